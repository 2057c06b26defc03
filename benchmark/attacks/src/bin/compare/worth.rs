//! What each generator, mutator and feedback is worth: how hunts fare with it switched off.

use std::fmt;
use std::io::Write;

use itertools::Itertools;

use crate::Result;
use crate::bug::{Bug, events};

struct Costs {
    /// By bug and then by seed: the logarithm of the events that a hunt took, or of twice those if it
    /// gave up.
    logs: Vec<Vec<f64>>,
    misses: usize,
}

impl Costs {
    fn of(bugs: &[Bug], without: &[&str], seeds: u64, budget: u64) -> Result<Costs> {
        let mut misses = 0;
        let mut cost = |bug: &Bug, seed| -> Result<f64> {
            let mut hunt = bug.hunt(seed, budget);
            hunt.without.extend(without.iter().map(|&part| part.to_owned()));
            let (events, is_found) = events(&hunt)?;
            misses += usize::from(!is_found);
            Ok((if is_found { events } else { 2 * events } as f64).ln())
        };
        let by_seed = |bug| (0..seeds).map(|seed| cost(bug, seed)).try_collect();
        Ok(Costs { logs: bugs.iter().map(by_seed).try_collect()?, misses })
    }

    /// For each bug, by how much these costs are higher.
    fn over(&self, base: &Costs) -> Vec<Rise> {
        let rise = |(own, base): (&Vec<f64>, &Vec<f64>)| {
            let by_seed = own.iter().zip(base).map(|(own, base)| own - base).collect_vec();
            let mean = mean(&by_seed);
            let squares: f64 = by_seed.iter().map(|one| (one - mean).powi(2)).sum();
            Rise { mean, variance: squares / (by_seed.len() * (by_seed.len() - 1).max(1)) as f64 }
        };
        self.logs.iter().zip(&base.logs).map(rise).collect()
    }
}

/// A mean difference of costs, and the square of its standard error.
struct Rise {
    mean: f64,
    variance: f64,
}

impl Rise {
    fn overall(rises: &[Rise]) -> Rise {
        let count = rises.len() as f64;
        Rise {
            mean: rises.iter().map(|rise| rise.mean).sum::<f64>() / count,
            variance: rises.iter().map(|rise| rise.variance).sum::<f64>() / count.powi(2),
        }
    }

    /// The factor, this many standard errors above its estimate.
    fn factor(&self, errors: f64) -> f64 {
        (self.mean + errors * self.variance.sqrt()).exp()
    }
}

impl fmt::Display for Rise {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [least, estimate, most] = [-2.0, 0.0, 2.0].map(|errors| self.factor(errors));
        write!(f, "×{estimate:.2} ({least:.2} to {most:.2})")
    }
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn all_parts(bugs: &[Bug]) -> Result<Vec<String>> {
    let stats: Vec<_> =
        bugs.iter().map(|bug| bug.hunt(0, 1).run().map(|it| it.summary.stats)).try_collect()?;
    Ok(stats.into_iter().flatten().map(|part| part.name).unique().collect())
}

/// A Markdown table of the factor by which the events to a bug grow, as a geometric mean, with two
/// standard errors to each side.
pub(crate) fn print(
    out: &mut impl Write,
    bugs: &[Bug],
    parts: &[String],
    seeds: u64,
    budget: u64,
) -> Result<()> {
    let parts = if parts.is_empty() { all_parts(bugs)? } else { parts.to_vec() };
    let base = Costs::of(bugs, &[], seeds, budget)?;
    writeln!(
        out,
        "| without | all bugs | misses | the bug that needs it most |\n|{}",
        " --- |".repeat(4)
    )?;
    writeln!(
        out,
        "| nothing | {:.0} events | {} | |",
        mean(&base.logs.concat()).exp(),
        base.misses
    )?;
    for part in parts {
        let costs = Costs::of(bugs, &part.split('+').collect_vec(), seeds, budget)?;
        let rises = costs.over(&base);
        let misses = costs.misses;
        let surest = rises.iter().map(|rise| rise.factor(-2.0)).position_max_by(f64::total_cmp);
        let all = Rise::overall(&rises);
        let surest = surest.unwrap_or(0);
        let bug = bugs[surest].name();
        let rise = &rises[surest];
        writeln!(out, "| `{part}` | {all} | {misses} | `{bug}` {rise} |")?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rise_is_as_uncertain_as_its_seeds_differ() {
        let costs = |bugs: [[f64; 2]; 2]| Costs {
            logs: bugs.map(|bug| bug.map(f64::ln).to_vec()).to_vec(),
            misses: 0,
        };
        let rises = costs([[20.0, 60.0], [10.0, 40.0]]).over(&costs([[10.0, 30.0], [10.0, 10.0]]));
        assert_eq!(rises[0].to_string(), "×2.00 (2.00 to 2.00)");
        assert_eq!(rises[1].to_string(), "×2.00 (0.50 to 8.00)");
        assert_eq!(Rise::overall(&rises).to_string(), "×2.00 (1.00 to 4.00)");
    }
}
