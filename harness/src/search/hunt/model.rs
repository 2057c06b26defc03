//! What a few plain runs show of an engine: its pace, its traffic, its timers, the faults that can
//! affect it, and the heights at which it acts differently.

use itertools::Itertools;
use twins_forensics::NodeId;

use super::timeline::Timeline;
use crate::fault::{Abilities, Flow, Forgeable};
use crate::plan::{Fault, Instance, Restart, Rule, ViewPlan};
use crate::scenario::Scenario;
use crate::search::probe::{Probe, Survey, without_twins};
use crate::sim::RunError;

/// The views within which an engine is expected to output something.
const SURVEYED_VIEWS: u64 = 24;
/// The pace assumed for an engine that outputs nothing in them.
const UNKNOWN_PACE: u64 = 4;
/// The plain run that looks for landmarks, and the deepest height that a scenario aims at.
const SURVEYED_HEIGHTS: u64 = 130;
pub(super) const MAX_DEPTH: u64 = 500;
/// The most deliveries that either may take, in an engine of this process and in an external one.
const MAX_EVENTS: [u64; 2] = [60_000, 6_000];
/// The failing rounds that are timed, and the most that an outage makes fail.
pub(super) const MAX_ROUNDS: u64 = 24;

/// An engine under one timing, with or without a latency.
pub(super) struct Model {
    pub(super) survey: Survey,
    pub(super) abilities: Abilities,
    /// The views that an undisturbed decision takes, and that one takes after a failed view.
    pub(super) pace: u64,
    pub(super) recovery: u64,
    /// The flows of each surveyed view that had any, with its leader. Only nodes have slots in them.
    pub(super) traffic: Vec<(NodeId, Vec<Flow>)>,
    pub(super) deadlines: Vec<u64>,
    /// The kinds that several replicas send when they hear nobody.
    pub(super) on_timeout: Vec<usize>,
    /// Of a log: a long plain run, and one in which each round fails.
    pub(super) plain: Timeline,
    pub(super) failing: Timeline,
    pub(super) landmarks: Vec<u64>,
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
        let depth = base.protocol.declared.depth;
        let timeline =
            |faults, is_enough: &(dyn Fn(&Timeline) -> bool + Sync)| match base.outputs_a_log() {
                true => Timeline::of(&honest, faults, |run| is_enough(run) || run.events > most),
                false => Timeline::default(),
            };
        let long = timeline(Vec::new(), &|run| {
            run.top() > SURVEYED_HEIGHTS.min(depth.unwrap_or(u64::MAX))
        });
        let affordable = (most.saturating_mul(long.top()) / long.events.max(1)).min(MAX_DEPTH);
        let first_kind =
            traffic.first().map(|(_, flows)| vec![base.protocol.kinds()[flows[0].kind].clone()]);
        let no_proposals = vec![Fault::Drop(Rule { kinds: first_kind, ..Rule::default() })];
        let failing = match long.first_round(1) {
            Some(_) => timeline(no_proposals, &|run| run.rounds() as u64 > MAX_ROUNDS),
            None => Timeline::default(),
        };
        Model {
            abilities: abilities(base, &survey, pace),
            pace,
            recovery: troubled.served_in.map_or(0, |view| view - 1),
            deadlines: [plain.traffic.deadlines.as_slice(), &troubled.traffic.deadlines].concat(),
            on_timeout: alone.filter(|flow| flow.senders.len() > 1).map(|flow| flow.kind).collect(),
            traffic,
            landmarks: long.landmarks(),
            max_depth: depth.filter(|_| long.top() > 0).unwrap_or(affordable),
            plain: long,
            failing,
            survey,
        }
    }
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
        heeds_quorum,
        heeds_new_quorum: heeds_quorum && is_swayed(base, pace, Some(base.protocol.kinds())),
        forgeable: forgeable(base, pace),
    }
}

fn all_faulty(base: &Scenario, views: Vec<ViewPlan>) -> Probe {
    Probe::of(&Scenario { byzantine: base.nodes().collect(), ..without_twins(base, views, 0) })
}

/// Whether replicas act on the quorum that they are told, always or as they handle some `kinds`. Told
/// one that cannot be reached, they should do less; told that each is a quorum, and cut off, they
/// should do more.
fn is_swayed(base: &Scenario, views: u64, kinds: Option<&[String]>) -> bool {
    let behaviour = |partitions: Option<Vec<_>>, quorum: Option<u64>| {
        let lies = base.nodes().filter_map(|node| {
            Some(Fault::mislead_quorum(node.into(), quorum?, kinds.map(Vec::from)))
        });
        let plan =
            ViewPlan { partitions, faults: lies.collect(), repeat: views, ..ViewPlan::default() };
        let Probe { traffic, has_failed, .. } = all_faulty(base, vec![plan]);
        (traffic.flows, traffic.outputs, has_failed)
    };
    let unreachable = base.weights.iter().sum::<u64>().saturating_mul(2);
    behaviour(None, Some(unreachable)) != behaviour(None, None)
        || behaviour(Some(Vec::new()), Some(1)) != behaviour(Some(Vec::new()), None)
}

/// The kinds that each forgery fits. It is tried on all that one node hears, so that the others
/// still decide: first as it catches up from a view alone, and last as it leads.
fn forgeable(base: &Scenario, views: u64) -> Vec<Forgeable> {
    let mut others = base.nodes().map(Instance::from).collect_vec();
    let last = others.pop();
    let forged = base.protocol.forgeries().iter().flat_map(|forgery| {
        let fault =
            Fault::forge(Rule { to: last.map(|one| vec![one]), ..Rule::default() }, &forgery.name);
        let forging = ViewPlan { faults: vec![fault], repeat: views + 1, ..ViewPlan::default() };
        let alone = ViewPlan { partitions: Some(vec![others.clone()]), ..ViewPlan::default() };
        let leading = ViewPlan { leader: last.map(|one| one.node), repeat: 1, ..forging.clone() };
        let runs = [vec![alone, forging.clone()], vec![forging, leading]];
        runs.into_iter().flat_map(|views| all_faulty(base, views).traffic.forged)
    });
    forged.collect()
}
