//! Runs the specs and their snapshots, and searches for flaws.

use twins_harness::{Suite, explore::Space};

fn main() -> std::process::ExitCode {
    Suite::new(lockstep::protocol())
        .specs("specs", "snapshots")
        .sweep(Space::new(4, 1, 2, 3)) // nodes, twins, partitions, views
        .hunt(3000) // scenarios
        .run()
}
