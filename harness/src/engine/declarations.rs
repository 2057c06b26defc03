//! Everything about a protocol that does not depend on its engine's type.

use serde::{Deserialize, Deserializer};
use serde_json::{Map, Value as Json};
use twins_forensics::{Committee, JsonDetector, Parameters, Thresholds};

use super::shares::Shares;
use super::{Log, MAX_TICKS, Promise, Support, Time};

/// A message carries the number of its forgery in a byte.
const MAX_FORGERIES: usize = 256;
const DEFAULT_VIEW_TICKS: u64 = 1000;
const UNDESCRIBED: &str = "declared by the engine";

/// A named, deliberate flaw of a protocol or its detector.
#[derive(Clone, Debug, Deserialize)]
#[serde(from = "String")]
#[non_exhaustive]
pub struct Mutation {
    /// Its name in specs.
    pub name: String,
    /// What it breaks, in a line.
    pub description: String,
}

/// A named way in which a faulty node can rewrite a message of its own.
#[derive(Clone, Debug, Deserialize)]
#[serde(from = "String")]
#[non_exhaustive]
pub struct Forgery {
    /// Its name in specs.
    pub name: String,
    /// What it changes, in a line.
    pub description: String,
}

impl From<String> for Mutation {
    fn from(name: String) -> Mutation {
        Mutation { name, description: UNDESCRIBED.to_owned() }
    }
}

impl From<String> for Forgery {
    fn from(name: String) -> Forgery {
        Forgery { name, description: UNDESCRIBED.to_owned() }
    }
}

type ThresholdsFor = dyn Fn(u64) -> Thresholds + Send + Sync;
type Dealer = dyn Fn(u64, &[u64]) -> Parameters + Send + Sync;
type DetectorFor = dyn Fn(Option<&str>) -> JsonDetector + Send + Sync;
type QuorumFor = dyn Fn(&Committee, Option<&str>) -> u64 + Send + Sync;

/// See [`ProtocolBuilder::isolated`](crate::ProtocolBuilder::isolated).
pub(crate) struct Isolation {
    pub(crate) prepare: Box<dyn Fn(u64) + Send + Sync>,
    pub(crate) suspects: String,
}

/// What a protocol says of itself. Each field has a method of [`ProtocolBuilder`](crate::ProtocolBuilder)
/// that explains it, and unless it is skipped, a key of the same name in the line protocol.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Declarations {
    pub(crate) name: String,
    pub(crate) kinds: Vec<String>,
    pub(crate) mutations: Vec<Mutation>,
    pub(crate) forgeries: Vec<Forgery>,
    pub(crate) invariants: Vec<String>,
    #[serde(deserialize_with = "shares")]
    pub(crate) thresholds: Option<Box<ThresholdsFor>>,
    pub(crate) latency: Option<u64>,
    pub(crate) view_ticks: Option<u64>,
    pub(crate) depth: Option<u64>,
    pub(crate) chained: bool,
    pub(crate) dag: bool,
    pub(crate) epochs: bool,
    pub(crate) gapless: bool,
    pub(crate) validates: bool,
    pub(crate) verifies: bool,
    pub(crate) synchronous: bool,
    pub(crate) reliable: bool,
    pub(crate) ordered: bool,
    pub(crate) seeded: bool,
    pub(crate) durable: bool,
    pub(crate) equal_weights: bool,
    #[serde(skip)]
    pub(crate) native: Native,
}

/// What only a protocol that is built in Rust can declare.
#[derive(Default)]
pub(crate) struct Native {
    pub(crate) description: String,
    pub(crate) support: Option<Support>,
    pub(crate) detector: Option<Box<DetectorFor>>,
    pub(crate) quorum_kinds: Vec<String>,
    pub(crate) quorum: Option<Box<QuorumFor>>,
    pub(crate) dealer: Option<Box<Dealer>>,
    pub(crate) isolation: Option<Isolation>,
    pub(crate) optional_latency: Option<u64>,
    pub(crate) external: bool,
    pub(crate) macs: bool,
    pub(crate) cloneable: bool,
    pub(crate) hash_covers_evidence: bool,
}

fn shares<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Box<ThresholdsFor>>, D::Error> {
    let shares = Option::<Shares>::deserialize(from)?;
    Ok(shares.map(|shares| Box::new(move |total| shares.of(total)) as _))
}

impl Declarations {
    /// Reads an engine's answer to `hello`, less its `type` and the keys that are its host's alone.
    pub fn read(json: Map<String, Json>) -> Result<Declarations, String> {
        if let Some(key) = ["name", "kinds"].into_iter().find(|key| !json.contains_key(*key)) {
            return Err(format!("missing field `{key}`"));
        }
        let declared: Declarations =
            serde_json::from_value(json.into()).map_err(|it| it.to_string())?;
        declared.check().map(|()| declared)
    }

    fn check(&self) -> Result<(), String> {
        // These names go into specs and file names.
        let is_plain = |name: &&String| {
            (1..=64).contains(&name.len())
                && name.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c))
        };
        let mutations = self.mutations.iter().map(|it| &it.name);
        let forgeries = self.forgeries.iter().map(|it| &it.name);
        let mut names = self.kinds.iter().chain(mutations).chain(forgeries).chain([&self.name]);
        if let Some(name) = names.find(|name| !is_plain(name)) {
            Err(format!("the name \"{name}\" is not 1 to 64 letters, digits, - and _"))
        } else if self.latency > Some(MAX_TICKS) || !(1..=MAX_TICKS).contains(&self.view_ticks()) {
            Err(format!("`latency` is from 0, and `view_ticks` from 1, to {MAX_TICKS}"))
        } else if self.forgeries.len() > MAX_FORGERIES {
            Err(format!("it declares more than {MAX_FORGERIES} forgeries"))
        } else {
            Ok(())
        }
    }

    pub(crate) fn thresholds(&self, total: u64) -> Thresholds {
        self.thresholds.as_ref().map_or_else(|| Thresholds::byzantine(total), |own| own(total))
    }

    pub(crate) fn view_ticks(&self) -> u64 {
        self.view_ticks.unwrap_or(DEFAULT_VIEW_TICKS)
    }

    /// Whether replicas are told of each view.
    pub(crate) fn keeps_time(&self) -> bool {
        self.latency.or(self.native.optional_latency).is_some()
    }

    pub(crate) fn log(&self, time: Time) -> Log {
        let is_timed_log = !time.is_lockstep() && self.native.optional_latency.is_some();
        match (self.dag, self.chained || is_timed_log) {
            (true, _) => Log::Dag,
            (false, true) => Log::Chain,
            (false, false) => Log::Single,
        }
    }

    pub(crate) fn promise(&self) -> Promise {
        match (self.ordered, self.reliable) {
            (true, _) => Promise::Ordered,
            (false, true) => Promise::Reliable,
            (false, false) => Promise::Lossy,
        }
    }

    pub(crate) fn detector(&self, mutation: Option<&str>) -> Option<JsonDetector> {
        self.native.detector.as_ref().map(|detector| detector(mutation))
    }
}
