//! The ideal scheme: a model of signatures for sweeps, not cryptography.
//!
//! A signature is `key * hash(statement)` modulo 2^64, and an aggregate is the sum. That binds
//! signer and statement among engines that do not try to forge. The hash is written out here
//! because trace hashes must not change with a platform or a dependency's version.

use crate::{Encode, Sink};

/// The odd 64-bit hash of `statement` under `domain`. Inlined, a constant kind costs nothing.
#[inline(always)]
pub(crate) fn hash(domain: u64, statement: &impl Encode) -> u64 {
    let mut mixer = Mixer(domain);
    statement.encode(&mut mixer);
    mixer.0 | 1
}

struct Mixer(u64);

impl Sink for Mixer {
    #[inline]
    fn number(&mut self, number: u64) {
        let product = u128::from(self.0 ^ number) * 0x9e37_79b9_7f4a_7c15;
        self.0 = (product as u64) ^ (product >> 64) as u64;
    }

    #[inline(always)]
    fn bytes(&mut self, bytes: &[u8]) {
        self.number(bytes.len() as u64);
        let (words, rest) = bytes.as_chunks::<8>();
        for word in words {
            self.number(u64::from_le_bytes(*word));
        }
        // Overlapping reads cover the tail without a loop; the length tells the cases apart.
        let tail = match (rest.first_chunk::<4>(), rest.last_chunk::<4>()) {
            (Some(head), Some(tail)) => {
                u64::from(u32::from_le_bytes(*head)) << 32 | u64::from(u32::from_le_bytes(*tail))
            }
            _ => rest.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)),
        };
        self.number(tail);
    }
}
