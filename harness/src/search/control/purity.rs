//! Checks what every search assumes: that an engine plays a scenario the same way each time, and
//! that a replica which has served one run starts the next clean.

use twins_forensics::Scheme;

use crate::plan::{Heal, ViewPlan};
use crate::run::Run;
use crate::scenario::Scenario;
use crate::search::error::SearchError;
use crate::sim::Purpose;

const FRESH: Purpose = Purpose::Run(Scheme::Ideal);
/// The runs of each sort that tell leftover state from chance, once two have differed.
const DIAGNOSTIC_RUNS: usize = 4;
const OPENING_VIEWS: u64 = 3;

const LEAKS: &str = "state outlives `start`: a process that has served another run plays a scenario \
differently from a new one. Reset everything in `start`, or do not declare `reusable`";
const VARIES: &str = "the engine is not deterministic: it plays one scenario in two ways. Look for a \
clock, unseeded randomness, the order of a set or map, or state that outlives a run";

/// Checks a few plain views of a cast. It must come before any other run of the search, since state
/// that is set only once shows only against the very first.
pub(in crate::search) fn check_first(cast: &Scenario) -> Result<(), SearchError> {
    let views = vec![ViewPlan { repeat: OPENING_VIEWS, ..ViewPlan::default() }];
    // The second repeat meets the processes that the first has used.
    compare(&Scenario { views, heal: Heal::default(), ..cast.clone() }, 2)
}

/// Plays a scenario of the search again, in replicas that it has used and in fresh ones.
pub(in crate::search) fn check(scenario: &Scenario) -> Result<(), SearchError> {
    compare(scenario, 1)
}

/// A run that ends in an error is left for the search to meet.
fn compare(scenario: &Scenario, repeats: usize) -> Result<(), SearchError> {
    let Ok(fresh) = scenario.trace(FRESH) else { return Ok(()) };
    let runs = |purpose, count| (0..count).filter_map(move |_| scenario.trace(purpose).ok());
    let Some(place) = runs(Purpose::Repeat, repeats).find_map(|run| fresh.first_difference(&run))
    else {
        return Ok(());
    };
    let is_alike = |run: Run| run.trace.hash == fresh.trace.hash;
    let leaks = scenario.protocol.is_external()
        && !runs(Purpose::Repeat, DIAGNOSTIC_RUNS).any(is_alike)
        && runs(FRESH, DIAGNOSTIC_RUNS).all(is_alike);
    let cause = match scenario.suspects() {
        Some(suspects) => format!("the engine is not deterministic. {suspects}"),
        None => (if leaks { LEAKS } else { VARIES }).to_owned(),
    };
    let cause = format!("{cause}. The runs differ at {place}");
    Err(SearchError::Impure { cause, scenario: Box::new(scenario.clone()) })
}
