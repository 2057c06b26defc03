//! A detector behind JSON, for tools that serve every protocol, and `proof.json`.

use std::any::{Any, TypeId};
use std::borrow::Cow;
use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;

use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use crate::{
    Committee, Detector, Digest, Explanation, Format, FormatError, Invalid, NodeSet, Output, View,
    investigate, stored,
};

const FORMAT: Format = Format::new("twins-proof", 1);

const NO_EVIDENCE: Invalid = Invalid::Rule("this is not evidence of the protocol");

/// Names no culprit: only verification does.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct File<P> {
    format: String,
    version: u64,
    protocol: String,
    committee: Digest,
    proofs: Vec<P>,
}

/// A verified proof.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Conviction {
    /// Whom the verifier named.
    pub culprits: NodeSet,
    /// The proof in words.
    pub explanation: Explanation,
    /// The proof, as it stands in a proof file.
    pub proof: Json,
}

impl Conviction {
    /// The union of the culprits of `convictions`.
    pub fn culprits_of(convictions: &[Conviction]) -> NodeSet {
        convictions.iter().flat_map(|conviction| conviction.culprits.iter()).collect()
    }
}

/// The rule and its culprits, then a line per exhibit.
impl fmt::Display for Conviction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Explanation { rule, offence, exhibits } = &self.explanation;
        write!(f, "{rule}: {} {offence}", self.culprits)?;
        exhibits.iter().try_for_each(|exhibit| {
            write!(f, "\n  {}; signed by {}", exhibit.description, exhibit.signers)
        })
    }
}

/// Why a proof file convicts nobody.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ProofError {
    /// The text is no proof file. Every other variant is a well-formed but invalid proof.
    #[error(transparent)]
    Format(#[from] FormatError),
    /// The proof is of another protocol.
    #[error("the proof is for protocol {proof:?}, and the committee runs {committee:?}")]
    OtherProtocol {
        /// The proof's protocol.
        proof: String,
        /// The committee's.
        committee: String,
    },
    /// The proof is of another committee.
    #[error("the proof is for committee {proof:.16}, and this committee is {committee:.16}")]
    OtherCommittee {
        /// The id that the proof names.
        proof: Digest,
        /// The committee's id.
        committee: Digest,
    },
    /// The file holds no proof.
    #[error("the file holds no proof")]
    Empty,
    /// One of the proofs fails.
    #[error("proof {}: {cause}", index + 1)]
    Invalid {
        /// Its position, from 0.
        index: usize,
        /// What is wrong with it.
        cause: Invalid,
    },
}

/// The text of a proof file.
#[derive(Clone, Debug)]
pub struct ProofFile {
    json: String,
    protocol: String,
    committee: Digest,
}

impl ProofFile {
    /// The file for `convictions`.
    pub fn new(committee: &Committee, convictions: &[Conviction]) -> ProofFile {
        let file = File {
            format: FORMAT.name.to_owned(),
            version: FORMAT.version,
            protocol: committee.protocol().to_owned(),
            committee: committee.id(),
            proofs: convictions.iter().map(|conviction| &conviction.proof).collect(),
        };
        ProofFile {
            json: stored::pretty(&file),
            protocol: file.protocol,
            committee: file.committee,
        }
    }

    /// Reads the envelope. The proofs inside are read by [`JsonDetector::verify`].
    pub fn from_json(json: &str) -> Result<ProofFile, FormatError> {
        let file: File<IgnoredAny> = FORMAT.read(json)?;
        Ok(ProofFile { json: json.to_owned(), protocol: file.protocol, committee: file.committee })
    }

    /// The text.
    pub fn as_json(&self) -> &str {
        &self.json
    }
}

/// Any [`Detector`], with its evidence and proofs as JSON. Cheap to clone.
#[derive(Clone)]
pub struct JsonDetector(Arc<dyn Erased>);

impl JsonDetector {
    /// Wraps `detector`.
    pub fn new(detector: impl Detector) -> Self {
        JsonDetector(Arc::new(detector))
    }

    /// The type of the detector inside, which tells its blame rules from any others.
    pub fn inner_type(&self) -> TypeId {
        Any::type_id(&*self.0)
    }

    /// See [`Detector::check_output`].
    pub fn check_output(
        &self,
        output: &Output<Json>,
        committee: &Committee,
    ) -> Result<(), Invalid> {
        self.0.check_json_output(output, committee)
    }

    /// See [`Detector::check_evidence`].
    pub fn check_evidence(&self, evidence: &Json, committee: &Committee) -> Result<(), Invalid> {
        self.0.check_json_evidence(evidence, committee)
    }

    /// The evidence as an honest replica writes it. One signed thing has many spellings, such as
    /// trailing zeros in a bitmap, and a monitor must count them as one.
    pub fn normalize(&self, evidence: &Json) -> Result<Json, Invalid> {
        self.0.normalize_json(evidence)
    }

    /// See [`Detector::window`].
    pub fn window(&self, first: View, second: View) -> RangeInclusive<View> {
        self.0.views(first, second)
    }

    /// See [`investigate`]. Whatever is not of the protocol's shape is passed over.
    pub fn investigate(
        &self,
        committee: &Committee,
        outputs: &[&Output<Json>],
        evidence: &[(View, &Json)],
    ) -> Vec<Conviction> {
        let mut texts = evidence.iter().map(|&(view, json)| (view, Cow::Owned(text_of(json))));
        self.0.investigate_json(committee, outputs, &mut texts)
    }

    /// As [`JsonDetector::investigate`], for evidence that is kept as JSON text.
    pub fn investigate_text(
        &self,
        committee: &Committee,
        outputs: &[&Output<Json>],
        evidence: &[(View, &str)],
    ) -> Vec<Conviction> {
        let mut texts = evidence.iter().map(|&(view, text)| (view, Cow::Borrowed(text)));
        self.0.investigate_json(committee, outputs, &mut texts)
    }

    /// Verifies every proof in `file`. One bad proof rejects the whole file.
    pub fn verify(
        &self,
        file: &ProofFile,
        committee: &Committee,
    ) -> Result<Vec<Conviction>, ProofError> {
        if file.protocol != committee.protocol() {
            let proof = file.protocol.clone();
            let committee = committee.protocol().to_owned();
            return Err(ProofError::OtherProtocol { proof, committee });
        }
        if file.committee != committee.id() {
            let proof = file.committee;
            let committee = committee.id();
            return Err(ProofError::OtherCommittee { proof, committee });
        }
        self.0.verify_json(&file.json, committee)
    }
}

trait Erased: Any + Send + Sync {
    fn check_json_output(
        &self,
        output: &Output<Json>,
        committee: &Committee,
    ) -> Result<(), Invalid>;
    fn check_json_evidence(&self, evidence: &Json, committee: &Committee) -> Result<(), Invalid>;
    fn normalize_json(&self, evidence: &Json) -> Result<Json, Invalid>;
    fn views(&self, first: View, second: View) -> RangeInclusive<View>;
    fn investigate_json(
        &self,
        committee: &Committee,
        outputs: &[&Output<Json>],
        evidence: &mut dyn Iterator<Item = (View, Cow<'_, str>)>,
    ) -> Vec<Conviction>;
    fn verify_json(&self, json: &str, committee: &Committee)
    -> Result<Vec<Conviction>, ProofError>;
}

impl<D: Detector> Erased for D {
    fn check_json_output(
        &self,
        output: &Output<Json>,
        committee: &Committee,
    ) -> Result<(), Invalid> {
        self.check_output(&typed_output::<D>(output)?, committee)
    }

    fn check_json_evidence(&self, evidence: &Json, committee: &Committee) -> Result<(), Invalid> {
        self.check_evidence(&typed::<D>(evidence)?, committee)
    }

    fn normalize_json(&self, evidence: &Json) -> Result<Json, Invalid> {
        serde_json::to_value(typed::<D>(evidence)?)
            .map_err(|_| Invalid::Rule("JSON cannot hold this"))
    }

    fn views(&self, first: View, second: View) -> RangeInclusive<View> {
        self.window(first, second)
    }

    fn investigate_json(
        &self,
        committee: &Committee,
        outputs: &[&Output<Json>],
        evidence: &mut dyn Iterator<Item = (View, Cow<'_, str>)>,
    ) -> Vec<Conviction> {
        let mut typed = Vec::with_capacity(outputs.len());
        typed.extend(outputs.iter().flat_map(|json| typed_output::<D>(json)));
        let evidence: Vec<(View, D::Evidence)> =
            evidence.filter_map(|(view, text)| Some((view, read::<D>(&text).ok()?))).collect();
        investigate(self, committee, &typed, evidence.iter().map(|(view, piece)| (*view, piece)))
            .into_iter()
            .map(|(proof, culprits)| convict(self, &proof, culprits))
            .collect()
    }

    fn verify_json(
        &self,
        json: &str,
        committee: &Committee,
    ) -> Result<Vec<Conviction>, ProofError> {
        let file: File<D::Proof> = FORMAT.read(json)?;
        if file.proofs.is_empty() {
            return Err(ProofError::Empty);
        }
        let verify = |proof: &D::Proof| {
            let culprits = self.verify(proof, committee)?;
            Invalid::unless(!culprits.is_empty(), "nobody signed both of its halves")?;
            Ok(convict(self, proof, culprits))
        };
        let numbered = file.proofs.iter().enumerate();
        numbered
            .map(|(index, proof)| {
                verify(proof).map_err(|cause| ProofError::Invalid { index, cause })
            })
            .collect()
    }
}

fn convict<D: Detector>(detector: &D, proof: &D::Proof, culprits: NodeSet) -> Conviction {
    let json = serde_json::to_value(proof).expect("a proof must be representable in JSON");
    Conviction { culprits, explanation: detector.explain(proof), proof: json }
}

fn typed<D: Detector>(json: &Json) -> Result<D::Evidence, Invalid> {
    D::Evidence::deserialize(json).map_err(|_| NO_EVIDENCE)
}

fn read<D: Detector>(text: &str) -> Result<D::Evidence, Invalid> {
    let mut reader = serde_json::Deserializer::from_str(text);
    reader.disable_recursion_limit();
    D::Evidence::deserialize(&mut reader).map_err(|_| NO_EVIDENCE)
}

fn text_of(json: &Json) -> String {
    serde_json::to_string(json).expect("a JSON value has only string keys")
}

fn typed_output<D: Detector>(output: &Output<Json>) -> Result<Output<D::Evidence>, Invalid> {
    Ok(output.with_certificate(output.certificate.as_ref().map(typed::<D>).transpose()?))
}
