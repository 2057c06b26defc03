//! A replica written on tokio, attacked by twins: `cargo run -p twins-async --example tokio`.
//!
//! node0 proposes, everyone repeats a vote for the first proposal until a quorum agrees, and then
//! decides. One twin cannot fork that. Two can, and their double votes convict them.

use std::collections::BTreeMap;
use std::fmt;
use std::time::Duration;

use tokio::sync::oneshot;
use tokio::{select, spawn, time::sleep};
use twins_async::{Inbox, Outbox, TokioReplica};
use twins_harness::SearchError;
use twins_harness::explore::{Space, Sweep};
use twins_harness::{forensics::Committee, prelude::*};

const LEADER: NodeId = NodeId(0);

#[derive(Clone, serde::Serialize)]
enum Packet {
    Proposal(Value),
    Vote(Value),
}

impl Message for Packet {
    fn kind(&self) -> &str {
        match self {
            Packet::Proposal(_) => "proposal",
            Packet::Vote(_) => "vote",
        }
    }

    fn ballot(&self) -> Option<Ballot> {
        let Packet::Vote(value) = self else { return None };
        Some(Ballot::new("vote", View(1), 0, value.clone()))
    }
}

impl fmt::Display for Packet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Packet::Proposal(value) | Packet::Vote(value)) = self;
        write!(f, "for \"{value}\"")
    }
}

/// Sends a vote every 100 ms, until `decided` ends.
async fn repeat_vote(value: Value, outbox: Outbox<Packet>, mut decided: oneshot::Receiver<()>) {
    loop {
        outbox.broadcast(Packet::Vote(value.clone()));
        select! {
            biased;
            _ = &mut decided => return,
            () = sleep(Duration::from_millis(100)) => {}
        }
    }
}

async fn replica(committee: Committee, mut inbox: Inbox<Packet>, outbox: Outbox<Packet>) {
    // Returning drops the sender, which stops the voter.
    let (_decided, stop) = oneshot::channel();
    let mut stop = Some(stop);
    let mut votes = BTreeMap::<Value, NodeSet>::new();
    while let Some((from, packet)) = inbox.recv().await {
        match packet {
            Packet::Proposal(value) => {
                if let Some(stop) = stop.take_if(|_| from == LEADER) {
                    spawn(repeat_vote(value, outbox.clone(), stop));
                }
            }
            Packet::Vote(value) => {
                let voters = votes.entry(value.clone()).or_default();
                voters.insert(from);
                if committee.weight_of(voters) >= committee.quorum() {
                    return outbox.output(Output::new(View(1), value));
                }
            }
        }
    }
}

/// The protocol, as the harness takes it.
pub fn protocol() -> Protocol {
    let make = |setup: &Setup<'_>| {
        let input = setup.input.clone();
        TokioReplica::new(50, move |ctx, inbox, outbox| {
            if ctx.me() == LEADER {
                outbox.broadcast(Packet::Proposal(input));
            }
            replica(ctx.committee().clone(), inbox, outbox)
        })
    };
    let builder = Protocol::builder("on-tokio", &["proposal", "vote"], make);
    builder.latency(10).view_ticks(250).double_vote_detector().build()
}

fn main() -> Result<(), SearchError> {
    for twins in [1, 2] {
        println!("{}", Sweep::new(&protocol(), Space::new(4, twins, 2, 1)).run()?.summary);
    }
    Ok(())
}
