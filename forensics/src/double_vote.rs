//! A ready-made detector, for any protocol whose honest nodes sign one value per slot. It also
//! convicts by the protocol's provable rules.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::{
    Ballot, Committee, Detector, Exhibit, Explanation, Invalid, NamedRule, NodeId, NodeSet, Output,
    Signature, Signer, View, VotingRule,
};

/// Each vote is paired with no more, so that one voter's flood of votes costs no square.
const MAX_RIVALS: usize = 64;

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

/// Blames whoever signed two values for one kind, view and slot, or two ballots that a rule forbids.
#[derive(Clone, Debug, Default)]
pub struct DoubleVoteDetector {
    rules: Vec<NamedRule>,
    /// The kinds that rules speak of as votes. They make better exhibits than proposals do.
    votes: Vec<String>,
}

impl DoubleVoteDetector {
    /// The name of the rule that every protocol has.
    pub const RULE: &str = "double-vote";

    /// A detector that also uses the provable ones among `rules`. A proof by one of them holds only in
    /// a committee that [has](Committee::rules) it.
    pub fn new(rules: &[NamedRule]) -> Self {
        let votes = rules.iter().flat_map(|it| match &it.rule {
            VotingRule::Proposed { before, .. } => vec![before],
            other => other.parts().1,
        });
        DoubleVoteDetector {
            rules: rules.iter().filter(|it| it.rule.is_provable()).cloned().collect(),
            votes: votes.cloned().collect(),
        }
    }

    fn broken_by(&self, [a, b]: &[SignedVote; 2]) -> impl Iterator<Item = &NamedRule> {
        self.rules.iter().filter(|it| it.rule.forbids(&a.ballot, &b.ballot))
    }

    fn breaches(&self, evidence: &[&SignedVote]) -> Vec<[SignedVote; 2]> {
        let mut cast: BTreeMap<_, Vec<&SignedVote>> = BTreeMap::new();
        let place = |it: &SignedVote| (it.voter, it.ballot.height, it.ballot.slot);
        for &vote in evidence.iter().filter(|_| !self.rules.is_empty()) {
            cast.entry((place(vote), vote.ballot.round_or_view())).or_default().push(vote);
        }
        let mut proofs = Vec::new();
        for NamedRule { rule, .. } in &self.rules {
            for &later in cast.values().flatten() {
                let rounds = rule.reach(&later.ballot);
                let near = cast.range((place(later), rounds.start)..(place(later), rounds.end));
                let rivals = near.rev().flat_map(|(_, votes)| votes);
                let rivals = rivals.filter(|it| rule.forbids(&it.ballot, &later.ballot));
                proofs.extend(rivals.take(MAX_RIVALS).map(|&it| [it.clone(), later.clone()]));
            }
        }
        proofs
    }
}

fn place(ballot: &Ballot) -> (View, Option<u64>, Option<u64>, &str, u64) {
    (ballot.view, ballot.height, ballot.round, &ballot.kind, ballot.slot)
}

fn double_votes(evidence: &[&SignedVote]) -> Vec<[SignedVote; 2]> {
    let mut cast: BTreeMap<_, Vec<&SignedVote>> = BTreeMap::new();
    let mut proofs = Vec::new();
    for &vote in evidence {
        let earlier = cast.entry((place(&vote.ballot), vote.voter)).or_default();
        let rivals = earlier.iter().filter(|other| other.ballot.value != vote.ballot.value);
        proofs.extend(rivals.take(MAX_RIVALS).map(|&other| [other.clone(), vote.clone()]));
        earlier.push(vote);
    }
    proofs
}

impl Detector for DoubleVoteDetector {
    type Evidence = SignedVote;
    type Proof = [SignedVote; 2];

    fn detect(
        &self,
        _: &Output<SignedVote>,
        _: &Output<SignedVote>,
        evidence: &[&SignedVote],
    ) -> Vec<Self::Proof> {
        let mut proofs = double_votes(evidence);
        proofs.sort_by_key(|[vote, _]| !self.votes.contains(&vote.ballot.kind));
        proofs.extend(self.breaches(evidence));
        proofs
    }

    fn verify(&self, proof: &Self::Proof, committee: &Committee) -> Result<NodeSet, Invalid> {
        let [a, b] = proof;
        Invalid::unless(a.voter == b.voter, "the votes are by two voters")?;
        if place(&a.ballot) == place(&b.ballot) {
            Invalid::unless(a.ballot.value != b.ballot.value, "the votes are for one value")?;
        } else {
            Invalid::unless(
                self.broken_by(proof).any(|rule| committee.rules().contains(rule)),
                "the votes are for two slots, and break no rule of the committee",
            )?;
        }
        self.check_evidence(a, committee)?;
        self.check_evidence(b, committee)?;
        Ok(NodeSet::from_iter([a.voter]))
    }

    fn explain(&self, proof: &Self::Proof) -> Explanation {
        let [a, b] = proof.each_ref().map(|vote| &vote.ballot);
        let exhibit = |vote: &SignedVote| {
            // Stored snapshots have nil in quotes.
            let value = vote.ballot.value.clone().or(Some("nil".into()));
            let description = Ballot { value, ..vote.ballot.clone() }.to_string();
            let ballot = Some(vote.ballot.clone());
            Exhibit { ballot, ..Exhibit::signed(description, vote.voter, &vote.signature) }
        };
        let exhibits = proof.iter().map(exhibit).collect();
        match self.broken_by(proof).next() {
            Some(NamedRule { name, rule }) => Explanation::new(name, rule.offence(a, b), exhibits),
            None => {
                let offence = format!("voted for two values in {}", a.occasion());
                Explanation::new(Self::RULE, offence, exhibits)
            }
        }
    }

    fn height(&self, [vote, _]: &Self::Proof) -> Option<u64> {
        vote.ballot.height
    }

    fn check_evidence(&self, vote: &SignedVote, committee: &Committee) -> Result<(), Invalid> {
        committee.verify(vote.voter, &vote.ballot.statement(), &vote.signature)
    }

    /// Outputs are taken as claims: a false one starts a search that finds only real offences.
    fn check_output(&self, output: &Output<SignedVote>, _: &Committee) -> Result<(), Invalid> {
        Invalid::unless(output.certificate.is_none(), "a single vote certifies no output")
    }

    /// The protocol's commit rule is unknown, so the offence may lie in any view.
    fn window(&self, _: View, _: View) -> RangeInclusive<View> {
        View::GENESIS..=View(u64::MAX)
    }

    fn tells_conflicts_apart(&self) -> bool {
        false
    }
}
