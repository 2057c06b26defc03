//! A ready-made detector for any protocol in which an honest node signs one value per slot.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::{
    Committee, Detector, Encode, Exhibit, Explanation, Invalid, NodeId, NodeSet, Output, Signature,
    Signer, Sink, Statement, Value, View,
};

/// Each vote is paired with no more, so that one voter's flood of votes costs no square.
const MAX_RIVALS: usize = 64;

/// What a message signs. An honest node signs at most one value per kind, view and slot.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Ballot {
    /// The kind of message.
    pub kind: String,
    /// Its view.
    pub view: View,
    /// Tells apart the votes of one kind and view, such as those of two heights.
    pub slot: u64,
    /// What is voted for.
    pub value: Value,
    /// The engine's own height, if it keeps its own time.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub height: Option<u64>,
    /// The engine's own round, if it keeps its own time.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub round: Option<u64>,
}

impl Ballot {
    /// A ballot from its parts.
    pub fn new(kind: &str, view: View, slot: u64, value: Value) -> Self {
        Ballot { kind: kind.to_owned(), view, slot, value, height: None, round: None }
    }

    /// Places the ballot by the engine's own counters. With either, its view no longer matters.
    #[must_use]
    pub fn labelled(self, height: Option<u64>, round: Option<u64>) -> Self {
        if height.or(round).is_none() {
            return self;
        }
        Ballot { view: View::GENESIS, height, round, ..self }
    }

    /// When it was cast, in words: "view 3", or "height 7, round 0".
    pub fn occasion(&self) -> String {
        match (self.height, self.round) {
            (None, None) => format!("view {}", self.view),
            (Some(height), None) => format!("height {height}"),
            (None, Some(round)) => format!("round {round}"),
            (Some(height), Some(round)) => format!("height {height}, round {round}"),
        }
    }

    fn statement(&self) -> Statement<'_, impl Encode> {
        Statement::new(&self.kind, self.view, Content(self))
    }

    fn place(&self) -> (View, Option<u64>, Option<u64>, &str, u64) {
        (self.view, self.height, self.round, &self.kind, self.slot)
    }
}

/// What a ballot signs besides its kind and view. The labels come last, and only if it has one.
struct Content<'a>(&'a Ballot);

impl Encode for Content<'_> {
    fn encode(&self, sink: &mut impl Sink) {
        let Ballot { slot, value, height, round, .. } = self.0;
        (slot, value).encode(sink);
        if height.or(*round).is_some() {
            (height, round).encode(sink);
        }
    }
}

/// A ballot and its signature: the evidence of a [`DoubleVoteDetector`].
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SignedVote {
    voter: NodeId,
    ballot: Ballot,
    signature: Signature,
}

impl SignedVote {
    /// Signs `ballot`.
    pub fn new(signer: &Signer, ballot: Ballot) -> Self {
        let signature = signer.sign(&ballot.statement());
        SignedVote { voter: signer.node(), ballot, signature }
    }
}

/// Blames whoever signed two values for one kind, view and slot.
#[derive(Clone, Copy, Debug, Default)]
pub struct DoubleVoteDetector;

impl Detector for DoubleVoteDetector {
    type Evidence = SignedVote;
    type Proof = [SignedVote; 2];

    fn detect(
        &self,
        _: &Output<SignedVote>,
        _: &Output<SignedVote>,
        evidence: &[&SignedVote],
    ) -> Vec<Self::Proof> {
        let mut cast: BTreeMap<_, Vec<&SignedVote>> = BTreeMap::new();
        let mut proofs = Vec::new();
        for &vote in evidence {
            let earlier = cast.entry((vote.ballot.place(), vote.voter)).or_default();
            let rivals = earlier.iter().filter(|other| other.ballot.value != vote.ballot.value);
            proofs.extend(rivals.take(MAX_RIVALS).map(|&other| [other.clone(), vote.clone()]));
            earlier.push(vote);
        }
        proofs
    }

    fn verify(&self, [a, b]: &Self::Proof, committee: &Committee) -> Result<NodeSet, Invalid> {
        Invalid::unless(a.voter == b.voter, "the votes are by two voters")?;
        Invalid::unless(a.ballot.place() == b.ballot.place(), "the votes are for two slots")?;
        Invalid::unless(a.ballot.value != b.ballot.value, "the votes are for one value")?;
        self.check_evidence(a, committee)?;
        self.check_evidence(b, committee)?;
        Ok(NodeSet::from_iter([a.voter]))
    }

    fn explain(&self, proof: &Self::Proof) -> Explanation {
        let exhibit = |vote: &SignedVote| {
            let Ballot { kind, value, .. } = &vote.ballot;
            let occasion = vote.ballot.occasion();
            let description = format!("{} of {occasion} for \"{value}\"", kind.escape_debug());
            Exhibit::signed(description, vote.voter, &vote.signature)
        };
        let offence = format!("voted for two values in {}", proof[0].ballot.occasion());
        Explanation::new("double-vote", offence, proof.iter().map(exhibit).collect())
    }

    fn height(&self, [vote, _]: &Self::Proof) -> Option<u64> {
        vote.ballot.height
    }

    fn check_evidence(&self, vote: &SignedVote, committee: &Committee) -> Result<(), Invalid> {
        committee.verify(vote.voter, &vote.ballot.statement(), &vote.signature)
    }

    /// Outputs are taken as claims: a false one starts a search that finds only real double votes.
    fn check_output(&self, output: &Output<SignedVote>, _: &Committee) -> Result<(), Invalid> {
        Invalid::unless(output.certificate.is_none(), "a single vote certifies no output")
    }

    /// The protocol's commit rule is unknown, so the double vote may lie in any view.
    fn window(&self, _: View, _: View) -> RangeInclusive<View> {
        View::GENESIS..=View(u64::MAX)
    }
}
