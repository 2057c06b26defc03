//! The events that led to one output or message: its past, in the order of "happened before".

use std::hash::BuildHasher;

use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Event, Run, ViewTrace};
use crate::input::names;
use crate::plan::Instance;
use crate::sim::Fate;

/// Ties each message that travels to the step that sent it.
#[derive(Default)]
pub(super) struct Origins {
    /// The events of the trace so far.
    pub(super) events: usize,
    /// By slot and hash of a message: the tick and the place of each time that it was sent.
    sends: FxHashMap<(usize, u64), Vec<(u64, usize)>>,
}

impl Origins {
    pub(super) fn add(&mut self, slot: usize, json: &str, tick: u64) {
        let key = (slot, FxBuildHasher.hash_one(json));
        self.sends.entry(key).or_default().push((tick, self.events));
    }

    /// The place of the last time, up to the tick `latest`, that `slot` sent these bytes.
    pub(super) fn find(&self, slot: usize, json: &str, latest: u64) -> Option<usize> {
        let sends = self.sends.get(&(slot, FxBuildHasher.hash_one(json)))?;
        sends.iter().rfind(|(tick, _)| *tick <= latest).map(|(_, place)| *place)
    }
}

/// An output, or a message of one kind.
pub(super) struct Target {
    instance: Instance,
    kind: Option<String>,
    height: Option<u64>,
    round: Option<u64>,
    view: Option<u64>,
}

impl Target {
    /// Reads `node2`, or `node2,prevote,height=3,round=1`.
    pub(super) fn read(text: &str, run: &Run) -> Result<Target, String> {
        let mut words = text.split(',').map(str::trim);
        let instance = run.find_instance(words.next().unwrap_or_default())?;
        let mut wanted = Target { instance, kind: None, height: None, round: None, view: None };
        for word in words {
            let Some((name, number)) = word.split_once('=') else {
                wanted.kind = (word != "output").then(|| run.find_kind(word)).transpose()?;
                continue;
            };
            let name = names::find("label", name, &["height", "round", "view"], |name| name);
            let label = match *name.map_err(|error| error.to_string())? {
                "height" => &mut wanted.height,
                "round" => &mut wanted.round,
                _ => &mut wanted.view,
            };
            let wrong = |_| format!("`{}` does not end in a number", names::shorten(word));
            *label = Some(number.trim().parse().map_err(wrong)?);
        }
        Ok(wanted)
    }

    fn is(&self, run: &Run, view: &ViewTrace, event: &Event) -> bool {
        let (height, round) = match (event, &self.kind) {
            (Event::Output { instance, output }, None) if *instance == self.instance => {
                (Some(output.height), Some(output.view.0))
            }
            (Event::Message { message, .. }, Some(kind)) => {
                let sent = &run.trace.messages[*message];
                if (sent.from, &sent.kind) != (self.instance, kind) {
                    return false;
                }
                (sent.height, run.round_of(sent))
            }
            _ => return false,
        };
        let labels = [(self.height, height), (self.round, round), (self.view, Some(view.view.0))];
        labels.into_iter().all(|(asked, found)| asked.is_none() || asked == found)
    }
}

impl Run {
    /// For each event of all views: whether it led to `wanted`. `None` if that never happened.
    pub(super) fn causes(&self, wanted: &Target) -> Option<Vec<bool>> {
        let views = self.trace.views.iter();
        let events =
            views.flat_map(|view| view.events.iter().map(move |one| (view, one))).collect_vec();
        let target = self.pick(wanted, &events)?;
        let origin = |place: usize| match events[place].1 {
            Event::Message { message, .. } => Some(self.trace.origins[*message]),
            _ => None,
        };

        // By instance: its events before this place are causes.
        let mut horizons =
            FxHashMap::from_iter([(wanted.instance, origin(target).unwrap_or(target + 1))]);
        let mut led = vec![false; events.len()];
        for (place, (view, event)) in events.iter().enumerate().rev() {
            let is_past = horizons.get(&event.instance()).is_some_and(|&horizon| place < horizon);
            led[place] = match event {
                Event::Message { message, fate: Fate::Delivered, .. } if is_past => {
                    let horizon = horizons.entry(self.trace.messages[*message].from).or_default();
                    *horizon = self.trace.origins[*message].max(*horizon);
                    true
                }
                Event::Message { .. } => {
                    wanted.is(self, view, event) && origin(place) == origin(target)
                }
                _ => is_past,
            };
        }
        // A step's notes and outputs follow the moment at which its messages were sent.
        for (place, ((_, before), (_, event))) in (1..).zip(events.iter().tuple_windows()) {
            let goes_on = !matches!(event, Event::Message { .. } | Event::Timer { .. });
            led[place] |= goes_on && led[place - 1] && before.instance() == event.instance();
        }
        Some(led)
    }

    /// The last event that fits. Of outputs, one at the height that forked comes first.
    fn pick(&self, wanted: &Target, events: &[(&ViewTrace, &Event)]) -> Option<usize> {
        let forked = self.verdict.conflicts.first().map(|conflict| conflict.height);
        let conflicts = |event: &Event| matches!(event, Event::Output { output, .. } if Some(output.height) == forked);
        let fitting = events.iter().positions(|(view, event)| wanted.is(self, view, event));
        fitting.max_by_key(|&place| conflicts(events[place].1))
    }
}
