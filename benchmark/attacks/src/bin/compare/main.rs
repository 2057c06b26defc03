//! How many scenarios, and how much time, each way of searching needs to find each bug.

mod baselines;
mod bug;
mod worth;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::error::Error;
use std::fs;
use std::io::{self, Write};
use std::process::ExitCode;

use clap::{Parser, ValueEnum};
use cpu_time::ProcessTime;
use itertools::Itertools;
use tempfile::TempDir;
use twins_harness::hunt::Hunt;

use crate::baselines::Baseline;
use crate::bug::{Bug, first_violation};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Prints a Markdown table of the median scenarios and CPU time to each bug, on one thread.
///
/// A field bug is hunted with one twin of four, and the others with no sizes given.
#[derive(Parser)]
struct Args {
    /// Only the rows whose `protocol/mutation` contains one of these; or `published`, `field`,
    /// `chains` or `built-in`.
    rows: Vec<String>,
    /// The columns.
    #[arg(long, value_delimiter = ',', default_value = "hunt,random,twins,byzz-fuzz")]
    methods: Vec<Method>,
    /// Measure with each seed from 0 to N-1.
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = clap::value_parser!(u64).range(1..))]
    seeds: u64,
    /// The scenarios after which one seed gives up.
    #[arg(long, value_name = "N", default_value_t = 50_000, value_parser = clap::value_parser!(u64).range(1..))]
    budget: u64,
    /// The scenarios that a baseline may spend on finding its best settings. They are not counted.
    #[arg(long, value_name = "N", default_value_t = 100_000)]
    tuning: usize,
    /// The scenarios of the earlier hunt that `resumed` goes on from. They are not counted.
    #[arg(long, value_name = "N", default_value_t = 20_000)]
    earlier: u64,
    /// Print what hunts lose without each of these generators, mutators and feedbacks; by default all.
    /// `a+b` switches off both at once.
    #[arg(long, value_name = "PARTS", value_delimiter = ',', num_args = 0..)]
    worth: Option<Vec<String>>,
    /// By protocol and seed.
    #[arg(skip)]
    corpora: RefCell<BTreeMap<(String, u64), TempDir>>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Method {
    /// `twins hunt`.
    Hunt,
    /// `twins hunt --random`.
    Random,
    /// `twins hunt --corpus`, after a hunt of the engine without the bug.
    Resumed,
    /// Plain Twins sampling, at its best settings.
    Twins,
    /// ByzzFuzz(c, d, r), at its best settings.
    ByzzFuzz,
}

/// One seed's search. Without `scenarios`, it gave up.
struct Trial {
    scenarios: Option<u64>,
    seconds: f64,
}

/// The medians, and how many seeds gave up. Of an even number, the upper middle one is taken.
fn summarise(trials: &[Trial], budget: u64) -> String {
    let missed = trials.iter().filter(|trial| trial.scenarios.is_none()).count();
    let found = trials.iter().filter_map(|trial| trial.scenarios).sorted();
    let seconds = trials.iter().map(|trial| trial.seconds).sorted_by(f64::total_cmp);
    let middle = trials.len() / 2;
    let medians = match found.zip(seconds).nth(middle) {
        Some((scenarios, seconds)) => format!("{scenarios} in {:.0} ms", seconds * 1e3),
        None => format!("over {budget}"),
    };
    match missed {
        0 => medians,
        _ => format!("{medians}; {missed} of {} missed", trials.len()),
    }
}

impl Args {
    /// A copy of the corpus that a hunt leaves of the engine without `bug`.
    fn corpus(&self, bug: &Bug, seed: u64) -> Result<TempDir> {
        let mut corpora = self.corpora.borrow_mut();
        let copy = TempDir::new()?;
        let corpus = match corpora.entry((bug.protocol.name().to_owned(), seed)) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => {
                let corpus = place.insert(TempDir::new()?);
                bug.hunt_before(corpus.path(), seed, self.earlier)?;
                corpus
            }
        };
        for file in fs::read_dir(corpus)? {
            let file = file?;
            fs::copy(file.path(), copy.path().join(file.file_name()))?;
        }
        Ok(copy)
    }

    fn hunts(&self, bug: &Bug, set: impl Fn(&mut Hunt)) -> Result<String> {
        self.measure(|seed| {
            let mut hunt = bug.hunt(seed, self.budget);
            set(&mut hunt);
            first_violation(&hunt)
        })
    }

    fn measure(&self, search: impl Fn(u64) -> Result<Option<u64>>) -> Result<String> {
        let trial = |seed| {
            let start = ProcessTime::now();
            search(seed)
                .map(|scenarios| Trial { scenarios, seconds: start.elapsed().as_secs_f64() })
        };
        Ok(summarise(&(0..self.seeds).map(trial).collect::<Result<Vec<_>>>()?, self.budget))
    }

    fn cell(&self, bug: &Bug, method: Method) -> Result<String> {
        let settings = match method {
            Method::Hunt => return self.hunts(bug, |_| {}),
            Method::Random => return self.hunts(bug, |hunt| hunt.guided = false),
            Method::Resumed => {
                let corpora: Vec<_> =
                    (0..self.seeds).map(|seed| self.corpus(bug, seed)).try_collect()?;
                return self.hunts(bug, |hunt| {
                    hunt.corpus = Some(corpora[hunt.seed as usize].path().into())
                });
            }
            Method::Twins => Baseline::twins_settings(),
            Method::ByzzFuzz => Baseline::byzzfuzz_settings(),
        };
        let Some(best) = bug.tune(&settings, self.tuning)? else {
            return Ok("no setting found it".to_owned());
        };
        Ok(format!("{} ({best})", self.measure(|seed| bug.sample(best, seed, self.budget))?))
    }

    fn run(&self) -> Result<()> {
        let mut bugs = Bug::all();
        if let Some(row) = self.rows.iter().find(|row| !bugs.iter().any(|bug| bug.matches(row))) {
            let names = bugs.iter().map(Bug::name).join(", ");
            return Err(format!("no row matches {row:?}; the rows are {names}").into());
        }
        bugs.retain(|bug| self.rows.is_empty() || self.rows.iter().any(|row| bug.matches(row)));

        let mut out = io::stdout();
        if let Some(parts) = &self.worth {
            return worth::print(&mut out, &bugs, parts, self.seeds, self.budget);
        }
        let names = self.methods.iter().map(|method| format!("{method:?}")).join(" | ");
        writeln!(out, "| bug | {names} |\n|{}", " --- |".repeat(1 + self.methods.len()))?;
        for bug in &bugs {
            let cells: Vec<_> =
                self.methods.iter().map(|&method| self.cell(bug, method)).try_collect()?;
            writeln!(out, "| `{}` | {} |", bug.name(), cells.join(" | "))?;
        }
        Ok(())
    }
}

fn main() -> ExitCode {
    let Err(error) = Args::parse().run() else { return ExitCode::SUCCESS };
    if error
        .downcast_ref()
        .is_some_and(|error: &io::Error| error.kind() == io::ErrorKind::BrokenPipe)
    {
        return ExitCode::SUCCESS;
    }
    eprintln!("error: {error}");
    ExitCode::from(2)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bug(name: &str) -> Bug {
        Bug::all().into_iter().find(|bug| bug.name() == name).unwrap()
    }

    #[test]
    fn a_seed_that_gives_up_counts_as_the_slowest() {
        let trials = |counts: [Option<u64>; 3]| {
            counts.map(|scenarios| Trial { scenarios, seconds: scenarios.unwrap_or(99) as f64 })
        };
        assert_eq!(summarise(&trials([Some(7), Some(1), Some(3)]), 99), "3 in 3000 ms");
        assert_eq!(summarise(&trials([Some(7), None, Some(3)]), 99), "7 in 7000 ms; 1 of 3 missed");
        assert_eq!(summarise(&trials([None, None, Some(3)]), 99), "over 99; 2 of 3 missed");
    }

    /// On two seeds of three.
    fn assert_hunted(names: &[&str]) {
        for name in names {
            let bug = Bug::all().into_iter().find(|bug| bug.matches(name)).unwrap();
            let finds = |&seed: &u64| first_violation(&bug.hunt(seed, 20_000)).unwrap().is_some();
            assert!((0..3).filter(finds).take(2).count() == 2, "{name}");
        }
    }

    #[test]
    fn a_hunt_finds_what_needs_a_forgery_a_restart_or_a_lie_at_the_right_time() {
        assert_hunted(&["ibft/late-seal", "mini-tendermint/forget-lock"]);
    }

    #[test]
    fn a_hunt_finds_what_needs_several_contested_views_in_a_row() {
        assert_hunted(&["vote-after-timeout", "zyzzyva/certificate-first"]);
    }

    fn assert_found_on_four_seeds_of_five(name: &str, budget: u64) {
        let bug = bug(name);
        let finds = |&seed: &u64| first_violation(&bug.hunt(seed, budget)).unwrap().is_some();
        assert!((0..5).filter(finds).take(4).count() == 4, "{name}");
    }

    #[test]
    fn contested_rounds_soon_break_a_faulty_lock() {
        for name in ["unlock-on-old-polka", "mix-rounds", "forget-lock"] {
            assert_found_on_four_seeds_of_five(&format!("mini-tendermint/{name}"), 600);
        }
    }

    #[test]
    fn a_stall_that_takes_a_lie_and_a_silence_at_once_is_found_early() {
        assert_found_on_four_seeds_of_five("roundchange/any-proposer", 1000);
    }

    #[test]
    fn a_hunt_finds_what_lies_at_the_end_of_a_long_epoch() {
        assert_hunted(&["epochs-long/retired", "epochs-long/batch", "epochs-long/gate"]);
    }

    #[test]
    fn only_byzzfuzz_can_change_a_sequence_number() {
        let bug = bug("pbft-log/unmatched-digest");
        assert!(bug.tune(&Baseline::byzzfuzz_settings(), 1000).unwrap().is_some());
        assert!(bug.tune(&Baseline::twins_settings(), 1000).unwrap().is_none());
    }

    #[test]
    fn tuning_finds_the_size_at_which_a_quorum_is_too_small() {
        let best = bug("ibft/small-quorum").tune(&Baseline::twins_settings(), 1000).unwrap();
        assert!(matches!(best, Some(Baseline::Twins { nodes: 5, .. })));
    }
}
