//! Scenarios that fail and are no findings. Each way is counted and named, and a spec of it kept.

use std::collections::BTreeMap;

use twins_forensics::{Digest, Value};

use crate::check::Violation;
use crate::scenario::Scenario;
use crate::search::finding::{Excused, file_name};
use crate::search::trial::{Bug, Trial};
use crate::sim::Cause;
use crate::spec::Expect;

/// An engine that names each failed check differently would otherwise fill the disk.
const MAX_KEPT: usize = 50;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::search) enum Excuse {
    /// A panic or a failed check, beyond the fault bound.
    GivenUp(Bug),
    /// A faulty instance's panic, by its site.
    Halt(String),
    /// A livelock beyond the fault bound, by its kinds.
    Flood(String),
    Overfull,
    Unexamined(Violation),
}

impl Excuse {
    pub(in crate::search) fn of_halt(trial: &Trial) -> Option<Excuse> {
        trial.halt.as_ref().map(Excuse::of)
    }

    pub(in crate::search) fn of_abandonment(trial: &Trial) -> Option<Excuse> {
        trial.abandonment.as_ref().map(Excuse::of)
    }

    fn of(cause: &Cause) -> Excuse {
        match cause {
            Cause::Panic(site) => Excuse::Halt(site.words.clone()),
            Cause::Livelock(kinds) => Excuse::Flood(kinds.clone()),
            Cause::Overfull => Excuse::Overfull,
        }
    }

    fn warning(&self, scenarios: u128, example: &Scenario) -> String {
        let scenarios = format!("{scenarios} scenario{}", if scenarios == 1 { "" } else { "s" });
        let warning = match self {
            Excuse::GivenUp(Bug { violation, name, .. }) => {
                let what =
                    if *violation == Violation::Panic { "panicked" } else { "failed its check" };
                format!(
                    "with more than t faults, the engine {what} in {scenarios}: {name}. It may be right \
                     to, so that is no finding without --twins {}",
                    example.twins.len()
                )
            }
            Excuse::Halt(site) => format!(
                "a faulty instance panicked in {scenarios}, and fell silent: {site}. It may be right to \
                 halt when its key is in use elsewhere, so that is no finding"
            ),
            Excuse::Flood(kinds) => format!(
                "with more than t faults, {scenarios} ended in a livelock ({kinds}). Nothing is owed there, \
                 so that is no finding"
            ),
            Excuse::Overfull => {
                format!(
                    "{scenarios} passed the limit of events in one view, and ended there; lower `view_ticks`"
                )
            }
            Excuse::Unexamined(violation) => format!(
                "the hunt ended before it could tell whether the {violation} violation of {scenarios} is a known one"
            ),
        };
        Value::from(warning).to_string()
    }

    fn name(&self) -> String {
        match self {
            Excuse::GivenUp(bug) => bug.to_string(),
            Excuse::Halt(site) => format!("halt-{:.8}", Digest::of(&site.as_str())),
            Excuse::Flood(kinds) => format!("livelock-{:.8}", Digest::of(&kinds.as_str())),
            Excuse::Overfull => "overfull".to_owned(),
            Excuse::Unexamined(violation) => format!("unexamined-{violation}"),
        }
    }
}

#[derive(Default)]
pub(in crate::search) struct Excuses(BTreeMap<Excuse, (u128, Scenario)>);

impl Excuses {
    /// Counts some scenarios, of which `example` is one.
    pub(in crate::search) fn add(&mut self, excuse: Excuse, scenarios: u128, example: &Scenario) {
        if self.0.len() < MAX_KEPT || self.0.contains_key(&excuse) {
            self.0.entry(excuse).or_insert_with(|| (0, example.clone())).0 += scenarios;
        }
    }

    pub(in crate::search) fn list(&self) -> Vec<Excused> {
        let excused = self.0.iter().map(|(excuse, (scenarios, example))| {
            // So that `twins run` shows the panic.
            let faulty_may_panic = !matches!(excuse, Excuse::Halt(_));
            let example = Scenario { faulty_may_panic, ..example.clone() };
            let warning = excuse.warning(*scenarios, &example);
            Excused {
                spec: example
                    .to_yaml(&format!("Kept for a warning: {warning}."), &Expect::default()),
                file_name: file_name(&example, &excuse.name()),
                warning,
            }
        });
        excused.collect()
    }
}
