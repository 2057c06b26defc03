//! A hunt from start to end: its settings become a campaign, and that a result.

use std::ops::Range;
use std::time::{Duration, Instant};

use itertools::Itertools;

use super::campaign::{Campaign, Loaded};
use super::committees::{self, MAX_NODES};
use super::configuration::{Configuration, Configurations};
use super::draft::Placement;
use super::draw::{Limits, MAX_PARTS};
use super::memory::Memory;
use super::results::Results;
use super::seeds::{self, Given};
use super::settings::Hunt;
use super::stats::Stats;
use super::weights::Weights;
use crate::check::Violations;
use crate::fault::Abilities;
use crate::input::files;
use crate::plan::FaultKind;
use crate::scenario::Scenario;
use crate::search::control::Progress;
use crate::search::control::on_threads;
use crate::search::control::purity;
use crate::search::diff::Comparer;
use crate::search::error::{SearchError, invalid};
use crate::search::result::Searched;
use crate::search::space::{Leaders, Space, Strategy};
use crate::search::summary::{HuntScope, Summary};
use crate::search::triage::Reporter;
use crate::search::trial::TrialOptions;
use crate::sim::Pulse;

/// How much of a hunt a kill may cost its corpus. What the corpus holds at the end does not depend on it.
const SAVE_INTERVAL: Duration = Duration::from_secs(3);

impl Hunt {
    /// Runs to the end.
    pub fn run(&self) -> Result<Searched, SearchError> {
        self.run_with(&Progress::default())
    }

    /// Runs until the end, or until `progress` is told to stop.
    #[doc(hidden)]
    pub fn run_with(&self, progress: &Progress) -> Result<Searched, SearchError> {
        let params = self.protocol.declared.spell(&self.params).map_err(invalid)?;
        let hunt = Hunt { params, ..self.clone() };
        on_threads(self.threads, progress, &|_| None, || hunt.search(progress))
    }

    fn search(&self, progress: &Progress) -> Result<Searched, SearchError> {
        let mut samples = self.samples()?;
        let mut weights =
            Weights::without(&self.without).map_err(invalid)?.suited_to(&self.protocol.declared);
        weights.feedbacks.retain(|_| self.guided);
        let given = seeds::read_specs(&self.from, self).map_err(invalid)?;
        if given.is_empty() && !self.from.is_empty() {
            return Err(invalid(format!(
                "there is no spec of {} to start from",
                self.protocol.name()
            )));
        }
        let known = seeds::read_specs(&self.known, self).map_err(invalid)?;
        self.corpus.iter().try_for_each(|folder| files::check_writable(folder)).map_err(invalid)?;

        let mut start_up = 0;
        let mut configurations = Pulse::charge(&mut start_up, || self.configurations())?;
        let mut summary = self.blank_summary(&configurations)?;
        let mut loaded = self.adopt(&given, &mut configurations);
        let memory = Memory::open(self, &mut configurations, &mut summary).map_err(invalid)?;
        let (mut memory, stored) = memory.unzip();
        loaded.extend(stored.into_iter().flatten());
        loaded.reverse();
        summary.loaded = (loaded.len() as u128).into();

        let limits = Limits { kinds: summary.faults.clone(), heal: None };
        let comparer = self.against.as_deref().map(Comparer);
        let skipped = match comparer {
            Some(_) => Violations::all(),
            None => self.skip.iter().copied().collect(),
        };
        let options = TrialOptions { hurry: true, any_witness: comparer.is_none(), skipped };
        let reporter = Reporter { command: "twins hunt", progress, skipped };
        let stats = Stats::new(&weights, !loaded.is_empty());
        let mut results = Results::new(self, summary, stats, samples.end - samples.start, reporter);
        results.spent.start_up = start_up;
        known.iter().try_for_each(|known| results.accept(known))?;
        // However small the sample, every one of the user's specs is played.
        let mut flow = given.iter().try_for_each(|spec| results.play_as_written(spec));
        samples.end = samples.end.saturating_sub(results.played).max(samples.start);

        let mut campaign =
            Campaign::new(&configurations, &limits, weights, options, self.seed, progress);
        campaign.loaded = loaded;
        campaign.comparer = comparer;
        let first = samples.start;
        let mut saved = Instant::now();
        while flow.is_continue() {
            progress.keep(results.so_far(&configurations));
            flow = campaign.play_batch(first, &mut samples, |sampled| results.take(sampled));
            if let Some(memory) = &mut memory
                && (flow.is_break() || saved.elapsed() >= SAVE_INTERVAL)
            {
                if let Err(error) = memory.save(&campaign, &configurations, results.is_healthy()) {
                    results.warn(format!("the corpus was not saved: {error}"));
                }
                saved = Instant::now();
            }
        }
        results.finish(&configurations)
    }

    /// The numbers of this shard's scenarios. No two shards have one in common.
    fn samples(&self) -> Result<Range<u128>, SearchError> {
        match self.sample {
            Some(0) => Err(invalid("a sample needs at least one scenario")),
            Some(size) => Ok(self.shard.of(size.into())),
            None => Ok(self.shard.of(1 << 96)),
        }
    }

    fn asks_for(&self, kind: FaultKind) -> bool {
        self.faults.as_ref().is_none_or(|kinds| kinds.contains(&kind))
    }

    fn configurations(&self) -> Result<Configurations, SearchError> {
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
            params: self.params.clone(),
            faulty_may_panic: true,
            ..Scenario::new(&self.protocol, 0)
        };
        let epochs = self.protocol.declared.epochs && self.asks_for(FaultKind::Epoch);
        let mut all = committees::all(&base, self.nodes, self.twins, epochs);
        all.retain(|(committee, _)| self.admits(committee));
        let mut configurations = Configurations::default();
        purity::check_first(
            &all.first().ok_or_else(|| invalid("no committee has room for so many twins"))?.0,
        )?;
        for (base, share) in all {
            configurations.add(base, share).map_err(invalid)?;
        }
        Ok(configurations)
    }

    /// The user's specs as drafts to vary.
    fn adopt(&self, given: &[Given], configurations: &mut Configurations) -> Vec<Loaded> {
        let shares: u32 = configurations.0.iter().map(|one| one.share).sum();
        // The users' own committees get up to as much as all the others.
        let share = shares.div_ceil(given.len().clamp(1, 8) as u32);
        let adopt = |it: &Given| {
            seeds::adopt(self, configurations, &it.scenario, Placement::default(), share)
        };
        given.iter().filter_map(adopt).collect()
    }

    /// The settings, with the kinds of fault that can be tried.
    fn blank_summary(&self, configurations: &Configurations) -> Result<Summary, SearchError> {
        let all = &configurations.0;
        let most = |size: fn(&Configuration) -> usize| all.iter().map(size).max().unwrap_or(0);
        let nodes = most(|one| one.base.weights.len());
        let twins = most(|one| one.base.twins.len());
        let space = Space {
            leaders: Leaders::All,
            ..Space::new(nodes, twins, MAX_PARTS, most(Configuration::max_turns))
        };
        let mutation = all[0].stage.mutation.clone();
        let size = self.sample.unwrap_or(0);
        let mut summary = Summary::new(&self.protocol, mutation, space);
        summary.strategy =
            Some(if self.guided { Strategy::Guided(size) } else { Strategy::Sample(size) });
        summary.hunt = Some(HuntScope { nodes: self.nodes, twins: self.twins });
        summary.params.clone_from(&self.params);
        summary.varied = all[0].free_params().map(|(name, _)| name.clone()).collect();
        summary.seed = self.seed;
        summary.shard = self.shard;
        summary.skipped = self.skip.iter().copied().collect::<Violations>().iter().collect();

        let can =
            |ability: fn(&Abilities) -> bool| all.iter().any(|one| ability(&one.model.abilities));
        let can_be_misled = all.iter().any(|one| one.heeds_lies()) || can(|it| it.heeds_timeout);
        summary.rule_out(&self.protocol.declared, |kind| match kind {
            _ if !self.asks_for(kind) => Some("left out by --faults"),
            FaultKind::Restart if !can(|it| it.recovers) => Some("the engine persists nothing"),
            FaultKind::Forge if self.protocol.forgeries().is_empty() => {
                Some("the protocol declares no forgery")
            }
            FaultKind::Mislead | FaultKind::Forge if twins == 0 => Some("no node is faulty"),
            FaultKind::Mislead if !can_be_misled => {
                Some("the engine asks for no leader, and heeds no quorum or early timer")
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
        if summary.faults.contains(&FaultKind::Mislead) && !can(|it| it.heeds_new_quorum) {
            // The other lies are still told, but the one that makes short certificates has no effect.
            let reason = match can(|it| it.heeds_quorum) {
                true => "the engine reads its quorum only as it starts",
                false => "the engine ignores the quorum that it is told",
            };
            summary.not_tried.insert(FaultKind::Mislead, reason.to_owned());
            if !summary.faults.contains(&FaultKind::Forge) {
                let warning = format!(
                    "a wrong quorum changes nothing: {reason}, so its faulty nodes seldom or never send a short certificate"
                );
                summary.warnings.push(warning);
            }
        }
        Ok(summary)
    }
}
