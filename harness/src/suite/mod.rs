//! A folder of specs as `cargo test` tests.

mod arguments;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use itertools::Itertools;
use libtest_mimic::{Failed, Trial};
use twins_forensics::Scheme;

use crate::check::Violation;
use crate::engine::list_params;
use crate::input::files;
use crate::outcome::{Compared, Outcome, Snapshots};
use crate::protocol::Registry;
use crate::search::explore::{Arrangement, Leaders, Space, Sweep};
use crate::search::hunt::Hunt;
use crate::search::{Count, Progress, SearchError, Searched, Shard, Summary};
use crate::spec::{Case, Spec};

/// The tests of a test target that has `harness = false`.
///
/// ```no_run
/// # fn protocol() -> twins_harness::Protocol { unreachable!() }
/// fn main() -> std::process::ExitCode {
///     twins_harness::Suite::new(protocol()).specs("specs", "snapshots").run()
/// }
/// ```
#[must_use]
#[derive(Default)]
pub struct Suite {
    registry: Registry,
    trials: Vec<Trial>,
    /// With their names. They become trials last, so that settings may come in any order.
    searches: Vec<(String, Search)>,
    settings: SearchSettings,
}

/// What every search of a suite is given.
#[derive(Clone, Default)]
struct SearchSettings {
    skip: Vec<Violation>,
    corpus: Option<PathBuf>,
    from: Vec<PathBuf>,
    known: Vec<PathBuf>,
}

enum Search {
    Sweep(Sweep),
    Hunt(Hunt),
}

impl Suite {
    /// No tests yet, for these protocols.
    pub fn new(registry: impl Into<Registry>) -> Suite {
        Suite { registry: registry.into(), ..Suite::default() }
    }

    /// Has every sweep and hunt of the suite leave this violation unchecked, and say so: `Liveness`,
    /// say, for a chain that stops when it has nothing to decide.
    pub fn skip(mut self, violation: Violation) -> Suite {
        self.settings.skip.push(violation);
        self
    }

    /// Gives every hunt of the suite this [corpus](Hunt::corpus). What such a hunt plays depends on
    /// the hunts before it.
    pub fn corpus(mut self, folder: impl Into<PathBuf>) -> Suite {
        self.settings.corpus = Some(folder.into());
        self
    }

    /// Has every hunt of the suite [start from](Hunt::from) this spec, or the specs in this folder.
    pub fn start_from(mut self, specs: impl Into<PathBuf>) -> Suite {
        self.settings.from.push(specs.into());
        self
    }

    /// Has every hunt of the suite take this finding, or those in this folder, for
    /// [known](Hunt::known).
    pub fn known(mut self, findings: impl Into<PathBuf>) -> Suite {
        self.settings.known.push(findings.into());
        self
    }

    /// Adds a test for each spec below `specs` and each protocol that it lists, and one that fails
    /// on a snapshot without a spec. A test runs its spec with BLS, checks its expectations, fails
    /// on an idle rule or a nondeterministic engine, and then compares with its snapshot
    /// below `snapshots`. Relative paths start at the package's folder.
    pub fn specs(mut self, specs: impl AsRef<Path>, snapshots: impl AsRef<Path>) -> Suite {
        let specs = specs.as_ref();
        let snapshots = match Snapshots::new(snapshots.as_ref().to_owned()) {
            Ok(snapshots) => snapshots,
            Err(error) => {
                self.trials.push(Trial::test("snapshots", || Err(error.into())));
                return self;
            }
        };
        let mut expected = BTreeSet::new();
        let mut all_read = true;
        for found in files::find_specs(specs) {
            let stem =
                found.as_ref().map_or(specs, |path| path.strip_prefix(specs).unwrap_or(path));
            let file = stem.iter().map(|part| part.to_string_lossy()).join("/");
            let name = stem.with_extension("").iter().map(|part| part.to_string_lossy()).join("/");
            match found.and_then(|path| Spec::load(path, &self.registry)) {
                Err(error) => {
                    all_read = false;
                    self.trials.push(Trial::test(name, move || Err(error.into())));
                }
                Ok(spec) => self.trials.extend(spec.cases.into_iter().map(|case| {
                    let protocol = case.protocol.name().to_owned();
                    expected.insert(snapshots.path(&file, &protocol));
                    let file = file.clone();
                    let snapshots = snapshots.clone();
                    Trial::test(format!("{name}::{protocol}"), move || {
                        Progress::default().watch(|| check_case(&case, &file, &snapshots))
                    })
                })),
            }
        }
        // A spec that cannot be read has failed already, and its snapshots are no orphans.
        if all_read {
            let check = move || check_orphans(&snapshots.folder, &expected);
            self.trials.push(Trial::test("every_snapshot_has_a_spec", check));
        }
        self
    }

    /// Adds a test for each protocol that plays every scenario of `space`. It fails with a shrunk
    /// spec if there is a violation, and also if nobody ever outputs anything.
    pub fn sweep(self, space: Space) -> Suite {
        let protocols = self.registry.protocols().iter();
        let sweeps: Vec<Sweep> = protocols.map(|protocol| Sweep::new(protocol, space)).collect();
        sweeps.into_iter().fold(self, Suite::custom_sweep)
    }

    /// As [`Suite::sweep`], for one protocol and with any settings.
    pub fn custom_sweep(mut self, sweep: Sweep) -> Suite {
        let Space { nodes, twins, partitions, views, .. } = sweep.space;
        let usual = Space::new(nodes, twins, partitions, views);
        let settings = [
            sweep.mutation.clone(),
            (!sweep.params.is_empty()).then(|| list_params(&sweep.params)),
            (sweep.space.leaders != usual.leaders && sweep.space.leaders == Leaders::All)
                .then(|| "any-leader".into()),
            (sweep.space.arrangement == Arrangement::Static).then(|| "static".into()),
            (sweep.space.arrangement == Arrangement::NoRepeats).then(|| "no-repeats".into()),
            sweep.sample.map(|size| format!("sample-{size}")),
            numbered("drops", sweep.drops as u64),
            numbered("heal", sweep.heal),
            numbered("seed", sweep.seed),
            (sweep.shard != Shard::WHOLE).then(|| format!("shard-{}", sweep.shard)),
        ];
        let name = format!("sweep/{nodes}-{twins}-{partitions}-{views}::{}", sweep.protocol.name());
        let name = self.unique_name(name, settings);
        self.searches.push((name, Search::Sweep(sweep)));
        self
    }

    /// Adds a test for each protocol that hunts for a bug in this many scenarios. The seed is fixed,
    /// so it never flakes. It fails with a shrunk spec if there is a violation, and also if the hunt
    /// shows nothing.
    pub fn hunt(self, scenarios: u64) -> Suite {
        let hunt = |protocol| Hunt { sample: Some(scenarios), ..Hunt::new(protocol) };
        let hunts: Vec<Hunt> = self.registry.protocols().iter().map(hunt).collect();
        hunts.into_iter().fold(self, Suite::custom_hunt)
    }

    /// As [`Suite::hunt`], for one protocol and with any settings. It needs a `sample`.
    pub fn custom_hunt(mut self, hunt: Hunt) -> Suite {
        let settings = [
            hunt.mutation.clone(),
            (!hunt.params.is_empty()).then(|| list_params(&hunt.params)),
            hunt.nodes.map(|nodes| format!("nodes-{nodes}")),
            hunt.twins.map(|twins| format!("twins-{twins}")),
            hunt.faults.as_ref().map(|kinds| kinds.iter().join("-")),
            numbered("seed", hunt.seed),
        ];
        let name = self.unique_name(format!("hunt::{}", hunt.protocol.name()), settings);
        self.searches.push((name, Search::Hunt(hunt)));
        self
    }

    /// `name`, then the settings that are not the default, and a number if that is still taken.
    fn unique_name(
        &self,
        name: String,
        settings: impl IntoIterator<Item = Option<String>>,
    ) -> String {
        let name = [name].into_iter().chain(settings.into_iter().flatten()).join("::");
        let is_free = |name: &String| self.searches.iter().all(|(taken, _)| taken != name);
        let numbered = (2..).map(|number| format!("{name}::{number}"));
        [name.clone()].into_iter().chain(numbered).find(is_free).unwrap_or(name.clone())
    }

    /// Runs the tests that the command line selects.
    pub fn run(mut self) -> ExitCode {
        for (name, search) in self.searches {
            let settings = self.settings.clone();
            self.trials.push(Trial::test(name, move || search.check(settings)));
        }
        let arguments = arguments::parse(std::env::args_os(), &self.trials);
        libtest_mimic::run(&arguments, self.trials).exit_code()
    }
}

impl Search {
    fn check(
        self,
        SearchSettings { skip, corpus, from, known }: SearchSettings,
    ) -> Result<(), Failed> {
        match self {
            Search::Sweep(mut sweep) => {
                sweep.skip.extend(skip);
                check_search(
                    |progress| sweep.run_with(progress),
                    |it| it.with_output == Count::default(),
                )
            }
            Search::Hunt(hunt) if hunt.sample.is_none() => {
                Err("a hunt in a test needs a `sample`, or it would never end".into())
            }
            Search::Hunt(mut hunt) => {
                hunt.skip.extend(skip);
                hunt.corpus = hunt.corpus.or(corpus);
                hunt.from.extend(from);
                hunt.known.extend(known);
                check_search(|progress| hunt.run_with(progress), Summary::shows_nothing)
            }
        }
    }
}

fn check_case(case: &Case, file: &str, snapshots: &Snapshots) -> Result<(), Failed> {
    let mut outcomes = case.run(Scheme::Bls)?;
    // Determinism does not depend on the scheme, so the cheap one checks it.
    if outcomes.iter().all(Outcome::passed) {
        for (outcome, twice) in outcomes.iter_mut().zip(case.run_twice(Scheme::Ideal)?) {
            outcome.failures = twice.failures;
        }
    }
    outcomes.iter_mut().for_each(Outcome::make_strict);
    if let Some(failed) = outcomes.iter().find(|outcome| !outcome.passed()) {
        return Err(format!("{}\n{}", failed.story(), failed.failures.join("\n")).into());
    }

    for caution in outcomes.iter().flat_map(|outcome| &outcome.cautions) {
        eprintln!("warning: {file} [{}]: {caution}", case.protocol.name());
    }
    match snapshots.compare(file, &outcomes)? {
        // `cargo insta test` asks for this, and reviews the differences afterwards.
        Compared::Failed(_) if std::env::var_os("INSTA_FORCE_PASS").is_some_and(|it| it == "1") => {
            Ok(())
        }
        Compared::Failed(difference) => Err(difference.into()),
        Compared::Same | Compared::Written => Ok(()),
    }
}

fn numbered(setting: &str, number: u64) -> Option<String> {
    (number != 0).then(|| format!("{setting}-{number}"))
}

fn check_search(
    search: impl FnOnce(&Progress) -> Result<Searched, SearchError>,
    is_empty: fn(&Summary) -> bool,
) -> Result<(), Failed> {
    let progress = Progress::default();
    let tell = |Searched { summary, findings, .. }: &Searched| {
        format!("{summary}\n{}", findings.iter().map(|finding| &finding.spec).join("\n"))
    };
    let searched = search(&progress).map_err(|error| {
        let so_far = progress.so_far().as_ref().map(tell).unwrap_or_default();
        format!("{so_far}{error}\n{}", error.spec().unwrap_or_default())
    })?;
    let Searched { summary, excused, .. } = &searched;
    let warnings = summary.warnings.iter().map(|warning| {
        let spec = excused.iter().find(|it| it.warning == *warning).map_or("", |it| &it.spec);
        format!("warning: {}: {warning}\n{spec}", summary.protocol)
    });
    let warnings: String = warnings.collect();
    if !summary.violations.is_empty() {
        Err(format!("{warnings}{}", tell(&searched)).into())
    } else if is_empty(summary) {
        Err(format!("{summary}{warnings}so the search shows nothing").into())
    } else {
        eprint!("{warnings}");
        summary.skipped.iter().for_each(|skipped| eprintln!("note: {skipped} was skipped"));
        Ok(())
    }
}

fn check_orphans(folder: &Path, expected: &BTreeSet<PathBuf>) -> Result<(), Failed> {
    let files = walkdir::WalkDir::new(folder).sort_by_file_name().into_iter().flatten();
    let orphans = (files.map(walkdir::DirEntry::into_path))
        .filter(|path| path.extension().is_some_and(|ending| ending == "snap"))
        .filter(|path| !expected.contains(path))
        .map(|path| path.display().to_string())
        .join("\n");
    if orphans.is_empty() {
        Ok(())
    } else {
        Err(format!("no spec has these snapshots:\n{orphans}").into())
    }
}
