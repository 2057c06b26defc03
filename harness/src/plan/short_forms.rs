//! A view's `drops`, `delays` and `restarts`: public short forms of three [`Fault`]s. Only this file
//! reads them. The rest of the harness sees one list, [`ViewPlan::all_faults`].

use super::{Fault, ViewPlan, Wait};

impl ViewPlan {
    /// Every fault, in order of precedence. A [`Fate`](crate::Fate) names a rule by its place here.
    pub fn all_faults(&self) -> Vec<Fault> {
        let drops = self.drops.iter().cloned().map(Fault::Drop);
        let delays =
            self.delays.iter().map(|(rule, until)| Fault::Delay(rule.clone(), Wait::Until(*until)));
        let restarts = self.restarts.iter().map(|&(who, state)| Fault::restart(who, state, None));
        drops.chain(delays).chain(restarts).chain(self.faults.iter().cloned()).collect()
    }

    /// Moves every fault to `faults`, for code that edits them.
    pub(crate) fn expand(&mut self) {
        self.faults = self.all_faults();
        (self.drops, self.delays, self.restarts) = Default::default();
    }

    /// Moves each fault that has a short form to it, unless that would change its precedence.
    pub(crate) fn contract(&mut self) {
        self.expand();
        for fault in std::mem::take(&mut self.faults) {
            let first_delay = !self.faults.iter().any(|other| matches!(other, Fault::Delay(..)));
            match fault {
                Fault::Drop(rule) => self.drops.push(rule),
                Fault::Delay(rule, Wait::Until(until)) if first_delay => {
                    self.delays.push((rule, until));
                }
                Fault::Restart(crash) if crash.is_plain() => {
                    self.restarts.push((crash.instance, crash.state))
                }
                other => self.faults.push(other),
            }
        }
    }
}
