//! The way through the views, which these protocols have in common.
//!
//! A replica spends a fixed time in each view, and hears only that view's messages. As a view
//! begins it reports to the leader, who proposes on the first quorum of reports. The first view
//! needs no reports. What happens in between is a protocol's [`Rules`].

use std::hash::Hash;

use twins_harness::ProtocolBuilder;
use twins_harness::forensics::Committee;
use twins_harness::prelude::*;

use super::packet::{Certificate, Choice, Content, Packet, Report, Reports, SMALL_LIES};

const VIEW_TICKS: u64 = 100;
/// Long enough for any message of a timely network, and well within a view.
const WAIT_TICKS: u64 = 10;
const WAIT_TIMER: u32 = 1;

/// A protocol: what a replica keeps from view to view, and what it does.
pub(super) trait Rules: Clone + Default + Hash + 'static {
    type Value: Choice;

    /// How many sequence numbers are agreed on side by side, each in a [`Round`] of its own.
    const SLOTS: usize = 1;

    /// A view begins.
    fn enter(&mut self, round: &mut Round<Self>);

    /// This replica leads, and has its first quorum of reports.
    fn propose(&mut self, reports: Reports<Self::Value>, round: &mut Round<Self>);

    /// A message of this view arrives.
    fn receive(&mut self, from: NodeId, packet: &Packet<Self::Value>, round: &mut Round<Self>);

    /// The time that [`Round::wait`] asked for has passed.
    fn waited(&mut self, _: &mut Round<Self>) {}

    /// The weight of a quorum.
    fn quorum(committee: &Committee, _mutation: Option<&str>) -> u64 {
        committee.quorum()
    }

    /// What a faulty replica makes of its own message. `reports` gives those that it has gathered
    /// for a sequence number.
    fn forge(
        forgery: &str,
        packet: &Packet<Self::Value>,
        _reports: impl Fn(usize) -> Reports<Self::Value>,
    ) -> Option<Packet<Self::Value>> {
        packet.with_small_lie(forgery)
    }
}

/// Starts to describe the protocol that follows the rules `R`.
pub(super) fn builder<R: Rules>(name: &str, kinds: &[&str]) -> ProtocolBuilder<Replica<R>> {
    let replica = |setup: &Setup| Replica {
        rules: R::default(),
        shared: Shared {
            input: setup.input.clone(),
            mutation: setup.mutation.map(Value::from),
            ..Shared::default()
        },
        memories: vec![Memory::default(); R::SLOTS],
    };
    Protocol::builder(name, kinds, replica).quorum(R::quorum)
}

/// Finishes a protocol whose faulty nodes may tell the [`SMALL_LIES`].
pub(super) fn with_small_lies<R: Rules>(builder: ProtocolBuilder<Replica<R>>) -> Protocol {
    SMALL_LIES.iter().fold(builder, |builder, (name, lie)| builder.forgery(name, lie)).build()
}

#[derive(Clone, Hash)]
pub(super) struct Replica<R: Rules> {
    rules: R,
    shared: Shared,
    /// One for each sequence number.
    memories: Vec<Memory<R::Value>>,
}

/// What does not depend on the sequence number.
#[derive(Clone, Default, Hash)]
struct Shared {
    input: Value,
    mutation: Option<Value>,
    view: View,
    /// Heights and values, so that each is output once.
    decided: Vec<(usize, Value)>,
}

/// What was heard and sent in this view.
#[derive(Clone, Default, Hash)]
struct Memory<V> {
    reports: Reports<V>,
    proposed: bool,
    votes: Vec<(&'static str, V, NodeSet)>,
    sent: Vec<&'static str>,
}

/// One view of one sequence number, as the rules see it.
pub(super) struct Round<'a, 'c, R: Rules> {
    pub(super) view: View,
    pub(super) slot: usize,
    shared: &'a mut Shared,
    memory: &'a mut Memory<R::Value>,
    ctx: &'a mut Context<'c, Replica<R>>,
}

impl<R: Rules> Round<'_, '_, R> {
    pub(super) fn me(&self) -> NodeId {
        self.ctx.me()
    }

    pub(super) fn leader(&self) -> NodeId {
        self.ctx.leader(self.view)
    }

    /// What this replica proposes when it is free to choose.
    pub(super) fn input(&self) -> Value {
        self.shared.input.clone()
    }

    /// Whether the run asks for this mutation.
    pub(super) fn has(&self, mutation: &str) -> bool {
        self.shared.mutation.as_ref().is_some_and(|name| name.as_str() == mutation)
    }

    fn weight_of(&self, nodes: &NodeSet) -> u64 {
        self.ctx.committee().weight_of(nodes)
    }

    /// Whether `nodes` are f+1, and so cannot all be faulty.
    pub(super) fn has_honest(&self, nodes: &NodeSet) -> bool {
        self.weight_of(nodes) > self.ctx.committee().thresholds().tolerated
    }

    pub(super) fn is_quorum(&self, nodes: &NodeSet) -> bool {
        let mutation = self.shared.mutation.as_ref().map(Value::as_str);
        self.weight_of(nodes) >= R::quorum(self.ctx.committee(), mutation)
    }

    /// The value that most of the reports voted for. At n = 3f+1, most of a quorum is f+1.
    pub(super) fn majority<'r>(&self, reports: &'r Reports<R::Value>) -> Option<&'r R::Value> {
        let half = self.weight_of(&reports.signers()) / 2;
        reports.votes().map(|(.., value)| value).find(|&value| {
            let backers = reports.votes().filter(|&(.., voted)| voted == value);
            self.weight_of(&backers.map(|(node, ..)| node).collect()) > half
        })
    }

    pub(super) fn is_everyone(&self, nodes: &NodeSet) -> bool {
        nodes.len() == self.ctx.committee().size()
    }

    /// Whether a proposal is the leader's, and rests on a quorum of valid reports.
    pub(super) fn is_justified(&self, from: NodeId, reports: &Reports<R::Value>) -> bool {
        from == self.leader()
            && (self.view == View(1) || self.is_quorum(&reports.signers()))
            && reports.certificates().all(|certificate| self.is_quorum(&certificate.voters))
    }

    /// The valid reports that have arrived.
    pub(super) fn reports(&self) -> &Reports<R::Value> {
        &self.memory.reports
    }

    /// Counts a vote, and gives all the votes for its value if they are a quorum.
    pub(super) fn count(
        &mut self,
        from: NodeId,
        kind: &'static str,
        value: &R::Value,
    ) -> Option<Certificate<R::Value>> {
        let votes = &mut self.memory.votes;
        match votes.iter_mut().find(|vote| vote.0 == kind && vote.1 == *value) {
            Some((_, _, voters)) => voters.extend([from]),
            None => votes.push((kind, value.clone(), NodeSet::from_iter([from]))),
        }
        self.certify(kind, value, |voted| voted == value)
    }

    /// A certificate for `value`, if the counted votes for values that `fit` are a quorum.
    pub(super) fn certify(
        &self,
        kind: &str,
        value: &R::Value,
        fits: impl Fn(&R::Value) -> bool,
    ) -> Option<Certificate<R::Value>> {
        let votes = self.memory.votes.iter().filter(|vote| vote.0 == kind && fits(&vote.1));
        let voters = votes.flat_map(|(_, _, voters)| voters.iter()).collect();
        let view = self.view;
        self.is_quorum(&voters).then(|| Certificate {
            view,
            value: value.clone(),
            voters,
            relays: None,
        })
    }

    pub(super) fn has_sent(&self, kind: &str) -> bool {
        self.memory.sent.contains(&kind)
    }

    pub(super) fn broadcast(&mut self, kind: &'static str, content: Content<R::Value>) {
        let packet = self.pack(kind, content);
        self.ctx.broadcast(packet);
    }

    pub(super) fn send_to_leader(&mut self, kind: &'static str, content: Content<R::Value>) {
        let packet = self.pack(kind, content);
        self.ctx.send(self.leader(), packet);
    }

    /// Sends the leader a report, unless this is the first view.
    pub(super) fn report(&mut self, kind: &'static str, report: &Report<R::Value>) {
        if self.view > View(1) {
            self.send_to_leader(kind, Content::Report(report.clone()));
        }
    }

    /// Asks for [`Rules::waited`], once every timely message has arrived.
    pub(super) fn wait(&mut self) {
        self.ctx.set_timer(Timer::in_view(self.view).with_id(WAIT_TIMER), WAIT_TICKS);
    }

    /// Outputs `value` at this round's sequence number.
    pub(super) fn decide(&mut self, value: &Value) {
        self.decide_at(self.slot, value);
    }

    pub(super) fn decide_at(&mut self, height: usize, value: &Value) {
        let decision = (height, value.clone());
        if !self.shared.decided.contains(&decision) {
            self.shared.decided.push(decision);
            self.ctx.output(Output::new(self.view, value.clone()).at_height(height as u64));
        }
    }

    fn pack(&mut self, kind: &'static str, content: Content<R::Value>) -> Packet<R::Value> {
        self.memory.sent.push(kind);
        Packet { view: self.view, kind, slot: (R::SLOTS > 1).then_some(self.slot), content }
    }

    /// Keeps a report if it is valid, and its signer's first.
    fn gather(&mut self, from: NodeId, report: &Report<R::Value>) {
        let valid = report.certificate.as_ref().is_none_or(|held| self.is_quorum(&held.voters));
        if valid && !self.reports().signers().contains(from) {
            self.memory.reports.0.push((from, report.clone()));
        }
    }

    fn let_leader_propose(&mut self, rules: &mut R) {
        let ready = self.view == View(1) || self.is_quorum(&self.reports().signers());
        if ready && !self.memory.proposed && self.leader() == self.me() {
            self.memory.proposed = true;
            rules.propose(self.reports().clone(), self);
        }
    }
}

impl<R: Rules> Replica<R> {
    fn round<'a, 'c>(
        &'a mut self,
        slot: usize,
        ctx: &'a mut Context<'c, Self>,
    ) -> (&'a mut R, Round<'a, 'c, R>) {
        let Replica { rules, shared, memories } = self;
        (rules, Round { view: shared.view, slot, shared, memory: &mut memories[slot], ctx })
    }
}

impl<R: Rules> Engine for Replica<R> {
    type Message = Packet<R::Value>;
    type Evidence = ();
    const CLONING: Option<Cloning<Self>> = Some(Cloning::derived());

    fn start(&mut self, view: View, ctx: &mut Context<Self>) {
        self.shared.view = view;
        ctx.cancel_timer(WAIT_TIMER);
        ctx.set_timer(Timer::in_view(view), VIEW_TICKS);
        for slot in 0..R::SLOTS {
            self.memories[slot] = Memory::default();
            let (rules, mut round) = self.round(slot, ctx);
            rules.enter(&mut round);
            round.let_leader_propose(rules);
        }
    }

    fn on_message(&mut self, from: NodeId, packet: &Self::Message, ctx: &mut Context<Self>) {
        if packet.view != self.shared.view {
            return;
        }
        let (rules, mut round) = self.round(packet.slot.unwrap_or(0), ctx);
        if let Content::Report(report) = &packet.content {
            round.gather(from, report);
            round.let_leader_propose(rules);
        }
        rules.receive(from, packet, &mut round);
    }

    fn on_timer(&mut self, timer: Timer, ctx: &mut Context<Self>) {
        if timer.id == WAIT_TIMER {
            let (rules, mut round) = self.round(0, ctx);
            rules.waited(&mut round);
        } else {
            self.start(self.shared.view.next(), ctx);
        }
    }

    fn forge(
        &mut self,
        forgery: &str,
        packet: &Self::Message,
        _: &mut Context<Self>,
    ) -> Option<Self::Message> {
        // A report is signed for one view, so it justifies nothing in another.
        let current = packet.view == self.shared.view;
        let reports = |slot: usize| current.then(|| self.memories[slot].reports.clone());
        R::forge(forgery, packet, |slot| reports(slot).unwrap_or_default())
    }
}
