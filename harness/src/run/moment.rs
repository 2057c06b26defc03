//! The step at which a replica went wrong, with what it knew by then.

use std::collections::BTreeSet;

use itertools::Itertools;
use twins_forensics::{Ballot, View};

use super::{Event, Run};
use crate::plan::Instance;
use crate::sim::Fate;

/// A step in which a replica broke a rule, or acted otherwise than another build.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Moment {
    /// The replica.
    pub instance: Instance,
    /// When.
    pub view: View,
    /// What it did. The first line stands alone.
    pub text: String,
    /// The height of its ballot.
    pub height: Option<u64>,
    /// The messages with that ballot, as indices into [`Trace::messages`](super::Trace::messages).
    pub cast: BTreeSet<usize>,
    /// Those with ballots of that height which it had heard or cast before.
    pub heard: BTreeSet<usize>,
}

impl Run {
    pub(crate) fn first_breach(&self) -> Option<Moment> {
        let events = self.trace.views.iter().flat_map(|view| &view.events);
        let (place, breach) = events.enumerate().find_map(|(place, event)| match event {
            Event::Breach(breach) => Some((place, breach)),
            _ => None,
        })?;
        let text = format!("{}: {}", breach.name, breach.detail);
        Some(self.moment(breach.by, breach.view, place, breach.ballot.as_deref(), text))
    }

    /// How many events have happened by the end of this tick of this view.
    pub(crate) fn events_until(&self, view: View, tick: u64) -> usize {
        let views = self.trace.views.iter();
        let times = views.flat_map(|one| one.ticks.iter().map(|&tick| (one.view, tick)));
        times.take_while(|&time| time <= (view, tick)).count()
    }

    /// The step in which `instance` first sent `ballot`, or else its last among the first `events`.
    pub(crate) fn moment(
        &self,
        instance: Instance,
        view: View,
        events: usize,
        ballot: Option<&Ballot>,
        text: String,
    ) -> Moment {
        let trace = &self.trace;
        let own = trace.messages.iter().positions(|it| it.from == instance && it.ballot.is_some());
        let (cast, others): (BTreeSet<usize>, BTreeSet<usize>) =
            own.partition(|&message| trace.messages[message].ballot.as_deref() == ballot);
        let end = cast.iter().map(|&message| trace.origins[message]).min().unwrap_or(events);

        let past = trace.views.iter().flat_map(|view| &view.events).take(end);
        let delivered = past.filter_map(|event| match *event {
            Event::Message { message, to, fate: Fate::Delivered, .. } if to == instance => {
                Some(message)
            }
            _ => None,
        });
        let height = ballot.and_then(|ballot| ballot.height);
        let bears = |&message: &usize| {
            let sent = &trace.messages[message];
            let own = sent.ballot.iter().map(|ballot| ballot.height);
            let mut heights = own.chain(sent.relayed_steps.iter().map(|step| step.1));
            heights.any(|other| height.zip(other).is_none_or(|(ours, theirs)| ours == theirs))
        };
        let earlier = others.into_iter().filter(|&message| trace.origins[message] < end);
        let heard = delivered.chain(earlier).filter(bears).collect();
        Moment { instance, view, text, height, cast, heard }
    }
}
