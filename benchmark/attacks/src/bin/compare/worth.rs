//! What each generator, mutator and feedback is worth: how hunts fare with it switched off.

use std::io::Write;

use itertools::Itertools;

use crate::Result;
use crate::bug::{Bug, first_violation};

/// By bug and then by seed: the logarithm of the scenarios that a hunt took, or of twice its budget
/// if it gave up.
struct Costs(Vec<Vec<f64>>);

impl Costs {
    fn of(bugs: &[Bug], without: Option<&str>, seeds: u64, budget: u64) -> Result<Costs> {
        let cost = |bug: &Bug, seed| -> Result<f64> {
            let mut hunt = bug.hunt(seed, budget);
            hunt.without.extend(without.map(str::to_owned));
            Ok((first_violation(&hunt)?.unwrap_or(2 * budget) as f64).ln())
        };
        let by_seed = |bug| (0..seeds).map(|seed| cost(bug, seed)).try_collect();
        bugs.iter().map(by_seed).try_collect().map(Costs)
    }

    fn misses(&self, budget: u64) -> usize {
        self.0.iter().flatten().filter(|&&cost| cost > (budget as f64).ln()).count()
    }

    /// For each bug, by how much these costs are higher.
    fn over(&self, base: &Costs) -> Vec<f64> {
        self.0.iter().zip(&base.0).map(|(own, base)| mean(own) - mean(base)).collect()
    }
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn all_parts(bug: &Bug) -> Result<Vec<String>> {
    let mut hunt = bug.hunt(0, 1);
    hunt.stats = true;
    Ok(hunt.run()?.summary.stats.into_iter().map(|part| part.name).collect())
}

/// A Markdown table of the factor by which the scenarios to a bug grow, as a geometric mean.
pub(crate) fn print(
    out: &mut impl Write,
    bugs: &[Bug],
    parts: &[String],
    seeds: u64,
    budget: u64,
) -> Result<()> {
    let parts = if parts.is_empty() { all_parts(&bugs[0])? } else { parts.to_vec() };
    let base = Costs::of(bugs, None, seeds, budget)?;
    writeln!(
        out,
        "| without | all bugs | misses | the bug that needs it most |\n|{}",
        " --- |".repeat(4)
    )?;
    writeln!(
        out,
        "| nothing | {:.0} scenarios | {} | |",
        mean(&base.0.concat()).exp(),
        base.misses(budget)
    )?;
    for part in parts {
        let costs = Costs::of(bugs, Some(&part), seeds, budget)?;
        let (rises, misses) = (costs.over(&base), costs.misses(budget));
        let worst = rises.iter().position_max_by(|a, b| a.total_cmp(b)).unwrap_or(0);
        let (all, most) = (mean(&rises).exp(), rises[worst].exp());
        writeln!(out, "| `{part}` | ×{all:.2} | {misses} | `{}` ×{most:.1} |", bugs[worst].name())?;
    }
    Ok(())
}
