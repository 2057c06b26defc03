//! An engine with its name, kinds, mutations and detector: what a spec's `protocol` refers to.

mod builder;
mod registry;

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use twins_forensics::{Committee, JsonDetector, NamedRule, Thresholds};

pub use builder::ProtocolBuilder;
pub use registry::Registry;

use crate::engine::{Declarations, Engine, Forgery, Log, Mutation, Setup, Support, Time};
use crate::input::{UnknownName, names};
use crate::sim::{Machine, Stage};

type MachineFor = dyn Fn(Arc<Stage>) -> Box<dyn Machine> + Send + Sync;

/// A protocol that the harness can run. Cheap to clone.
#[derive(Clone)]
pub struct Protocol {
    pub(crate) declared: Arc<Declarations>,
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
        let kinds = builder::owned(kinds);
        ProtocolBuilder::new(
            Declarations { name: name.to_owned(), kinds, ..Default::default() },
            make,
        )
    }

    /// Its name in specs.
    pub fn name(&self) -> &str {
        &self.declared.name
    }

    /// What it is, in a line.
    pub fn description(&self) -> &str {
        &self.declared.native.description
    }

    /// Its message kinds, in the order in which a view uses them.
    pub fn kinds(&self) -> &[String] {
        &self.declared.kinds
    }

    /// Its deliberate flaws.
    pub fn mutations(&self) -> &[Mutation] {
        &self.declared.mutations
    }

    /// Finds a mutation, however its name is cased or hyphenated.
    pub fn mutation(&self, name: &str) -> Result<&Mutation, UnknownName> {
        let what = format!("{} mutation", self.name());
        names::find(&what, name, self.mutations(), |mutation| &mutation.name)
    }

    /// Its parameters, each with its values, the default first.
    pub fn params(&self) -> &BTreeMap<String, Vec<String>> {
        &self.declared.params
    }

    /// The ways in which a faulty node can rewrite its messages.
    pub fn forgeries(&self) -> &[Forgery] {
        &self.declared.forgeries
    }

    /// Its voting rules.
    #[doc(hidden)]
    pub fn rules(&self) -> &[NamedRule] {
        &self.declared.rules
    }

    /// The forensic support that it declares.
    pub fn support(&self) -> Option<Support> {
        self.declared.native.support
    }

    /// Its thresholds in a committee.
    pub fn thresholds(&self, committee: &Committee) -> Thresholds {
        self.declared.thresholds(committee.thresholds().total)
    }

    /// The committee as this protocol's replicas and detector see it: with its thresholds.
    pub fn committee(&self, committee: &Committee) -> Committee {
        committee.with_thresholds(|total| self.declared.thresholds(total))
    }

    /// Whether its replicas are child processes.
    pub fn is_external(&self) -> bool {
        self.declared.native.external
    }

    /// Whether its replicas' own scheduling depends on a spec's seed.
    pub fn is_seeded(&self) -> bool {
        self.declared.seeded
    }

    /// Whether it outputs a log of blocks, rather than one value.
    pub fn is_chained(&self) -> bool {
        self.declared.log(Time::Lockstep) != Log::Single
    }

    /// Whether it orders a DAG of units.
    pub fn is_dag(&self) -> bool {
        self.declared.dag
    }

    /// Whether it assumes that links between honest nodes never fail.
    pub fn is_synchronous(&self) -> bool {
        self.declared.synchronous
    }

    /// Its detector and verifier, unmutated.
    pub fn detector(&self) -> Option<JsonDetector> {
        self.declared.detector(None)
    }

    /// A simulator at the start of view 1.
    pub(crate) fn machine(&self, stage: &Arc<Stage>) -> Box<dyn Machine> {
        (self.machine)(Arc::clone(stage))
    }
}

impl fmt::Debug for Protocol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Protocol({})", self.name())
    }
}
