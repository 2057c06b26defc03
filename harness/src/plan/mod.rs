//! Who runs, and each view's faults, as plain data. The same types serve specs, searches and the
//! shrinker.

mod fault;
mod instance;
mod roster;
mod spans;
pub(crate) mod synchrony;

use twins_forensics::NodeId;

pub use fault::{Crash, Fault, FaultKind, Lag, Lie, Mislead, Restart, Rule, Trigger, Wait};
pub(crate) use fault::{FaultId, FaultKinds};
pub use instance::{Instance, Role};
pub(crate) use roster::Roster;
pub use spans::{Labels, Spans};

/// The leader and the faults of one view, or of several in a row.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ViewPlan {
    /// The leader; by default round robin from node0.
    pub leader: Option<NodeId>,
    /// Who hears whom. `None` is fully connected; an instance in no partition is isolated.
    pub partitions: Option<Vec<Vec<Instance>>>,
    /// Where several of a kind match, the first decides.
    pub faults: Vec<Fault>,
    /// How many views this plan lasts.
    pub repeat: u64,
}

impl Default for ViewPlan {
    fn default() -> Self {
        ViewPlan { leader: None, partitions: None, faults: Vec::new(), repeat: 1 }
    }
}

/// The connected views, with honest leaders, that end a run. Liveness is checked after them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Heal {
    /// How many. Without any, the rest means nothing.
    pub views: u64,
    /// Whether the faulty nodes take part.
    pub active: bool,
    /// The faults of each.
    pub faults: Vec<Fault>,
    /// How many heights above the highest output before healing every replica must reach. By default
    /// each owes one new height.
    pub heights: Option<u64>,
    /// Whether each lasts as long as the engine's timers need, past its budget.
    pub patient: bool,
}

impl Heal {
    /// This many views, in which the faulty nodes are silent.
    pub fn silent(views: u64) -> Heal {
        Heal { views, ..Heal::default() }
    }

    /// The most ticks by which its network is slower than the engine expects.
    pub(crate) fn slowness(&self) -> u64 {
        self.faults.iter().map(Fault::delay).max().filter(|_| self.views > 0).unwrap_or(0)
    }
}
