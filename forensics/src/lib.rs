//! Committees, signatures, certificates and proofs of blame for BFT protocols.
//!
//! A [`Detector`] turns two conflicting [`Output`]s and the evidence that witnesses retained into
//! proofs. Only [`Detector::verify`] names culprits, and it needs nothing but a proof and the
//! [`Committee`].
//!
//! ```
//! use twins_forensics::{Keyring, NodeId, Scheme, Statement, Tally, Value, View};
//!
//! let keys = Keyring::deal("toy", &[1, 1, 1, 1], 0, Scheme::Bls)?;
//! let committee = keys.committee();
//! let vote = Statement::new("vote", View(1), Value::from("a"));
//!
//! let mut tally = Tally::default();
//! for node in [NodeId(0), NodeId(1), NodeId(3)] {
//!     tally.add(node, &keys.signer(node).sign(&vote), committee);
//! }
//! let certificate = tally.certificate(committee.quorum()).expect("three of four");
//! assert!(committee.verify_certificate(&vote, &certificate, committee.quorum()).is_ok());
//! # Ok::<(), twins_forensics::CommitteeError>(())
//! ```

mod ballot;
mod bls;
mod certificate;
mod committee;
mod committee_file;
mod detector;
mod double_vote;
mod encode;
mod epoch;
mod ideal;
mod ids;
mod investigate;
mod json_detector;
mod keys;
mod node_set;
mod refusal;
mod rule;
mod signature;
mod stored;
mod tally;

pub use ballot::Ballot;
pub use certificate::Certificate;
pub use committee::{Committee, Parameters, Thresholds};
pub use committee_file::DetectorKind;
pub use detector::{Detector, Evidence, Exhibit, Explanation, Output};
pub use double_vote::{DoubleVoteDetector, SignedVote};
pub use encode::{Encode, Sink, Statement};
pub use epoch::Epoch;
pub use ids::{Digest, NodeId, Value, View};
pub use investigate::{MAX_CONFLICTS, conflicts, investigate};
pub use json_detector::{Conviction, JsonDetector, ProofError, ProofFile};
pub use keys::{Keyring, Signer};
pub use node_set::NodeSet;
pub use refusal::{CommitteeError, Invalid};
pub use rule::{NamedRule, VotingRule};
pub use signature::{Scheme, Signature};
pub use stored::{Format, FormatError};
pub use tally::Tally;
