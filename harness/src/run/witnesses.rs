//! What the witnesses present to a client, and whom that convicts.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::Value as Json;
use twins_forensics::{Conviction, Exhibit, Output, View};

use super::Run;
use crate::plan::Instance;
use crate::scenario::Scenario;
use crate::sim::{Retained, Stage, Testimony};

impl Run {
    /// The witnesses that held an exhibit, in a certificate of their outputs or in their evidence.
    pub fn holders(&self, exhibit: &Exhibit) -> Vec<Instance> {
        let signature = exhibit.signature.to_string();
        // Most witnesses share most of what they hold, so each piece is searched once.
        let mut searched: FxHashMap<*const Json, bool> = FxHashMap::default();
        let mut read: FxHashMap<*const u8, bool> = FxHashMap::default();
        let quoted = format!("\"{signature}\"");
        let holds = |witness: &&Testimony| {
            let mut certificates =
                witness.outputs.iter().filter_map(|told| told.output.certificate.as_ref());
            certificates
                .any(|json| *searched.entry(json).or_insert_with(|| contains(json, &signature)))
                || (witness.transcript.iter()).any(|(_, text)| {
                    *read.entry(text.as_ptr()).or_insert_with(|| text.contains(&quoted))
                })
        };
        self.witnesses().into_iter().filter(holds).map(|witness| witness.instance).collect()
    }
}

fn contains(json: &Json, text: &str) -> bool {
    match json {
        Json::String(string) => string == text,
        Json::Array(items) => items.iter().any(|item| contains(item, text)),
        Json::Object(fields) => fields.values().any(|field| contains(field, text)),
        _ => false,
    }
}

pub(super) fn honest<'a>(stage: &Stage, all: &'a [Testimony]) -> Vec<&'a Testimony> {
    all.iter().zip(&stage.honest).filter(|(_, honest)| **honest).map(|(one, _)| one).collect()
}

pub(super) fn witnesses<'a>(
    scenario: &Scenario,
    stage: &Stage,
    all: &'a [Testimony],
) -> Vec<&'a Testimony> {
    match &scenario.witnesses {
        Some(named) => named.iter().map(|&instance| &all[stage.slot(instance)]).collect(),
        None => honest(stage, all),
    }
}

/// The outputs of `witnesses`, each shared one once.
pub(super) fn outputs<'a>(witnesses: &[&'a Testimony]) -> Vec<&'a Output<Json>> {
    let mut seen = FxHashSet::default();
    let all = witnesses.iter().flat_map(|witness| &witness.outputs).map(|told| &told.output);
    all.filter(|output| seen.insert(Arc::as_ptr(output))).map(|output| &**output).collect()
}

/// The line between the harness and the detector: only outputs and evidence cross it.
pub(super) fn convict(
    stage: &Stage,
    outputs: &[&Output<Json>],
    witnesses: &[&Testimony],
) -> Vec<Conviction> {
    let Some(detector) = stage.declared.detector(stage.mutation.as_deref()) else {
        return Vec::new();
    };
    let mut seen = FxHashSet::default();
    let evidence: Vec<(View, &str)> = (witnesses.iter().flat_map(|witness| &witness.transcript))
        .filter(|(view, text)| seen.insert((*view, text.as_ptr())))
        .map(|(view, text)| (*view, &**text))
        .collect();
    detector.investigate_text(&stage.committee, outputs, &evidence)
}

/// Writes the newest evidence of `all` into their transcripts, sharing what the evidence shares.
/// With `forget`, the transcripts alone keep it.
pub(super) fn transcribe(all: &mut [Testimony], forget: bool) {
    let mut texts: FxHashMap<*const Json, Arc<str>> = FxHashMap::default();
    for Testimony { evidence, transcript, .. } in &mut *all {
        let newest = if forget { 0 } else { transcript.len() };
        for Retained { view, evidence, .. } in &evidence[newest..] {
            let text = texts.entry(Arc::as_ptr(evidence));
            transcript
                .push((*view, Arc::clone(text.or_insert_with(|| evidence.to_string().into()))));
        }
    }
    all.iter_mut().filter(|_| forget).for_each(|one| one.evidence.clear());
}
