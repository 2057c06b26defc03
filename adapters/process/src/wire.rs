//! The lines that harness and engine exchange.

use std::fmt;

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;
use twins_forensics::{Ballot, NodeId, Value, View};

/// The version of this line protocol.
pub(crate) const VERSION: u32 = 1;

/// From the harness.
#[derive(Serialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub(crate) enum Event<'a> {
    Hello {
        version: u32,
    },
    Start {
        view: View,
        node: NodeId,
        weights: &'a [u64],
        quorum: u64,
        input: &'a Value,
        mutation: Option<&'a str>,
    },
    Message {
        from: NodeId,
        message: &'a Message,
    },
    Timer {
        id: u32,
        view: View,
    },
    Leader {
        view: View,
        node: NodeId,
    },
}

/// From the engine.
#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum Effect {
    Protocol(About),
    Send {
        to: NodeId,
        message: Message,
    },
    Broadcast {
        message: Message,
    },
    SetTimer {
        #[serde(default)]
        id: u32,
        view: View,
        ticks: u64,
    },
    CancelTimer {
        #[serde(default)]
        id: u32,
    },
    Output {
        view: View,
        value: Value,
        #[serde(default)]
        height: u64,
    },
    GetLeader {
        view: View,
    },
    Done {},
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
    pub(crate) chained: bool,
    /// Whether `start` forgets everything, so that one process can serve many runs.
    #[serde(default)]
    pub(crate) reusable: bool,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Message {
    pub(crate) view: View,
    pub(crate) kind: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    tag: Option<NodeId>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    vote: Option<Vote>,
    #[serde(default, skip_serializing_if = "Json::is_null")]
    body: Json,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Vote {
    #[serde(default)]
    slot: u64,
    value: Value,
}

impl Effect {
    /// Reads one line of the engine's output.
    pub(crate) fn parse(line: &[u8]) -> Result<Effect, String> {
        let effect = serde_json::from_slice(line).map_err(|error| {
            format!(
                "it printed a line that is no effect ({}): {}",
                excerpt(error.to_string().as_bytes()),
                excerpt(line)
            )
        })?;
        if let Effect::Protocol(about) = &effect {
            // These names go into specs and file names.
            let plain = |name: &&String| {
                (1..=64).contains(&name.len())
                    && name.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c))
            };
            let mut names = [&about.name].into_iter().chain(&about.kinds).chain(&about.mutations);
            if let Some(name) = names.find(|name| !plain(name)) {
                return Err(format!(
                    "the name \"{}\" is not 1 to 64 letters, digits, - and _",
                    excerpt(name.as_bytes())
                ));
            }
        }
        Ok(effect)
    }
}

/// The start of a line, safe to print.
pub(crate) fn excerpt(line: &[u8]) -> String {
    const SHOWN: usize = 400;
    let text = String::from_utf8_lossy(&line[..line.len().min(SHOWN)]);
    format!("{}{}", Value::from(text.trim_end()), if line.len() > SHOWN { "..." } else { "" })
}

impl twins_harness::Message for Message {
    fn view(&self) -> View {
        self.view
    }

    fn kind(&self) -> &str {
        &self.kind
    }

    fn tag(&self) -> Option<NodeId> {
        self.tag
    }

    fn ballot(&self) -> Option<Ballot> {
        self.vote
            .as_ref()
            .map(|vote| Ballot::new(&self.kind, self.view, vote.slot, vote.value.clone()))
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.vote, &self.body) {
            (Some(vote), _) => write!(f, "for \"{}\"", vote.value),
            (None, Json::Null) => Ok(()),
            (None, body) => f.write_str(&excerpt(body.to_string().as_bytes())),
        }
    }
}
