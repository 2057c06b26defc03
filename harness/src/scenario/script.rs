//! A scenario, made ready for the simulator.

use std::sync::Arc;

use itertools::Itertools;
use twins_forensics::View;

use super::{Playing, Scenario};
use crate::engine::{FalseLeader, Schedule};
use crate::plan::{Fault, FaultId, Lie, Mislead, Restart};
use crate::sim::{Cast, Links, Purpose, RunError, Stage};

/// The part of a scenario that changes from view to view.
pub(crate) struct Script {
    /// The links of each plan, with the number of its views.
    pub(crate) planned: Vec<(Links, u64)>,
    pub(crate) healed: Links,
    heal: u64,
    pub(crate) schedule: Schedule,
}

impl Script {
    /// The links of each view in turn, healed ones included.
    pub(crate) fn views(&self) -> impl Iterator<Item = &Links> {
        let planned = self.planned.iter().map(|(links, repeat)| (links, *repeat));
        let stretches = planned.chain([(&self.healed, self.heal)]);
        stretches.flat_map(|(links, repeat)| (0..repeat).map(move |_| links))
    }
}

impl Scenario {
    /// Checks the scenario, and deals its keys.
    pub(crate) fn stage(&self, purpose: Purpose) -> Result<Arc<Stage>, RunError> {
        let invalid = |cause: &dyn ToString| RunError::Scenario(cause.to_string());
        let mutation = self.mutation.as_ref().map(|name| self.protocol.mutation(name)).transpose();
        let mutation = mutation.map_err(|error| invalid(&error))?;
        let declared = &self.protocol.declared;
        declared.check_names().map_err(|cause| invalid(&format!("{}: {cause}", declared.name)))?;
        self.validate().map_err(RunError::Scenario)?;
        let mut params = declared.default_params();
        params.extend(declared.spell(&self.params).map_err(RunError::Scenario)?);
        let cast = Cast {
            params,
            mutation: mutation.map(|mutation| mutation.name.clone()),
            seed: self.seed,
            epochs: self.all_epochs(),
            instances: self.instances(),
            faulty: self.faulty(),
            inputs: &self.inputs,
            clocks: &self.clocks,
            time: self.time(),
            faulty_may_panic: self.faulty_may_panic,
        };
        Stage::new(declared, cast, purpose).map_err(|error| invalid(&error))
    }

    /// `stage` is this scenario's, or that of one with the same instances and faulty nodes.
    pub(crate) fn script(&self, stage: &Stage) -> Script {
        Playing::scenario(|| self.clone());
        let planned = self.views.iter().enumerate().map(|(index, plan)| {
            let mut links = Links::new(plan, index, stage, self.budget());
            links.will_heal = self.heal.views > 0;
            (links, plan.repeat)
        });
        let planned = planned.collect();
        let healed = self.healed_links(stage);
        Script { planned, healed, heal: self.heal.views, schedule: self.schedule(stage) }
    }

    pub(crate) fn healed_links(&self, stage: &Stage) -> Links {
        Links::healed(&self.heal, self.views.len(), stage, self.budget())
    }

    fn schedule(&self, stage: &Stage) -> Schedule {
        let mut schedule = Schedule::new(self.leaders(), self.weights.len());
        let kept = self.restarts().filter(|(_, state)| *state == Restart::Kept);
        schedule.recovering =
            kept.map(|(instance, _)| stage.slot(instance)).sorted_unstable().dedup().collect();

        let repeats = self.views.iter().map(|plan| plan.repeat).chain([self.heal.views]);
        let mut played = 0;
        for (plan, repeat) in repeats.enumerate().filter(|&(_, repeat)| repeat > 0) {
            for (index, fault) in (0..).zip(self.faults_of(plan)) {
                if let Fault::Mislead(Mislead { instance, lie: Lie::Leads, .. }) = *fault {
                    schedule.false_leaders.push(FalseLeader {
                        slot: stage.slot(instance),
                        views: View(played + 1)..=View(played + repeat),
                        fault: FaultId::new(plan, index, fault),
                    });
                }
            }
            played += repeat;
        }
        schedule
    }
}
