//! Table 2 of "BFT Protocol Forensics" (Sheng, Wang, Nayak, Kannan and Viswanath, CCS 2021),
//! measured: each protocol's declared (m, k, d) support beside what its runs show.

mod judge;
mod observe;
mod text;

use serde::Serialize;
use twins_harness::{Bound, Protocol, Registry};

use self::judge::{Agreement, judge};
use self::observe::Observations;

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
    agreement: Agreement,
    /// Whether the row rests on worlds, and none of them has a fork between honest nodes.
    worlds_lack_fork: bool,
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
pub const PAPER_PROTOCOLS: [&str; 9] = [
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
    /// Hunts in `samples` scenarios for each of `protocols`, t and number of twins, and the
    /// shipped specs that bear on the table. `registry` must also have the paper's protocols, which
    /// those specs name. Calls `progress` with the share that is done.
    pub fn measure(
        registry: &Registry,
        protocols: &[&str],
        samples: u64,
        progress: impl Fn(f64),
    ) -> Result<Table, TableError> {
        let mut rows = Vec::new();
        for name in protocols {
            for t in [1, 2] {
                rows.push(row(registry, registry.get(name)?, t, samples)?);
                progress(rows.len() as f64 / (2 * protocols.len()) as f64);
            }
        }
        Ok(Table(rows))
    }

    /// Whether every claim was measured, and none is contradicted.
    pub fn agrees(&self) -> bool {
        self.0.iter().all(|row| row.agrees)
    }
}

fn row(registry: &Registry, protocol: &Protocol, t: u64, samples: u64) -> Result<Row, TableError> {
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
    let seen = Observations::gather(registry, protocol, n, t + 1..=most_twins, samples)?;
    let (measured, rests_on, agreement) = judge(&seen, &paper, support.guaranteed, t);
    Ok(Row {
        protocol: protocol.name().to_owned(),
        t,
        n,
        paper,
        measured,
        agrees: agreement == Agreement::Agrees,
        agreement,
        worlds_lack_fork: !seen.worlds.is_empty() && seen.worlds.iter().all(|worlds| !worlds.fork),
        rests_on,
    })
}
