//! How a plug-in describes its protocol.

use std::sync::Arc;

use twins_forensics::{
    Committee, Detector, DoubleVoteDetector, JsonDetector, NamedRule, Parameters, SignedVote,
    Thresholds, VotingRule,
};

use super::Protocol;
use crate::engine::{Declarations, Engine, Forgery, Isolation, Mutation, Setup, Support};
use crate::sim::{Factory, Simulator};

/// Describes a [`Protocol`]. Every step is optional.
#[must_use]
pub struct ProtocolBuilder<E: Engine> {
    declared: Declarations,
    factory: Factory<E>,
    /// Sets the ready-made detector, once every rule is known.
    ready_made: Option<fn(Self) -> Self>,
}

impl<E: Engine> ProtocolBuilder<E> {
    /// Starts from what an engine has declared in JSON.
    #[doc(hidden)]
    pub fn new(
        mut declared: Declarations,
        make: impl Fn(&Setup<'_>) -> E + Send + Sync + 'static,
    ) -> Self {
        declared.native.cloneable = E::CLONING.is_some();
        declared.native.hash_covers_evidence = E::CLONING.is_some_and(|it| it.covers_evidence);
        ProtocolBuilder { declared, factory: Factory::new(make), ready_made: None }
    }

    /// One line for `twins protocols`.
    pub fn description(mut self, description: &str) -> Self {
        description.clone_into(&mut self.declared.native.description);
        self
    }

    /// Declares a deliberate flaw. Engines and detectors get its name when a run asks for it.
    pub fn mutation(mut self, name: &str, description: &str) -> Self {
        let name = name.to_owned();
        let description = description.to_owned();
        self.declared.mutations.push(Mutation { name, description });
        self
    }

    /// Declares a mode of the sound engine with its values, the default first. A spec may set it, hunts
    /// vary it, and replicas read it from [`Setup::params`].
    pub fn params(mut self, name: &str, values: &[&str]) -> Self {
        self.declared.params.insert(name.to_owned(), owned(values));
        self
    }

    /// Declares a way in which a faulty node can rewrite its messages, which
    /// [`Engine::forge`] carries out.
    pub fn forgery(mut self, name: &str, description: &str) -> Self {
        let name = name.to_owned();
        let description = description.to_owned();
        self.declared.forgeries.push(Forgery { name, description });
        self
    }

    /// As [`ProtocolBuilder::forgery`], for one in which nothing is acceptable. An honest replica that
    /// handles it, and in that step votes for or outputs a value that it names, violates `conduct`.
    pub fn refused_forgery(mut self, name: &str, description: &str) -> Self {
        self.declared.refused.push(name.to_owned());
        self.forgery(name, description)
    }

    /// Declares a voting rule. An honest replica that breaks it, by what it had heard, violates
    /// `conduct`. If two ballots can show a breach, the ready-made detector convicts by it too.
    pub fn rule(mut self, name: &str, rule: VotingRule<&str>) -> Self {
        self.declared.rules.push(NamedRule::new(name, rule));
        self
    }

    /// Declares a check that replicas make through [`Context::violation`](crate::Context::violation)
    /// or [`Context::agree`](crate::Context::agree),
    /// so that a search can say that it was made.
    pub fn invariant(mut self, name: &str) -> Self {
        self.declared.invariants.push(name.to_owned());
        self
    }

    /// A fresh replica can recover from what it [persisted](crate::Context::persist), so it can
    /// restart with kept state, even in the middle of a step.
    pub fn durable(mut self) -> Self {
        self.declared.durable = true;
        self
    }

    /// The engine keeps its own time. A message takes `ticks` to reach another instance, unless a
    /// spec says otherwise, and replicas are [told of each view](Engine::on_view).
    pub fn latency(mut self, ticks: u64) -> Self {
        self.declared.latency = Some(ticks);
        self
    }

    /// The engine decides one value, and a log of them if a spec gives it a latency. Hunts try
    /// both, with `ticks` as the latency.
    pub fn optional_latency(mut self, ticks: u64) -> Self {
        self.declared.native.optional_latency = Some(ticks);
        self
    }

    /// The engine reads its [clock](crate::Context::now), and works if honest clocks differ by up to
    /// `ticks`. Hunts then set them apart, and a faulty node's anywhere.
    pub fn skew(mut self, ticks: u64) -> Self {
        self.declared.skew = Some(ticks);
        self
    }

    /// The engine's timeouts grow until they suffice, so it must recover in a network that stays slower
    /// than it expects. With an [optional latency](Self::optional_latency), that holds only in runs that have one.
    pub fn backoff(mut self) -> Self {
        self.declared.backoff = true;
        self
    }

    /// The protocol assumes that nothing is lost. What was stopped between honest nodes then
    /// arrives when the network heals.
    pub fn reliable(mut self) -> Self {
        self.declared.reliable = true;
        self
    }

    /// The protocol assumes links like TCP's. A message that is stopped tries again in each view,
    /// and the later ones of its link wait behind it. Only a faulty sender's can be lost or copied.
    pub fn ordered(mut self) -> Self {
        self.declared.ordered = true;
        self
    }

    /// The order in which a replica's own tasks run depends on [`Setup::seed`]. Hunts then vary the
    /// seed, and a finding says under how many seeds it shows.
    pub fn seeded(mut self) -> Self {
        self.declared.seeded = true;
        self
    }

    /// For a sandbox. Each run gets a new thread, on which `prepare` first runs with the seed. Every
    /// spec is played twice, and `suspects` says what to look for if the runs differ. Sweeps
    /// then replay each scenario from its start.
    #[doc(hidden)]
    pub fn isolated(
        mut self,
        prepare: impl Fn(u64) + Send + Sync + 'static,
        suspects: &str,
    ) -> Self {
        let isolation = Isolation { prepare: Box::new(prepare), suspects: suspects.to_owned() };
        self.declared.native.isolation = Some(isolation);
        self.declared.native.cloneable = false;
        self
    }

    /// The protocol orders a DAG. A message's ballot is then a unit of its sender, with a
    /// [round](crate::Message::round) and [parents](crate::Message::parents), and nobody waits for a
    /// quorum of it. After healing, each honest replica must [order](crate::Context::order) a new
    /// unit of every honest node.
    pub fn dag(mut self) -> Self {
        self.declared.dag = true;
        self
    }

    /// Its replicas are child processes. Their host must time their steps, since the harness's
    /// watchdog does not, and heed [`Setup::fresh`].
    #[doc(hidden)]
    pub fn external(mut self) -> Self {
        self.declared.native.external = true;
        self
    }

    /// Sets the detector, which `make` builds from the name of the run's mutation.
    pub fn detector<D: Detector<Evidence = E::Evidence>>(
        mut self,
        make: impl Fn(Option<&str>) -> D + Clone + Send + Sync + 'static,
    ) -> Self {
        self.ready_made = None;
        self.factory.set_detector(make.clone());
        self.declared.native.detector =
            Some(Box::new(move |mutation| JsonDetector::new(make(mutation))));
        self
    }

    /// Declares the forensic support, which the `accountability` check then enforces.
    pub fn support(mut self, support: Support) -> Self {
        self.declared.native.support = Some(support);
        self
    }

    /// Names the kinds of which a receiver needs a quorum, so that a run can say where one fell
    /// short. Kinds with a [`ballot`](crate::Message::ballot) count without being named.
    pub fn quorum_kinds(mut self, kinds: &[&str]) -> Self {
        self.declared.native.quorum_kinds = owned(kinds);
        self
    }

    /// Says what weight replicas really wait for under a mutation, or under none, if that is not
    /// the thresholds' quorum. Only the account of where a quorum fell short uses it.
    pub fn quorum(
        mut self,
        quorum: impl Fn(&Committee, Option<&str>) -> u64 + Send + Sync + 'static,
    ) -> Self {
        self.declared.native.quorum = Some(Box::new(quorum));
        self
    }

    /// Sets the thresholds as a function of the total weight. The default is
    /// [`Thresholds::byzantine`]. Replicas and the detector read them from their committee.
    pub fn thresholds(
        mut self,
        thresholds: impl Fn(u64) -> Thresholds + Send + Sync + 'static,
    ) -> Self {
        self.declared.thresholds = Some(Box::new(thresholds));
        self
    }

    /// The protocol outputs a log, so after `heal` each honest replica owes a new output.
    pub fn chained(mut self) -> Self {
        self.declared.chained = true;
        self
    }

    /// Replicas take each height's validators from [`Context::committee_at`](crate::Context::committee_at),
    /// so a spec may give `epochs`, and weights of 0.
    pub fn epochs(mut self) -> Self {
        self.declared.epochs = true;
        self
    }

    /// Replicas output every height in turn, so one that skips any commits a `gap`. An engine that
    /// syncs by snapshots must not declare this.
    pub fn gapless(mut self) -> Self {
        self.declared.gapless = true;
        self
    }

    /// Replicas ask [`Context::is_valid`](crate::Context::is_valid) of what is proposed, so one that
    /// outputs an invalid value violates `validity`.
    pub fn validates(mut self) -> Self {
        self.declared.validates = true;
        self
    }

    /// Replicas check the signatures of the votes that a message [relays](crate::Message::relayed),
    /// by themselves or through [`Context::is_genuine`](crate::Context::is_genuine). A vote that was
    /// never cast then travels, and no longer ends the run with an error.
    pub fn verifies(mut self) -> Self {
        self.declared.verifies = true;
        self
    }

    /// The protocol assumes synchrony, so no scenario may cut a link between honest nodes.
    pub fn synchronous(mut self) -> Self {
        self.declared.synchronous = true;
        self
    }

    /// The protocol authenticates with MACs, so specs may have `ghosts`.
    pub fn macs(mut self) -> Self {
        self.declared.native.macs = true;
        self
    }

    /// The engine counts nodes and knows no weights, so no scenario may give any.
    pub fn equal_weights(mut self) -> Self {
        self.declared.equal_weights = true;
        self
    }

    /// Has hunts aim their faults no deeper than this height, for an engine whose heights cost far
    /// more than their messages suggest. By default they go by the number of messages.
    pub fn depth(mut self, height: u64) -> Self {
        self.declared.depth = Some(height);
        self
    }

    /// Sets the virtual time after which a view ends though timers remain. The default is 1000.
    pub fn view_ticks(mut self, ticks: u64) -> Self {
        self.declared.view_ticks = Some(ticks);
        self
    }

    /// Publishes values with the committee, which `deal` derives from the seed and the weights.
    pub fn parameters(
        mut self,
        deal: impl Fn(u64, &[u64]) -> Parameters + Send + Sync + 'static,
    ) -> Self {
        self.declared.native.dealer = Some(Box::new(deal));
        self
    }

    /// The protocol.
    pub fn build(mut self) -> Protocol {
        if let Some(set_detector) = self.ready_made {
            self = set_detector(self);
        }
        let factory = Arc::new(self.factory);
        Protocol {
            declared: Arc::new(self.declared),
            machine: Arc::new(move |stage| Box::new(Simulator::new(Arc::clone(&factory), stage))),
        }
    }
}

impl<E: Engine<Evidence = SignedVote>> ProtocolBuilder<E> {
    /// Gives blame without a detector of one's own. The harness signs each message's
    /// [`ballot`](crate::Message::ballot) with its sender's key, and its receivers retain it.
    /// Whoever signed two values for one slot is blamed, and whoever broke a provable
    /// [rule](ProtocolBuilder::rule).
    pub fn double_vote_detector(mut self) -> Self {
        self.factory.sign_ballot = Some(SignedVote::new);
        self.ready_made = Some(|builder| {
            let detector = DoubleVoteDetector::new(&builder.declared.rules);
            builder.detector(move |_| detector.clone())
        });
        self
    }
}

pub(super) fn owned(names: &[&str]) -> Vec<String> {
    names.iter().map(|&name| name.to_owned()).collect()
}
