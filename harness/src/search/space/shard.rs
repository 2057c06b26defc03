//! One machine's share of a sweep.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// Share `index` of `count`, numbered from 0. Written `I/N`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Shard {
    pub(in crate::search) index: u32,
    pub(in crate::search) count: u32,
}

impl Shard {
    /// The whole sweep.
    pub const WHOLE: Shard = Shard { index: 0, count: 1 };

    /// Share `index` of `count`.
    pub fn new(index: u32, count: u32) -> Result<Shard, String> {
        if index < count {
            Ok(Shard { index, count })
        } else {
            Err(format!("there is no shard {index} of {count}: shards are numbered from 0"))
        }
    }

    /// The shard that a Slurm job array or a Kubernetes indexed job gives this process, if it is
    /// part of one. `variable` looks up the environment. `count` overrides the number of shards:
    /// Kubernetes does not tell it, and a Slurm array that reruns some shards tells it wrong.
    ///
    /// A Slurm task plays its id modulo the number of shards. A rerun cannot know where the first
    /// array began, and this way it need not. Only an array with a step, such as `0-14:2`, numbers
    /// its tasks by their place in it.
    #[doc(hidden)]
    pub fn from_environment(
        variable: impl Fn(&str) -> Option<String>,
        count: Option<u32>,
    ) -> Result<Option<Shard>, String> {
        let number = |name: &str| {
            let parse = |text: String| {
                text.trim().parse().map_err(|_| format!("{name} is {text:?}, not a number"))
            };
            variable(name).map(parse).transpose()
        };
        if let Some(id) = number("SLURM_ARRAY_TASK_ID")? {
            return Shard::of_slurm_task(id, count, number).map(Some);
        }
        let Some(index) = number("JOB_COMPLETION_INDEX")? else { return Ok(None) };
        let unknown = "JOB_COMPLETION_INDEX is set, but not the number of shards: pass --shards N, or set JOB_COMPLETIONS";
        let count = match count {
            Some(count) => count,
            None => number("JOB_COMPLETIONS")?.ok_or(unknown)?,
        };
        Shard::new(index, count).map(Some)
    }

    fn of_slurm_task(
        id: u32,
        count: Option<u32>,
        number: impl Fn(&str) -> Result<Option<u32>, String>,
    ) -> Result<Shard, String> {
        let by_id = |count: u32| Shard::new(id.checked_rem(count).unwrap_or(id), count);
        let tasks = match (count, number("SLURM_ARRAY_TASK_COUNT")?) {
            (Some(count), Some(tasks)) if tasks > count => {
                return Err(format!("the Slurm array has {tasks} tasks, but --shards is {count}"));
            }
            (Some(count), _) => return by_id(count),
            (None, tasks) => tasks.ok_or(
                "SLURM_ARRAY_TASK_ID is set, but not SLURM_ARRAY_TASK_COUNT: pass --shards N",
            )?,
        };
        let first = number("SLURM_ARRAY_TASK_MIN")?.unwrap_or(0);
        let step = number("SLURM_ARRAY_TASK_STEP")?.unwrap_or(1).max(1);
        let place = |id: u32| id.saturating_sub(first) / step;
        if place(number("SLURM_ARRAY_TASK_MAX")?.unwrap_or(id)) >= tasks {
            Err("the Slurm array has gaps: pass --shards N to take its ids as shard numbers".into())
        } else if step == 1 {
            by_id(tasks)
        } else {
            Shard::new(place(id), tasks)
        }
    }

    /// Its share of `0..total`.
    pub(in crate::search) fn of(self, total: u128) -> Range<u128> {
        let count = u128::from(self.count);
        let start = |index: u128| total / count * index + total % count * index / count;
        start(self.index.into())..start(u128::from(self.index) + 1)
    }
}

impl Default for Shard {
    fn default() -> Shard {
        Shard::WHOLE
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Shard, String> {
        let numbers = text
            .split_once('/')
            .and_then(|(i, n)| i.trim().parse().ok().zip(n.trim().parse().ok()));
        let (index, count) = numbers.ok_or("a shard is written I/N, such as 0/8")?;
        Shard::new(index, count)
    }
}

impl TryFrom<String> for Shard {
    type Error = String;

    fn try_from(text: String) -> Result<Shard, String> {
        text.parse()
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> String {
        shard.to_string()
    }
}
