//! `committee.json`.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::committee::PublicKeys;
use crate::keys::Secret;
use crate::{
    Committee, CommitteeError, Epoch, Format, FormatError, Keyring, NamedRule, NodeId, Parameters,
    bls, stored,
};

/// Version 2 adds `epochs` and weights of 0, and version 3 `rules`. A committee is written in the
/// lowest version that holds it.
const FORMAT: Format = Format::new("twins-committee", 3);

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    format: String,
    version: u64,
    protocol: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    detector: Option<DetectorKind>,
    /// With the weights of the first epoch.
    nodes: Vec<Member>,
    /// The others.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    epochs: Vec<LaterEpoch>,
    #[serde(default, skip_serializing_if = "Parameters::is_empty")]
    parameters: Parameters,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    rules: Vec<NamedRule>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Member {
    weight: u64,
    public_key: String,
    proof_of_possession: String,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct LaterEpoch {
    height: u64,
    weights: Vec<u64>,
}

/// Whose blame rules hold in a committee. Only its file can say so, since a proof is not trusted:
/// what one protocol signs twice in good faith may have the very bytes of another's double vote.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum DetectorKind {
    /// Those of the [`DoubleVoteDetector`](crate::DoubleVoteDetector).
    DoubleVote,
    /// Those of a detector that only the protocol's own binary has.
    Own,
}

impl DetectorKind {
    /// What a committee file says, if anything.
    pub fn read(committee_json: &str) -> Result<Option<DetectorKind>, FormatError> {
        Ok(FORMAT.read::<File>(committee_json)?.detector)
    }

    /// The same committee file, saying this.
    pub fn write(self, committee_json: &str) -> Result<String, FormatError> {
        Ok(stored::pretty(&File { detector: Some(self), ..FORMAT.read(committee_json)? }))
    }
}

impl Keyring {
    /// The text of the committee file. Ideal keys have none: they would prove nothing.
    pub fn committee_json(&self) -> Option<String> {
        let committee = self.committee();
        let member = |node: NodeId| {
            let Secret::Bls(key) = &self.signer(node).secret else { return None };
            Some(Member {
                weight: committee.weight(node),
                public_key: committee.public_key(node)?,
                proof_of_possession: hex::encode(bls::prove_possession(key)),
            })
        };
        let epochs = committee.all_epochs();
        let later =
            |epoch: &Epoch| LaterEpoch { height: epoch.height, weights: epoch.weights.clone() };
        Some(stored::pretty(&File {
            format: FORMAT.name.to_owned(),
            version: match (committee.rules(), Epoch::are_fixed(epochs)) {
                ([], true) => 1,
                ([], false) => 2,
                _ => FORMAT.version,
            },
            rules: committee.rules().to_vec(),
            epochs: epochs[1..].iter().map(later).collect(),
            protocol: committee.protocol().to_owned(),
            detector: None,
            nodes: committee.nodes().map(member).collect::<Option<_>>()?,
            parameters: committee.parameters().clone(),
        }))
    }
}

impl Committee {
    /// Reads a committee file. Keys must be valid, distinct and not infinity, and each must have
    /// a valid proof of possession.
    pub fn from_json(json: &str) -> Result<Committee, CommitteeError> {
        let file: File = FORMAT.read(json)?;
        let weights: Vec<u64> = file.nodes.iter().map(|member| member.weight).collect();
        let first =
            if file.version == 1 { Epoch::fixed(&weights)? } else { Epoch::new(0, weights) };
        let later = file.epochs.into_iter().map(|epoch| Epoch::new(epoch.height, epoch.weights));
        let epochs: Vec<Epoch> = [first].into_iter().chain(later).collect();
        Epoch::check(&epochs)?;
        let mut owners: BTreeMap<[u8; 48], NodeId> = BTreeMap::new();
        let mut keys = Vec::new();
        for (node, member) in (0..).map(NodeId).zip(&file.nodes) {
            let key = hex::decode(&member.public_key).ok().and_then(|bytes| bls::read_key(&bytes));
            let key = key.ok_or(CommitteeError::Key(node))?;
            if let Some(owner) = owners.insert(key.compress(), node) {
                return Err(CommitteeError::RepeatedKey(node, owner));
            }
            let proof = hex::decode(&member.proof_of_possession).unwrap_or_default();
            if !bls::verify_possession(&key, &proof) {
                return Err(CommitteeError::Possession(node));
            }
            keys.push(key);
        }
        Committee::new(&file.protocol, &epochs, PublicKeys::Bls(keys), file.parameters, file.rules)
    }
}
