//! What an honest replica did in one step, and in answer to what. It stands in for the branch
//! coverage that a fuzzer would have.

use super::signals::{Behaviour, Checkpoint, Deeds, Feedback, Step, Trigger, hash};

#[derive(Default)]
pub(super) struct Reaction {
    /// The slots that have restarted since the last checkpoint, and ever.
    restarted: [Vec<usize>; 2],
    shown: Vec<Behaviour>,
}

impl Feedback for Reaction {
    fn step(&mut self, &Step { slot, honest, trigger, deeds }: &Step, tension: u8) {
        if trigger == Trigger::Restart {
            self.restarted
                .iter_mut()
                .filter(|slots| !slots.contains(&slot))
                .for_each(|slots| slots.push(slot));
        }
        if honest && deeds != Deeds::default() {
            let restarted = self.restarted.each_ref().map(|slots| slots.contains(&slot));
            // A rare reaction is worth following up, however far from a fork.
            self.shown
                .push(Behaviour { id: hash((trigger, deeds, restarted, tension / 2)), tension: 0 });
        }
    }

    fn checkpoint(&mut self, _: &Checkpoint, shown: &mut Vec<Behaviour>) {
        shown.append(&mut self.shown);
        self.restarted[0].clear();
    }
}

#[test]
fn a_reaction_is_the_same_at_any_replica_and_differs_by_its_cause() {
    let shown = |step| super::signals::shown_by(Reaction::default(), &[&[step]]);
    assert_eq!(shown(Step::answer(0, 1, 2)), shown(Step::answer(3, 1, 2)));
    assert_ne!(shown(Step::answer(0, 1, 2)), shown(Step::answer(0, 0, 2)));
    assert_eq!(shown(Step { honest: false, ..Step::answer(0, 1, 2) }), []);
}
