//! One child process, which can neither block the harness nor outlive it.

use std::collections::{BTreeSet, VecDeque};
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{self, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use crate::wire::{self, Effect, Event};

const MAX_LINE_BYTES: usize = 1 << 20;
const STDERR_BYTES: usize = 4096;
/// How long a process that has stopped talking gets to exit, and its pipes to drain.
const GRACE: Duration = Duration::from_millis(500);

/// The children that have not been reaped, so that their ids are still theirs.
static RUNNING: Mutex<BTreeSet<u32>> = Mutex::new(BTreeSet::new());

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Kills every engine process, for a program that is about to exit without running destructors,
/// as on a signal. Engines have process groups of their own, so Ctrl-C does not reach them.
pub fn kill_all() {
    lock(&RUNNING).iter().copied().for_each(kill_group);
}

/// The whole group, since an engine may be a script that starts the real program.
#[cfg(unix)]
fn kill_group(id: u32) {
    use rustix::process::{Pid, Signal, kill_process_group};
    if let Some(leader) = i32::try_from(id).ok().and_then(Pid::from_raw) {
        // It fails only if the group is gone already.
        let _ = kill_process_group(leader, Signal::KILL);
    }
}

#[cfg(not(unix))]
fn kill_group(_: u32) {}

pub(crate) struct Child {
    process: process::Child,
    input: Sender<Vec<u8>>,
    lines: Receiver<Vec<u8>>,
    stderr: Arc<Mutex<VecDeque<u8>>>,
    /// Disconnects when standard error ends.
    stderr_open: Receiver<()>,
}

impl Child {
    pub(crate) fn spawn(command: &[String]) -> Result<Child, String> {
        let (program, arguments) = command.split_first().ok_or("the command is empty")?;
        let mut command = Command::new(program);
        command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let mut process = {
            let mut running = lock(&RUNNING);
            let process =
                command.spawn().map_err(|error| format!("cannot run {program}: {error}"))?;
            running.insert(process.id());
            process
        };
        let pipes = process.stdin.take().zip(process.stdout.take()).zip(process.stderr.take());
        let ((mut stdin, stdout), mut stderr) = pipes.expect("all three are piped");

        // The channel of lines is bounded, so that a flood waits in the engine and not here.
        let ((input, queued), (read, lines)) = (mpsc::channel::<Vec<u8>>(), mpsc::sync_channel(16));
        let (open, stderr_open) = mpsc::channel();
        let child = Child { process, input, lines, stderr: Arc::default(), stderr_open };
        let tail = Arc::clone(&child.stderr);
        background(move || drop(queued.iter().try_for_each(|line| stdin.write_all(&line))))?;
        background(move || {
            let mut stdout = BufReader::new(stdout);
            loop {
                let mut line = Vec::new();
                let length =
                    (&mut stdout).take(MAX_LINE_BYTES as u64 + 1).read_until(b'\n', &mut line);
                if !matches!(length, Ok(1..)) || read.send(line).is_err() {
                    return;
                }
            }
        })?;
        background(move || {
            let (_open, mut chunk) = (open, [0; STDERR_BYTES]);
            while let Ok(length @ 1..) = stderr.read(&mut chunk) {
                let mut tail = lock(&tail);
                tail.extend(&chunk[..length]);
                let excess = tail.len().saturating_sub(STDERR_BYTES);
                tail.drain(..excess);
            }
        })?;
        Ok(child)
    }

    /// If the process has gone, the next [`Child::receive`] says so.
    pub(crate) fn send(&self, event: &Event<'_>) {
        let mut line = serde_json::to_vec(event).expect("events have only string keys");
        line.push(b'\n');
        let _ = self.input.send(line);
    }

    /// The next effect, and the length of its line. The step began at `since`.
    pub(crate) fn receive(
        &self,
        since: Instant,
        timeout: Duration,
    ) -> Result<(Effect, usize), String> {
        loop {
            let left = timeout.checked_sub(since.elapsed()).ok_or(RecvTimeoutError::Timeout);
            match left.and_then(|left| self.lines.recv_timeout(left)) {
                Ok(line) if line.len() > MAX_LINE_BYTES => {
                    return Err(format!(
                        "it printed a line of more than {} MiB",
                        MAX_LINE_BYTES >> 20
                    ));
                }
                Ok(line) if line.trim_ascii().is_empty() => {}
                Ok(line) => return Ok((Effect::parse(&line)?, line.len())),
                Err(RecvTimeoutError::Timeout) => {
                    return Err(format!(
                        "it did not end its step within {timeout:?}; does it print {{\"type\":\"done\"}}, and flush?"
                    ));
                }
                Err(RecvTimeoutError::Disconnected) => {
                    // Its last words on standard error may still be on their way.
                    let _ = self.stderr_open.recv_timeout(GRACE);
                    return Err("it exited, or closed its standard output".to_owned());
                }
            }
        }
    }

    /// Forgets the standard error of an earlier run.
    pub(crate) fn clear_stderr(&self) {
        lock(&self.stderr).clear();
    }

    /// Ends the process, and tells what is known of its failure.
    pub(crate) fn autopsy(mut self, cause: &str, last: &Event<'_>) -> String {
        let code = self.end().and_then(|status| status.code());
        let _ = self.stderr_open.recv_timeout(GRACE);
        let mut report = format!(
            "{cause}{}",
            code.map(|code| format!(" (exit status {code})")).unwrap_or_default()
        );
        report += &format!(
            "\n  last event: {}",
            wire::excerpt(&serde_json::to_vec(last).unwrap_or_default())
        );
        let stderr = Vec::from(lock(&self.stderr).clone());
        report +=
            if stderr.is_empty() { "\n  standard error: empty" } else { "\n  standard error:" };
        let lines = stderr.split(|&byte| byte == b'\n').filter(|line| !line.is_empty());
        lines.fold(report, |report, line| report + "\n    " + &wire::excerpt(line))
    }

    fn end(&mut self) -> Option<process::ExitStatus> {
        if lock(&RUNNING).remove(&self.process.id()) {
            kill_group(self.process.id());
            let _ = self.process.kill();
        }
        self.process.wait().ok()
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        self.end();
    }
}

fn background(work: impl FnOnce() + Send + 'static) -> Result<(), String> {
    thread::Builder::new()
        .spawn(work)
        .map(drop)
        .map_err(|error| format!("cannot start a thread: {error}"))
}
