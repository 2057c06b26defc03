//! The processes of one program. Starting one costs more than most scenarios, so searches reuse them.

use std::time::{Duration, Instant};

use parking_lot::{Mutex, MutexGuard};
use twins_harness::host::Declarations;

use crate::answers::Answers;
use crate::child::{Child, Failure};
use crate::wire::{About, Event, Line, VERSION};

pub(crate) struct Pool {
    command: Vec<String>,
    pub(crate) timeout: Duration,
    pub(crate) about: About,
    pub(crate) answers: Answers,
    idle: Mutex<Idle>,
}

/// The processes that wait for `start`.
struct Idle {
    /// The one that introduced the program, until it is taken.
    unused: Option<Child>,
    used: Vec<Child>,
}

impl Pool {
    pub(crate) fn open(
        command: Vec<String>,
        timeout: Duration,
    ) -> Result<(Pool, Declarations), String> {
        let (child, about, declared) = greet(&command, timeout)?;
        let idle = Mutex::new(Idle { unused: Some(child), used: Vec::new() });
        Ok((Pool { command, timeout, about, answers: Answers::new(), idle }, declared))
    }

    /// A process that waits for `start`. A `fresh` one has never had any.
    pub(crate) fn take(&self, fresh: bool) -> Result<Child, String> {
        let used = if fresh { None } else { self.idle().used.pop().inspect(Child::clear_stderr) };
        let idle = used.or_else(|| self.idle().unused.take());
        idle.map_or_else(|| Ok(greet(&self.command, self.timeout)?.0), Ok)
    }

    pub(crate) fn give_back(&self, child: Child) {
        if self.about.reusable {
            self.idle().used.push(child);
        }
    }

    fn idle(&self) -> MutexGuard<'_, Idle> {
        self.idle.lock()
    }
}

fn greet(command: &[String], timeout: Duration) -> Result<(Child, About, Declarations), String> {
    let mut child = Child::spawn(command)?;
    let hello = Event::Hello { version: VERSION };
    child.send(&hello);
    let since = Instant::now();
    let mut next = || Line::parse(child.line(since, timeout)?).map_err(Failure::Broken);
    let answer = next().and_then(|first| match first {
        Line::Protocol(keys) if matches!(next()?, Line::Done {}) => {
            About::read(keys).map_err(Failure::Broken)
        }
        _ => {
            Err(Failure::Broken("it did not answer `hello` with `protocol` and then `done`".into()))
        }
    });
    match answer {
        Ok((about, declared)) => Ok((child, about, declared)),
        Err(failure) => Err(child.autopsy(failure, &hello).into_text()),
    }
}
