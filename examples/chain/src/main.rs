//! The whole `twins` command line, for this engine.

fn main() -> std::process::ExitCode {
    twins_cli::main(minichain::protocol())
}
