//! GRANDPA's specs with their snapshots, and a hunt.

fn main() -> std::process::ExitCode {
    twins_harness::Suite::new(twins_grandpa::protocol())
        .specs("specs", "snapshots")
        .hunt(1000)
        .run()
}
