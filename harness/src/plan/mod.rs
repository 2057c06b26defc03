//! Who runs, and each view's faults, as plain data. The same types serve specs, searches and the
//! shrinker.

mod fault;
mod instance;
mod kind;
mod roster;
mod short_forms;
mod spans;
pub(crate) mod synchrony;

use twins_forensics::{NodeId, View};

pub use fault::{Crash, Fault, Lie, Mislead, Restart, Rule, Wait};
pub(crate) use fault::{FaultId, Trigger};
pub use instance::{Instance, Role};
pub use kind::FaultKind;
pub(crate) use kind::FaultKinds;
pub(crate) use roster::Roster;
pub(crate) use spans::Spans;

/// The leader and the faults of one view, or of several in a row.
///
/// `drops`, `delays` and `restarts` are short forms of three [`Fault`]s, and come before `faults`
/// in that order.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ViewPlan {
    /// The leader; by default round robin from node0.
    pub leader: Option<NodeId>,
    /// Who hears whom. `None` is fully connected; an instance in no partition is isolated.
    pub partitions: Option<Vec<Vec<Instance>>>,
    /// Messages that are lost.
    pub drops: Vec<Rule>,
    /// Messages that travel in a later view instead.
    pub delays: Vec<(Rule, View)>,
    /// Instances that restart as the view opens.
    pub restarts: Vec<(Instance, Restart)>,
    /// Faults of any kind. Where several of a kind match, the first decides.
    pub faults: Vec<Fault>,
    /// How many views this plan lasts.
    pub repeat: u64,
}

impl Default for ViewPlan {
    fn default() -> Self {
        let (drops, delays, restarts, faults) = Default::default();
        ViewPlan { leader: None, partitions: None, drops, delays, restarts, faults, repeat: 1 }
    }
}
