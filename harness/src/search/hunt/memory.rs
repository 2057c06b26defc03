//! What a hunt loads from its corpus, and what it leaves there.
//!
//! A stored scenario goes only to make room, and only once a hunt has played it to no ill effect on a
//! healthy engine. So neither a broken engine nor a narrow or short hunt loses any.

use itertools::Itertools;

use super::campaign::{Campaign, Loaded};
use super::configuration::Configurations;
use super::seeds;
use super::settings::Hunt;
use super::store::{Store, Stored, distinct};
use crate::input::InputError;
use crate::search::summary::Summary;

/// The most scenarios that one hunt has use for, and the most bytes of their specs.
const MAX_SCENARIOS: usize = 2_000;
const MAX_BYTES: usize = 8 << 20;

pub(super) struct Memory {
    store: Store,
    /// Those that this hunt is to play, and the others.
    usable: Vec<Stored>,
    foreign: Vec<Stored>,
}

impl Memory {
    /// Opens the hunt's corpus, if it has one, and gives the drafts to play.
    pub(super) fn open(
        hunt: &Hunt,
        configurations: &mut Configurations,
        summary: &mut Summary,
    ) -> Result<Option<(Memory, Vec<Loaded>)>, InputError> {
        let Some(folder) = &hunt.corpus else { return Ok(None) };
        let (store, stored) = Store::open(folder, hunt.protocol.name())?;
        let mut memory = Memory { store, usable: Vec::new(), foreign: Vec::new() };
        let share = configurations.0.iter().map(|one| one.share).sum::<u32>() / 64 + 1;
        // Each shard begins with its own part of what all have loaded.
        let is_others = |rank: usize| rank % hunt.shard.count as usize != hunt.shard.index as usize;
        let mut drafts = Vec::new();
        let mut outdated = 0;
        for (_, entry) in stored.into_iter().enumerate().sorted_by_key(|(rank, _)| is_others(*rank))
        {
            let scenario = seeds::parse(&entry, &hunt.protocol);
            outdated += usize::from(scenario.is_none());
            let allowed = scenario.filter(|it| seeds::is_allowed(hunt, &summary.faults, it));
            match allowed
                .and_then(|it| seeds::adopt(hunt, configurations, &it, entry.placement, share))
            {
                Some(loaded) => {
                    drafts.push(Loaded { stored: Some(memory.usable.len()), ..loaded });
                    memory.usable.push(entry);
                }
                None => memory.foreign.push(entry),
            }
        }
        if outdated > 0 {
            summary.warnings.push(format!(
                "{outdated} of the corpus's scenarios do not fit the protocol; they stay, and were not played"
            ));
        }
        Ok(Some((memory, drafts)))
    }

    pub(super) fn save(
        &mut self,
        campaign: &Campaign<'_>,
        configurations: &Configurations,
        is_healthy: bool,
    ) -> Result<(), InputError> {
        let may_go = |index: &usize| is_healthy && campaign.passed.contains(index);
        let (spare, staying): (Vec<usize>, Vec<usize>) = (0..self.usable.len()).partition(may_go);
        let stored =
            |indices: Vec<usize>| indices.into_iter().map(|index| self.usable[index].clone());
        let size = |entry: &Stored| entry.spec.len();
        // Pooled corpora may be larger than one hunt's, and still turn over.
        let most = MAX_SCENARIOS.max(self.usable.len().min(staying.len() + MAX_SCENARIOS));
        let mut room = MAX_BYTES.max(self.usable.iter().map(size).sum());
        let ranked = stored(staying).chain(learnt(campaign, configurations)).chain(stored(spare));
        let kept = distinct(ranked)
            .take(most)
            .take_while(|entry| room.checked_sub(size(entry)).map(|left| room = left).is_some());
        let kept = kept.chain(self.foreign.iter().cloned()).collect();
        self.store.save(kept)
    }
}

/// The best of each configuration's corpus, as many as its share.
fn learnt(
    campaign: &Campaign<'_>,
    configurations: &Configurations,
) -> impl Iterator<Item = Stored> {
    let ranked =
        campaign.corpora.iter().zip(&configurations.0).flat_map(|(corpus, configuration)| {
            let rank = move |place: u64| (place << 20) / u64::from(configuration.share);
            let best = (1..).zip(corpus.best().take(MAX_SCENARIOS));
            best.map(move |(place, draft)| (rank(place), draft, configuration))
        });
    let ranked = ranked.sorted_by_key(|(rank, ..)| *rank);
    ranked.map(|(_, draft, configuration)| seeds::to_stored(draft, configuration))
}
