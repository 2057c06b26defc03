//! A protocol's voting rules as data, and the breaches that two signatures show.

use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::{Ballot, Encode, Sink};

/// What an honest replica keeps to, within one height. Each `K` is a kind of ballot. Only `Order`,
/// `Accuses` and `Polc` look at nil votes.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "rule", rename_all = "lowercase", deny_unknown_fields)]
#[expect(missing_docs, reason = "each form explains its fields")]
pub enum VotingRule<K = String> {
    /// It casts `before` for a value only having heard a quorum of `of` for it in that round. `before`
    /// may be `"output"`: then in any one round.
    Quorum { of: K, before: K },
    /// It casts `before` only for a value that it heard the round's leader cast as `by`, or if it leads.
    Proposed { by: K, before: K },
    /// With its latest `on` for a value in some round, it casts `binds` for another value in a later
    /// round only having heard a quorum of `unless` for that one, of the lock's round or later.
    /// Without `unless`, each `on` binds it for good.
    Lock {
        on: K,
        binds: K,
        #[serde(skip_serializing_if = "Option::is_none")]
        unless: Option<K>,
    },
    /// As `Lock`, but a later quorum of `unless` for anything else frees it too, even one for nil. That
    /// is CometBFT's proof of lock change.
    Polc { on: K, binds: K, unless: K },
    /// It [cites](Ballot::citing) in `kind` at least the round of each `lock` that it cast in an
    /// earlier round.
    Cites { kind: K, lock: K },
    /// It casts none of these for a round below one in which it has cast any of them.
    Order { kinds: Vec<K> },
    /// It casts no two of these in one round.
    Exclusive { kinds: Vec<K> },
    /// It accuses, by the end of the next view, a node from which it directly heard two conflicting
    /// ballots of such a kind.
    Accuses { kinds: Vec<K> },
}

/// A rule under the name by which breaches, proofs and specs know it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(expecting = "a rule: an object with `name` and `rule`")]
#[non_exhaustive]
pub struct NamedRule {
    /// The name.
    pub name: String,
    /// The rule.
    #[serde(flatten)]
    pub rule: VotingRule,
}

impl NamedRule {
    /// A rule from its parts.
    pub fn new(name: &str, rule: VotingRule<&str>) -> NamedRule {
        use VotingRule::*;
        let all = |kinds: Vec<&str>| kinds.into_iter().map(String::from).collect();
        let rule = match rule {
            Quorum { of, before } => Quorum { of: of.into(), before: before.into() },
            Proposed { by, before } => Proposed { by: by.into(), before: before.into() },
            Lock { on, binds, unless } => {
                Lock { on: on.into(), binds: binds.into(), unless: unless.map(String::from) }
            }
            Polc { on, binds, unless } => {
                Polc { on: on.into(), binds: binds.into(), unless: unless.into() }
            }
            Cites { kind, lock } => Cites { kind: kind.into(), lock: lock.into() },
            Order { kinds } => Order { kinds: all(kinds) },
            Exclusive { kinds } => Exclusive { kinds: all(kinds) },
            Accuses { kinds } => Accuses { kinds: all(kinds) },
        };
        NamedRule { name: name.to_owned(), rule }
    }
}

impl VotingRule {
    /// The name of its form, and the kinds that it gives, in the order of its fields.
    pub fn parts(&self) -> (&'static str, Vec<&String>) {
        match self {
            VotingRule::Quorum { of, before } => ("quorum", vec![of, before]),
            VotingRule::Proposed { by, before } => ("proposed", vec![by, before]),
            VotingRule::Lock { on, binds, unless } => {
                ("lock", [on, binds].into_iter().chain(unless).collect())
            }
            VotingRule::Polc { on, binds, unless } => ("polc", vec![on, binds, unless]),
            VotingRule::Cites { kind, lock } => ("cites", vec![kind, lock]),
            VotingRule::Order { kinds } => ("order", kinds.iter().collect()),
            VotingRule::Exclusive { kinds } => ("exclusive", kinds.iter().collect()),
            VotingRule::Accuses { kinds } => ("accuses", kinds.iter().collect()),
        }
    }

    /// Whether two ballots of one signer can show a breach.
    pub fn is_provable(&self) -> bool {
        use VotingRule::*;
        matches!(self, Cites { .. } | Exclusive { .. } | Lock { unless: None, .. })
    }

    /// The rounds in which another ballot could break this rule together with `later`.
    pub fn reach(&self, later: &Ballot) -> Range<u64> {
        let round = later.round_or_view();
        match self {
            VotingRule::Cites { kind, .. } if *kind == later.kind => {
                later.cites.map_or(0, |cited| cited.saturating_add(1)).min(round)..round
            }
            VotingRule::Lock { binds, unless: None, .. } if *binds == later.kind => 0..round,
            VotingRule::Exclusive { kinds } if kinds.contains(&later.kind) => {
                round..round.saturating_add(1)
            }
            _ => 0..0,
        }
    }

    /// Whether no honest replica signs both. They are ordered by their rounds, for a signature has no
    /// time. The judge of honest replicas and the verifier of proofs both ask here, so a proof names
    /// only those whom the judge would stop.
    pub fn forbids(&self, earlier: &Ballot, later: &Ballot) -> bool {
        let place = |it: &Ballot| (it.height, it.slot, it.round.is_some());
        let clashes = match self {
            VotingRule::Cites { lock, .. } => earlier.kind == *lock,
            VotingRule::Lock { on, .. } => earlier.kind == *on && earlier.value != later.value,
            VotingRule::Exclusive { kinds } => {
                kinds.contains(&earlier.kind) && earlier.kind != later.kind
            }
            _ => false,
        };
        clashes
            && place(earlier) == place(later)
            && earlier.value.is_some()
            && later.value.is_some()
            && self.reach(later).contains(&earlier.round_or_view())
    }

    /// What the signer of two ballots that it [forbids](VotingRule::forbids) did, to follow its name.
    pub fn offence(&self, earlier: &Ballot, later: &Ballot) -> String {
        let flaw = match (self, later.cites) {
            (VotingRule::Cites { .. }, None) => ", citing nothing",
            _ => "",
        };
        format!("cast both the {earlier} and the {later}{flaw}")
    }
}

/// `polka: quorum(prevote, precommit)`.
impl fmt::Display for NamedRule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (form, kinds) = self.rule.parts();
        let kinds: Vec<&str> = kinds.into_iter().map(String::as_str).collect();
        write!(f, "{}: {form}({})", self.name, kinds.join(", "))
    }
}

impl Encode for NamedRule {
    fn encode(&self, sink: &mut impl Sink) {
        let (form, kinds) = self.rule.parts();
        (self.name.as_str(), form, kinds.len() as u64).encode(sink);
        kinds.iter().for_each(|kind| kind.as_str().encode(sink));
    }
}
