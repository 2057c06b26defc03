//! The lines that harness and engine exchange.

use std::hash::{Hash, Hasher};
use std::ops::Not;
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, de};
use serde_json::Value as Json;
use twins_forensics::{NodeId, Value, View};
use twins_harness::Scenario;
use xxhash_rust::xxh3::{Xxh3Default, xxh3_128};

use crate::thresholds::Shares;

/// The version of this line protocol.
pub(crate) const VERSION: u32 = 1;
/// The harness numbers forgeries with a byte.
const MAX_FORGERIES: usize = 256;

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
        #[serde(skip_serializing_if = "Option::is_none")]
        stored: Option<Vec<Arc<Json>>>,
        #[serde(skip_serializing_if = "Option::is_none")]
        index: Option<usize>,
        #[serde(skip_serializing_if = "Option::is_none")]
        seed: Option<u64>,
        #[serde(skip_serializing_if = "Not::not")]
        trace: bool,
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

/// From the engine.
#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum Effect {
    Protocol(Box<About>),
    Send {
        to: NodeId,
        message: Message,
    },
    Reply {
        peer: Option<u32>,
        message: Message,
    },
    Broadcast {
        message: Message,
        #[serde(default)]
        others: bool,
    },
    SetTimer {
        #[serde(default)]
        id: u32,
        view: Option<View>,
        #[serde(deserialize_with = "ticks")]
        ticks: u64,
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
    },
    Order {
        author: NodeId,
        round: u64,
        value: Value,
    },
    Persist {
        record: Arc<Json>,
        sync: Option<bool>,
    },
    Sync {},
    Mark {},
    Note {
        text: Json,
    },
    State {
        text: Json,
    },
    Violation {
        name: String,
        #[serde(default)]
        detail: Json,
    },
    Panic {
        detail: Json,
    },
    Error {
        detail: Json,
    },
    Accuse {
        node: NodeId,
        #[serde(default)]
        detail: Json,
    },
    Forged {
        message: Message,
    },
    GetLeader {
        view: View,
    },
    Done {},
}

/// A timeout that doubles in every round outgrows 64 bits in a long stall, and then never fires.
fn ticks<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u64, D::Error> {
    let number = serde_json::Number::deserialize(deserializer)?;
    let vast = number.as_f64().filter(|&ticks| ticks >= u64::MAX as f64).map(|_| u64::MAX);
    number.as_u64().or(vast).ok_or_else(|| de::Error::custom("ticks are a whole number from 0"))
}

/// The answer to `hello`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct About {
    pub(crate) name: String,
    pub(crate) kinds: Vec<String>,
    #[serde(default)]
    pub(crate) mutations: Vec<String>,
    #[serde(default)]
    pub(crate) forgeries: Vec<String>,
    #[serde(default)]
    pub(crate) invariants: Vec<String>,
    #[serde(default)]
    pub(crate) chained: bool,
    /// Whether `start` forgets everything, so that one process can serve many runs.
    #[serde(default)]
    pub(crate) reusable: bool,
    #[serde(default)]
    pub(crate) durable: bool,
    #[serde(default)]
    pub(crate) reliable: bool,
    #[serde(default)]
    pub(crate) ordered: bool,
    #[serde(default)]
    pub(crate) seeded: bool,
    #[serde(default)]
    pub(crate) dag: bool,
    /// Whether a message's event says which instance sent it.
    #[serde(default)]
    pub(crate) peers: bool,
    /// Why this build of the program can only play specs.
    pub(crate) unsearchable: Option<String>,
    pub(crate) depth: Option<u64>,
    #[serde(default)]
    pub(crate) equal_weights: bool,
    /// Whether `start` gives the instance's place in instance order.
    #[serde(default)]
    pub(crate) index: bool,
    /// Whether `start` says if anyone will read notes and states.
    #[serde(default)]
    pub(crate) notes: bool,
    #[serde(default)]
    pub(crate) synchronous: bool,
    #[serde(default)]
    pub(crate) epochs: bool,
    #[serde(default)]
    pub(crate) gapless: bool,
    #[serde(default)]
    pub(crate) validates: bool,
    #[serde(default)]
    pub(crate) verifies: bool,
    pub(crate) thresholds: Option<Shares>,
    pub(crate) latency: Option<u64>,
    pub(crate) view_ticks: Option<u64>,
}

/// A message, shared by all who hear it. It hashes as the line that it came in.
#[derive(Clone, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct Message {
    pub(crate) content: Arc<MessageFields>,
    #[serde(skip)]
    line: u128,
    #[serde(skip)]
    pub(crate) bytes: usize,
}

impl Message {
    /// The message as it arrives, with `"genuine": false` on the votes at these places among
    /// [`MessageFields::all_votes`].
    pub(crate) fn with_counterfeits(&self, places: &[usize]) -> Message {
        let mut content = MessageFields::clone(&self.content);
        let votes = content.vote.iter_mut().chain(content.votes.iter_mut().flatten()).enumerate();
        votes
            .filter(|(place, _)| places.contains(place))
            .for_each(|(_, vote)| vote.genuine = Some(false));
        let mut line = Xxh3Default::new();
        (self.line, places).hash(&mut line);
        Message { content: Arc::new(content), line: line.digest128(), bytes: self.bytes }
    }
}

impl MessageFields {
    pub(crate) fn all_votes(&self) -> impl Iterator<Item = &Vote> {
        self.vote.iter().chain(self.votes.iter().flatten())
    }
}

impl Hash for Message {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.line.hash(state);
    }
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a message: an object with `kind`")]
pub(crate) struct MessageFields {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) view: Option<View>,
    pub(crate) kind: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) height: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) round: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) tag: Option<NodeId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) vote: Option<Vote>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) votes: Option<Vec<Vote>>,
    /// In a DAG: the author and round of each parent of `vote`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) parents: Option<Vec<(NodeId, u64)>>,
    #[serde(default, skip_serializing_if = "Json::is_null")]
    pub(crate) body: Json,
}

/// What it leaves out is its message's, and the voter is the sender.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Vote {
    #[serde(default)]
    pub(crate) slot: u64,
    pub(crate) value: Value,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) voter: Option<NodeId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) kind: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) view: Option<View>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) height: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) round: Option<u64>,
    /// `false` stands for a signature that does not verify.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) genuine: Option<bool>,
}

impl Effect {
    /// Whether the engine reads an event after it.
    pub(crate) fn awaits_event(&self) -> bool {
        matches!(self, Effect::Done {} | Effect::GetLeader { .. })
    }

    /// Reads one line of the engine's output.
    pub(crate) fn parse(line: &[u8]) -> Result<Effect, String> {
        let mut effect = serde_json::from_slice(line).map_err(|error| {
            let is_effect =
                serde_json::from_slice::<Json>(line).is_ok_and(|json| json["type"].is_string());
            format!(
                "it printed a line that is no effect ({}): {}{}",
                excerpt(error.to_string().as_bytes()),
                excerpt(line),
                if is_effect {
                    ""
                } else {
                    "\n  standard output is for effects alone; log to standard error"
                }
            )
        })?;
        match &mut effect {
            Effect::Protocol(about) => about.check()?,
            Effect::Send { message, .. }
            | Effect::Reply { message, .. }
            | Effect::Broadcast { message, .. }
            | Effect::Forged { message } => {
                message.line = xxh3_128(line);
                message.bytes = line.len();
            }
            _ => {}
        }
        Ok(effect)
    }
}

impl About {
    fn check(&self) -> Result<(), String> {
        // These names go into specs and file names.
        let plain = |name: &&String| {
            (1..=64).contains(&name.len())
                && name.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c))
        };
        let lists = [&self.kinds, &self.mutations, &self.forgeries].into_iter().flatten();
        let within = |ticks: Option<u64>, least| {
            ticks.is_none_or(|ticks| (least..=Scenario::MAX_TICKS).contains(&ticks))
        };
        if let Some(name) = lists.chain([&self.name]).find(|name| !plain(name)) {
            let name = excerpt(name.as_bytes());
            Err(format!("the name \"{name}\" is not 1 to 64 letters, digits, - and _"))
        } else if !within(self.latency, 0) || !within(self.view_ticks, 1) {
            Err(format!("`latency` is from 0, and `view_ticks` from 1, to {}", Scenario::MAX_TICKS))
        } else if self.forgeries.len() > MAX_FORGERIES {
            Err(format!("it declares more than {MAX_FORGERIES} forgeries"))
        } else {
            Ok(())
        }
    }
}

/// The start of a line, safe to print.
pub(crate) fn excerpt(line: &[u8]) -> String {
    const SHOWN: usize = 400;
    let text = String::from_utf8_lossy(&line[..line.len().min(SHOWN)]);
    format!("{}{}", Value::from(text.trim_end()), if line.len() > SHOWN { "..." } else { "" })
}
