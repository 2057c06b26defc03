//! A child's standard input and output, neither of which can block the harness.

use std::thread;

pub(crate) use self::platform::Pipes;

/// Why nothing more was read.
pub(crate) enum Silence {
    TimedOut,
    Closed,
}

const CHUNK: usize = 16 << 10;

pub(crate) fn background(work: impl FnOnce() + Send + 'static) -> Result<(), String> {
    let started = thread::Builder::new().spawn(work);
    started.map(drop).map_err(|error| format!("cannot start a thread: {error}"))
}

/// The calling thread does all the work, since handing each line to another would double its cost.
#[cfg(unix)]
mod platform {
    use std::io::{ErrorKind, Read, Write};
    use std::process::{ChildStdin, ChildStdout};
    use std::time::Duration;

    use rustix::event::{PollFd, PollFlags, Timespec, poll};
    use rustix::fs::{OFlags, fcntl_setfl};

    use super::{CHUNK, Silence};

    pub(crate) struct Pipes {
        stdin: ChildStdin,
        stdout: ChildStdout,
        unsent: Vec<u8>,
        chunk: Vec<u8>,
    }

    impl Pipes {
        pub(crate) fn new(stdin: ChildStdin, stdout: ChildStdout) -> Result<Pipes, String> {
            fcntl_setfl(&stdin, OFlags::NONBLOCK)
                .map_err(|e| format!("cannot set up a pipe: {e}"))?;
            Ok(Pipes { stdin, stdout, unsent: Vec::new(), chunk: vec![0; CHUNK] })
        }

        pub(crate) fn unsent(&mut self) -> &mut Vec<u8> {
            &mut self.unsent
        }

        /// Sends what it can, and waits up to `left` for either pipe. It may read nothing.
        pub(crate) fn read(&mut self, into: &mut Vec<u8>, left: Duration) -> Result<(), Silence> {
            if !self.unsent.is_empty() {
                match self.stdin.write(&self.unsent).map_err(|error| error.kind()) {
                    Ok(length) => drop(self.unsent.drain(..length)),
                    Err(ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
                    // It no longer listens, which its output will show.
                    Err(_) => self.unsent.clear(),
                }
            }
            let mut pipes = [
                PollFd::new(&self.stdout, PollFlags::IN),
                PollFd::new(&self.stdin, PollFlags::OUT),
            ];
            let watched = if self.unsent.is_empty() { 1 } else { 2 };
            let timeout = Timespec::try_from(left.min(Duration::from_secs(3600))).ok();
            if poll(&mut pipes[..watched], timeout.as_ref()).is_err()
                || pipes[0].revents().is_empty()
            {
                return Ok(());
            }
            match self.stdout.read(&mut self.chunk).map_err(|error| error.kind()) {
                Ok(length @ 1..) => into.extend_from_slice(&self.chunk[..length]),
                Err(ErrorKind::Interrupted) => {}
                _ => return Err(Silence::Closed),
            }
            Ok(())
        }
    }
}

/// Without `poll`, a thread serves each pipe.
#[cfg(not(unix))]
mod platform {
    use std::io::{Read, Write};
    use std::process::{ChildStdin, ChildStdout};
    use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
    use std::time::Duration;

    use super::{CHUNK, Silence, background};

    pub(crate) struct Pipes {
        input: Sender<Vec<u8>>,
        output: Receiver<Vec<u8>>,
        unsent: Vec<u8>,
    }

    impl Pipes {
        pub(crate) fn new(mut stdin: ChildStdin, mut stdout: ChildStdout) -> Result<Pipes, String> {
            // The output's channel is bounded, so that a flood waits in the engine and not here.
            let (input, queued) = mpsc::channel::<Vec<u8>>();
            let (read, output) = mpsc::sync_channel(16);
            background(move || drop(queued.iter().try_for_each(|lines| stdin.write_all(&lines))))?;
            background(move || {
                let mut chunk = vec![0; CHUNK];
                while let Ok(length @ 1..) = stdout.read(&mut chunk)
                    && read.send(chunk[..length].to_vec()).is_ok()
                {}
            })?;
            Ok(Pipes { input, output, unsent: Vec::new() })
        }

        pub(crate) fn unsent(&mut self) -> &mut Vec<u8> {
            &mut self.unsent
        }

        pub(crate) fn read(&mut self, into: &mut Vec<u8>, left: Duration) -> Result<(), Silence> {
            let _ = self.input.send(std::mem::take(&mut self.unsent));
            into.extend(self.output.recv_timeout(left).map_err(|error| match error {
                RecvTimeoutError::Timeout => Silence::TimedOut,
                RecvTimeoutError::Disconnected => Silence::Closed,
            })?);
            Ok(())
        }
    }
}
