//! The outputs and evidence that have passed their checks, whoever showed them.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::sync::Arc;

use twins_forensics::{Digest, MAX_CONFLICTS, Output, Value, View};

/// Of each side of a conflict, the earliest this many outputs are investigated. Two sides then
/// give as many pairs as an investigation looks at.
const PER_BRANCH: usize = MAX_CONFLICTS.isqrt();

/// A record that has passed its checks, as normalised JSON. Text takes a tenth of the
/// memory of parsed JSON, and most records are never looked at again.
pub(super) struct Checked {
    pub(super) view: View,
    pub(super) json: Arc<str>,
    pub(super) hash: Digest,
    /// If it is an output: that output, with `Some(())` in place of any certificate.
    pub(super) output: Option<Output<()>>,
}

#[derive(Clone)]
pub(super) struct KeptOutput {
    pub(super) output: Output<()>,
    pub(super) json: Arc<str>,
    hash: Digest,
    pub(super) endpoints: Vec<usize>,
}

/// A height, and what is decided there. Outputs of one height conflict exactly if this differs.
type Side = (u64, Value, Option<Digest>);

/// The sides at one height, each with its earliest outputs.
pub(super) type Split = Vec<Vec<KeptOutput>>;

#[derive(Default)]
pub(super) struct VerifiedRecords {
    /// Each side's outputs, by view and hash.
    sides: BTreeMap<Side, Vec<KeptOutput>>,
    /// The heights with more than one side.
    split: BTreeSet<u64>,
    evidence: BTreeMap<(View, Digest), Arc<str>>,
}

/// What adding a record came to.
#[derive(Default)]
pub(super) struct Added {
    /// The bytes of text that are newly kept.
    pub(super) bytes: usize,
    /// Whether an investigation could now turn out differently.
    pub(super) matters: bool,
}

impl VerifiedRecords {
    pub(super) fn add(&mut self, endpoint: usize, record: &Checked) -> Added {
        let Checked { view, json, hash, output } = record;
        let Some(output) = output else {
            let new = self.evidence.insert((*view, *hash), Arc::clone(json)).is_none();
            return Added { bytes: if new { json.len() } else { 0 }, matters: new };
        };
        let side = (output.height, output.value.clone(), output.block);
        let outputs = self.sides.entry(side).or_insert_with(|| Vec::with_capacity(1));
        let bytes = match outputs
            .binary_search_by_key(&(*view, *hash), |kept| (kept.output.view, kept.hash))
        {
            Ok(known) if outputs[known].endpoints.contains(&endpoint) => return Added::default(),
            Ok(known) => {
                outputs[known].endpoints.push(endpoint);
                0
            }
            // It would never be investigated, so it need not be kept.
            Err(PER_BRANCH) => return Added::default(),
            Err(place) => {
                let output = output.clone();
                let json = Arc::clone(json);
                let bytes = json.len() + output.value.as_str().len();
                outputs.insert(
                    place,
                    KeptOutput { output, json, hash: *hash, endpoints: vec![endpoint] },
                );
                outputs.truncate(PER_BRANCH);
                bytes
            }
        };
        let matters = self.sides_at(output.height).nth(1).is_some();
        if matters {
            self.split.insert(output.height);
        }
        Added { bytes, matters }
    }

    fn sides_at(&self, height: u64) -> impl Iterator<Item = &Vec<KeptOutput>> {
        let from = self.sides.range((height, Value::default(), None)..);
        from.take_while(move |((at, ..), _)| *at == height).map(|(_, outputs)| outputs)
    }

    /// The lowest heights that have several sides, as far as an investigation would look.
    pub(super) fn splits(&self) -> Vec<Split> {
        let mut splits = Vec::new();
        let mut pairs = 0;
        for &height in &self.split {
            let mut split: Split = self.sides_at(height).take(PER_BRANCH).cloned().collect();
            split.sort_by_key(|side| side[0].output.view);
            pairs += split[0].len() * split[1..].iter().map(Vec::len).sum::<usize>();
            splits.push(split);
            if pairs >= MAX_CONFLICTS {
                break;
            }
        }
        splits
    }

    pub(super) fn evidence(&self, views: &RangeInclusive<View>) -> Vec<(View, Arc<str>)> {
        let from = self.evidence.range((*views.start(), Digest::default())..);
        let within = from.take_while(|((view, _), _)| view <= views.end());
        within.map(|((view, _), json)| (*view, Arc::clone(json))).collect()
    }
}
