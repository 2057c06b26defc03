//! The scenarios that a hunt is given to start from: users' specs, and those of a stored corpus.

use std::path::PathBuf;

use itertools::Itertools;

use super::configuration::{Configuration, Configurations};
use super::draft::{Draft, Placement};
use super::settings::Hunt;
use super::store::Stored;
use crate::input::{InputError, files};
use crate::plan::FaultKind;
use crate::protocol::{Protocol, Registry};
use crate::scenario::Scenario;
use crate::spec::{Expect, Spec};

/// A stored corpus may bring no more configurations than this.
const MAX_CONFIGURATIONS: usize = 256;

/// The scenarios of the specs at `paths` that are of this protocol, each with its file. A folder may
/// hold none, or specs of other protocols too.
pub(super) fn read_specs(
    paths: &[PathBuf],
    protocol: &Protocol,
) -> Result<Vec<(PathBuf, Scenario)>, InputError> {
    let mut scenarios = Vec::new();
    for root in paths {
        for path in files::specs_below(root) {
            let path = path?;
            let spec = Spec::load_for(&path, protocol)?;
            if spec.cases.is_empty() && path == *root {
                return Err(InputError::new(
                    path.display(),
                    format!("it is no spec of {}", protocol.name()),
                ));
            }
            let worlds = spec.cases.into_iter().flat_map(|case| case.worlds);
            scenarios.extend(worlds.map(|world| (path.clone(), world.scenario)));
        }
    }
    Ok(scenarios)
}

/// A scenario as a draft, with the index of its configuration. One that the hunt lacks is added with
/// this `share`.
pub(super) fn adopt(
    hunt: &Hunt,
    configurations: &mut Configurations,
    (scenario, placement): (&Scenario, Placement),
    share: u32,
) -> Option<(usize, Draft)> {
    let twinned = scenario.twins.iter().copied().collect();
    let base = Scenario {
        mutation: hunt.mutation.clone(),
        weights: scenario.weights.clone(),
        epochs: scenario.epochs.clone(),
        twins: scenario.twins.clone(),
        ghosts: scenario.ghosts.clone(),
        byzantine: scenario.faulty().difference(&twinned),
        latency: scenario.latency,
        view_ticks: scenario.view_ticks,
        faulty_may_panic: true,
        ..Scenario::new(&hunt.protocol, 0)
    };
    let has_room = configurations.0.len() < MAX_CONFIGURATIONS;
    let index = configurations
        .find(&base)
        .or_else(|| has_room.then(|| configurations.add(base, share).ok())?)?;
    Some((index, Draft::of(scenario, placement)))
}

/// The scenario of a stored entry, unless it no longer fits the protocol.
pub(super) fn parse(stored: &Stored, protocol: &Protocol) -> Option<Scenario> {
    let spec = Spec::parse("corpus", &stored.spec, &Registry::from(protocol.clone())).ok()?;
    Some(spec.cases.into_iter().next()?.worlds.into_iter().next()?.scenario)
}

/// Whether a stored scenario keeps to the sizes and the kinds of fault that the hunt is held to.
pub(super) fn is_allowed(hunt: &Hunt, kinds: &[FaultKind], scenario: &Scenario) -> bool {
    let splits = scenario.views.iter().any(|plan| plan.partitions.is_some());
    let settings =
        [(FaultKind::Partition, splits), (FaultKind::Epoch, !scenario.epochs.is_empty())];
    let settings = settings.into_iter().filter_map(|(kind, is_used)| is_used.then_some(kind));
    hunt.nodes.is_none_or(|nodes| nodes == scenario.weights.len())
        && hunt.twins.is_none_or(|twins| twins == scenario.twins.len())
        && scenario
            .faults()
            .map(|(id, _)| id.kind)
            .chain(settings)
            .unique()
            .all(|kind| kinds.contains(&kind))
}

/// A draft as a corpus keeps it: without the mutation, so that any version of the engine can play it.
pub(super) fn to_stored(draft: &Draft, configuration: &Configuration) -> Stored {
    let scenario = Scenario { mutation: None, ..draft.unplaced(configuration) };
    Stored { spec: scenario.to_yaml("", &Expect::default()), placement: draft.placement }
}
