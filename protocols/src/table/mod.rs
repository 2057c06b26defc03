//! Table 2 of the paper, measured.

mod observe;
mod text;

use serde::Serialize;
use twins_harness::{Bound, Protocol};

use self::observe::{Fork, Observations};

/// Why a cell could not be measured.
pub type TableError = Box<dyn std::error::Error + Send + Sync>;

/// The paper's summary of results beside measurements, at t = 1 and 2. Prints as a table.
#[derive(Clone, Debug, Serialize)]
#[serde(transparent)]
pub struct Table(Vec<Row>);

/// One protocol at one t.
#[derive(Clone, Debug, Serialize)]
struct Row {
    protocol: String,
    t: u64,
    n: u64,
    paper: Claim,
    measured: Measured,
    agrees: bool,
    rests_on: RestsOn,
}

#[derive(Clone, Debug, Serialize)]
struct Claim {
    m: u64,
    k: u64,
    d: u64,
}

/// `None` where nothing was observed.
#[derive(Clone, Debug, Default, Serialize)]
struct Measured {
    m: Option<u64>,
    /// Well-chosen transcripts.
    k: Option<u64>,
    /// Arbitrary honest ones.
    k_any: Option<u64>,
    d: Option<u64>,
}

#[derive(Clone, Debug, Serialize)]
struct RestsOn {
    m: String,
    k: String,
    d: String,
}

/// The rows of Table 2, then the two results that the paper gives outside it.
const PROTOCOLS: [&str; 9] = [
    "pbft-pk",
    "hotstuff-view",
    "vaba",
    "hotstuff-hash",
    "pbft-mac",
    "hotstuff-null",
    "algorand",
    "librabft",
    "sync-ba",
];

impl Table {
    /// Plays `samples` guided scenarios for each protocol, t and number of twins, and the shipped
    /// specs that bear on the table. Calls `progress` with the share that is done.
    pub fn measure(samples: u64, progress: impl Fn(f64)) -> Result<Table, TableError> {
        let (registry, mut rows) = (crate::registry(), Vec::new());
        for name in PROTOCOLS {
            for t in [1, 2] {
                rows.push(row(registry.get(name)?, t, samples)?);
                progress(rows.len() as f64 / (2 * PROTOCOLS.len()) as f64);
            }
        }
        Ok(Table(rows))
    }

    /// Whether no measurement contradicts the paper.
    pub fn agrees(&self) -> bool {
        self.0.iter().all(|row| row.agrees)
    }
}

fn row(protocol: &Protocol, t: u64, samples: u64) -> Result<Row, TableError> {
    let support = protocol.support().ok_or("the protocol declares no support")?;
    let n = if support.d == Bound::NMinusTwoT { 2 * t + 1 } else { 3 * t + 1 };
    let thresholds = observe::thresholds(protocol, n)?;
    let paper = Claim {
        m: support.m.at(thresholds),
        k: support.k.at(thresholds),
        d: support.d.at(thresholds),
    };
    // One twin past a guarantee shows where it ends.
    let most_twins = (paper.m + u64::from(support.guaranteed)).min(n - 1);
    let seen = Observations::gather(protocol, n, t + 1..=most_twins, samples)?;
    let (measured, rests_on) =
        if support.guaranteed { guarantee(&seen, t) } else { ceiling(&seen, paper.m) };

    let within = |measured: Option<u64>, holds: &dyn Fn(u64) -> bool| measured.is_none_or(holds);
    let agrees = seen.violations == 0
        && if support.guaranteed {
            within(measured.m, &|m| m >= paper.m)
                && within(measured.k, &|k| k <= paper.k)
                && within(measured.d, &|d| d >= paper.d)
        } else {
            within(measured.d, &|d| d <= paper.d)
        };
    Ok(Row { protocol: protocol.name().to_owned(), t, n, paper, measured, agrees, rests_on })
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
    let end = failure
        .map(|fork| fork.faulty)
        .into_iter()
        .chain(impossible.map(|worlds| worlds.faulty))
        .min();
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
            "at f = {}, {} shows that no detector can blame more than {}",
            worlds.faulty, worlds.spec, worlds.blameable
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

/// Worlds prove a ceiling on d. Without them, forks show only what this detector does.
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
                    "the nodes that are faulty in all of them, a ceiling for any detector; {swept}"
                ),
            },
        ),
        None => (
            Measured { m: fewest.map(|_| m), d: fewest, ..Measured::default() },
            RestsOn {
                m: "the twins in the sweep".to_owned(),
                k: "not measured: no worlds are known at this size".to_owned(),
                d: format!("no ceiling is proved at this size; {swept}"),
            },
        ),
    }
}
