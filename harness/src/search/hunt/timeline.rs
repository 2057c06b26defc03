//! When a plain run of a log reaches each height, and at which heights it behaves differently.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use twins_forensics::NodeId;

use crate::engine::{Journey, Labelled, Notice};
use crate::fault::Slots;
use crate::plan::{Fault, FaultId, ViewPlan};
use crate::scenario::Scenario;
use crate::sim::{Fate, Happening, Observer, Purpose, Stage};

/// A run that gains no height, or no round, in this many views has stopped.
const IDLE_VIEWS: u64 = 24;
/// One that goes on, and never gets as far as it is asked to, ends after this many.
const MAX_VIEWS: u64 = 20_000;
/// What shows at fewer than one height in this many is unusual.
const UNUSUAL: usize = 8;

#[derive(Default)]
pub(super) struct Timeline {
    heights: BTreeMap<u64, Height>,
    /// The tick at which each round first had a message.
    rounds: BTreeMap<u64, u64>,
    /// Whom the engine has named as the leader of each.
    leaders: BTreeMap<u64, NodeId>,
    /// The kinds whose messages have no round.
    pub(super) roundless: BTreeSet<usize>,
    /// Whether messages name their height.
    pub(super) has_heights: bool,
    /// The messages that reached an instance.
    pub(super) events: u64,
    /// Whether the run stopped or failed before it was as long as asked.
    cut_short: bool,
}

/// What happened at one height.
#[derive(Default)]
struct Height {
    began: u64,
    first_round: Option<u64>,
    /// By kind.
    voters: BTreeMap<usize, Slots>,
    kinds: BTreeSet<usize>,
    marked: bool,
}

struct Watcher<'a> {
    stage: &'a Stage,
    timeline: Timeline,
    now: u64,
    /// One above the highest honest output.
    top: u64,
}

impl Timeline {
    /// Plays connected views with these `faults`, until `is_enough` or the run stops.
    pub(super) fn of(
        base: &Scenario,
        faults: Vec<Fault>,
        is_enough: impl Fn(&Timeline) -> bool + Send,
    ) -> Timeline {
        let scenario =
            Scenario { views: vec![ViewPlan { faults, ..ViewPlan::default() }], ..base.clone() };
        scenario.isolate(|| Timeline::play(&scenario, is_enough))
    }

    fn play(scenario: &Scenario, is_enough: impl Fn(&Timeline) -> bool) -> Timeline {
        let Ok(stage) = scenario.stage(Purpose::Search) else { return Timeline::default() };
        let script = scenario.script(&stage);
        let mut machine = scenario.protocol.machine(&stage);
        let mut watcher = Watcher { stage: &stage, timeline: Timeline::default(), now: 0, top: 1 };
        let mut idle = 0;
        while !is_enough(&watcher.timeline) && !watcher.timeline.cut_short {
            // Outputs alone are no progress: it is the messages that a hunt aims at.
            let before = (watcher.timeline.top(), watcher.timeline.rounds());
            let played = machine.play(&script.planned[0].0, &script.schedule, Some(&mut watcher));
            idle = if before == (watcher.timeline.top(), watcher.timeline.rounds()) {
                idle + 1
            } else {
                0
            };
            watcher.timeline.cut_short = played.is_err()
                || machine.history().ending().is_some()
                || idle == IDLE_VIEWS
                || machine.view().0 == MAX_VIEWS;
        }
        watcher.timeline
    }

    pub(super) fn top(&self) -> u64 {
        self.heights.last_key_value().map_or(0, |(height, _)| *height)
    }

    pub(super) fn has_kind(&self, kind: usize) -> bool {
        self.heights.values().any(|height| height.kinds.contains(&kind))
    }

    pub(super) fn rounds(&self) -> usize {
        self.rounds.len()
    }

    /// The tick at which `height` begins. Past the end of the run it goes on at the run's pace.
    pub(super) fn reaches(&self, height: u64) -> u64 {
        extrapolate(self.heights.iter().map(|(height, at)| (*height, at.began)), height)
    }

    /// The heights that it gains in this time, at its average pace.
    pub(super) fn heights_in(&self, ticks: u64) -> u64 {
        let gained = self.top().saturating_sub(1);
        ticks.saturating_mul(gained) / self.reaches(self.top()).max(1)
    }

    /// Who leads the round that has this many before it.
    pub(super) fn leader(&self, before: usize) -> Option<NodeId> {
        self.leaders.get(self.rounds.keys().nth(before)?).copied()
    }

    /// The round in which `height` begins, if messages have rounds.
    pub(super) fn first_round(&self, height: u64) -> Option<u64> {
        let known = self.heights.iter().filter_map(|(height, at)| Some((*height, at.first_round?)));
        known.clone().next().map(|_| extrapolate(known, height))
    }

    /// The ticks that the first `count` rounds take.
    pub(super) fn rounds_take(&self, count: u64) -> u64 {
        extrapolate((0..).zip(self.rounds.values().copied()), count)
    }

    /// Whether each height counts its rounds afresh.
    pub(super) fn rounds_restart(&self) -> bool {
        let mut rounds = self.heights.values().filter_map(|height| height.first_round);
        self.has_heights && rounds.all_equal()
    }

    /// The heights that differ from those around them: the voters change, a rare kind travels, it
    /// takes long, the engine has marked it, or the run ends there.
    pub(super) fn landmarks(&self) -> Vec<u64> {
        let count = self.heights.len();
        let with_kind = self.heights.values().flat_map(|height| &height.kinds).counts();
        let pairs = || self.heights.iter().tuple_windows::<(_, _)>();
        let durations =
            pairs().map(|((_, a), (_, b))| b.began.saturating_sub(a.began)).sorted().collect_vec();
        let usual = durations.get(durations.len() / 2).copied().unwrap_or(0);
        let many = |at: &Height| {
            at.voters.values().filter(|voters| voters.len() > 1).cloned().collect_vec()
        };
        // The last heights of the run are unfinished.
        let odd = pairs().take(count.saturating_sub(3)).filter(|((_, this), (_, next))| {
            many(this) != many(next)
                || this.kinds.iter().any(|kind| with_kind[kind] * UNUSUAL < count)
                || next.began.saturating_sub(this.began) > 2 * usual.max(1)
        });
        let marked = self.heights.iter().filter(|(_, at)| at.marked).map(|(height, _)| *height);
        let end = self.cut_short.then(|| self.top());
        odd.map(|((height, _), _)| *height).chain(marked).chain(end).sorted().dedup().collect()
    }
}

/// The value at `x` of a rising series. Beyond the last point, it rises as it did on average.
fn extrapolate(points: impl Iterator<Item = (u64, u64)> + Clone, x: u64) -> u64 {
    if let Some((_, y)) = points.clone().find(|&(known, _)| known >= x) {
        return y;
    }
    let (Some((x0, y0)), Some((x1, y1))) = (points.clone().next(), points.last()) else { return 0 };
    let rise =
        u128::from(y1.saturating_sub(y0)) * u128::from(x - x1) / u128::from((x1 - x0).max(1));
    y1.saturating_add(rise.try_into().unwrap_or(u64::MAX))
}

impl Watcher<'_> {
    fn height(&mut self, height: u64) -> &mut Height {
        self.timeline
            .heights
            .entry(height)
            .or_insert_with(|| Height { began: self.now, ..Height::default() })
    }
}

impl Observer for Watcher<'_> {
    fn at(&mut self, tick: u64) {
        self.now = tick;
    }

    fn travels(&mut self, from: usize, message: &dyn Labelled, _: Journey) -> Result<(), String> {
        let Some(kind) = self.stage.kind_index(message.kind()).filter(|_| self.stage.honest[from])
        else {
            return Ok(());
        };
        self.timeline.has_heights |= message.height().is_some();
        match message.round() {
            Some(round) => drop(self.timeline.rounds.entry(round).or_insert(self.now)),
            None => drop(self.timeline.roundless.insert(kind)),
        }
        let height = self.height(message.height().unwrap_or(self.top));
        height.kinds.insert(kind);
        height.first_round = height.first_round.into_iter().chain(message.round()).min();
        if message.ballot().is_some() {
            height.voters.entry(kind).or_default().insert(from);
        }
        Ok(())
    }

    fn arrives(&mut self, _: usize, _: Fate) {
        self.timeline.events += 1;
    }

    fn applies(&mut self, _: FaultId) {}

    fn happens(&mut self, slot: usize, what: Happening<'_>) {
        match what {
            Happening::Output(output) if self.stage.honest[slot] => {
                self.top = self.top.max(output.height.saturating_add(1));
            }
            Happening::Effect(&Notice::Leader { round, node, .. }) => {
                self.timeline.leaders.entry(round).or_insert(node);
            }
            // A mark that follows an output is of the height that was output.
            Happening::Effect(Notice::Mark {}) => self.height((self.top - 1).max(1)).marked = true,
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Forty heights of thirty ticks, in which slots 0 to 2 vote.
    fn steady() -> Timeline {
        let height = |number: u64| Height {
            began: 30 * (number - 1),
            voters: [(0, (0..3).collect())].into(),
            kinds: [0].into(),
            ..Height::default()
        };
        Timeline { heights: (1..=40).map(|n| (n, height(n))).collect(), ..Timeline::default() }
    }

    #[test]
    fn a_steady_run_has_no_landmark_and_goes_on_at_its_pace() {
        assert_eq!(steady().landmarks(), [0; 0]);
        assert_eq!((steady().reaches(3), steady().reaches(101)), (60, 3000));
    }

    #[test]
    fn each_way_to_differ_makes_a_landmark() {
        let mut timeline = steady();
        for (&number, height) in &mut timeline.heights {
            height.marked = number == 5;
            height.kinds.extend((number == 10).then_some(1));
            height.began += if number > 20 { 100 } else { 0 };
            height.voters.extend((number > 30).then(|| (0, (1..4).collect())));
        }
        assert_eq!(timeline.landmarks(), [5, 10, 20, 30]);
    }
}
