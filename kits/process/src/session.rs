//! One replica's conversation with its program, from a `start` on.
//!
//! A trip to a process costs more than most steps. So a search goes to the process only for an event
//! with no remembered answer, and first sends the events that the process has missed.

use std::sync::Arc;
use std::time::{Duration, Instant};

use serde_json::Value as Json;
use twins_harness::Setup;
use twins_harness::host::Effect;

use crate::answers::{Answer, Past};
use crate::child::{Child, Failure};
use crate::packet::excerpt;
use crate::pool::Pool;
use crate::wire::{Event, Line};

pub(crate) const MAX_EFFECTS_PER_STEP: usize = 100_000;
const MAX_BYTES_PER_STEP: usize = 64 << 20;

pub(crate) struct Session {
    pub(crate) pool: Arc<Pool>,
    /// `None` if every event must really be played.
    past: Option<Past>,
    /// Whether its process serves no other run.
    fresh: bool,
    /// The events that were answered from memory since the process last had one.
    missed: Vec<(Event, Arc<Answer>)>,
    child: Option<Child>,
    /// The last event that the process had.
    last: Option<Event>,
    /// Whether the process waits for the reply to `get_leader`.
    mid_step: bool,
    nodes: usize,
}

impl Session {
    pub(crate) fn new(pool: &Arc<Pool>, setup: &Setup<'_>) -> Session {
        Session {
            pool: Arc::clone(pool),
            past: setup.searching.then(Past::default),
            fresh: setup.fresh,
            missed: Vec::new(),
            child: None,
            last: None,
            mid_step: false,
            nodes: setup.committee.size(),
        }
    }

    /// Gives the engine an event, and adds the time that it takes to what its step has `waited`.
    pub(crate) fn ask(&mut self, event: Event, waited: &mut Duration) -> Arc<Answer> {
        self.past = self.past.map(|past| past.then(&event));
        match self.past.and_then(|past| self.pool.answers.get(past)) {
            Some(known) => {
                self.missed.push((event, Arc::clone(&known)));
                known
            }
            None => {
                let answer = self.fetch(&event, waited);
                self.last = Some(event);
                answer
            }
        }
    }

    /// Ends the process, and says what is known of it.
    pub(crate) fn post_mortem(&mut self) -> Option<String> {
        let (child, last) = self.child.take().zip(self.last.as_ref())?;
        Some(child.autopsy(Failure::Broken(String::new()), last).into_text())
    }

    /// Has the process answer `event`, and remembers the answer. A process that fails is ended.
    fn fetch(&mut self, event: &Event, waited: &mut Duration) -> Arc<Answer> {
        let mut child = match self.ready_child() {
            Ok(child) => child,
            Err(failure) => {
                return Arc::new(Answer { failure: Some(failure), ..Answer::default() });
            }
        };
        child.send(event);
        let since = Instant::now().checked_sub(*waited).unwrap_or_else(Instant::now);
        let mut answer = Answer::default();
        let read = self.read_effects(&mut child, since, &mut answer);
        *waited = since.elapsed();
        match read {
            Ok(()) => self.child = Some(child),
            Err(failure) => answer.failure = Some(child.autopsy(failure, event)),
        }
        self.mid_step = answer.question().is_some();
        let answer = Arc::new(answer);
        self.past.into_iter().for_each(|past| self.pool.answers.insert(past, &answer));
        answer
    }

    /// A process that has had every event so far.
    fn ready_child(&mut self) -> Result<Child, Failure> {
        let mut child = self
            .child
            .take()
            .map_or_else(|| self.pool.take(self.fresh), Ok)
            .map_err(Failure::Broken)?;
        let missed = std::mem::take(&mut self.missed);
        missed.iter().for_each(|(event, _)| child.send(event));
        for (event, answer) in &missed {
            if let Err(difference) = self.hear_again(&mut child, answer) {
                let cause = format!(
                    "it is not deterministic, or its state outlives `start`: given the events of an \
                     earlier run again, {difference}"
                );
                return Err(child.autopsy(Failure::Broken(cause), event));
            }
        }
        Ok(child)
    }

    /// Reads an answer that the engine has given before, and says how it differs now.
    fn hear_again(&self, child: &mut Child, answer: &Answer) -> Result<(), String> {
        let json = |line: &[u8]| serde_json::from_slice::<Json>(line).ok();
        for before in answer.lines.trim_ascii_end().split(|&byte| byte == b'\n') {
            let now = child.line(Instant::now(), self.pool.timeout).map_err(Failure::into_text)?;
            // The order of an object's keys is no part of its content.
            if now != before && json(now) != json(before) {
                let now = excerpt(now);
                let before = excerpt(before);
                return Err(format!(
                    "it printed other effects\n  before: {before}\n  now:    {now}"
                ));
            }
        }
        Ok(())
    }

    fn read_effects(
        &self,
        child: &mut Child,
        since: Instant,
        answer: &mut Answer,
    ) -> Result<(), Failure> {
        while answer.effects.len() < MAX_EFFECTS_PER_STEP {
            let line = child.line(since, self.pool.timeout)?;
            answer.lines.extend_from_slice(line);
            answer.lines.push(b'\n');
            if answer.lines.len() > MAX_BYTES_PER_STEP {
                let limit = MAX_BYTES_PER_STEP >> 20;
                return Err(Failure::died(format!(
                    "it floods: it printed more than {limit} MiB in one step"
                )));
            }
            let mut effect = Line::parse(line).map_err(Failure::Broken)?;
            self.check(&mut effect).map_err(Failure::Broken)?;
            let reads_next = effect.awaits_event();
            answer.effects.push(effect);
            if reads_next {
                return Ok(());
            }
        }
        Err(Failure::died(format!(
            "it floods: it printed {MAX_EFFECTS_PER_STEP} effects in one step"
        )))
    }

    fn check(&self, line: &mut Line) -> Result<(), String> {
        let marks_votes = line.packet_mut().is_some_and(|packet| packet.marks_votes());
        match line {
            Line::Protocol(_) => {
                Err("it printed `protocol`, which only answers `hello`".to_owned())
            }
            Line::Effect(Effect::Send { to, .. }) if to.index() >= self.nodes => {
                Err(format!("it sent a message to {to}, which does not exist"))
            }
            _ if marks_votes && !self.pool.about.verifies => {
                Err("it gave a vote the field `genuine`, and does not declare `verifies`"
                    .to_owned())
            }
            _ => Ok(()),
        }
    }
}

/// Lets the process serve another run, unless it would take that run's `start` for the reply to
/// `get_leader`.
impl Drop for Session {
    fn drop(&mut self) {
        if let Some(child) = self.child.take().filter(|_| !self.fresh && !self.mid_step) {
            self.pool.give_back(child);
        }
    }
}
