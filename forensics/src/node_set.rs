//! Sets of identities, as bitmaps.
//!
//! Every certificate carries one, and searches copy and hash them at each step. So a small set
//! must need no allocation, which rules out `fixedbitset`.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::{Encode, NodeId, Sink};

/// A set of identities. In JSON it is a string of `0` and `1` whose character `i` stands for node
/// `i`, so no signer can be named twice.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct NodeSet {
    /// Nodes 0 to 63 need no allocation.
    low: u64,
    /// The last word is never zero, which keeps equal sets equal.
    #[expect(clippy::box_collection, reason = "one word wide, and every certificate carries it")]
    high: Option<Box<Vec<u64>>>,
}

impl NodeSet {
    /// Adds `node`, and says whether it was new.
    pub fn insert(&mut self, node: NodeId) -> bool {
        let word = match node.index() / 64 {
            0 => &mut self.low,
            index => {
                let high = self.high.get_or_insert_default();
                high.resize(high.len().max(index), 0);
                &mut high[index - 1]
            }
        };
        let bit = 1 << (node.0 % 64);
        let new = *word & bit == 0;
        *word |= bit;
        new
    }

    /// Whether `node` is a member.
    pub fn contains(&self, node: NodeId) -> bool {
        self.word(node.index() / 64) >> (node.0 % 64) & 1 == 1
    }

    /// Whether there is no member.
    pub fn is_empty(&self) -> bool {
        self.low == 0 && self.high.is_none()
    }

    /// The number of members. Quorums count weight instead: see [`crate::Committee::weight_of`].
    pub fn len(&self) -> usize {
        (0..self.words()).map(|index| self.word(index).count_ones() as usize).sum()
    }

    /// The members, in ascending order.
    pub fn iter(&self) -> impl Iterator<Item = NodeId> + '_ {
        let mut index = 0;
        let mut word = self.low;
        std::iter::from_fn(move || {
            while word == 0 {
                word = *self.high.as_ref()?.get(index)?;
                index += 1;
            }
            let bit = word.trailing_zeros();
            word &= word - 1;
            Some(NodeId(index as u32 * 64 + bit))
        })
    }

    /// The members of both sets.
    #[must_use]
    pub fn intersection(&self, other: &NodeSet) -> NodeSet {
        self.iter().filter(|&node| other.contains(node)).collect()
    }

    /// The members of this set that `other` lacks.
    #[must_use]
    pub fn difference(&self, other: &NodeSet) -> NodeSet {
        self.iter().filter(|&node| !other.contains(node)).collect()
    }

    /// The members as `node0`, `node1`, ...
    pub fn names(&self) -> Vec<String> {
        self.iter().map(|node| node.to_string()).collect()
    }

    fn words(&self) -> usize {
        1 + self.high.as_ref().map_or(0, |high| high.len())
    }

    fn word(&self, index: usize) -> u64 {
        match (index, &self.high) {
            (0, _) => self.low,
            (_, Some(high)) => high.get(index - 1).copied().unwrap_or(0),
            (_, None) => 0,
        }
    }
}

impl Extend<NodeId> for NodeSet {
    fn extend<I: IntoIterator<Item = NodeId>>(&mut self, nodes: I) {
        for node in nodes {
            self.insert(node);
        }
    }
}

impl FromIterator<NodeId> for NodeSet {
    fn from_iter<I: IntoIterator<Item = NodeId>>(nodes: I) -> Self {
        let mut set = NodeSet::default();
        set.extend(nodes);
        set
    }
}

/// The number of members, then each member's index.
impl Encode for NodeSet {
    fn encode(&self, sink: &mut impl Sink) {
        sink.number(self.len() as u64);
        self.iter().for_each(|node| node.encode(sink));
    }
}

/// `node0, node1`, with runs of five or more as `node0..node33`, or `nobody`.
impl fmt::Display for NodeSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let nodes: Vec<NodeId> = self.iter().collect();
        let runs: Vec<String> = nodes
            .chunk_by(|a, b| a.0 + 1 == b.0)
            .flat_map(|run| match run {
                [first, _, _, _, .., last] => vec![format!("{first}..{last}")],
                _ => run.iter().map(NodeId::to_string).collect(),
            })
            .collect();
        if runs.is_empty() { f.write_str("nobody") } else { f.write_str(&runs.join(", ")) }
    }
}

impl fmt::Debug for NodeSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{{{self}}}")
    }
}

impl Serialize for NodeSet {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let length = self.iter().last().map_or(0, |last| last.0 + 1);
        let bit = |index: u32| if self.contains(NodeId(index)) { '1' } else { '0' };
        serializer.serialize_str(&(0..length).map(bit).collect::<String>())
    }
}

impl<'de> Deserialize<'de> for NodeSet {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let bits = String::deserialize(deserializer)?;
        if !bits.bytes().all(|bit| matches!(bit, b'0' | b'1')) {
            return Err(de::Error::custom("a signer bitmap is a string of 0 and 1"));
        }
        let members = (0..=u32::MAX).zip(bits.bytes()).filter(|&(_, bit)| bit == b'1');
        Ok(members.map(|(index, _)| NodeId(index)).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn set(nodes: &[u32]) -> NodeSet {
        nodes.iter().copied().map(NodeId).collect()
    }

    #[test]
    fn sets_work_across_word_boundaries() {
        let wide = set(&[1, 63, 64, 200]);
        assert_eq!(wide.iter().map(|node| node.0).collect::<Vec<_>>(), [1, 63, 64, 200]);
        assert_eq!(wide.len(), 4);
        assert_eq!(wide.intersection(&set(&[1, 2, 199])), set(&[1]));
        assert_eq!(wide.difference(&set(&[200, 1])), set(&[63, 64]));
    }

    #[test]
    fn json_is_a_bitmap_and_ignores_trailing_zeros() {
        assert_eq!(serde_json::to_string(&set(&[0, 3])).unwrap(), "\"1001\"");
        assert_eq!(serde_json::from_str::<NodeSet>("\"100100\"").unwrap(), set(&[0, 3]));
        assert!(serde_json::from_str::<NodeSet>("\"1021\"").is_err());
    }

    #[test]
    fn long_runs_print_as_ranges() {
        assert_eq!(set(&[0, 1, 2, 3, 4, 7, 8]).to_string(), "node0..node4, node7, node8");
    }
}
