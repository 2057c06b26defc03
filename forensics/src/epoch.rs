//! Who validates which heights.

use crate::refusal::{MAX_EPOCHS, MAX_NODES};
use crate::{CommitteeError, NodeId};

/// The validators from one height on.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Epoch {
    /// Its first height.
    pub height: u64,
    /// By node. One of weight 0 has a key, and is no validator.
    pub weights: Vec<u64>,
}

impl Epoch {
    /// The most epochs that a committee may have.
    pub const MAX: usize = MAX_EPOCHS;

    /// An epoch from its parts.
    pub fn new(height: u64, weights: Vec<u64>) -> Epoch {
        Epoch { height, weights }
    }

    /// The one epoch of a committee that never changes, in which every node validates.
    pub(crate) fn fixed(weights: &[u64]) -> Result<Epoch, CommitteeError> {
        match (0..).zip(weights).find(|(_, weight)| **weight == 0) {
            Some((node, _)) => Err(CommitteeError::ZeroWeight(NodeId(node))),
            None => Ok(Epoch::new(0, weights.to_vec())),
        }
    }

    /// The total weight of each epoch, if they can be a committee's.
    pub(crate) fn check(epochs: &[Epoch]) -> Result<Vec<u64>, CommitteeError> {
        let nodes = epochs.first().map_or(0, |first| first.weights.len());
        if !(1..=MAX_NODES).contains(&nodes) {
            return Err(CommitteeError::Size(nodes));
        }
        if epochs.len() > Epoch::MAX {
            return Err(CommitteeError::Epochs(epochs.len()));
        }
        let total = |(index, Epoch { height, weights }): (usize, &Epoch)| {
            let refuse = |cause| Err(CommitteeError::Epoch { height: *height, cause });
            let sum = weights.iter().try_fold(0, |sum: u64, &weight| sum.checked_add(weight));
            match epochs[..index].last() {
                None if *height > 0 => refuse("the first epoch starts at height 0"),
                Some(last) if last.height >= *height => refuse("it does not follow the one before"),
                _ if weights.len() != nodes => refuse("it needs one weight for each node"),
                _ if sum == Some(0) => refuse("it has no validator"),
                _ => sum.ok_or(CommitteeError::WeightOverflow),
            }
        };
        epochs.iter().enumerate().map(total).collect()
    }

    /// Whether these are the epochs of a committee that never changes, as the first version of the
    /// committee file holds it.
    pub(crate) fn are_fixed(epochs: &[Epoch]) -> bool {
        matches!(epochs, [only] if !only.weights.contains(&0))
    }
}
