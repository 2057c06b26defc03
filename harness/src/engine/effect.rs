//! All that an engine can do: as data.

use std::any::Any;
use std::convert::Infallible;
use std::sync::Arc;

use serde::{Deserialize, Deserializer, de};
use serde_json::Value as Json;
use twins_forensics::{Digest, NodeId, Output, Value, View};

use super::{Peer, Site, Unit};

/// Something that an engine does, for a host that cannot hand it the [`Context`](crate::Context). `M` is its message,
/// and `R` the record that it persists. The context's method of the same name explains each, and in
/// JSON each is a line of the line protocol. A `view` of `None` is the one that is open.
#[derive(Clone, Debug, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the context's methods explain them")]
pub enum Effect<M, R> {
    Send {
        to: NodeId,
        message: M,
    },
    /// By default to the instance whose message is being handled.
    Reply {
        peer: Option<Peer>,
        message: M,
    },
    Broadcast {
        message: M,
        #[serde(default)]
        others: bool,
    },
    SetTimer {
        #[serde(default)]
        id: u32,
        view: Option<View>,
        #[serde(deserialize_with = "ticks")]
        ticks: u64,
        /// For the host to give as [`Engine::timer_name`](crate::Engine::timer_name).
        name: Option<String>,
    },
    CancelTimer {
        #[serde(default)]
        id: u32,
    },
    Output {
        view: Option<View>,
        value: Value,
        #[serde(default)]
        height: u64,
        #[serde(skip)]
        block: Option<Digest>,
    },
    Order {
        author: NodeId,
        round: u64,
        value: Value,
    },
    /// Of the engine's type of evidence.
    #[serde(skip)]
    Retain {
        view: View,
        evidence: Arc<dyn Any + Send + Sync>,
    },
    Persist {
        record: R,
        #[serde(default = "yes", deserialize_with = "unless_false")]
        sync: bool,
    },
    Checkpoint {
        record: R,
    },
    Sync {},
    Violation {
        name: String,
        #[serde(default, deserialize_with = "words")]
        detail: String,
    },
    Accuse {
        node: NodeId,
        #[serde(default, deserialize_with = "words")]
        detail: String,
    },
    /// [`Context::name_leader`](crate::Context::name_leader).
    Leader {
        #[serde(default)]
        height: u64,
        round: u64,
        node: NodeId,
    },
    Agree {
        name: String,
        #[serde(deserialize_with = "words")]
        key: String,
        #[serde(deserialize_with = "words")]
        value: String,
    },
    Mark {},
    Note {
        #[serde(deserialize_with = "words")]
        text: String,
    },
    Panic {
        #[serde(deserialize_with = "words")]
        detail: String,
        #[serde(skip)]
        site: Site,
    },
    /// [`Context::fail`](crate::Context::fail).
    Error {
        #[serde(deserialize_with = "words")]
        detail: String,
    },
}

/// An effect as the checks and a trace hear of it: no message, and no record's content.
pub type Notice = Effect<Infallible, ()>;

impl<M, R> Effect<M, R> {
    /// The message that it sends, if any.
    pub fn message_mut(&mut self) -> Option<&mut M> {
        match self {
            Effect::Send { message, .. }
            | Effect::Reply { message, .. }
            | Effect::Broadcast { message, .. } => Some(message),
            _ => None,
        }
    }
}

impl Notice {
    /// Its line in a trace, if it has one. The engine's own words come last, after a colon.
    pub(crate) fn in_words(&self) -> Option<String> {
        let text = |words: &String| Value::from(words.as_str());
        Some(match self {
            Effect::Note { text: note } => format!("notes: {}", text(note)),
            Effect::Persist { sync: true, .. } => "persists a record".to_owned(),
            Effect::Persist { .. } => "writes a record, unsynced".to_owned(),
            Effect::Sync {} => "syncs its records".to_owned(),
            Effect::Violation { name, detail } => {
                format!("fails its own check {}: {}", text(name), text(detail))
            }
            Effect::Accuse { node, detail } => format!("accuses {node}: {}", text(detail)),
            Effect::Agree { name, key, value } => {
                format!("states its {} for {}: {}", text(name), text(key), text(value))
            }
            _ => return None,
        })
    }
}

impl<M, R> From<Output<()>> for Effect<M, R> {
    fn from(Output { view, value, height, block, .. }: Output<()>) -> Self {
        Effect::Output { view: Some(view), value, height, block }
    }
}

impl<M, R> From<Unit> for Effect<M, R> {
    fn from(Unit { author, round, name }: Unit) -> Self {
        Effect::Order { author, round, value: name }
    }
}

pub(crate) fn bare_output<C>(
    view: View,
    value: Value,
    height: u64,
    block: Option<Digest>,
) -> Output<C> {
    let mut output = Output::new(view, value).at_height(height);
    output.block = block;
    output
}

/// A timeout that doubles in every round outgrows 64 bits in a long stall, and then never fires.
fn ticks<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u64, D::Error> {
    let number = serde_json::Number::deserialize(deserializer)?;
    let vast = number.as_f64().filter(|&ticks| ticks >= u64::MAX as f64).map(|_| u64::MAX);
    number.as_u64().or(vast).ok_or_else(|| de::Error::custom("ticks are a whole number from 0"))
}

/// Reads any JSON as text for a person.
pub fn words<'de, D: Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
    Ok(match Json::deserialize(deserializer)? {
        Json::Null => String::new(),
        Json::String(text) => text,
        other => other.to_string(),
    })
}

fn yes() -> bool {
    true
}

fn unless_false<'de, D: Deserializer<'de>>(deserializer: D) -> Result<bool, D::Error> {
    Ok(Option::deserialize(deserializer)? != Some(false))
}
