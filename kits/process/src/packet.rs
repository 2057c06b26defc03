//! An external engine's message, as it is written and as the harness sees it.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;
use twins_forensics::{Ballot, NodeId, Value, View};
use xxhash_rust::xxh3::{Xxh3Default, xxh3_128};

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
    pub(crate) fn came_in(&mut self, line: &[u8]) {
        self.line = xxh3_128(line);
        self.bytes = line.len();
    }

    /// The message as it arrives, with `"genuine": false` on the votes at these places among
    /// [`MessageFields::all_votes`].
    fn with_counterfeits(&self, places: &[usize]) -> Message {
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
    fn all_votes(&self) -> impl Iterator<Item = &Vote> {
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
    /// `null` is nil, and must be said.
    #[serde(deserialize_with = "Option::deserialize")]
    pub(crate) value: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) cites: Option<u64>,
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

#[derive(Clone, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct Packet {
    pub(crate) message: Message,
    #[serde(skip)]
    pub(crate) sender: Option<NodeId>,
    /// The view that was open as it was sent, to which a vote without a view belongs.
    #[serde(skip)]
    pub(crate) sent_in: View,
}

impl Packet {
    fn content(&self) -> &MessageFields {
        &self.message.content
    }

    fn ballot_of(&self, vote: &Vote) -> Ballot {
        let MessageFields { view, kind, height, round, .. } = self.content();
        let kind = vote.kind.as_ref().unwrap_or(kind);
        let mut ballot = Ballot::nil(kind, vote.view.or(*view).unwrap_or(self.sent_in), vote.slot);
        ballot.value.clone_from(&vote.value);
        ballot.labelled(vote.height.or(*height), vote.round.or(*round)).citing(vote.cites)
    }

    /// The message as its receiver gets it. `is_genuine` tells whether a voter has cast a ballot.
    pub(crate) fn checked(&self, is_genuine: impl Fn(NodeId, &Ballot) -> bool) -> Message {
        let fails = |vote: &Vote| {
            vote.voter
                .or(self.sender)
                .is_some_and(|voter| !is_genuine(voter, &self.ballot_of(vote)))
        };
        let places = self.content().all_votes().enumerate().filter(|(_, vote)| fails(vote));
        match places.map(|(place, _)| place).collect::<Vec<_>>().as_slice() {
            [] => self.message.clone(),
            places => self.message.with_counterfeits(places),
        }
    }

    /// Whether any of its votes says if it is genuine.
    pub(crate) fn marks_votes(&self) -> bool {
        self.content().all_votes().any(|vote| vote.genuine.is_some())
    }

    fn is_own(&self, vote: &Vote) -> bool {
        vote.voter.is_none() || vote.voter == self.sender
    }
}

impl twins_harness::Message for Packet {
    fn view(&self) -> View {
        self.content().view.unwrap_or(View::GENESIS)
    }

    fn kind(&self) -> &str {
        &self.content().kind
    }

    fn tag(&self) -> Option<NodeId> {
        self.content().tag
    }

    fn height(&self) -> Option<u64> {
        self.content().height
    }

    fn round(&self) -> Option<u64> {
        self.content().round
    }

    fn ballot(&self) -> Option<Ballot> {
        self.content()
            .vote
            .as_ref()
            .filter(|vote| self.is_own(vote) && vote.genuine != Some(false))
            .map(|vote| self.ballot_of(vote))
    }

    fn purported(&self) -> Vec<Ballot> {
        self.content().all_votes().map(|vote| self.ballot_of(vote)).collect()
    }

    fn parents(&self) -> Vec<(NodeId, u64)> {
        self.content().parents.clone().unwrap_or_default()
    }

    fn relayed(&self) -> Vec<(NodeId, Ballot)> {
        let MessageFields { vote, votes, .. } = self.content();
        let carried = vote.iter().filter(|vote| !self.is_own(vote)).chain(votes.iter().flatten());
        carried
            .filter(|vote| vote.genuine != Some(false))
            .filter_map(|vote| Some((vote.voter.or(self.sender)?, self.ballot_of(vote))))
            .collect()
    }
}

impl fmt::Display for Packet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.content() {
            MessageFields { vote: Some(vote), .. } => {
                write!(f, "for {}", self.ballot_of(vote).choice())?;
                vote.cites.iter().try_for_each(|round| write!(f, ", citing {round}"))?;
                vote.voter
                    .iter()
                    .filter(|_| !self.is_own(vote))
                    .try_for_each(|v| write!(f, " by {v}"))
            }
            MessageFields { votes: Some(votes), body: Json::Null, .. } => {
                write!(f, "with {} votes", votes.len())
            }
            MessageFields { body: Json::Null, .. } => Ok(()),
            MessageFields { body, .. } => f.write_str(&excerpt(body.to_string().as_bytes())),
        }
    }
}

/// The start of a line, safe to print.
pub(crate) fn excerpt(line: &[u8]) -> String {
    const SHOWN: usize = 400;
    let text = String::from_utf8_lossy(&line[..line.len().min(SHOWN)]);
    format!("{}{}", Value::from(text.trim_end()), if line.len() > SHOWN { "..." } else { "" })
}
