//! Single-shot HotStuff in the paper's three variants, which differ only in what a prepare vote
//! says of the high QC behind it.

mod blame;
mod messages;
mod replica;

use twins_forensics::{Committee, Digest};
use twins_harness::{Bound, Protocol, Support};

use crate::phases::{self, INTERSECT_COMMITS, Info, Qc};
use crate::small_quorum;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Variant {
    View,
    Hash,
    Null,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Mutation {
    SmallQuorum,
    IgnoreLock,
    OriginalVotingRule,
    LockViewOnly,
    IntersectCommits,
    StrictStaleness,
}

#[rustfmt::skip]
const MUTATIONS: [(Mutation, (&str, &str)); 6] = [
    (Mutation::SmallQuorum, (small_quorum::NAME, small_quorum::DESCRIPTION)),
    (Mutation::IgnoreLock, ("ignore-lock", "replicas vote whatever they are locked on")),
    (Mutation::OriginalVotingRule, ("original-voting-rule", "replicas vote for their locked value on any high QC, however stale")),
    (Mutation::LockViewOnly, ("lock-view-only", "the voting rule compares views and not values")),
    (Mutation::IntersectCommits, INTERSECT_COMMITS),
    (Mutation::StrictStaleness, ("strict-staleness", "the detector takes a high QC of the commit's own view for fresh")),
];

/// What replicas and the detector agree on.
#[derive(Clone, Copy, Hash)]
struct Rules {
    variant: Variant,
    mutation: Option<Mutation>,
}

impl Rules {
    fn new(variant: Variant, mutation: Option<&str>) -> Rules {
        let named = MUTATIONS.iter().find(|(_, (name, _))| Some(*name) == mutation);
        Rules { variant, mutation: named.map(|&(mutation, _)| mutation) }
    }

    #[inline]
    fn has(self, mutation: Mutation) -> bool {
        self.mutation == Some(mutation)
    }

    #[inline]
    fn quorum(self, committee: &Committee) -> u64 {
        small_quorum::quorum(committee, self.has(Mutation::SmallQuorum))
    }

    /// The paper's function `Info`. The hash leaves out the aggregate signature, which statement
    /// and signers determine, so that it is the same under both schemes.
    #[inline]
    fn info(self, high_qc: Option<&Qc>) -> Info {
        match self.variant {
            Variant::View => Info::View(phases::view_of(high_qc)),
            Variant::Hash => {
                let content = high_qc.map(|qc| (qc.vote.statement(), &qc.certificate.signers));
                Info::Hash(Digest::of(&("twins/high-qc/v1", content)))
            }
            Variant::Null => Info::None,
        }
    }
}

pub(crate) fn protocol(variant: Variant) -> Protocol {
    let (name, says, support) = match variant {
        Variant::View => ("hotstuff-view", "the high QC's view", Support::STRONG),
        Variant::Hash => {
            let medium = Support::at_least(Bound::TwoT, Bound::TPlusOne, Bound::TPlusOne);
            ("hotstuff-hash", "the high QC's hash", medium)
        }
        Variant::Null => {
            let none = Support::at_most(Bound::TPlusOne, Bound::TwoT, Bound::Exactly(1));
            ("hotstuff-null", "nothing of the high QC", none)
        }
    };
    let builder = Protocol::builder(name, messages::KINDS, move |setup| {
        replica::Replica::new(Rules::new(variant, setup.mutation), setup.input.clone())
    })
    .description(&format!("single-shot HotStuff whose prepare votes carry {says}"))
    .quorum_kinds(&[phases::VIEW_CHANGE])
    .quorum(small_quorum::under)
    .support(support)
    .detector(move |mutation| blame::Blame(Rules::new(variant, mutation)));
    let mutations = MUTATIONS.iter().filter(|_| variant == Variant::View);
    mutations.fold(builder, |builder, (_, (name, what))| builder.mutation(name, what)).build()
}

/// The replicas alone, open to ghosts, with a lowered quorum at the nodes that `lax` picks.
#[cfg(test)]
pub(crate) fn forgeable(lax: phases::tests::Lax) -> Protocol {
    let builder = Protocol::builder("hotstuff-view", messages::KINDS, move |setup| {
        let rules = Rules::new(Variant::View, lax(setup.node).then_some(small_quorum::NAME));
        replica::Replica::new(rules, setup.input.clone())
    });
    builder.macs().build()
}
