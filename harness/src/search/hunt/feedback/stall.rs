//! For how many healed views how many honest replicas have gone without the output that they owe.

use super::signals::{Behaviour, Checkpoint, Feedback, hash};

/// A stall of more healed views than this counts as no nearer to a real one.
const LONGEST: u64 = 12;

pub(super) struct Stall;

impl Feedback for Stall {
    fn checkpoint(&mut self, at: &Checkpoint, shown: &mut Vec<Behaviour>) {
        if (1..=LONGEST).contains(&at.healed) && at.waiting > 0 {
            shown.push(Behaviour {
                id: hash((at.healed, at.waiting, at.race)),
                tension: at.healed as u8,
            });
        }
    }
}

#[test]
fn only_a_replica_that_waits_after_healing_is_stalled() {
    let mut shown = Vec::new();
    for (healed, waiting) in [(0, 3), (2, 0), (5, 1)] {
        Stall.checkpoint(&Checkpoint { healed, waiting, ..Checkpoint::default() }, &mut shown);
    }
    assert_eq!(shown.iter().map(|one| one.tension).collect::<Vec<_>>(), [5]);
}
