//! One child process, which can neither block the harness nor outlive it.

use std::collections::VecDeque;
use std::io::Read;
use std::process::{self, Command, Stdio};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, TryRecvError};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use twins_harness::host::Site;

use crate::group::Group;
use crate::packet::excerpt;
use crate::pipes::{Pipes, Silence, background};
use crate::stderr::{KEPT_BYTES, LastWords};
use crate::wire::Event;

const MAX_LINE_BYTES: usize = 1 << 20;
/// How long a process that has stopped talking gets to exit, and its pipes to drain.
const GRACE: Duration = Duration::from_millis(500);

/// Why an engine cannot go on.
#[derive(Clone)]
pub(crate) enum Failure {
    /// It exited, hung or flooded, as a Rust engine would panic.
    Died(String, Site),
    /// It does not keep to the line protocol.
    Broken(String),
}

impl Failure {
    /// The site is found out by [`Child::autopsy`].
    pub(crate) fn died(cause: String) -> Failure {
        Failure::Died(cause, Site::default())
    }

    pub(crate) fn into_text(self) -> String {
        let (Failure::Died(text, _) | Failure::Broken(text)) = self;
        text
    }
}

pub(crate) struct Child {
    process: process::Child,
    group: Group,
    pipes: Pipes,
    /// What it has printed, of which `taken` bytes have been given out as lines.
    printed: Vec<u8>,
    taken: usize,
    stderr: Arc<Mutex<VecDeque<u8>>>,
    /// Disconnects when standard error ends.
    stderr_open: Receiver<()>,
}

impl Child {
    pub(crate) fn spawn(command: &[String]) -> Result<Child, String> {
        let (program, arguments) = command.split_first().ok_or("the command is empty")?;
        let mut command = Command::new(program);
        command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let (mut process, group) =
            Group::spawn(&mut command).map_err(|error| format!("cannot run {program}: {error}"))?;
        let pipes = process.stdin.take().zip(process.stdout.take()).zip(process.stderr.take());
        let ((stdin, stdout), mut stderr) = pipes.expect("all three are piped");
        let (open, stderr_open) = mpsc::channel();
        let pipes = Pipes::new(stdin, stdout)?;
        let tail = Arc::default();
        let child = Child {
            process,
            group,
            pipes,
            printed: Vec::new(),
            taken: 0,
            stderr: Arc::clone(&tail),
            stderr_open,
        };
        background(move || {
            let _open = open;
            let mut chunk = [0; 4096];
            while let Ok(length @ 1..) = stderr.read(&mut chunk) {
                let mut tail = tail.lock();
                tail.extend(&chunk[..length]);
                let excess = tail.len().saturating_sub(KEPT_BYTES);
                tail.drain(..excess);
            }
        })?;
        Ok(child)
    }

    /// Queues an event, which leaves when [`Child::line`] next waits.
    pub(crate) fn send(&mut self, event: &Event) {
        let unsent = self.pipes.unsent();
        serde_json::to_writer(&mut *unsent, event).expect("events have only string keys");
        unsent.push(b'\n');
    }

    /// The next line that is not blank. The step began at `since`.
    pub(crate) fn line(&mut self, since: Instant, timeout: Duration) -> Result<&[u8], Failure> {
        let mut searched = 0;
        loop {
            let rest = &self.printed[self.taken..];
            let end = memchr::memchr(b'\n', &rest[searched..]).map(|at| searched + at);
            if end.unwrap_or(rest.len()) > MAX_LINE_BYTES {
                let cause = format!("it printed a line of more than {} MiB", MAX_LINE_BYTES >> 20);
                return Err(Failure::Broken(cause));
            }
            if let Some(end) = end {
                let line = self.taken..self.taken + end;
                let blank = rest[..end].trim_ascii().is_empty();
                self.taken = line.end + 1;
                searched = 0;
                if blank {
                    continue;
                }
                return Ok(&self.printed[line]);
            }
            searched = rest.len();
            self.printed.drain(..std::mem::take(&mut self.taken));
            let left = timeout.checked_sub(since.elapsed()).ok_or(Silence::TimedOut);
            if let Err(silence) = left.and_then(|left| self.pipes.read(&mut self.printed, left)) {
                return Err(self.explain(silence, timeout));
            }
        }
    }

    fn explain(&self, silence: Silence, timeout: Duration) -> Failure {
        let unfinished =
            Some(self.printed.trim_ascii()).filter(|line| !line.is_empty()).map(excerpt);
        match (silence, unfinished) {
            (Silence::TimedOut, Some(line)) => Failure::Broken(format!(
                "it did not end its step within {timeout:?}; its last line has no newline: {line}"
            )),
            (Silence::TimedOut, None) => Failure::died(format!(
                "it did not end its step within {timeout:?}; does it print {{\"type\":\"done\"}}, and \
                 flush? If it is only slow, raise --engine-timeout"
            )),
            (Silence::Closed, unfinished) => {
                // Its last words on standard error may still be on their way.
                let _ = self.stderr_open.recv_timeout(GRACE);
                let line = unfinished.map(|line| format!("; its last line has no newline: {line}"));
                Failure::died(format!(
                    "it exited, or closed its standard output{}",
                    line.unwrap_or_default()
                ))
            }
        }
    }

    /// Forgets the standard error of an earlier run.
    pub(crate) fn clear_stderr(&self) {
        self.stderr.lock().clear();
    }

    /// Ends the process, and adds what is known of it to its failure.
    pub(crate) fn autopsy(mut self, failure: Failure, last: &Event) -> Failure {
        let is_gone = !matches!(self.stderr_open.try_recv(), Err(TryRecvError::Empty));
        let code = self.end().and_then(|status| status.code());
        let _ = self.stderr_open.recv_timeout(GRACE);
        let stderr = Vec::from(self.stderr.lock().clone());
        let LastWords { gist, site, lines } = LastWords::of(&stderr);
        // What a process printed before it hung or flooded says nothing of why.
        let has_exited = code.is_some() || site.is_some() && is_gone;
        let site = site.or_else(|| Some(Site::unplaced(gist.as_ref()?))).filter(|_| has_exited);

        let gist = gist.map(|gist| format!(": {gist}")).unwrap_or_default();
        let status = code.map(|code| format!(" (exit status {code}){gist}"));
        let event = excerpt(&serde_json::to_vec(last).unwrap_or_default());
        let mut report = format!("{}\n  last event: {event}", status.unwrap_or_default());
        report +=
            if lines.is_empty() { "\n  standard error: empty" } else { "\n  standard error:" };
        report.extend(lines.iter().map(|line| format!("\n    {line}")));
        match failure {
            // Go's stock runtime dies of a replica that reaches outside its bubble. Production would not.
            Failure::Died(cause, _)
                if gist.contains("fatal error: ") && gist.contains("bubble") =>
            {
                Failure::Broken(cause + &report)
            }
            Failure::Died(cause, _) => {
                let site = site.unwrap_or_else(|| Site::new(&cause, &last.occasion(), 0));
                Failure::Died(cause + &report, site)
            }
            Failure::Broken(cause) => Failure::Broken(cause + &report),
        }
    }

    fn end(&mut self) -> Option<process::ExitStatus> {
        self.group.kill();
        let _ = self.process.kill();
        self.process.wait().ok()
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        self.end();
    }
}
