//! The `twins` command, with AlephBFT as its protocol.

fn main() -> std::process::ExitCode {
    twins_cli::main(twins_aleph::protocol())
}
