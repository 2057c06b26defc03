//! A scenario as a spec that people can read.

use std::collections::BTreeSet;
use std::fmt;

use itertools::Itertools;

use super::Expect;
use crate::fault::{HANDLERS, instances, nodes, scalar};
use crate::plan::FaultKind;
use crate::plan::{Fault, ViewPlan};
use crate::scenario::Scenario;

impl Scenario {
    /// The text of a spec that plays this scenario. It opens with `story` as a comment.
    pub fn to_yaml(&self, story: &str, expect: &Expect) -> String {
        self.to_finding(story, None, expect)
    }

    /// The same, with the name of the bug that it shows.
    pub(crate) fn to_finding(&self, story: &str, bug: Option<&str>, expect: &Expect) -> String {
        fmt::from_fn(|f| {
            for line in story.lines() {
                writeln!(f, "{}", format!("# {}", line.replace(spoils_a_comment, " ")).trim_end())?;
            }
            bug.iter().try_for_each(|bug| writeln!(f, "bug: {}", scalar(bug)))?;
            self.write_cast(f)?;
            writeln!(f, "views:{}", if self.views.is_empty() { " []" } else { "" })?;
            self.views.iter().try_for_each(|plan| self.write_view(f, plan))?;
            self.write_heal(f)?;
            write_expect(f, expect)
        })
        .to_string()
    }

    pub(super) fn write_view(&self, f: &mut fmt::Formatter<'_>, plan: &ViewPlan) -> fmt::Result {
        let partitions = plan.partitions.as_ref().map(|parts| {
            let parts = parts.iter().map(|part| instances(part)).collect();
            block("partitions", parts).unwrap_or("partitions: []".to_owned())
        });
        // Restarts come first, as most strike before anything else in the view.
        let is_restart = |fault: &Fault| fault.kind() == FaultKind::Restart;
        let (restarts, others) = plan.faults.iter().cloned().partition(is_restart);
        let leader = plan.leader.map(|leader| format!("leader: {leader}"));
        let repeat = (plan.repeat != 1).then(|| format!("repeat: {}", plan.repeat));
        let entries = (leader.into_iter().chain(repeat))
            .chain(self.fault_blocks(restarts))
            .chain(partitions)
            .chain(self.fault_blocks(others))
            .join("\n");
        writeln!(f, "  - {}", if entries.is_empty() { "{}".into() } else { indent(&entries, 4) })
    }

    pub(super) fn write_heal(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let settings = [
            self.heal.heights.map(|heights| format!("heights: {heights}")),
            (!self.heal.active).then(|| "faulty: silent".to_owned()),
            self.heal.patient.then(|| "patient: true".to_owned()),
        ];
        let rules = self.fault_blocks(self.heal.faults.clone());
        let entries = settings.into_iter().flatten().chain(rules).collect_vec();
        match self.heal.views {
            0 => Ok(()),
            views if entries.len() == 1 && !self.heal.active => {
                writeln!(f, "heal: {views}")
            }
            views => {
                writeln!(f, "heal:\n  views: {views}")?;
                entries.iter().try_for_each(|entry| writeln!(f, "  {}", indent(entry, 2)))
            }
        }
    }

    /// The faults under their keys.
    fn fault_blocks(&self, faults: Vec<Fault>) -> Vec<String> {
        // A spec that lists several protocols may name kinds and forgeries that only the others have.
        let is_forgery =
            |name: &String| self.protocol.forgeries().iter().any(|it| it.name == *name);
        let faults =
            faults.into_iter().filter_map(|fault| fault.within(self.protocol.kinds(), is_forgery));
        let faults = faults.collect_vec();
        let blocks = HANDLERS.iter().filter_map(|handler| {
            let own = faults.iter().filter(|fault| fault.kind() == handler.kind);
            block(handler.key.name, own.map(Fault::to_string).collect())
        });
        blocks.collect()
    }

    pub(super) fn write_cast(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "protocol: {}", scalar(self.protocol.name()))?;
        if let Some(mutation) = &self.mutation {
            writeln!(f, "mutation: {}", scalar(mutation))?;
        }
        if !self.params.is_empty() {
            let set = self
                .params
                .iter()
                .map(|(name, value)| format!("{}: {}", scalar(name), scalar(value)));
            writeln!(f, "params: {{{}}}", set.format(", "))?;
        }
        writeln!(f, "nodes: {}", self.weights.len())?;
        if self.seed != 0 {
            writeln!(f, "seed: {}", self.seed)?;
        }
        self.latency.iter().try_for_each(|ticks| writeln!(f, "latency: {ticks}"))?;
        self.view_ticks.iter().try_for_each(|ticks| writeln!(f, "view_ticks: {ticks}"))?;
        if self.faulty_may_panic {
            writeln!(f, "faulty_may_panic: true")?;
        }
        let equal = vec![1; self.weights.len()];
        let changes = |old: &[u64], new: &[u64]| {
            let changed = self.nodes().zip(new).zip(old).filter(|((_, new), old)| new != old);
            format!("{{{}}}", changed.map(|((node, new), _)| format!("{node}: {new}")).format(", "))
        };
        if self.weights != equal {
            writeln!(f, "weights: {}", changes(&equal, &self.weights))?;
        }
        let all = self.all_epochs();
        let epochs = all.iter().zip(&self.epochs).map(|(old, new)| {
            format!("{{height: {}, weights: {}}}", new.height, changes(&old.weights, &new.weights))
        });
        block("epochs", epochs.collect()).iter().try_for_each(|epochs| writeln!(f, "{epochs}"))?;
        let inputs =
            self.inputs.iter().map(|(who, value)| format!("{who}: {}", scalar(value.as_str())));
        let clocks = self.clocks.iter().map(|(who, ticks)| format!("{who}: {ticks}"));
        let lines = [
            ("twins", nodes(self.twins.iter().copied())),
            ("byzantine", nodes(self.byzantine.iter())),
            ("ghosts", nodes(self.ghosts.iter().copied())),
            ("inputs", format!("{{{}}}", inputs.format(", "))),
            ("clocks", format!("{{{}}}", clocks.format(", "))),
        ];
        for (key, value) in lines.iter().filter(|(_, value)| value != "[]" && value != "{}") {
            writeln!(f, "{key}: {value}")?;
        }
        self.witnesses.iter().try_for_each(|list| writeln!(f, "witnesses: {}", instances(list)))
    }
}

/// YAML has more line breaks than `\n`, and some characters that no file may hold.
fn spoils_a_comment(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}' | '\u{2029}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}')
}

fn block(key: &str, items: Vec<String>) -> Option<String> {
    (!items.is_empty()).then(|| format!("{key}:\n  - {}", items.join("\n  - ")))
}

/// Moves every line but the first further in.
fn indent(text: &str, spaces: usize) -> String {
    text.replace('\n', &format!("\n{}", " ".repeat(spaces)))
}

fn write_expect(f: &mut fmt::Formatter<'_>, expect: &Expect) -> fmt::Result {
    let outputs = expect.outputs.as_ref().map(|outputs| {
        let lines = outputs
            .iter()
            .map(|output| format!("\n    - {}", output.written(scalar(output.value.as_str()))));
        format!("outputs:{}", if outputs.is_empty() { " []".to_owned() } else { lines.collect() })
    });
    let violations = &expect.violations;
    let names =
        |all: &BTreeSet<String>| format!("[{}]", all.iter().map(|it| scalar(it)).join(", "));
    let entries = [
        expect.fork.map(|fork| format!("fork: {fork}")),
        expect.fork_height.map(|height| format!("fork_height: {height}")),
        expect.conflict.map(|conflict| format!("conflict: {conflict}")),
        expect.culprits.as_ref().map(|culprits| format!("culprits: {}", nodes(culprits.iter()))),
        expect.rules.as_ref().map(|rules| format!("rules: {}", names(rules))),
        expect.unjustified.as_ref().map(|all| format!("unjustified: {}", nodes(all.iter()))),
        expect.checks.as_ref().map(|checks| format!("checks: {}", names(checks))),
        expect.accused.as_ref().map(|accused| format!("accused: {}", nodes(accused.iter()))),
        expect.heights.map(|count| format!("heights: {count}")),
        expect.transcripts.map(|count| format!("transcripts: {count}")),
        (!violations.is_empty()).then(|| format!("violations: [{}]", violations.iter().join(", "))),
        outputs,
    ];
    match entries.iter().flatten().join("\n  ") {
        entries if entries.is_empty() => Ok(()),
        entries => writeln!(f, "expect:\n  {entries}"),
    }
}
