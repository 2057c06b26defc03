//! `twins demo`.

use std::path::PathBuf;
use std::time::Duration;

use twins_forensics::Scheme;
use twins_harness::{Case, InputError, Outcome, Registry, Spec};
use twins_monitor::{Demo, Report};

use super::watch::LogPrinter;
use super::{Listen, until_stopped};
use crate::commands::committee;
use crate::console::{self, Result, Status};
use crate::duration::duration;

/// The default pause before each view, unless all of them would then take longer than `WHOLE`.
const PACE: Duration = Duration::from_secs(5);
const WHOLE: Duration = Duration::from_secs(20);

/// Play a spec view by view under a live detector, and see the fork happen on its dashboard.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  twins demo attack.yaml
  twins demo attack.yaml --pace 10s --port 8000

Open the address that it prints. It runs until Ctrl-C, and writes no file: the dashboard links to
the proof, the committee and the run's report.")]
pub(crate) struct Args {
    /// The spec.
    spec: PathBuf,
    /// Which of the spec's protocols to play [default: the first with forensic support]
    #[arg(long, value_name = "NAME")]
    protocol: Option<String>,
    /// Which of the spec's worlds to play [default: the first]
    #[arg(long, value_name = "NAME")]
    world: Option<String>,
    /// The pause before each view [default: 5s, or less so that all take 20s]
    #[arg(long, value_name = "TIME", value_parser = duration, aliases = ["interval", "delay"])]
    pace: Option<Duration>,
    #[command(flatten, next_help_heading = "Dashboard")]
    listen: Listen,
}

impl Args {
    pub(super) fn run(self, registry: &Registry) -> Result {
        let spec = Spec::load(&self.spec, registry)?;
        let outcome = self.outcome(self.case(&spec, registry)?)?;
        if let Some(mutation) = &outcome.run.scenario.mutation {
            console::note(format_args!(
                "the replicas have the mutation {mutation}; the detector has none"
            ));
        }
        let title = format!("{} [{}]", self.spec.display(), outcome.run.scenario.protocol.name());
        let report = Report::new(&title, &outcome).described(spec.description.as_deref());
        let committee = committee::json(&outcome.run)?;
        until_stopped(async |stop| {
            let mut demo =
                Demo::start_with(&report, Some(committee), self.listen.address()).await?;
            self.listen.allow_hosts(demo.dashboard());
            console::println(format_args!("dashboard: {}", demo.dashboard().url()))?;
            tokio::select! {
                played = self.play(&mut demo) => played?,
                () = stop => {}
            }
            Ok(Status::Success)
        })
    }

    fn case<'a>(&self, spec: &'a Spec, registry: &Registry) -> Result<&'a Case> {
        let mut cases = spec.cases.iter();
        let case = match &self.protocol {
            None => cases.min_by_key(|case| case.protocol.detector().is_none()),
            Some(name) => {
                let wanted = registry.get(name)?.name();
                cases.find(|case| case.protocol.name() == wanted)
            }
        };
        let names = spec.cases.iter().map(|case| case.protocol.name());
        case.ok_or_else(|| self.lacks("protocol", names.collect()))
    }

    fn outcome(&self, case: &Case) -> Result<Outcome> {
        let names: Vec<&str> = case.worlds.iter().flat_map(|world| world.name.as_deref()).collect();
        let index = match &self.world {
            None => Some(0),
            Some(wanted) => names.iter().position(|name| name.eq_ignore_ascii_case(wanted)),
        };
        let index = index.ok_or_else(|| self.lacks("world", names))?;
        let outcomes = case.run(Scheme::Bls);
        Ok(outcomes
            .map_err(|error| InputError::new(self.spec.display(), error))?
            .swap_remove(index))
    }

    fn lacks(&self, what: &str, names: Vec<&str>) -> console::Error {
        let has = if names.is_empty() { "none".to_owned() } else { names.join(", ") };
        InputError::new(self.spec.display(), format!("the spec has no such {what}; it has {has}"))
            .into()
    }

    /// Ends only on an error.
    async fn play(&self, demo: &mut Demo<'_>) -> Result<()> {
        let views = u32::try_from(demo.views_left()).unwrap_or(u32::MAX);
        let pace = self.pace.unwrap_or(PACE.min(WHOLE / views.max(1)));
        let mut printer = LogPrinter::default();
        for _ in 0..views {
            tokio::time::sleep(pace).await;
            demo.play_view()?;
            printer.print_news(&demo.watcher().refresh().await, true)?;
        }
        console::println(demo.watcher().refresh().await.headline())?;
        console::note("every view is played; the dashboard stays until Ctrl-C");
        std::future::pending().await
    }
}
