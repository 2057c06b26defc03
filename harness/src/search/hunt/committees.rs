//! The sizes, weights, epochs and twins that a hunt tries, where it is not told them. All follow from
//! the protocol's thresholds.

use itertools::Itertools;
use twins_forensics::{Epoch, NodeId, Thresholds};

use crate::scenario::Scenario;

pub(super) const MAX_NODES: usize = 100;

/// A scenario without views, and its share of a hunt.
pub(super) type Share = (Scenario, u32);

/// `base` gives the protocol. The first is the likeliest.
pub(super) fn all(
    base: &Scenario,
    nodes: Option<usize>,
    twins: Option<usize>,
    epochs: bool,
) -> Vec<Share> {
    let declared = &base.protocol.declared;
    let thresholds = |weights: &[u64]| declared.thresholds(weights.iter().sum());
    let sizes = nodes
        .map_or_else(|| sizes(|total| declared.thresholds(total), twins), |nodes| vec![(nodes, 1)]);
    let mut all = Vec::new();
    for (place, &(size, share)) in sizes.iter().enumerate() {
        let unequal = if declared.equal_weights || place > 0 { Vec::new() } else { unequal(size) };
        for (weights, by_weights) in [(vec![1; size], 12)].into_iter().chain(unequal) {
            let choices = match twins {
                Some(twins) => vec![(first(twins), 24)],
                None => twinnings(
                    &weights,
                    thresholds(&weights),
                    declared.native.detector.is_some(),
                    by_weights > 1,
                ),
            };
            all.extend(choices.into_iter().map(|(twins, by_twins)| {
                (
                    Scenario { weights: weights.clone(), twins, ..base.clone() },
                    share * by_weights * by_twins,
                )
            }));
        }
    }
    if let Some(latency) = declared.native.optional_latency {
        let timed = all
            .iter()
            .map(|(one, share)| (Scenario { latency: Some(latency), ..one.clone() }, *share));
        all.extend(timed.collect_vec());
    }
    // Changes of the validators get as much as all the rest of a log's scenarios.
    let logs: u32 = all.iter().filter(|(one, _)| one.outputs_a_log()).map(|(_, share)| share).sum();
    if epochs && logs > 0 {
        let base = Scenario { latency: declared.native.optional_latency, ..base.clone() };
        let validators = nodes.map_or(sizes[0].0, |nodes| nodes - 1);
        let changing = changes(&base, validators, twins).into_iter();
        let changing =
            changing.filter(|one| nodes.is_none_or(|n| n == one.weights.len())).collect_vec();
        let share = logs.div_ceil(changing.len().max(1) as u32);
        all.extend(changing.into_iter().map(|one| (one, share)));
    }
    all
}

fn first(count: usize) -> Vec<NodeId> {
    (0..count as u32).map(NodeId).collect()
}

/// Most bugs show in the smallest committee that tolerates a fault, and small scenarios are the
/// quickest. Up to the smallest that tolerates two, quorums round differently.
fn sizes(thresholds: impl Fn(u64) -> Thresholds, twins: Option<usize>) -> Vec<(usize, u32)> {
    let tolerating =
        |faults: u64| (2..=MAX_NODES).find(|&n| thresholds(n as u64).tolerated >= faults);
    let one = tolerating(1).unwrap_or(4);
    let two = tolerating(2).unwrap_or(one);
    let between = (one + 1..two).take(2).map(|size| (size, 2));
    // Many twins need a committee that tolerates them, too.
    let large = twins.map(|twins| (tolerating(twins as u64).unwrap_or(MAX_NODES), 4));
    let all =
        [(one, 20)].into_iter().chain(between).chain([(two, 2)]).chain(large.filter(|l| l.0 > two));
    all.unique_by(|&(size, _)| size)
        .filter(|&(size, _)| twins.is_none_or(|twins| size > twins))
        .collect()
}

/// Weights by which counting heads goes wrong. The light nodes come first, and get the twins.
fn unequal(size: usize) -> Vec<(Vec<u64>, u32)> {
    if size < 3 {
        return Vec::new();
    }
    let with_light =
        |light: usize, heavy: u64| (0..size).map(|n| if n < light { 1 } else { heavy }).collect();
    let over_a_third = with_light(size - 1, (size as u64 - 1) / 2 + 1);
    // Two nodes are light enough to be faulty together, or one is too light to matter.
    [over_a_third, with_light(2, 3), with_light(1, 2)].map(|weights| (weights, 1)).into()
}

/// The most twins that the protocol tolerates, the fewest that can fork it, and with `more` some
/// rarer choices.
fn twinnings(
    weights: &[u64],
    thresholds: Thresholds,
    blames: bool,
    more: bool,
) -> Vec<(Vec<NodeId>, u32)> {
    let Thresholds { total, tolerated, quorum, .. } = thresholds;
    let sums: Vec<u64> = (0..weights.len()).map(|count| weights[..count].iter().sum()).collect();
    let most_within = |weight: u64| sums.partition_point(|&sum| sum <= weight) - 1;
    let safe = most_within(tolerated);
    let forking = most_within((2 * quorum).saturating_sub(total + 1).max(tolerated)) + 1;
    let mut choices = vec![(first(safe), 14), (first(forking), if blames { 6 } else { 1 })];
    if more && safe > 0 {
        // No twin; and three instances under one key, which is not node0's.
        choices.extend([(Vec::new(), 1), (vec![NodeId(weights.len() as u32 - 1); 2], 1)]);
    }
    if more && blames {
        choices.push((first(most_within(quorum - 1).max(forking + 1)), 1));
    }
    choices.retain(|(twins, _)| twins.len() < weights.len());
    choices
}

/// Chains of about `size` validators, whose set changes in each of the ways that chains have.
fn changes(base: &Scenario, size: usize, twins: Option<usize>) -> Vec<Scenario> {
    if size < 2 {
        return Vec::new();
    }
    let set = |members: std::ops::Range<usize>, nodes| {
        (0..nodes).map(|n| members.contains(&n).into()).collect_vec()
    };
    let old = set(0..size, size + 1);
    let new = set(1..size + 1, size + 1);
    let both = set(0..size + 1, size + 1);
    let heavier = (0..=size).map(|node| if node == size { 3 } else { 1 }).collect_vec();
    let most = 2 * size - 1;
    let staying = 1;
    let joining = size;
    // Each with its sets, the height at which each later one starts, and its faulty nodes.
    let mut chains = vec![
        // One node takes another's place. The faulty one stays, or each set has its own.
        (vec![old.clone(), new.clone()], vec![4], vec![staying]),
        (vec![old.clone(), new.clone()], vec![3], vec![0, joining]),
        // One joins, or leaves, or both in turn, so that the total changes.
        (vec![old.clone(), both.clone()], vec![3], vec![staying]),
        (vec![both.clone(), new.clone()], vec![4], vec![staying]),
        (vec![old.clone(), both.clone(), new.clone()], vec![2, 3], vec![staying]),
        // Most of the set is replaced.
        (vec![set(0..size, most), set(size - 1..most, most)], vec![4], vec![0, joining]),
        // A node leaves and comes back, late enough for a laggard to be batches behind.
        (vec![old.clone(), new.clone(), old.clone()], vec![6, 12], vec![0, joining]),
        // The second set can fork.
        (vec![old.clone(), new], vec![3], vec![staying, joining]),
    ];
    if !base.protocol.declared.equal_weights {
        chains.push((vec![both.clone(), heavier.clone()], vec![3], vec![staying]));
        chains.push((vec![heavier, old], vec![4], vec![staying, joining]));
    }
    let scenario = |(sets, heights, faulty): (Vec<Vec<u64>>, Vec<u64>, Vec<usize>)| Scenario {
        weights: sets[0].clone(),
        epochs: heights
            .into_iter()
            .zip(&sets[1..])
            .map(|(at, set)| Epoch::new(at, set.clone()))
            .collect(),
        twins: twins
            .map_or_else(|| faulty.iter().map(|&node| NodeId(node as u32)).collect(), first),
        ..base.clone()
    };
    let chains = chains.into_iter().map(scenario);
    chains.filter(|one| twins.is_none_or(|twins| twins < one.weights.len())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sizes_for(resilience: u64) -> Vec<usize> {
        let thresholds =
            |n: u64| Thresholds::new(n, (n - 1) / resilience, n - (n - 1) / resilience);
        sizes(thresholds, None).into_iter().map(|(size, _)| size).collect()
    }

    #[test]
    fn sizes_start_where_a_fault_is_tolerated() {
        assert_eq!(sizes_for(2), [3, 4, 5]);
        assert_eq!(sizes_for(3), [4, 5, 6, 7]);
        assert_eq!(sizes_for(5), [6, 7, 8, 11]);
    }

    #[test]
    fn two_light_nodes_are_faulty_within_the_bound_and_one_node_has_over_a_third() {
        let all = unequal(4);
        let twins = |weights: &[u64]| {
            twinnings(weights, Thresholds::byzantine(weights.iter().sum()), true, false).remove(0).0
        };
        assert!(all.iter().any(|(weights, _)| twins(weights).len() == 2));
        assert!(all.iter().any(|(weights, _)| 3 * weights[3] > weights.iter().sum()));
    }
}
