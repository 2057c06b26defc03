//! What HotStuff's replicas and its detector must agree on: the variant, and the quorum.

use twins_forensics::{Committee, Digest};

use crate::common::mutation::{self, Mutation};
use crate::phases::{self, Info, Qc};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Variant {
    View,
    Hash,
    Null,
}

#[derive(Clone, Copy, Hash)]
pub(super) struct Rules {
    pub(super) variant: Variant,
    pub(super) mutation: Option<Mutation>,
}

impl Rules {
    pub(super) fn new(variant: Variant, mutation: Option<&str>) -> Rules {
        Rules { variant, mutation: Mutation::named(mutation) }
    }

    pub(super) fn has(self, mutation: Mutation) -> bool {
        self.mutation == Some(mutation)
    }

    pub(super) fn quorum(self, committee: &Committee) -> u64 {
        mutation::quorum(committee, self.mutation)
    }

    /// The paper's function `Info`. The hash leaves out the aggregate signature, which statement
    /// and signers determine, so that it is the same under both schemes.
    pub(super) fn info(self, high_qc: Option<&Qc>) -> Info {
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
