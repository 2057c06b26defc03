//! Adds up the summaries of a search's shards.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::assurance::HOLD_ONLY_OF_ALL;
use super::{Comparison, Depth, PartStats, Summary};
use crate::check::Violation;
use crate::input::InputError;
use crate::search::space::{Count, Shard};

impl Summary {
    /// Adds up the shards of one sweep or hunt, each given with the name of its file. Refuses shards that
    /// are missing, repeated, unfinished or of another sweep.
    pub fn merge(shards: &[(String, Summary)]) -> Result<Summary, InputError> {
        let Some((first_name, first)) = shards.first() else {
            return Err(InputError::new("merge", "there is no summary"));
        };
        let mut seen: BTreeMap<u32, (&String, &Summary)> = BTreeMap::new();
        for (name, shard) in shards {
            let complaint = if let Some((field, ours, theirs)) = shard.mismatch(first) {
                format!(
                    "it is of another sweep: its {field} is {ours}, and that of {first_name} is {theirs}"
                )
            } else if shard.strategy.is_none() {
                "it only counts its space".to_owned()
            } else if !shard.complete {
                format!("shard {} was stopped before its end; run it again", shard.shard)
            } else if let Some((other, _)) = seen.insert(shard.shard.index, (name, shard)) {
                format!("shard {} is repeated: {other} has it too", shard.shard)
            } else {
                continue;
            };
            return Err(InputError::new(name, complaint));
        }
        let count = first.shard.count;
        if seen.len() < count as usize {
            let missing = (0..count).filter(|index| !seen.contains_key(index)).take(20).join(", ");
            let absent = count as usize - seen.len();
            return Err(InputError::new(
                first_name,
                format!("{absent} of its sweep's {count} shards missing: {missing}"),
            ));
        }

        let sum = |field: fn(&Summary) -> &Count| {
            Count(shards.iter().map(|(_, shard)| &field(shard).0).sum())
        };
        let mut violations: BTreeMap<Violation, Count> = BTreeMap::new();
        for (violation, count) in shards.iter().flat_map(|(_, shard)| &shard.violations) {
            violations.entry(*violation).or_default().0 += &count.0;
        }
        // What one shard could not check, another may have.
        let all = || seen.values().map(|(_, shard)| *shard);
        let (checked, not_checked) =
            joined(all().map(|shard| (&shard.checked, &shard.not_checked)));
        let (tried, not_tried) = joined(all().map(|shard| (&shard.tried, &shard.not_tried)));
        let holds = |warning: &&String| {
            let agrees = |shard: &Summary| {
                shard.warnings.contains(warning) || shard.scenarios == Count::default()
            };
            !HOLD_ONLY_OF_ALL.contains(&warning.as_str()) || all().all(agrees)
        };
        let warnings = add_up(all().flat_map(|shard| &shard.warnings).filter(holds));
        let by_name = |field: fn(&Summary) -> &BTreeMap<String, Count>| {
            let mut sums = BTreeMap::<String, Count>::new();
            for (name, count) in all().flat_map(field) {
                sums.entry(name.clone()).or_default().0 += &count.0;
            }
            sums
        };
        let mut stats = Vec::<PartStats>::new();
        for part in all().flat_map(|shard| &shard.stats) {
            let Some(sum) = stats.iter_mut().find(|sum| sum.name == part.name) else {
                stats.push(part.clone());
                continue;
            };
            sum.uses.0 += &part.uses.0;
            sum.events.0 += &part.events.0;
            sum.additions.0 += &part.additions.0;
            sum.findings.0 += &part.findings.0;
        }
        let mut merged = Summary {
            known: by_name(|shard| &shard.known),
            rules: by_name(|shard| &shard.rules),
            stats,
            spent: all().filter_map(|shard| shard.spent).reduce(|mut sum, spent| {
                sum += spent;
                sum
            }),
            diff: all().filter_map(|shard| shard.diff.clone()).reduce(Comparison::join),
            loaded: sum(|shard| &shard.loaded),
            deepest: all().filter_map(|shard| shard.deepest).reduce(Depth::max_each),
            unaccused: sum(|shard| &shard.unaccused),
            halts: sum(|shard| &shard.halts),
            checked,
            not_checked,
            tried,
            not_tried,
            warnings,
            shard: Shard::WHOLE,
            scenarios: sum(|shard| &shard.scenarios),
            with_output: sum(|shard| &shard.with_output),
            forks: sum(|shard| &shard.forks),
            blame_checked: sum(|shard| &shard.blame_checked),
            violations,
            first_found: BTreeMap::new(),
            findings: seen
                .values()
                .flat_map(|(_, shard)| shard.findings.clone())
                .unique()
                .collect(),
            ..first.clone()
        };
        merged.warnings.sort_unstable();
        merged.warnings.dedup();
        Ok(merged)
    }

    /// The first setting that differs, with both values.
    fn mismatch(&self, other: &Summary) -> Option<(&'static str, String, String)> {
        let settings = |s: &Summary| {
            [
                ("protocol", format!("{:?}", s.protocol)),
                (
                    "mutation",
                    s.mutation.as_ref().map_or("none".to_owned(), |name| format!("{name:?}")),
                ),
                ("list of parameters", format!("{:?}", s.params)),
                ("hunt", s.hunt.map_or("none".to_owned(), |scope| scope.to_string())),
                (
                    "oracle",
                    if s.diff.is_some() { "another build" } else { "the checks" }.to_owned(),
                ),
                ("space", s.space.to_string()),
                ("strategy", serde_json::json!(s.strategy).to_string()),
                ("number of drops", s.drops.to_string()),
                ("number of healed views", s.heal.to_string()),
                // An older hunt's summary lists the kinds that it drew from as `tried`.
                (
                    "faults",
                    s.hunt
                        .iter()
                        .flat_map(|_| if s.faults.is_empty() { &s.tried } else { &s.faults })
                        .join(", "),
                ),
                ("list of skipped violations", s.skipped.iter().join(", ")),
                ("seed", s.seed.to_string()),
                ("number of shards", s.shard.count.to_string()),
            ]
        };
        let mut both = settings(self).into_iter().zip(settings(other));
        both.find(|(ours, theirs)| ours != theirs)
            .map(|((field, ours), (_, theirs))| (field, ours, theirs))
    }
}

/// Makes one of the warnings that differ only in how many scenarios they count.
fn add_up<'a>(warnings: impl Iterator<Item = &'a String>) -> Vec<String> {
    let counted = |warning: &'a str| {
        let (before, after) = warning.split_once(" scenario")?;
        let opening = before.trim_end_matches(|c: char| c.is_ascii_digit());
        let count: u128 = before[opening.len()..].parse().ok()?;
        Some(((opening, after.strip_prefix('s').unwrap_or(after)), count))
    };
    let (counts, mut plain): (Vec<_>, Vec<String>) =
        warnings.map(|it| counted(it).ok_or_else(|| it.clone())).partition_result();
    let sums = counts.into_iter().into_grouping_map().sum();
    plain.extend(sums.into_iter().map(|((opening, ending), count)| {
        format!("{opening}{count} scenario{}{ending}", if count == 1 { "" } else { "s" })
    }));
    plain
}

/// What any shard did, and for each of the rest a reason why none did.
fn joined<'a, T: Copy + Ord + 'a>(
    claims: impl Iterator<Item = (&'a Vec<T>, &'a BTreeMap<T, String>)>,
) -> (Vec<T>, BTreeMap<T, String>) {
    let mut done = BTreeSet::new();
    let mut not_done = BTreeMap::new();
    for (did, did_not) in claims {
        done.extend(did);
        not_done.extend(did_not.clone());
    }
    not_done.retain(|one, _| !done.contains(one));
    (done.into_iter().collect(), not_done)
}
