//! The bugs that one hunt has met or was told of. The first scenario to show a new one becomes a
//! finding.

use std::collections::BTreeMap;
use std::path::Path;

use itertools::Itertools;

use super::known::{self, Replay};
use super::oracle::Oracle;
use super::reporter::Reporter;
use super::signature::Signature;
use crate::check::Violation;
use crate::scenario::Scenario;
use crate::search::control::purity;
use crate::search::error::{SearchError, invalid};
use crate::search::finding::Finding;
use crate::search::trial::{Bug, Trial};
use crate::sim::{Pulse, RunError};
use crate::spec::{Expect, Spec};

/// How many scenarios with one bug are all examined, in case it is another.
const ALWAYS_EXAMINED: u128 = 200;

/// What one bug of one scenario counts as.
#[derive(Clone, PartialEq, Eq)]
pub(in crate::search) enum Ruling {
    Reported,
    /// With the file that accepts it.
    Known(String),
    /// It may be known, and the hunt was stopped before it could tell.
    Unexamined,
}

pub(in crate::search) struct Docket<'a> {
    reporter: Reporter<'a>,
    rulings: Vec<(Signature, Ruling)>,
    met: BTreeMap<Bug, u128>,
    pub(in crate::search) findings: Vec<Finding>,
    /// Whether a faulty instance has panicked in any scenario.
    pub(in crate::search) twins_halt: bool,
}

impl<'a> Docket<'a> {
    pub(in crate::search) fn new(reporter: Reporter<'a>) -> Self {
        Docket {
            reporter,
            rulings: Vec::new(),
            met: BTreeMap::new(),
            findings: Vec::new(),
            twins_halt: false,
        }
    }

    /// Takes the bug of the finding at `path` for known. Gives a warning if it excuses nothing.
    pub(in crate::search) fn accept(
        &mut self,
        path: &Path,
        spec: &Spec,
        scenario: &Scenario,
        expect: &Expect,
    ) -> Result<Option<String>, SearchError> {
        let name = path.display().to_string();
        let Replay { recorded, others } =
            match known::replay(path, spec, scenario, expect, self.reporter.skipped) {
                Ok(replay) => replay,
                Err(RunError::Cancelled) => return Ok(None),
                Err(error) => return Err(invalid(format!("{name}: {error}"))),
            };
        let warning = match (recorded.is_empty(), others.is_empty()) {
            (false, _) => None,
            (true, true) => {
                Some("shows no violation; if its bug is fixed, make it a test".to_owned())
            }
            (true, false) => Some(format!(
                "excuses nothing: it shows {}, and does not record that as its `bug`",
                others.iter().map(Signature::record).join(" and ")
            )),
        };
        self.rulings.extend(recorded.into_iter().map(|it| (it, Ruling::Known(name.clone()))));
        Ok(warning.map(|warning| format!("the known finding {name} {warning}")))
    }

    /// Tells which bug a scenario shows. If that is new and the hunt `wants_more`, it becomes a finding.
    pub(in crate::search) fn examine(
        &mut self,
        scenario: &Scenario,
        trial: &Trial,
        bug: &Bug,
        wants_more: bool,
    ) -> Result<Ruling, SearchError> {
        if let Some(ruling) = Signature::evident(bug, trial).and_then(|it| self.ruling_on(&it)) {
            return Ok(ruling);
        }
        let alike = self.rulings.iter().filter(|(earlier, _)| earlier.bug.may_explain(bug));
        let is_first = alike.clone().next().is_none();
        let may_be_known = alike.clone().any(|(_, ruling)| *ruling != Ruling::Reported);
        // A bug that is met again and again is told apart ever less often, unless it may be known.
        let met = self.met.entry(bug.clone()).or_default();
        *met += 1;
        let is_due = *met <= ALWAYS_EXAMINED || purity::is_due(*met);
        if !(may_be_known || wants_more && is_due) {
            return Ok(Ruling::Reported);
        }
        let mut found = scenario.clone();
        if trial.faulty_witnesses && bug.violation == Violation::Framing {
            found.witnesses = Some(scenario.instances());
        }
        let oracle = Oracle::new(&found, bug, self.reporter.skipped);
        let (signature, found) = Signature::of(&oracle.fair_form(&found), &oracle);
        let is_cut_short = || !is_first && Pulse::of_this_thread().is_cancelled();
        let untold = if may_be_known { Ruling::Unexamined } else { Ruling::Reported };
        match self.ruling_on(&signature) {
            Some(ruling) => return Ok(ruling),
            None if is_cut_short() => return Ok(untold),
            None if !wants_more => return Ok(Ruling::Reported),
            None => {}
        }
        tracing::debug!(violation = %bug.violation, "violation met");
        purity::check(&found)?;
        self.reporter.met(bug.violation, &found, Some(&signature.record()));
        let mut shrunk = oracle.shrink(found);
        // A smaller scenario may need less.
        let (least, _) = Signature::of(&shrunk, &oracle);
        match self.ruling_on(&least) {
            Some(Ruling::Reported) => {}
            Some(known) => return Ok(known),
            None if is_cut_short() && may_be_known => return Ok(untold),
            None => {
                // Once the bug is fixed the run takes another course, on which a twin may halt.
                shrunk.faulty_may_panic |= self.twins_halt && !shrunk.faulty().is_empty();
                let is_taken = self.rulings.iter().any(|(other, _)| other.name() == least.name());
                let name = if is_taken { least.long_name() } else { least.name() };
                self.findings.push(self.reporter.confirm(shrunk, &least, Some(name))?);
                self.rulings.push((least, Ruling::Reported));
            }
        }
        self.rulings.push((signature, Ruling::Reported));
        Ok(Ruling::Reported)
    }

    fn ruling_on(&self, signature: &Signature) -> Option<Ruling> {
        let (_, ruling) = self.rulings.iter().find(|(earlier, _)| earlier.explains(signature))?;
        Some(ruling.clone())
    }
}
