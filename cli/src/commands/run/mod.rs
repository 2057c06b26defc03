//! `twins run`.

mod junit;
mod out;
mod snapshots;
mod text;

use std::path::{Path, PathBuf};

use twins_forensics::Scheme;
use twins_harness::{Case, InputError, Outcome, Registry, Spec, TraceFilter, files};
use twins_monitor::Report;

pub(crate) use self::junit::Junit;
use self::out::OutDir;
use self::snapshots::Comparer;
use crate::console::{self, Result, Status};

/// Play specs, and check who is blamed.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  twins run attack.yaml --trace     see every message, and what stopped it
  twins run attack.yaml --out out   write the proof, the report and the evidence stores
  twins run attack.yaml --height 3 --instance node2
  twins run attack.yaml --why node2,precommit,height=3,round=1
  twins run specs --strict --snapshots snapshots --junit results.xml")]
pub(crate) struct Args {
    /// Spec files, or folders of them.
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Fail on a rule that matches no message.
    #[arg(long)]
    strict: bool,
    /// The signature scheme. Both give the same verdict; only BLS gives proofs for others.
    #[arg(long, value_enum, default_value = "bls", ignore_case = true)]
    crypto: Crypto,
    /// Play each spec twice, and show the first event at which a nondeterministic engine differs.
    #[arg(long)]
    check_determinism: bool,
    /// Play each spec under its own seed, and under those from 0 to N-1. For an engine whose
    /// scheduling takes a seed, one pass is weak proof of a fix.
    #[arg(long, value_name = "N", conflicts_with_all = ["out", "snapshots"], value_parser = clap::value_parser!(u64).range(1..))]
    seeds: Option<u64>,
    /// Write a folder per run: committee.json, proof.json, report.html and the evidence stores.
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Compare each run with its snapshot in this folder. INSTA_UPDATE=always accepts changes.
    #[arg(long, value_name = "DIR")]
    snapshots: Option<PathBuf>,
    /// Write the results as JUnit XML.
    #[arg(long, value_name = "FILE")]
    pub(super) junit: Option<PathBuf>,
    /// Print a JSON object per run.
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    tracing: Tracing,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Trace (each filter implies --trace)")]
struct Tracing {
    /// Print every message, with the partition or rule that stopped it.
    #[arg(long)]
    trace: bool,
    /// Only what these instances send, hear and do.
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    instance: Vec<String>,
    /// Only messages of these kinds.
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    kind: Vec<String>,
    /// Only these heights, such as 3 or 4..20.
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    height: Vec<String>,
    /// Only these rounds.
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    round: Vec<String>,
    /// Only the events that led to an instance's output, or to its message of a kind. Add height=N,
    /// round=N or view=N to say which; by default it is the output that forked, or the last.
    #[arg(long, value_name = "INSTANCE[,KIND]")]
    why: Option<String>,
}

impl Tracing {
    /// `None` if no trace is wanted.
    fn filter(&self) -> Option<TraceFilter> {
        let mut filter = TraceFilter::default();
        filter.instances = self.instance.clone();
        filter.kinds = self.kind.clone();
        filter.heights = self.height.clone();
        filter.rounds = self.round.clone();
        filter.why.clone_from(&self.why);
        (self.trace || filter != TraceFilter::default()).then_some(filter)
    }
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Crypto {
    Bls,
    Ideal,
}

/// What has come of the specs so far.
struct Results {
    passed: usize,
    failed: usize,
    errors: usize,
    junit: Junit,
    out: Option<OutDir>,
    snapshots: Option<Comparer>,
}

impl Results {
    /// One bad file does not hide the results of the others.
    fn error(&mut self, name: &str, error: &InputError) {
        console::error(error);
        self.junit.error(name, error);
        self.errors += 1;
    }
}

impl Args {
    pub(crate) fn run(mut self, registry: &Registry, junit: &Junit) -> Result {
        if self.out.is_some() && self.crypto == Crypto::Ideal {
            console::note("--out signs with BLS, since ideal signatures prove nothing");
            self.crypto = Crypto::Bls;
        }
        self.out.as_deref().map_or(Ok(()), files::check_writable)?;
        let mut results = Results {
            passed: 0,
            failed: 0,
            errors: 0,
            junit: junit.clone(),
            out: self.out.clone().map(OutDir::new),
            snapshots: self.snapshots.clone().map(Comparer::new).transpose()?,
        };
        let found = self.paths.iter().map(|root| (root, files::find_specs(root)));
        for (root, found) in found.collect::<Vec<_>>() {
            for path in found {
                let name = path.as_ref().unwrap_or(root).display().to_string();
                match path.and_then(|path| Ok((Spec::load(&path, registry)?, path))) {
                    Ok((spec, path)) => {
                        for case in &spec.cases {
                            self.run_seeds((root, &path), &spec, case, &mut results)?;
                        }
                    }
                    Err(error) => results.error(&name, &error),
                }
            }
        }

        let Results { passed, failed, errors, .. } = results;
        if !self.json && passed + failed > 0 {
            let errors = if errors > 0 { format!(", {errors} in error") } else { String::new() };
            console::println(format_args!("{passed} passed, {failed} failed{errors}"))?;
        }
        junit.finish()?;
        Ok(if errors > 0 { Status::BadInput } else { Status::of(failed == 0) })
    }

    fn run_seeds(
        &self,
        paths: (&Path, &Path),
        spec: &Spec,
        case: &Case,
        results: &mut Results,
    ) -> Result<()> {
        let Some(seeds) = self.seeds else { return self.run_case(paths, spec, case, results) };
        if !case.protocol.is_seeded() {
            let name = case.protocol.name();
            console::warn(format_args!("{name} does not declare `seeded`, so only its keys vary"));
        }
        let own = case.worlds.first().map_or(0, |world| world.scenario.seed);
        if own >= seeds || case.worlds.iter().any(|world| world.scenario.seed != own) {
            self.run_case(paths, spec, case, results)?;
        }
        let mut case = case.clone();
        (0..seeds).try_for_each(|seed| {
            case.worlds.iter_mut().for_each(|world| world.scenario.seed = seed);
            self.run_case(paths, spec, &case, results)
        })
    }

    fn run_case(
        &self,
        (root, path): (&Path, &Path),
        spec: &Spec,
        case: &Case,
        results: &mut Results,
    ) -> Result<()> {
        let name = path.display().to_string();
        let scheme = if self.crypto == Crypto::Bls { Scheme::Bls } else { Scheme::Ideal };
        let filter = self.tracing.filter();
        let in_full = filter.is_some() || self.out.is_some() || self.snapshots.is_some();
        let outcomes = match (self.check_determinism, in_full) {
            (true, _) => case.run_twice(scheme),
            (false, true) => case.run(scheme),
            (false, false) => case.run_briefly(scheme),
        };
        let place = format!("{name} [{}]", case.protocol.name());
        let mut outcomes = outcomes.unwrap_or_else(|error| {
            results.error(&name, &InputError::new(&place, error));
            Vec::new()
        });
        if self.strict {
            outcomes.iter_mut().for_each(Outcome::make_strict);
        }
        // A run that fails gets no snapshot, so accepting one never approves a violation.
        let passed = !outcomes.is_empty() && outcomes.iter().all(Outcome::passed);
        match results
            .snapshots
            .as_mut()
            .filter(|_| passed)
            .map(|all| all.check(root, path, &outcomes))
        {
            Some(Ok(failure)) => outcomes[0].failures.extend(failure),
            Some(Err(error)) => results.error(&name, &error),
            None => {}
        }
        for outcome in outcomes {
            let trace =
                filter.as_ref().map(|filter| outcome.run.filtered_trace(filter)).transpose();
            let trace = trace.unwrap_or_else(|cause| {
                results.error(&name, &InputError::new(&place, cause));
                None
            });
            let title = text::title(&name, &outcome, self.seeds.is_some());
            (outcome.warnings.iter().chain(&outcome.cautions))
                .for_each(|warning| console::warn(format_args!("{title}: {warning}")));
            let report = Report::new(&title, &outcome).described(spec.description.as_deref());
            let written = results.out.as_mut().map(|out| out.write(root, path, &report, &outcome));
            let folder = written.transpose().unwrap_or_else(|error| {
                results.error(&name, &error);
                None
            });
            if self.json {
                console::print_json(&text::json(
                    &name,
                    &outcome,
                    folder.as_deref(),
                    trace.as_deref(),
                ))?;
            } else if self.seeds.is_some() && outcome.passed() && trace.is_none() {
                console::println(text::verdict(&title, &outcome))?;
            } else {
                console::print(text::story(
                    &title,
                    spec,
                    &outcome,
                    folder.as_deref(),
                    trace.as_deref(),
                ))?;
            }
            results.junit.outcome(&name, &title, &outcome);
            *(if outcome.passed() { &mut results.passed } else { &mut results.failed }) += 1;
        }
        Ok(())
    }
}
