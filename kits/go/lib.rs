//! The Go kit and its example as text, which `twins new --go` copies into a project. Building this
//! crate needs no Go.

macro_rules! files {
    ($folder:literal: $($path:literal),+) => {
        &[$(($path, include_str!(concat!($folder, "/", $path)))),+]
    };
}

/// The path and text of each file of the module `twins`, less its tests.
pub const KIT: &[(&str, &str)] = files!("twins":
    "go.mod",
    "bubble.go",
    "committee.go",
    "host.go",
    "life.go",
    "lines.go",
    "message.go",
    "protocol.go",
    "replica.go",
    "runtime.go",
    "serve.go",
    "cmd/twinsgo/main.go",
    "cmd/twinsgo/patches.go",
    "cmd/twinsgo/runtime.go.txt",
    "cmd/twinsgo/toolchain.go",
    "twinstest/random.go",
    "twinstest/twinstest.go",
    "twinstest/warnings.go"
);

/// The same for an engine that uses the kit, with its test, specs and snapshots.
pub const EXAMPLE: &[(&str, &str)] = files!("example":
    "go.mod",
    "main.go",
    "main_test.go",
    "specs/all-honest.yaml",
    "specs/double-vote.yaml",
    "specs/lock-holds.yaml",
    "snapshots/all-honest@go-lockstep.snap",
    "snapshots/double-vote@go-lockstep.snap",
    "snapshots/lock-holds@go-lockstep.snap"
);
