//! The ways in which the protocol's rules have been put to the test.

use super::signals::{Behaviour, Checkpoint, Feedback, hash};
use crate::rules::Test;

#[derive(Default)]
pub(super) struct Rules {
    /// Those since the last checkpoint.
    tests: Vec<Test>,
}

impl Feedback for Rules {
    fn test(&mut self, test: Test) {
        if !self.tests.contains(&test) {
            self.tests.push(test);
        }
    }

    fn checkpoint(&mut self, at: &Checkpoint, shown: &mut Vec<Behaviour>) {
        // Nothing can be added to a scenario once it has healed.
        let tests = self.tests.drain(..).filter(|_| !at.has_healed);
        shown
            .extend(tests.map(|it| Behaviour { id: hash((it.check, it.way)), tension: it.rivals }));
    }
}
