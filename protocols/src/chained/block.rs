//! Blocks, linked by SHA-256.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use serde::{Deserialize, Serialize};
use twins_forensics::{Certificate, Digest, Value, View};

use super::votes::{BlockRef, Qc};

/// What a block's id hashes. Genesis has round 0, height 0 and an id of zeros.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct HeaderFields {
    pub(super) round: View,
    pub(super) height: u64,
    pub(super) value: Value,
    pub(super) parent: Digest,
    pub(super) parent_round: View,
    /// A farther ancestor, so that a few headers prove any ancestry.
    pub(super) skip: Digest,
}

/// A block's content with its id. The id is never read from outside, so it is always right.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "HeaderFields", into = "HeaderFields")]
pub(super) struct Header {
    id: Digest,
    content: HeaderFields,
}

impl From<HeaderFields> for Header {
    fn from(content: HeaderFields) -> Header {
        let HeaderFields { round, height, value, parent, parent_round, skip } = &content;
        let links = (parent, parent_round, skip);
        Header { id: Digest::of(&("twins/block/v1", round, height, value, links)), content }
    }
}

impl From<Header> for HeaderFields {
    fn from(header: Header) -> HeaderFields {
        header.content
    }
}

impl std::ops::Deref for Header {
    type Target = HeaderFields;

    fn deref(&self) -> &HeaderFields {
        &self.content
    }
}

impl Header {
    pub(super) fn id(&self) -> Digest {
        self.id
    }

    pub(super) fn name(&self) -> BlockRef {
        BlockRef { round: self.round, id: self.id }
    }

    pub(super) fn parent_name(&self) -> BlockRef {
        BlockRef { round: self.parent_round, id: self.parent }
    }
}

impl Hash for Header {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write(&self.id.0);
    }
}

impl fmt::Display for Header {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "block #{:.8} \"{}\" on ", self.id, self.value)?;
        match self.parent_round {
            View::GENESIS => f.write_str("genesis"),
            _ => self.parent_name().fmt(f),
        }
    }
}

/// A header and the QC of its parent.
///
/// It also points to its ancestors, so that all replicas share one copy of a chain in memory and
/// are cheap to clone. Those pointers are not part of a message: a replica follows them only from
/// blocks that its own store has admitted.
#[derive(Serialize)]
pub(super) struct LinkedBlock {
    header: Header,
    /// `None` on genesis, like the pointers.
    parent_qc: Option<Certificate>,
    #[serde(skip)]
    parent: Option<Rc<LinkedBlock>>,
    #[serde(skip)]
    skip: Option<Rc<LinkedBlock>>,
}

impl std::ops::Deref for LinkedBlock {
    type Target = Header;

    fn deref(&self) -> &Header {
        &self.header
    }
}

impl LinkedBlock {
    /// A block on a certified parent, or on genesis.
    pub(super) fn new(
        round: View,
        value: Value,
        on: Option<(Rc<LinkedBlock>, Certificate)>,
    ) -> Rc<LinkedBlock> {
        let (parent, parent_qc) = on.unzip();
        let skip = parent.as_ref().and_then(skip_above).cloned();
        let id = |block: &Option<Rc<LinkedBlock>>| block.as_ref().map(|b| b.id).unwrap_or_default();
        let content = HeaderFields {
            round,
            height: height(parent.as_ref()) + 1,
            value,
            parent: id(&parent),
            parent_round: parent.as_ref().map_or(View::GENESIS, |parent| parent.round),
            skip: id(&skip),
        };
        Rc::new(LinkedBlock { header: content.into(), parent_qc, parent, skip })
    }

    /// This block on the receiver's own copy of its parent. An id covers no QC, so the sender's
    /// copy may hold QCs that the receiver has never checked.
    pub(super) fn on(self: &Rc<LinkedBlock>, parent: &Rc<LinkedBlock>) -> Rc<LinkedBlock> {
        if self.parent.as_ref().is_some_and(|theirs| Rc::ptr_eq(theirs, parent)) {
            return Rc::clone(self);
        }
        LinkedBlock::new(
            self.round,
            self.value.clone(),
            Some(Rc::clone(parent)).zip(self.parent_qc.clone()),
        )
    }

    pub(super) fn header(&self) -> &Header {
        &self.header
    }

    /// The parent and its certificate, unless the parent is genesis.
    pub(super) fn certified_parent(&self) -> Option<(&Rc<LinkedBlock>, &Certificate)> {
        self.parent.as_ref().zip(self.parent_qc.as_ref())
    }

    pub(super) fn parent_qc(&self) -> Option<Qc> {
        let certificate = self.parent_qc.clone()?;
        Some(Qc { block: self.parent_name(), certificate })
    }

    /// This block, then each of its ancestors.
    pub(super) fn lineage(self: &Rc<LinkedBlock>) -> impl Iterator<Item = &Rc<LinkedBlock>> {
        std::iter::successors(Some(self), |block| block.parent.as_ref())
    }

    /// The way from this block down to its highest ancestor of at most `round`, in a logarithmic
    /// number of steps.
    pub(super) fn descend(
        self: &Rc<LinkedBlock>,
        round: View,
    ) -> impl Iterator<Item = &Rc<LinkedBlock>> {
        std::iter::successors(Some(self), move |block| {
            if block.round <= round {
                return None;
            }
            block.skip.as_ref().filter(|skip| skip.round >= round).or(block.parent.as_ref())
        })
    }

    /// The named block, if it is this one or an ancestor.
    pub(super) fn find(self: &Rc<LinkedBlock>, name: &BlockRef) -> Option<&Rc<LinkedBlock>> {
        self.descend(name.round).last().filter(|block| block.name() == *name)
    }

    pub(super) fn for_reports(&self) -> twins_harness::Block {
        twins_harness::Block::new(self.id, self.content.parent, self.round, self.value.clone())
    }
}

fn height(block: Option<&Rc<LinkedBlock>>) -> u64 {
    block.map_or(0, |block| block.height)
}

/// The skip link of a child of `parent`, as in Myers's skew-binary lists. If the parent's skip
/// and the skip after that are equally long, the child jumps over both. Otherwise it points to its
/// parent.
fn skip_above(parent: &Rc<LinkedBlock>) -> Option<&Rc<LinkedBlock>> {
    let first = parent.skip.as_ref();
    let second = first.and_then(|first| first.skip.as_ref());
    let merges = parent.height - height(first) == height(first) - height(second);
    if merges { second } else { Some(parent) }
}

impl Hash for LinkedBlock {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.header.hash(state);
    }
}

/// Frees a chain in a loop, where the default would recurse once per block.
impl Drop for LinkedBlock {
    fn drop(&mut self) {
        self.skip = None;
        let mut next = self.parent.take();
        while let Some(mut block) = next.and_then(Rc::into_inner) {
            next = block.parent.take();
        }
    }
}

#[cfg(test)]
mod tests {
    use twins_forensics::{NodeSet, Signature};

    use super::*;

    /// Blocks of rounds 2, 4, 6, ...
    fn chain(length: u64) -> Rc<LinkedBlock> {
        let qc = Certificate { signers: NodeSet::default(), signature: Signature::INVALID };
        let grow = |tip: Option<Rc<LinkedBlock>>, height: u64| {
            Some(LinkedBlock::new(View(2 * height), "v".into(), tip.zip(Some(qc.clone()))))
        };
        (1..=length).fold(None, grow).unwrap()
    }

    #[test]
    fn every_ancestor_is_a_few_links_away() {
        let tip = chain(3000);
        for ancestor in tip.lineage() {
            assert!(Rc::ptr_eq(tip.find(&ancestor.name()).unwrap(), ancestor));
            assert!(tip.descend(ancestor.round).count() <= 3 * 12);
            let skipped_round = BlockRef { round: View(ancestor.round.0 + 1), id: ancestor.id };
            assert!(tip.find(&skipped_round).is_none());
        }
    }

    #[test]
    fn a_long_chain_is_freed_without_recursion() {
        let tip = chain(100_000);
        let first = Rc::downgrade(tip.lineage().last().unwrap());
        drop(tip);
        assert!(first.upgrade().is_none());
    }
}
