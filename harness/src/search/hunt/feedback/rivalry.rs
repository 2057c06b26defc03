//! How far each of the competing values, or branches, has come.

use super::signals::{Behaviour, Checkpoint, Feedback};

pub(super) struct Rivalry;

impl Feedback for Rivalry {
    fn checkpoint(&mut self, at: &Checkpoint, shown: &mut Vec<Behaviour>) {
        shown.push(Behaviour { id: at.race, tension: at.tension });
    }
}
