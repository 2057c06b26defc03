//! The whole `twins` command line, for simplex.

fn main() -> std::process::ExitCode {
    twins_cli::main(twins_simplex::protocols())
}
