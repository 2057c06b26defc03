//! What `explore`, `hunt`, `diff` and `merge` share: threads, shards, progress, findings and the summary.

use std::collections::BTreeMap;
use std::num::NonZero;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use twins_harness::{News, Progress, SearchError, Searched, Shard, Summary, Violation, files};

use crate::console::{self, Result, Status};
use crate::duration::duration;
use crate::findings::Folder;
use crate::interrupt;
use crate::progress::Bar;

/// For a search that has no end of its own.
pub(super) const DEFAULT_BUDGET: Duration = Duration::from_secs(60);
const DEFAULT_OUT: &str = "findings";

#[derive(clap::Args)]
pub(super) struct Subject {
    /// The protocol; `twins protocols` lists them.
    #[arg(long, value_name = "P")]
    pub(super) protocol: String,
    /// A deliberate flaw of the protocol.
    #[arg(long, value_name = "M")]
    pub(super) mutation: Option<String>,
    /// Set a parameter of the protocol. A hunt varies the others, and a sweep takes their defaults.
    #[arg(long = "param", value_name = "NAME=VALUE", value_delimiter = ',', value_parser = assignment)]
    params: Vec<(String, String)>,
}

fn assignment(text: &str) -> std::result::Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE")?;
    Ok((name.to_owned(), value.to_owned()))
}

impl Subject {
    pub(super) fn params(&self) -> Result<BTreeMap<String, String>> {
        let params = BTreeMap::from_iter(self.params.clone());
        match params.len() == self.params.len() {
            true => Ok(params),
            false => Err("--param: a parameter is given twice".into()),
        }
    }
}

#[derive(clap::Args)]
pub(super) struct Checks {
    /// Violations not to check, such as liveness for a chain that stops when it has nothing to decide.
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    pub(super) skip: Vec<Violation>,
}

#[derive(clap::Args)]
pub(super) struct Resources {
    /// The number of threads [default: every core].
    #[arg(long, value_name = "T", help_heading = "Resources")]
    threads: Option<NonZero<usize>>,
    /// Stop after this long, such as 90, 90s or 2h, and report what was covered.
    #[arg(long, value_name = "TIME", value_parser = duration, help_heading = "Resources")]
    pub(super) time_budget: Option<Duration>,
    /// Play share I of N, from 0 [default: that of a Slurm job array or Kubernetes indexed job].
    #[arg(long, value_name = "I/N", help_heading = "Resources")]
    shard: Option<Shard>,
    /// The number of shards, when the index comes from the job's environment.
    #[arg(long, value_name = "N", conflicts_with = "shard", help_heading = "Resources")]
    shards: Option<u32>,
}

impl Resources {
    pub(super) fn threads(&self) -> usize {
        self.threads.map_or(0, NonZero::get)
    }

    pub(super) fn shard(&self) -> Result<Shard> {
        if let Some(shard) = self.shard {
            return Ok(shard);
        }
        match Shard::from_environment(|name| std::env::var(name).ok(), self.shards)? {
            None if self.shards.is_some() => {
                Err("--shards needs SLURM_ARRAY_TASK_ID or JOB_COMPLETION_INDEX; otherwise use --shard I/N".into())
            }
            None => Ok(Shard::WHOLE),
            Some(shard) => {
                console::note(format_args!("playing shard {shard}, as the job's environment says"));
                Ok(shard)
            }
        }
    }
}

/// Runs a search under a progress bar, until its end, the time budget or Ctrl-C.
pub(super) fn watch<T>(
    progress: Progress,
    budget: Option<Duration>,
    search: impl FnOnce(&Progress) -> T,
) -> T {
    let progress = Arc::new(progress);
    let interrupted = Arc::clone(&progress);
    interrupt::on_first(move || interrupted.interrupt());

    let started = Instant::now();
    let (running, ended) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        let progress = &progress;
        scope.spawn(move || {
            let bar = Bar::new(budget);
            while ended.recv_timeout(Duration::from_millis(50)) == Err(RecvTimeoutError::Timeout) {
                bar.set(progress.fraction());
                if budget.is_some_and(|budget| started.elapsed() >= budget) {
                    progress.stop();
                }
            }
        });
        let _until_it_returns = running;
        search(progress)
    })
}

#[derive(clap::Args)]
pub(super) struct Reporting {
    /// Where findings are written, each as soon as it is made [default: findings].
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print a JSON summary, which `twins merge` reads.
    #[arg(long)]
    pub(super) json: bool,
}

impl Reporting {
    /// Runs a search, saves its findings and prints its summary. `timeout` is for one step of an
    /// engine.
    pub(super) fn search(
        &self,
        budget: Option<Duration>,
        timeout: Duration,
        strict: bool,
        search: impl FnOnce(&Progress) -> std::result::Result<Searched, SearchError>,
    ) -> Result {
        let folder = Arc::new(self.folder()?);
        let listener = Arc::clone(&folder);
        let json = self.json;
        let progress = Progress::default().with_step_timeout(timeout);
        let progress = progress.with_listener(move |news| {
            if let News::Hang { so_far: Some(so_far), .. } = news {
                print_summary(&listener.summary_of(so_far.clone()), json)
                    .map_err(|it| it.to_string())?;
            }
            listener.hear(news)
        });
        let (searched, so_far) =
            watch(progress, budget, |progress| (search(progress), progress.so_far()));
        let all_saved = folder.close();
        let explored = searched.or_else(|error| {
            let replay =
                error.spec().map(|spec| format!("\n{}", folder.save_failure("error", &spec)));
            if let Some(so_far) = so_far {
                print_summary(&folder.summary_of(so_far), self.json)?;
            }
            Err::<_, console::Error>(format!("{error}{}", replay.unwrap_or_default()).into())
        })?;
        let summary = folder.summary_of(explored);
        let status = summarise(&summary, self.json, strict)?;
        Ok(match status {
            _ if !all_saved => Status::BadInput,
            _ if !summary.has_found() && interrupt::has_come() => Status::Interrupted,
            status => status,
        })
    }

    /// Without `--out`, a search that finds nothing needs no folder that it can write.
    fn folder(&self) -> Result<Folder> {
        let path = self.out.clone().unwrap_or(DEFAULT_OUT.into());
        match files::check_writable(&path) {
            Err(error) if self.out.is_some() => return Err(error.into()),
            Err(error) => console::warn(format_args!("{error}; findings will be printed instead")),
            Ok(()) => {}
        }
        Ok(Folder::new(path))
    }
}

/// With `strict`, and for a hunt, a search that shows nothing fails.
pub(super) fn summarise(summary: &Summary, json: bool, strict: bool) -> Result {
    print_summary(summary, json)?;
    let empty = (strict || summary.hunt.is_some()) && summary.shows_nothing();
    if empty {
        console::error(format_args!("the {} shows nothing, so it does not pass", noun(summary)));
    }
    Ok(Status::of(!summary.has_found() && !empty))
}

fn noun(summary: &Summary) -> &'static str {
    match (&summary.diff, summary.hunt) {
        (Some(_), _) => "diff",
        (None, Some(_)) => "hunt",
        (None, None) => "sweep",
    }
}

fn print_summary(summary: &Summary, json: bool) -> Result<()> {
    if json { console::print_json(summary) } else { console::print(summary) }?;
    let search = noun(summary);
    if !summary.complete {
        console::warn(format_args!(
            "the {search} stopped early, after {} scenarios",
            summary.scenarios
        ));
    }
    // A merged summary comes from a file, and its words may hold anything.
    let printable = |line: &str| twins_forensics::Value::from(line).to_string();
    for warning in &summary.warnings {
        console::warn(warning.lines().map(printable).collect::<Vec<_>>().join("\n"));
    }
    Ok(())
}
