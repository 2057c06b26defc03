//! The bugs that one hunt has met or was told of. The first scenario to show a new one becomes a
//! finding.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use itertools::Itertools;

use super::known::{self, Replay};
use super::oracle::Oracle;
use super::reporter::Reporter;
use super::signature::{Need, Signature};
use crate::check::Violation;
use crate::scenario::Scenario;
use crate::search::control::purity;
use crate::search::error::{SearchError, invalid};
use crate::search::finding::Finding;
use crate::search::summary::Spent;
use crate::search::trial::{Bug, Trial};
use crate::sim::{Pulse, RunError};
use crate::spec::{Expect, Spec};

/// How many scenarios that fail alike, and have the same kinds of fault, are all examined in case
/// one shows another bug. After those it is every square.
const ALWAYS_EXAMINED: u64 = 8;

/// What one bug of one scenario counts as.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::search) enum Ruling {
    Reported,
    /// With the file that accepts it.
    Known(String),
    /// It may be known, and the hunt was stopped before it could tell.
    Unexamined,
}

/// One bug of one scenario, as far as one more run can tell it.
pub(in crate::search) struct Charge {
    pub(in crate::search) bug: Bug,
    /// `None` if it may be a known one.
    pub(in crate::search) ruling: Option<Ruling>,
    /// `None` if there is no more to learn of it.
    suspect: Option<Suspect>,
}

struct Suspect {
    scenario: Scenario,
    oracle: Oracle,
    evident: Option<Signature>,
    /// How many that look the same have come before it, and one more if any has failed in its manner.
    rank: u64,
}

impl Charge {
    /// `None` if it needs no examination. The lower ones are likelier to be new.
    pub(in crate::search) fn rank(&self) -> Option<u64> {
        self.suspect.as_ref().map(|it| it.rank)
    }
}

/// By the kinds of fault that they had.
type Lookalikes = BTreeMap<BTreeSet<Need>, u64>;

pub(in crate::search) struct Docket<'a> {
    reporter: Reporter<'a>,
    rulings: Vec<(Signature, Ruling)>,
    /// By bug and manner.
    met: BTreeMap<(Bug, Option<String>), Lookalikes>,
    /// On naming and shrinking.
    pub(in crate::search) spent: Spent,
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
            spent: Spent::default(),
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

    /// Tells how a scenario fails. Unless the hunt `wants_more` findings, all that matters is whether
    /// its bug is known.
    pub(in crate::search) fn screen(
        &mut self,
        scenario: &Scenario,
        trial: &Trial,
        bug: &Bug,
        wants_more: bool,
    ) -> Charge {
        let closed = |ruling| Charge { bug: bug.clone(), ruling: Some(ruling), suspect: None };
        let evident = Signature::evident(bug, trial);
        if let Some(ruling) = evident.as_ref().and_then(|it| self.ruling_on(it)) {
            return closed(ruling);
        }
        let known = self.rulings.iter().filter(|(_, ruling)| *ruling != Ruling::Reported);
        let mut known = known.map(|(it, _)| it).filter(|it| it.bug.may_explain(bug)).peekable();
        if !wants_more && known.peek().is_none() {
            return closed(Ruling::Reported);
        }

        let mut scenario = scenario.clone();
        if trial.faulty_witnesses && bug.violation == Violation::Framing {
            scenario.witnesses = Some(scenario.instances());
        }
        let skipped = self.reporter.skipped;
        let oracle =
            Pulse::charge(&mut self.spent.naming, || Oracle::after(trial, &scenario, bug, skipped));
        let may_be_known = known.any(|it| it.manner == oracle.manner || is_cancelled());
        let needs = if evident.is_some() { BTreeSet::new() } else { Need::all_in(&scenario) };
        let alike = self.met.entry((bug.clone(), oracle.manner.clone())).or_default();
        let is_first = alike.is_empty();
        let met = *alike.entry(needs).and_modify(|met| *met += 1).or_insert(1);
        let is_due = met <= ALWAYS_EXAMINED || met.isqrt().pow(2) == met;
        if !(may_be_known || wants_more && is_due) {
            return closed(Ruling::Reported);
        }
        let rank = met - u64::from(is_first);
        let ruling = (!may_be_known).then_some(Ruling::Reported);
        Charge {
            bug: bug.clone(),
            ruling,
            suspect: Some(Suspect { scenario, oracle, evident, rank }),
        }
    }

    /// Tells which bug it is. If that is new and the hunt `wants_more`, it becomes a finding.
    pub(in crate::search) fn examine(
        &mut self,
        charge: &mut Charge,
        wants_more: bool,
    ) -> Result<(), SearchError> {
        let may_be_known = charge.ruling.is_none();
        if let Some(suspect) = charge.suspect.take().filter(|_| wants_more || may_be_known) {
            charge.ruling = Some(self.rule(suspect, may_be_known, wants_more)?);
        }
        Ok(())
    }

    fn rule(
        &mut self,
        Suspect { scenario, oracle, evident, .. }: Suspect,
        may_be_known: bool,
        wants_more: bool,
    ) -> Result<Ruling, SearchError> {
        if let Some(ruling) = evident.and_then(|it| self.ruling_on(&it)) {
            return Ok(ruling);
        }
        let is_first = !self.rulings.iter().any(|(earlier, _)| {
            earlier.bug.may_explain(&oracle.bug)
                && (earlier.manner == oracle.manner || oracle.manner.is_none())
        });
        let (signature, found) = Pulse::charge(&mut self.spent.naming, || {
            Signature::of(&oracle.fair_form(&scenario), &oracle)
        });
        let untold = if may_be_known { Ruling::Unexamined } else { Ruling::Reported };
        match self.ruling_on(&signature) {
            Some(ruling) => return Ok(ruling),
            None if !is_first && is_cancelled() => return Ok(untold),
            None if !wants_more => return Ok(Ruling::Reported),
            None => {}
        }

        tracing::debug!(violation = %oracle.bug.violation, "violation met");
        Pulse::charge(&mut self.spent.purity, || purity::check(&found))?;
        self.reporter.met(oracle.bug.violation, &found, Some(&signature.record()));
        let mut shrunk = Pulse::charge(&mut self.spent.shrinking, || oracle.shrink(found));
        // A smaller scenario may need less.
        let (least, _) = Pulse::charge(&mut self.spent.naming, || Signature::of(&shrunk, &oracle));
        match self.ruling_on(&least) {
            Some(Ruling::Reported) => {}
            Some(known) => return Ok(known),
            None if may_be_known && is_cancelled() => return Ok(untold),
            None => {
                // Once the bug is fixed the run takes another course, on which a twin may halt.
                shrunk.faulty_may_panic |= self.twins_halt && !shrunk.faulty().is_empty();
                let is_taken = self.rulings.iter().any(|(other, _)| other.name() == least.name());
                let name = if is_taken { least.long_name() } else { least.name() };
                let confirm = || self.reporter.confirm(shrunk, &least, Some(name));
                self.findings.push(Pulse::charge(&mut self.spent.shrinking, confirm)?);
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

fn is_cancelled() -> bool {
    Pulse::of_this_thread().is_cancelled()
}
