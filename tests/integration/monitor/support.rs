//! Runs to watch, plain HTTP, mock endpoints and processes that stay up.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::Arc;
use std::time::Duration;

use serde_json::{Value as Json, json};
use twins_harness::Run;
use twins_monitor::{Endpoint, Options, Record, Server, Snapshot, Store, Updates, Watcher};

use crate::common::{TWINS, play, spec_path};

/// Longer than anything takes on a loaded machine. Only a failing test waits this long.
pub(super) const PATIENCE: Duration = Duration::from_secs(120);

/// `forks/amnesia` under HotStuff-view: node2 commits in view 1 and node3 in view 2, and only
/// node3's evidence convicts node0 and node1.
pub(super) fn amnesia() -> Run {
    let yaml = std::fs::read_to_string(spec_path("forks/amnesia")).unwrap();
    let line = yaml.lines().find(|line| line.starts_with("protocol:")).unwrap();
    play(&yaml.replace(line, "protocol: hotstuff-view")).remove(0).run
}

pub(super) fn honest_run(protocol: &str, views: u64) -> Run {
    play(&format!("{{protocol: {protocol}, nodes: 4, views: [{{repeat: {views}}}]}}")).remove(0).run
}

pub(super) fn records(run: &Run, witness: usize) -> Vec<Record> {
    Record::all_of(run.witnesses()[witness]).collect()
}

pub(super) fn store(run: &Run, name: &str, records: Vec<Record>) -> Store {
    let store = Store::in_memory(run.committee(), name).unwrap();
    store.append(records).unwrap();
    store
}

pub(super) async fn serve(store: &Store) -> Server {
    Server::rpc(store.clone(), ([127, 0, 0, 1], 0).into()).await.unwrap()
}

/// A server for each witness.
pub(super) async fn serve_all(run: &Run) -> Vec<Server> {
    let mut servers = Vec::new();
    for witness in run.witnesses() {
        let name = witness.instance.to_string();
        servers.push(serve(&store(run, &name, Record::all_of(witness).collect())).await);
    }
    servers
}

/// Polls only when told to, and never finds an endpoint slow.
pub(super) fn options() -> Options {
    let mut options = Options::default();
    options.interval = None;
    options.timeout = PATIENCE;
    options
}

pub(super) fn watch(
    run: &Run,
    endpoints: impl IntoIterator<Item = Endpoint>,
    options: Options,
) -> Watcher {
    let detector = run.scenario.protocol.detector().unwrap();
    Watcher::start(run.committee(), detector, endpoints, options).unwrap()
}

pub(super) async fn until(updates: &mut Updates, wanted: impl Fn(&Snapshot) -> bool) -> Snapshot {
    loop {
        let snapshot = tokio::time::timeout(PATIENCE, updates.next()).await.unwrap().unwrap();
        if wanted(&snapshot) {
            return snapshot;
        }
    }
}

/// Sends bytes, and gives the status and the body of the answer.
pub(super) fn http(url: &str, request: &[u8]) -> (u16, String) {
    let mut stream = TcpStream::connect(url.trim_start_matches("http://")).unwrap();
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    stream.write_all(request).unwrap();
    let (first_line, body) = read_message(&mut stream).unwrap();
    (first_line[9..12].parse().unwrap(), body)
}

fn read_message(stream: &mut TcpStream) -> Option<(String, String)> {
    let mut reader = BufReader::new(stream);
    let lines = reader.by_ref().lines().map_while(Result::ok);
    let head: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
    let length = |line: &String| line.to_lowercase().strip_prefix("content-length: ")?.parse().ok();
    let mut body = vec![0; head.iter().find_map(length).unwrap_or(0)];
    reader.read_exact(&mut body).ok()?;
    Some((head.first()?.clone(), String::from_utf8(body).ok()?))
}

pub(super) fn get(url: &str, path: &str) -> (u16, String) {
    http(url, format!("GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n").as_bytes())
}

pub(super) fn post(url: &str, body: &str) -> (u16, String) {
    let head = format!("POST / HTTP/1.1\r\nHost: localhost\r\nContent-Length: {}", body.len());
    http(url, format!("{head}\r\n\r\n{body}").as_bytes())
}

/// The whole response to a call.
pub(super) fn call(url: &str, method: &str, params: Json) -> Json {
    let request = json!({"jsonrpc": "2.0", "id": 1, "method": method, "params": params});
    serde_json::from_str(&post(url, &request.to_string()).1).unwrap()
}

/// An endpoint on loopback that hands each request, and its connection, to `answer`.
pub(super) fn raw_mock(answer: impl Fn(Json, &mut TcpStream) + Send + Sync + 'static) -> Endpoint {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address: SocketAddr = listener.local_addr().unwrap();
    let answer = Arc::new(answer);
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let answer = Arc::clone(&answer);
            std::thread::spawn(move || {
                if let Some((_, body)) = read_message(&mut stream) {
                    answer(serde_json::from_str(&body).unwrap_or_default(), &mut stream);
                }
            });
        }
    });
    address.to_string().parse().unwrap()
}

pub(super) fn reply(stream: &mut TcpStream, body: &str) {
    let head = format!("HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: {}", body.len());
    let _ = stream.write_all(format!("{head}\r\n\r\n{body}").as_bytes());
}

/// An endpoint that hangs up at once. A closed port would do, but another test might get it.
pub(super) fn dead() -> Endpoint {
    raw_mock(|_, _| {})
}

/// A `twins` process that stays up. It is killed when dropped.
pub(super) struct Daemon {
    child: Child,
    stdout: BufReader<ChildStdout>,
}

impl Daemon {
    pub(super) fn start(folder: &Path, args: &[&str]) -> Daemon {
        Daemon::of(Command::new(TWINS).args(args).current_dir(folder).env("TMPDIR", folder))
    }

    pub(super) fn of(command: &mut Command) -> Daemon {
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        Daemon { stdout: BufReader::new(child.stdout.take().unwrap()), child }
    }

    /// What follows `marker` in the next line that has it, or `None` once the process has ended.
    pub(super) fn after(&mut self, marker: &str) -> Option<String> {
        let mut lines = self.stdout.by_ref().lines().map(Result::unwrap);
        lines.find_map(|line| Some(line.split_once(marker)?.1.to_owned()))
    }

    pub(super) fn url(&mut self) -> String {
        format!("http://{}", self.after("http://").expect("the process printed no URL"))
    }

    /// SIGKILL.
    pub(super) fn kill(&mut self) {
        let _ = self.child.kill();
        self.child.wait().unwrap();
    }

    /// Sends `signal`, and gives the exit status.
    pub(super) fn stop(&mut self, signal: &str) -> Option<i32> {
        let command = format!("kill -s {signal} {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &command]).status().unwrap().success());
        self.child.wait().unwrap().code()
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        self.kill();
    }
}

/// Every file in `folder`, with its bytes.
pub(super) fn contents(folder: &Path) -> Vec<(String, Vec<u8>)> {
    let read = |entry: std::fs::DirEntry| {
        (entry.file_name().into_string().unwrap(), std::fs::read(entry.path()).unwrap_or_default())
    };
    let mut files: Vec<_> = folder.read_dir().unwrap().flatten().map(read).collect();
    files.sort();
    files
}
