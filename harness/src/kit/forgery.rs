//! The forgeries that fit any engine with signed votes and certificates.

use std::iter::repeat_n;

use twins_forensics::{Committee, NodeId, NodeSet, Value};

use crate::engine::Engine;
use crate::protocol::ProtocolBuilder;

/// The most copies of one signature that pad a certificate, whatever the weights ask for.
const MAX_PADDING: u64 = 64;

/// A forgery that [`Forger`] can make of any [`Forgeable`] message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum UsualForgery {
    /// `bad-signature`: each signature is made with a key outside the committee.
    BadSignature,
    /// `wrong-signer`: the sender signs in the names of others.
    WrongSigner,
    /// `unknown-signer`: nodes outside the committee sign a vote, or fill a short certificate.
    UnknownSigner,
    /// `wrong-round`: what was signed for one round is sent for the next.
    WrongRound,
    /// `short-certificate`: a certificate has less than a quorum.
    ShortCertificate,
    /// `padded-certificate`: a short one repeats a signer.
    PaddedCertificate,
    /// `unbacked-vote`: the sender votes for its own input, which no quorum backs. It is well signed.
    UnbackedVote,
}

use UsualForgery::*;

const NAMES: [(UsualForgery, &str, &str); 7] = [
    (BadSignature, "bad-signature", "The signatures of a message are broken"),
    (WrongSigner, "wrong-signer", "The sender's signature comes under other nodes' names"),
    (UnknownSigner, "unknown-signer", "Keys outside the committee have signed"),
    (WrongRound, "wrong-round", "What was signed for one round is sent for the next"),
    (ShortCertificate, "short-certificate", "A certificate has less than a quorum"),
    (PaddedCertificate, "padded-certificate", "A short certificate repeats a signer"),
    (UnbackedVote, "unbacked-vote", "The sender votes for its own value, which no quorum backs"),
];

impl<E: Engine> ProtocolBuilder<E> {
    /// Declares forgeries that a [`Forger`] makes: each of `refused` as by
    /// [`refused_forgery`](Self::refused_forgery), and each of `others` as by [`forgery`](Self::forgery).
    pub fn usual_forgeries(self, refused: &[UsualForgery], others: &[UsualForgery]) -> Self {
        NAMES.into_iter().fold(self, |builder, (forgery, name, description)| match forgery {
            _ if refused.contains(&forgery) => builder.refused_forgery(name, description),
            _ if others.contains(&forgery) => builder.forgery(name, description),
            _ => builder,
        })
    }
}

/// One signature of a forged message. It is genuine if both nodes are the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Seal {
    /// Whom the message names.
    pub signer: NodeId,
    /// Whose key has signed.
    pub key: NodeId,
}

impl Seal {
    fn genuine(signer: NodeId) -> Seal {
        Seal { signer, key: signer }
    }
}

/// A signed message, as far as the usual forgeries need to know it. A method gives `None` where
/// the message has no such form.
pub trait Forgeable: Sized {
    /// Who signed it: one node for a vote, and none for a message without signatures.
    fn signers(&self) -> Vec<NodeId>;

    /// The same, with these signatures in place of its own. Signers may repeat, and lie outside the
    /// committee.
    fn sealed(&self, seals: &[Seal]) -> Option<Self>;

    /// The same for the next round, with the signatures that it has.
    fn in_next_round(&self) -> Option<Self>;

    /// Whether it counts only if its signers are a quorum.
    fn is_certificate(&self) -> bool {
        false
    }

    /// Of a vote: a certificate with that vote alone.
    fn as_certificate(&self) -> Option<Self> {
        None
    }

    /// Of a vote: the same for another value. It is sealed afterwards.
    fn for_value(&self, _value: &Value) -> Option<Self> {
        None
    }
}

/// A faulty node, with no key of the committee but its own. Call it from [`Engine::forge`].
pub struct Forger<'a> {
    /// The sender.
    pub me: NodeId,
    /// That of the message's height.
    pub committee: &'a Committee,
    /// The sender's own value, which only `unbacked-vote` needs.
    pub input: Option<&'a Value>,
}

impl Forger<'_> {
    /// `None` if no usual forgery has this name, or it does not fit the message.
    pub fn forge<M: Forgeable>(&self, name: &str, message: &M) -> Option<M> {
        let (forgery, ..) = NAMES.into_iter().find(|known| known.1 == name)?;
        let signers = message.signers();
        let reseal = |seal: &dyn Fn(NodeId) -> Seal| {
            message.sealed(&Vec::from_iter(signers.iter().copied().map(seal)))
        };
        let is_own_vote = signers == [self.me] && !message.is_certificate();
        match forgery {
            _ if signers.is_empty() => None,
            BadSignature => reseal(&|signer| Seal { signer, key: self.stranger(0) }),
            WrongSigner if is_own_vote => {
                let signer = NodeId((self.me.0 + 1) % self.committee.size() as u32);
                (signer != self.me).then(|| message.sealed(&[Seal { signer, key: self.me }]))?
            }
            // Its own signature is spoilt too, so that nothing in the message is acceptable.
            WrongSigner => reseal(&|signer| {
                let key = if signer == self.me { self.stranger(0) } else { self.me };
                Seal { signer, key }
            }),
            WrongRound => message.in_next_round(),
            UnbackedVote if is_own_vote => {
                message.for_value(self.input?)?.sealed(&[Seal::genuine(self.me)])
            }
            UnbackedVote => None,
            _ if message.is_certificate() => self.fall_short(forgery, message),
            UnknownSigner => reseal(&|_| Seal::genuine(self.stranger(0))),
            // A short copy of a real certificate would be harmless even if it were believed. One that is
            // made of a vote claims what may never happen.
            _ => self.fall_short(forgery, &message.as_certificate()?),
        }
    }

    /// Leaves out the signers that complete a quorum, and may fill their place.
    fn fall_short<M: Forgeable>(&self, forgery: UsualForgery, certificate: &M) -> Option<M> {
        let quorum = self.committee.quorum();
        let mut voters = NodeSet::default();
        let is_short = |&signer: &NodeId| {
            voters.insert(signer);
            self.committee.weight_of(&voters) < quorum
        };
        let mut signers = Vec::from_iter(certificate.signers().into_iter().take_while(is_short));
        let last = *signers.last()?;
        match forgery {
            PaddedCertificate => {
                let lacking = quorum - self.committee.weight_of(&signers.iter().copied().collect());
                let copies = lacking.div_ceil(self.committee.weight(last).max(1));
                signers.extend(repeat_n(last, copies.min(MAX_PADDING) as usize));
            }
            UnknownSigner => {
                let places = self.committee.size().saturating_sub(signers.len());
                signers.extend((0..places).map(|place| self.stranger(place)));
            }
            _ => {}
        }
        certificate.sealed(&Vec::from_iter(signers.into_iter().map(Seal::genuine)))
    }

    fn stranger(&self, place: usize) -> NodeId {
        NodeId((self.committee.size() + place) as u32)
    }
}

#[cfg(test)]
mod tests {
    use twins_forensics::{Keyring, Scheme};

    use super::*;

    /// Each seal is a signer and a key.
    #[derive(Clone, Debug, Default, PartialEq)]
    struct Votes {
        is_certificate: bool,
        round: u64,
        value: Value,
        seals: Vec<(u32, u32)>,
    }

    impl Forgeable for Votes {
        fn signers(&self) -> Vec<NodeId> {
            self.seals.iter().map(|seal| NodeId(seal.0)).collect()
        }

        fn sealed(&self, seals: &[Seal]) -> Option<Votes> {
            let seals = seals.iter().map(|seal| (seal.signer.0, seal.key.0)).collect();
            Some(Votes { seals, ..self.clone() })
        }

        fn in_next_round(&self) -> Option<Votes> {
            Some(Votes { round: self.round + 1, ..self.clone() })
        }

        fn is_certificate(&self) -> bool {
            self.is_certificate
        }

        fn as_certificate(&self) -> Option<Votes> {
            Some(Votes { is_certificate: true, ..self.clone() })
        }

        fn for_value(&self, value: &Value) -> Option<Votes> {
            Some(Votes { value: value.clone(), ..self.clone() })
        }
    }

    fn signed_by(signers: &[u32]) -> Votes {
        let seals = signers.iter().map(|&signer| (signer, signer)).collect();
        Votes { is_certificate: signers.len() > 1, seals, ..Votes::default() }
    }

    /// As node1.
    fn forge(weights: &[u64], name: &str, signers: &[u32]) -> Option<Votes> {
        let keys = Keyring::deal("test", weights, 0, Scheme::Ideal).unwrap();
        let input = Value::from("own");
        let forger = Forger { me: NodeId(1), committee: keys.committee(), input: Some(&input) };
        forger.forge(name, &signed_by(signers))
    }

    #[test]
    fn a_forger_uses_no_key_of_another_member() {
        let seals = |name, signers: &[u32]| forge(&[1; 4], name, signers).unwrap().seals;
        assert_eq!(seals("bad-signature", &[1]), [(1, 4)]);
        assert_eq!(seals("wrong-signer", &[1]), [(2, 1)]);
        assert_eq!(seals("wrong-signer", &[0, 1, 2]), [(0, 1), (1, 4), (2, 1)]);
        assert_eq!(seals("unknown-signer", &[1]), [(4, 4)]);
        assert_eq!(seals("unknown-signer", &[0, 1, 2]), [(0, 0), (1, 1), (4, 4), (5, 5)]);
        assert_eq!(seals("short-certificate", &[0, 1, 2, 3]), [(0, 0), (1, 1)]);
        assert_eq!(seals("padded-certificate", &[1]), [(1, 1); 3]);
    }

    #[test]
    fn a_vote_moves_to_another_round_value_or_form() {
        let vote = signed_by(&[1]);
        let forged = |name| forge(&[1; 4], name, &[1]).unwrap();
        assert_eq!(forged("wrong-round"), Votes { round: 1, ..vote.clone() });
        assert_eq!(forged("unbacked-vote"), Votes { value: "own".into(), ..vote.clone() });
        assert_eq!(forged("short-certificate"), Votes { is_certificate: true, ..vote });
    }

    #[test]
    fn a_forgery_that_would_be_genuine_or_needs_another_key_does_not_apply() {
        assert_eq!(forge(&[1, 9, 1, 1], "short-certificate", &[1]), None);
        assert_eq!(forge(&[1; 4], "unbacked-vote", &[2]), None);
        assert_eq!(forge(&[1; 4], "unbacked-vote", &[0, 1, 2]), None);
        assert_eq!(forge(&[1; 4], "wrong-round", &[]), None);
    }
}
