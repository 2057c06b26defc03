//! Simplex's specs with their snapshots, and a hunt.

fn main() -> std::process::ExitCode {
    twins_harness::Suite::new(twins_simplex::protocols())
        .specs("specs", "snapshots")
        .hunt(300)
        .run()
}
