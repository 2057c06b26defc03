//! The lines that harness and engine exchange.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::Not;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value as Json};
use twins_forensics::{NodeId, Value, View};
use twins_harness::host::{Declarations, Effect, words};

use crate::packet::{Message, Packet, excerpt};

/// The version of this line protocol.
pub(crate) const VERSION: u32 = 1;

/// From the harness.
#[derive(Hash, Serialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub(crate) enum Event {
    Hello {
        version: u32,
    },
    Start {
        view: View,
        node: NodeId,
        weights: Vec<u64>,
        quorum: u64,
        #[serde(skip_serializing_if = "Option::is_none")]
        thresholds: Option<OwnThresholds>,
        #[serde(skip_serializing_if = "Option::is_none")]
        epochs: Option<Vec<Epoch>>,
        #[serde(skip_serializing_if = "Not::not")]
        member: bool,
        input: Value,
        mutation: Option<String>,
        #[serde(skip_serializing_if = "BTreeMap::is_empty")]
        params: BTreeMap<String, String>,
        #[serde(skip_serializing_if = "Option::is_none")]
        stored: Option<Vec<Arc<Json>>>,
        #[serde(skip_serializing_if = "Option::is_none")]
        index: Option<usize>,
        #[serde(skip_serializing_if = "Option::is_none")]
        seed: Option<u64>,
        #[serde(skip_serializing_if = "Not::not")]
        trace: bool,
        #[serde(skip_serializing_if = "Not::not")]
        diskless: bool,
        #[serde(skip_serializing_if = "Option::is_none")]
        now: Option<u64>,
    },
    Message {
        from: NodeId,
        #[serde(skip_serializing_if = "Option::is_none")]
        peer: Option<u32>,
        message: Message,
        #[serde(flatten)]
        moment: Moment,
    },
    Timer {
        id: u32,
        view: View,
        #[serde(flatten)]
        moment: Moment,
    },
    View {
        view: View,
        #[serde(flatten)]
        moment: Moment,
    },
    Forge {
        #[serde(rename = "as")]
        forgery: String,
        message: Message,
        #[serde(flatten)]
        moment: Moment,
    },
    Leader {
        view: View,
        node: NodeId,
    },
}

impl Event {
    /// What tells one crash from another when the engine has said nothing.
    pub(crate) fn occasion(&self) -> String {
        match self {
            Event::Message { message, .. } => format!("on a {}", message.content.kind),
            Event::Forge { forgery, .. } => format!("as it forged {forgery}"),
            Event::Timer { .. } => "on a timer".to_owned(),
            Event::Hello { .. } | Event::Start { .. } => "as it started".to_owned(),
            Event::View { .. } | Event::Leader { .. } => "as a view opened".to_owned(),
        }
    }
}

/// What an engine's declared thresholds come to, whatever it is told when it is misled.
#[derive(Hash, Serialize)]
pub(crate) struct OwnThresholds {
    pub(crate) tolerated: u64,
    pub(crate) quorum: u64,
}

/// The validators from a height on, as they really are.
#[derive(Hash, Serialize)]
pub(crate) struct Epoch {
    pub(crate) height: u64,
    pub(crate) weights: Vec<u64>,
    pub(crate) quorum: u64,
}

/// The fields that an event has only while its instance is misled, or if its engine keeps time.
#[derive(Clone, Copy, Hash, Serialize)]
pub(crate) struct Moment {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) quorum: Option<u64>,
    #[serde(skip_serializing_if = "Not::not")]
    pub(crate) member: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) now: Option<u64>,
}

/// From the engine: an effect, or one of the lines that only its host reads.
#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum Line {
    Protocol(Map<String, Json>),
    State {
        #[serde(deserialize_with = "words")]
        text: String,
    },
    Forged {
        message: Packet,
    },
    GetLeader {
        view: View,
    },
    SkipViews {},
    Done {},
    #[serde(skip)]
    Effect(Effect<Packet, Arc<Json>>),
}

impl Line {
    /// Whether the engine reads an event after it.
    pub(crate) fn awaits_event(&self) -> bool {
        matches!(self, Line::Done {} | Line::GetLeader { .. })
    }

    pub(crate) fn packet_mut(&mut self) -> Option<&mut Packet> {
        match self {
            Line::Forged { message } => Some(message),
            Line::Effect(effect) => effect.message_mut(),
            _ => None,
        }
    }

    pub(crate) fn parse(bytes: &[u8]) -> Result<Line, String> {
        #[derive(Deserialize)]
        struct Tag<'a> {
            #[serde(borrow)]
            r#type: Cow<'a, str>,
        }

        let wrong = |error: serde_json::Error| {
            let error = excerpt(error.to_string().as_bytes());
            format!("it printed a line that is no effect ({error}): {}", excerpt(bytes))
        };
        let tag: Tag<'_> = serde_json::from_slice(bytes).map_err(|error| {
            wrong(error) + "\n  standard output is for effects alone; log to standard error"
        })?;
        let mut line = match &*tag.r#type {
            "done" | "state" | "forged" | "get_leader" | "protocol" | "skip_views" => {
                serde_json::from_slice(bytes)
            }
            _ => serde_json::from_slice(bytes).map(Line::Effect),
        }
        .map_err(wrong)?;
        if let Some(packet) = line.packet_mut() {
            packet.message.came_in(bytes);
        }
        Ok(line)
    }
}

/// What a host needs of the answer to `hello`.
#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct About {
    /// Whether `start` forgets everything, so that one process can serve many runs.
    pub(crate) reusable: bool,
    /// Whether a message's event says which instance sent it.
    pub(crate) peers: bool,
    /// Whether `start` gives the instance's place in instance order.
    pub(crate) index: bool,
    /// Whether `start` says if anyone will read notes and states.
    pub(crate) notes: bool,
    /// Whether `start` says if the replica's records will never be read.
    pub(crate) records: bool,
    /// Why this build of the program can only play specs.
    pub(crate) unsearchable: Option<String>,
    // These declarations add fields to its events.
    pub(crate) latency: Option<u64>,
    pub(crate) skew: Option<u64>,
    pub(crate) thresholds: Option<Json>,
    pub(crate) epochs: bool,
    pub(crate) seeded: bool,
    pub(crate) verifies: bool,
}

impl About {
    /// The keys that are no declarations.
    const OWN_KEYS: [&str; 6] = ["reusable", "peers", "index", "notes", "records", "unsearchable"];

    pub(crate) fn read(mut keys: Map<String, Json>) -> Result<(About, Declarations), String> {
        let wrong =
            |cause: String| format!("its `protocol` is wrong: {}", excerpt(cause.as_bytes()));
        let about = serde_json::from_value(keys.clone().into())
            .map_err(|error| wrong(error.to_string()))?;
        keys.retain(|key, _| !About::OWN_KEYS.contains(&key.as_str()));
        Ok((about, Declarations::read(keys).map_err(wrong)?))
    }
}
