//! What a watcher knows at one moment.

use std::sync::Arc;

use serde::Serialize;
use twins_forensics::{Conviction, NodeSet, Output, View};

use crate::Health;

/// What a watcher knows at one moment.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Snapshot {
    /// What it all comes to.
    pub finding: Finding,
    /// The endpoints, in the order in which they were given.
    pub endpoints: Vec<EndpointState>,
    /// The lowest heights at which outputs conflict: at most 16.
    pub conflicts: Vec<Conflict>,
    /// The verified proofs.
    pub convictions: Arc<[Conviction]>,
    /// Up to 500 entries of the log, oldest first. Those of [`Topic::Data`] make room first.
    pub log: Vec<Arc<LogEntry>>,
}

impl Snapshot {
    /// Whom the verified proofs name.
    pub fn culprits(&self) -> NodeSet {
        Conviction::culprits_of(&self.convictions)
    }

    /// The finding in a line.
    pub fn headline(&self) -> String {
        let count = |health| self.endpoints.iter().filter(|one| one.health == health).count();
        let healthy = count(Health::Ok);
        let all = self.endpoints.len();
        match self.finding {
            Finding::Fork if self.convictions.is_empty() => {
                "fork; no evidence at hand proves who is to blame".to_owned()
            }
            Finding::Fork => format!("fork; culprits: {}", self.culprits()),
            Finding::Disputed => {
                "cannot tell: endpoints claim conflicting outputs, and nothing signed confirms it"
                    .to_owned()
            }
            Finding::NoFork => format!("no fork seen; {healthy} of {all} endpoints are in order"),
            Finding::Unknown if count(Health::OtherRun) > 0 => {
                "cannot tell: the endpoints serve different simulated runs".to_owned()
            }
            Finding::Unknown if count(Health::Waiting) > 0 => {
                "waiting for the endpoints".to_owned()
            }
            Finding::Unknown => "cannot tell: no endpoint is in order".to_owned(),
        }
    }
}

/// What a watcher's observations come to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Finding {
    /// No conflict is known, but no endpoint is in order either, or they serve different runs.
    Unknown,
    /// No outputs conflict, and at least one endpoint is in order.
    NoFork,
    /// Outputs conflict, but they are bare claims, and there is no proof. Either there is a fork
    /// or an endpoint lies. Only a protocol whose outputs have no certificates can come to this.
    Disputed,
    /// Outputs conflict, and their certificates or a proof have been verified.
    Fork,
}

/// One endpoint. Its texts are short and free of control characters.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct EndpointState {
    /// Its URL.
    pub url: String,
    /// The replica that it claims to be.
    pub witness: Option<String>,
    /// How it has behaved.
    #[serde(rename = "state")]
    pub health: Health,
    /// What is wrong with it.
    pub detail: Option<String>,
    /// The highest view that it claims to have a record of.
    pub latest_round: Option<View>,
    /// How many valid outputs it has shown.
    pub outputs: u64,
    /// The last few of them, oldest first, without certificates and with long values cut.
    pub latest: Vec<Output<()>>,
}

impl EndpointState {
    pub(super) fn name(&self) -> String {
        match &self.witness {
            Some(witness) => format!("{witness} at {}", self.url),
            None => self.url.clone(),
        }
    }
}

/// A height at which different things were output.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Conflict {
    /// The height: 0 in a single-shot protocol.
    pub height: u64,
    /// What was output there, earliest first.
    pub branches: Vec<Branch>,
}

/// One side of a conflict.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Branch {
    /// Its earliest output, without the certificate and with a long value cut.
    pub output: Output<()>,
    /// Whether that output has a certificate, which has then been verified.
    pub certified: bool,
    /// Who showed it, as indices into [`Snapshot::endpoints`].
    pub endpoints: Vec<usize>,
}

/// A line of the log.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct LogEntry {
    /// Counts up from 1, so that a subscriber can tell what is new.
    pub number: u64,
    /// When, in milliseconds since 1970.
    pub time: u64,
    /// What it is about.
    pub topic: Topic,
    /// What happened.
    pub text: String,
}

/// What a log entry is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Topic {
    /// Outputs or evidence arrived.
    Data,
    /// An endpoint is in order.
    Endpoint,
    /// An endpoint is not in order.
    Fault,
    /// Outputs conflict.
    Conflict,
    /// A proof was verified.
    Proof,
    /// A demo played a view.
    Play,
}
