//! What a few plain runs show of an engine: its pace, its traffic, its timers, the faults that can
//! affect it, and the heights at which it acts differently.

use std::sync::OnceLock;

use itertools::Itertools;
use twins_forensics::NodeId;

use super::timeline::Timeline;
use crate::fault::{Abilities, Flow};
use crate::plan::{Fault, Instance, Restart, Rule, ViewPlan};
use crate::scenario::Scenario;
use crate::search::probe::{Probe, Survey, without_twins};
use crate::sim::RunError;

/// The views within which an engine is expected to output something.
const SURVEYED_VIEWS: u64 = 24;
/// The pace assumed for an engine that outputs nothing in them.
const UNKNOWN_PACE: u64 = 4;
/// The heights of the first plain run, and of the longer ones that look for landmarks once a hunt has
/// played as many events as they take.
const PLAIN_HEIGHTS: u64 = 8;
const SURVEYED_HEIGHTS: [u64; 2] = [40, 130];

/// The deepest height that a scenario aims at.
pub(super) const MAX_DEPTH: u64 = 500;
/// The most deliveries that either may take, in an engine of this process and in an external one.
const MAX_EVENTS: [u64; 2] = [60_000, 6_000];
/// The failing rounds that are timed, and the most that an outage makes fail.
pub(super) const MAX_ROUNDS: u64 = 24;

/// A kind of message that an undisturbed round has.
pub(super) struct Phase {
    pub(super) kind: usize,
    pub(super) spread: Spread,
    /// Whether several replicas cast one ballot in it.
    pub(super) is_voted: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Spread {
    Broadcast,
    /// As to a leader.
    ToOne,
}

/// An engine under one timing, with or without a latency.
pub(super) struct Model {
    pub(super) survey: Survey,
    pub(super) abilities: Abilities,
    /// The views that an undisturbed decision takes, and that one takes after a failed view.
    pub(super) pace: u64,
    pub(super) recovery: u64,
    /// The flows of each surveyed view that had any, with its leader. Only nodes have slots in them.
    pub(super) traffic: Vec<(NodeId, Vec<Flow>)>,
    /// In the order of the protocol's kinds.
    pub(super) steps: Vec<Phase>,
    pub(super) deadlines: Vec<u64>,
    /// The kinds that several replicas send when they hear nobody.
    pub(super) on_timeout: Vec<usize>,
    /// Of a log: a short plain run, and one in which each round fails.
    pub(super) plain: Timeline,
    pub(super) failing: Timeline,
    /// With no twin and no view.
    honest: Scenario,
    /// Those of the plain run, and then of each longer one.
    landmarks: [OnceLock<Vec<u64>>; 1 + SURVEYED_HEIGHTS.len()],
    /// The highest height that is worth its cost. It is 0 unless the engine outputs a log.
    pub(super) max_depth: u64,
}

impl Model {
    pub(super) fn of(base: &Scenario) -> Model {
        let survey = Survey::of(base, SURVEYED_VIEWS);
        let plain = &survey.plain;
        let troubled = &survey.troubled;
        let pace = plain.served_in.unwrap_or(UNKNOWN_PACE);
        let views = [(plain, 0), (troubled, 1)].into_iter().flat_map(|(probe, skipped)| {
            probe.leaders.iter().copied().zip(probe.traffic.flows.iter().cloned()).skip(skipped)
        });
        let traffic = views.filter(|(_, flows)| !flows.is_empty()).collect_vec();
        let alone = troubled.traffic.flows.first().into_iter().flatten();

        let honest = without_twins(base, Vec::new(), 0);
        let most = MAX_EVENTS[usize::from(base.protocol.is_external())];
        let short = plain_run(&honest, PLAIN_HEIGHTS);
        let affordable = (most.saturating_mul(short.top()) / short.events.max(1)).min(MAX_DEPTH);
        let first_kind =
            traffic.first().map(|(_, flows)| vec![base.protocol.kinds()[flows[0].kind].clone()]);
        let no_proposals = vec![Fault::Drop(Rule { kinds: first_kind, ..Rule::default() })];
        let failing = match short.first_round(1) {
            Some(_) => Timeline::of(&honest, no_proposals, |run| {
                run.rounds() as u64 > MAX_ROUNDS || run.events > most
            }),
            None => Timeline::default(),
        };
        Model {
            abilities: abilities(base, &survey, pace),
            pace,
            recovery: troubled.served_in.map_or(0, |view| view - 1),
            deadlines: [plain.traffic.deadlines.as_slice(), &troubled.traffic.deadlines].concat(),
            on_timeout: alone.filter(|flow| flow.senders.len() > 1).map(|flow| flow.kind).collect(),
            traffic,
            steps: steps(plain),
            landmarks: Default::default(),
            max_depth: base
                .protocol
                .declared
                .depth
                .filter(|_| short.top() > 0)
                .unwrap_or(affordable),
            plain: short,
            honest,
            failing,
            survey,
        }
    }

    /// Whether a decision takes several rounds that go through.
    pub(super) fn is_pipelined(&self) -> bool {
        self.pace > 1 || (self.plain.top() > 0 && !self.plain.rounds_restart())
    }

    /// The heights at which the engine acts differently, as far as a hunt can afford to look that has
    /// played these `events`.
    pub(super) fn landmarks(&self, events: u64) -> &[u64] {
        let cost = |heights: u64| {
            self.plain.events * heights.min(self.max_depth) / self.plain.top().max(1)
        };
        let affordable =
            SURVEYED_HEIGHTS.iter().take_while(|&&heights| cost(heights) <= events).count();
        self.landmarks[affordable].get_or_init(|| match affordable.checked_sub(1) {
            Some(survey) if self.max_depth > PLAIN_HEIGHTS => {
                plain_run(&self.honest, SURVEYED_HEIGHTS[survey].min(self.max_depth)).landmarks()
            }
            _ => self.plain.landmarks(),
        })
    }
}

fn plain_run(honest: &Scenario, heights: u64) -> Timeline {
    let most = MAX_EVENTS[usize::from(honest.protocol.is_external())];
    let heights = heights.min(honest.protocol.declared.depth.unwrap_or(u64::MAX));
    match honest.outputs_a_log() {
        true => Timeline::of(honest, Vec::new(), |run| run.top() > heights || run.events > most),
        false => Timeline::default(),
    }
}

/// Where an engine labels its rounds, what has none is no part of them.
fn steps(plain: &Probe) -> Vec<Phase> {
    let flows = || plain.traffic.flows.iter().flatten();
    let has_rounds = flows().any(|flow| flow.round.is_some());
    let kinds = flows().filter(|flow| flow.round.is_some() == has_rounds).map(|flow| flow.kind);
    let step = |kind: usize| {
        let is_to_one = flows()
            .any(|flow| flow.kind == kind && flow.senders.len() > 1 && flow.receivers.len() == 1);
        let spread = if is_to_one { Spread::ToOne } else { Spread::Broadcast };
        Phase { kind, spread, is_voted: plain.traffic.voted.contains(&kind) }
    };
    kinds.sorted().dedup().map(step).collect()
}

fn abilities(base: &Scenario, survey: &Survey, pace: u64) -> Abilities {
    let everyone = base.nodes().map(|node| Fault::restart(node.into(), Restart::Kept, None));
    let views = vec![
        ViewPlan { repeat: pace, ..ViewPlan::default() },
        ViewPlan { faults: everyone.collect(), ..ViewPlan::default() },
    ];
    let restarted = Probe::of(&without_twins(base, views, 0));
    let heeds_quorum = is_swayed(base, pace, None);
    Abilities {
        recovers: base.protocol.declared.durable
            || !matches!(restarted.error, Some(RunError::Scenario(_))),
        buffers: restarted.traffic.buffered,
        asks_leader: survey.plain.asked_for_leader || survey.troubled.asked_for_leader,
        timers: survey
            .plain
            .traffic
            .timers
            .union(&survey.troubled.traffic.timers)
            .cloned()
            .collect(),
        heeds_quorum,
        heeds_new_quorum: heeds_quorum && is_swayed(base, pace, Some(base.protocol.kinds())),
        heeds_timeout: is_rushed(base, pace),
    }
}

/// What replicas do in `plan`, if each is faulty and is told `lie`.
fn behaviour(
    base: &Scenario,
    plan: &ViewPlan,
    lie: impl Fn(Instance) -> Option<Fault>,
) -> impl PartialEq {
    let faults = base.nodes().filter_map(|node| lie(node.into())).collect();
    let honest = without_twins(base, vec![ViewPlan { faults, ..plan.clone() }], 0);
    let Probe { traffic, has_failed, .. } =
        Probe::of(&Scenario { byzantine: base.nodes().collect(), ..honest });
    (traffic.flows, traffic.outputs, has_failed)
}

/// Whether timers that fire early change what replicas send. Those of an engine's own runtime go by
/// its clock, and do not.
fn is_rushed(base: &Scenario, views: u64) -> bool {
    let plan = ViewPlan { repeat: views, ..ViewPlan::default() };
    let told = |ticks: Option<u64>| {
        behaviour(base, &plan, move |one| Some(Fault::mislead_timeout(one, ticks?)))
    };
    let latency = base.time().latency();
    latency > 0 && told(Some(latency)) != told(None)
}

/// Whether replicas act on the quorum that they are told, always or as they handle some `kinds`. Told
/// one that cannot be reached, they should do less; told that each is a quorum, and cut off, they
/// should do more.
fn is_swayed(base: &Scenario, views: u64, kinds: Option<&[String]>) -> bool {
    let connected = ViewPlan { repeat: views, ..ViewPlan::default() };
    let cut_off = ViewPlan { partitions: Some(Vec::new()), ..connected.clone() };
    let told = |plan, quorum: Option<u64>| {
        let lie = move |one| Some(Fault::mislead_quorum(one, quorum?, kinds.map(Vec::from)));
        behaviour(base, plan, lie)
    };
    let unreachable = base.weights.iter().sum::<u64>().saturating_mul(2);
    told(&connected, Some(unreachable)) != told(&connected, None)
        || told(&cut_off, Some(1)) != told(&cut_off, None)
}
