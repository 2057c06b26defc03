//! What a draft is likely to cost, and whether a hunt takes it at that price.
//!
//! A dear draft is kept with odds in inverse proportion to its price. So the odds with which a hunt
//! draws deep and large scenarios become their share of its time, and not of its scenarios.

use rand::RngExt;

use super::address::Ending;
use super::configuration::Configuration;
use super::draft::Draft;
use crate::fault::Rng;

/// The dearest draft that a hunt takes grows by an ordinary one's price with each this many scenarios.
const SCENARIOS_PER_RISE: u64 = 4;

/// The rounds that any scenario takes, to start and to heal.
const OVERHEAD: u64 = 2;

/// Every replica may speak to every other in each round.
fn of_rounds(rounds: u64, configuration: &Configuration) -> u64 {
    (configuration.stage.instances.len() as u64)
        .pow(2)
        .saturating_mul(rounds.saturating_add(OVERHEAD))
}

/// The price up to which every draft is taken. It has room for the longest at one of the first heights,
/// or with one more twin.
pub(super) fn ordinary(likeliest: &Configuration) -> u64 {
    let aim = likeliest.opening.as_ref().and_then(|opening| opening.aim).unwrap_or(0);
    of_rounds((likeliest.max_turns() as u64 * 3 / 2).saturating_add(aim), likeliest)
}

pub(super) fn of(draft: &Draft, configuration: &Configuration) -> u64 {
    let placement = draft.placement;
    let turns = draft.rounds();
    // A chain goes on for as long as the faults let it.
    let ticks = match placement.ending {
        None => turns.saturating_mul(placement.view_ticks.unwrap_or(configuration.base.budget())),
        Some(Ending::Open | Ending::Recurring) => draft.ticks(configuration),
        Some(Ending::Held | Ending::Frozen | Ending::Cut) => 0,
    };
    let end = placement.height + turns.max(configuration.model.plain.heights_in(ticks));
    let last_epoch = configuration.base.epochs.last().map_or(0, |epoch| epoch.height);
    let last_epoch = last_epoch.min(configuration.model.max_depth);
    of_rounds(end.saturating_add(placement.heights).max(last_epoch), configuration)
}

/// Whether a hunt that has `played` some scenarios takes a draft at this price.
pub(super) fn is_taken(price: u64, ordinary: u64, played: u64, rng: &mut Rng) -> bool {
    let most = ordinary.saturating_mul(1 + played / SCENARIOS_PER_RISE);
    price <= most && rng.random_range(0..price) < ordinary
}

#[test]
fn each_price_gets_the_same_time_once_the_hunt_can_afford_it() {
    let mut rng = crate::fault::rng_for(0, 0);
    let mut spent = |price: u64, played| {
        price * (0..10_000).filter(|_| is_taken(price, 10, played, &mut rng)).count() as u64
    };
    assert_eq!([spent(5, 0), spent(10, 0), spent(200, 0)], [50_000, 100_000, 0]);
    assert!((85_000..115_000).contains(&spent(200, 1_000)));
}
