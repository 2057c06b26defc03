//! What two plain runs show of an engine, before a search begins: one that is connected, and one
//! whose first view fails. A failure in one of them is left for the search to meet.

use std::collections::BTreeMap;
use std::sync::Arc;

use twins_forensics::{NodeId, NodeSet, View};

use super::traffic::{Tap, Traffic};
use crate::check::unserved;
use crate::plan::{Heal, ViewPlan};
use crate::scenario::Scenario;
use crate::sim::{Purpose, RunError};

pub(in crate::search) struct Survey {
    pub(in crate::search) plain: Probe,
    pub(in crate::search) troubled: Probe,
    /// Whether any message travels after view 1, once that view has failed.
    pub(in crate::search) goes_on: bool,
}

/// One run, in which no node has a twin.
#[derive(Default)]
pub(in crate::search) struct Probe {
    pub(in crate::search) traffic: Traffic,
    pub(in crate::search) leaders: Vec<NodeId>,
    /// The view by which every replica had its output.
    pub(in crate::search) served_in: Option<u64>,
    pub(in crate::search) asked_for_leader: bool,
    votes: bool,
    overlong_timer: Option<u64>,
    pub(in crate::search) error: Option<RunError>,
    /// Whether it ended early, in that error or in any other way.
    pub(in crate::search) has_failed: bool,
}

impl Survey {
    /// Watches the protocol, weights and timing of `base`, for at most `views` views a run.
    pub(in crate::search) fn of(base: &Scenario, views: u64) -> Survey {
        let plain = Probe::of(&without_twins(base, Vec::new(), views));
        // A synchronous protocol promises nothing once a link has failed.
        let partitions = (!base.protocol.is_synchronous()).then(Vec::new);
        let failed = ViewPlan { partitions, ..ViewPlan::default() };
        let troubled = Probe::of(&without_twins(base, vec![failed], views));
        let goes_on = troubled.has_failed
            || base.protocol.is_synchronous()
            || troubled.traffic.flows.len() > 1;
        Survey { plain, troubled, goes_on }
    }

    /// Whether honest replicas cast ballots.
    pub(in crate::search) fn votes(&self) -> bool {
        self.plain.votes || self.troubled.votes
    }

    /// The longest timer, if views pass in silence because it is longer than they are.
    pub(in crate::search) fn overlong_timer(&self) -> Option<u64> {
        self.plain.overlong_timer.or(self.troubled.overlong_timer)
    }
}

/// The protocol, weights and timing of `base`, with every node honest.
pub(in crate::search) fn without_twins(
    base: &Scenario,
    views: Vec<ViewPlan>,
    heal: u64,
) -> Scenario {
    Scenario {
        twins: Vec::new(),
        byzantine: NodeSet::default(),
        ghosts: Vec::new(),
        inputs: BTreeMap::new(),
        clocks: BTreeMap::new(),
        witnesses: None,
        views,
        heal: Heal::silent(heal),
        ..base.clone()
    }
}

impl Probe {
    /// The healed views end once every replica has its output, but not before view 2.
    pub(in crate::search) fn of(scenario: &Scenario) -> Probe {
        scenario.isolate(|| Probe::play(scenario))
    }

    fn play(scenario: &Scenario) -> Probe {
        let mut probe = Probe { leaders: scenario.leaders(), ..Probe::default() };
        let Ok(stage) = scenario.stage(Purpose::Search) else { return probe };
        let script = scenario.script(&stage);
        let mut machine = scenario.protocol.machine(&stage);
        let mut tap = Tap::new(Arc::as_ref(&stage));
        for links in script.views() {
            let played = machine.play(links, &script.schedule, Some(&mut tap));
            probe.error = played.err().map(|error| *error);
            probe.has_failed = probe.error.is_some() || machine.history().ending().is_some();
            if probe.has_failed {
                break;
            }
            let view = machine.view();
            let timers = machine.timers();
            let silent = (tap.traffic.flows.len() as u64) < view.0;
            if silent && stage.overslept(view, timers) && timers.longest > scenario.budget() {
                probe.overlong_timer = Some(timers.longest);
            }
            let history = machine.history();
            if history.healed && view > View(1) && unserved(&stage, history).is_empty() {
                probe.served_in = Some(history.heights.served_in.0);
                break;
            }
        }
        Probe {
            traffic: tap.traffic,
            asked_for_leader: script.schedule.was_asked(),
            votes: !machine.history().ballots.is_empty(),
            ..probe
        }
    }
}
