//! One replica's conversation with its program, from a `start` on.
//!
//! A trip to a process costs more than most steps, so a search spares trips in two ways. It goes to
//! the process only for an event with no remembered answer, and first sends the events that the
//! process has missed. And it sends along the events that are likely to come next.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use twins_forensics::{NodeId, View};

use crate::answers::{Answer, Past};
use crate::child::{Child, Failure};
use crate::pool::Pool;
use crate::questions::Forecast;
use crate::wire::{Effect, Event, excerpt};

pub(crate) const MAX_EFFECTS_PER_STEP: usize = 100_000;
/// What one instance may print in one run.
const MAX_BYTES_PER_RUN: usize = 64 << 20;

/// What is likely to come after an event.
pub(crate) struct Outlook<'a> {
    pub(crate) messages: &'a mut dyn Iterator<Item = Event>,
    pub(crate) leader: &'a dyn Fn(View) -> NodeId,
}

pub(crate) struct Session {
    pub(crate) pool: Arc<Pool>,
    /// `None` if every event must really be played.
    past: Option<Past>,
    /// In a search: the events so far, each with the number of lines in its answer.
    history: Vec<(Event, usize)>,
    child: Option<Child>,
    /// How many events of the history the process has had.
    played: usize,
    /// The answers to events that were sent early, each with the past that it belongs to.
    ahead: VecDeque<(Past, Arc<Answer>)>,
    /// The view whose leader the process waits for, if it does.
    question: Option<View>,
    nodes: usize,
    bytes: usize,
}

impl Session {
    pub(crate) fn new(pool: &Arc<Pool>, nodes: usize, remembers: bool) -> Session {
        let (pool, past) = (Arc::clone(pool), remembers.then(Past::default));
        let (history, child, played, ahead, question, bytes) = Default::default();
        Session { pool, past, history, child, played, ahead, question, nodes, bytes }
    }

    /// Gives the engine an event, and adds the time that it takes to what its step has `waited`.
    pub(crate) fn ask(
        &mut self,
        event: Event,
        outlook: Outlook<'_>,
        waited: &mut Duration,
    ) -> Arc<Answer> {
        self.past = self.past.map(|past| past.then(&event));
        let answer = match self.recall() {
            Some(known) => known,
            None => self.fetch(&event, outlook, waited),
        };
        self.bytes += answer.bytes;
        if self.past.is_some() {
            self.history.push((event, answer.effects.len()));
        }
        answer
    }

    /// The answer to the newest event, if the engine has given it already.
    fn recall(&mut self) -> Option<Arc<Answer>> {
        let past = self.past?;
        match self.ahead.pop_front() {
            Some((expected, answer)) if expected == past => {
                self.played += 1;
                return Some(answer);
            }
            // The process has had an event that never came, so another must start afresh.
            Some(_) => self.release(),
            None => {}
        }
        self.pool.answers.get(past)
    }

    /// Sends `event`, with all that may follow it at once, and gives its answer.
    fn fetch(&mut self, event: &Event, outlook: Outlook<'_>, waited: &mut Duration) -> Arc<Answer> {
        let mut child = match self.ready_child(event) {
            Ok(child) => child,
            Err(failure) => {
                return Arc::new(Answer { failure: Some(failure), ..Answer::default() });
            }
        };
        let early = if self.past.is_some() { self.foresee(event, outlook) } else { Vec::new() };
        std::iter::once(event).chain(&early).for_each(|event| child.send(event));
        self.child = Some(child);

        let since = Instant::now().checked_sub(*waited).unwrap_or_else(Instant::now);
        let first = self.receive(event, self.past, since, self.bytes);
        *waited = since.elapsed();
        let (mut past, mut bytes) = (self.past.unwrap_or_default(), self.bytes + first.bytes);
        for next in &early {
            if self.question != next.replies_to() || self.child.is_none() {
                // It has read a reply where it expected none, or something else for its reply.
                self.child = None;
                break;
            }
            past = past.then(next);
            let answer = self.receive(next, Some(past), Instant::now(), bytes);
            bytes += answer.bytes;
            self.ahead.push_back((past, answer));
        }
        self.played = self.history.len() + 1;
        first
    }

    /// The events that are likely to follow `event`, for as long as the engine's questions can be
    /// foreseen.
    fn foresee(&self, event: &Event, outlook: Outlook<'_>) -> Vec<Event> {
        let mut early: Vec<Event> = Vec::new();
        loop {
            let next = match self.pool.questions.forecast(early.last().unwrap_or(event)) {
                Forecast::EndsStep => outlook.messages.next(),
                Forecast::AsksLeaderOf(view) => {
                    Some(Event::Leader { view, node: (outlook.leader)(view) })
                }
                Forecast::Unknown => None,
            };
            let Some(next) = next else { return early };
            early.push(next);
        }
    }

    /// A process that has had every event before `event`.
    fn ready_child(&mut self, event: &Event) -> Result<Child, Failure> {
        let (mut child, played) = match self.child.take() {
            Some(child) => (child, self.played),
            None => (self.pool.take().map_err(Failure::Broken)?, 0),
        };
        match self.catch_up(&mut child, self.history.get(played..).unwrap_or_default()) {
            Ok(()) => Ok(child),
            Err(failure) => Err(child.autopsy(failure, event)),
        }
    }

    /// Reads the answer to `event`, and remembers it under `past`. A process that fails is ended.
    /// It has printed `bytes` earlier in the run.
    fn receive(
        &mut self,
        event: &Event,
        past: Option<Past>,
        since: Instant,
        bytes: usize,
    ) -> Arc<Answer> {
        let (mut answer, room) = (Answer::default(), MAX_BYTES_PER_RUN.saturating_sub(bytes));
        if let Some(mut child) = self.child.take() {
            match self.read_effects(&mut child, since, room, &mut answer) {
                Ok(()) => self.child = Some(child),
                Err(failure) => answer.failure = Some(child.autopsy(failure, event)),
            }
        }
        self.question = answer.question();
        if answer.failure.is_none() {
            self.pool.questions.note(event, self.question);
        }
        let answer = Arc::new(answer);
        past.into_iter().for_each(|past| self.pool.answers.insert(past, &answer));
        answer
    }

    fn read_effects(
        &self,
        child: &mut Child,
        since: Instant,
        room: usize,
        answer: &mut Answer,
    ) -> Result<(), Failure> {
        while answer.effects.len() < MAX_EFFECTS_PER_STEP {
            let line = child.line(since, self.pool.timeout)?;
            answer.bytes += line.len();
            if answer.bytes > room {
                let limit = MAX_BYTES_PER_RUN >> 20;
                return Err(Failure::Broken(format!(
                    "it floods: it printed more than {limit} MiB in one run"
                )));
            }
            let effect = Effect::parse(line).map_err(Failure::Broken)?;
            self.check(&effect).map_err(Failure::Broken)?;
            let reads_next = effect.awaits_event();
            answer.effects.push(effect);
            if reads_next {
                return Ok(());
            }
        }
        Err(Failure::Broken(format!(
            "it floods: it printed {MAX_EFFECTS_PER_STEP} effects in one step"
        )))
    }

    /// Lets the process serve another run, unless it would take that run's `start` for the reply
    /// to `get_leader`.
    fn release(&mut self) {
        self.ahead.clear();
        if let Some(child) = self.child.take().filter(|_| self.question.is_none()) {
            self.pool.give_back(child);
        }
    }

    fn check(&self, effect: &Effect) -> Result<(), String> {
        match effect {
            Effect::Protocol(_) => {
                Err("it printed `protocol`, which only answers `hello`".to_owned())
            }
            Effect::Send { to, .. } if to.index() >= self.nodes => {
                Err(format!("it sent a message to {to}, which does not exist"))
            }
            Effect::Send { message, .. }
            | Effect::Broadcast { message, .. }
            | Effect::Forged { message }
                if !self.pool.about.kinds.contains(&message.content.kind) =>
            {
                let kind = excerpt(message.content.kind.as_bytes());
                Err(format!("it sent the kind \"{kind}\", which it did not declare"))
            }
            _ => Ok(()),
        }
    }

    /// Sends the `missed` events all at once, and passes over their answers.
    fn catch_up(&self, child: &mut Child, missed: &[(Event, usize)]) -> Result<(), Failure> {
        let impure = |what: String| {
            Failure::Broken(format!(
                "it is not deterministic: given the events of an earlier run again, {what}"
            ))
        };
        missed.iter().for_each(|(event, _)| child.send(event));
        let mut lines: usize = missed.iter().map(|(_, lines)| lines).sum();
        while lines > 0 {
            lines -= 1;
            let line =
                child.line(Instant::now(), self.pool.timeout).map_err(|f| impure(f.into_text()))?;
            if lines == 0 && !Effect::parse(line).is_ok_and(|effect| effect.awaits_event()) {
                return Err(impure("it printed other effects".to_owned()));
            }
        }
        Ok(())
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.release();
    }
}
