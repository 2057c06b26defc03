//! The `twins` binary, for this package's tests to run.

mod slips;

fn main() -> std::process::ExitCode {
    let has_slips = std::env::var_os("TWINS_TEST_SLIPS").is_some();
    twins_cli::main(if has_slips { slips::registry() } else { twins_cli::registry() })
}
