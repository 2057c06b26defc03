//! A replica that acts out its input, a part in each tick. `|` ends a part, and `>` ends a view.
//!
//! | deed | meaning |
//! | --- | --- |
//! | `a=x@1` | casts the kind `a` for "x" in round 1. `a=-@1` is nil, and `a=x@1^0` cites round 0. |
//! | `a=x@1#2` | the same at height 2, and not 1 |
//! | `2:a=x@1` | relays that vote of node2 |
//! | `out=x@0` | outputs "x" |
//! | `lead=2@1` | names node2 the leader of round 1 |
//! | `accuse=2@0` | accuses node2 |
//! | `agree=x@0` | states "x" |

use std::fmt;

use twins_forensics::Scheme;
use twins_harness::prelude::*;
use twins_harness::{Outcome, Registry, Spec};

#[derive(Clone, serde::Serialize)]
struct Line {
    voter: Option<NodeId>,
    ballot: Ballot,
}

impl Message for Line {
    fn kind(&self) -> &str {
        if self.voter.is_some() { "certificate" } else { &self.ballot.kind }
    }

    fn ballot(&self) -> Option<Ballot> {
        self.voter.is_none().then(|| self.ballot.clone())
    }

    fn relayed(&self) -> Vec<(NodeId, Ballot)> {
        self.voter.map(|voter| (voter, self.ballot.clone())).into_iter().collect()
    }
}

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.ballot.fmt(f)
    }
}

/// What is left of its script.
struct Puppet(String);

/// The text before `sign`, and the number after it.
fn split(text: &str, sign: char) -> (&str, Option<u64>) {
    text.split_once(sign).map_or((text, None), |(rest, number)| (rest, number.parse().ok()))
}

fn act(deed: &str, ctx: &mut Context<'_, Puppet>) {
    let (deed, height) = split(deed, '#');
    let (deed, cites) = split(deed, '^');
    let (deed, round) = split(deed, '@');
    let height = height.unwrap_or(1);
    let node = |number: &str| NodeId(number.parse().unwrap());
    match deed.split_once('=').unwrap() {
        ("out", value) => ctx.output(Output::new(View(1), value.into()).at_height(height)),
        ("lead", leader) => ctx.name_leader(height, round.unwrap(), node(leader)),
        ("accuse", accused) => ctx.accuse(node(accused), "it voted twice"),
        ("agree", value) => ctx.agree("state", height, value),
        (kind, value) => {
            let voter = kind.split_once(':').map(|(voter, _)| node(voter));
            let mut ballot = Ballot::nil(&kind[kind.len() - 1..], View::GENESIS, 0);
            ballot.value = (value != "-").then(|| value.into());
            ctx.broadcast(Line {
                voter,
                ballot: ballot.labelled(Some(height), round).citing(cites),
            });
        }
    }
}

impl Engine for Puppet {
    type Message = Line;
    type Evidence = SignedVote;

    fn start(&mut self, _: View, ctx: &mut Context<'_, Self>) {
        if let Some(rest) = ctx.stored().pop() {
            self.0 = rest;
        }
        ctx.set_timer(Timer::new(0), 1);
    }

    fn on_message(&mut self, _: NodeId, _: &Line, _: &mut Context<'_, Self>) {}

    fn on_timer(&mut self, _: Timer, ctx: &mut Context<'_, Self>) {
        let end = self.0.find(['|', '>']).map_or(self.0.len(), |at| at + 1);
        let part: String = self.0.drain(..end).collect();
        ctx.persist(|| self.0.clone());
        part.trim_end_matches(['|', '>']).split_whitespace().for_each(|deed| act(deed, ctx));
        match part.chars().last() {
            Some('|') => ctx.set_timer(Timer::new(0), 1),
            Some('>') => ctx.set_timer(Timer::in_view(ctx.view().next()), 1),
            _ => {}
        }
    }

    fn forge(&mut self, _: &str, line: &Line, _: &mut Context<'_, Self>) -> Option<Line> {
        Some(line.clone())
    }
}

/// Its rules are named `rule0`, `rule1` and so on.
pub(super) fn protocol(rules: &[VotingRule<&str>]) -> Protocol {
    let kinds = ["p", "a", "b", "certificate"];
    let builder = Protocol::builder("puppets", &kinds, |setup| Puppet(setup.input.to_string()));
    let builder = builder.chained().durable().verifies().double_vote_detector().invariant("state");
    let builder = builder.refused_forgery("junk", "stands for a message that is all wrong");
    let rules = rules.iter().cloned().enumerate();
    rules.fold(builder, |it, (place, rule)| it.rule(&format!("rule{place}"), rule)).build()
}

/// `rest` has the spec's other keys.
pub(super) fn play(protocol: &Protocol, scripts: [&str; 4], rest: &str) -> Outcome {
    let inputs = [0, 1, 2, 3].map(|node| format!("node{node}: \"{} |\"", scripts[node])).join(", ");
    let text = format!("{{protocol: puppets, nodes: 4, inputs: {{{inputs}}}, {rest}}}");
    let case =
        Spec::parse("puppets", text, &Registry::from(protocol.clone())).unwrap().cases.remove(0);
    let outcome = case.run(Scheme::Ideal).unwrap().remove(0);
    let searched = outcome.run.scenario.violations().unwrap();
    assert_eq!(searched, outcome.run.verdict.violations, "a search differs: {scripts:?}");
    outcome
}
