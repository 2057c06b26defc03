//! The blocks that one replica holds, and what their QCs lock and commit.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use smallvec::SmallVec;
use twins_forensics::{Certificate, Committee, NodeId, Value, View};
use twins_harness::{Context, Engine};

use super::block::LinkedBlock;
use super::evidence::{Certified, Commit, Evidence, output_of};
use super::fetch::{Batch, FIRST_BATCH, Fetch};
use super::rules::{Rules, Variant};
use super::votes::{BlockRef, Qc};

/// An engine that keeps its blocks in a [`BlockStore`].
pub(super) trait Chained: Engine<Evidence = Evidence, Message: From<Fetch>> {}

impl<E: Engine<Evidence = Evidence, Message: From<Fetch>>> Chained for E {}

/// Why a block or QC is not admitted.
#[derive(PartialEq, Eq)]
pub(super) enum Refusal {
    Invalid,
    /// It is valid, and its ancestors have been asked for.
    Fetching,
}

/// Holds the tips of a few chains, each with all its ancestors. It forgets any other block, and
/// fetches it again if a QC names it. Replicas that differ only in dead forks then compare equal,
/// which lets sweeps merge their states.
#[derive(Clone)]
pub(super) struct BlockStore {
    rules: Rules,
    input: Value,
    /// The block of the highest QC; `None` is genesis.
    high: Option<(Rc<LinkedBlock>, Certificate)>,
    /// The lowest round that the parent of a block may have, for this replica to vote for it.
    preferred_round: View,
    /// Blocks that the next round may build on.
    recent: SmallVec<[Rc<LinkedBlock>; 1]>,
    /// The highest committed block; after a fork, that of each branch.
    committed: SmallVec<[Rc<LinkedBlock>; 1]>,
}

impl Hash for BlockStore {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.high_block(), self.preferred_round, &self.recent, &self.committed).hash(state);
    }
}

impl BlockStore {
    pub(super) fn new(rules: Rules, input: Value) -> BlockStore {
        BlockStore {
            rules,
            input,
            high: None,
            preferred_round: View::GENESIS,
            recent: Default::default(),
            committed: Default::default(),
        }
    }

    pub(super) fn rules(&self) -> Rules {
        self.rules
    }

    pub(super) fn high_block(&self) -> Option<&Rc<LinkedBlock>> {
        self.high.as_ref().map(|(block, _)| block)
    }

    pub(super) fn high_round(&self) -> View {
        self.high_block().map_or(View::GENESIS, |block| block.round)
    }

    pub(super) fn high_qc(&self) -> Option<Qc> {
        let (block, certificate) = self.high.as_ref()?;
        Some(Qc { block: block.name(), certificate: certificate.clone() })
    }

    /// A new block on the highest QC.
    pub(super) fn extend(&self, round: View) -> Rc<LinkedBlock> {
        LinkedBlock::new(round, self.input.clone(), self.high.clone())
    }

    /// Whether the lock lets this replica vote for a block that it has admitted.
    pub(super) fn permits(&self, block: &LinkedBlock) -> bool {
        block.parent_round >= self.preferred_round
    }

    pub(super) fn forget_before(&mut self, round: View, ctx: &mut Context<'_, impl Chained>) {
        self.recent.retain(|block| block.round >= round);
        self.save(ctx);
    }

    /// Every change goes to disk before the replica can act on it.
    fn save(&self, ctx: &mut Context<'_, impl Chained>) {
        ctx.checkpoint(|| self.clone());
    }

    /// Takes in a block that `from` proposes, and the QC of its parent.
    pub(super) fn admit_block(
        &mut self,
        from: NodeId,
        block: &Rc<LinkedBlock>,
        ctx: &mut Context<'_, impl Chained>,
    ) -> Result<(), Refusal> {
        if block.round <= block.parent_round {
            return Err(Refusal::Invalid);
        }
        let block = match block.parent_qc() {
            Some(qc) => block.on(&self.admit_qc(from, &qc, ctx)?),
            None => Rc::clone(block),
        };
        self.remember(block);
        self.save(ctx);
        Ok(())
    }

    /// Takes in a QC, and gives its block. If that is missing, asks `from` for it.
    pub(super) fn admit_qc(
        &mut self,
        from: NodeId,
        qc: &Qc,
        ctx: &mut Context<'_, impl Chained>,
    ) -> Result<Rc<LinkedBlock>, Refusal> {
        if let Some((high, certificate)) = &self.high
            && high.name() == qc.block
            && *certificate == qc.certificate
        {
            return Ok(Rc::clone(high));
        }
        self.check(qc, ctx.committee())?;
        let Some(block) = self.find(&qc.block).cloned() else {
            ctx.send(from, Fetch::Request { qc: qc.clone(), count: FIRST_BATCH }.into());
            return Err(Refusal::Fetching);
        };
        self.certify(&block, &qc.certificate, ctx);
        self.save(ctx);
        Ok(block)
    }

    /// Serves a request, or takes in a response. Gives the block that a response has brought.
    pub(super) fn on_fetch(
        &mut self,
        from: NodeId,
        fetch: &Fetch,
        ctx: &mut Context<'_, impl Chained>,
    ) -> Option<BlockRef> {
        match fetch {
            Fetch::Request { qc, count } => {
                let blocks = Batch { top: Rc::clone(self.find(&qc.block)?), count: *count };
                ctx.send(from, Fetch::Response { qc: qc.clone(), blocks }.into());
                None
            }
            Fetch::Response { qc, blocks } => {
                self.admit_batch(from, qc, blocks, ctx).ok().map(|()| qc.block)
            }
        }
    }

    fn admit_batch(
        &mut self,
        from: NodeId,
        qc: &Qc,
        batch: &Batch,
        ctx: &mut Context<'_, impl Chained>,
    ) -> Result<(), Refusal> {
        let mut missing: SmallVec<[(&Rc<LinkedBlock>, Certificate); 4]> = SmallVec::new();
        let mut wanted = Some(qc.clone());
        let mut blocks = batch.iter();
        // Walks down to a block that is held, or to genesis.
        let mut below = loop {
            let Some(next) = wanted else { break None };
            self.check(&next, ctx.committee())?;
            if let Some(held) = self.find(&next.block).cloned() {
                self.certify(&held, &next.certificate, ctx);
                break Some(held);
            }
            let Some(block) = blocks.next() else {
                let count = missing.len().saturating_mul(2).max(FIRST_BATCH);
                ctx.send(from, Fetch::Request { qc: qc.clone(), count }.into());
                return Err(Refusal::Fetching);
            };
            if block.name() != next.block || block.round <= block.parent_round {
                return Err(Refusal::Invalid);
            }
            wanted = block.parent_qc();
            missing.push((block, next.certificate));
        };
        for (block, certificate) in missing.iter().rev() {
            let block = below.map_or_else(|| Rc::clone(block), |parent| block.on(&parent));
            self.certify(&block, certificate, ctx);
            below = Some(block);
        }
        if let Some(top) = below {
            self.remember(top);
            self.save(ctx);
        }
        Ok(())
    }

    fn check(&self, qc: &Qc, committee: &Committee) -> Result<(), Refusal> {
        let quorum = self.rules.quorum(committee);
        let checked = committee.verify_certificate(&qc.block.vote(), &qc.certificate, quorum);
        checked.map_err(|_| Refusal::Invalid)
    }

    fn find(&self, name: &BlockRef) -> Option<&Rc<LinkedBlock>> {
        let mut tips = self.recent.iter().chain(self.high_block()).chain(&self.committed);
        tips.find_map(|tip| tip.find(name))
    }

    fn remember(&mut self, block: Rc<LinkedBlock>) {
        if self.find(&block.name()).is_none() {
            self.recent.retain(|tip| tip.name() != block.parent_name());
            self.recent.push(block);
        }
    }

    /// Acts on a valid QC for a block that is held.
    fn certify(
        &mut self,
        block: &Rc<LinkedBlock>,
        certificate: &Certificate,
        ctx: &mut Context<'_, impl Chained>,
    ) {
        ctx.retain(block.round, || Evidence::Qc(Box::new(Certified::new(block, certificate))));
        self.preferred_round = self.preferred_round.max(match self.rules.variant {
            Variant::LibraBft => block.parent_round,
            _ => block.round,
        });
        // A round has two QCs only once safety is lost. A proposer then stands by its own block.
        let high_round = self.high_round();
        if block.round > high_round || (block.round == high_round && block.value == self.input) {
            self.high = Some((Rc::clone(block), certificate.clone()));
        }
        self.commit(block, certificate, ctx);
    }

    /// The commit rule. A replica also outputs a branch that conflicts with its own commits: its
    /// client is better off knowing.
    fn commit(
        &mut self,
        certified: &Rc<LinkedBlock>,
        certificate: &Certificate,
        ctx: &mut Context<'_, impl Chained>,
    ) {
        let rules = self.rules;
        let depth = self.rules.depth();
        let chain = std::iter::successors(Some((certified, certificate)), |(block, _)| {
            block
                .certified_parent()
                .filter(|_| rules.commits_across(block.parent_round, block.round))
        });
        let Some((head, _)) = chain.clone().nth(depth - 1) else { return };
        let is_new = |block: &&Rc<LinkedBlock>| {
            self.committed.iter().all(|tip| tip.find(&block.name()).is_none())
        };
        let new: SmallVec<[&Rc<LinkedBlock>; 4]> = head.lineage().take_while(is_new).collect();
        let Some(lowest) = new.last() else { return };
        for block in new.iter().rev() {
            ctx.output_with(output_of(block), || {
                let links = chain.clone().take(depth);
                let mut chain: Vec<_> =
                    links.map(|(block, qc)| Certified::new(block, qc)).collect();
                chain.reverse();
                let path = head.descend(block.round).skip(1).map(|step| step.header().clone());
                Evidence::Commit(Commit { chain, path: path.collect() })
            });
        }
        match self.committed.iter_mut().find(|tip| tip.name() == lowest.parent_name()) {
            Some(tip) => *tip = Rc::clone(head),
            None => self.committed.push(Rc::clone(head)),
        }
    }
}
