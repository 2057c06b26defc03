//! Small histories and their verdicts. Each replica only acts out a script.

use std::fmt;

use twins_forensics::{Ballot, NodeId, Output, Scheme, View};

use super::Violation::{self, *};
use crate::engine::{Context, Engine, Message, Support, Timer};
use crate::protocol::{Protocol, Registry};
use crate::spec::Spec;

#[derive(Clone, serde::Serialize)]
struct Vote(String);

impl Message for Vote {
    fn kind(&self) -> &str {
        "vote"
    }

    fn ballot(&self) -> Option<Ballot> {
        Some(Ballot::new("vote", View(1), 0, self.0.as_str().into()))
    }
}

impl fmt::Display for Vote {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// `1=a` outputs "a" at height 1. The other deeds are `vote=a`, `accuse=2`, `fail=` and `panic=`.
struct Puppet(&'static str);

impl Engine for Puppet {
    type Message = Vote;
    type Evidence = twins_forensics::SignedVote;

    fn start(&mut self, view: View, ctx: &mut Context<'_, Self>) {
        for deed in self.0.split_whitespace() {
            match deed.split_once('=').unwrap() {
                ("vote", value) => ctx.broadcast(Vote(value.to_owned())),
                ("accuse", node) => ctx.accuse(NodeId(node.parse().unwrap()), "it lied"),
                ("fail", _) => ctx.violation("check", "it fails"),
                ("panic", _) => ctx.panic("it panics"),
                (height, value) => {
                    ctx.output(Output::new(view, value.into()).at_height(height.parse().unwrap()))
                }
            }
        }
    }

    fn on_message(&mut self, _: NodeId, _: &Vote, _: &mut Context<'_, Self>) {}

    fn on_timer(&mut self, _: Timer, _: &mut Context<'_, Self>) {}
}

const ONE: &str = "byzantine: [0]";
const TWO: &str = "byzantine: [0, 1]";
const LIAR: &str = "byzantine: [0], inputs: {node0: invalid}";
/// node0 and node1 pass the bound together only from height 5.
const LATER: &str =
    "byzantine: [0, 1], weights: {2..3: 5}, epochs: {height: 5, weights: {2..3: 1}}";

/// Who is faulty, what node0 to node3 do, and the verdict.
#[rustfmt::skip]
const HISTORIES: &[(&str, [&str; 4], &[Violation])] = &[
    (ONE,   ["1=b", "1=a", "1=a", ""],                                 &[]),
    (ONE,   ["", "1=a", "1=b", ""],                                    &[Safety]),
    (ONE,   ["", "1=a 1=b", "", ""],                                   &[Safety]),
    (TWO,   ["vote=a vote=b", "vote=a vote=b", "1=a", "1=b"],          &[]),
    (TWO,   ["vote=a vote=b", "", "1=a", "1=b"],                       &[Accountability]),
    (TWO,   ["vote=a vote=b", "", "vote=a vote=b 1=a", "1=b"],         &[Framing]),
    (ONE,   ["vote=a vote=b", "vote=a vote=a", "", ""],                &[]),
    (ONE,   ["", "vote=a vote=b", "", ""],                             &[Equivocation]),
    (ONE,   ["", "vote=a vote=b fail=", "", ""],                       &[Equivocation, Invariant]),
    (ONE,   ["accuse=1 fail=", "accuse=0", "", ""],                    &[]),
    (ONE,   ["", "accuse=2", "", ""],                                  &[Framing]),
    (ONE,   ["panic=", "", "", ""],                                    &[Panic]),
    (ONE,   ["1=a 3=c", "1=a 2=b 3=c", "1=a", ""],                     &[]),
    (ONE,   ["", "1=a 3=c", "1=a 3=c", "1=a 3=c"],                     &[Gap]),
    (ONE,   ["", "1=a 2=b", "2=b", ""],                                &[Gap]),
    (LIAR,  ["1=invalid", "1=invalidate", "", ""],                     &[]),
    (LIAR,  ["", "1=invalid", "", ""],                                 &[Validity]),
    (LATER, ["", "", "4=a", "4=b"],                                    &[Safety]),
    (LATER, ["vote=a vote=b", "vote=a vote=b", "5=a", "5=b"],          &[]),
    ("byzantine: [0], heal: 1",    ["", "", "", ""],                   &[Liveness]),
    ("byzantine: [0, 1], heal: 1", ["", "", "", ""],                   &[]),
];

#[test]
fn each_history_has_its_verdict_in_a_run_and_in_a_search() {
    for &(cast, scripts, expected) in HISTORIES {
        let builder =
            Protocol::builder("puppets", &["vote"], move |setup| Puppet(scripts[setup.index]));
        let builder = builder.chained().epochs().gapless().validates();
        let registry =
            Registry::from(builder.double_vote_detector().support(Support::STRONG).build());
        let text = format!("{{protocol: puppets, nodes: 4, views: [{{}}], {cast}}}");
        let scenario =
            &Spec::parse("history", text, &registry).unwrap().cases[0].worlds[0].scenario;
        let violations = scenario.run(Scheme::Ideal).unwrap().verdict.violations;
        assert_eq!(Vec::from_iter(violations.iter().copied()), expected, "{cast}: {scripts:?}");
        assert_eq!(scenario.violations().unwrap(), violations, "{cast}: {scripts:?}");
    }
}
