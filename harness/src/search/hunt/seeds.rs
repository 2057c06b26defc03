//! The scenarios that a hunt is given to start from: users' specs, and those of a stored corpus.

use std::path::PathBuf;

use itertools::Itertools;

use super::campaign::Loaded;
use super::configuration::{Configuration, Configurations};
use super::draft::{Draft, Placement};
use super::settings::Hunt;
use super::store::Stored;
use crate::input::{InputError, files};
use crate::plan::FaultKind;
use crate::protocol::{Protocol, Registry};
use crate::scenario::Scenario;
use crate::search::finding::Excused;
use crate::spec::{Expect, Spec, World};

/// A stored corpus may bring no more configurations than this.
const MAX_CONFIGURATIONS: usize = 256;

/// One run of a user's spec, under the hunt's mutation and parameters.
pub(super) struct Given {
    pub(super) path: PathBuf,
    /// Without its cases.
    pub(super) spec: Spec,
    pub(super) scenario: Scenario,
    pub(super) expect: Expect,
}

/// The runs of the specs at `paths` that are of the hunt's protocol. A folder may hold none, or specs
/// of other protocols too, or those that a hunt has kept for its warnings.
pub(super) fn read_specs(paths: &[PathBuf], hunt: &Hunt) -> Result<Vec<Given>, InputError> {
    let mut given = Vec::new();
    for root in paths {
        for path in files::specs_below(root) {
            let path = path?;
            if path.starts_with(root.join(Excused::FOLDER)) {
                continue;
            }
            let mut spec = Spec::load_for(&path, &hunt.protocol)?;
            if spec.cases.is_empty() && path == *root {
                let cause = format!("it is no spec of {}", hunt.protocol.name());
                return Err(InputError::new(path.display(), cause));
            }
            let worlds = std::mem::take(&mut spec.cases).into_iter().flat_map(|case| case.worlds);
            given.extend(worlds.map(|World { scenario, expect, .. }| Given {
                path: path.clone(),
                spec: spec.clone(),
                scenario: Scenario {
                    mutation: hunt.mutation.clone(),
                    params: scenario.params.into_iter().chain(hunt.params.clone()).collect(),
                    ..scenario
                },
                expect,
            }));
        }
    }
    Ok(given)
}

/// A scenario as a draft. A configuration that the hunt lacks is added with this `share`.
pub(super) fn adopt(
    hunt: &Hunt,
    configurations: &mut Configurations,
    scenario: &Scenario,
    placement: Placement,
    share: u32,
) -> Option<Loaded> {
    let twinned = scenario.twins.iter().copied().collect();
    let base = Scenario {
        mutation: hunt.mutation.clone(),
        params: hunt.params.clone(),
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
    Some(Loaded { configuration: index, draft: Draft::of(scenario, placement), stored: None })
}

/// The scenario of a stored entry, unless it no longer fits the protocol.
pub(super) fn parse(stored: &Stored, protocol: &Protocol) -> Option<Scenario> {
    let spec = Spec::parse("corpus", &stored.spec, &Registry::from(protocol.clone())).ok()?;
    Some(spec.cases.into_iter().next()?.worlds.into_iter().next()?.scenario)
}

/// Whether a stored scenario keeps to the sizes and the kinds of fault that the hunt is held to.
pub(super) fn is_allowed(hunt: &Hunt, kinds: &[FaultKind], scenario: &Scenario) -> bool {
    let splits = scenario.views.iter().any(|plan| plan.partitions.is_some());
    let settings = [
        (FaultKind::Partition, splits),
        (FaultKind::Epoch, !scenario.epochs.is_empty()),
        (FaultKind::Clock, !scenario.clocks.is_empty()),
    ];
    let settings = settings.into_iter().filter_map(|(kind, is_used)| is_used.then_some(kind));
    hunt.admits(scenario)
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
