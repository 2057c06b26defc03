//! One module per command: its arguments, and its text.

mod committee;
mod complete;
mod diff;
mod editor;
mod explore;
mod hunt;
mod import;
mod init;
mod merge;
#[cfg(feature = "monitor")]
mod monitor;
mod new;
mod protocols;
mod run;
mod search;
mod shrink;
#[cfg(feature = "protocols")]
mod table;
mod verify;

use std::time::Duration;

use clap::Subcommand;
use twins_harness::{News, Progress};
use twins_harness::{Protocol, Registry};

pub(crate) use self::run::Junit;
use crate::console::{self, Result};

#[derive(Subcommand)]
pub(crate) enum Command {
    Init(init::Args),
    New(new::Args),
    Run(run::Args),
    Complete(complete::Args),
    Verify(verify::Args),
    Hunt(hunt::Args),
    Diff(diff::Args),
    #[command(hide = true)]
    ServeDiff(diff::Serve),
    Explore(explore::Args),
    Merge(merge::Args),
    Shrink(shrink::Args),
    Import(import::Args),
    Protocols(protocols::Args),
    #[cfg(feature = "protocols")]
    Table(table::Args),
    #[cfg(feature = "monitor")]
    #[command(flatten)]
    Monitor(monitor::Command),
    Schema(editor::Schema),
    Completions(editor::Completions),
}

impl Command {
    /// Whether the command catches Ctrl-C and SIGTERM itself, as the servers do.
    pub(crate) fn handles_signals(&self) -> bool {
        cfg_select! {
            feature = "monitor" => matches!(self, Command::Monitor(_)),
            _ => false,
        }
    }

    /// Begins the command's JUnit report, if it has one.
    pub(crate) fn junit(&self) -> Result<Junit> {
        Junit::begin(match self {
            Command::Run(args) => args.junit.clone(),
            _ => None,
        })
    }

    /// `timeout` is for one step of an engine.
    pub(crate) fn run(
        self,
        registry: &Registry,
        external: Option<&Protocol>,
        timeout: Duration,
        junit: &Junit,
    ) -> Result {
        match self {
            Command::Run(args) => {
                let report = junit.clone();
                guarded_with(timeout, move |cause| report.abandon(cause))
                    .watch(|| args.run(registry, junit))
            }
            Command::Complete(args) => args.run(registry, timeout),
            Command::Verify(args) => args.run(registry),
            #[cfg(feature = "monitor")]
            Command::Monitor(command) => guarded(timeout).watch(|| command.run(registry)),
            Command::Explore(args) => args.run(registry, timeout),
            Command::Hunt(args) => args.run(registry, timeout),
            Command::Diff(args) => args.run(registry, timeout),
            Command::ServeDiff(args) => args.run(registry, &guarded(timeout)),
            Command::Merge(args) => args.run(),
            Command::Shrink(args) => guarded(timeout).watch(|| args.run(registry)),
            Command::Init(args) => args.run(registry, external),
            Command::New(args) => args.run(),
            Command::Import(args) => args.run(registry),
            Command::Schema(args) => args.run(registry),
            Command::Completions(args) => args.run(),
            #[cfg(feature = "protocols")]
            Command::Table(args) => args.run(),
            Command::Protocols(args) => args.run(registry),
        }
    }
}

/// For a command that plays the user's specs: it ends the process over a step that never does.
fn guarded(timeout: Duration) -> Progress {
    guarded_with(timeout, |_| {})
}

/// `last_words` gets the cause before the process ends.
fn guarded_with(timeout: Duration, last_words: impl Fn(&str) + Send + Sync + 'static) -> Progress {
    let listener = move |news: News<'_>| {
        if let News::Hang { cause, .. } = news {
            console::error(format_args!("{cause}; --engine-timeout allows more"));
            last_words(cause);
        }
        Ok(())
    };
    Progress::default().with_step_timeout(timeout).with_listener(listener)
}
