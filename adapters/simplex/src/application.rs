//! The application that simplex serves: it builds and checks blocks, and hears what is decided.

use std::collections::BTreeSet;
use std::sync::Arc;

use commonware_actor::Feedback;
use commonware_consensus::simplex::types::{Activity, Attributable, Context};
use commonware_consensus::types::Round;
use commonware_consensus::{Automaton, CertifiableAutomaton, Relay, Reporter, Viewable, simplex};
use commonware_cryptography::sha256;
use commonware_utils::channel::oneshot;
use parking_lot::{Mutex, MutexGuard};
use twins_async::Outbox;
use twins_harness::forensics::Digest;
use twins_harness::prelude::{NodeId, Output, Value, View};

use crate::chain::{Block, Blocks};
use crate::packet::Packet;
use crate::scheme::{Checksums, Key};

#[derive(Clone)]
pub(crate) struct Application {
    pub(crate) input: Value,
    pub(crate) blocks: Arc<Blocks>,
    pub(crate) outbox: Outbox<Packet>,
    pub(crate) ledger: Arc<Mutex<Ledger>>,
}

#[derive(Default)]
pub(crate) struct Ledger {
    /// The blocks that have been output. The engine reports them again as it replays its log.
    finalized: BTreeSet<Digest>,
    /// The blocks that the engine is waiting for.
    building: Vec<(oneshot::Sender<sha256::Digest>, Digest)>,
    /// The values that make a block invalid.
    refused: BTreeSet<Value>,
}

impl Application {
    /// Hands the engine the blocks that it has asked for. Building takes time, or else a committee
    /// of one would decide without end in no time.
    pub(crate) fn finish_blocks(&self) {
        for (engine, block) in self.ledger().building.drain(..) {
            // The engine may have left that view.
            let _ = engine.send(sha256::Digest(block.0));
        }
    }

    /// The engine asks for verdicts in the middle of a step, where the harness cannot be asked. So
    /// the values that have been proposed are judged before it.
    pub(crate) fn judge_values(&self, is_valid: impl Fn(&Value) -> bool) {
        self.ledger().refused = self.blocks.values_where(|value| !is_valid(value));
    }

    fn accepts(&self, block: &Block) -> bool {
        !self.ledger().refused.contains(&block.value)
    }

    /// Outputs a finalized block, after those of its ancestors that were not output yet.
    fn finalize(&self, mut id: Digest) {
        let mut ledger = self.ledger();
        let mut outputs = Vec::new();
        while let Some(block) = self.blocks.get(id).filter(|_| ledger.finalized.insert(id)) {
            outputs.push(
                Output::new(View(block.round), block.value).at_height(block.height).in_block(id),
            );
            id = block.parent;
        }
        outputs.into_iter().rev().for_each(|output| self.outbox.output(output));
    }

    fn accuse(&self, evidence: &(impl Attributable + Viewable), offence: &str) {
        let signer = NodeId(evidence.signer().get());
        let round = evidence.view().get();
        self.outbox.accuse(signer, format_args!("{offence} in round {round}"));
    }

    fn ledger(&self) -> MutexGuard<'_, Ledger> {
        self.ledger.lock()
    }
}

impl Automaton for Application {
    type Context = Context<sha256::Digest, Key>;
    type Digest = sha256::Digest;

    async fn propose(&mut self, at: Self::Context) -> oneshot::Receiver<sha256::Digest> {
        let block = self.blocks.build(Digest(at.parent.1.0), at.view().get(), self.input.clone());
        let (sender, receiver) = oneshot::channel();
        self.ledger().building.push((sender, block));
        receiver
    }

    /// commonware's hosts check a block's content either here or, to vote sooner, only as they
    /// certify it. This one takes turns, so that an invalid block can fail in both places.
    async fn verify(&mut self, at: Self::Context, id: sha256::Digest) -> oneshot::Receiver<bool> {
        let parent = Digest(at.parent.1.0);
        let round = at.view().get();
        let deferred = round.is_multiple_of(2);
        answer(self.blocks.get(Digest(id.0)).is_some_and(|block| {
            (block.parent, block.round) == (parent, round) && (deferred || self.accepts(&block))
        }))
    }
}

impl CertifiableAutomaton for Application {
    async fn certify(&mut self, _: Round, id: sha256::Digest) -> oneshot::Receiver<bool> {
        answer(self.blocks.get(Digest(id.0)).is_some_and(|block| self.accepts(&block)))
    }
}

fn answer(verdict: bool) -> oneshot::Receiver<bool> {
    let (sender, receiver) = oneshot::channel();
    sender.send(verdict).expect("the receiver is at hand");
    receiver
}

/// All instances share their blocks, so there is nothing to relay.
impl Relay for Application {
    type Digest = sha256::Digest;
    type PublicKey = Key;
    type Plan = simplex::Plan<Key>;

    fn broadcast(&mut self, _: sha256::Digest, _: Self::Plan) -> Feedback {
        Feedback::Ok
    }
}

impl Reporter for Application {
    type Activity = Activity<Checksums, sha256::Digest>;

    fn report(&mut self, activity: Self::Activity) -> Feedback {
        match activity {
            Activity::Finalization(it) => self.finalize(Digest(it.proposal.payload.0)),
            Activity::ConflictingNotarize(it) => self.accuse(&it, "two notarizes"),
            Activity::ConflictingFinalize(it) => self.accuse(&it, "two finalizes"),
            Activity::NullifyFinalize(it) => self.accuse(&it, "a nullify and a finalize"),
            _ => {}
        }
        Feedback::Ok
    }
}
