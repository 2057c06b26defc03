//! Vote extensions: what the application adds to each precommit for a value, under a signature of
//! its own.

use malachite_consensus::VoteExtensionError;
use malachite_types::{
    CertificateError, ExtendedCommitCertificate, Round, SignedExtension, SignedMessage,
    VoteExtensionPolicy,
};
use twins_forensics::{Encode, Statement};
use twins_harness::{Context, Engine};

use crate::types::{Address, Extension, Height, Signature, Tendermint, Value, view_of};

/// The check that the application is handed a sound extension of each committer, and no other.
pub(crate) const INVARIANT: &str = "vote-extensions";

/// The precommits that an extension belongs to. Its signature binds them, or it could be replayed.
#[derive(Clone, Copy)]
pub(crate) struct Scope<'a> {
    pub(crate) height: Height,
    pub(crate) round: Round,
    pub(crate) value: &'a Value,
}

impl<'a> Scope<'a> {
    fn statement(self, extension: &'a Extension) -> Statement<'a, impl Encode> {
        let content = (&self.value.0, &extension.0, self.height.0);
        Statement::new("vote-extension", view_of(self.round), content)
    }

    /// The application has nothing to say, so it gives its node's name.
    pub(crate) fn extend(self, ctx: &Context<'_, impl Engine>) -> SignedExtension<Tendermint> {
        self.sign(Extension(ctx.me().to_string().as_str().into()), ctx)
    }

    pub(crate) fn sign(
        self,
        extension: Extension,
        ctx: &Context<'_, impl Engine>,
    ) -> SignedExtension<Tendermint> {
        let signature = Signature(ctx.sign(&self.statement(&extension)));
        SignedMessage::new(extension, signature)
    }

    pub(crate) fn verify(
        self,
        voter: Address,
        signed: &SignedExtension<Tendermint>,
        ctx: &Context<'_, impl Engine>,
    ) -> Result<(), VoteExtensionError> {
        let statement = self.statement(&signed.message);
        if ctx.committee().verify(voter.0, &statement, &signed.signature.0).is_err() {
            return Err(VoteExtensionError::InvalidSignature);
        }
        ctx.is_valid(&signed.message.0)
            .then_some(())
            .ok_or(VoteExtensionError::InvalidVoteExtension)
    }
}

/// Checks the extensions of a commit certificate, but not its precommits.
pub(crate) fn verify_all(
    commit: &ExtendedCommitCertificate<Tendermint>,
    policy: VoteExtensionPolicy,
    ctx: &Context<'_, impl Engine>,
) -> Result<(), CertificateError<Tendermint>> {
    let scope = Scope { height: commit.height, round: commit.round, value: &commit.value_id };
    commit.commit_signatures.iter().try_for_each(|signed| {
        let voter = signed.address;
        match (&signed.extension, policy.is_required()) {
            (None, false) => Ok(()),
            (None, true) => Err(CertificateError::MissingVoteExtension(voter)),
            (Some(_), false) => Err(CertificateError::UnexpectedVoteExtension(voter)),
            (Some(extension), true) => {
                scope.verify(voter, extension, ctx).map_err(|error| match error {
                    VoteExtensionError::InvalidSignature => {
                        CertificateError::InvalidVoteExtensionSignature(voter)
                    }
                    VoteExtensionError::InvalidVoteExtension => {
                        CertificateError::InvalidVoteExtension(voter)
                    }
                })
            }
        }
    })
}
