//! The scenarios that a hunt keeps, and the scheduler that picks which to vary next.
//!
//! Each behaviour that a feedback can tell apart has a *bucket*, which holds a few scenarios that
//! showed it in different contexts.

use std::sync::Arc;

use itertools::Itertools;
use rand::seq::{IndexedRandom, IteratorRandom};
use rustc_hash::FxHashMap;

use super::coverage::Sighting;
use super::draft::Draft;
use crate::fault::Rng;

const ENTRIES_PER_BUCKET: usize = 12;
/// The buckets that are drawn for each pick, of which the least explored wins.
const TOURNAMENT: usize = 8;
/// A behaviour that turns up by itself this often has had as much attention as one that is picked once.
const SIGHTINGS_PER_PICK: u64 = 8;
/// Higher tensions count as this one.
const MAX_TENSION: usize = 8;

pub(super) struct Entry {
    pub(super) draft: Arc<Draft>,
    /// The index of the turn in which it showed its bucket's behaviour.
    pub(super) turn: usize,
    context: u64,
    /// What it took to get there: the turns up to that one, their faults, and the depth.
    cost: usize,
}

struct Bucket {
    key: (usize, u64),
    entries: Vec<Entry>,
    /// The index of the first turn in which any scenario showed it.
    earliest: usize,
    seen: u32,
    picked: u32,
}

/// That of one configuration.
#[derive(Default)]
pub(super) struct Corpus {
    /// By feedback and behaviour.
    places: FxHashMap<(usize, u64), usize>,
    buckets: Vec<Bucket>,
    /// The places of the buckets, by feedback and tension.
    tiers: Vec<[Vec<usize>; MAX_TENSION + 1]>,
    /// The scenarios that it has been offered.
    pub(super) offered: u64,
    /// The turns of all entries, and the most that there may be.
    size: usize,
    max_size: usize,
}

impl Entry {
    fn size(&self) -> usize {
        self.draft.turns.len() + 2
    }
}

impl Bucket {
    /// Lower for a behaviour that is rare, little tried, and reached early, so that turns are left to
    /// build with.
    fn attention(&self) -> u64 {
        let had = SIGHTINGS_PER_PICK * (1 + u64::from(self.picked)) + u64::from(self.seen);
        had * (self.earliest as u64 + 1)
    }
}

impl Corpus {
    pub(super) fn new(feedbacks: usize, max_size: usize) -> Corpus {
        Corpus { tiers: vec![Default::default(); feedbacks], max_size, ..Corpus::default() }
    }

    /// An entry for a behaviour of this feedback, with the place of its bucket.
    pub(super) fn pick(&self, feedback: usize, rng: &mut Rng) -> Option<(usize, &Entry)> {
        // Scenarios near a conflict get more attention, but never all of it: they may be dead ends,
        // and the calmer ones are the steps toward others.
        let tiers = self.tiers[feedback].iter().enumerate().filter(|(_, tier)| !tier.is_empty());
        let tier =
            tiers.flat_map(|(tension, tier)| std::iter::repeat_n(tier, 1 + tension)).choose(rng)?;
        let drawn = (0..TOURNAMENT).filter_map(|_| tier.choose(rng).copied());
        let place = drawn.min_by_key(|&place| self.buckets[place].attention())?;
        Some((place, self.buckets[place].entries.choose(rng)?))
    }

    /// Takes a scenario that was varied from the bucket `parent`, and says whether it showed a new
    /// behaviour.
    pub(super) fn offer(
        &mut self,
        parent: Option<usize>,
        draft: Draft,
        sightings: &[Sighting],
    ) -> bool {
        self.offered += 1;
        if let Some(parent) = parent {
            self.buckets[parent].picked = self.buckets[parent].picked.saturating_add(1);
        }
        let draft = Arc::new(draft);
        let mut is_new = false;
        for sighting in sightings {
            let Sighting { feedback, behaviour, context, turn } = *sighting;
            let before = draft.turns.iter().take(turn + 1);
            let cost = before
                .map(|one| 1 + one.plan.repeat as usize + one.plan.faults.len())
                .sum::<usize>()
                + draft.background.len()
                + draft.placement.height as usize / 4;
            let entry = Entry { draft: Arc::clone(&draft), turn, context, cost };
            match self.places.get(&(feedback, behaviour.id)) {
                Some(&place) => self.join(place, entry),
                None => is_new |= self.open(sighting, entry),
            }
        }
        is_new
    }

    /// Opens a bucket. In a full corpus it takes the place of the best explored of a few.
    fn open(&mut self, sighting: &Sighting, entry: Entry) -> bool {
        let key = (sighting.feedback, sighting.behaviour.id);
        let size = entry.size();
        let bucket = Bucket { key, earliest: entry.turn, entries: vec![entry], seen: 1, picked: 0 };
        let tier =
            &mut self.tiers[sighting.feedback][MAX_TENSION.min(sighting.behaviour.tension.into())];
        let place = if self.size + size <= self.max_size || tier.is_empty() {
            tier.push(self.buckets.len());
            self.buckets.push(bucket);
            self.buckets.len() - 1
        } else {
            let first = (key.1 >> 32) as usize;
            let drawn = (first..first + TOURNAMENT).map(|at| tier[at % tier.len()]);
            let place =
                drawn.max_by_key(|&place| self.buckets[place].attention()).unwrap_or(tier[0]);
            let freed: usize = self.buckets[place].entries.iter().map(Entry::size).sum();
            if self.size + size > self.max_size + freed {
                return false;
            }
            self.size -= freed;
            self.places.remove(&std::mem::replace(&mut self.buckets[place], bucket).key);
            place
        };
        self.size += size;
        self.places.insert(key, place);
        true
    }

    fn join(&mut self, place: usize, entry: Entry) {
        let bucket = &mut self.buckets[place];
        bucket.seen = bucket.seen.saturating_add(1);
        bucket.earliest = bucket.earliest.min(entry.turn);
        let alike = bucket.entries.iter().position(|known| known.context == entry.context);
        // Half the room is kept for behaviours that have not been seen yet.
        let has_room = bucket.entries.len() < ENTRIES_PER_BUCKET
            && self.size + entry.size() <= self.max_size / 2;
        if alike.is_none() && has_room {
            self.size += entry.size();
            return bucket.entries.push(entry);
        }
        // Entries turn over, but never for one that took more to get there.
        let place = alike.unwrap_or(bucket.seen as usize % bucket.entries.len());
        let old = &mut bucket.entries[place];
        let size = self.size + entry.size() - old.size();
        if entry.cost <= old.cost && size <= self.max_size.max(self.size) {
            *old = entry;
            self.size = size;
        }
    }

    /// One scenario for each behaviour, best first: from each tier in turn, the rarest that is left.
    pub(super) fn best(&self) -> impl Iterator<Item = &Arc<Draft>> {
        let ranked = self.tiers.iter().flatten().flat_map(|tier| {
            let buckets = tier.iter().map(|&place| &self.buckets[place]);
            buckets.sorted_by_key(|bucket| bucket.seen).enumerate()
        });
        let drafts =
            ranked.sorted_by_key(|(rank, _)| *rank).map(|(_, bucket)| &bucket.entries[0].draft);
        drafts.unique_by(|draft| Arc::as_ptr(draft))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fault::rng_for;
    use crate::search::hunt::feedback::Behaviour;

    fn offer(corpus: &mut Corpus, id: u64, height: u64) -> bool {
        let mut draft = Draft::default();
        draft.placement.height = height;
        let behaviour = Behaviour { id, tension: 0 };
        corpus.offer(None, draft, &[Sighting { feedback: 0, behaviour, context: 0, turn: 0 }])
    }

    #[test]
    fn a_behaviour_keeps_its_cheapest_scenario_and_is_new_once() {
        let mut corpus = Corpus::new(1, 100);
        assert_eq!([40, 8, 80].map(|height| offer(&mut corpus, 7, height)), [true, false, false]);
        assert_eq!(corpus.best().map(|draft| draft.placement.height).collect_vec(), [8]);
    }

    #[test]
    fn the_scheduler_prefers_what_is_rare() {
        let mut corpus = Corpus::new(1, 100);
        let mut rng = rng_for(0, 0);
        (0..50).for_each(|_| _ = offer(&mut corpus, 1, 1));
        offer(&mut corpus, 2, 2);
        let picks = (0..100).filter_map(|_| corpus.pick(0, &mut rng));
        assert!(picks.filter(|(_, entry)| entry.draft.placement.height == 2).count() > 90);
    }

    #[test]
    fn it_stays_within_its_size() {
        let mut corpus = Corpus::new(1, 100);
        (0..1_000).for_each(|id| _ = offer(&mut corpus, id << 32, 0));
        assert!(corpus.size <= 100 && corpus.places.len() == 50);
    }
}
