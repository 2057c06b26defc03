//! The `twins` binary.

fn main() -> std::process::ExitCode {
    twins_cli::main(twins_cli::registry())
}
