//! AlephBFT's specs with their snapshots.

fn main() -> std::process::ExitCode {
    twins_harness::Suite::new(twins_aleph::protocol()).specs("specs", "snapshots").run()
}
