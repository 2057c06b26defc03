//! Faults for an engine that keeps its own time. Its rounds begin at no fixed tick, so the faults of
//! each become rules that name its height and round, and hold for as long as they may be needed.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::configuration::Configuration;
use crate::engine::Labelled;
use crate::plan::{Fault, Instance, Labels, Rule};

/// What follows the last round, until the network heals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Ending {
    /// The engine goes on undisturbed.
    Open,
    /// The last round's faults hold in every later one, and nobody can sync.
    Held,
    /// Nothing later is heard at all.
    Frozen,
    /// No later round or height is heard, but a replica that is behind can sync.
    Cut,
    /// The same rounds come at every later height.
    Recurring,
}

/// How an engine's labels number the rounds of a draft.
#[derive(Clone, Copy)]
pub(super) struct Address {
    /// The height that they all belong to, if each height counts its rounds afresh.
    height: Option<u64>,
    /// Whether rounds are told apart by `height`, in an engine that has no `round`.
    by_height: bool,
    first: u64,
    ending: Ending,
}

impl Address {
    /// `None` if the engine follows the harness's views, or labels nothing.
    pub(super) fn new(
        configuration: &Configuration,
        height: u64,
        ending: Ending,
    ) -> Option<Address> {
        let plain = &configuration.model.plain;
        let address = |height, by_height, first| Some(Address { height, by_height, first, ending });
        match plain.first_round(height) {
            _ if configuration.stage.time.is_lockstep() => None,
            Some(round) => address(plain.rounds_restart().then_some(height), false, round),
            None if plain.has_heights => address(None, true, height),
            None => None,
        }
    }

    /// How many rounds after the first a message belongs, if it is of the draft's height.
    pub(super) fn round_of(self, message: &dyn Labelled) -> Option<u64> {
        let counter = if self.by_height { message.height() } else { message.round() };
        counter
            .filter(|_| self.height.is_none() || self.height == message.height())?
            .checked_sub(self.first)
    }

    /// The labels of some rounds, counted from the first.
    fn labels(self, rounds: RangeInclusive<u64>) -> Labels {
        let counters =
            Some((self.first + rounds.start()..=self.first.saturating_add(*rounds.end())).into());
        let last = |height| if self.ending == Ending::Recurring { u64::MAX } else { height };
        let heights = self.height.map(|height| (height..=last(height)).into());
        match self.by_height {
            true => Labels { heights: counters, rounds: None },
            false => Labels { heights, rounds: counters },
        }
    }

    /// The fault as it acts in these rounds alone.
    pub(super) fn confine(self, fault: Fault, rounds: RangeInclusive<u64>) -> Option<Fault> {
        // Only a message can tell a crash that its round has come.
        (!fault.strikes_at_opening()).then(|| fault.with_labels(self.labels(rounds)))
    }

    /// Whether the last round's faults hold in every later one.
    pub(super) fn holds_last(self) -> bool {
        self.ending == Ending::Held
    }

    /// The drop rules that make the ending, after `rounds` rounds.
    pub(super) fn ending_rules(self, rounds: u64, configuration: &Configuration) -> Vec<Rule> {
        let names = configuration.base.protocol.kinds();
        let roundless =
            configuration.model.plain.roundless.union(&configuration.model.failing.roundless);
        let unseen = (0..names.len()).filter(|kind| {
            !configuration.model.failing.has_kind(*kind)
                && !configuration.model.plain.has_kind(*kind)
        });
        let from_height =
            |first: u64| Rule { labels: Labels::of_heights(first..=u64::MAX), ..Rule::default() };
        let mut rules = Vec::new();
        if matches!(self.ending, Ending::Held | Ending::Frozen) {
            // A replica that is behind would learn the decision from what has no round, or is later.
            let syncing: Vec<String> =
                roundless.copied().chain(unseen).map(|kind| names[kind].clone()).collect();
            let at_height = self.height.map_or_else(Rule::default, from_height);
            rules.extend(
                (!syncing.is_empty() && !self.by_height)
                    .then_some(Rule { kinds: Some(syncing), ..at_height }),
            );
        }
        if matches!(self.ending, Ending::Held | Ending::Frozen | Ending::Cut) {
            rules.extend(self.height.map(|height| from_height(height + 1)));
        }
        if matches!(self.ending, Ending::Frozen | Ending::Cut) {
            rules.push(Rule { labels: self.labels(rounds..=u64::MAX), ..Rule::default() });
        }
        rules
    }
}

/// The drop rules that stop what `partitions` stop.
pub(super) fn as_rules(partitions: &[Vec<Instance>], everyone: &[Instance]) -> Vec<Rule> {
    let heard_by = |from: &Instance| {
        let parts = partitions.iter().filter(|part| part.contains(from));
        let deaf = everyone
            .iter()
            .filter(|to| *to != from && !parts.clone().any(|part| part.contains(to)));
        deaf.copied().collect::<Vec<Instance>>()
    };
    let mut rules: Vec<Rule> = Vec::new();
    for (from, to) in everyone.iter().map(|from| (*from, Some(heard_by(from)))) {
        match rules.iter_mut().find(|rule| rule.to == to) {
            Some(rule) => rule.from.get_or_insert_default().push(from),
            None => rules.push(Rule { from: Some(vec![from]), to, ..Rule::default() }),
        }
    }
    rules.retain(|rule| rule.to != Some(Vec::new()));
    rules
}

#[cfg(test)]
mod tests {
    use twins_forensics::NodeId;

    use super::*;

    #[test]
    fn a_partition_becomes_one_rule_for_each_side() {
        let nodes: Vec<Instance> = (0..4).map(|node| NodeId(node).into()).collect();
        let rules: Vec<String> =
            as_rules(&[nodes[..3].to_vec()], &nodes).iter().map(Rule::to_string).collect();
        let sides = ["[node0, node1, node2]", "[node3]"];
        assert_eq!(
            rules,
            [(0, 1), (1, 0)].map(|(a, b)| format!("{{from: {}, to: {}}}", sides[a], sides[b]))
        );
    }

    #[test]
    fn a_fault_is_confined_to_its_height_and_rounds() {
        let address = |ending| Address { height: Some(7), by_height: false, first: 1, ending };
        let lost = || Fault::Drop(Rule::default());
        let confined = |ending| address(ending).confine(lost(), 2..=3).unwrap().to_string();
        assert_eq!(confined(Ending::Open), "{height: 7, round: 3..4}");
        assert_eq!(confined(Ending::Recurring), "{height: 7.., round: 3..4}");
    }
}
