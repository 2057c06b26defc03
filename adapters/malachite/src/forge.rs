//! How a faulty node rewrites its messages. It has no key but its own.

use malachite_types::{
    CommitCertificate, Context as _, NilOrVal, PolkaCertificate, Round, RoundCertificate,
    SignedMessage, SignedProposal, SignedVote, Validator as _, VoteExtensions, VoteType,
};
use twins_forensics::NodeId;
use twins_harness::{Context, Engine};

use crate::extensions::Scope;
use crate::messages::{Decision, Message};
use crate::mode::Mode;
use crate::types::{
    Address, Extension, Height, Proposal, Signature, Tendermint, Value, Vote, view_of,
};
use crate::validators::Validators;

/// The most copies of one signature that pad a certificate, whatever the weights ask for.
const MAX_PADDING: u64 = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Forgery {
    BadSignature,
    WrongSigner,
    UnknownSigner,
    WrongRound,
    OtherValue,
    ShortCertificate,
    PaddedCertificate,
    AsProposer,
    BadExtension,
    NoExtension,
}

use Forgery::*;

/// Each with its name and description.
const FORGERIES: [(Forgery, &str, &str); 10] = [
    (BadSignature, "bad-signature", "spoils a signature"),
    (WrongSigner, "wrong-signer", "signs in the name of another validator"),
    (UnknownSigner, "unknown-signer", "signs in the name of a node that does not exist"),
    (WrongRound, "wrong-round", "moves a message to the next round"),
    (
        OtherValue,
        "other-value",
        "swaps nil and a value in a vote, and elsewhere puts its own input",
    ),
    (ShortCertificate, "short-certificate", "certifies its own input by its own vote alone"),
    (PaddedCertificate, "padded-certificate", "repeats its own vote until it weighs a quorum"),
    (AsProposer, "as-proposer", "turns a vote into a proposal in the name of the round's proposer"),
    (BadExtension, "bad-extension", "gives a precommit an extension that the application refuses"),
    (NoExtension, "no-extension", "strips a precommit of its extension"),
];

impl Forgery {
    /// Those that `mode` has a use for, with their names and descriptions.
    pub(crate) fn declared(
        mode: Mode,
    ) -> impl Iterator<Item = (Forgery, &'static str, &'static str)> {
        let fits =
            move |forgery| mode == Mode::Parts || !matches!(forgery, BadExtension | NoExtension);
        FORGERIES.into_iter().filter(move |one| fits(one.0))
    }

    /// The others may be well signed, and a heavy node's own vote may be a whole certificate.
    pub(crate) fn is_refused(self) -> bool {
        !matches!(self, WrongRound | OtherValue | ShortCertificate)
    }

    pub(crate) fn named(name: &str) -> Option<Forgery> {
        FORGERIES.iter().find(|one| one.1 == name).map(|one| one.0)
    }
}

pub(crate) struct Forger<'a, 'b, E: Engine> {
    pub(crate) mode: Mode,
    pub(crate) input: &'a Value,
    pub(crate) ctx: &'a Context<'b, E>,
}

impl<E: Engine> Forger<'_, '_, E> {
    pub(crate) fn forge(&self, forgery: Forgery, message: &Message) -> Option<Message> {
        match message {
            Message::Vote(vote) if forgery == AsProposer => self.as_proposer(vote),
            Message::Vote(vote) => self.vote(forgery, vote).map(Message::Vote),
            Message::Proposal(proposal) | Message::Republished(proposal) => {
                let sign = |it: &Proposal| self.ctx.sign(&it.offer().statement());
                self.proposal(forgery, proposal, sign).map(Message::Proposal)
            }
            Message::Part(part) => {
                let sign = |it: &Proposal| self.ctx.sign(&it.offer().part());
                self.proposal(forgery, part, sign).map(Message::Part)
            }
            Message::Polka(_) | Message::Round(_) | Message::SyncResponse(_) => {
                repack(message, self.certificate(forgery, message.signed_votes())?)
            }
            Message::SyncRequest(..) | Message::Answer(..) => None,
        }
    }

    fn vote(
        &self,
        forgery: Forgery,
        signed: &SignedVote<Tendermint>,
    ) -> Option<SignedVote<Tendermint>> {
        let vote = signed.message.clone();
        let opposite = match vote.value {
            NilOrVal::Nil => NilOrVal::Val(self.input.clone()),
            NilOrVal::Val(_) => NilOrVal::Nil,
        };
        Some(match forgery {
            BadSignature => SignedMessage::new(vote, spoil(&signed.signature)),
            // It likely differs from the victim's real vote, so whoever takes it sees a double vote.
            WrongSigner => {
                let voter = self.another(vote.height, &[vote.voter])?;
                self.sign(Vote { voter, value: opposite, ..vote })
            }
            UnknownSigner => self.sign(Vote { voter: self.stranger(), ..vote }),
            WrongRound => self.sign(Vote { round: vote.round.increment(), ..vote }),
            OtherValue => self.sign(Vote { value: opposite, ..vote }),
            BadExtension | NoExtension => self.tamper_with_extension(forgery, signed)?,
            ShortCertificate | PaddedCertificate | AsProposer => return None,
        })
    }

    fn proposal(
        &self,
        forgery: Forgery,
        signed: &SignedProposal<Tendermint>,
        sign: impl Fn(&Proposal) -> twins_forensics::Signature,
    ) -> Option<SignedProposal<Tendermint>> {
        let mut proposal = signed.message.clone();
        match forgery {
            BadSignature => return Some(SignedMessage::new(proposal, spoil(&signed.signature))),
            // One that leads out of turn takes the name of the real proposer.
            WrongSigner => {
                let real = self.proposer(proposal.height, proposal.round);
                let next = || self.another(proposal.height, &[real]);
                proposal.proposer = if real == proposal.proposer { next()? } else { real };
            }
            UnknownSigner => proposal.proposer = self.stranger(),
            WrongRound => proposal.round = proposal.round.increment(),
            OtherValue if proposal.value != *self.input => proposal.value = self.input.clone(),
            _ => return None,
        }
        let signature = Signature(sign(&proposal));
        Some(SignedMessage::new(proposal, signature))
    }

    fn as_proposer(&self, vote: &Vote) -> Option<Message> {
        let height = vote.height;
        let round = vote.round;
        let value = self.input.clone();
        let proposer = self.proposer(height, round);
        let proposal = Proposal { height, round, value, pol_round: Round::Nil, proposer };
        let signature = Signature(self.ctx.sign(&proposal.offer().statement()));
        (proposer.0 != self.ctx.me())
            .then(|| Message::Proposal(SignedMessage::new(proposal, signature)))
    }

    /// Rewrites the votes of a certificate.
    fn certificate(
        &self,
        forgery: Forgery,
        mut votes: Vec<SignedVote<Tendermint>>,
    ) -> Option<Vec<SignedVote<Tendermint>>> {
        let first = votes.first()?.message.clone();
        let me = Address(self.ctx.me());
        let own = NilOrVal::Val(self.input.clone());
        let own_vote = || self.sign(Vote { voter: me, value: own.clone(), ..first.clone() });
        match forgery {
            BadSignature => votes[0].signature = spoil(&votes[0].signature),
            WrongSigner => {
                let signers: Vec<Address> = votes.iter().map(|vote| vote.voter).collect();
                let voter = self.another(first.height, &signers)?;
                votes[0] = self.sign(Vote { voter, ..first });
            }
            UnknownSigner => votes[0] = self.sign(Vote { voter: self.stranger(), ..first }),
            WrongRound => {
                votes.iter_mut().for_each(|it| it.message.round = first.round.increment())
            }
            OtherValue if first.value != own => {
                votes.iter_mut().for_each(|it| it.message.value = own.clone());
            }
            ShortCertificate => votes = vec![own_vote()],
            PaddedCertificate => {
                let committee = self.ctx.committee_at(first.height.0);
                let copies = committee.quorum().div_ceil(committee.weight(me.0).max(1));
                votes = vec![own_vote(); copies.clamp(2, MAX_PADDING) as usize];
            }
            BadExtension | NoExtension => {
                let index = votes.iter().position(|vote| vote.voter == me).unwrap_or(0);
                votes[index] = self.tamper_with_extension(forgery, &votes[index])?;
            }
            OtherValue | AsProposer => return None,
        }
        Some(votes)
    }

    /// The signature of a vote leaves its extension out, and so stays good.
    fn tamper_with_extension(
        &self,
        forgery: Forgery,
        signed: &SignedVote<Tendermint>,
    ) -> Option<SignedVote<Tendermint>> {
        let scope = signed.extension.as_ref().and(scope_of(signed))?;
        let refused = || scope.sign(Extension("invalid".into()), self.ctx);
        let extension = (forgery == BadExtension).then(refused);
        Some(signed.clone().map(|vote| Vote { extension, ..vote }))
    }

    /// Signs and extends a vote as an honest node would, whoever it names.
    fn sign(&self, vote: Vote) -> SignedVote<Tendermint> {
        let scope = scope_of(&vote).filter(|_| self.mode == Mode::Parts);
        let extension = scope.map(|scope| scope.extend(self.ctx));
        let signature = Signature(self.ctx.sign(&vote.choice().statement()));
        SignedMessage::new(Vote { extension, ..vote }, signature)
    }

    /// The next validator after this node that is not `taken`.
    fn another(&self, height: Height, taken: &[Address]) -> Option<Address> {
        let committee = self.ctx.committee_at(height.0);
        let me = self.ctx.me();
        let free = |&node: &NodeId| node != me && !taken.contains(&Address(node));
        let validators = committee.nodes().filter(|&node| committee.weight(node) > 0);
        validators.filter(free).min_by_key(|&node| node < me).map(Address)
    }

    fn stranger(&self) -> Address {
        Address(NodeId(self.ctx.committee().size() as u32))
    }

    /// The proposer that honest nodes expect, whatever this one has been told.
    fn proposer(&self, height: Height, round: Round) -> Address {
        let validators = Validators::of(self.ctx.committee_at(height.0), self.ctx.me());
        let mut context = Tendermint::default();
        context.learn_leaders(view_of(round), |view| self.ctx.scheduled_leader(view));
        *context.select_proposer(&validators, height, round).address()
    }
}

/// Only a precommit for a value is extended.
fn scope_of(vote: &Vote) -> Option<Scope<'_>> {
    match (vote.step, &vote.value) {
        (VoteType::Precommit, NilOrVal::Val(value)) => {
            Some(Scope { height: vote.height, round: vote.round, value })
        }
        _ => None,
    }
}

/// Twice a signature is well formed, and verifies for nobody.
fn spoil(signature: &Signature) -> Signature {
    Signature(signature.0.aggregate(&signature.0))
}

/// A certificate of the same kind as `original`, made of `votes`.
fn repack(original: &Message, votes: Vec<SignedVote<Tendermint>>) -> Option<Message> {
    let Vote { height, round, value, .. } = votes.first()?.message.clone();
    Some(match (original, value) {
        (Message::Round(RoundCertificate { cert_type, .. }), _) => Message::Round(
            RoundCertificate::new_from_votes(height, round, cert_type.clone(), votes),
        ),
        (Message::Polka(_), NilOrVal::Val(value)) => {
            Message::Polka(PolkaCertificate::new(height, round, value, votes))
        }
        (Message::SyncResponse(_), NilOrVal::Val(value)) => {
            let extended = votes.iter().filter_map(|it| Some((it.voter, it.extension.clone()?)));
            let extensions = VoteExtensions::new(extended.collect());
            let commit = CommitCertificate::new(height, round, value, votes);
            Message::SyncResponse(Decision { commit, extensions })
        }
        _ => return None,
    })
}
