//! A scenario as a spec that people can read.

use std::fmt::{self, Display};

use itertools::Itertools;
use twins_forensics::NodeId;

use crate::{Expect, Instance, Restart, Rule, Scenario, ViewPlan};

impl Scenario {
    /// The text of a spec that plays this scenario. It opens with `story` as a comment.
    pub fn to_yaml(&self, story: &str, expect: &Expect) -> String {
        fmt::from_fn(|f| {
            // YAML has more line breaks than `\n`, and none may let the story out of its comment.
            for line in story.lines() {
                let breaks = |c: char| c.is_control() || matches!(c, '\u{2028}' | '\u{2029}');
                writeln!(f, "{}", format!("# {}", line.replace(breaks, " ")).trim_end())?;
            }
            self.write_cast(f)?;
            writeln!(f, "views:{}", if self.views.is_empty() { " []" } else { "" })?;
            self.views.iter().try_for_each(|plan| write_view(f, &self.with_own_kinds(plan)))?;
            if self.heal > 0 {
                writeln!(f, "heal: {}", self.heal)?;
            }
            write_expect(f, expect)
        })
        .to_string()
    }

    /// A spec that lists several protocols may name kinds that only the others have.
    fn with_own_kinds(&self, plan: &ViewPlan) -> ViewPlan {
        let mut plan = plan.clone();
        for kinds in plan.rules_mut().filter_map(|rule| rule.kinds.as_mut()) {
            kinds.retain(|kind| self.protocol.kinds().contains(kind));
        }
        plan
    }

    fn write_cast(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "protocol: {}", scalar(self.protocol.name()))?;
        if let Some(mutation) = &self.mutation {
            writeln!(f, "mutation: {}", scalar(mutation))?;
        }
        writeln!(f, "nodes: {}", self.weights.len())?;
        if self.seed != 0 {
            writeln!(f, "seed: {}", self.seed)?;
        }
        let weights = self.nodes().zip(&self.weights).filter(|&(_, &weight)| weight != 1);
        let weights = weights.map(|(node, weight)| format!("{node}: {weight}"));
        let inputs =
            self.inputs.iter().map(|(who, value)| format!("{who}: {}", scalar(value.as_str())));
        let lines = [
            ("weights", format!("{{{}}}", weights.format(", "))),
            ("twins", nodes(self.twins.iter().copied())),
            ("byzantine", nodes(self.byzantine.iter())),
            ("ghosts", nodes(self.ghosts.iter().copied())),
            ("inputs", format!("{{{}}}", inputs.format(", "))),
        ];
        for (key, value) in lines.iter().filter(|(_, value)| value != "[]" && value != "{}") {
            writeln!(f, "{key}: {value}")?;
        }
        self.witnesses.iter().try_for_each(|list| writeln!(f, "witnesses: {}", instances(list)))
    }
}

fn write_view(f: &mut fmt::Formatter<'_>, plan: &ViewPlan) -> fmt::Result {
    let block = |key: &str, items: Vec<String>| {
        (!items.is_empty()).then(|| format!("{key}:\n      - {}", items.join("\n      - ")))
    };
    let partitions = plan.partitions.as_ref().map(|parts| {
        let parts = parts.iter().map(|part| instances(part)).collect();
        block("partitions", parts).unwrap_or("partitions: []".to_owned())
    });
    let delays = plan.delays.iter().map(|(rule, until)| {
        format!("{{{}}}", rule.fields().chain([format!("until: {until}")]).format(", "))
    });
    let restarts =
        plan.restarts.iter().map(|(who, state)| format!("{{instance: {who}, state: {state}}}"));
    let entries = [
        plan.leader.map(|leader| format!("leader: {leader}")),
        (plan.repeat != 1).then(|| format!("repeat: {}", plan.repeat)),
        block("restart", restarts.collect()),
        partitions,
        block("drop", plan.drops.iter().map(Rule::to_string).collect()),
        block("delay", delays.collect()),
    ];
    let entries = entries.iter().flatten().join("\n    ");
    writeln!(f, "  - {}", if entries.is_empty() { "{}" } else { &entries })
}

fn write_expect(f: &mut fmt::Formatter<'_>, expect: &Expect) -> fmt::Result {
    let outputs = expect.outputs.as_ref().map(|outputs| {
        let lines = outputs.iter().map(|output| {
            let value = scalar(output.value.as_str());
            format!("\n    - {{node: {}, view: {}, value: {value}}}", output.node, output.view)
        });
        format!("outputs:{}", if outputs.is_empty() { " []".to_owned() } else { lines.collect() })
    });
    let violations = &expect.violations;
    let entries = [
        expect.fork.map(|fork| format!("fork: {fork}")),
        expect.conflict.map(|conflict| format!("conflict: {conflict}")),
        expect.culprits.as_ref().map(|culprits| format!("culprits: {}", nodes(culprits.iter()))),
        expect.transcripts.map(|count| format!("transcripts: {count}")),
        (!violations.is_empty()).then(|| format!("violations: [{}]", violations.iter().join(", "))),
        outputs,
    ];
    match entries.iter().flatten().join("\n  ") {
        entries if entries.is_empty() => Ok(()),
        entries => writeln!(f, "expect:\n  {entries}"),
    }
}

impl Rule {
    fn fields(&self) -> impl Iterator<Item = String> {
        let kinds = self.kinds.as_deref().map(|kinds| match kinds {
            [kind] => scalar(kind),
            _ => format!("[{}]", kinds.iter().map(|kind| scalar(kind)).format(", ")),
        });
        let fields = [
            ("kind", kinds),
            ("from", self.from.as_deref().map(instances)),
            ("to", self.to.as_deref().map(instances)),
            ("tag", self.tags.as_ref().map(|tags| nodes(tags.iter().copied()))),
        ];
        fields.into_iter().filter_map(|(key, value)| Some(format!("{key}: {}", value?)))
    }
}

/// As a spec states it.
impl Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{{{}}}", self.fields().format(", "))
    }
}

impl Display for Restart {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Restart::Kept => "kept",
            Restart::Lost => "lost",
        })
    }
}

fn instances(list: &[Instance]) -> String {
    format!("[{}]", Instance::list(list))
}

fn nodes(list: impl Iterator<Item = NodeId>) -> String {
    instances(&list.map(Instance::from).collect_vec())
}

/// Plain if every YAML reader takes it for this very text, and quoted otherwise.
fn scalar(text: &str) -> String {
    let word = text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '-' || c == '_');
    let reserved = ["null", "true", "false", "yes", "no", "on", "off", "y", "n"];
    if word && !reserved.contains(&text.to_ascii_lowercase().as_str()) {
        return text.to_owned();
    }
    let escaped = text.chars().map(|c| match c {
        '"' | '\\' => format!("\\{c}"),
        _ if c == ' ' || c.is_ascii_graphic() || c.is_alphanumeric() => c.to_string(),
        _ => format!("\\U{:08x}", u32::from(c)),
    });
    format!("\"{}\"", escaped.format(""))
}
