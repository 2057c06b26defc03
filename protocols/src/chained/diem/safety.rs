//! Where LibraBFT and Jolteon differ: what a timeout signs, and what keeps a voter from helping a
//! chain that would undo a commit.

use std::hash::Hash;

use serde::Serialize;
use twins_forensics::{Certificate, Committee, Encode, NodeId, Signature, Statement, Tally, View};

use crate::chained::aggregate::{AggregateQc, TIMEOUT};
use crate::chained::block::LinkedBlock;
use crate::chained::evidence::{Evidence, Timeouts};
use crate::chained::store::BlockStore;

/// One protocol's rules. A value of the type collects the timeouts of one round.
pub(in crate::chained) trait SafetyRules:
    Clone + Default + Hash + 'static
{
    /// A timeout certificate.
    type Tc: Clone + Hash + Serialize + 'static;

    /// What a replica signs as it gives up on `round`.
    fn timeout(round: View, high_round: View) -> Statement<'static, impl Encode>;

    /// Counts a timeout that the caller has verified.
    fn add(
        &mut self,
        signer: NodeId,
        high_round: View,
        signature: &Signature,
        committee: &Committee,
    );

    /// The certificate, once it lets a block on the store's highest QC open the next round.
    fn certificate(&self, store: &BlockStore, committee: &Committee) -> Option<Self::Tc>;

    /// Whether `tc` is a certificate of `round` that allows a block on a parent of `parent_round`.
    fn verify(
        tc: &Self::Tc,
        round: View,
        parent_round: View,
        committee: &Committee,
        quorum: u64,
    ) -> bool;

    /// Makes a valid certificate of a round into evidence, if it can prove anything.
    const EVIDENCE: Option<fn(View, &Self::Tc) -> Evidence>;

    /// Whether a replica's own lock lets it vote for `block`.
    fn permits(store: &BlockStore, block: &LinkedBlock) -> bool;
}

/// A timeout signs only its round, and each voter checks its own lock.
#[derive(Clone, Default, Hash)]
pub(in crate::chained) struct LibraBft(Tally);

impl SafetyRules for LibraBft {
    type Tc = Certificate;
    const EVIDENCE: Option<fn(View, &Certificate) -> Evidence> = None;

    fn timeout(round: View, _: View) -> Statement<'static, impl Encode> {
        Statement::new(TIMEOUT, round, ())
    }

    fn add(&mut self, signer: NodeId, _: View, signature: &Signature, committee: &Committee) {
        self.0.add(signer, signature, committee);
    }

    fn certificate(&self, store: &BlockStore, committee: &Committee) -> Option<Certificate> {
        self.0.certificate(store.rules().quorum(committee))
    }

    fn verify(tc: &Certificate, round: View, _: View, committee: &Committee, quorum: u64) -> bool {
        committee.verify_certificate(&Self::timeout(round, View::GENESIS), tc, quorum).is_ok()
    }

    fn permits(store: &BlockStore, block: &LinkedBlock) -> bool {
        store.permits(block)
    }
}

/// A timeout also signs the round of its sender's high QC. A voter has no lock of its own: it
/// checks that the block's parent is as high as a quorum has reported.
#[derive(Clone, Default, Hash)]
pub(in crate::chained) struct Jolteon(AggregateQc);

impl SafetyRules for Jolteon {
    type Tc = AggregateQc;
    const EVIDENCE: Option<fn(View, &AggregateQc) -> Evidence> =
        Some(|round, tc| Evidence::Timeouts(Timeouts { round, high_qcs: tc.clone() }));

    fn timeout(round: View, high_round: View) -> Statement<'static, impl Encode> {
        Statement::new(TIMEOUT, round, high_round)
    }

    fn add(&mut self, signer: NodeId, high_round: View, signature: &Signature, _: &Committee) {
        self.0.add(signer, high_round, signature);
    }

    /// A timeout counts only once its high QC has been checked and its block is held. Otherwise a
    /// faulty sender could stall every round with a QC whose block it never serves.
    fn certificate(&self, store: &BlockStore, committee: &Committee) -> Option<AggregateQc> {
        let quorum = store.rules().quorum(committee);
        self.0.allows(store.high_round(), committee, quorum).then(|| self.0.clone())
    }

    fn verify(
        tc: &AggregateQc,
        round: View,
        parent_round: View,
        committee: &Committee,
        quorum: u64,
    ) -> bool {
        tc.allows(parent_round, committee, quorum) && tc.verify(TIMEOUT, round, committee).is_ok()
    }

    fn permits(_: &BlockStore, _: &LinkedBlock) -> bool {
        true
    }
}
