//! Holds a run's history against every check. Each is judged at its own height.

use twins_forensics::NodeSet;

use super::liveness::unserved;
use super::{Violation, Violations};
use crate::sim::{Cause, History, Stage};

#[derive(Clone, Copy)]
pub(crate) struct Judge<'a> {
    pub(crate) stage: &'a Stage,
    /// What is not to be checked.
    pub(crate) skipped: Violations,
}

/// Whose testimony the detector gets.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Panel {
    /// The scenario's witnesses.
    Witnesses,
    Honest,
}

#[derive(Default)]
pub(crate) struct Judgement {
    pub(crate) violations: Violations,
    /// Whom the witnesses convict.
    pub(crate) culprits: NodeSet,
    /// The honest identities that are convicted, or accused by an honest instance.
    pub(crate) framed: NodeSet,
    /// The honest replicas that owe an output after healing.
    pub(crate) stuck: NodeSet,
}

impl Judge<'_> {
    /// What shows without the detector.
    #[inline]
    pub(crate) fn violations(self, history: &History) -> Violations {
        // Sweeps ask this of every scenario, and nearly all are plainly in order.
        let History { healed, reports, heights, .. } = history;
        match *healed || reports.is_some() || heights.gap.is_some() || history.forked() {
            true => self.rule(history, NodeSet::default(), false).violations,
            false => Violations::default(),
        }
    }

    /// `convict` gives the culprits that the detector proves from a panel's testimony.
    pub(crate) fn judge(
        self,
        history: &History,
        mut convict: impl FnMut(Panel) -> NodeSet,
    ) -> Judgement {
        let culprits = convict(Panel::Witnesses);
        let is_unaccountable = history.decisions.conflict.is_some_and(|height| {
            let committee = self.stage.committee_at(height);
            let owed = owed_culprits(self.stage, height).unwrap_or(0);
            // The guarantee speaks of honest transcripts, so leaving witnesses out does not break it.
            committee.weight_of(&culprits) < owed && {
                let provable = culprits.iter().chain(convict(Panel::Honest).iter()).collect();
                committee.weight_of(&provable) < owed
            }
        });
        self.rule(history, culprits, is_unaccountable)
    }

    pub(crate) fn stuck(self, history: &History) -> NodeSet {
        let is_due = history.healed
            && history.ending().is_none()
            && !self.skipped.contains(Violation::Liveness);
        if is_due { unserved(self.stage, history) } else { NodeSet::default() }
    }

    fn rule(self, history: &History, culprits: NodeSet, is_unaccountable: bool) -> Judgement {
        let accused = history.accusations().iter().map(|accusation| accusation.node);
        let blamed = culprits.iter().chain(accused);
        let framed: NodeSet = blamed.filter(|&node| !self.stage.faulty.contains(node)).collect();
        let stuck = self.stuck(history);
        let within_bound =
            |height: Option<u64>| height.is_some_and(|at| self.stage.within_bound_up_to(at));
        let cause = history.ending().map(|ending| &ending.cause);
        let checks = [
            (Violation::Framing, !framed.is_empty()),
            (Violation::Safety, within_bound(history.fork())),
            (Violation::Gap, within_bound(history.heights.gap.map(|gap| gap.skipped))),
            (Violation::Validity, within_bound(history.invalid_output().map(|(_, it)| it.height))),
            (Violation::Accountability, is_unaccountable),
            (Violation::Liveness, !stuck.is_empty()),
            (Violation::Panic, matches!(cause, Some(Cause::Panic(_)))),
            (Violation::Invariant, !history.failed_checks().is_empty()),
            (Violation::Equivocation, !history.equivocations().is_empty()),
            (Violation::Conduct, !history.breaches().is_empty()),
        ];
        let failed = checks.into_iter().filter_map(|(violation, fails)| fails.then_some(violation));
        let mut violations: Violations = failed.filter(|&it| !self.skipped.contains(it)).collect();
        // A replica that forks has often voted twice on the way, which then says nothing new.
        let of_forks = [Violation::Safety, Violation::Framing, Violation::Accountability];
        if history.forked() && of_forks.into_iter().any(|it| violations.contains(it)) {
            violations.remove(Violation::Equivocation);
        }
        // The breaches are then the cause of the fork, and name it.
        if violations.contains(Violation::Safety) {
            violations.remove(Violation::Conduct);
        }
        // Whoever skips liveness has a chain that may rest, and no wish to overlook a storm.
        if matches!(cause, Some(Cause::Livelock(_))) && !history.beyond_bound {
            violations.insert(Violation::Liveness);
        }
        Judgement { violations, culprits, framed, stuck }
    }
}

/// The weight that a fork at `height` must convict, if the protocol guarantees any.
pub(crate) fn owed_culprits(stage: &Stage, height: u64) -> Option<u64> {
    let support = stage.declared.native.support.filter(|support| support.guaranteed)?;
    let committee = stage.committee_at(height);
    let thresholds = committee.thresholds();
    let faulty = committee.weight_of(&stage.faulty);
    let covered = thresholds.tolerated < faulty && faulty <= support.covered(thresholds);
    covered.then(|| support.convicted(thresholds))
}
