//! One scenario, played as a search plays it: with ideal signatures and no trace.

use std::collections::BTreeSet;
use std::sync::Arc;

use twins_forensics::NodeSet;

use crate::check::{Blamed, Facts, Violation, unserved};
use crate::engine::{Keep, Schedule};
use crate::scenario::{Scenario, Script};
use crate::sim::{Links, Machine, Observer, Panic, Purpose, RunError, Stage, Stop};

/// The healed views after which a stall counts as real, for a protocol that should need `views`.
pub(super) fn patience(views: u64) -> u64 {
    views.saturating_mul(4).clamp(24, views.max(Scenario::MAX_VIEWS / 2))
}

/// What tells one finding from another.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Bug {
    pub(super) violation: Violation,
    /// The name of a failed check, the place of a panic, or the kind that was voted twice.
    pub(super) name: String,
}

impl Bug {
    /// Every bug that the facts show.
    pub(super) fn all(facts: Facts<'_>, panic: Option<&Panic>) -> Vec<Bug> {
        let history = facts.history;
        let names = |violation: Violation| match violation {
            Violation::Invariant => {
                history.failed_checks().iter().map(|c| c.name.clone()).collect()
            }
            Violation::Panic => vec![panic.map(|panic| panic.site.clone()).unwrap_or_default()],
            Violation::Equivocation => {
                history.equivocation().map(|(_, ballot)| ballot.kind.clone()).into_iter().collect()
            }
            _ => vec![String::new()],
        };
        let bugs =
            |violation| names(violation).into_iter().map(move |name| Bug { violation, name });
        facts.violations().iter().flat_map(bugs).collect()
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct TrialOptions {
    /// Ends the healed views once every honest replica has its output.
    pub(super) hurry: bool,
    /// Also lets every instance, faulty or not, be a witness.
    pub(super) any_witness: bool,
}

/// What came of a scenario.
#[derive(Default)]
pub(super) struct Trial {
    pub(super) bugs: Vec<Bug>,
    /// Whether it takes faulty witnesses to frame anyone.
    pub(super) faulty_witnesses: bool,
    pub(super) honest_output: bool,
    pub(super) forked: bool,
    pub(super) accused: bool,
    /// The healed views that were played.
    pub(super) healed: u64,
    /// The healed views that a stall took to end, if that is more than the scenario has.
    pub(super) recovery: Option<u64>,
}

impl Scenario {
    /// The violations of this scenario, found as a search finds them: quickly, with ideal
    /// signatures. A stall counts only if a far longer `heal` does not end it.
    pub fn violations(&self) -> Result<BTreeSet<Violation>, RunError> {
        let trial = play(self, &self.stage(Purpose::Search)?, TrialOptions::default(), None)?;
        Ok(trial.bugs.into_iter().map(|bug| bug.violation).collect())
    }
}

/// `stage` is the scenario's, or that of one with the same instances and faulty nodes.
pub(super) fn play(
    scenario: &Scenario,
    stage: &Arc<Stage>,
    options: TrialOptions,
    observer: Option<&mut (dyn Observer + '_)>,
) -> Result<Trial, RunError> {
    let mut machine = scenario.protocol.machine(stage);
    if stage.profile.detector.is_some() {
        machine.keep(Keep::Everything);
    }
    let script = scenario.script(stage);
    let panic =
        play_script(&mut *machine, stage, &script, (scenario.heal, options.hurry), observer)?;

    let history = machine.history();
    let honest = history.forked().then(|| machine.culprits(&|slot| stage.honest[slot]));
    let honest = honest.unwrap_or_default();
    let named =
        |slot: usize| scenario.witnesses.iter().flatten().any(|&w| w == stage.instances[slot]);
    let mut culprits =
        if scenario.witnesses.is_some() { machine.culprits(&named) } else { honest.clone() };
    let provable: NodeSet = culprits.iter().chain(honest.iter()).collect();
    let frames = |culprits: &NodeSet| !culprits.difference(&stage.faulty).is_empty();
    let mut faulty_witnesses = false;
    if options.any_witness && !frames(&culprits) && !stage.faulty.is_empty() {
        let by_all = machine.culprits(&|_| true);
        if frames(&by_all) {
            (culprits, faulty_witnesses) = (by_all, true);
        }
    }
    let blame = Some(Blamed { culprits: &culprits, provable: &provable });
    let mut facts = Facts { stage, history, panicked: panic.is_some(), excused: false, blame };
    let recovery = if facts.stuck().is_empty() { None } else { recovery(scenario, stage)? };
    facts.excused = recovery.is_some();
    Ok(Trial {
        bugs: Bug::all(facts, panic.as_ref()),
        faulty_witnesses,
        honest_output: history.honest_output(),
        forked: history.forked(),
        accused: !history.accusations().is_empty(),
        healed: machine.view().0.saturating_sub(scenario.planned_views()),
        recovery,
    })
}

/// Plays a stalled scenario again, with a longer heal and time for every timer. Gives the healed
/// views that it takes to recover, or `None` if the stall is real.
fn recovery(scenario: &Scenario, stage: &Arc<Stage>) -> Result<Option<u64>, RunError> {
    let longer = Scenario { heal: patience(scenario.heal), ..scenario.clone() };
    let (mut machine, mut script) = (scenario.protocol.machine(stage), longer.script(stage));
    script.healed.patient = true;
    // A panic on the way is a bug of its own, and leaves the stall as it was.
    play_script(&mut *machine, stage, &script, (longer.heal, true), None)?;
    let history = machine.history();
    let recovered = unserved(stage, history).is_empty();
    Ok(recovered.then(|| history.served_in.0.saturating_sub(scenario.planned_views())))
}

fn play_script(
    machine: &mut dyn Machine,
    stage: &Stage,
    Script { planned, healed, schedule }: &Script,
    (heal_views, hurry): (u64, bool),
    mut observer: Option<&mut (dyn Observer + '_)>,
) -> Result<Option<Panic>, RunError> {
    let mut views = planned.iter().flat_map(|(links, repeat)| (0..*repeat).map(move |_| links));
    let played = views.try_for_each(|links| machine.play(links, schedule, observer.as_deref_mut()));
    let until = hurry.then_some(stage);
    match played.and_then(|()| heal(machine, (healed, heal_views), schedule, until, observer)) {
        Ok(()) => Ok(None),
        Err(stop) => match *stop {
            Stop::Panic(panic) => Ok(Some(panic)),
            Stop::Error(error) => Err(error),
        },
    }
}

/// Plays healed views. With `until_served`, it stops once that stage's honest replicas are.
pub(super) fn heal(
    machine: &mut dyn Machine,
    (links, views): (&Links, u64),
    schedule: &Schedule,
    until_served: Option<&Stage>,
    mut observer: Option<&mut (dyn Observer + '_)>,
) -> Result<(), Box<Stop>> {
    for _ in 0..views {
        machine.play(links, schedule, observer.as_deref_mut())?;
        if until_served.is_some_and(|stage| unserved(stage, machine.history()).is_empty()) {
            break;
        }
    }
    Ok(())
}
