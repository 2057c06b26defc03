//! The detector trait, and what goes in and out of it.

use std::hash::Hash;
use std::ops::RangeInclusive;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::{Certificate, Committee, Digest, Invalid, NodeId, NodeSet, Signature, Value, View};

/// Something that a replica retains for a detector. Any type with these traits is evidence.
pub trait Evidence:
    Clone + Eq + Hash + Serialize + DeserializeOwned + Send + Sync + 'static
{
}

impl<T: Clone + Eq + Hash + Serialize + DeserializeOwned + Send + Sync + 'static> Evidence for T {}

/// A decision, as a replica tells it to a client.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Output<E> {
    /// The view of the decision; for a block, the block's own round.
    pub view: View,
    /// What was decided.
    pub value: Value,
    /// The position in the log: 0 in a single-shot protocol.
    pub height: u64,
    /// The block that carries the value, in a chained protocol.
    pub block: Option<Digest>,
    /// What shows a client that the decision is real.
    pub certificate: Option<E>,
}

impl<E> Output<E> {
    /// The decision of a single-shot protocol.
    pub fn new(view: View, value: Value) -> Self {
        Output { view, value, height: 0, block: None, certificate: None }
    }

    /// Places the decision in a log. A chained replica outputs every block that it commits,
    /// ancestors included, so two chains conflict exactly when they differ at some height.
    #[must_use]
    pub fn at_height(self, height: u64) -> Self {
        Output { height, ..self }
    }

    /// Names the block that carries the value.
    #[must_use]
    pub fn in_block(self, block: Digest) -> Self {
        Output { block: Some(block), ..self }
    }

    /// Attaches the certificate.
    #[must_use]
    pub fn certified_by(self, certificate: E) -> Self {
        Output { certificate: Some(certificate), ..self }
    }

    /// The same decision with its certificate in another form, or with none.
    pub fn with_certificate<F>(&self, certificate: Option<F>) -> Output<F> {
        let Output { view, height, block, .. } = *self;
        Output { view, value: self.value.clone(), height, block, certificate }
    }

    /// Whether the two put different things at one height.
    pub fn conflicts_with<F>(&self, other: &Output<F>) -> bool {
        self.height == other.height && (self.block != other.block || self.value != other.value)
    }
}

/// A proof in words.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Explanation {
    /// The rule that was broken, as a short name: `double-vote`.
    pub rule: String,
    /// What the culprits did, to follow their names: "voted for two values in view 3".
    pub offence: String,
    /// The signed things that show it.
    pub exhibits: Vec<Exhibit>,
}

impl Explanation {
    /// An explanation from its parts.
    pub fn new(rule: &str, offence: String, exhibits: Vec<Exhibit>) -> Self {
        Explanation { rule: rule.to_owned(), offence, exhibits }
    }
}

/// One signed thing in a proof.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Exhibit {
    /// What it is: "commit-qc for a in view 1".
    pub description: String,
    /// Who signed it.
    pub signers: NodeSet,
    /// Its signature, by which reports find the messages and the witnesses that carried it.
    pub signature: Signature,
    /// What it is, if the harness signed it, so that no message holds the signature.
    #[serde(skip)]
    #[doc(hidden)]
    pub ballot: Option<crate::Ballot>,
}

impl Exhibit {
    /// A certificate.
    pub fn certificate(description: String, certificate: &Certificate) -> Self {
        let Certificate { signers, signature } = certificate.clone();
        Exhibit { description, signers, signature, ballot: None }
    }

    /// A message with one signer.
    pub fn signed(description: String, signer: NodeId, signature: &Signature) -> Self {
        let signers = NodeSet::from_iter([signer]);
        Exhibit { description, signers, signature: signature.clone(), ballot: None }
    }
}

/// A protocol's forensic support. It sees what a client would, and any of that may be forged.
pub trait Detector: Send + Sync + 'static {
    /// What replicas retain, and what certifies their outputs.
    type Evidence: Evidence;
    /// What convinces a third party.
    type Proof: Serialize + DeserializeOwned;

    /// Builds candidate proofs from two conflicting outputs, `first` being of the lower view, and
    /// the evidence filed in their [`Detector::window`]. Candidates need not be valid: each one
    /// goes through [`Detector::verify`]. Return all of them, so that a forged piece of evidence
    /// cannot hide a real one.
    fn detect(
        &self,
        first: &Output<Self::Evidence>,
        second: &Output<Self::Evidence>,
        evidence: &[&Self::Evidence],
    ) -> Vec<Self::Proof>;

    /// Checks every signature and the blame rule, and names the culprits. It must never name a
    /// node that followed the protocol, whatever the proof holds and however many others lie.
    fn verify(&self, proof: &Self::Proof, committee: &Committee) -> Result<NodeSet, Invalid>;

    /// Puts a verified proof into words.
    fn explain(&self, proof: &Self::Proof) -> Explanation;

    /// The height at which a proof's offence lies, in a chain. Of two proofs against one node, that
    /// of the height which forked is then preferred.
    fn height(&self, proof: &Self::Proof) -> Option<u64> {
        let _ = proof;
        None
    }

    /// Checks the signatures on one piece of evidence. An honest replica retains nothing that
    /// fails, so a monitor can tell which witness lies.
    fn check_evidence(
        &self,
        evidence: &Self::Evidence,
        committee: &Committee,
    ) -> Result<(), Invalid>;

    /// Checks that an output's certificate is valid and is for this very output.
    fn check_output(
        &self,
        output: &Output<Self::Evidence>,
        committee: &Committee,
    ) -> Result<(), Invalid>;

    /// The views whose evidence may explain a conflict between outputs of views `first` and
    /// `second`: the paper's Request-Proof(e, v, e').
    fn window(&self, first: View, second: View) -> RangeInclusive<View> {
        first..=second
    }

    /// Whether two conflicts may have different proofs. If not, only the first is investigated: a long
    /// fork has hundreds.
    fn tells_conflicts_apart(&self) -> bool {
        true
    }
}
