//! One view's faults, made ready to run, and the one function that decides a message's fate.

use twins_forensics::{NodeId, View};

use super::Stage;
use crate::engine::{Beliefs, Journey, Labelled};
use crate::plan::{
    Crash, Fault, FaultId, Heal, Instance, Labels, Lag, Lie, Mislead, Rule, Trigger, ViewPlan, Wait,
};

/// A patient view waits for no timer that is longer than about this many views.
const PATIENT_VIEWS: u64 = 1 << 16;
const MAX_DOUBLINGS: usize = 40;
/// So that an underflowed timeout is never waited for.
const MAX_PATIENCE: u64 = 1 << 56;

/// What the network did with a message. A `rule` is an index into the faults of its view, or into the faults of the healed views.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Fate {
    /// It arrived.
    Delivered,
    /// A drop rule stopped it.
    Dropped {
        /// The first rule that matched.
        rule: u32,
    },
    /// A delay rule put it off.
    Delayed {
        /// The first rule that matched.
        rule: u32,
        /// The view in which it travels instead.
        until: View,
    },
    /// Sender and receiver share no partition.
    Partitioned,
    /// A ghost sent it to an honest instance.
    Unheard,
    /// A faulty instance sent it in a healed view.
    Silenced,
    /// A delay rule put it off within its view.
    Late {
        /// The first rule that matched.
        rule: u32,
        /// By how long.
        ticks: u64,
    },
    /// Its sender rewrote it, and the forgery travels in its place.
    Forged {
        /// The first rule that applied.
        rule: u32,
    },
    /// Its receiver had crashed, and not yet started again.
    Down,
    /// Its link keeps order, and an earlier message has yet to arrive. It travels after that one.
    Queued,
    /// Its receiver is paused, and gets it when that ends.
    Waiting,
}

/// What the faulty nodes do in a healed view.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Healing {
    Silent,
    Active,
}

pub(crate) struct Links {
    /// By slot: its first partition, or a number of its own if it is in none.
    pub(super) home: Vec<u32>,
    /// By slot: all its partitions. Empty unless some overlap.
    overlaps: Vec<Vec<u32>>,
    /// The drop and delay rules, each with the delay's wait.
    stops: Vec<(Pattern, Option<Wait>)>,
    pub(super) duplicates: Vec<(Pattern, Wait)>,
    /// Each with the index of its forgery.
    pub(super) forgeries: Vec<(Pattern, u8)>,
    pub(super) restarts: Vec<Reboot>,
    pub(super) pauses: Vec<Retiming>,
    pub(super) late: Vec<Retiming>,
    /// The `timeout`s of misled instances.
    pub(super) early: Vec<Retiming>,
    /// A wrong quorum comes before a wrong membership alone.
    pub(super) lies: Vec<Delusion>,
    pub(super) healing: Option<Healing>,
    /// The ticks after which the view ends.
    pub(super) budget: u64,
    /// In a patient view, which lasts past its budget if the engines' timers need that: the duration
    /// from which a timer is not waited for.
    pub(super) patience: Option<u64>,
    /// In a healed view: how many heights every replica must gain, if more than a new one.
    pub(super) heights: Option<u64>,
    /// Whether healed views follow, in which reliable links deliver what this view stops.
    pub(crate) will_heal: bool,
}

/// A [`Rule`] by slots.
pub(super) struct Pattern {
    pub(super) id: FaultId,
    /// Sorted.
    from: Option<Vec<usize>>,
    to: Option<Vec<usize>>,
    kinds: Option<Vec<String>>,
    tags: Option<Vec<NodeId>>,
    labels: Labels,
}

pub(super) struct Reboot {
    pub(super) id: FaultId,
    pub(super) slot: usize,
    pub(super) crash: Crash,
    pub(super) trigger: Option<Trigger>,
}

/// A pause, or a rule for late or early timers.
pub(super) struct Retiming {
    pub(super) id: FaultId,
    pub(super) slot: usize,
    pub(super) ticks: u64,
    pub(super) timer: Option<String>,
}

/// A lie about the committee.
pub(super) struct Delusion {
    pub(super) lie: Lie,
    pub(super) id: FaultId,
    pub(super) slot: usize,
    pub(super) kinds: Option<Vec<String>>,
    /// With any lie of membership that holds too.
    pub(super) beliefs: Beliefs,
}

impl Links {
    /// The links of the plan with this `index` in its scenario.
    pub(crate) fn new(plan: &ViewPlan, index: usize, stage: &Stage, budget: u64) -> Links {
        let count = stage.instances.len();
        let mut home = vec![0; count];
        let mut overlaps = Vec::new();
        if let Some(partitions) = &plan.partitions {
            let alone = partitions.len() as u32;
            home = (alone..).take(count).collect();
            let members =
                || (0..).zip(partitions).flat_map(|(i, part)| part.iter().map(move |m| (i, *m)));
            for (part, member) in members() {
                let home = &mut home[stage.slot(member)];
                if *home < alone {
                    overlaps.resize(count, Vec::new());
                }
                *home = part.min(*home);
            }
            for (part, member) in members() {
                overlaps.get_mut(stage.slot(member)).into_iter().for_each(|parts| parts.push(part));
            }
        }
        let mut links = Links {
            home,
            overlaps,
            stops: Vec::new(),
            duplicates: Vec::new(),
            forgeries: Vec::new(),
            restarts: Vec::new(),
            pauses: Vec::new(),
            late: Vec::new(),
            early: Vec::new(),
            lies: Vec::new(),
            healing: None,
            budget,
            patience: None,
            heights: None,
            will_heal: false,
        };
        for (place, fault) in (0..).zip(&plan.faults) {
            links.add(FaultId::new(index, place, fault), fault.clone(), &plan.faults, stage);
        }
        links.restarts.sort_by_key(|reboot| !reboot.crash.is_plain());
        links.lies.sort_by_key(|one| one.lie == Lie::Member);
        links
    }

    /// Whether a message arrives exactly if its two ends have one home.
    pub(super) fn only_partition(&self) -> bool {
        self.overlaps.is_empty()
            && self.stops.is_empty()
            && self.duplicates.is_empty()
            && self.forgeries.is_empty()
            && self.healing.is_none()
    }

    /// The links of the healed views, which come after `plans` plans.
    pub(crate) fn healed(heal: &Heal, plans: usize, stage: &Stage, budget: u64) -> Links {
        let plan = ViewPlan { faults: heal.faults.clone(), ..ViewPlan::default() };
        // A timeout that doubles does so once more for each faulty leader.
        let views = PATIENT_VIEWS << stage.faulty.len().min(MAX_DOUBLINGS);
        let ticks = budget.max(stage.declared.view_ticks()).saturating_mul(views);
        Links {
            healing: Some(if heal.active { Healing::Active } else { Healing::Silent }),
            patience: heal.patient.then(|| ticks.min(MAX_PATIENCE).next_power_of_two()),
            heights: heal.heights,
            ..Links::new(&plan, plans, stage, budget)
        }
    }

    fn add(&mut self, id: FaultId, fault: Fault, all: &[Fault], stage: &Stage) {
        let pattern = |rule: Rule| Pattern::new(id, rule, stage);
        let slowdown = |lag: Lag, timer| Retiming {
            id,
            slot: stage.slot(lag.instance),
            ticks: lag.ticks,
            timer,
        };
        match fault {
            Fault::Pause(lag) => self.pauses.push(slowdown(lag, None)),
            Fault::Late(lag, timer) => self.late.push(slowdown(lag, timer)),
            Fault::Drop(rule) => self.stops.push((pattern(rule), None)),
            Fault::Delay(rule, wait) => self.stops.push((pattern(rule), Some(wait))),
            Fault::Duplicate(rule, wait) => self.duplicates.push((pattern(rule), wait)),
            Fault::Forge(rule, name) => {
                // A spec that lists several protocols may name a forgery that only another has.
                let known = stage.declared.forgeries.iter().position(|one| one.name == name);
                let known = known.and_then(|index| u8::try_from(index).ok());
                self.forgeries.extend(known.map(|forgery| (pattern(rule), forgery)));
            }
            Fault::Restart(crash) => {
                let slot = stage.slot(crash.instance);
                let trigger = crash.trigger.clone();
                self.restarts.push(Reboot { id, slot, crash, trigger });
            }
            Fault::Mislead(Mislead {
                instance,
                lie: lie @ (Lie::Quorum(_) | Lie::Member),
                kinds,
                ..
            }) => {
                let quorum = if let Lie::Quorum(quorum) = lie { Some(quorum) } else { None };
                let tells_of_membership = |other: &Fault| match other {
                    Fault::Mislead(other) => other.instance == instance && other.lie == Lie::Member,
                    _ => false,
                };
                let is_member = all.iter().any(tells_of_membership);
                let beliefs =
                    Beliefs::new(&stage.committee, quorum, is_member.then_some(instance.node));
                self.lies.push(Delusion { lie, id, slot: stage.slot(instance), kinds, beliefs });
            }
            // A replica may ask for a leader in any view, so the schedule tells this lie.
            Fault::Mislead(Mislead { instance, lie: Lie::Timeout(ticks), .. }) => {
                self.early.push(Retiming { id, slot: stage.slot(instance), ticks, timer: None });
            }
            Fault::Mislead(Mislead { lie: Lie::Leads, .. }) => {}
        }
    }

    /// In order of precedence: a silent or unheard sender; the first delay rule, since a delayed
    /// message does not travel yet; the partitions; a drop rule. `now` is the tick of `view`.
    /// `matched` hears of every drop and delay rule that matches, whether or not it decides.
    pub(super) fn fate(
        &self,
        stage: &Stage,
        (view, now): (View, u64),
        (from, to): (usize, usize),
        (message, journey): (&dyn Labelled, Journey),
        matched: &mut dyn FnMut(FaultId),
    ) -> Fate {
        let may_wait = !journey.late && journey.forgery.is_none();
        let mut delayed = None;
        let mut dropped = None;
        for (pattern, wait) in &self.stops {
            if !((may_wait || wait.is_none()) && pattern.matches((from, to), message)) {
                continue;
            }
            matched(pattern.id);
            let rule = pattern.id.index;
            match wait.map(|wait| self.within_budget(wait, (view, now))) {
                Some(Wait::Ticks(ticks)) => delayed = delayed.or(Some(Fate::Late { rule, ticks })),
                Some(Wait::Until(until)) if until > view => {
                    delayed = delayed.or(Some(Fate::Delayed { rule, until }));
                }
                Some(Wait::Until(_)) => {}
                None => dropped = dropped.or(Some(Fate::Dropped { rule })),
            }
        }
        match (delayed, dropped) {
            _ if matches!(self.healing, Some(Healing::Silent)) && !stage.honest[from] => {
                Fate::Silenced
            }
            _ if stage.is_ghost(from) && stage.honest[to] => Fate::Unheard,
            (Some(delayed), _) => delayed,
            _ if !self.connects(from, to) => Fate::Partitioned,
            (None, Some(dropped)) => dropped,
            (None, None) => Fate::Delivered,
        }
    }

    /// A message that would be due past the view's budget travels in the next view. A healed network is
    /// steady, and knows no views.
    pub(super) fn within_budget(&self, wait: Wait, (view, now): (View, u64)) -> Wait {
        match wait {
            Wait::Ticks(ticks @ 1..)
                if self.healing.is_none() && now.saturating_add(ticks) > self.budget =>
            {
                Wait::Until(view.next())
            }
            wait => wait,
        }
    }

    fn connects(&self, a: usize, b: usize) -> bool {
        self.home[a] == self.home[b]
            || (!self.overlaps.is_empty()
                && self.overlaps[a].iter().any(|part| self.overlaps[b].contains(part)))
    }
}

impl Pattern {
    fn new(id: FaultId, rule: Rule, stage: &Stage) -> Pattern {
        let slots = |instances: Vec<Instance>| {
            let mut slots: Vec<usize> = instances.into_iter().map(|i| stage.slot(i)).collect();
            slots.sort_unstable();
            slots
        };
        let Rule { kinds, from, to, tags, labels, .. } = rule;
        Pattern { id, from: from.map(slots), to: to.map(slots), kinds, tags, labels }
    }

    pub(super) fn matches(&self, (from, to): (usize, usize), message: &dyn Labelled) -> bool {
        let has = |slots: &Option<Vec<usize>>, slot: usize| {
            slots.as_ref().is_none_or(|slots| slots.binary_search(&slot).is_ok())
        };
        let Pattern { kinds, tags, labels, .. } = self;
        has(&self.from, from)
            && has(&self.to, to)
            && kinds.as_ref().is_none_or(|kinds| kinds.iter().any(|kind| kind == message.kind()))
            && tags.as_ref().is_none_or(|tags| message.tag().is_some_and(|tag| tags.contains(&tag)))
            && labels.admit(message.height(), message.round())
    }
}
