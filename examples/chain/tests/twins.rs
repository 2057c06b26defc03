//! Runs the specs and their snapshots, and searches for flaws.

use twins_harness::Suite;

fn main() -> std::process::ExitCode {
    Suite::new(minichain::protocol())
        .specs("specs", "snapshots")
        .hunt(10_000) // scenarios
        .run()
}
