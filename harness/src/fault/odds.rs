//! Seeded randomness, and the few odds that searches draw with.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

pub(crate) type Rng = Xoshiro256PlusPlus;

/// The generator of one sample. It depends on nothing else, so neither threads nor shards change it.
pub(crate) fn rng_for(seed: u64, sample: u128) -> Rng {
    Rng::seed_from_u64(xxhash_rust::xxh3::xxh3_64_with_seed(&sample.to_le_bytes(), seed))
}

/// A choice within a fault or a pattern is even, or has one of these odds. Finer ones would only fit
/// the bugs at hand.
pub(crate) trait Odds {
    /// One time in two.
    fn coin(&mut self) -> bool;
    /// Three times in four.
    fn mostly(&mut self) -> bool;
    /// One time in eight.
    fn rarely(&mut self) -> bool;
    /// From 1 to `most`, with each order of magnitude as likely as the next.
    fn any_size(&mut self, most: u64) -> u64;
}

impl Odds for Rng {
    fn coin(&mut self) -> bool {
        self.random()
    }

    fn mostly(&mut self) -> bool {
        self.random_ratio(3, 4)
    }

    fn rarely(&mut self) -> bool {
        self.random_ratio(1, 8)
    }

    fn any_size(&mut self, most: u64) -> u64 {
        let least: u64 = 1 << self.random_range(0..=most.max(1).ilog2());
        self.random_range(least..=(least - 1 + least).min(most.max(1)))
    }
}

#[test]
fn sizes_of_every_magnitude_are_about_as_likely() {
    let mut rng = rng_for(0, 0);
    let mut by_magnitude = [0; 9];
    (0..9_000).for_each(|_| by_magnitude[rng.any_size(300).ilog2() as usize] += 1);
    assert!(by_magnitude.iter().all(|count| (850..1150).contains(count)), "{by_magnitude:?}");
    assert!((0..100).all(|_| rng.any_size(0) == 1 && rng.any_size(3) <= 3));
}
