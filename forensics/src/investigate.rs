//! The client's side of forensics, for any protocol: find conflicts, ask the detector, verify.

use rustc_hash::FxHashSet;

use crate::{Committee, Detector, NodeSet, Output, View};

/// The most conflicting pairs that are investigated, earliest first. The paper's guarantees hold
/// for any one pair; the bound keeps a fork of many views from costing their square.
pub const MAX_CONFLICTS: usize = 1024;

/// The pairs of conflicting outputs, each with the lower view first; lowest heights and earliest
/// views first, and at most [`MAX_CONFLICTS`].
pub fn conflicts<'a, E>(outputs: &[&'a Output<E>]) -> Vec<(&'a Output<E>, &'a Output<E>)> {
    let mut sorted = outputs.to_vec();
    sorted.sort_by_key(|output| (output.height, output.view, &output.value, output.block));
    let mut pairs = Vec::new();
    for level in sorted.chunk_by(|a, b| a.height == b.height) {
        let mut camps: Vec<Vec<&Output<E>>> = Vec::new();
        for &second in level {
            let rivals = camps.iter().filter(|camp| camp[0].conflicts_with(second)).flatten();
            pairs.extend(rivals.map(|&first| (first, second)).take(MAX_CONFLICTS - pairs.len()));
            if pairs.len() == MAX_CONFLICTS {
                return pairs;
            }
            match camps.iter_mut().find(|camp| !camp[0].conflicts_with(second)) {
                Some(camp) => camp.push(second),
                None => camps.push(vec![second]),
            }
        }
    }
    pairs
}

/// Runs `detector` on what witnesses presented: their outputs, and their evidence with the view
/// that each piece is filed under. Returns verified proofs with their culprits; each names someone
/// whom the proofs before it did not. Without conflicting outputs there are none.
pub fn investigate<'a, D: Detector>(
    detector: &D,
    committee: &Committee,
    outputs: impl IntoIterator<Item = &'a Output<D::Evidence>>,
    evidence: impl IntoIterator<Item = (View, &'a D::Evidence)>,
) -> Vec<(D::Proof, NodeSet)> {
    let mut outputs = distinct(outputs);
    outputs.retain(|output| detector.check_output(output, committee).is_ok());
    let mut pairs = conflicts(&outputs);
    if pairs.is_empty() {
        return Vec::new();
    } else if !detector.tells_conflicts_apart() {
        pairs.truncate(1);
    }
    let mut filed = distinct(evidence);
    filed.sort_by_key(|&(view, _)| view);
    let (views, evidence): (Vec<View>, Vec<&D::Evidence>) = filed.into_iter().unzip();

    let mut named = NodeSet::default();
    let mut proofs = Vec::new();
    for (first, second) in pairs {
        let window = detector.window(first.view, second.view);
        let start = views.partition_point(|view| view < window.start());
        let end = views.partition_point(|view| view <= window.end()).max(start);
        let mut candidates = detector.detect(first, second, &evidence[start..end]);
        candidates.sort_by_key(|proof| detector.height(proof).map(|at| (at != first.height, at)));
        for proof in candidates {
            if let Ok(culprits) = detector.verify(&proof, committee)
                && !culprits.difference(&named).is_empty()
            {
                named.extend(culprits.iter());
                proofs.push((proof, culprits));
            }
        }
    }
    proofs
}

/// The first of each group of equal items, in their order.
fn distinct<T: Copy + Eq + std::hash::Hash>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut seen = FxHashSet::default();
    items.into_iter().filter(|&item| seen.insert(item)).collect()
}
