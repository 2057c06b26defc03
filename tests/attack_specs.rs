//! Every attack and control of the benchmark against its snapshot, and a short hunt on each engine as it
//! stands.

fn main() -> std::process::ExitCode {
    let suite = twins_harness::Suite::new(twins_benchmark::registry());
    suite.specs("benchmark/attacks/specs", "benchmark/attacks/snapshots").hunt(300).run()
}
