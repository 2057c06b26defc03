//! Who owes progress once the network has healed.

use twins_forensics::{NodeId, NodeSet};

use crate::engine::Log;
use crate::sim::{History, Stage};

/// Whether the protocol must be live: the heights that are reached or owed are within the fault bound.
pub(crate) fn owes_liveness(stage: &Stage, history: &History) -> bool {
    !history.beyond_bound && stage.within_bound_up_to(history.heights.owed())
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
    let authors = (stage.log == Log::Dag).then(|| owing(stage, history)).into_iter().flatten();
    authors.filter(move |&author| !units.is_some_and(|units| units.includes(replica, author)))
}

fn owing(stage: &Stage, history: &History) -> impl Iterator<Item = NodeId> {
    let validators = stage.committee_at(history.heights.owed());
    let is_owed = owes_liveness(stage, history);
    let honest = stage.honest_instances().map(|one| one.node);
    honest.filter(move |&node| is_owed && validators.weight(node) > 0)
}
