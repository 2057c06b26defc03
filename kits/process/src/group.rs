//! An engine's process group, which ends with the harness however that ends.
//!
//! An engine may be a script that starts the real program, so it is the group that is killed. Its
//! leader is a shell that reads a pipe from the harness, and kills the group when the pipe closes.
//! That covers SIGKILL, after which the harness can do nothing.

use std::collections::BTreeSet;
use std::io;
use std::process::{Child, Command};

use parking_lot::Mutex;

/// The leaders that have not been reaped, so that their ids are still theirs.
static LEADERS: Mutex<BTreeSet<u32>> = Mutex::new(BTreeSet::new());

/// Kills every engine process, for a program that is about to exit without running destructors,
/// as on a signal. Engines have process groups of their own, so Ctrl-C does not reach them.
pub fn kill_all() {
    LEADERS.lock().iter().copied().for_each(kill);
}

pub(crate) struct Group {
    id: u32,
    /// `None` on a system without a shell, where the engine leads its own group.
    guard: Option<Child>,
}

impl Group {
    pub(crate) fn spawn(engine: &mut Command) -> io::Result<(Child, Group)> {
        let mut guard = guard();
        #[cfg(unix)]
        {
            let id = guard.as_ref().and_then(|guard| i32::try_from(guard.id()).ok());
            std::os::unix::process::CommandExt::process_group(engine, id.unwrap_or(0));
        }
        let engine = engine.spawn().inspect_err(|_| drop(guard.as_mut().map(Child::wait)))?;
        let id = guard.as_ref().unwrap_or(&engine).id();
        LEADERS.lock().insert(id);
        Ok((engine, Group { id, guard }))
    }

    /// The engine must be reaped only after this.
    pub(crate) fn kill(&mut self) {
        if LEADERS.lock().remove(&self.id) {
            kill(self.id);
            drop(self.guard.as_mut().map(Child::wait));
        }
    }
}

#[cfg(unix)]
fn guard() -> Option<Child> {
    use std::os::unix::process::CommandExt;
    use std::process::Stdio;

    let mut shell = Command::new("/bin/sh");
    shell.args(["-c", "read -r _; kill -s KILL 0"]).env_clear().process_group(0);
    shell.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().ok()
}

#[cfg(unix)]
fn kill(group: u32) {
    use rustix::process::{Pid, Signal, kill_process_group};
    if let Some(leader) = i32::try_from(group).ok().and_then(Pid::from_raw) {
        // It fails only if the group is gone already.
        let _ = kill_process_group(leader, Signal::KILL);
    }
}

#[cfg(not(unix))]
fn guard() -> Option<Child> {
    None
}

#[cfg(not(unix))]
fn kill(_: u32) {}
