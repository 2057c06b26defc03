//! The messages that these protocols are made of.
//!
//! A list of signers stands for their signatures. That is sound here, because a faulty node runs
//! the same code as the others, and a forgery changes only what its sender alone has signed.

use std::fmt::{self, Display};
use std::hash::Hash;

use serde::Serialize;
use twins_harness::prelude::*;

/// What replicas agree on: a value, or a log of them.
pub(super) trait Choice:
    Clone + Default + Eq + Hash + Display + Serialize + From<Value> + 'static
{
}

impl<V: Clone + Default + Eq + Hash + Display + Serialize + From<Value> + 'static> Choice for V {}

/// Votes of one kind and view for one value.
#[derive(Clone, Hash, Serialize)]
pub(super) struct Certificate<V = Value> {
    pub(super) view: View,
    pub(super) value: V,
    pub(super) voters: NodeSet,
    /// The kind of its votes, if a declared rule needs them to be heard.
    #[serde(skip)]
    pub(super) relays: Option<&'static str>,
}

/// What a replica tells a new leader of earlier views.
#[derive(Clone, Default, Hash, Serialize)]
pub(super) struct Report<V = Value> {
    /// Its last vote. Nothing proves this, so a faulty node can lie about it.
    pub(super) vote: Option<(View, V)>,
    /// The latest certificate that it holds.
    pub(super) certificate: Option<Certificate<V>>,
}

/// Reports of one view, each with its signer.
#[derive(Clone, Default, Hash, Serialize)]
pub(super) struct Reports<V = Value>(pub(super) Vec<(NodeId, Report<V>)>);

impl<V> Reports<V> {
    pub(super) fn signers(&self) -> NodeSet {
        self.0.iter().map(|(node, _)| *node).collect()
    }

    /// The reported votes, each with its voter and view.
    pub(super) fn votes(&self) -> impl Iterator<Item = (NodeId, View, &V)> + Clone {
        let votes = self.0.iter().filter_map(|(node, report)| Some((node, report.vote.as_ref()?)));
        votes.map(|(node, (view, value))| (*node, *view, value))
    }

    pub(super) fn certificates(&self) -> impl Iterator<Item = &Certificate<V>> + Clone {
        self.0.iter().filter_map(|(_, report)| report.certificate.as_ref())
    }

    /// The certificate of the latest view.
    pub(super) fn highest(&self) -> Option<&Certificate<V>> {
        self.certificates().max_by_key(|certificate| certificate.view)
    }

    /// PBFT's rule: a proposal must repeat the highest certificate, if there is one.
    pub(super) fn allow(&self, value: &V) -> bool
    where
        V: Eq,
    {
        self.highest().is_none_or(|highest| highest.value == *value)
    }
}

#[derive(Clone, Hash, Serialize)]
pub(super) enum Content<V = Value> {
    Report(Report<V>),
    /// A value, and the reports from which its receivers can check the leader's choice.
    Proposal(V, Reports<V>),
    Vote(V),
    /// A vote whose second signature does not verify. Only a forgery makes one.
    BadlySealed(V),
    Certificate(Certificate<V>),
}

#[derive(Clone, Hash, Serialize)]
pub(super) struct Packet<V = Value> {
    pub(super) view: View,
    pub(super) kind: &'static str,
    /// The sequence number, from 0, in a protocol that has them.
    pub(super) slot: Option<usize>,
    pub(super) content: Content<V>,
}

impl<V: Choice> Packet<V> {
    /// The lies that every protocol here must survive: see [`SMALL_LIES`].
    pub(super) fn with_small_lie(&self, lie: &str) -> Option<Self> {
        let other = || V::from(Value::from("other"));
        let mut packet = self.clone();
        match (lie, &mut packet.content) {
            (OTHER_VALUE, Content::Proposal(value, _) | Content::Vote(value)) => *value = other(),
            (OTHER_VALUE, Content::Report(report)) => report.vote.as_mut()?.1 = other(),
            (NO_CERTIFICATE, Content::Report(report)) => drop(report.certificate.take()?),
            _ => return None,
        }
        Some(packet)
    }

    fn ballot_for(&self, kind: &str, view: View, value: &V) -> Ballot {
        Ballot::new(kind, view, self.slot.unwrap_or(0) as u64, value.to_string().into())
    }
}

const OTHER_VALUE: &str = "other-value";
const NO_CERTIFICATE: &str = "no-certificate";

/// Forgeries that change one field, in the manner of ByzzFuzz. A search without twins needs them
/// to make a faulty node equivocate or forget.
pub(super) const SMALL_LIES: [(&str, &str); 2] = [
    (OTHER_VALUE, "a proposal, a vote or a reported vote is for the value \"other\""),
    (NO_CERTIFICATE, "a report leaves out its certificate"),
];

impl<V: Choice> Message for Packet<V> {
    fn view(&self) -> View {
        self.view
    }

    fn kind(&self) -> &str {
        self.kind
    }

    fn ballot(&self) -> Option<Ballot> {
        let (Content::Proposal(value, _) | Content::Vote(value)) = &self.content else {
            return None;
        };
        Some(self.ballot_for(self.kind, self.view, value))
    }

    fn relayed(&self) -> Vec<(NodeId, Ballot)> {
        let certificate = match &self.content {
            Content::Certificate(certificate) => Some(certificate),
            Content::Proposal(_, reports) => reports.highest(),
            _ => None,
        };
        let Some(Certificate { view, value, voters, relays: Some(kind) }) = certificate else {
            return Vec::new();
        };
        voters.iter().map(|voter| (voter, self.ballot_for(kind, *view, value))).collect()
    }
}

impl<V: Display> Display for Certificate<V> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "\"{}\" certified in view {} by {}", self.value, self.view, self.voters)
    }
}

impl<V: Display> Display for Packet<V> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(slot) = self.slot {
            write!(f, "number {} ", slot + 1)?;
        }
        match &self.content {
            Content::Proposal(value, _) | Content::Vote(value) => write!(f, "for \"{value}\""),
            Content::BadlySealed(value) => write!(f, "for \"{value}\", with a bad seal"),
            Content::Certificate(certificate) => write!(f, "with {certificate}"),
            Content::Report(Report { vote, certificate }) => {
                if let Some((view, value)) = vote {
                    write!(f, "after a vote for \"{value}\" in view {view}, ")?;
                }
                match certificate {
                    Some(certificate) => write!(f, "with {certificate}"),
                    None => f.write_str("with no certificate"),
                }
            }
        }
    }
}
