//! Tells at once whether an exhaustive sweep can finish.

use rustc_hash::FxHashSet;
use twins_forensics::NodeId;

use super::ranks::Pairs;
use super::sweeping::{Halt, Sweeping};
use super::walker::{Caches, Walker};

/// The most views to play with merging: some hours of one core.
const MAX_VIEWS_PLAYED: f64 = 1e10;
/// The most scenarios to replay one by one.
pub(super) const MAX_REPLAYED: u128 = 100_000_000;
/// The most work that the estimate may take: views played, times the square of the instances.
const PROBE: usize = 3_000_000;

/// Counts the distinct states of the first views, and assumes that they go on growing as they
/// last did. Growth slows with depth, so this errs on the side of refusing.
pub(super) fn merging_can_finish(
    search: &Sweeping<'_>,
    pairs: Pairs,
    shards: u32,
) -> Result<bool, Halt> {
    // Even with no merging, the tree has fewer than twice as many nodes as leaves.
    if 2.0 * search.goal as f64 <= MAX_VIEWS_PLAYED {
        return Ok(true);
    }
    let caches = Caches::new(0, 0);
    let mut walker = Walker::new(search, pairs, &caches, 0);
    let mut budget = (PROBE / search.stage.instances.len().pow(2)) as f64;
    let moves = pairs.count as f64;
    let leaders = (0..search.leader_count() as u32).map(NodeId);
    let mut layer: Vec<(Vec<u64>, NodeId)> = leaders.map(|leader| (Vec::new(), leader)).collect();
    let mut states = layer.len() as f64;
    let mut growth = moves;
    let mut work = 0.0;

    for depth in 0..pairs.views {
        work += states * moves;
        budget -= states * moves;
        if budget < 0.0 || depth + 1 == pairs.views {
            states *= growth;
            continue;
        }
        let mut seen = FxHashSet::default();
        let mut next = Vec::new();
        for (prefix, leader) in &layer {
            walker.enter(prefix, *leader)?;
            for step in walker.moves(depth, 0) {
                walker.advance(depth, step)?;
                if seen.insert(walker.key(depth + 1)) {
                    let pair = pairs.pair(step.split, *leader);
                    next.push(([prefix.as_slice(), &[pair]].concat(), step.next_leader));
                }
            }
        }
        growth = next.len() as f64 / states.max(1.0);
        states = next.len() as f64;
        layer = next;
    }
    Ok(work / f64::from(shards) <= MAX_VIEWS_PLAYED)
}
