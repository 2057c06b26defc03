//! One checker per violation, shared by runs and searches. None knows how its scenario was chosen.

mod violation;

use twins_forensics::NodeSet;

pub use violation::Violation;
pub(crate) use violation::Violations;

use crate::sim::{History, Stage};

/// What is known of a finished run.
#[derive(Clone, Copy)]
pub(crate) struct Facts<'a> {
    pub(crate) stage: &'a Stage,
    pub(crate) history: &'a History,
    pub(crate) panicked: bool,
    /// What is not to be checked.
    pub(crate) skipped: Violations,
    /// `None` if the detector was not asked.
    pub(crate) blame: Option<Blamed<'a>>,
}

#[derive(Clone, Copy)]
pub(crate) struct Blamed<'a> {
    /// Whom the witnesses convict.
    pub(crate) culprits: &'a NodeSet,
    /// With them, whom the honest nodes could convict. The guarantee speaks of honest transcripts,
    /// so leaving witnesses out does not break it.
    pub(crate) provable: &'a NodeSet,
}

impl Facts<'_> {
    pub(crate) fn violations(self) -> Violations {
        // Sweeps ask this of every scenario, and nearly all are plainly in order.
        let History { healed, reports, .. } = self.history;
        if !(self.history.forked()
            || *healed
            || reports.is_some()
            || self.panicked
            || self.blame.is_some())
        {
            return Violations::default();
        }
        let checks = [
            (Violation::Framing, !self.framed().is_empty()),
            (Violation::Safety, self.history.forked() && self.stage.within_bound()),
            (Violation::Accountability, self.too_few_culprits()),
            (Violation::Liveness, !self.stuck().is_empty()),
            (Violation::Panic, self.panicked),
            (Violation::Invariant, !self.history.failed_checks().is_empty()),
        ];
        let wanted = |violation: Violation| !self.skipped.contains(violation);
        let found: Violations =
            checks.into_iter().filter(|c| c.1 && wanted(c.0)).map(|c| c.0).collect();
        // A replica that forks has often voted twice on the way, which then says nothing new.
        if found.is_empty()
            && self.history.equivocation().is_some()
            && wanted(Violation::Equivocation)
        {
            return Violations::from_iter([Violation::Equivocation]);
        }
        found
    }

    /// The honest identities that are convicted, or accused by an honest instance.
    pub(crate) fn framed(self) -> NodeSet {
        let convicted = self.blame.into_iter().flat_map(|blame| blame.culprits.iter());
        let accused = self.history.accusations().iter().map(|accusation| accusation.node);
        convicted.chain(accused).filter(|&node| !self.stage.faulty.contains(node)).collect()
    }

    fn too_few_culprits(self) -> bool {
        let (Some(blame), true) = (self.blame, self.history.forked()) else { return false };
        let convicted = self.stage.committee.weight_of(blame.provable);
        owed_culprits(self.stage).is_some_and(|owed| convicted < owed)
    }

    /// The honest replicas that owe an output after healing.
    pub(crate) fn stuck(self) -> NodeSet {
        if !self.history.healed || self.panicked || self.skipped.contains(Violation::Liveness) {
            return NodeSet::default();
        }
        unserved(self.stage, self.history)
    }
}

/// The honest replicas without an output, if the protocol must be live.
pub(crate) fn unserved(stage: &Stage, history: &History) -> NodeSet {
    let owing = stage.honest_instances().map(|one| one.node).filter(|_| stage.within_bound());
    owing.filter(|&node| !history.served.contains(node)).collect()
}

/// The weight that a fork on this stage must convict, if the protocol guarantees any.
pub(crate) fn owed_culprits(stage: &Stage) -> Option<u64> {
    let support = stage.profile.support.filter(|support| support.guaranteed)?;
    let covered = !stage.within_bound() && stage.faulty_weight <= support.covered(stage.thresholds);
    covered.then(|| support.convicted(stage.thresholds))
}
