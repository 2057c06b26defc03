//! The scenarios that a hunt keeps, and which of them to build on.
//!
//! Each behaviour that `coverage` can tell apart has a *niche*, which holds a few scenarios that
//! showed it in different surroundings.

use std::sync::Arc;

use rand::RngExt;
use rand::seq::{IndexedRandom, IteratorRandom};
use rustc_hash::FxHashMap;

use super::coverage::{Aspect, Sighting};
use crate::fault::Rng;
use crate::plan::FaultId;
use crate::plan::FaultKind;
use crate::scenario::Scenario;
use crate::search::traffic::Traffic;

const ENTRIES_PER_NICHE: usize = 12;
/// Bounds the memory of all arenas together. A cell is one instance in one view of an entry, and
/// takes some 200 bytes at most.
const MAX_CELLS: f64 = 2_000_000.0;
/// Niches that are drawn for each pick, of which the most promising wins.
const TOURNAMENT: usize = 8;
/// A niche that turns up by itself this often has had as much attention as one that is picked once.
const SIGHTINGS_PER_PICK: u64 = 8;
/// Higher tensions count as this one.
const MAX_TENSION: usize = 8;
/// This many scenarios are all drawn afresh. The share then falls with their number, to the least.
const FRESH_AT_FIRST: f64 = 100.0;
const LEAST_FRESH: f64 = 0.08;

/// A scenario that has been played.
pub(super) struct Specimen {
    pub(super) scenario: Scenario,
    /// The kinds of fault that it was drawn with.
    pub(super) kinds: Vec<FaultKind>,
    /// How many faults at the end of each view are the same standing ones.
    pub(super) standing: usize,
    pub(super) traffic: Traffic,
    /// The faults that were not idle.
    pub(super) applied: Vec<FaultId>,
}

pub(super) struct Entry {
    pub(super) played: Arc<Specimen>,
    /// The index of the view in which it showed its niche's behaviour.
    pub(super) view: usize,
    scene: u64,
    /// What it took to get there: the views up to that one, and their faults.
    length: usize,
}

struct Niche {
    behaviour: u64,
    entries: Vec<Entry>,
    /// The index of the first view in which any scenario showed it.
    earliest: usize,
    seen: u32,
    picked: u32,
}

pub(super) struct Corpus {
    by_behaviour: FxHashMap<u64, usize>,
    niches: Vec<Niche>,
    /// The niches, by aspect and tension.
    shelves: [[Vec<usize>; MAX_TENSION + 1]; Aspect::COUNT],
    learnt: u64,
    cells: usize,
    max_cells: usize,
}

impl Specimen {
    fn cells(&self) -> usize {
        let Scenario { views, weights, twins, .. } = &self.scenario;
        (views.len() + 2) * (weights.len() + twins.len())
    }
}

impl Niche {
    /// Lower for a niche that is rare, little tried, and reached early, so that views are left to
    /// build with.
    fn attention(&self) -> u64 {
        let had = SIGHTINGS_PER_PICK * (1 + u64::from(self.picked)) + u64::from(self.seen);
        had * (self.earliest as u64 + 1)
    }
}

impl Corpus {
    /// `share` is its part of the hunt's memory, from 0 to 1.
    pub(super) fn new(share: f64) -> Corpus {
        let (by_behaviour, niches, shelves) = Default::default();
        Corpus {
            by_behaviour,
            niches,
            shelves,
            learnt: 0,
            cells: 0,
            max_cells: (MAX_CELLS * share) as usize,
        }
    }

    /// An entry to vary, with the index of its niche, or `None` for a fresh scenario.
    pub(super) fn pick(&self, rng: &mut Rng) -> Option<(usize, &Entry)> {
        let fresh = FRESH_AT_FIRST / (self.learnt + 1) as f64;
        if rng.random_bool(fresh.clamp(LEAST_FRESH, 1.0)) {
            return None;
        }
        // Scenarios near a conflict get more attention, but never all of it: they may be dead ends,
        // and the calmer ones are the steps toward others.
        let aspect = Aspect::SHARES.choose(rng)?;
        let levels = self.shelves[*aspect as usize]
            .iter()
            .enumerate()
            .filter(|(_, shelf)| !shelf.is_empty());
        let tickets = levels.flat_map(|(tension, shelf)| std::iter::repeat_n(shelf, 1 + tension));
        let shelf = tickets.choose(rng)?;
        let drawn = (0..TOURNAMENT).filter_map(|_| shelf.choose(rng).copied());
        let index = drawn.min_by_key(|&index| self.niches[index].attention())?;
        Some((index, self.niches[index].entries.choose(rng)?))
    }

    pub(super) fn learn(
        &mut self,
        parent: Option<usize>,
        played: Specimen,
        sightings: &[Sighting],
    ) {
        self.learnt += 1;
        if let Some(parent) = parent {
            self.niches[parent].picked = self.niches[parent].picked.saturating_add(1);
        }
        let (cells, played) = (played.cells(), Arc::new(played));
        let faults = |view: usize| played.applied.iter().filter(|fault| fault.plan <= view).count();
        for sighting in sightings {
            let length = 2 * sighting.view + faults(sighting.view);
            let entry = Entry {
                played: Arc::clone(&played),
                view: sighting.view,
                scene: sighting.scene,
                length,
            };
            match self.by_behaviour.get(&sighting.behaviour) {
                Some(&index) => self.join(index, entry, cells),
                None => self.found(sighting, entry, cells),
            }
        }
    }

    /// Opens a niche. In a full corpus it takes the place of the most worn of a few.
    fn found(&mut self, sighting: &Sighting, entry: Entry, cells: usize) {
        let Sighting { aspect, behaviour, tension, .. } = *sighting;
        let niche =
            Niche { behaviour, earliest: entry.view, entries: vec![entry], seen: 1, picked: 0 };
        let among = &mut self.shelves[aspect as usize][MAX_TENSION.min(tension.into())];
        let index = if self.cells + cells <= self.max_cells || among.is_empty() {
            among.push(self.niches.len());
            self.niches.push(niche);
            self.niches.len() - 1
        } else {
            let first = (behaviour >> 32) as usize;
            let drawn = (first..first + TOURNAMENT).map(|place| among[place % among.len()]);
            let index =
                drawn.max_by_key(|&index| self.niches[index].attention()).unwrap_or(among[0]);
            let freed: usize =
                self.niches[index].entries.iter().map(|one| one.played.cells()).sum();
            if self.cells + cells > self.max_cells + freed {
                return;
            }
            self.cells -= freed;
            self.by_behaviour.remove(&std::mem::replace(&mut self.niches[index], niche).behaviour);
            index
        };
        self.cells += cells;
        self.by_behaviour.insert(behaviour, index);
    }

    fn join(&mut self, index: usize, entry: Entry, cells: usize) {
        let niche = &mut self.niches[index];
        (niche.seen, niche.earliest) =
            (niche.seen.saturating_add(1), niche.earliest.min(entry.view));
        let same_scene = niche.entries.iter().position(|known| known.scene == entry.scene);
        // Half the room is kept for behaviours that have not been seen yet.
        let room =
            niche.entries.len() < ENTRIES_PER_NICHE && self.cells + cells <= self.max_cells / 2;
        if same_scene.is_none() && room {
            self.cells += cells;
            return niche.entries.push(entry);
        }
        // Entries turn over, but never for one that took longer to get there.
        let place = same_scene.unwrap_or(niche.seen as usize % niche.entries.len());
        let old = &mut niche.entries[place];
        let cells = self.cells + cells - old.played.cells();
        if entry.length <= old.length && cells <= self.max_cells.max(self.cells) {
            (*old, self.cells) = (entry, cells);
        }
    }
}
