//! The block tree of a chained protocol.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value as Json, json};
use twins_forensics::{Digest, Output};
use twins_harness::{Block, Instance, Run};

/// A longer tree is cut to this many blocks, around its first conflict.
const MAX_BLOCKS: usize = 400;

/// The proposed blocks by round, each with the honest nodes that committed it.
pub(super) fn tree(run: &Run) -> Json {
    let mut proposed: BTreeMap<_, (&Block, Instance)> = BTreeMap::new();
    for sent in &run.trace.messages {
        if let Some(block) = &sent.block {
            proposed.entry((block.view, block.id)).or_insert((block, sent.from));
        }
    }
    let honest = run.scenario.honest();
    let mut commits: BTreeMap<Digest, (u64, BTreeSet<Instance>)> = BTreeMap::new();
    let mut heights: BTreeMap<u64, BTreeSet<Digest>> = BTreeMap::new();
    for testimony in run.testimonies().iter().filter(|one| honest.contains(&one.instance)) {
        for told in &testimony.outputs {
            let Output { block: Some(id), height, .. } = *told.output else { continue };
            commits.entry(id).or_insert((height, BTreeSet::new())).1.insert(testimony.instance);
            heights.entry(height).or_default().insert(id);
        }
    }

    let conflicts =
        |id: &Digest| commits.get(id).is_some_and(|(height, _)| heights[height].len() > 1);
    let focus = proposed.keys().position(|(_, id)| conflicts(id)).unwrap_or(0);
    let skipped =
        focus.saturating_sub(MAX_BLOCKS / 4).min(proposed.len().saturating_sub(MAX_BLOCKS));
    let describe = |&(block, proposer): &(&Block, Instance)| {
        let committers =
            commits.get(&block.id).map(|(_, nodes)| Vec::from_iter(nodes.iter().copied()));
        json!({
            "id": block.id,
            "parent": block.parent,
            "view": block.view,
            "value": block.value,
            "proposer": proposer,
            "committed": committers.map(|nodes| Instance::list(&nodes)),
            "conflicts": conflicts(&block.id),
        })
    };
    let shown: Vec<Json> = proposed.values().skip(skipped).take(MAX_BLOCKS).map(describe).collect();
    json!({"shown": shown, "skipped": skipped, "total": proposed.len()})
}
