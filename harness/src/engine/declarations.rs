//! Everything about a protocol that does not depend on its engine's type.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use serde::{Deserialize, Deserializer};
use serde_json::{Map, Value as Json};
use twins_forensics::{
    Committee, DoubleVoteDetector, JsonDetector, NamedRule, Parameters, Thresholds, VotingRule,
};

use super::shares::Shares;
use super::{Log, MAX_TICKS, Promise, Support, Time};
use crate::input::{UnknownName, names};

/// In the rule `quorum`, it stands in the place of a kind.
pub(crate) const OUTPUT: &str = "output";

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
    pub(crate) params: BTreeMap<String, Vec<String>>,
    pub(crate) forgeries: Vec<Forgery>,
    pub(crate) refused: Vec<String>,
    #[serde(deserialize_with = "rules")]
    pub(crate) rules: Vec<NamedRule>,
    pub(crate) invariants: Vec<String>,
    #[serde(deserialize_with = "shares")]
    pub(crate) thresholds: Option<Box<ThresholdsFor>>,
    pub(crate) latency: Option<u64>,
    pub(crate) view_ticks: Option<u64>,
    pub(crate) depth: Option<u64>,
    pub(crate) skew: Option<u64>,
    pub(crate) backoff: bool,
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

/// An error says which rule is wrong.
fn rules<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<NamedRule>, D::Error> {
    let read = |(place, json): (usize, Json)| {
        let name = json["name"].as_str().map_or((place + 1).to_string(), |it| format!("`{it}`"));
        let wrong = |error| serde::de::Error::custom(format!("rule {name}: {error}"));
        serde_json::from_value(json).map_err(wrong)
    };
    Vec::deserialize(from)?.into_iter().enumerate().map(read).collect()
}

/// Such a name can go into specs and file names.
fn is_plain(name: &str) -> bool {
    (1..=64).contains(&name.len())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c))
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
        let mutations = self.mutations.iter().map(|it| &it.name);
        let forgeries = self.forgeries.iter().map(|it| &it.name);
        let mut names = self.kinds.iter().chain(mutations).chain(forgeries).chain([&self.name]);
        if let Some(name) = names.find(|name| !is_plain(name)) {
            Err(format!("the name \"{name}\" is not 1 to 64 letters, digits, - and _"))
        } else if self.latency.max(self.skew) > Some(MAX_TICKS)
            || !(1..=MAX_TICKS).contains(&self.view_ticks())
        {
            Err(format!("`latency` and `skew` are from 0, and `view_ticks` from 1, to {MAX_TICKS}"))
        } else if self.forgeries.len() > MAX_FORGERIES {
            Err(format!("it declares more than {MAX_FORGERIES} forgeries"))
        } else {
            self.check_names()
        }
    }

    /// Refuses the parameters and rules that a spec could not name.
    /// It may run on a sandboxed run's thread, where a `HashSet` would shift the engine's hash keys.
    pub(crate) fn check_names(&self) -> Result<(), String> {
        let mut names =
            self.params.keys().chain(self.params.values().flatten()).chain(self.checks());
        if let Some(name) = names.find(|name| !is_plain(name)) {
            return Err(format!("the name {name:?} is not 1 to 64 letters, digits, - and _"));
        }
        self.check_params()?;
        self.check_rules()
    }

    /// Refuses a rule that could never be put to the test, or not be told from another check.
    fn check_rules(&self) -> Result<(), String> {
        let mut taken = self.invariants.iter().map(|name| names::fold(name)).collect_vec();
        taken.push(names::fold(DoubleVoteDetector::RULE));
        for name in self.checks() {
            if taken.contains(&names::fold(name)) {
                return Err(format!("`{name}` names more than one rule, refused forgery or check"));
            }
            taken.push(names::fold(name));
        }
        let forgeries = || self.forgeries.iter().map(|it| it.name.as_str());
        if let Some(name) = self.refused.iter().find(|name| !forgeries().contains(name.as_str())) {
            return Err(format!("`refused`: {}", UnknownName::new("forgery", name, forgeries())));
        }
        self.rules.iter().try_for_each(|NamedRule { name, rule, .. }| {
            self.check_kinds(rule).map_err(|cause| format!("rule `{name}`: {cause}"))
        })
    }

    /// The names of the rules, and then those of the refused forgeries.
    pub(crate) fn checks(&self) -> impl Iterator<Item = &String> {
        self.rules.iter().map(|it| &it.name).chain(&self.refused)
    }

    fn check_kinds(&self, rule: &VotingRule) -> Result<(), String> {
        let (form, mut kinds) = rule.parts();
        if matches!(rule, VotingRule::Quorum { before, .. } if before == OUTPUT) {
            kinds.pop();
        }
        let least = if matches!(rule, VotingRule::Exclusive { .. }) { 2 } else { 1 };
        match kinds.iter().find(|kind| !self.kinds.contains(kind)) {
            Some(kind) => {
                Err(UnknownName::new("kind", kind, self.kinds.iter().map(String::as_str))
                    .to_string())
            }
            None if BTreeSet::from_iter(&kinds).len() < least => {
                Err(format!("`{form}` needs at least {least} of the kinds"))
            }
            None => Ok(()),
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

    /// Whether its timeouts grow when time passes in this way.
    pub(crate) fn backs_off(&self, time: Time) -> bool {
        self.backoff && !(time.is_lockstep() && self.native.optional_latency.is_some())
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
