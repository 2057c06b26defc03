//! The other build: one process, which plays scenarios for all of this one's threads.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;

use parking_lot::Mutex;

use super::acts::{Acts, Telling};
use super::wire::{COMMAND, Greeting, Reply, Request, VERSION};
use crate::protocol::Protocol;
use crate::scenario::Scenario;
use crate::search::error::{SearchError, invalid};
use crate::sim::{Pulse, RunError};
use crate::spec::Expect;

/// How often a thread that waits for a reply looks whether its search was stopped.
const GLANCE: Duration = Duration::from_millis(50);

/// By request. `None` once the process has closed its output.
type Waiting = Mutex<Option<BTreeMap<u64, Sender<Reply>>>>;

/// A build to compare with. Its process ends when this is dropped.
#[derive(Debug)]
pub struct OtherBuild {
    pub(super) command: String,
    pub(super) names: Greeting,
    process: Process,
    waiting: Arc<Waiting>,
    requests: AtomicU64,
}

#[derive(Debug)]
struct Process(Mutex<Child>);

impl Drop for Process {
    fn drop(&mut self) {
        // What a script has started ends as its input closes.
        let _ = self.0.get_mut().kill();
        let _ = self.0.get_mut().wait();
    }
}

impl OtherBuild {
    /// Starts `command`, a twins command line without a subcommand. It has `timeout` to greet.
    pub fn start(
        command: &[String],
        protocol: &Protocol,
        threads: usize,
        timeout: Duration,
    ) -> Result<OtherBuild, SearchError> {
        let shown = command.join(" ");
        let failed =
            |cause: &str| invalid(format!("the other build `{shown}` did not start: {cause}"));
        let (program, arguments) =
            command.split_first().ok_or_else(|| failed("the command is empty"))?;
        let mut command = Command::new(program);
        command.args(arguments).args([COMMAND, protocol.name(), &threads.to_string()]);
        // Ctrl-C is for this process, which still needs the other to finish its finding.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let spawned = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
        let mut child =
            spawned.map_err(|error| failed(&format!("cannot run {program}: {error}")))?;
        let output = child.stdout.take().expect("it is piped");
        let process = Process(Mutex::new(child));

        let waiting = Arc::new(Mutex::new(Some(BTreeMap::new())));
        let (greet, greeting) = mpsc::channel();
        let listeners = Arc::clone(&waiting);
        std::thread::spawn(move || listen(output, &greet, &listeners));
        let advice = "It must be a build of twins that has `diff` and this protocol, and an \
            external engine is `twins --engine ENGINE`";
        let names = greeting.recv_timeout(timeout).map_err(|error| match error {
            RecvTimeoutError::Timeout => failed(&format!(
                "it did not answer within {timeout:?}; --engine-timeout allows more. {advice}"
            )),
            RecvTimeoutError::Disconnected => failed(&format!("it exited. {advice}")),
        })?;
        if names.twins_diff != VERSION {
            return Err(failed("its release of twins compares builds in another way"));
        }
        Ok(OtherBuild { command: shown, names, process, waiting, requests: AtomicU64::new(0) })
    }

    /// What its replicas do in a scenario, without any mutation; or why it cannot play that.
    pub(super) fn play(
        &self,
        scenario: &Scenario,
        telling: Telling,
    ) -> Result<Result<Acts, String>, RunError> {
        let spec = Scenario { mutation: None, ..scenario.clone() }.to_yaml("", &Expect::default());
        let id = self.requests.fetch_add(1, Relaxed);
        let (answer, reply) = mpsc::channel();
        self.waiting.lock().as_mut().map(move |all| all.insert(id, answer));
        let line = serde_json::json!(Request { id, spec, telling }).to_string() + "\n";
        // If it has exited, the end of its output shows that.
        let _ = self.process.0.lock().stdin.as_mut().map(|input| input.write_all(line.as_bytes()));
        let pulse = Pulse::of_this_thread();
        while !pulse.is_cancelled() {
            match reply.recv_timeout(GLANCE) {
                Ok(reply) => return Ok(reply.acts),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    let cause = format!("the other build `{}` has exited", self.command);
                    return Err(RunError::Scenario(cause));
                }
            }
        }
        Err(RunError::Cancelled)
    }
}

/// Any other line is one that an engine has printed.
fn listen(output: ChildStdout, greet: &Sender<Greeting>, waiting: &Waiting) {
    let mut lines = BufReader::new(output).split(b'\n').map_while(Result::ok);
    if let Some(greeting) = lines.find_map(|line| serde_json::from_slice(&line).ok()) {
        let _ = greet.send(greeting);
    }
    for reply in lines.filter_map(|line| serde_json::from_slice::<Reply>(&line).ok()) {
        let asker = waiting.lock().as_mut().and_then(|all| all.remove(&reply.id));
        let _ = asker.map(|asker| asker.send(reply));
    }
    *waiting.lock() = None;
}
