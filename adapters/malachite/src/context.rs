//! Ties the adapter's types together as Malachite's `Context`.

use malachite_types::{self as mt, NilOrVal, Round, VoteType};

use crate::evidence::ONLY_HEIGHT;
use crate::types::{Address, Extension, Height, Proposal, Scheme, Tendermint, Value, Vote};
use crate::validators::{Validator, Validators};

impl mt::Context for Tendermint {
    type Address = Address;
    type Height = Height;
    type ProposalPart = Proposal;
    type Proposal = Proposal;
    type Validator = Validator;
    type ValidatorSet = Validators;
    type Timeouts = mt::LinearTimeouts;
    type Value = Value;
    type Vote = Vote;
    type Extension = Extension;
    type SigningScheme = Scheme;

    fn select_proposer<'a>(
        &self,
        set: &'a Validators,
        height: Height,
        round: Round,
    ) -> &'a Validator {
        let round = round.as_u32().unwrap_or(0);
        match height.0 {
            ONLY_HEIGHT => set.at_or_after(self.proposers[round as usize]),
            height => set.in_turn(height - 1 + u64::from(round)),
        }
    }

    fn new_proposal(
        &self,
        height: Height,
        round: Round,
        value: Value,
        pol_round: Round,
        proposer: Address,
    ) -> Proposal {
        Proposal { height, round, value, pol_round, proposer }
    }

    fn new_prevote(
        &self,
        height: Height,
        round: Round,
        value: NilOrVal<Value>,
        voter: Address,
    ) -> Vote {
        Vote { step: VoteType::Prevote, height, round, value, voter, extension: None }
    }

    fn new_precommit(
        &self,
        height: Height,
        round: Round,
        value: NilOrVal<Value>,
        voter: Address,
    ) -> Vote {
        Vote { step: VoteType::Precommit, height, round, value, voter, extension: None }
    }
}
