//! A hunt from start to end: its settings become a campaign, and that a result.

use std::ops::Range;
use std::time::{Duration, Instant};

use itertools::Itertools;

use super::campaign::Campaign;
use super::committees::{self, MAX_NODES};
use super::configuration::{Configuration, Configurations};
use super::draft::{Draft, Placement};
use super::draw::{Limits, MAX_PARTS};
use super::results::Results;
use super::seeds;
use super::settings::Hunt;
use super::stats::Stats;
use super::store::{MAX_SCENARIOS, Store, Stored};
use super::weights::Weights;
use crate::check::Violations;
use crate::fault::Abilities;
use crate::plan::FaultKind;
use crate::scenario::Scenario;
use crate::search::error::{SweepError, invalid};
use crate::search::findings::Reporter;
use crate::search::progress::Progress;
use crate::search::purity;
use crate::search::result::Explored;
use crate::search::space::{Leaders, Space, Strategy};
use crate::search::summary::{HuntScope, Summary};
use crate::search::threads::on_threads;
use crate::search::trial::TrialOptions;

/// How much of a hunt a kill may cost its corpus. What the corpus holds at the end does not depend on it.
const SAVE_INTERVAL: Duration = Duration::from_secs(3);

impl Hunt {
    /// Runs to the end.
    pub fn run(&self) -> Result<Explored, SweepError> {
        self.run_with(&Progress::default())
    }

    /// Runs until the end, or until `progress` is told to stop.
    pub fn run_with(&self, progress: &Progress) -> Result<Explored, SweepError> {
        on_threads(self.threads, progress, &|_| None, || self.search(progress))
    }

    fn search(&self, progress: &Progress) -> Result<Explored, SweepError> {
        let mut samples = self.samples()?;
        let mut weights = Weights::without(&self.without).map_err(invalid)?;
        weights.feedbacks.retain(|_| self.guided);
        let given = seeds::read_specs(&self.from, &self.protocol).map_err(invalid)?;
        if given.is_empty() && !self.from.is_empty() {
            return Err(invalid(format!(
                "there is no spec of {} to start from",
                self.protocol.name()
            )));
        }
        let known = seeds::read_specs(&self.known, &self.protocol).map_err(invalid)?;
        let store = self.corpus.as_ref().map(|folder| Store::open(folder, self.protocol.name()));
        let (mut store, stored) = store.transpose().map_err(invalid)?.unzip();

        let mut configurations = self.configurations()?;
        let mut summary = self.blank_summary(&configurations)?;
        let (loaded, unused) =
            self.load(&given, stored.unwrap_or_default(), &mut configurations, &mut summary);
        let limits = Limits::of(summary.faults.clone());
        let skipped = self.skip.iter().copied().collect();
        let options = TrialOptions { hurry: true, any_witness: true, skipped };
        let reporter = Reporter { command: "twins hunt", progress, skipped };
        let mut results = Results::new(
            self,
            (summary, Stats::new(&weights, !loaded.is_empty())),
            samples.clone(),
            reporter,
        );
        known.iter().try_for_each(|(path, scenario)| results.accept(path, scenario))?;
        let mut campaign =
            Campaign::new(&configurations, &limits, weights, (options, self.seed), progress);
        campaign.loaded = loaded;

        let (first, mut saved) = (samples.start, Instant::now());
        loop {
            let has_ended = campaign
                .play_batch(first, &mut samples, |sampled| results.take(sampled))
                .is_break();
            if let Some(store) =
                store.as_mut().filter(|_| has_ended || saved.elapsed() >= SAVE_INTERVAL)
            {
                let kept = worth_keeping(&campaign, &configurations).into_iter();
                if let Err(error) = store.save(kept.chain(unused.iter().cloned())) {
                    results.warn(format!("the corpus was not saved: {error}"));
                }
                saved = Instant::now();
            }
            if has_ended {
                return results.finish(&configurations);
            }
        }
    }

    /// The numbers of this shard's scenarios. No two shards have one in common.
    fn samples(&self) -> Result<Range<u128>, SweepError> {
        match self.sample {
            Some(0) => Err(invalid("a sample needs at least one scenario")),
            Some(size) => Ok(self.shard.of(size.into())),
            None => Ok(self.shard.of(1 << 96)),
        }
    }

    fn asks_for(&self, kind: FaultKind) -> bool {
        self.faults.as_ref().is_none_or(|kinds| kinds.contains(&kind))
    }

    fn configurations(&self) -> Result<Configurations, SweepError> {
        let within = |what: &str, value: Option<usize>, least: usize, most: usize| match value {
            Some(value) if !(least..=most).contains(&value) => {
                Err(invalid(format!("{what} must be from {least} to {most}, not {value}")))
            }
            _ => Ok(()),
        };
        within("nodes", self.nodes, 1, MAX_NODES)?;
        within("twins", self.twins, 0, self.nodes.unwrap_or((MAX_NODES - 1) / 3))?;
        let base = Scenario {
            mutation: self.mutation.clone(),
            faulty_may_panic: true,
            ..Scenario::new(&self.protocol, 0)
        };
        let epochs = self.protocol.profile.epochs && self.asks_for(FaultKind::Epoch);
        let (all, mut configurations) =
            (committees::all(&base, self.nodes, self.twins, epochs), Configurations::default());
        purity::check_first(
            &all.first().ok_or_else(|| invalid("no committee has room for so many twins"))?.0,
        )?;
        for (base, share) in all {
            configurations.add(base, share).map_err(invalid)?;
        }
        Ok(configurations)
    }

    /// The drafts to play first, the next last, and the stored scenarios that this hunt cannot use.
    fn load(
        &self,
        given: &[(std::path::PathBuf, Scenario)],
        stored: Vec<Stored>,
        configurations: &mut Configurations,
        summary: &mut Summary,
    ) -> (Vec<(usize, Draft)>, Vec<Stored>) {
        let shares: u32 = configurations.0.iter().map(|one| one.share).sum();
        // The users' own committees get up to as much as all the others.
        let share = shares.div_ceil(given.len().clamp(1, 8) as u32);
        let adopt = |(_, scenario): &(_, Scenario)| {
            seeds::adopt(self, configurations, (scenario, Placement::default()), share)
        };
        let mut drafts = given.iter().filter_map(adopt).collect_vec();
        // Each shard begins with its own part of what all have loaded.
        let own = self.shard.of(self.shard.count.into()).start as usize;
        let stored = stored
            .into_iter()
            .enumerate()
            .sorted_by_key(|(rank, _)| rank % self.shard.count as usize != own);
        let (mut unused, mut outdated) = (Vec::new(), 0);
        for (_, entry) in stored {
            match seeds::parse(&entry, &self.protocol) {
                None => outdated += 1,
                Some(scenario) if seeds::is_allowed(self, &summary.faults, &scenario) => {
                    drafts.extend(seeds::adopt(
                        self,
                        configurations,
                        (&scenario, entry.placement),
                        shares / 64 + 1,
                    ));
                }
                Some(_) => unused.push(entry),
            }
        }
        summary.loaded = (drafts.len() as u128).into();
        summary.warnings.extend(
            (outdated > 0)
                .then(|| format!("{outdated} scenarios of the corpus no longer fit the protocol")),
        );
        drafts.reverse();
        (drafts, unused)
    }

    /// The settings, with the kinds of fault that can be tried.
    fn blank_summary(&self, configurations: &Configurations) -> Result<Summary, SweepError> {
        let all = &configurations.0;
        let most = |size: fn(&Configuration) -> usize| all.iter().map(size).max().unwrap_or(0);
        let (nodes, twins) = (most(|one| one.base.weights.len()), most(|one| one.base.twins.len()));
        let space = Space {
            leaders: Leaders::All,
            ..Space::new(nodes, twins, MAX_PARTS, most(Configuration::max_rounds))
        };
        let (mutation, size) = (all[0].stage.mutation.clone(), self.sample.unwrap_or(0));
        let mut summary = Summary::new(&self.protocol, mutation, space);
        summary.strategy =
            Some(if self.guided { Strategy::Guided(size) } else { Strategy::Sample(size) });
        summary.hunt = Some(HuntScope { nodes: self.nodes, twins: self.twins });
        (summary.seed, summary.shard) = (self.seed, self.shard);
        summary.skipped = self.skip.iter().copied().collect::<Violations>().iter().collect();

        let can =
            |ability: fn(&Abilities) -> bool| all.iter().any(|one| ability(&one.model.abilities));
        let can_be_misled = can(|it| it.asks_leader || it.heeds_quorum)
            || all.iter().any(|one| one.stage.has_followers());
        summary.rule_out(&self.protocol.profile, |kind| match kind {
            _ if !self.asks_for(kind) => Some("left out by --faults"),
            FaultKind::Restart if !can(|it| it.recovers) => Some("the engine persists nothing"),
            FaultKind::Forge if self.protocol.forgeries().is_empty() => {
                Some("the protocol declares no forgery")
            }
            FaultKind::Mislead | FaultKind::Forge if twins == 0 => Some("no node is faulty"),
            FaultKind::Mislead if !can_be_misled => {
                Some("the engine asks for no leader, and heeds no quorum")
            }
            _ => None,
        });
        summary.faults =
            FaultKind::all().filter(|kind| !summary.not_tried.contains_key(kind)).collect();
        // A protocol without forgeries is the usual case, and `--twins 0` is the user's own choice.
        let missed = summary.not_tried.iter().filter(|&(&kind, _)| {
            self.asks_for(kind) && (kind == FaultKind::Restart || self.faults.is_some())
        });
        summary.warnings =
            missed.map(|(kind, reason)| format!("{kind}s not tried: {reason}")).collect();
        if summary.faults.is_empty() {
            let reasons = summary.warnings.iter().map(|warning| format!("; {warning}")).join("");
            return Err(invalid(format!("there is no kind of fault to try{reasons}")));
        }
        let forges = summary.faults.contains(&FaultKind::Forge);
        if self.asks_for(FaultKind::Mislead) && twins > 0 && !forges && !can(|it| it.heeds_quorum) {
            summary.warnings.push(
                "a wrong quorum changes nothing: the engine does not act on the one that it is told, \
                 so its faulty nodes never send a short certificate"
                    .to_owned(),
            );
        }
        Ok(summary)
    }
}

/// The best of each configuration's corpus, as many as its share, taking turns with what was loaded
/// and not yet played.
fn worth_keeping(campaign: &Campaign<'_>, configurations: &Configurations) -> Vec<Stored> {
    let ranked =
        campaign.corpora.iter().zip(&configurations.0).flat_map(|(corpus, configuration)| {
            let rank = move |place: u64| (place << 20) / u64::from(configuration.share);
            (1..)
                .zip(corpus.best().take(MAX_SCENARIOS))
                .map(move |(place, draft)| (rank(place), &**draft, configuration))
        });
    let learnt = ranked
        .sorted_by_key(|(rank, ..)| *rank)
        .map(|(_, draft, configuration)| (draft, configuration));
    let waiting =
        campaign.loaded.iter().rev().map(|(index, draft)| (draft, &configurations.0[*index]));
    let kept = learnt.interleave(waiting).take(MAX_SCENARIOS);
    kept.map(|(draft, configuration)| seeds::to_stored(draft, configuration)).collect()
}
