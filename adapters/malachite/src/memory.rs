//! Whether a committee's engines fit into memory. An allocation that fails would end the process.

use malachite_types::SignedVote;
use twins_forensics::Committee;

use crate::types::Tendermint;

/// With the first vote of a round, each engine makes room for two votes of every validator.
const VOTES_PER_VALIDATOR: usize = 2;
/// As much again, for validator sets, evidence and the trace.
const MARGIN: usize = 2;

/// The reason to refuse a run, if the system would not give it the memory for one round.
pub(crate) fn shortage(committee: &Committee) -> Option<String> {
    let nodes = committee.size();
    let validators = committee.epoch().weights.iter().filter(|&&weight| weight > 0).count();
    let per_pair = MARGIN * VOTES_PER_VALIDATOR * size_of::<SignedVote<Tendermint>>();
    let bytes = (nodes * validators).saturating_mul(per_pair);
    let mut room = Vec::<u8>::new();
    let refusal = room.try_reserve_exact(bytes).err();
    // The compiler may otherwise take an unused allocation to succeed.
    std::hint::black_box(room);
    refusal.map(|_| {
        format!(
            "Malachite needs about {} MiB for {nodes} nodes, as each keeps every validator's votes, \
             and this process cannot have that much",
            bytes >> 20
        )
    })
}
