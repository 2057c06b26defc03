//! How a fork or a stall fails, by ballots, outputs and timers alone. Two flaws that need the same
//! faults mostly differ in that.

use std::collections::BTreeMap;

use itertools::Itertools;
use twins_forensics::{Ballot, Digest, NodeId, NodeSet, Output, Value};

use crate::check::unserved;
use crate::engine::{Journey, Labelled, Timers};
use crate::plan::FaultId;
use crate::sim::{Fate, Happening, History, Observer, Stage};

/// What stands behind an output, from least to most.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Backing {
    /// No ballot names its value. With the kind of message that brought it about.
    Nothing(usize),
    TooFew,
    /// A quorum of this kind, and of no later one.
    Quorum(usize),
}

/// The first honest output of one value at one height.
struct Decided {
    value: (Value, Option<Digest>),
    backing: Backing,
    /// The round of that quorum.
    round: u64,
    on_timer: bool,
}

/// How far a stuck replica still gets, from least to most.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Activity {
    NoTimer,
    Asleep,
    Busy,
}

/// The voters for one value, by kind and round.
type Polls = BTreeMap<(usize, u64), NodeSet>;

pub(super) struct Witness<'a> {
    stage: &'a Stage,
    /// Whether the outputs of faulty instances count too.
    pub(super) hears_faulty: bool,
    polls: BTreeMap<(Option<u64>, Value), Polls>,
    /// By height.
    branches: BTreeMap<u64, Vec<Decided>>,
    /// The kinds of the message that is travelling, and of the one that this step handles.
    travelling: Option<usize>,
    handling: Option<usize>,
    /// By slot: for each view in which it sent anything, the latest kind, ballots before others.
    furthest: Vec<BTreeMap<u64, (bool, usize)>>,
    views: u64,
    planned: u64,
    voted_twice: bool,
    /// As the last view ended: each stuck replica's slot, and whether it had lost its timer.
    stuck: Vec<(usize, bool)>,
}

impl<'a> Witness<'a> {
    pub(super) fn new(stage: &'a Stage) -> Self {
        Witness {
            stage,
            hears_faulty: false,
            polls: BTreeMap::new(),
            branches: BTreeMap::new(),
            travelling: None,
            handling: None,
            furthest: vec![BTreeMap::new(); stage.instances.len()],
            views: 0,
            planned: 0,
            voted_twice: false,
            stuck: Vec::new(),
        }
    }

    pub(super) fn of_fork(&self, height: u64) -> String {
        let Some([first, second, ..]) = self.branches.get(&height).map(Vec::as_slice) else {
            return "in-order".to_owned();
        };
        self.of_branches(first, second)
    }

    /// Within the bound, two outputs that each have their quorum are the protocol's flaw, and not the
    /// detector's, whoever holds them.
    pub(super) fn of_certified_conflict(&self) -> Option<String> {
        let mut pairs = self.branches.values().flat_map(|all| all.iter().array_combinations());
        let [first, second] = pairs.find(|[first, second]| {
            matches!(first.backing, Backing::Quorum(_)) && first.backing == second.backing
        })?;
        Some(self.of_branches(first, second))
    }

    fn of_branches(&self, first: &Decided, second: &Decided) -> String {
        let kinds = &self.stage.declared.kinds;
        let weaker = if second.backing < first.backing { second } else { first };
        let on_timer = first.on_timer || second.on_timer;
        let backing = match weaker.backing {
            Backing::Nothing(_) | Backing::TooFew if on_timer => "without-quorum".to_owned(),
            Backing::Nothing(kind) => format!("on-{}", kinds[kind]),
            Backing::TooFew => "without-quorum".to_owned(),
            Backing::Quorum(kind) if first.backing != second.backing => {
                format!("after-{}", kinds[kind])
            }
            Backing::Quorum(_) if first.round == second.round => "in-one-round".to_owned(),
            Backing::Quorum(_) => "across-rounds".to_owned(),
        };
        let habits = [(on_timer, "-on-timer"), (self.voted_twice, "-with-double-vote")];
        habits
            .into_iter()
            .filter(|(holds, _)| *holds)
            .fold(backing, |name, (_, habit)| name + habit)
    }

    /// By the stuck replica that does least, since the others may only wait for it.
    pub(super) fn of_stall(&self) -> String {
        let healed =
            |slot: usize| self.furthest[slot].range(self.planned + 1..).map(|(_, kind)| *kind);
        let activity = |&(slot, has_no_timer): &(usize, bool)| match healed(slot).count() {
            _ if has_no_timer => Activity::NoTimer,
            0 | 1 => Activity::Asleep,
            _ => Activity::Busy,
        };
        let lately =
            self.stuck.iter().flat_map(|&(slot, _)| healed(slot).skip(healed(slot).count() / 2));
        match (self.stuck.iter().map(activity).min(), lately.max()) {
            (Some(Activity::NoTimer), _) => "without-timer".to_owned(),
            (Some(Activity::Busy), Some((_, kind))) => {
                format!("at-{}", self.stage.declared.kinds[kind])
            }
            _ => "asleep".to_owned(),
        }
    }

    fn count(&mut self, slot: usize, message: &dyn Labelled) {
        let sender = self.stage.instances[slot].node;
        let own = message.relayed().into_iter().filter(|(voter, _)| *voter == sender);
        for ballot in message.ballot().into_iter().chain(own.map(|(_, ballot)| ballot)) {
            self.cast(sender, ballot);
        }
    }

    fn cast(&mut self, voter: NodeId, Ballot { kind, view, value, height, round, .. }: Ballot) {
        let Some(value) = value else { return };
        let poll = (self.stage.kind_index(&kind).unwrap_or(0), round.unwrap_or(view.0));
        self.polls.entry((height, value)).or_default().entry(poll).or_default().insert(voter);
    }

    fn output(&mut self, output: Output<()>) {
        let value = (output.value.clone(), output.block);
        let branches = self.branches.entry(output.height).or_default();
        if branches.iter().any(|branch| branch.value == value) {
            return;
        }
        let labelled = self.polls.get(&(Some(output.height), output.value.clone()));
        let polls = labelled.or_else(|| self.polls.get(&(None, output.value)));
        let committee = self.stage.committee_at(output.height);
        let mut quorums = polls.into_iter().flatten();
        let quorum = quorums.rfind(|(_, voters)| committee.weight_of(voters) >= committee.quorum());
        let backing = match (quorum, polls) {
            (Some((&(kind, _), _)), _) => Backing::Quorum(kind),
            (None, Some(_)) => Backing::TooFew,
            (None, None) => Backing::Nothing(self.handling.unwrap_or(0)),
        };
        let round = quorum.map_or(0, |(&(_, round), _)| round);
        branches.push(Decided { value, backing, round, on_timer: self.handling.is_none() });
    }
}

impl Observer for Witness<'_> {
    fn travels(
        &mut self,
        from: usize,
        message: &dyn Labelled,
        journey: Journey,
    ) -> Result<(), String> {
        self.travelling = self.stage.kind_index(message.kind());
        if journey.forgery.is_some() {
            self.count(from, message);
        }
        Ok(())
    }

    fn arrives(&mut self, _: usize, _: Fate) {
        self.handling = self.travelling;
    }

    fn sent(&mut self, slot: usize, message: &dyn Labelled) {
        self.count(slot, message);
        let kind = (message.ballot().is_some(), self.stage.kind_index(message.kind()).unwrap_or(0));
        let furthest = self.furthest[slot].entry(self.views + 1).or_insert(kind);
        *furthest = kind.max(*furthest);
    }

    fn applies(&mut self, _: FaultId) {}

    fn happens(&mut self, slot: usize, what: Happening<'_>) {
        match what {
            Happening::Opening | Happening::Timer { .. } => self.handling = None,
            Happening::Output(output) if self.hears_faulty || self.stage.honest[slot] => {
                self.output(output)
            }
            _ => {}
        }
    }

    fn closes(&mut self, history: &History, timers: &Timers) {
        self.views += 1;
        self.planned += u64::from(!history.healed);
        self.voted_twice = !history.equivocations().is_empty();
        // An engine that never sets a timer has lost none.
        let has_no_timer =
            |slot| timers.longest > 0 && timers.pending().all(|(owner, ..)| owner != slot);
        let stuck = unserved(self.stage, history);
        self.stuck = stuck.iter().map(|node| (node.index(), has_no_timer(node.index()))).collect();
    }
}
