//! Follows the values that compete in a scenario, by ballots and outputs alone.

use std::cmp::Reverse;

use std::collections::BTreeSet;

use itertools::Itertools;
use twins_forensics::{Digest, NodeSet, Output, Value};

use super::signals::{hash, kind_bit};
use super::standing::{Advance, Level, Standing};
use crate::engine::Labelled;
use crate::sim::Stage;

/// Of a log whose messages name their height, only about this many values are remembered.
const REMEMBERED: usize = 32;

/// A value that has been voted for or output.
struct Contender {
    /// The height, for an engine that labels its messages with one.
    height: Option<u64>,
    value: u64,
    text: Value,
    /// In a log: its id if the engine gives one, and the place of the block that it extends.
    block: Option<Digest>,
    parent: Option<usize>,
    /// Whether it holds some instance's input or has been output, and so is no nil vote.
    proposed: bool,
    polls: Vec<Poll>,
    /// The view in which an honest replica first output it.
    decided: Option<usize>,
    /// The view of the last honest ballot for it.
    last_vote: Option<usize>,
}

/// The ballots for one value in one kind and round.
struct Poll {
    kind: usize,
    /// The hash of the view, height and round of its ballots.
    label: u64,
    /// Who has voted, and how many of them are honest.
    voters: NodeSet,
    honest: u8,
    /// The index of the view of its first ballot.
    view: usize,
}

pub(in crate::search::hunt) struct Race<'a> {
    stage: &'a Stage,
    contenders: Vec<Contender>,
    /// By slot: for each kind, the height and value of its last ballot.
    last_ballots: Vec<Vec<(usize, Option<u64>, u64)>>,
    /// In a log: the block that the travelling message proposes with its parent, and by slot the last
    /// such.
    travelling: Option<(Digest, Digest)>,
    last_heard: Vec<Option<(Digest, Digest)>>,
    /// Whether honest replicas have output anything.
    any_output: bool,
    /// As of the last checkpoint.
    standing: Standing,
}

impl<'a> Race<'a> {
    pub(in crate::search::hunt) fn new(stage: &'a Stage) -> Self {
        let last_ballots = vec![Vec::new(); stage.instances.len()];
        Race {
            stage,
            contenders: Vec::new(),
            last_ballots,
            travelling: None,
            any_output: false,
            last_heard: vec![None; stage.instances.len()],
            standing: Standing::default(),
        }
    }

    /// From 0, one more for each step toward a fork.
    pub(in crate::search::hunt) fn tension(&self) -> u8 {
        self.standing.tension
    }

    pub(in crate::search::hunt) fn travels(&mut self, message: &dyn Labelled) {
        let in_a_tree = self.stage.outputs_a_log() && message.height().is_none();
        self.travelling =
            in_a_tree.then(|| message.block()).flatten().map(|block| (block.id, block.parent));
    }

    pub(in crate::search::hunt) fn arrives(&mut self, slot: usize) {
        self.last_heard[slot] = self.travelling.or(self.last_heard[slot]);
    }

    /// The id of the block that `slot` now votes for, and the place of the one that it extends. An
    /// engine that names no blocks is taken to extend the last that the voter voted for.
    fn block(&self, slot: usize) -> (Option<Digest>, Option<usize>) {
        let mut voted =
            self.contenders.iter().map(|one| Some(one).filter(|one| !one.polls.is_empty()));
        let last = self.last_ballots[slot].last().map(|&(.., value)| value);
        let is_parent = |one: &Contender| match self.last_heard[slot] {
            Some((_, parent)) => one.block == Some(parent),
            None => Some(one.value) == last,
        };
        (self.last_heard[slot].map(|(id, _)| id), voted.rposition(|one| one.is_some_and(is_parent)))
    }

    /// Notes a ballot, and gives the kinds in which the sender's last was for another value.
    pub(in crate::search::hunt) fn sent(
        &mut self,
        slot: usize,
        kind: usize,
        message: &dyn Labelled,
        view: usize,
    ) -> u64 {
        let Some(ballot) = message.ballot() else { return 0 };
        let Some(text) = &ballot.value else { return 0 };
        let stage = self.stage;
        let value = hash(text);
        let height = ballot.height;
        let label = hash((ballot.view, ballot.round, ballot.slot));
        let honest = stage.honest[slot];
        let contender = self.contender(slot, height, text);
        let place =
            contender.polls.iter().position(|poll| (poll.kind, poll.label) == (kind, label));
        let place = place.unwrap_or_else(|| {
            contender.polls.push(Poll { kind, label, voters: NodeSet::default(), honest: 0, view });
            contender.polls.len() - 1
        });
        let poll = &mut contender.polls[place];
        let is_new = poll.voters.insert(stage.instances[slot].node);
        poll.honest = poll.honest.saturating_add((honest && is_new).into());
        if honest {
            contender.last_vote = Some(view);
        }

        let nil = !contender.proposed
            && self.contenders.iter().any(|one| one.proposed && !one.polls.is_empty());
        // A vote for nothing changes no replica's mind.
        if nil && (!stage.outputs_a_log() || height.is_some()) {
            return 0;
        }
        let last = &mut self.last_ballots[slot];
        let others = last.iter().filter(|&&(_, at, earlier)| at == height && earlier != value);
        let contradicted = others.fold(0, |kinds, &(kind, ..)| kinds | kind_bit(kind));
        last.retain(|&(earlier, ..)| earlier != kind);
        last.push((kind, height, value));
        contradicted
    }

    pub(in crate::search::hunt) fn output(
        &mut self,
        slot: usize,
        output: &Output<()>,
        view: usize,
    ) {
        if self.stage.honest[slot] {
            self.any_output = true;
            let labelled = self.contenders.iter().any(|contender| contender.height.is_some());
            let height = labelled.then_some(output.height);
            let contender = self.contender(slot, height, &output.value);
            contender.decided = contender.decided.or(Some(view));
            contender.proposed = true;
        }
    }

    /// The value that `slot` votes for or outputs.
    fn contender(&mut self, slot: usize, height: Option<u64>, text: &Value) -> &mut Contender {
        let value = hash(text);
        let known =
            self.contenders.iter().rposition(|one| (one.height, one.value) == (height, value));
        let place = known.unwrap_or_else(|| {
            let (block, parent) = self.block(slot);
            self.contenders.push(Contender {
                height,
                value,
                text: text.clone(),
                block,
                parent,
                proposed: self.names_an_input(text),
                polls: Vec::new(),
                decided: None,
                last_vote: None,
            });
            self.contenders.len() - 1
        });
        &mut self.contenders[place]
    }

    /// Takes stock, and gives the hash of how far the values have come.
    pub(in crate::search::hunt) fn checkpoint(&mut self, forked: bool) -> u64 {
        let by_height = self.contenders.iter().any(|contender| contender.height.is_some());
        if by_height && self.contenders.len() > REMEMBERED {
            self.contenders.drain(..self.contenders.len() - REMEMBERED);
        }
        let standing = if self.stage.outputs_a_log() && !by_height {
            let blocks = self.contenders.iter().map(|block| (self.progress(block), block.parent));
            Standing::of_branches(&blocks.collect_vec(), self.any_output)
        } else {
            let heights = self.contenders.iter().map(|one| one.height);
            let mut seen = BTreeSet::new();
            let heights = heights.filter(|&height| seen.insert(height));
            let standings = heights.map(|height| Standing::of_values(&self.rivals(height)));
            standings.max_by_key(|standing| standing.tension).unwrap_or_default()
        };
        self.standing = if forked { standing.forked() } else { standing };
        self.standing.shape
    }

    /// The value of one height that has come furthest, and then those that conflict with it.
    fn rivals(&self, height: Option<u64>) -> Vec<Advance> {
        let here = || self.contenders.iter().filter(move |contender| contender.height == height);
        // Where inputs are voted on, any other value is a vote for nothing.
        let by_input = here().any(|one| self.names_an_input(&one.text));
        let values = here().filter(|one| one.proposed || !by_input);
        let values = values.map(|one| (self.progress(one), one.text.as_str()));
        let mut ranked = values.sorted_by_key(|(progress, _)| Reverse(*progress));
        let Some((first, leading)) = ranked.next() else { return Vec::new() };
        // A vote for a log is no rival of a vote for its start.
        let rivals =
            ranked.filter(|(_, text)| !text.starts_with(leading) && !leading.starts_with(text));
        [first].into_iter().chain(rivals.map(|(progress, _)| progress)).collect()
    }

    fn names_an_input(&self, text: &Value) -> bool {
        self.stage.inputs.iter().any(|input| text.as_str().contains(input.as_str()))
    }

    fn progress(&self, contender: &Contender) -> Advance {
        let committee = self.stage.committee_at(contender.height.unwrap_or(0));
        let quorate = |poll: &Poll| committee.weight_of(&poll.voters) >= committee.quorum();
        let honest_polls = contender.polls.iter().filter(|poll| poll.honest > 0);
        let best = honest_polls.max_by_key(|poll| (poll.kind, poll.honest));
        let kind = best.map(|poll| poll.kind);
        Advance {
            level: match (contender.decided, best) {
                (Some(_), _) => Level::Decided,
                _ if contender.polls.iter().any(quorate) => Level::Certified,
                (None, Some(_)) => Level::Voted,
                (None, None) => Level::Unheard,
            },
            kind,
            honest: best.map_or(0, |poll| poll.honest),
            hoarded: contender.polls.iter().any(|poll| Some(poll.kind) > kind),
            loyal: self.loyal(contender),
            reached_in: contender.decided.or(best.map(|poll| poll.view)).unwrap_or(0),
            last_vote: contender.last_vote,
        }
    }

    /// See [`Advance::loyal`].
    fn loyal(&self, contender: &Contender) -> [u8; 2] {
        let mut loyal = [0_u8; 2];
        for (ballots, &honest) in self.last_ballots.iter().zip(&self.stage.honest) {
            let latest = ballots.iter().max_by_key(|(kind, ..)| *kind);
            if latest.is_some_and(|&(_, height, value)| {
                (height, value) == (contender.height, contender.value)
            }) {
                let count = &mut loyal[usize::from(!honest)];
                *count = 2.min(*count + 1);
            }
        }
        loyal
    }
}
