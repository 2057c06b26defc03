//! Standard output, standard error and the exit status.

use std::fmt::Display;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::process::ExitCode;

use anstyle::{AnsiColor, Style};
use serde::Serialize;
use tracing_subscriber::EnvFilter;

pub(crate) const GOOD: Style = AnsiColor::Green.on_default().bold();
pub(crate) const BAD: Style = AnsiColor::Red.on_default().bold();
const NOTICE: Style = AnsiColor::Yellow.on_default().bold();

/// Bad input or usage. A check that fails is no error, but a [`Status`].
pub(crate) type Error = Box<dyn std::error::Error>;
pub(crate) type Result<T = Status> = std::result::Result<T, Error>;

/// From best to worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Status {
    Success = 0,
    Failed = 1,
    BadInput = 2,
    /// What a shell gives for a process that Ctrl-C has ended.
    Interrupted = 130,
}

impl Status {
    pub(crate) fn of(passed: bool) -> Status {
        if passed { Status::Success } else { Status::Failed }
    }
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> ExitCode {
        ExitCode::from(status as u8)
    }
}

pub(crate) fn start_logging() {
    // Only our own crates: a hosted engine warns of every equivocation, which is what twins are for.
    let filter = EnvFilter::try_from_default_env().unwrap_or_else(|_| "twins=warn".into());
    let logs = tracing_subscriber::fmt().with_env_filter(filter).with_writer(anstream::stderr);
    // A binary that embeds this command line may have set up logging of its own.
    let _ = logs.try_init();
}

/// Prints a result. A reader that has closed the pipe wants no more, which is no error; the
/// command goes on, so that its exit status and its files still tell the truth.
pub(crate) fn print(text: impl Display) -> Result<()> {
    let mut out = BufWriter::new(anstream::stdout().lock());
    match write!(out, "{text}").and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(format!("cannot write to standard output: {error}").into())
        }
        _ => Ok(()),
    }
}

pub(crate) fn println(text: impl Display) -> Result<()> {
    print(format_args!("{text}\n"))
}

pub(crate) fn print_json(value: &impl Serialize) -> Result<()> {
    println(serde_json::to_string(value)?)
}

pub(crate) fn error(text: impl Display) {
    diagnostic(BAD, "error", text);
}

pub(crate) fn warn(text: impl Display) {
    diagnostic(NOTICE, "warning", text);
}

pub(crate) fn note(text: impl Display) {
    diagnostic(Style::new().bold(), "note", text);
}

fn diagnostic(style: Style, label: &str, text: impl Display) {
    // There is nowhere left to report a failure of standard error.
    let _: io::Result<()> = writeln!(anstream::stderr(), "{style}{label}:{style:#} {text}");
}

/// Each line of `text`, two spaces further in.
pub(crate) fn indent(text: impl Display) -> String {
    text.to_string().lines().map(|line| format!("  {line}\n")).collect()
}
