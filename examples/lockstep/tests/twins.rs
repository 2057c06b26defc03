use twins_harness::{Suite, explore::Space};

fn main() -> std::process::ExitCode {
    Suite::new(lockstep::protocol())
        .specs("specs", "snapshots")
        .sweep(Space::new(4, 1, 2, 5)) // nodes, twins, partitions, views
        .run()
}
