//! One checker per violation, shared by runs and searches. None knows how its scenario was chosen.

mod violation;

use twins_forensics::{NodeId, NodeSet};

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
        let History { healed, reports, heights, decisions, .. } = self.history;
        let eventful =
            self.history.forked() || *healed || reports.is_some() || heights.gap.is_some();
        if !(eventful || self.panicked || self.blame.is_some()) {
            return Violations::default();
        }
        let checks = [
            (Violation::Framing, !self.framed().is_empty()),
            (
                Violation::Safety,
                decisions.conflict.is_some_and(|at| self.stage.within_bound_up_to(at)),
            ),
            (Violation::Gap, heights.gap.is_some() && self.stage.within_bound()),
            (
                Violation::Validity,
                self.history.invalid_output().is_some() && self.stage.within_bound(),
            ),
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
        let (Some(blame), Some(height)) = (self.blame, self.history.decisions.conflict) else {
            return false;
        };
        let convicted = self.stage.committee_at(height).weight_of(blame.provable);
        owed_culprits(self.stage, height).is_some_and(|owed| convicted < owed)
    }

    /// The honest replicas that owe an output after healing.
    pub(crate) fn stuck(self) -> NodeSet {
        if !self.history.healed || self.panicked || self.skipped.contains(Violation::Liveness) {
            return NodeSet::default();
        }
        unserved(self.stage, self.history)
    }
}

/// The honest validators that have yet to do what they owe, if the protocol must be live.
pub(crate) fn unserved(stage: &Stage, history: &History) -> NodeSet {
    let is_served = |&node: &NodeId| {
        history.heights.served.contains(node) && left_out(stage, history, node).next().is_none()
    };
    owing(stage, history).filter(|node| !is_served(node)).collect()
}

/// In a DAG whose replicas have all gained their heights: the honest validators of which one of them
/// has ordered no new unit.
pub(crate) fn starved(stage: &Stage, history: &History) -> NodeSet {
    let is_growing = owing(stage, history).all(|node| history.heights.served.contains(node));
    let replicas = owing(stage, history).filter(|_| is_growing);
    replicas.flat_map(|replica| left_out(stage, history, replica)).collect()
}

fn left_out(stage: &Stage, history: &History, replica: NodeId) -> impl Iterator<Item = NodeId> {
    let units = history.heights.units.as_ref();
    let authors = stage.profile.dag.then(|| owing(stage, history)).into_iter().flatten();
    authors.filter(move |&author| !units.is_some_and(|units| units.includes(replica, author)))
}

fn owing(stage: &Stage, history: &History) -> impl Iterator<Item = NodeId> {
    let validators = stage.committee_at(history.heights.owed());
    let honest = stage.honest_instances().map(|one| one.node).filter(|_| stage.within_bound());
    honest.filter(move |&node| validators.weight(node) > 0)
}

/// The weight that a fork at `height` must convict, if the protocol guarantees any.
pub(crate) fn owed_culprits(stage: &Stage, height: u64) -> Option<u64> {
    let support = stage.profile.support.filter(|support| support.guaranteed)?;
    let committee = stage.committee_at(height);
    let (thresholds, faulty) = (committee.thresholds(), committee.weight_of(&stage.faulty));
    let covered = thresholds.tolerated < faulty && faulty <= support.covered(thresholds);
    covered.then(|| support.convicted(thresholds))
}
