//! The runs behind one row of the table.

use std::ops::RangeInclusive;

use include_dir::{Dir, include_dir};
use rayon::prelude::*;
use twins_forensics::{Keyring, Scheme, Thresholds};
use twins_harness::hunt::Hunt;
use twins_harness::{FaultKind, Outcome, Protocol, Registry, Run, Scenario, Spec};

use crate::TableError;

/// The most forks of one hunt that are played again, to count their culprits and transcripts. It
/// bounds the memory, and the row says if a hunt had more.
const FORKS_PER_HUNT: usize = 10_000;

static SHIPPED: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/$TWINS_SPECS");

/// The impossibility proofs, and the hardest forks that are known.
const SPECS: &[&str] = &[
    "forks/amnesia",
    "forks/amnesia-seven-nodes",
    "forks/hash-needs-two.hotstuff-hash",
    "forks/hash-needs-two-seven-nodes",
    "impossibility/algorand-worlds.n4",
    "impossibility/algorand-worlds.n7",
    "impossibility/hotstuff-null-worlds.n4",
    "impossibility/hotstuff-null-worlds.n7",
    "impossibility/pbft-mac-worlds.n4",
    "impossibility/sync-ba-worlds.n3",
    "impossibility/sync-ba-worlds.n5",
    "impossibility/too-many-worlds.n4",
    "impossibility/too-many-worlds.n7",
    "impossibility/vaba-worlds.n4",
    "impossibility/vaba-worlds.n7",
    "librabft/one-transcript",
    "librabft/one-transcript-seven-nodes",
    "vaba/across-views",
];

pub(crate) struct Fork {
    pub(crate) source: &'static str,
    pub(crate) faulty: u64,
    pub(crate) culprits: u64,
    pub(crate) transcripts: Option<u64>,
    pub(crate) any_transcripts: Option<u64>,
}

/// Worlds that a client cannot tell apart.
pub(crate) struct Worlds {
    pub(crate) spec: &'static str,
    pub(crate) faulty: u64,
    pub(crate) honest_witnesses: u64,
    pub(crate) blameable: u64,
    /// Whether honest nodes disagree in one of them.
    pub(crate) fork: bool,
}

#[derive(Default)]
pub(crate) struct Observations {
    pub(crate) forks: Vec<Fork>,
    pub(crate) worlds: Vec<Worlds>,
    /// The kinds of violation that the hunts met. They judge every fork.
    pub(crate) violations: usize,
    sampled: u64,
    /// Whether a hunt had more forks than were played again.
    capped: bool,
}

const HUNT: &str = "a hunt";

pub(crate) fn thresholds(protocol: &Protocol, nodes: u64) -> Result<Thresholds, TableError> {
    let keys = Keyring::deal(protocol.name(), &vec![1; nodes as usize], 0, Scheme::Ideal)?;
    Ok(protocol.thresholds(keys.committee()))
}

impl Observations {
    pub(crate) fn gather(
        registry: &Registry,
        protocol: &Protocol,
        nodes: u64,
        twins: RangeInclusive<u64>,
        samples: u64,
    ) -> Result<Observations, TableError> {
        let mut seen = Observations::default();
        for twins in twins {
            seen.hunt(protocol, nodes as usize, twins as usize, samples)?;
        }
        for &name in SPECS {
            let file =
                SHIPPED.get_file(format!("{name}.yaml")).ok_or("a shipped spec is missing")?;
            for case in Spec::parse(name, file.contents(), registry)?.cases {
                if case.protocol.name() == protocol.name()
                    && case.worlds[0].scenario.weights.len() as u64 == nodes
                {
                    seen.spec(name, &case.run(Scheme::Ideal)?)?;
                }
            }
        }
        Ok(seen)
    }

    fn hunt(
        &mut self,
        protocol: &Protocol,
        nodes: usize,
        twins: usize,
        samples: u64,
    ) -> Result<(), TableError> {
        let mut hunt = Hunt::new(protocol);
        hunt.nodes = Some(nodes);
        hunt.twins = Some(twins);
        hunt.sample = Some(samples);
        hunt.faults = Some(vec![FaultKind::Partition, FaultKind::Drop]);
        hunt.shrink = false;
        hunt.keep_forks = FORKS_PER_HUNT;
        let explored = hunt.run()?;
        self.violations += explored.summary.violations.len();
        self.sampled += samples;
        self.capped |= explored.summary.forks > (explored.forks.len() as u128).into();
        // The paper counts nodes.
        let counts_nodes =
            |scenario: &&Scenario| scenario.weights.iter().all(|&weight| weight == 1);
        let replay = |scenario: &Scenario| Ok(Fork::of(HUNT, &scenario.run(Scheme::Ideal)?));
        let forks: Result<Vec<Fork>, TableError> =
            explored.forks.par_iter().filter(counts_nodes).map(replay).collect();
        self.forks.extend(forks?);
        Ok(())
    }

    fn spec(&mut self, spec: &'static str, outcomes: &[Outcome]) -> Result<(), TableError> {
        if let Some(failure) = outcomes.iter().flat_map(|outcome| &outcome.failures).next() {
            return Err(format!("{spec} fails: {failure}").into());
        }
        let runs = || outcomes.iter().map(|outcome| &outcome.run);
        let Some(blameable) = &outcomes[0].blameable else {
            self.forks.extend(runs().map(|run| Fork::of(spec, run)));
            return Ok(());
        };
        let honest_witnesses = |run: &Run| {
            let honest = run.scenario.honest();
            run.witnesses().iter().filter(|witness| honest.contains(&witness.instance)).count()
                as u64
        };
        self.worlds.push(Worlds {
            spec,
            faulty: runs().map(faulty).max().unwrap_or(0),
            honest_witnesses: runs().map(honest_witnesses).max().unwrap_or(0),
            blameable: blameable.len() as u64,
            fork: runs().any(|run| run.verdict.fork),
        });
        Ok(())
    }

    pub(crate) fn sources(&self) -> String {
        let specs = self.forks.iter().any(|fork| fork.source != HUNT);
        let mut sources = format!("{} scenarios of hunts", self.sampled);
        if self.capped {
            sources += &format!(" (only the first {FORKS_PER_HUNT} forks of each hunt)");
        }
        sources + if specs { " and shipped specs" } else { "" }
    }
}

fn faulty(run: &Run) -> u64 {
    run.scenario.faulty().len() as u64
}

impl Fork {
    fn of(source: &'static str, run: &Run) -> Fork {
        Fork {
            source,
            faulty: faulty(run),
            culprits: run.verdict.culprits.len() as u64,
            transcripts: run.transcripts().map(|count| count as u64),
            any_transcripts: run.arbitrary_transcripts().map(|count| count as u64),
        }
    }
}
