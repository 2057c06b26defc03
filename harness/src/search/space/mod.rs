//! The scenario spaces of the Twins paper (Bano et al.): their sizes, and their shares.

mod count;
mod shard;
mod splits;

use std::fmt;

use num_bigint::BigUint;
use serde::{Deserialize, Serialize};

pub use self::count::Count;
pub use self::shard::Shard;
pub(super) use self::splits::Splits;
use crate::input::counted;

const MAX_NODES: usize = 1000;
const MAX_PARTS: usize = 32;
const MAX_VIEWS: usize = 1000;

/// Every split of the instances into exactly `partitions` parts, paired with every leader, and
/// arranged over `views` views.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Space {
    /// The number of identities.
    pub nodes: usize,
    /// How many of them have a twin, from node0.
    pub twins: usize,
    /// The number of parts in each view.
    pub partitions: usize,
    /// The number of views.
    pub views: usize,
    /// Who may lead.
    pub leaders: Leaders,
    /// How pairs of split and leader follow each other.
    pub arrangement: Arrangement,
}

/// Which scenarios of a space to play.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Strategy {
    /// All of them.
    Exhaustive,
    /// This many, each drawn uniformly.
    Sample(u64),
    /// In a hunt: this many, steered toward behaviour not seen before.
    Guided(u64),
}

/// Who may lead.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Leaders {
    /// The twinned nodes.
    Twins,
    /// Every node.
    All,
}

/// How pairs of split and leader follow each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Arrangement {
    /// Any pair in any view.
    Repeats,
    /// No pair twice.
    NoRepeats,
    /// One pair for all views.
    Static,
}

/// The smallest in which a twin can split a committee that tolerates it.
impl Default for Space {
    fn default() -> Space {
        Space::new(4, 1, 2, 1)
    }
}

impl Space {
    /// With repeats, and led by the twinned nodes, or by all if there is no twin.
    pub fn new(nodes: usize, twins: usize, partitions: usize, views: usize) -> Space {
        let leaders = if twins == 0 { Leaders::All } else { Leaders::Twins };
        Space { nodes, twins, partitions, views, leaders, arrangement: Arrangement::Repeats }
    }

    /// The exact number of scenarios. An error says which size makes no sense.
    pub fn count(&self) -> Result<Count, String> {
        let pairs = self.splits()?.count() * self.leader_count();
        Ok(Count(match self.arrangement {
            Arrangement::Static => pairs,
            Arrangement::Repeats => pairs.pow(self.views as u32),
            Arrangement::NoRepeats if pairs < BigUint::from(self.views) => BigUint::ZERO,
            Arrangement::NoRepeats => (0..self.views).map(|used| &pairs - used).product(),
        }))
    }

    pub(in crate::search) fn leader_count(&self) -> usize {
        match self.leaders {
            Leaders::Twins => self.twins,
            Leaders::All => self.nodes,
        }
    }

    /// The splits, if the sizes make sense.
    pub(in crate::search) fn splits(&self) -> Result<Splits, String> {
        let within = |what: &str, value: usize, least: usize, most: usize| {
            if (least..=most).contains(&value) {
                return Ok(());
            }
            Err(format!("{what} must be from {least} to {most}, not {value}"))
        };
        within("nodes", self.nodes, 1, MAX_NODES)?;
        within("twins", self.twins, 0, self.nodes)?;
        within("partitions", self.partitions, 1, MAX_PARTS.min(self.nodes + self.twins))?;
        within("views", self.views, 1, MAX_VIEWS)?;
        if self.leader_count() == 0 {
            return Err("only twinned nodes may lead, and there is none".to_owned());
        }
        Ok(Splits::new(self.nodes + self.twins, self.partitions))
    }
}

impl fmt::Display for Space {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Space { nodes, twins, partitions, views, .. } = *self;
        let sizes = [(nodes, "node"), (twins, "twin"), (partitions, "part"), (views, "view")];
        f.write_str(&sizes.map(|(count, noun)| counted(count, noun)).join(", "))?;
        if self.leaders == Leaders::All {
            f.write_str(", any leader")?;
        }
        f.write_str(match self.arrangement {
            Arrangement::Repeats => "",
            Arrangement::NoRepeats => ", no repeats",
            Arrangement::Static => ", static",
        })
    }
}
