//! Servers on loopback answer only to the names of loopback, and to those that were allowed.

use super::support::{Daemon, http};
use crate::common::{root, spec_path, twins};

#[test]
fn every_server_refuses_a_strangers_host_name_but_not_its_proxys() {
    let folder = tempfile::tempdir().unwrap();
    let fixture = |name: &str| root().join("tests/fixtures/v1").join(name).display().to_string();
    let store = fixture("store.sqlite");
    let committee = fixture("hotstuff-view/committee.json");
    let start = |args: &[&str]| {
        let args = [args, &["--allow-host", "Proxy.example"]].concat();
        let mut server = Daemon::start(folder.path(), &args);
        (server.url(), server)
    };
    let serve = start(&["serve", &store]);
    let watch = start(&["watch", "--committee", &committee, &serve.0]);
    let demo = start(&["demo", spec_path("forks/amnesia").to_str().unwrap()]);
    for (url, line) in [(&serve.0, "POST /"), (&watch.0, "GET /state.json"), (&demo.0, "GET /")] {
        let status = |host: &str| {
            let request = format!("{line} HTTP/1.1\r\nHost: {host}\r\nContent-Length: 0\r\n\r\n");
            http(url, request.as_bytes()).0
        };
        for host in ["localhost", "LOCALHOST.:80", "127.0.0.1:1", "[::1]:1", "proxy.example:443"] {
            assert_eq!(status(host), 200, "{line} for {host}");
        }
        for host in ["other.example", "localhost.example", "127.0.0.1.example:80", "a b"] {
            assert_eq!(status(host), 403, "{line} for {host}");
        }
    }
    let refused = twins(folder.path(), &["serve", &store, "--allow-host", "http://proxy.example"]);
    assert_eq!(refused.status, 2);
}
