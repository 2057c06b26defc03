//! Which leader an engine asks for on each kind of event, as far as it has been seen to.
//!
//! An engine that asks takes the next line for the reply. So a search may write ahead only after
//! events for which it can foresee the question, or that there will be none.

use std::sync::{Mutex, MutexGuard, PoisonError};

use twins_forensics::View;

use crate::wire::Event;

/// The events that are no message, each of which has a habit of its own.
const OTHER_EVENTS: usize = 4;

#[derive(Clone, Copy, PartialEq)]
enum Habit {
    Unseen,
    AsksNothing,
    /// For the leader of the event's view plus this, which wraps for an earlier view.
    Asks(u64),
    Varies,
}

/// What an engine is expected to do with an event.
pub(crate) enum Forecast {
    EndsStep,
    AsksLeaderOf(View),
    Unknown,
}

pub(crate) struct Questions {
    kinds: Vec<String>,
    /// Those of the other events, and then one for each kind of message.
    habits: Vec<Mutex<Habit>>,
}

impl Questions {
    pub(crate) fn new(kinds: &[String]) -> Questions {
        let habits = (0..OTHER_EVENTS + kinds.len()).map(|_| Mutex::new(Habit::Unseen)).collect();
        Questions { kinds: kinds.to_vec(), habits }
    }

    pub(crate) fn forecast(&self, event: &Event) -> Forecast {
        match self.habit(event).map(|(habit, view)| (*habit, view)) {
            Some((Habit::AsksNothing, _)) => Forecast::EndsStep,
            // Replies that lead to more questions could be written ahead for ever.
            Some((Habit::Asks(ahead), Some(view))) if !matches!(event, Event::Leader { .. }) => {
                Forecast::AsksLeaderOf(View(view.0.wrapping_add(ahead)))
            }
            _ => Forecast::Unknown,
        }
    }

    /// Notes for which view's leader the engine asked in answer to `event`, if for any.
    pub(crate) fn note(&self, event: &Event, asked: Option<View>) {
        let Some((mut habit, view)) = self.habit(event) else { return };
        let seen = match (asked, view) {
            (None, _) => Habit::AsksNothing,
            (Some(asked), Some(view)) => Habit::Asks(asked.0.wrapping_sub(view.0)),
            (Some(_), None) => Habit::Varies,
        };
        *habit = if [Habit::Unseen, seen].contains(&habit) { seen } else { Habit::Varies };
    }

    /// The habit for events like this one, and the view that the event names.
    fn habit(&self, event: &Event) -> Option<(MutexGuard<'_, Habit>, Option<View>)> {
        let (place, view) = match event {
            Event::Start { view, .. } => (0, Some(*view)),
            Event::Timer { view, .. } => (1, Some(*view)),
            Event::View { view, .. } => (2, Some(*view)),
            Event::Leader { view, .. } => (3, Some(*view)),
            Event::Message { message, .. } => {
                let kind = self.kinds.iter().position(|kind| *kind == message.content.kind)?;
                (OTHER_EVENTS + kind, message.content.view)
            }
            Event::Hello { .. } | Event::Forge { .. } => return None,
        };
        Some((self.habits[place].lock().unwrap_or_else(PoisonError::into_inner), view))
    }
}
