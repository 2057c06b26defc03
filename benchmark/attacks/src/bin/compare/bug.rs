//! The benchmark's bugs, and one search for one of them.

use std::path::Path;

use itertools::Itertools;
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus as Rng;
use twins_harness::Protocol;
use twins_harness::hunt::Hunt;

use crate::Result;
use crate::baselines::Baseline;

/// Tuning stops once a setting has found the bug this often, since it is then near the best.
const ENOUGH_FINDS: u64 = 20;
/// Tuning draws from a seed that no measurement uses.
const TUNING_SEED: u64 = u64::MAX;

type Group = (&'static str, fn() -> Vec<Protocol>);

const GROUPS: [Group; 4] = [
    ("published", twins_benchmark::published),
    ("field", twins_benchmark::field),
    ("chains", twins_benchmark::chains),
    ("built-in", || twins_protocols::registry().protocols().to_vec()),
];

pub(crate) struct Bug {
    pub(crate) protocol: Protocol,
    mutation: String,
    group: &'static str,
}

impl Bug {
    pub(crate) fn all() -> Vec<Bug> {
        let mut bugs = Vec::new();
        for (group, protocols) in GROUPS {
            for protocol in protocols() {
                let names = protocol.mutations().iter().map(|mutation| mutation.name.clone());
                bugs.extend(names.map(|mutation| Bug {
                    protocol: protocol.clone(),
                    mutation,
                    group,
                }));
            }
        }
        bugs
    }

    pub(crate) fn name(&self) -> String {
        format!("{}/{}", self.protocol.name(), self.mutation)
    }

    pub(crate) fn matches(&self, row: &str) -> bool {
        match GROUPS.iter().any(|&(group, _)| group == row) {
            true => row == self.group,
            false => self.name().contains(row),
        }
    }

    /// A hunt for it on one thread, which ends at the first violation.
    pub(crate) fn hunt(&self, seed: u64, budget: u64) -> Hunt {
        let mut hunt = Hunt::new(&self.protocol);
        hunt.mutation = Some(self.mutation.clone());
        hunt.shrink = false;
        hunt.stats = true;
        hunt.seed = seed;
        hunt.sample = Some(budget);
        hunt.threads = 1;
        if self.group == "field" {
            hunt.nodes = Some(4);
            hunt.twins = Some(1);
        }
        hunt
    }

    /// Leaves in `corpus` what a hunt learns of the engine before it has the bug.
    pub(crate) fn hunt_before(&self, corpus: &Path, seed: u64, budget: u64) -> Result<()> {
        let mut hunt = self.hunt(!seed, budget);
        hunt.mutation = None;
        hunt.corpus = Some(corpus.to_owned());
        match first_violation(&hunt)? {
            Some(_) => Err(format!("{} has a bug as it stands", self.protocol.name()).into()),
            None => Ok(()),
        }
    }

    /// Plays one scenario of the baseline's.
    fn shows(&self, baseline: Baseline, rng: &mut Rng) -> Result<bool> {
        let mut scenario = baseline.draw(&self.protocol, rng);
        scenario.mutation = Some(self.mutation.clone());
        Ok(!scenario.violations()?.is_empty())
    }

    /// The scenarios to a baseline's first violation.
    pub(crate) fn sample(&self, baseline: Baseline, seed: u64, budget: u64) -> Result<Option<u64>> {
        let mut rng = Rng::seed_from_u64(seed);
        for played in 1..=budget {
            if self.shows(baseline, &mut rng)? {
                return Ok(Some(played));
            }
        }
        Ok(None)
    }

    /// Plays the settings in turn, and gives the one that finds the bug most often, if any does.
    pub(crate) fn tune(&self, settings: &[Baseline], budget: usize) -> Result<Option<Baseline>> {
        let mut rng = Rng::seed_from_u64(TUNING_SEED);
        let mut finds = vec![0; settings.len()];
        for index in (0..settings.len()).cycle().take(budget) {
            finds[index] += u64::from(self.shows(settings[index], &mut rng)?);
            if finds[index] == ENOUGH_FINDS {
                break;
            }
        }
        Ok(finds.iter().position_max().filter(|&best| finds[best] > 0).map(|best| settings[best]))
    }
}

/// The events that `hunt` takes up to its first violation, start-up included, and whether it met one.
pub(crate) fn events(hunt: &Hunt) -> Result<(u64, bool)> {
    let summary = hunt.run()?.summary;
    Ok((summary.spent.unwrap_or_default().total(), !summary.violations.is_empty()))
}

/// The scenarios that `hunt` plays up to its first violation.
pub(crate) fn first_violation(hunt: &Hunt) -> Result<Option<u64>> {
    let first = hunt.run()?.summary.first_found.into_values().min();
    Ok(first.map(|count| count.to_string().replace(',', "").parse()).transpose()?)
}
