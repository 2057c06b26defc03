//! An engine with its name, kinds, mutations and detector: what a spec's `protocol` refers to.

use std::fmt;
use std::sync::Arc;

use twins_forensics::{
    Committee, Detector, DoubleVoteDetector, JsonDetector, NodeId, Parameters, SignedVote,
    Thresholds, Value,
};

use crate::sim::{Blueprint, Machine, Stage, World};
use crate::{Engine, Support, UnknownName, names};

/// What a new engine is told. Nothing here says whether it is a twin.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Setup<'a> {
    /// Its identity.
    pub node: NodeId,
    /// The value that it proposes when it is free to choose.
    pub input: &'a Value,
    /// The committee.
    pub committee: &'a Committee,
    /// The deliberate flaw that the run asks for, by name.
    pub mutation: Option<&'a str>,
    /// The key seed, for a protocol that deals keys of its own.
    pub seed: u64,
}

/// A named, deliberate flaw of a protocol or its detector.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Mutation {
    /// Its name in specs.
    pub name: String,
    /// What it breaks, in a line.
    pub description: String,
}

type Dealer = dyn Fn(u64, &[u64]) -> Parameters + Send + Sync;
type DetectorFor = dyn Fn(Option<&str>) -> JsonDetector + Send + Sync;
type QuorumFor = dyn Fn(&Committee, Option<&str>) -> u64 + Send + Sync;
type MachineFor = dyn Fn(Arc<Stage>) -> Box<dyn Machine> + Send + Sync;

/// Everything about a protocol that does not depend on its engine's type.
pub(crate) struct Facts {
    name: String,
    description: String,
    kinds: Vec<String>,
    mutations: Vec<Mutation>,
    support: Option<Support>,
    thresholds: fn(u64) -> Thresholds,
    detector: Option<Box<DetectorFor>>,
    pub(crate) quorum_kinds: Vec<String>,
    pub(crate) quorum: Option<Box<QuorumFor>>,
    pub(crate) chained: bool,
    pub(crate) synchronous: bool,
    pub(crate) macs: bool,
    pub(crate) cloneable: bool,
    pub(crate) hash_covers_evidence: bool,
    pub(crate) view_ticks: u64,
    pub(crate) dealer: Option<Box<Dealer>>,
}

/// A protocol that the harness can run. Cheap to clone.
#[derive(Clone)]
pub struct Protocol {
    pub(crate) facts: Arc<Facts>,
    machine: Arc<MachineFor>,
}

impl Protocol {
    /// Starts to describe the protocol `name`, whose messages are of these `kinds`, and whose
    /// replicas `make` builds.
    pub fn builder<E: Engine>(
        name: &str,
        kinds: &[&str],
        make: impl Fn(&Setup<'_>) -> E + Send + Sync + 'static,
    ) -> ProtocolBuilder<E> {
        let facts = Facts {
            name: name.to_owned(),
            description: String::new(),
            kinds: owned(kinds),
            mutations: Vec::new(),
            support: None,
            thresholds: Thresholds::byzantine,
            detector: None,
            quorum_kinds: Vec::new(),
            quorum: None,
            chained: false,
            synchronous: false,
            macs: false,
            cloneable: E::CLONING.is_some(),
            hash_covers_evidence: E::CLONING.is_some_and(|cloning| cloning.covers_evidence),
            view_ticks: 1000,
            dealer: None,
        };
        ProtocolBuilder { facts, blueprint: Blueprint::new(make) }
    }

    /// Its name in specs.
    pub fn name(&self) -> &str {
        &self.facts.name
    }

    /// What it is, in a line.
    pub fn description(&self) -> &str {
        &self.facts.description
    }

    /// Its message kinds, in the order in which a view uses them.
    pub fn kinds(&self) -> &[String] {
        &self.facts.kinds
    }

    /// Its deliberate flaws.
    pub fn mutations(&self) -> &[Mutation] {
        &self.facts.mutations
    }

    /// Finds a mutation, however its name is cased or hyphenated.
    pub fn mutation(&self, name: &str) -> Result<&Mutation, UnknownName> {
        let what = format!("{} mutation", self.name());
        names::find(&what, name, self.mutations(), |mutation| &mutation.name)
    }

    /// The forensic support that it declares.
    pub fn support(&self) -> Option<Support> {
        self.facts.support
    }

    /// Its thresholds in a committee.
    pub fn thresholds(&self, committee: &Committee) -> Thresholds {
        (self.facts.thresholds)(committee.thresholds().total)
    }

    /// Whether it outputs a log of blocks, rather than one value.
    pub fn is_chained(&self) -> bool {
        self.facts.chained
    }

    /// Whether it assumes that links between honest nodes never fail.
    pub fn is_synchronous(&self) -> bool {
        self.facts.synchronous
    }

    /// Its detector and verifier, unmutated.
    pub fn detector(&self) -> Option<JsonDetector> {
        self.mutated_detector(None)
    }

    pub(crate) fn mutated_detector(&self, mutation: Option<&str>) -> Option<JsonDetector> {
        self.facts.detector.as_ref().map(|detector| detector(mutation))
    }

    pub(crate) fn machine(&self, stage: Arc<Stage>) -> Box<dyn Machine> {
        (self.machine)(stage)
    }
}

impl fmt::Debug for Protocol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Protocol({})", self.name())
    }
}

/// Describes a [`Protocol`]. Every step is optional.
#[must_use]
pub struct ProtocolBuilder<E: Engine> {
    facts: Facts,
    blueprint: Blueprint<E>,
}

impl<E: Engine> ProtocolBuilder<E> {
    /// One line for `twins protocols`.
    pub fn description(mut self, description: &str) -> Self {
        description.clone_into(&mut self.facts.description);
        self
    }

    /// Declares a deliberate flaw. Engines and detectors get its name when a run asks for it.
    pub fn mutation(mut self, name: &str, description: &str) -> Self {
        let (name, description) = (name.to_owned(), description.to_owned());
        self.facts.mutations.push(Mutation { name, description });
        self
    }

    /// Sets the detector, which `make` builds from the name of the run's mutation.
    pub fn detector<D: Detector<Evidence = E::Evidence>>(
        mut self,
        make: impl Fn(Option<&str>) -> D + Clone + Send + Sync + 'static,
    ) -> Self {
        self.blueprint.set_detector(make.clone());
        self.facts.detector = Some(Box::new(move |mutation| JsonDetector::new(make(mutation))));
        self
    }

    /// Declares the forensic support, which the `accountability` check then enforces.
    pub fn support(mut self, support: Support) -> Self {
        self.facts.support = Some(support);
        self
    }

    /// Names the kinds of which a receiver needs a quorum, so that a run can say where one fell
    /// short. Kinds with a [`ballot`](crate::Message::ballot) count without being named.
    pub fn quorum_kinds(mut self, kinds: &[&str]) -> Self {
        self.facts.quorum_kinds = owned(kinds);
        self
    }

    /// Says what weight replicas really wait for under a mutation, or under none, if that is not
    /// the thresholds' quorum. Only the account of where a quorum fell short uses it.
    pub fn quorum(
        mut self,
        quorum: impl Fn(&Committee, Option<&str>) -> u64 + Send + Sync + 'static,
    ) -> Self {
        self.facts.quorum = Some(Box::new(quorum));
        self
    }

    /// Sets the thresholds as a function of the total weight. The default is
    /// [`Thresholds::byzantine`].
    pub fn thresholds(mut self, thresholds: fn(u64) -> Thresholds) -> Self {
        self.facts.thresholds = thresholds;
        self
    }

    /// The protocol outputs a log, so after `heal` each honest replica owes a new output.
    pub fn chained(mut self) -> Self {
        self.facts.chained = true;
        self
    }

    /// The protocol assumes synchrony, so no scenario may cut a link between honest nodes.
    pub fn synchronous(mut self) -> Self {
        self.facts.synchronous = true;
        self
    }

    /// The protocol authenticates with MACs, so specs may have `ghosts`.
    pub fn macs(mut self) -> Self {
        self.facts.macs = true;
        self
    }

    /// Sets the virtual time after which a view ends though timers remain. The default is 1000.
    pub fn view_ticks(mut self, ticks: u64) -> Self {
        self.facts.view_ticks = ticks;
        self
    }

    /// Publishes values with the committee, which `deal` derives from the seed and the weights.
    pub fn parameters(
        mut self,
        deal: impl Fn(u64, &[u64]) -> Parameters + Send + Sync + 'static,
    ) -> Self {
        self.facts.dealer = Some(Box::new(deal));
        self
    }

    /// The protocol.
    pub fn build(self) -> Protocol {
        let blueprint = Arc::new(self.blueprint);
        Protocol {
            facts: Arc::new(self.facts),
            machine: Arc::new(move |stage| Box::new(World::new(Arc::clone(&blueprint), stage))),
        }
    }
}

impl<E: Engine<Evidence = SignedVote>> ProtocolBuilder<E> {
    /// Gives blame without a detector of one's own. The harness signs each message's
    /// [`ballot`](crate::Message::ballot) with its sender's key, and its receivers retain it.
    /// Whoever signed two values for one slot is blamed.
    pub fn double_vote_detector(mut self) -> Self {
        self.blueprint.notary = Some(SignedVote::new);
        self.detector(|_| DoubleVoteDetector)
    }
}

fn owned(names: &[&str]) -> Vec<String> {
    names.iter().map(|&name| name.to_owned()).collect()
}
