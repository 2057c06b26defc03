//! One view's network, and the one function that decides a message's fate.

use twins_forensics::{NodeId, View};

use super::Stage;
use crate::{Fate, Instance, Message, Restart, Rule, ViewPlan};

pub(crate) struct Links {
    /// By slot: its first partition, or a number of its own if it is in none.
    home: Vec<u32>,
    /// By slot: all its partitions. Empty unless some overlap.
    overlaps: Vec<Vec<u32>>,
    /// The drop rules, then the delay rules.
    patterns: Vec<Pattern>,
    /// Whether only honest instances are heard.
    healed: bool,
    pub(super) restarts: Vec<(usize, Restart)>,
}

struct Pattern {
    kinds: Option<Vec<String>>,
    /// Sorted slots.
    from: Option<Vec<usize>>,
    to: Option<Vec<usize>>,
    tags: Option<Vec<NodeId>>,
    until: Option<View>,
}

impl Links {
    pub(crate) fn new(plan: &ViewPlan, stage: &Stage) -> Links {
        let count = stage.instances.len();
        let (mut home, mut overlaps) = (vec![0; count], Vec::new());
        if let Some(partitions) = &plan.partitions {
            let mut parts_of: Vec<Vec<u32>> = vec![Vec::new(); count];
            for (part, members) in (0..).zip(partitions) {
                members.iter().for_each(|&member| parts_of[stage.slot(member)].push(part));
            }
            let alone = partitions.len() as u32..;
            home = parts_of.iter().zip(alone).map(|(p, own)| *p.first().unwrap_or(&own)).collect();
            if parts_of.iter().any(|parts| parts.len() > 1) {
                overlaps = parts_of;
            }
        }
        let drops = plan.drops.iter().map(|rule| Pattern::new(rule, None, stage));
        let delays =
            plan.delays.iter().map(|(rule, until)| Pattern::new(rule, Some(*until), stage));
        let restarts = plan.restarts.iter().map(|&(who, state)| (stage.slot(who), state)).collect();
        Links { home, overlaps, patterns: drops.chain(delays).collect(), healed: false, restarts }
    }

    /// Fully connected, with the faulty nodes silent.
    pub(crate) fn healed(stage: &Stage) -> Links {
        Links { healed: true, ..Links::new(&ViewPlan::default(), stage) }
    }

    /// In order of precedence: a silent or unheard sender; a delay rule, since a delayed message
    /// does not travel in this view; the partitions; a drop rule.
    #[inline]
    pub(super) fn fate(
        &self,
        stage: &Stage,
        view: View,
        (from, to): (usize, usize),
        message: &impl Message,
    ) -> Fate {
        if self.healed && !stage.honest[from] {
            return Fate::Silenced;
        }
        if stage.is_ghost(from) && stage.honest[to] {
            return Fate::Unheard;
        }
        let mut fate = if self.connects(from, to) { Fate::Delivered } else { Fate::Partitioned };
        for (rule, pattern) in self.matching((from, to), message) {
            match pattern.until {
                Some(until) if until > view => return Fate::Delayed { rule, until },
                None if fate == Fate::Delivered => fate = Fate::Dropped { rule },
                _ => {}
            }
        }
        fate
    }

    /// Every rule that matches, whether or not it decides.
    pub(super) fn matching_rules(
        &self,
        link: (usize, usize),
        message: &impl Message,
    ) -> impl Iterator<Item = u32> {
        self.matching(link, message).map(|(rule, _)| rule)
    }

    #[inline]
    fn matching(
        &self,
        (from, to): (usize, usize),
        message: &impl Message,
    ) -> impl Iterator<Item = (u32, &Pattern)> {
        let has = |slots: &Option<Vec<usize>>, slot: usize| {
            slots.as_ref().is_none_or(|slots| slots.binary_search(&slot).is_ok())
        };
        (0..).zip(&self.patterns).filter(move |(_, pattern)| {
            let Pattern { kinds, tags, .. } = pattern;
            has(&pattern.from, from)
                && has(&pattern.to, to)
                && kinds.as_ref().is_none_or(|kinds| kinds.iter().any(|k| k == message.kind()))
                && tags.as_ref().is_none_or(|tags| message.tag().is_some_and(|t| tags.contains(&t)))
        })
    }

    #[inline(always)]
    fn connects(&self, a: usize, b: usize) -> bool {
        self.home[a] == self.home[b]
            || (!self.overlaps.is_empty()
                && self.overlaps[a].iter().any(|part| self.overlaps[b].contains(part)))
    }
}

impl Pattern {
    fn new(rule: &Rule, until: Option<View>, stage: &Stage) -> Pattern {
        let slots = |instances: &Vec<Instance>| {
            let mut slots: Vec<usize> = instances.iter().map(|&i| stage.slot(i)).collect();
            slots.sort_unstable();
            slots
        };
        let (from, to) = (rule.from.as_ref().map(slots), rule.to.as_ref().map(slots));
        Pattern { kinds: rule.kinds.clone(), from, to, tags: rule.tags.clone(), until }
    }
}
