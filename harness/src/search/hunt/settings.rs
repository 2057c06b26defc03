//! A hunt's settings, and how they become a campaign.

use std::ops::Range;

use super::results::Results;
use super::{Arena, Campaign, Limits, casts};
use crate::check::{Violation, Violations};
use crate::plan::FaultKind;
use crate::protocol::Protocol;
use crate::scenario::Scenario;
use crate::search::error::SweepError;
use crate::search::findings::Reporter;
use crate::search::progress::Progress;
use crate::search::purity;
use crate::search::result::Explored;
use crate::search::shard::Shard;
use crate::search::space::{Leaders, Space, Strategy};
use crate::search::summary::{HuntScope, Summary};
use crate::search::survey;
use crate::search::threads::on_threads;
use crate::search::trial::TrialOptions;

const MAX_NODES: usize = 100;
const MAX_PARTS: usize = 3;
const MAX_FAULTS_PER_VIEW: usize = 12;

/// A search for a bug of any kind. What is not given, it varies. With a `sample`, the result
/// depends on the seed, and never on threads or speed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Hunt {
    /// The protocol.
    pub protocol: Protocol,
    /// The deliberate flaw, by name.
    pub mutation: Option<String>,
    /// The number of nodes.
    pub nodes: Option<usize>,
    /// How many of them have a twin, from node0.
    pub twins: Option<usize>,
    /// The kinds of fault to use; by default all that the engine allows.
    pub faults: Option<Vec<FaultKind>>,
    /// The violations not to check.
    pub skip: Vec<Violation>,
    /// The most scenarios of all shards together. Without it, only a finding or
    /// [`Progress::stop`] ends the hunt.
    pub sample: Option<u64>,
    /// The seed.
    pub seed: u64,
    /// Whether to go on after a finding. Each distinct bug is then reported once.
    pub keep_going: bool,
    /// Whether to build on the scenarios that showed something new. Without it, the hunt is plain
    /// random search over the same faults.
    pub guided: bool,
    /// The number of threads; 0 for every core.
    pub threads: usize,
    /// This process's share.
    pub shard: Shard,
}

impl Hunt {
    /// A hunt of every size and fault, on every core, up to its first finding.
    pub fn new(protocol: &Protocol) -> Hunt {
        Hunt {
            protocol: protocol.clone(),
            mutation: None,
            nodes: None,
            twins: None,
            faults: None,
            skip: Vec::new(),
            sample: None,
            seed: 0,
            keep_going: false,
            guided: true,
            threads: 0,
            shard: Shard::WHOLE,
        }
    }

    /// Runs to the end.
    pub fn run(&self) -> Result<Explored, SweepError> {
        self.run_with(&Progress::default())
    }

    /// Runs until the end, or until `progress` is told to stop.
    pub fn run_with(&self, progress: &Progress) -> Result<Explored, SweepError> {
        on_threads(self.threads, progress, &|_| None, || self.search(progress))
    }

    fn search(&self, progress: &Progress) -> Result<Explored, SweepError> {
        let (samples, arenas) = (self.samples()?, self.arenas()?);
        let skipped: Violations = self.skip.iter().copied().collect();
        let mut summary = self.blank_summary(&arenas)?;
        summary.skipped = skipped.iter().collect();
        let (kinds, faults_per_view) = (summary.faults.clone(), MAX_FAULTS_PER_VIEW);
        let limits = Limits {
            kinds,
            views: None,
            parts: MAX_PARTS,
            faults_per_view,
            leaders: None,
            heal: None,
        };
        let options = TrialOptions { hurry: true, any_witness: true, skipped };
        let campaign = Campaign {
            arenas: &arenas,
            limits: &limits,
            options,
            guided: self.guided,
            seed: self.seed,
            progress,
        };
        let reporter = Reporter { command: "twins hunt", progress, skipped };
        let mut results = Results::new(self, summary, samples.clone(), reporter);
        campaign.run(samples, |step| results.take(step));
        results.finish(&arenas[0])
    }

    /// The numbers of this shard's scenarios. No two shards have one in common.
    fn samples(&self) -> Result<Range<u128>, SweepError> {
        match self.sample {
            Some(0) => Err(SweepError::Invalid("a sample needs at least one scenario".to_owned())),
            Some(size) => Ok(self.shard.of(size.into())),
            None => Ok(self.shard.of(1 << 96)),
        }
    }

    fn arenas(&self) -> Result<Vec<Arena>, SweepError> {
        let within = |what: &str, value: Option<usize>, least: usize, most: usize| match value {
            Some(value) if !(least..=most).contains(&value) => Err(SweepError::Invalid(format!(
                "{what} must be from {least} to {most}, not {value}"
            ))),
            _ => Ok(()),
        };
        within("nodes", self.nodes, 1, MAX_NODES)?;
        within("twins", self.twins, 0, self.nodes.unwrap_or((MAX_NODES - 1) / 3))?;
        let base = Scenario {
            mutation: self.mutation.clone(),
            faulty_may_panic: true,
            ..Scenario::new(&self.protocol, 0)
        };
        let (casts, mut arenas) = (casts::all(&base, self.nodes, self.twins), Vec::new());
        casts.first().map_or(Ok(()), |(cast, _)| purity::check_first(cast))?;
        for (cast, share) in casts {
            let arena = Arena::new(cast, share, &arenas);
            arenas.push(arena.map_err(|error| SweepError::Invalid(error.to_string()))?);
        }
        Ok(arenas)
    }

    /// The settings, with the kinds of fault that can be tried.
    fn blank_summary(&self, arenas: &[Arena]) -> Result<Summary, SweepError> {
        let most = |size: fn(&Arena) -> usize| arenas.iter().map(size).max().unwrap_or(0);
        let (nodes, twins) =
            (most(|arena| arena.base.weights.len()), most(|arena| arena.base.twins.len()));
        let space = Space {
            leaders: Leaders::All,
            ..Space::new(nodes, twins, MAX_PARTS, most(Arena::max_views))
        };
        let (first, size) = (&arenas[0], self.sample.unwrap_or(0));
        let mut summary = Summary::new(&self.protocol, first.stage.mutation.clone(), space);
        summary.strategy =
            Some(if self.guided { Strategy::Guided(size) } else { Strategy::Sample(size) });
        summary.hunt = Some(HuntScope { nodes: self.nodes, twins: self.twins });
        (summary.seed, summary.shard) = (self.seed, self.shard);

        let asked =
            |kind: FaultKind| self.faults.as_ref().is_none_or(|kinds| kinds.contains(&kind));
        let forges = !self.protocol.forgeries().is_empty();
        summary.rule_out(&self.protocol.profile, |kind| match kind {
            _ if !asked(kind) => Some("left out by --faults"),
            FaultKind::Restart if !first.recovers => Some("the engine persists nothing"),
            FaultKind::Forge if !forges => Some("the protocol declares no forgery"),
            FaultKind::Mislead | FaultKind::Forge if twins == 0 => Some("no node is faulty"),
            _ => None,
        });
        // A protocol without forgeries is the usual case, and `--twins 0` is the user's own choice.
        let missed = summary.not_tried.iter().filter(|&(&kind, _)| {
            asked(kind) && (kind == FaultKind::Restart || self.faults.is_some())
        });
        let missed = missed.map(|(kind, reason)| format!("{kind}s not tried: {reason}"));
        summary.warnings = missed.collect();
        summary.faults =
            FaultKind::all().filter(|kind| !summary.not_tried.contains_key(kind)).collect();
        if summary.faults.is_empty() {
            let reasons =
                summary.warnings.iter().map(|warning| format!("; {warning}")).collect::<String>();
            return Err(SweepError::Invalid(format!("there is no kind of fault to try{reasons}")));
        }
        if summary.faults.contains(&FaultKind::Mislead)
            && !survey::heeds_quorum(&first.base, first.pace())
        {
            summary.warnings.push(
                "a wrong quorum changes nothing: the engine does not act on the one that it is told, \
                 so its faulty nodes never send a short certificate"
                    .to_owned(),
            );
        }
        Ok(summary)
    }
}
