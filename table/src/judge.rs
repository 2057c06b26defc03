//! From the runs of one row to its cells, and whether they bear out the claim.

use serde::Serialize;

use crate::observe::{Fork, Observations, Worlds};
use crate::{Claim, Measured, RestsOn};

/// A search's first forks are its simplest, so fewer than this say little of a guarantee.
const LEAST_FORKS: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Agreement {
    Agrees,
    /// Nothing contradicts the claim, but no run put all of it to the test.
    NotMeasured,
    Contradicts,
}

/// A guarantee is held to its m, k and d. A ceiling claims only that d cannot be passed with m
/// faults, whatever k is.
pub(crate) fn judge(
    seen: &Observations,
    claim: &Claim,
    guaranteed: bool,
    t: u64,
) -> (Measured, RestsOn, Agreement) {
    let (measured, rests_on) = if guaranteed { guarantee(seen, t) } else { ceiling(seen, claim.m) };
    let Measured { m, k, d, .. } = measured;
    let (contradicted, tested) = if guaranteed {
        (
            fewest_faults_that_escape(seen, t).is_some_and(|faulty| faulty <= claim.m)
                || k.is_some_and(|k| k > claim.k)
                || d.is_some_and(|d| d < claim.d),
            seen.forks.len() >= LEAST_FORKS
                && m.is_some_and(|m| m >= claim.m)
                && k.is_some()
                && d.is_some(),
        )
    } else {
        (d.is_some_and(|d| d > claim.d), d.is_some())
    };
    let agreement = match (contradicted || seen.violations > 0, tested) {
        (true, _) => Agreement::Contradicts,
        (false, false) => Agreement::NotMeasured,
        (false, true) => Agreement::Agrees,
    };
    (measured, rests_on, agreement)
}

/// The fewest faulty nodes with which a fork, or a set of worlds, left no more than t to blame.
fn fewest_faults_that_escape(seen: &Observations, t: u64) -> Option<u64> {
    let forks = seen.forks.iter().filter(|fork| fork.culprits <= t).map(|fork| fork.faulty);
    let worlds = seen.worlds.iter().filter(|worlds| worlds.blameable <= t);
    forks.chain(worlds.map(|worlds| worlds.faulty)).min()
}

fn caveat(worlds: &Worlds) -> &'static str {
    if worlds.fork {
        ""
    } else {
        " (in none of these worlds do two honest nodes disagree, so they bound blame only for \
         conflicting replies)"
    }
}

/// m is the most faults under which every fork convicted more than t; k and d are the worst seen
/// up to there.
fn guarantee(seen: &Observations, t: u64) -> (Measured, RestsOn) {
    let failure =
        seen.forks.iter().filter(|fork| fork.culprits <= t).min_by_key(|fork| fork.faulty);
    let impossible = seen
        .worlds
        .iter()
        .filter(|worlds| worlds.blameable <= t)
        .min_by_key(|worlds| worlds.faulty);
    let end = fewest_faults_that_escape(seen, t);
    let covered: Vec<&Fork> =
        seen.forks.iter().filter(|fork| end.is_none_or(|end| fork.faulty < end)).collect();
    let hardest = covered.iter().max_by_key(|fork| fork.transcripts);
    let measured = Measured {
        m: covered.iter().map(|fork| fork.faulty).max().or(end.map(|end| end - 1)),
        k: hardest.and_then(|fork| fork.transcripts),
        k_any: covered.iter().filter_map(|fork| fork.any_transcripts).max(),
        d: covered.iter().map(|fork| fork.culprits).min(),
    };
    let m = match (impossible.filter(|worlds| Some(worlds.faulty) == end), failure) {
        (Some(worlds), _) => format!(
            "at f = {}, {} shows that no detector can blame more than {}{}",
            worlds.faulty,
            worlds.spec,
            worlds.blameable,
            caveat(worlds)
        ),
        (None, Some(fork)) => {
            format!("at f = {}, a fork in {} convicts {}", fork.faulty, fork.source, fork.culprits)
        }
        (None, None) => "every fork that was met convicted more than t".to_owned(),
    };
    let k = hardest.map_or("no fork".to_owned(), |fork| {
        format!("the most that a fork needed, met in {}", fork.source)
    });
    let d = format!("the fewest culprits in {} forks, from {}", covered.len(), seen.sources());
    (measured, RestsOn { m, k, d })
}

/// Worlds set a ceiling on d. Without them, forks show only what this detector does.
fn ceiling(seen: &Observations, m: u64) -> (Measured, RestsOn) {
    let forks = || seen.forks.iter().filter(|fork| fork.faulty == m);
    let fewest = forks().map(|fork| fork.culprits).min();
    let swept = fewest.map_or(format!("no fork came from {}", seen.sources()), |fewest| {
        format!(
            "the fewest culprits in {} forks, from {}, is {fewest}",
            forks().count(),
            seen.sources()
        )
    });
    match seen
        .worlds
        .iter()
        .filter(|worlds| worlds.faulty <= m)
        .min_by_key(|worlds| worlds.blameable)
    {
        Some(worlds) => (
            Measured {
                m: Some(worlds.faulty),
                k: Some(worlds.honest_witnesses),
                k_any: None,
                d: Some(worlds.blameable),
            },
            RestsOn {
                m: format!("the faulty nodes in each world of {}", worlds.spec),
                k: "the honest witnesses in each of those worlds".to_owned(),
                d: format!(
                    "the nodes that are faulty in all of them, a ceiling for any detector{}; {swept}",
                    caveat(worlds)
                ),
            },
        ),
        None => (
            Measured { m: fewest.map(|_| m), d: fewest, ..Measured::default() },
            RestsOn {
                m: "the twins in the hunt".to_owned(),
                k: "not measured: no worlds are known at this size".to_owned(),
                d: format!("no ceiling is proved at this size; {swept}"),
            },
        ),
    }
}

#[cfg(test)]
mod tests {
    use super::Agreement::{Agrees, Contradicts, NotMeasured};
    use super::*;

    /// At t = 2, against (4, 1, 3). A fork is its faulty nodes, transcripts and culprits.
    fn agreement(guaranteed: bool, forks: &[(u64, u64, u64)]) -> Agreement {
        let mut seen = Observations::default();
        let forks = forks.iter().cycle().take(LEAST_FORKS);
        seen.forks.extend(forks.map(|&(faulty, transcripts, culprits)| Fork {
            source: "a test",
            faulty,
            culprits,
            transcripts: Some(transcripts),
            any_transcripts: None,
        }));
        judge(&seen, &Claim { m: 4, k: 1, d: 3 }, guaranteed, 2).2
    }

    #[test]
    fn a_guarantee_agrees_only_if_a_fork_with_m_faults_bears_it_out() {
        assert_eq!(agreement(true, &[(4, 1, 3), (5, 1, 0)]), Agrees);
        assert_eq!(agreement(true, &[]), NotMeasured);
        assert_eq!(agreement(true, &[(3, 1, 3)]), NotMeasured);
        assert_eq!(agreement(true, &[(5, 1, 0)]), NotMeasured);
        assert_eq!(agreement(true, &[(4, 1, 3), (4, 1, 2)]), Contradicts);
        assert_eq!(agreement(true, &[(4, 2, 3)]), Contradicts);
    }

    #[test]
    fn a_ceiling_agrees_only_if_a_fork_with_m_faults_stays_under_it() {
        assert_eq!(agreement(false, &[(4, 1, 4), (4, 1, 3)]), Agrees);
        assert_eq!(agreement(false, &[(3, 1, 3)]), NotMeasured);
        assert_eq!(agreement(false, &[(4, 1, 4)]), Contradicts);
    }
}
