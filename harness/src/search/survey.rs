//! What a few plain runs show of an engine, before a search begins. A failure in one of them is
//! left for the search to meet.

use std::sync::Arc;

use twins_forensics::{NodeId, View};

use super::traffic::{Tap, Traffic};
use crate::check::unserved;
use crate::fault::{Flow, Forgeable};
use crate::plan::{Fault, Restart, Rule, ViewPlan};
use crate::scenario::Scenario;
use crate::sim::{Purpose, RunError, Stop};

pub(super) struct Survey {
    /// The connected views after which every replica has an output.
    pub(super) pace: Option<u64>,
    /// The same after a view in which nobody heard anyone.
    pub(super) recovery: Option<u64>,
    /// Whether honest replicas cast ballots.
    pub(super) votes: bool,
    /// Whether any message travels after view 1, once that view has failed.
    pub(super) goes_on: bool,
    /// The longest timer, if views pass in silence because it is longer than they are.
    pub(super) overlong_timer: Option<u64>,
    /// The flows of each view that had any, with the slot of its leader.
    pub(super) views: Vec<(usize, Vec<Flow>)>,
    pub(super) deadlines: Vec<u64>,
    /// The kinds that several replicas send in a view in which they hear nobody.
    pub(super) on_timeout: Vec<usize>,
}

/// One plain run.
struct Probe {
    traffic: Traffic,
    leaders: Vec<NodeId>,
    served_in: Option<u64>,
    votes: bool,
    overlong_timer: Option<u64>,
    error: Option<RunError>,
}

impl Survey {
    /// Watches the protocol, weights and timing of `base` with every node honest, for at most
    /// `views` views a run.
    pub(super) fn of(base: &Scenario, views: u64) -> Survey {
        let plain = probe(&honest(base, Vec::new(), views));
        // A synchronous protocol promises nothing once a link has failed.
        let partitions = (!base.protocol.is_synchronous()).then(Vec::new);
        let troubled =
            probe(&honest(base, vec![ViewPlan { partitions, ..ViewPlan::default() }], views));
        let views = [(&plain, 0), (&troubled, 1)].into_iter().flat_map(|(probe, skipped)| {
            let leaders = probe.leaders.iter().map(|leader| leader.index());
            leaders.zip(probe.traffic.flows.iter().cloned()).skip(skipped)
        });
        let alone = troubled.traffic.flows.first().into_iter().flatten();
        let by_several = alone.filter(|flow| flow.senders.count_ones() > 1);
        Survey {
            on_timeout: by_several.map(|flow| flow.kind).collect(),
            pace: plain.served_in,
            recovery: troubled.served_in.map(|view| view - 1),
            votes: plain.votes || troubled.votes,
            goes_on: troubled.error.is_some()
                || base.protocol.is_synchronous()
                || troubled.traffic.flows.iter().skip(1).any(|flows| !flows.is_empty()),
            overlong_timer: plain.overlong_timer.or(troubled.overlong_timer),
            views: views.filter(|(_, flows)| !flows.is_empty()).collect(),
            deadlines: [plain.traffic.deadlines.as_slice(), &troubled.traffic.deadlines].concat(),
        }
    }
}

/// Whether replicas can restart with kept state.
pub(super) fn recovers(base: &Scenario) -> bool {
    let faults = vec![Fault::restart(NodeId(0).into(), Restart::Kept, None)];
    let views = vec![ViewPlan::default(), ViewPlan { faults, ..ViewPlan::default() }];
    base.protocol.profile.durable
        || !matches!(probe(&honest(base, views, 0)).error, Some(RunError::Scenario(_)))
}

/// Whether replicas act on the quorum that they are told. Told one that cannot be reached, they
/// should do less; told that each is a quorum, and cut off, they should do more.
pub(super) fn heeds_quorum(base: &Scenario, views: u64) -> bool {
    let behaviour = |partitions: Option<Vec<_>>, quorum: Option<u64>| {
        let lies =
            base.nodes().filter_map(|node| Some(Fault::mislead_quorum(node.into(), quorum?, None)));
        let plan =
            ViewPlan { partitions, faults: lies.collect(), repeat: views, ..ViewPlan::default() };
        let Probe { traffic, error, .. } =
            probe(&Scenario { byzantine: base.nodes().collect(), ..honest(base, vec![plan], 0) });
        (traffic.flows, traffic.outputs, error.is_some())
    };
    let unreachable = base.weights.iter().sum::<u64>() * 2;
    behaviour(None, Some(unreachable)) != behaviour(None, None)
        || behaviour(Some(Vec::new()), Some(1)) != behaviour(Some(Vec::new()), None)
}

/// The kinds that each forgery fits. It is tried on all that one node hears, so that the others
/// still decide, and for a view longer than that takes.
pub(super) fn forgeable(base: &Scenario, views: u64) -> Vec<Forgeable> {
    let last = base.nodes().last().map(|node| vec![node.into()]);
    let forged = base.protocol.forgeries().iter().flat_map(|forgery| {
        let fault = Fault::forge(Rule { to: last.clone(), ..Rule::default() }, &forgery.name);
        // Some kinds go only to a leader, so that node leads the last view.
        let plan = ViewPlan { faults: vec![fault], repeat: views, ..ViewPlan::default() };
        let led = ViewPlan { leader: base.nodes().last(), repeat: 1, ..plan.clone() };
        let scenario = honest(base, vec![plan, led], 0);
        probe(&Scenario { byzantine: base.nodes().collect(), ..scenario }).traffic.forged
    });
    forged.collect()
}

fn honest(base: &Scenario, views: Vec<ViewPlan>, heal: u64) -> Scenario {
    let (twins, byzantine, heal_faults) = Default::default();
    Scenario { twins, byzantine, views, heal, heal_faults, ..base.clone() }
}

/// The healed views end once every replica has its output, but not before view 2.
fn probe(scenario: &Scenario) -> Probe {
    let (traffic, leaders) = (Traffic::default(), scenario.leaders());
    let mut probe = Probe {
        traffic,
        leaders,
        served_in: None,
        votes: false,
        overlong_timer: None,
        error: None,
    };
    let Ok(stage) = scenario.stage(Purpose::Search) else { return probe };
    let (script, mut machine) = (scenario.script(&stage), scenario.protocol.machine(&stage));
    let mut tap = Tap::new(Arc::as_ref(&stage));
    for links in script.views() {
        if let Err(stop) = machine.play(links, &script.schedule, Some(&mut tap)) {
            probe.error = Some(match *stop {
                Stop::Error(error) => error,
                Stop::Panic(panic) => RunError::Engine {
                    instance: stage.instances[0],
                    view: machine.view(),
                    cause: panic.text,
                },
            });
            break;
        }
        let (view, timers) = (machine.view(), machine.timers());
        let silent = tap.traffic.flows.last().is_some_and(Vec::is_empty);
        if silent && stage.overslept(view, timers) && timers.longest > scenario.budget() {
            probe.overlong_timer = Some(timers.longest);
        }
        let history = machine.history();
        if history.healed && view > View(1) && unserved(&stage, history).is_empty() {
            probe.served_in = Some(history.heights.served_in.0);
            break;
        }
    }
    Probe { traffic: tap.traffic, votes: !machine.history().ballots.is_empty(), ..probe }
}
