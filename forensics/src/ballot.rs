//! What a voter signs.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{Encode, Sink, Statement, Value, View};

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
    /// What is voted for. `None` is nil.
    #[serde(deserialize_with = "Option::deserialize")]
    pub value: Option<Value>,
    /// The engine's own height, if it keeps its own time.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub height: Option<u64>,
    /// The engine's own round, if it keeps its own time.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub round: Option<u64>,
    /// The round of the certificate or lock that it rests on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cites: Option<u64>,
}

impl Ballot {
    /// A ballot for a value.
    pub fn new(kind: &str, view: View, slot: u64, value: Value) -> Self {
        Ballot { value: Some(value), ..Ballot::nil(kind, view, slot) }
    }

    /// A vote for nothing. It conflicts with a vote for any value.
    pub fn nil(kind: &str, view: View, slot: u64) -> Self {
        let kind = kind.to_owned();
        Ballot { kind, view, slot, value: None, height: None, round: None, cites: None }
    }

    /// Places the ballot by the engine's own counters. With either, its view no longer matters.
    #[must_use]
    pub fn labelled(self, height: Option<u64>, round: Option<u64>) -> Self {
        if height.or(round).is_none() {
            return self;
        }
        Ballot { view: View::GENESIS, height, round, ..self }
    }

    /// Names the round of the certificate or lock that the ballot rests on. That is signed too.
    #[must_use]
    pub fn citing(self, cites: Option<u64>) -> Self {
        Ballot { cites, ..self }
    }

    /// The round that rules go by: the engine's own, or else the view.
    pub fn round_or_view(&self) -> u64 {
        self.round.unwrap_or(self.view.0)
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

    /// What it votes for, in words: a value in quotes, or nil.
    pub fn choice(&self) -> String {
        self.value.as_ref().map_or("nil".to_owned(), |value| format!("\"{value}\""))
    }

    pub(crate) fn statement(&self) -> Statement<'_, impl Encode> {
        Statement::new(&self.kind, self.view, Content(self))
    }
}

/// `prevote of height 7, round 1 for "a", citing 0`.
impl fmt::Display for Ballot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} of {} for {}", self.kind.escape_debug(), self.occasion(), self.choice())?;
        self.cites.iter().try_for_each(|round| write!(f, ", citing {round}"))
    }
}

/// What a ballot signs besides its kind and view. It ends as early as it can, so that a ballot's
/// signature does not depend on the fields that it has no use for.
struct Content<'a>(&'a Ballot);

impl Encode for Content<'_> {
    fn encode(&self, sink: &mut impl Sink) {
        let Ballot { slot, value, height, round, cites, .. } = self.0;
        let is_plain = value.is_some() && cites.is_none();
        (slot, value.as_ref().map_or("", Value::as_str)).encode(sink);
        if height.or(*round).is_some() || !is_plain {
            (height, round).encode(sink);
        }
        if !is_plain {
            (u64::from(value.is_none()), cites).encode(sink);
        }
    }
}

#[test]
fn no_two_ballots_sign_the_same_bytes() {
    let mut signed = std::collections::BTreeSet::new();
    let numbers = [None, Some(0), Some(1)];
    for value in [None, Some(Value::from("")), Some("a".into())] {
        for code in 0..27 {
            let [height, round, cites] = [1, 3, 9].map(|digit| numbers[code / digit % 3]);
            let ballot = Ballot { value: value.clone(), ..Ballot::nil("vote", View::GENESIS, 0) };
            let mut bytes = Vec::new();
            ballot.labelled(height, round).citing(cites).statement().encode(&mut bytes);
            assert!(signed.insert(bytes));
        }
    }
}
