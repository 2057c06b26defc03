//! The engine's bytes, with the labels and ballots that the harness reads.

use std::fmt;

use bytes::Bytes;
use commonware_codec::{Decode, DecodeExt, Encode, Error};
use commonware_consensus::Viewable;
use commonware_consensus::simplex::types::{Attributable, Certificate, Subject, Vote};
use commonware_cryptography::{certificate::Verifier, sha256};
use twins_harness::forensics::Digest;
use twins_harness::kit::{Forgeable, Seal};
use twins_harness::prelude::*;

use crate::scheme::{self, Checksums};

pub(crate) const KINDS: &[&str] = &[
    "notarize",
    "notarization",
    "finalize",
    "finalization",
    "nullify",
    "nullification",
    "request",
    "response",
];

/// The resolver's messages start with an id of 8 bytes, and then one of these tags.
const RESOLVER_TAG_AT: usize = 8;
const REQUEST: u8 = 0;
const RESPONSE: u8 = 1;

/// The engine's three connections, in the order in which it takes them.
#[derive(Clone, Copy)]
pub(crate) enum Channel {
    Votes,
    Certificates,
    Resolver,
}

#[derive(Clone)]
pub(crate) struct Packet {
    pub(crate) channel: Channel,
    pub(crate) bytes: Bytes,
    kind: &'static str,
    votes: Option<Votes>,
    /// A forgery is no evidence of what it claims, so it shows the harness no ballots, unless it is a
    /// vote that its sender has signed.
    forged: bool,
}

/// What a packet holds, in the engine's types.
#[derive(Clone)]
pub(crate) enum Signed {
    Vote(Vote<Checksums, sha256::Digest>),
    Certificate(Certificate<Checksums, sha256::Digest>),
}

/// One vote, or the equal votes of a certificate.
#[derive(Clone, serde::Serialize)]
pub(crate) struct Votes {
    ballot_kind: &'static str,
    round: u64,
    /// `None` nullifies.
    block: Option<Digest>,
    pub(crate) signers: Vec<u32>,
}

impl Packet {
    pub(crate) fn decode(channel: Channel, bytes: Bytes) -> Result<Packet, Error> {
        let signed = Signed::decode(channel, &bytes)?;
        let kind = match (channel, &signed) {
            (Channel::Votes | Channel::Certificates, Some(signed)) => signed.kind(),
            _ if bytes.get(RESOLVER_TAG_AT) == Some(&REQUEST) => "request",
            _ => "response",
        };
        Ok(Packet { channel, bytes, kind, votes: signed.map(|it| it.votes()), forged: false })
    }

    pub(crate) fn signed(&self) -> Option<Signed> {
        Signed::decode(self.channel, &self.bytes).ok()?
    }

    /// A packet with `signed` in it. A response stays the answer to its request.
    pub(crate) fn forged(&self, signed: &Signed, sender: NodeId) -> Packet {
        let (channel, bytes) = match (signed, self.channel) {
            (Signed::Vote(vote), _) => (Channel::Votes, vote.encode()),
            (Signed::Certificate(it), Channel::Resolver) => {
                let header = &self.bytes[..=RESOLVER_TAG_AT];
                (Channel::Resolver, [header, &it.encode().encode()].concat().into())
            }
            (Signed::Certificate(it), _) => (Channel::Certificates, it.encode()),
        };
        let own = signed.sealed(&[Seal { signer: sender, key: sender }]);
        let forged = !matches!(own, Some(Signed::Vote(vote)) if vote.encode() == bytes);
        Packet { forged, ..Packet::decode(channel, bytes).expect("it was just encoded") }
    }
}

impl Signed {
    fn decode(channel: Channel, bytes: &Bytes) -> Result<Option<Signed>, Error> {
        let certificate = match (channel, bytes.get(RESOLVER_TAG_AT)) {
            (Channel::Votes, _) => return Ok(Some(Signed::Vote(Vote::decode(bytes.clone())?))),
            (Channel::Certificates, _) => bytes.clone(),
            (Channel::Resolver, Some(&RESPONSE)) => {
                Bytes::decode_cfg(bytes.slice(RESOLVER_TAG_AT + 1..), &(..).into())?
            }
            (Channel::Resolver, _) => return Ok(None),
        };
        let limits = Checksums::certificate_codec_config_unbounded();
        Ok(Some(Signed::Certificate(Certificate::decode_cfg(certificate, &limits)?)))
    }

    /// Of what is signed.
    pub(crate) fn checksum(&self) -> u64 {
        scheme::checksum(self.subject())
    }

    fn subject(&self) -> Subject<'_, sha256::Digest> {
        use Certificate::{Finalization, Notarization, Nullification};
        match self {
            Signed::Vote(Vote::Notarize(it)) => Subject::Notarize { proposal: &it.proposal },
            Signed::Vote(Vote::Finalize(it)) => Subject::Finalize { proposal: &it.proposal },
            Signed::Vote(Vote::Nullify(it)) => Subject::Nullify { round: it.round },
            Signed::Certificate(Notarization(it)) => Subject::Notarize { proposal: &it.proposal },
            Signed::Certificate(Finalization(it)) => Subject::Finalize { proposal: &it.proposal },
            Signed::Certificate(Nullification(it)) => Subject::Nullify { round: it.round },
        }
    }

    fn kind(&self) -> &'static str {
        match self {
            Signed::Vote(Vote::Notarize(_)) => "notarize",
            Signed::Vote(Vote::Finalize(_)) => "finalize",
            Signed::Vote(Vote::Nullify(_)) => "nullify",
            Signed::Certificate(Certificate::Notarization(_)) => "notarization",
            Signed::Certificate(Certificate::Finalization(_)) => "finalization",
            Signed::Certificate(Certificate::Nullification(_)) => "nullification",
        }
    }

    pub(crate) fn votes(&self) -> Votes {
        let signers = match self {
            Signed::Vote(Vote::Notarize(it)) => vec![it.signer().get()],
            Signed::Vote(Vote::Finalize(it)) => vec![it.signer().get()],
            Signed::Vote(Vote::Nullify(it)) => vec![it.signer().get()],
            Signed::Certificate(Certificate::Notarization(it)) => it.certificate.0.clone(),
            Signed::Certificate(Certificate::Finalization(it)) => it.certificate.0.clone(),
            Signed::Certificate(Certificate::Nullification(it)) => it.certificate.0.clone(),
        };
        let subject = self.subject();
        let (ballot_kind, block) = match subject {
            Subject::Notarize { proposal } => ("notarize", Some(Digest(proposal.payload.0))),
            Subject::Finalize { proposal } => ("finalize", Some(Digest(proposal.payload.0))),
            Subject::Nullify { .. } => ("nullify", None),
        };
        Votes { ballot_kind, round: subject.view().get(), block, signers }
    }
}

impl Votes {
    /// A nullify is no nil vote, which the rule `exclusive` would pass over.
    fn ballot(&self) -> Ballot {
        let value = self.block.map_or("nullify".into(), |block| format!("{block:.8}").into());
        Ballot::new(self.ballot_kind, View::GENESIS, 0, value).labelled(None, Some(self.round))
    }
}

impl Message for Packet {
    fn kind(&self) -> &str {
        self.kind
    }

    fn round(&self) -> Option<u64> {
        self.votes.as_ref().map(|votes| votes.round)
    }

    fn ballot(&self) -> Option<Ballot> {
        let is_vote = matches!(self.channel, Channel::Votes) && !self.forged;
        self.votes.as_ref().filter(|_| is_vote).map(Votes::ballot)
    }

    /// A timeout may fire in any step, so a forged nullify names nothing. Nor does a notarize, which
    /// is a proposal too: the link vouches for that, whatever its signature.
    fn purported(&self) -> Vec<Ballot> {
        let names = |votes: &&Votes| votes.block.is_some() && self.kind != "notarize";
        self.votes.iter().filter(names).map(Votes::ballot).collect()
    }

    fn relayed(&self) -> Vec<(NodeId, Ballot)> {
        match (self.votes.as_ref().filter(|_| !self.forged), self.channel) {
            (None, _) | (_, Channel::Votes) => Vec::new(),
            (Some(votes), _) => {
                let ballot = votes.ballot();
                votes.signers.iter().map(|&signer| (NodeId(signer), ballot.clone())).collect()
            }
        }
    }
}

impl fmt::Display for Packet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(Votes { block, signers, .. }) = &self.votes else {
            return f.write_str(if self.kind == "request" {
                "for a certificate"
            } else {
                "with nothing"
            });
        };
        match block {
            Some(block) => write!(f, "for {block:.8}")?,
            None => f.write_str("for no block")?,
        }
        match self.channel {
            Channel::Votes => Ok(()),
            _ => write!(f, " by {}", signers.iter().copied().map(NodeId).collect::<NodeSet>()),
        }
    }
}

/// For the trace hash. The bytes are left out, since checksums may change with the compiler.
impl serde::Serialize for Packet {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (self.kind, &self.votes).serialize(serializer)
    }
}
