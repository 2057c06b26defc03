//! The honest nodes' logs side by side, around the height at which the run went wrong.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value as Json, json};
use twins_forensics::View;
use twins_harness::{Event, Instance, Run, Testimony};

/// The heights that are shown below the one in focus, and in all.
const BELOW: u64 = 3;
const HEIGHTS: usize = 7;

/// Where a reader should start.
#[derive(Clone, Copy)]
pub(super) struct Focus {
    /// The lowest height that forked, or that a stuck node lacks.
    pub(super) height: u64,
    /// The first view that bears on it.
    pub(super) view: View,
}

impl Focus {
    /// `None` unless a chain has forked or stalled.
    pub(super) fn of(run: &Run) -> Option<Focus> {
        let height = if run.describe_conflict().is_some() {
            run.verdict.conflicts.first()?.height
        } else {
            run.describe_heights()?;
            let stuck = run
                .highest_outputs()
                .into_iter()
                .filter(|(one, _)| run.verdict.stuck.contains(one.node));
            stuck.map(|(_, highest)| highest.unwrap_or(0).saturating_add(1)).min()?
        };
        // Where messages name no height, work on one begins once the height before it is out.
        let begins = |event: &Event| match event {
            Event::Message { message, .. } => run.trace.messages[*message].height == Some(height),
            Event::Output { output, .. } => output.height.saturating_add(1) >= height,
            _ => false,
        };
        let first = run.trace.views.iter().find(|view| view.events.iter().any(begins));
        // A block is proposed some rounds before the one below it is committed.
        let outputs =
            run.testimonies().iter().flat_map(|one| &one.outputs).map(|told| &told.output);
        let proposed =
            outputs.filter(|one| one.height == height && one.block.is_some() && run.latency() == 0);
        let view = proposed.map(|output| output.view).chain(first.map(|first| first.view)).min();
        Some(Focus { height, view: view.filter(|_| height > 1).unwrap_or(View(1)) })
    }
}

/// A column for each different log, and a row for each height. It is null if only one value is decided.
pub(super) fn table(run: &Run, focus: Option<Focus>) -> Json {
    let honest = run.scenario.honest();
    let logs: Vec<&Testimony> =
        run.testimonies().iter().filter(|one| honest.contains(&one.instance)).collect();
    let outputs = logs.iter().flat_map(|log| &log.outputs).map(|told| told.output.height);
    let all: BTreeSet<u64> = outputs.chain(focus.map(|focus| focus.height)).collect();
    if focus.is_none() && all.len() < 2 {
        return Json::Null;
    }
    let first = focus.map_or(0, |focus| focus.height.saturating_sub(BELOW));
    let heights: Vec<u64> = all.range(first..).take(HEIGHTS).copied().collect();

    let mut columns: BTreeMap<_, Vec<Instance>> = BTreeMap::new();
    for log in logs {
        let outputs = || log.outputs.iter().map(|told| &told.output);
        let cell = |&height: &u64| -> BTreeSet<_> {
            outputs()
                .filter(|one| one.height == height)
                .map(|one| (&one.value, one.block))
                .collect()
        };
        let cells: Vec<_> = heights.iter().map(cell).collect();
        columns
            .entry((cells, outputs().map(|one| one.height).max()))
            .or_default()
            .push(log.instance);
    }
    let mut columns = Vec::from_iter(columns);
    columns.sort_by_key(|(_, members)| members[0]);
    let columns = columns.into_iter().map(|((cells, highest), members)| {
        // As text, since JavaScript rounds large numbers.
        json!({"nodes": Instance::list(&members), "cells": cells, "highest": highest.map(|height| height.to_string())})
    });
    let opens_epoch =
        |height: &u64| run.scenario.epochs.iter().any(|epoch| epoch.height == *height);
    let rows = heights
        .iter()
        .map(|height| json!({"height": height.to_string(), "epoch": opens_epoch(height)}));
    json!({"rows": Vec::from_iter(rows), "columns": Vec::from_iter(columns), "earlier": all.range(..first).count()})
}
