//! A trace as text: whole, or the part that a reader asks for.

use std::fmt;

use itertools::Itertools;
use rustc_hash::FxHashMap;
use twins_forensics::View;

use super::causes::Target;
use super::{Event, Run, Sent, Trace};
use crate::input::names;
use crate::plan::{Instance, Labels, Spans};

/// The part of a trace to show. Names and ranges are written as in specs, and an empty list lets all
/// through.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TraceFilter {
    /// What these instances send, hear and do.
    pub instances: Vec<String>,
    /// Messages of these kinds, and nothing else.
    pub kinds: Vec<String>,
    /// Heights, such as `3` or `4..20`.
    pub heights: Vec<String>,
    /// Rounds. Where messages have none and take no time, their view stands for it.
    pub rounds: Vec<String>,
    /// Only what led to one output or message: an instance, and then any of a kind, `height=N`,
    /// `round=N` and `view=N`, with commas between. Without a kind it is an output.
    pub why: Option<String>,
}

/// A [`TraceFilter`] in the terms of one run.
#[derive(Default)]
struct Sieve {
    instances: Vec<Instance>,
    kinds: Vec<String>,
    labels: Labels,
    /// By event of all views.
    causes: Option<Vec<bool>>,
}

/// A height and a round.
type Progression = [Option<u64>; 2];

impl Sieve {
    /// `reached` is how far the instance of the event has come, which places an event without labels.
    fn admits(&self, run: &Run, place: usize, event: &Event, reached: Progression) -> bool {
        let (sent, [height, round]) = match event {
            Event::Message { message, .. } => {
                let sent = &run.trace.messages[*message];
                (Some(sent), [sent.height, run.round_of(sent)])
            }
            Event::Output { output, .. } => (None, [Some(output.height), reached[1]]),
            _ => (None, reached),
        };
        let mut involved = sent.map(|sent| sent.from).into_iter().chain([event.instance()]);
        (self.instances.is_empty() || involved.any(|one| self.instances.contains(&one)))
            && (self.kinds.is_empty() || sent.is_some_and(|sent| self.kinds.contains(&sent.kind)))
            && self.labels.admit(height, round)
            && self.causes.as_ref().is_none_or(|causes| causes[place])
    }
}

impl Run {
    /// The trace as text, one line per message and receiver.
    pub fn trace_text(&self) -> impl fmt::Display {
        fmt::from_fn(move |f| self.write_trace(f, None))
    }

    /// The part of [`Run::trace_text`] that `filter` asks for. An error says what is wrong with that.
    pub fn filtered_trace(&self, filter: &TraceFilter) -> Result<String, String> {
        if *filter == TraceFilter::default() {
            return Ok(self.trace_text().to_string());
        }
        let spans = |texts: &[String], what: &str| {
            let spans = texts.iter().map(|text| {
                let wrong =
                    || format!("`{}` is not {}", names::shorten(text), Spans::expected(what));
                Spans::parse(text).ok_or_else(wrong)
            });
            spans.collect::<Result<_, _>>().map(|all| (!texts.is_empty()).then_some(Spans(all)))
        };
        let mut sieve = Sieve {
            instances: filter
                .instances
                .iter()
                .map(|name| self.find_instance(name))
                .try_collect()?,
            kinds: filter.kinds.iter().map(|name| self.find_kind(name)).try_collect()?,
            labels: Labels {
                heights: spans(&filter.heights, "height")?,
                rounds: spans(&filter.rounds, "round")?,
            },
            causes: None,
        };
        if let Some(why) = &filter.why {
            let Some(causes) = self.causes(&Target::read(why, self)?) else {
                return Ok(format!(
                    "(the run has no such output or message: {})\n",
                    names::shorten(why)
                ));
            };
            sieve.causes = Some(causes);
        }
        let text = fmt::from_fn(|f| self.write_trace(f, Some(&sieve))).to_string();
        Ok(if text.is_empty() { "(no event passes the filters)\n".to_owned() } else { text })
    }

    fn write_trace(&self, f: &mut fmt::Formatter<'_>, sieve: Option<&Sieve>) -> fmt::Result {
        let sends = self.trace.origins.iter().zip(&self.trace.messages).filter(|_| sieve.is_some());
        let mut sends = sends.sorted_by_key(|(origin, _)| **origin).peekable();
        let mut reached = FxHashMap::<Instance, Progression>::default();
        let mut places = 0..;
        for view in &self.trace.views {
            let mut heading = Some(self.describe_view(view));
            let mut told = None;
            if sieve.is_none() {
                heading.take().iter().try_for_each(|line| writeln!(f, "{line}"))?;
            }
            for ((event, &tick), place) in view.events.iter().zip(&view.ticks).zip(&mut places) {
                for (_, sent) in sends.peeking_take_while(|(origin, _)| **origin <= place) {
                    let furthest = reached.entry(sent.from).or_default();
                    *furthest = [sent.height, self.round_of(sent)].max(*furthest);
                }
                let reached = reached.get(&event.instance()).copied().unwrap_or_default();
                if sieve.is_some_and(|sieve| !sieve.admits(self, place, event, reached)) {
                    continue;
                }
                heading.take().iter().try_for_each(|line| writeln!(f, "{line}"))?;
                // Where messages take no time, most views pass in the instant at which they open.
                if told.replace(tick) != Some(tick)
                    && (!self.stage.time.is_lockstep() || tick > view.opened)
                {
                    writeln!(f, "  tick {tick}")?;
                }
                writeln!(f, "  {}", self.describe_event(view, event))?;
            }
        }
        if self.trace.truncated {
            writeln!(
                f,
                "(no view is kept that opens after {} events, or ends after twice as many)",
                Trace::MAX_EVENTS
            )?;
        }
        Ok(())
    }

    pub(super) fn round_of(&self, sent: &Sent) -> Option<u64> {
        sent.round
            .or((self.stage.time.is_lockstep() && sent.view != View::GENESIS)
                .then_some(sent.view.0))
    }

    pub(super) fn find_instance(&self, name: &str) -> Result<Instance, String> {
        let all = &self.stage.instances;
        let parsed = Instance::parse(&names::fold(name));
        parsed.filter(|one| all.contains(one)).ok_or_else(|| {
            format!(
                "unknown instance `{}`; this run has {}",
                names::shorten(name),
                Instance::list(all)
            )
        })
    }

    pub(super) fn find_kind(&self, name: &str) -> Result<String, String> {
        let found = names::find("kind", name, self.scenario.protocol.kinds(), String::as_str);
        found.cloned().map_err(|error| error.to_string())
    }
}
