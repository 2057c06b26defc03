//! A spec's runs, held against its expectations.

mod account;
mod check;
mod snapshot;
mod snapshot_files;
mod worlds;

use twins_forensics::{NodeSet, Scheme};

pub(crate) use self::check::failures;
pub use self::snapshot_files::{Compared, Snapshots};
use crate::run::{Detail, Moment, Run};
use crate::sim::{Purpose, RunError};
use crate::spec::Case;

/// One run of a spec, checked.
#[non_exhaustive]
pub struct Outcome {
    /// The world's name, in a spec with `worlds`.
    pub world: Option<String>,
    /// The run.
    pub run: Run,
    /// Every check that failed, with what was expected beside what was found.
    pub failures: Vec<String>,
    /// Every rule that never applied.
    pub warnings: Vec<String>,
    /// The ways in which the run checks less than it seems to. They fail no run, even a strict one.
    pub cautions: Vec<String>,
    /// If the witnesses' transcripts are equal in all worlds: who is faulty in all of them, and so
    /// the most that any sound detector can blame.
    pub blameable: Option<NodeSet>,
    /// The step at which a report opens.
    pub moment: Option<Moment>,
    /// Whether the spec expects anything.
    pub has_expectations: bool,
    /// Only then does the snapshot say who is unjustified, so that a new rule changes no stored one.
    expects_lapses: bool,
}

impl Outcome {
    /// A run of which nothing is expected.
    pub(crate) fn unchecked(run: Run) -> Outcome {
        Outcome {
            world: None,
            moment: run.first_breach(),
            run,
            failures: Vec::new(),
            warnings: Vec::new(),
            cautions: Vec::new(),
            blameable: None,
            has_expectations: false,
            expects_lapses: false,
        }
    }

    /// Whether no check failed.
    pub fn passed(&self) -> bool {
        self.failures.is_empty()
    }

    /// Turns the warnings into failures.
    pub fn make_strict(&mut self) {
        self.failures.append(&mut self.warnings);
    }
}

impl Case {
    /// Runs each world, and checks it.
    pub fn run(&self, scheme: Scheme) -> Result<Vec<Outcome>, RunError> {
        self.play(scheme, Detail::Full)
    }

    /// As [`Case::run`], with the same verdicts and trace hashes, in little memory. A long run
    /// keeps only the start of its trace, and only the evidence that its verdict needs.
    pub fn run_briefly(&self, scheme: Scheme) -> Result<Vec<Outcome>, RunError> {
        self.play(scheme, if self.worlds.len() > 1 { Detail::Full } else { Detail::Brief })
    }

    fn play(&self, scheme: Scheme, detail: Detail) -> Result<Vec<Outcome>, RunError> {
        let mut outcomes = Vec::new();
        for world in &self.worlds {
            let run = world.scenario.play(Purpose::Run(scheme), detail)?;
            let mut failures = check::failures(&run, &world.expect);
            let warnings = check::idle_rules(&run);
            if self.protocol.declared.native.isolation.is_some() {
                failures.extend(variation(&run, scheme, detail)?);
            }
            outcomes.push(Outcome {
                world: world.name.clone(),
                cautions: check::cautions(&run),
                failures,
                warnings,
                has_expectations: world.expect != crate::spec::Expect::default(),
                expects_lapses: world.expect.unjustified.is_some(),
                ..Outcome::unchecked(run)
            });
        }
        if outcomes.len() > 1 {
            worlds::compare(&self.worlds, &mut outcomes)?;
        }
        Ok(outcomes)
    }

    /// As [`Case::run`], but plays each world twice. An engine that is not deterministic fails,
    /// with the first event at which its two runs differ.
    pub fn run_twice(&self, scheme: Scheme) -> Result<Vec<Outcome>, RunError> {
        let mut outcomes = self.run(scheme)?;
        // Isolated runs have been played twice already.
        for outcome in
            outcomes.iter_mut().filter(|_| self.protocol.declared.native.isolation.is_none())
        {
            outcome.failures.extend(variation(&outcome.run, scheme, Detail::Full)?);
        }
        Ok(outcomes)
    }
}

/// Plays a run again, and says where the two differ.
fn variation(run: &Run, scheme: Scheme, detail: Detail) -> Result<Option<String>, RunError> {
    let again = run.scenario.play(Purpose::Run(scheme), detail)?;
    Ok(run.first_difference(&again).map(|place| {
        let suspects = run.scenario.suspects().map(|text| format!("\n{text}")).unwrap_or_default();
        format!("the engine is not deterministic: two runs differ at {place}{suspects}")
    }))
}
