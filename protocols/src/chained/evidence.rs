//! What a replica shows a client: certified headers, the chains of them that commit, and timeouts.

use serde::{Deserialize, Serialize};
use twins_forensics::{Certificate, Committee, Exhibit, Invalid, Output, View};

use super::aggregate::{AggregateQc, TIMEOUT};
use super::block::Header;
use super::rules::{Rules, Variant};
use crate::common::blame::QuorumCertificate;

#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Evidence {
    Qc(Box<Certified>),
    Commit(Commit),
    Timeouts(Timeouts),
}

/// A QC with its block's header. The QC signs only the block's id, which the header hashes to.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Certified {
    pub(super) block: Header,
    pub(super) certificate: Certificate,
}

impl Certified {
    pub(super) fn new(block: &Header, certificate: &Certificate) -> Certified {
        Certified { block: block.clone(), certificate: certificate.clone() }
    }
}

impl QuorumCertificate for Certified {
    fn certificate(&self) -> &Certificate {
        &self.certificate
    }

    fn verify(&self, committee: &Committee, quorum: u64) -> Result<(), Invalid> {
        committee.verify_certificate(&self.block.name().vote(), &self.certificate, quorum)
    }

    fn describe(&self) -> String {
        format!("QC of round {} for {}", self.block.round, self.block)
    }
}

/// Jolteon's timeouts of one round, from a timeout certificate.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Timeouts {
    pub(super) round: View,
    pub(super) high_qcs: AggregateQc,
}

impl Timeouts {
    pub(super) fn verify(&self, rules: Rules, committee: &Committee) -> Result<(), Invalid> {
        let signed = rules.variant == Variant::Jolteon;
        Invalid::unless(signed, "this protocol's timeouts sign no high QC")?;
        // Each part costs a pairing, and an honest replica makes no more parts than nodes.
        let parts = self.high_qcs.parts().len();
        Invalid::unless(
            (1..=committee.size()).contains(&parts),
            "timeouts have too few or too many parts",
        )?;
        self.high_qcs.verify(TIMEOUT, self.round, committee)
    }

    /// The timeouts that report a high QC below `round`.
    pub(super) fn exhibits_below(&self, round: View) -> impl Iterator<Item = Exhibit> {
        let parts = self.high_qcs.parts().iter().filter(move |(high, _)| *high < round);
        parts.map(|(high, part)| {
            let description =
                format!("timeouts of round {} with a high QC of round {high}", self.round);
            Exhibit::certificate(description, part)
        })
    }
}

/// Shows that a block is committed.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Commit {
    /// Certified blocks of consecutive rounds, lowest first. They commit the first.
    pub(super) chain: Vec<Certified>,
    /// For an ancestor of that block: the way down to it, by parent and skip links.
    pub(super) path: Vec<Header>,
}

impl Commit {
    /// Gives the block that is committed.
    pub(super) fn verify(&self, rules: Rules, committee: &Committee) -> Result<&Header, Invalid> {
        let complete = self.chain.len() == rules.depth();
        Invalid::unless(complete, "a commit's chain has the wrong length")?;
        for [parent, child] in self.chain.array_windows() {
            let parent = &parent.block;
            let child = &child.block;
            let linked = child.parent_name() == parent.name();
            Invalid::unless(linked, "a commit's blocks are no chain")?;
            let consecutive = rules.commits_across(parent.round, child.round);
            Invalid::unless(consecutive, "a commit's rounds are not consecutive")?;
        }
        let committed = self.path.iter().try_fold(&self.chain[0].block, |above, below| {
            let linked = [above.parent, above.skip].contains(&below.id());
            Invalid::unless(linked, "a commit's path leaves the chain").map(|()| below)
        })?;
        self.chain.iter().try_for_each(|qc| qc.verify(committee, rules.quorum(committee)))?;
        Ok(committed)
    }
}

/// The output for a committed block, still without its certificate.
pub(super) fn output_of<E>(block: &Header) -> Output<E> {
    Output::new(block.round, block.value.clone()).at_height(block.height).in_block(block.id())
}
