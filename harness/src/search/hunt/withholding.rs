//! Plays the adversary of contested rounds: it counts the ballots that each instance hears, and keeps
//! from it the message that would complete a quorum which it is not to see.
//!
//! It rules once on all messages of a turn with one kind, sender and receiver. So its rulings are
//! ordinary rules, and a spec with those plays the same run.

use std::collections::BTreeMap;

use itertools::Itertools;
use twins_forensics::{Ballot, NodeId, NodeSet, Output, Value, View};

use super::draft::{Contest, Draft, Layout};
use super::model::{Model, Phase, Spread};
use crate::engine::{Journey, Labelled};
use crate::plan::{Fault, Instance, Rule, Wait};
use crate::scenario::Playing;
use crate::sim::{Fate, Stage};

/// The newest polls that are remembered.
const POLLS: usize = 64;

/// The votes for one value in one step.
struct Tally {
    ballot: Ballot,
    /// That of the first message with such a vote.
    turn: usize,
    step: Option<usize>,
    /// By slot.
    heard: Vec<NodeSet>,
}

/// The message that is on its way to its receivers.
struct Parcel {
    turn: usize,
    kind: usize,
    from: usize,
    /// Whether a delay rule would hold it up.
    may_wait: bool,
    is_forged: bool,
    value: Option<Value>,
    /// Its votes, by the place of their poll, and the poll of the sender's own.
    votes: BTreeMap<usize, NodeSet>,
    own: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Link {
    turn: usize,
    kind: usize,
    to: usize,
    from: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Treatment {
    Passes,
    Lost,
    /// By this many turns, and so until that view.
    Late(u64, View),
}

/// Who takes part in a round.
struct Audience {
    /// The instance that spoke first, or the other of its node if that comes first in the order.
    leader: usize,
    members: Vec<usize>,
}

pub(super) struct Withholding<'a> {
    stage: &'a Stage,
    steps: &'a [Phase],
    draft: &'a Draft,
    layout: &'a Layout,
    polls: Vec<Tally>,
    travelling: Option<Parcel>,
    rulings: BTreeMap<Link, Treatment>,
    /// By turn.
    audiences: BTreeMap<usize, Audience>,
    /// By slot: the value of the last quorum that it has seen, and whether it has output a contested one.
    holds: Vec<Option<Value>>,
    has_decided: Vec<bool>,
    /// What an honest replica has output first.
    decision: Option<Value>,
    is_pipelined: bool,
}

impl<'a> Withholding<'a> {
    pub(super) fn new(
        stage: &'a Stage,
        model: &'a Model,
        draft: &'a Draft,
        layout: &'a Layout,
    ) -> Self {
        Withholding {
            stage,
            steps: &model.steps,
            draft,
            layout,
            polls: Vec::new(),
            travelling: None,
            rulings: BTreeMap::new(),
            audiences: BTreeMap::new(),
            holds: vec![None; stage.instances.len()],
            has_decided: vec![false; stage.instances.len()],
            decision: None,
            is_pipelined: model.is_pipelined(),
        }
    }

    /// A replica has heard its own vote.
    pub(super) fn sent(&mut self, turn: Option<usize>, slot: usize, message: &dyn Labelled) {
        let Some(turn) = turn else { return };
        if let Some(poll) = message.ballot().and_then(|ballot| self.poll(turn, ballot)) {
            self.polls[poll].heard[slot].insert(self.stage.instances[slot].node);
        }
    }

    pub(super) fn travels(
        &mut self,
        turn: Option<usize>,
        from: usize,
        message: &dyn Labelled,
        journey: Journey,
    ) {
        self.polls.drain(..self.polls.len().saturating_sub(POLLS));
        self.travelling = turn.zip(self.stage.kind_index(message.kind())).map(|(turn, kind)| {
            let ballot = message.ballot();
            let value = ballot.as_ref().and_then(|it| it.value.clone());
            let own = ballot.and_then(|ballot| self.poll(turn, ballot));
            let own_vote = own.map(|poll| (poll, self.stage.instances[from].node));
            let mut votes: BTreeMap<usize, NodeSet> = BTreeMap::new();
            let relayed = message.relayed().into_iter();
            let relayed = relayed.filter_map(|(voter, it)| Some((self.poll(turn, it)?, voter)));
            for (poll, voter) in relayed.chain(own_vote) {
                votes.entry(poll).or_default().insert(voter);
            }
            let is_forged = journey.forgery.is_some();
            Parcel {
                turn,
                kind,
                from,
                may_wait: !journey.late && !is_forged,
                is_forged,
                value,
                votes,
                own,
            }
        });
    }

    /// The fate at `to` of the message that travels in the view `open`, which no rule has stopped.
    pub(super) fn intercept(&mut self, to: usize, open: View) -> Fate {
        let Some(Parcel { turn, kind, from, may_wait, is_forged, .. }) = self.travelling else {
            return Fate::Delivered;
        };
        let draft = self.draft;
        let Some(contest) = draft.turns[turn].contest.as_ref().filter(|_| from != to) else {
            return Fate::Delivered;
        };
        let link = Link { turn, kind, to, from };
        let ruling = self.rulings.get(&link).copied().unwrap_or_else(|| {
            let ruling = match !is_forged && self.withholds(contest, link) {
                true => self.withhold(link, contest.late.filter(|_| may_wait)),
                false => Treatment::Passes,
            };
            self.rulings.insert(link, ruling);
            ruling
        });
        match ruling {
            Treatment::Lost => Fate::Dropped { rule: 0 },
            Treatment::Late(_, until) if may_wait && until > open => {
                Fate::Delayed { rule: 0, until }
            }
            _ => Fate::Delivered,
        }
    }

    pub(super) fn arrives(&mut self, to: usize) {
        for (&place, voters) in self.travelling.iter().flat_map(|it| &it.votes) {
            if self.completes(place, to, voters) {
                self.holds[to].clone_from(&self.polls[place].ballot.value);
            }
            self.polls[place].heard[to].extend(voters.iter());
        }
    }

    pub(super) fn output(&mut self, slot: usize, output: &Output<()>) {
        let is_of = |Tally { ballot, .. }: &Tally| {
            ballot.value.as_ref() == Some(&output.value)
                && ballot.height.is_none_or(|height| height == output.height)
        };
        if !self.is_pipelined && self.polls.iter().any(is_of) {
            self.has_decided[slot] = true;
            if self.stage.honest[slot] {
                self.decision.get_or_insert_with(|| output.value.clone());
            }
        }
    }

    /// What it has withheld, as few faults, each with the index of its turn.
    pub(super) fn finish(self) -> Vec<(usize, Fault)> {
        let mut receivers: BTreeMap<_, Vec<usize>> = BTreeMap::new();
        for (link, &ruling) in self.rulings.iter().filter(|(_, it)| **it != Treatment::Passes) {
            receivers.entry((link.turn, link.kind, ruling, link.from)).or_default().push(link.to);
        }
        let mut senders: BTreeMap<_, Vec<usize>> = BTreeMap::new();
        for ((turn, kind, ruling, from), to) in receivers {
            senders.entry((turn, kind, ruling, to)).or_default().push(from);
        }
        let faults = senders.into_iter().map(|((turn, kind, ruling, to), from)| {
            let late = if let Treatment::Late(turns, _) = ruling { Some(turns) } else { None };
            (turn, self.fault(kind, &from, &to, late))
        });
        faults.collect()
    }

    fn fault(&self, kind: usize, from: &[usize], to: &[usize], late: Option<u64>) -> Fault {
        let named = |slots: &[usize]| -> Option<Vec<Instance>> {
            Some(slots.iter().map(|&slot| self.stage.instances[slot]).collect())
        };
        let kinds = Some(vec![self.stage.declared.kinds[kind].clone()]);
        let rule = Rule { kinds, from: named(from), to: named(to), ..Rule::default() };
        match late {
            Some(turns) => Fault::Delay(rule, Wait::Until(View(turns))),
            None => Fault::Drop(rule),
        }
    }

    fn withhold(&self, link: Link, late: Option<u64>) -> Treatment {
        let fault = self.fault(link.kind, &[link.from], &[link.to], late);
        // If a step never ends, the watchdog must write a spec that gets there.
        if let Some((plan, placed)) = self.layout.frame.place(link.turn, &fault) {
            Playing::amend(|scenario| scenario.views[plan].faults.push(placed));
        }
        late.map_or(Treatment::Lost, |turns| {
            Treatment::Late(turns, self.layout.frame.due(link.turn, turns))
        })
    }

    fn withholds(&mut self, contest: &Contest, link: Link) -> bool {
        let step = self.steps.iter().position(|step| step.kind == link.kind);
        let is_announced = |&step: &usize| {
            !self.steps[step].is_voted && self.steps[step].spread == Spread::Broadcast
        };
        let announcement = step.filter(is_announced);
        if announcement.is_some() && !self.audiences.contains_key(&link.turn) {
            self.audiences.insert(link.turn, self.audience(contest, link.from));
        }
        let Some(Parcel { votes, own, value, .. }) = &self.travelling else { return false };
        if announcement.is_some_and(|step| self.keeps_out(contest, link, step, value.as_ref())) {
            return true;
        }
        votes.iter().any(|(&place, voters)| {
            let Tally { turn, step, ballot, .. } = &self.polls[place];
            let is_relayed = *own != Some(place);
            let completes = self.completes(place, link.to, voters);
            match step.filter(|&step| self.steps[step].is_voted) {
                Some(step) if *turn == link.turn => {
                    // A relayed vote is often followed by more, on a link that has had its ruling.
                    (completes || is_relayed && announcement.is_none())
                        && self.keeps_out(contest, link, step, ballot.value.as_ref())
                }
                // A proposal must be heard with what justifies it.
                _ if announcement.is_some() => false,
                _ => contest.hides && is_relayed && completes && self.can_spare(link),
            }
        })
    }

    /// Whether the receiver is not to get past this step with this value.
    fn keeps_out(&self, contest: &Contest, link: Link, step: usize, value: Option<&Value>) -> bool {
        let is_rival = self.decision.as_ref().zip(value).is_some_and(|(first, it)| first != it);
        match contest.stop {
            _ if is_rival && contest.lets_rival_pass => false,
            Some(stop) if step > stop && self.steps[step].is_voted => false,
            // A later step that is no vote may be a certificate that does not list its votes.
            Some(stop) if step >= stop => !contest.holders.contains(&link.to),
            _ if !contest.is_bare || self.steps[step].spread == Spread::ToOne => false,
            _ => self.audiences.get(&link.turn).is_some_and(|Audience { leader, members }| {
                let node = |slot: usize| self.stage.instances[slot].node;
                // A leader's twin has the others for its own audience.
                let is_twin = link.from != *leader && node(link.from) == node(*leader);
                members.contains(&link.to) == (is_twin && !self.steps[step].is_voted)
            }),
        }
    }

    /// A bare quorum around the leader, so that the others vote otherwise. Where a replica waits for a
    /// quorum of any votes before it times out, those let it go on. Whoever is locked on another value
    /// hears the proposal too, and is not counted on.
    fn audience(&self, contest: &Contest, speaker: usize) -> Audience {
        let node = |slot: usize| self.stage.instances[slot].node;
        let order = contest.order.iter().copied();
        let leader = order.clone().find(|&slot| node(slot) == node(speaker)).unwrap_or(speaker);
        let proposed = self.travelling.as_ref().and_then(|it| it.value.as_ref());
        let is_opposed = |slot: &usize| {
            !self.is_pipelined
                && self.holds[*slot].as_ref().is_some_and(|held| Some(held) != proposed)
        };
        let ranked =
            order.sorted_by_key(|it| (*it != leader, self.has_decided[*it], is_opposed(it)));
        let committee = self.stage.committee_at(self.draft.placement.height);
        let mut nodes = NodeSet::default();
        let is_member = |slot: &usize| {
            (committee.weight_of(&nodes) < committee.quorum() && nodes.insert(node(*slot)))
                || (is_opposed(slot) && self.stage.honest[*slot])
        };
        Audience { leader, members: ranked.filter(is_member).collect() }
    }

    /// Whether the receiver could still hear this kind from a quorum, without this sender.
    fn can_spare(&self, link: Link) -> bool {
        let is_heard = |&(from, _): &(usize, &Instance)| {
            let ruling = self.rulings.get(&Link { from, ..link });
            from != link.from && ruling.is_none_or(|it| *it == Treatment::Passes)
        };
        let heard = self.stage.instances.iter().enumerate().filter(is_heard);
        let committee = self.stage.committee_at(self.draft.placement.height);
        committee.weight_of(&heard.map(|(_, one)| one.node).collect()) >= committee.quorum()
    }

    fn completes(&self, poll: usize, to: usize, voters: &NodeSet) -> bool {
        let Tally { ballot, heard, .. } = &self.polls[poll];
        let committee = self.stage.committee_at(ballot.height.unwrap_or(0));
        let before = committee.weight_of(&heard[to]);
        let new = voters.iter().filter(|&voter: &NodeId| !heard[to].contains(voter));
        let added: u64 = new.map(|voter| committee.weight(voter)).sum();
        before < committee.quorum() && before + added >= committee.quorum()
    }

    /// The place of a ballot's poll. A vote for nothing has none.
    fn poll(&mut self, turn: usize, ballot: Ballot) -> Option<usize> {
        ballot.value.as_ref()?;
        let ballot = ballot.citing(None);
        self.polls.iter().rposition(|poll| poll.ballot == ballot).or_else(|| {
            let kind = self.stage.kind_index(&ballot.kind);
            let step = self.steps.iter().position(|step| Some(step.kind) == kind);
            let heard = vec![NodeSet::default(); self.stage.instances.len()];
            self.polls.push(Tally { ballot, turn, step, heard });
            Some(self.polls.len() - 1)
        })
    }
}
