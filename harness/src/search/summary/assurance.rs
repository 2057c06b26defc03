//! What a search may claim: which faults it tried, which violations it could have seen, and why
//! not the others. A clean result is worth no more than that.

use enumset::EnumSet;
use itertools::Itertools;

use super::Summary;
use crate::check::Violation;
use crate::engine::Declarations;
use crate::plan::{FaultKind, FaultKinds};
use crate::search::patience::Recovery;
use crate::search::probe::Survey;
use crate::search::space::{Count, Strategy};
use crate::search::trial::Scope;

const NO_OUTPUT_IN_SWEEP: &str = "NOBODY EVER OUTPUT ANYTHING at an honest node, so this says \
    nothing about safety. Try more --views, fewer --partitions, or --leaders all";
const NO_OUTPUT_IN_HUNT: &str = "NOBODY EVER OUTPUT ANYTHING at an honest node, so this says \
    nothing about safety. Does a spec without faults output? If it takes other sizes or far more \
    views, give it to the hunt with --from, or set --nodes";
const NO_OUTPUT_IN_DIFF: &str =
    "no honest node output anything in the scenarios that both builds played";
const NO_BALLOTS: &str = "no ballot was compared, so a change shows only once it alters an output";
const NO_FORK: &str =
    "with more than t faults only the blame for a fork is checked, and nothing forked";
const NO_SCENARIO: &str = "no scenario was played";
/// The warnings that hold of a search only if they hold of each of its shards.
pub(super) const HOLD_ONLY_OF_ALL: [&str; 6] =
    [NO_OUTPUT_IN_SWEEP, NO_OUTPUT_IN_HUNT, NO_OUTPUT_IN_DIFF, NO_BALLOTS, NO_FORK, NO_SCENARIO];

const NO_EVIDENCE: &str = "the engine gives no ballots, so the detector had no evidence";
const NO_HONEST_NODE: &str = "no node is honest, so nothing can fork and nobody can be framed";
const BEYOND_SUPPORT: &str =
    "accountability not checked: there are more faults than the protocol's m";
const IDLE_HEAL: &str = "`heal` checks nothing: liveness is owed only with at most t faults";
const NO_TIMER: &str = "later views carry no message once view 1 has failed: does the engine set a \
    timer, and is it shorter than a view?";
/// A hunt that runs out of time before it has played this many has hardly begun.
const LEAST_SCENARIOS: u128 = 50;

/// What at least one scenario of a search had.
#[derive(Clone, Copy, Default)]
pub(in crate::search) struct Reached {
    pub(in crate::search) scope: EnumSet<Scope>,
    pub(in crate::search) applied: FaultKinds,
    pub(in crate::search) slowest: Option<Recovery>,
}

impl Reached {
    fn has(&self, scope: Scope) -> bool {
        self.scope.contains(scope)
    }

    /// `None` if some scenario could have shown the violation.
    fn why_unchecked(
        &self,
        violation: Violation,
        declared: &Declarations,
        survey: &Survey,
    ) -> Option<&'static str> {
        let guarantees = declared.native.support.is_some_and(|support| support.guaranteed);
        Some(match violation {
            Violation::Panic => return None,
            _ if !self.has(Scope::HonestNode) => "no node is honest",
            Violation::Gap if !declared.gapless => "the protocol does not declare `gapless`",
            Violation::Validity if !declared.validates => {
                "the protocol does not declare `validates`"
            }
            Violation::Safety | Violation::Gap | Violation::Validity | Violation::Liveness
                if !self.has(Scope::WithinBound) =>
            {
                "every scenario has more than t faults"
            }
            Violation::Safety | Violation::Gap if !self.has(Scope::Output) => {
                "no honest node output anything"
            }
            Violation::Gap if !self.has(Scope::TwoHeights) => "no run had two heights",
            Violation::Validity if !self.has(Scope::InvalidInput) => {
                "no scenario has an invalid input"
            }
            Violation::Validity if !self.has(Scope::NamedInput) => {
                "no output holds the text of an input, so an invalid one would not show"
            }
            Violation::Framing if self.has(Scope::Accusation) => return None,
            Violation::Framing | Violation::Accountability
                if declared.native.detector.is_none() =>
            {
                "the protocol has no detector"
            }
            Violation::Framing if !self.has(Scope::Fork) => {
                "nothing forked, so the detector never ran"
            }
            Violation::Framing | Violation::Accountability
                if self.has(Scope::Fork) && !self.has(Scope::Evidence) =>
            {
                NO_EVIDENCE
            }
            Violation::Accountability if !guarantees => "the protocol guarantees no culprits",
            Violation::Accountability if !self.has(Scope::OwedCulprits) => {
                "nothing forked with t < f <= m"
            }
            Violation::Liveness if !self.has(Scope::OwedLiveness) => "no view is healed",
            Violation::Equivocation if !survey.votes() => "the engine gives no ballots",
            Violation::Conduct if declared.checks().next().is_none() => {
                "the protocol declares no rules"
            }
            Violation::Invariant if declared.invariants.is_empty() => {
                "the engine declares no check of its own"
            }
            _ => return None,
        })
    }
}

impl Summary {
    /// Says what was checked, and warns of whatever makes a clean result weaker than it looks.
    /// `budget` is the ticks of a view.
    pub(in crate::search) fn assess(
        &mut self,
        declared: &Declarations,
        survey: &Survey,
        reached: Reached,
        budget: u64,
    ) {
        for kind in FaultKind::all().filter(|kind| !self.not_tried.contains_key(kind)).collect_vec()
        {
            match reached.applied.contains(kind) {
                true => self.tried.push(kind),
                false => {
                    drop(self.not_tried.insert(kind, "none applied in any scenario".to_owned()))
                }
            }
        }
        if self.scenarios == Count::default() {
            self.warnings = vec![NO_SCENARIO.to_owned()];
            return;
        }
        if let Some(diff) = &self.diff {
            let [no_ballots, no_outputs] =
                [&diff.compared.ballots, &diff.compared.outputs].map(|it| *it == Count::default());
            let warnings = [
                no_ballots.then(|| NO_BALLOTS.to_owned()),
                no_outputs.then(|| NO_OUTPUT_IN_DIFF.to_owned()),
                self.haste(),
            ];
            return self.warnings.extend(warnings.into_iter().flatten().filter(|_| !diff.differs));
        }
        for violation in Violation::ALL {
            let found = self.violations.contains_key(&violation);
            let skipped = self.skipped.contains(&violation).then_some("skipped, as asked");
            let is_idle = violation == Violation::Conduct
                && self.rules.values().all(|times| *times == Count::default());
            let reason = skipped.or(reached.why_unchecked(violation, declared, survey));
            match reason.or(is_idle.then_some("no rule was put to the test")).filter(|_| !found) {
                None => self.checked.push(violation),
                Some(reason) => drop(self.not_checked.insert(violation, reason.to_owned())),
            }
        }
        let has_detector = declared.native.detector.is_some();
        let guarantees =
            has_detector && declared.native.support.is_some_and(|support| support.guaranteed);
        let only_beyond = reached.has(Scope::HonestNode) && !reached.has(Scope::WithinBound);
        let forked = reached.has(Scope::Fork);
        let no_output = if self.hunt.is_some() { NO_OUTPUT_IN_HUNT } else { NO_OUTPUT_IN_SWEEP };
        let later_views = self.space.views as u64 + self.heal > 1;
        let overlong = |timeout: u64| {
            format!(
                "later views carry no message: the engine's timeout of {timeout} ticks is longer \
                 than a view of {budget}. Shorten the timeout, or raise the protocol's `view_ticks`"
            )
        };
        let warnings = [
            (!reached.has(Scope::HonestNode)).then(|| NO_HONEST_NODE.to_owned()),
            (self.with_output == Count::default()).then(|| no_output.to_owned()),
            (forked && !has_detector)
                .then(|| format!("blame not checked: {} has no detector", declared.name)),
            (forked && has_detector && !reached.has(Scope::Evidence))
                .then(|| format!("blame not checked: {NO_EVIDENCE}")),
            (only_beyond && !forked).then(|| NO_FORK.to_owned()),
            (only_beyond && forked && guarantees && !reached.has(Scope::OwedCulprits))
                .then(|| BEYOND_SUPPORT.to_owned()),
            (only_beyond && self.heal > 0).then(|| IDLE_HEAL.to_owned()),
            survey.overlong_timer().filter(|_| later_views).map(overlong),
            (later_views && !survey.goes_on && survey.overlong_timer().is_none())
                .then(|| NO_TIMER.to_owned()),
            reached.slowest.map(Recovery::warning),
            self.haste(),
        ];
        self.warnings.extend(warnings.into_iter().flatten());
        self.warnings.sort_unstable();
    }

    /// Gives the reason for each kind of fault that the search will not draw.
    pub(in crate::search) fn rule_out(
        &mut self,
        declared: &Declarations,
        why_not: impl Fn(FaultKind) -> Option<&'static str>,
    ) {
        let why_not = |kind: FaultKind| match kind {
            FaultKind::Epoch if !declared.epochs => Some("the protocol does not declare `epochs`"),
            FaultKind::Clock if declared.skew.is_none() => {
                Some("the protocol does not declare `skew`")
            }
            FaultKind::Pause | FaultKind::Late if declared.synchronous => {
                Some("the protocol assumes synchrony")
            }
            FaultKind::Signature if !declared.verifies => {
                Some("the protocol does not declare `verifies`")
            }
            FaultKind::Signature => why_not(FaultKind::Forge),
            _ => why_not(kind),
        };
        let reasons = FaultKind::all().filter_map(|kind| Some((kind, why_not(kind)?.to_owned())));
        self.not_tried = reasons.collect();
    }

    fn haste(&self) -> Option<String> {
        let warning =
            || format!("the hunt ended after only {} scenarios; give it more time", self.scenarios);
        self.hardly_began().then(warning)
    }

    /// Whether a hunt found nothing, and was stopped before it had played a fair number of scenarios.
    fn hardly_began(&self) -> bool {
        let has_sample = !matches!(self.strategy, Some(Strategy::Guided(0) | Strategy::Sample(0)));
        self.hunt.is_some()
            && !self.has_found()
            && !(has_sample && self.complete)
            && self.scenarios < LEAST_SCENARIOS.into()
    }

    /// Whether a clean result means nothing. No honest node output anything; or no scenario could
    /// have shown a fork, a wrong verdict or the stall that healing was asked for; or a hunt had
    /// hardly begun, or never met the fault bound although it was free to.
    pub fn shows_nothing(&self) -> bool {
        if let Some(diff) = &self.diff {
            return !diff.differs
                && (diff.compared.outputs == Count::default() || self.hardly_began());
        }
        let unchecked = |violation| self.not_checked.contains_key(&violation);
        let missed = |violation| unchecked(violation) && !self.skipped.contains(&violation);
        let grave =
            [Violation::Safety, Violation::Framing, Violation::Accountability, Violation::Liveness];
        self.strategy.is_some()
            && self.violations.is_empty()
            && (self.with_output == Count::default()
                || grave.into_iter().all(unchecked)
                || (self.heal > 0 && missed(Violation::Liveness))
                || (self.hunt.is_some_and(|scope| scope.twins.is_none())
                    && missed(Violation::Safety))
                || self.hardly_began())
    }
}
