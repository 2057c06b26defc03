//! From conflicting outputs to verified proofs, with the detector that the specs test.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::sync::Arc;

use serde_json::Value as Json;
use twins_forensics::{Conviction, Output, View, conflicts};

use super::state::{WatchContext, WatchState, brief, describe, printable};
use super::verified::{KeptOutput, Split};
use super::{Branch, Conflict, Topic};

/// How many conflicting heights a snapshot shows.
const SHOWN: usize = 16;

pub(super) async fn run(shared: Arc<WatchContext>) {
    loop {
        shared.news.notified().await;
        let (leads, splits) = match shared.read() {
            state if state.leads == state.followed => continue,
            state => (state.leads, state.verified.splits()),
        };
        let worker = Arc::clone(&shared);
        if let Err(error) = tokio::task::spawn_blocking(move || investigate(&worker, &splits)).await
        {
            shared.change(|state| state.log(Topic::Fault, format!("the detector failed: {error}")));
        }
        shared.change(|state| state.followed = leads);
    }
}

fn investigate(shared: &WatchContext, splits: &[Split]) {
    let kept: Vec<&KeptOutput> = splits.iter().flatten().flatten().collect();
    let pairs = conflicts(&kept.iter().map(|kept| &kept.output).collect::<Vec<_>>());
    let windows =
        pairs.iter().map(|(first, second)| shared.detector.window(first.view, second.view));
    let window = windows.filter(|window| !window.is_empty()).reduce(spanning);
    let certified = pairs.iter().any(|(a, b)| a.certificate.is_some() && b.certificate.is_some());

    // Building proofs is slow, so the fork is published and its evidence requested first.
    let evidence = shared.change(|state| {
        show_conflicts(state, splits, certified);
        let evidence = window.as_ref().map(|window| state.verified.evidence(window));
        shared.demand.send_if_modified(|demand| {
            std::mem::replace(&mut demand.window, window.clone()) != window
        });
        evidence.unwrap_or_default()
    });
    let outputs: Vec<Output<Json>> =
        kept.iter().flat_map(|kept| serde_json::from_str(&kept.json)).collect();
    let evidence: Vec<(View, Json)> = (evidence.iter())
        .flat_map(|(view, json)| serde_json::from_str(json).map(|json| (*view, json)))
        .collect();
    let convictions = shared.detector.investigate(
        &shared.committee,
        &outputs.iter().collect::<Vec<_>>(),
        &evidence.iter().map(|(view, json)| (*view, json)).collect::<Vec<_>>(),
    );
    shared.change(|state| convict(state, convictions));
}

fn spanning(a: RangeInclusive<View>, b: RangeInclusive<View>) -> RangeInclusive<View> {
    *a.start().min(b.start())..=*a.end().max(b.end())
}

fn show_conflicts(state: &mut WatchState, splits: &[Split], certified: bool) {
    let branch = |side: &Vec<KeptOutput>| {
        let endpoints: BTreeSet<&usize> = side.iter().flat_map(|kept| &kept.endpoints).collect();
        Branch {
            output: brief(&side[0].output),
            certified: side[0].output.certificate.is_some(),
            endpoints: endpoints.into_iter().copied().collect(),
        }
    };
    let conflict = |split: &Split| Conflict {
        height: split[0][0].output.height,
        branches: split.iter().map(branch).collect(),
    };
    let conflicts: Vec<Conflict> = splits.iter().take(SHOWN).map(conflict).collect();
    for Conflict { height, branches } in &conflicts {
        if state.conflicts.iter().all(|known| known.height != *height) {
            let first = describe(&branches[0].output);
            let second = describe(&branches[1].output);
            state.log(Topic::Conflict, format!("{first} conflicts with {second}"));
        }
    }
    if state.conflicts != conflicts || (certified && !state.fork) {
        state.conflicts = conflicts;
        state.fork |= certified;
        state.revision += 1;
    }
}

fn convict(state: &mut WatchState, convictions: Vec<Conviction>) {
    let convictions = merge(convictions, &state.convictions);
    if *convictions == *state.convictions {
        return;
    }
    // Later evidence may give a better proof against a known culprit, which takes the old one's place.
    let line = |Conviction { culprits, explanation, .. }: &Conviction| {
        printable(&format!("{}: {culprits} {}", explanation.rule, explanation.offence), 1000)
    };
    let known: Vec<String> = state.convictions.iter().map(line).collect();
    let lines: Vec<String> = convictions.iter().map(line).collect();
    state.retract(Topic::Proof, &lines);
    for new in lines.into_iter().filter(|line| !known.contains(line)) {
        state.log(Topic::Proof, new);
    }
    state.convictions = convictions.into();
    state.fork = true;
    state.revision += 1;
}

/// `new`, plus each conviction of `old` that names a further culprit, so that none is lost.
pub(super) fn merge(mut new: Vec<Conviction>, old: &[Conviction]) -> Vec<Conviction> {
    for conviction in old {
        if !conviction.culprits.difference(&Conviction::culprits_of(&new)).is_empty() {
            new.push(conviction.clone());
        }
    }
    new
}
