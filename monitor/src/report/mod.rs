//! `report.html`: one run, for an author who wants to see why it went as it did.

mod blocks;
mod chains;
mod dag;
mod lead;
mod views;

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value as Json, json};
use twins_forensics::{Committee, Exhibit, NodeId};
use twins_harness::{Accusation, Instance, Outcome, Run, Violation};

use crate::page::{Template, describe_conviction};

const PAGE: Template = Template {
    body: include_str!("../../assets/report.html"),
    style: include_str!("../../assets/report.css"),
    scripts: &[
        include_str!("../../assets/lanes.js"),
        include_str!("../../assets/blocks.js"),
        include_str!("../../assets/chains.js"),
        include_str!("../../assets/dag.js"),
        include_str!("../../assets/filters.js"),
        include_str!("../../assets/views.js"),
        include_str!("../../assets/report.js"),
    ],
};

/// The report of one run.
#[derive(Clone, Copy)]
pub struct Report<'a> {
    title: &'a str,
    description: Option<&'a str>,
    outcome: &'a Outcome,
}

impl<'a> Report<'a> {
    /// The report of `outcome`.
    pub fn new(title: &'a str, outcome: &'a Outcome) -> Report<'a> {
        Report { title, description: None, outcome }
    }

    /// Adds the spec's description, if it has one.
    #[must_use]
    pub fn described(self, description: Option<&'a str>) -> Report<'a> {
        Report { description, ..self }
    }

    #[cfg(feature = "live")]
    pub(crate) fn run(&self) -> &'a Run {
        &self.outcome.run
    }

    /// One self-contained page. The same run gives the same bytes.
    pub fn html(&self) -> String {
        let Outcome { run, failures, warnings, cautions, moment, has_expectations, .. } =
            self.outcome;
        let verdict = &run.verdict;
        let convictions = verdict.convictions.iter();
        let exhibits: Vec<&Exhibit> =
            convictions.flat_map(|one| &one.explanation.exhibits).collect();
        let focus = chains::Focus::of(run);
        let lead = lead::Lead::of(self.outcome);
        let (height, view) = match (moment, focus) {
            (Some(moment), _) => (moment.height, Some(moment.view)),
            (None, Some(focus)) => (Some(focus.height), Some(focus.view)),
            (None, None) => (None, lead.view),
        };
        let views = views::shown(run, &exhibits, moment.as_ref(), view);
        let index_of = |instance| run.scenario.instances().iter().position(|&it| it == instance);
        let violations = verdict.violations.iter().filter(|&&it| it != Violation::Conduct);
        let violations =
            violations.map(|&found| format!("{found}: {}", run.describe_violation(found)));
        let data = json!({
            "title": self.title,
            "description": self.description,
            "cast": run.describe_cast(),
            "has_quorums": !run.scenario.protocol.is_dag(),
            "epochs": epochs(run),
            "height": height_in_question(run, focus).to_string(),
            "lead": lead,
            "headline": run.headline(),
            "fork": verdict.fork,
            "moment": moment.as_ref().map(|it| json!({"at": index_of(it.instance), "view": it.view, "text": it.text})),
            "start": {"height": height.map(|height| height.to_string()), "view": view},
            "has_expectations": has_expectations,
            "breaches": verdict.breaches,
            "lapses": run.describe_lapses(),
            "stall": run.describe_stall(),
            "focus": focus.map(|focus| json!({"height": focus.height.to_string()})),
            "chains": chains::table(run, focus),
            "timed": run.latency() > 0,
            "failures": failures,
            "warnings": warnings.iter().chain(cautions).collect::<Vec<_>>(),
            "violations": violations.collect::<Vec<_>>(),
            "convictions": verdict.convictions.iter().map(describe_conviction).collect::<Vec<_>>(),
            "holders": exhibits.iter().map(|&one| Instance::list(&run.holders(one))).collect::<Vec<_>>(),
            "checks": verdict.invariants,
            "accusations": accusations(run),
            "kinds": run.scenario.protocol.kinds(),
            "instances": instances(run),
            "blocks": blocks::tree(run),
            "dag": dag::units(run),
            "complete": views.len() == run.trace.views.len() && !run.trace.truncated,
        });
        PAGE.render(&Data { summary: data, views })
    }
}

/// The views stay typed, since a tree of JSON values would take many times their size.
#[derive(serde::Serialize)]
struct Data<'a> {
    #[serde(flatten)]
    summary: Json,
    views: Vec<views::ShownView<'a>>,
}

/// Where the run went wrong, or else where it ended.
fn height_in_question(run: &Run, focus: Option<chains::Focus>) -> u64 {
    let highest = run.highest_outputs().into_iter().flat_map(|(_, height)| height).max();
    focus.map(|focus| focus.height).or(highest).unwrap_or(0)
}

/// Its numbers are text, since JavaScript rounds large ones.
fn epochs(run: &Run) -> Vec<Json> {
    let faulty = run.scenario.faulty();
    let describe = |committee: Committee| {
        let weight = |node: NodeId| (node.to_string(), committee.weight(node).to_string());
        json!({
            "height": committee.epoch().height.to_string(),
            "weights": BTreeMap::from_iter(committee.nodes().map(weight)),
            "quorum": committee.quorum().to_string(),
            "tolerated": committee.thresholds().tolerated.to_string(),
            "faulty": committee.weight_of(&faulty).to_string(),
        })
    };
    run.committee().epochs().map(describe).collect()
}

fn instances(run: &Run) -> Vec<Json> {
    let faulty = run.scenario.faulty();
    let describe = |instance: Instance| {
        json!({
            "name": instance,
            "node": instance.node.to_string(),
            "faulty": faulty.contains(instance.node),
            "culprit": run.verdict.culprits.contains(instance.node),
        })
    };
    run.scenario.instances().into_iter().map(describe).collect()
}

/// One entry per accused node, since in a large run everyone accuses the same few.
fn accusations(run: &Run) -> Vec<Json> {
    let faulty = run.scenario.faulty();
    let mut by_accused = BTreeMap::<_, Vec<_>>::new();
    for accusation in &run.verdict.accusations {
        by_accused.entry(accusation.node).or_default().push(accusation);
    }
    let describe = |(node, all): (NodeId, Vec<&Accusation>)| {
        let accusers: BTreeSet<Instance> = all.iter().map(|one| one.by).collect();
        json!({
            "node": node.to_string(),
            "honest": !faulty.contains(node),
            "by": Instance::list(&Vec::from_iter(accusers)),
            "view": all[0].view,
            "detail": all[0].detail,
        })
    };
    by_accused.into_iter().map(describe).collect()
}
