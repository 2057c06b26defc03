//! Hunts of a chain whose own detector can act only once the sides of a fork hear each other.

use std::collections::BTreeMap;
use std::fmt;

use twins_forensics::NodeSet;
use twins_harness::Searched;
use twins_harness::hunt::Hunt;
use twins_harness::prelude::*;
use twins_harness::{FaultKind, Violation};

#[derive(Clone, Hash, serde::Serialize)]
struct Said {
    kind: &'static str,
    view: View,
    /// The view whose block it is.
    about: View,
    value: Value,
}

impl Message for Said {
    fn view(&self) -> View {
        self.view
    }

    fn kind(&self) -> &str {
        self.kind
    }
}

impl fmt::Display for Said {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.value.fmt(f)
    }
}

/// Each view decides one height, by one round of votes. As a view opens, a replica tells the others
/// what it has decided.
struct Watcher {
    input: Value,
    blames_the_messenger: bool,
    voted: Option<View>,
    votes: BTreeMap<(View, Value), NodeSet>,
    decided: BTreeMap<View, Value>,
}

impl Engine for Watcher {
    type Message = Said;
    type Evidence = ();

    fn start(&mut self, view: View, ctx: &mut Context<'_, Self>) {
        for (&about, value) in &self.decided {
            ctx.broadcast_to_others(Said { kind: "decided", view, about, value: value.clone() });
        }
        if ctx.leader(view) == ctx.me() {
            ctx.broadcast(Said { kind: "proposal", view, about: view, value: self.input.clone() });
        }
        ctx.set_timer(Timer::in_view(view.next()), 1);
    }

    fn on_message(&mut self, from: NodeId, said: &Said, ctx: &mut Context<'_, Self>) {
        let Said { about, value, .. } = said.clone();
        match said.kind {
            "proposal" if from == ctx.leader(about) && self.voted < Some(about) => {
                self.voted = Some(about);
                ctx.broadcast(Said { kind: "vote", ..said.clone() });
            }
            "vote" if !self.decided.contains_key(&about) => {
                let voters = self.votes.entry((about, value.clone())).or_default();
                voters.insert(from);
                if ctx.committee().weight_of(voters) >= ctx.quorum() {
                    ctx.output(Output::new(about, value.clone()).at_height(about.0));
                    self.decided.insert(about, value);
                }
            }
            "decided" if self.decided.get(&about).is_some_and(|own| *own != value) => {
                let blamed = if self.blames_the_messenger { from } else { ctx.leader(about) };
                ctx.accuse(blamed, "a rival block");
            }
            _ => {}
        }
    }

    fn on_timer(&mut self, timer: Timer, ctx: &mut Context<'_, Self>) {
        self.start(timer.view, ctx);
    }
}

fn hunt(blames_the_messenger: bool) -> Searched {
    let make = move |setup: &Setup<'_>| Watcher {
        input: setup.input.clone(),
        blames_the_messenger,
        voted: None,
        votes: BTreeMap::new(),
        decided: BTreeMap::new(),
    };
    let kinds = ["proposal", "vote", "decided"];
    let mut hunt =
        Hunt::new(&Protocol::builder("watcher", &kinds, make).chained().depth(4).build());
    hunt.nodes = Some(4);
    hunt.twins = Some(2);
    hunt.sample = Some(300);
    hunt.keep_going = true;
    hunt.faults = Some(vec![FaultKind::Partition, FaultKind::Drop]);
    hunt.run().unwrap()
}

#[test]
fn the_detector_is_put_to_the_test_in_every_fork() {
    let Searched { summary, findings, .. } = hunt(true);
    assert!(summary.forks >= 10.into(), "{summary}");
    assert_eq!(summary.violations[&Violation::Framing], summary.forks, "{summary}");
    assert_eq!(findings.len(), 1);
}

#[test]
fn a_detector_that_blames_the_equivocator_passes() {
    let summary = hunt(false).summary;
    assert!(summary.forks >= 10.into() && summary.violations.is_empty(), "{summary}");
    assert!(summary.checked.contains(&Violation::Framing), "{summary}");
}
