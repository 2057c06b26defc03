//! The files of twins-generator and twins-simulator, and those of Diem, which differ only in their
//! leaders and in what they leave out.

use std::collections::BTreeMap;
use std::fmt;
use std::marker::PhantomData;

use itertools::Itertools;
use serde::de::{self, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use twins_forensics::NodeId;

use super::{Imported, check_sizes};
use crate::plan::{Fault, Instance, Role, Rule, ViewPlan};
use crate::scenario::Scenario;

#[derive(Deserialize)]
pub(super) struct SimulatorFile {
    num_of_nodes: u32,
    num_of_twins: u32,
    scenarios: Vec<Rounds>,
}

#[derive(Deserialize)]
struct Rounds {
    round_leaders: ByNumber<Leader>,
    round_partitions: ByNumber<Vec<Vec<u32>>>,
    /// Round, then sender, to the receivers that it cannot reach.
    firewall: Option<ByNumber<ByNumber<Vec<u32>>>>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "a round's leader must be a number or a list of numbers")]
enum Leader {
    /// Diem names one instance, and all instances of that node lead.
    One(u32),
    Instances(Vec<u32>),
}

pub(super) fn convert(file: SimulatorFile) -> Result<Imported, String> {
    let nodes = file.num_of_nodes;
    let twins = file.num_of_twins;
    check_sizes(nodes, twins, file.scenarios.len())?;
    let mut leaders = file.scenarios.iter().flat_map(|rounds| rounds.round_leaders.0.values());
    let is_diem = leaders.any(|leader| matches!(leader, Leader::One(_)));
    let scenarios = (1..).zip(&file.scenarios).map(|(number, rounds): (usize, _)| {
        let views = rounds.stretches().into_iter().map(|(round, repeat)| {
            let plan = file.view(rounds, round, is_diem);
            let plan =
                plan.map_err(|cause| format!("scenario {number}, round {round}: {cause}"))?;
            Ok(ViewPlan { repeat, ..plan })
        });
        let views = views.collect::<Result<Vec<ViewPlan>, String>>()?;
        if views.iter().map(|plan| plan.repeat).sum::<u64>() > Scenario::MAX_VIEWS {
            return Err(format!("scenario {number} has over {} rounds", Scenario::MAX_VIEWS));
        }
        Ok(views)
    });
    Ok(Imported::new(nodes, twins, scenarios.try_collect()?))
}

impl Rounds {
    /// Each round that is mentioned, and each gap between two, as its first round and its length.
    fn stretches(&self) -> Vec<(u32, u64)> {
        let firewalled = self.firewall.iter().flat_map(|firewall| firewall.0.keys());
        let mentioned =
            self.round_leaders.0.keys().chain(self.round_partitions.0.keys()).chain(firewalled);
        let mut stretches: Vec<(u32, u64)> = Vec::new();
        for &round in mentioned.sorted_unstable().dedup() {
            if let Some(&(previous, _)) = stretches.last().filter(|last| last.0 + 1 < round) {
                stretches.push((previous + 1, u64::from(round - previous - 1)));
            }
            stretches.push((round, 1));
        }
        stretches
    }
}

impl SimulatorFile {
    fn view(&self, rounds: &Rounds, round: u32, is_diem: bool) -> Result<ViewPlan, String> {
        let leading = match rounds.round_leaders.0.get(&round) {
            Some(Leader::One(number)) => self.instances(&[*number])?,
            Some(Leader::Instances(numbers)) => self.instances(numbers)?,
            None if is_diem => self.instances(&[0])?,
            None => Vec::new(),
        };
        let leader = leading.iter().map(|instance| instance.node).dedup().exactly_one();
        let leader =
            leader.map_err(|_| "a view needs the instances of exactly one node as its leaders")?;
        // In a round without partitions Diem delivers everything, and the simulator nothing.
        let partitions = match rounds.round_partitions.0.get(&round) {
            Some(parts) => Some(parts.iter().map(|part| self.instances(part)).try_collect()?),
            None => (!is_diem).then(Vec::new),
        };
        let blocks = rounds.firewall.iter().filter_map(|firewall| firewall.0.get(&round));
        let drops = blocks.flat_map(|blocks| &blocks.0).filter(|(_, to)| !to.is_empty()).map(
            |(&from, to)| {
                Ok(Rule {
                    from: Some(self.instances(&[from])?),
                    to: Some(self.instances(to)?),
                    ..Rule::default()
                })
            },
        );
        Ok(ViewPlan {
            leader: Some(leader),
            partitions,
            faults: drops.map(|rule| rule.map(Fault::Drop)).collect::<Result<_, String>>()?,
            ..ViewPlan::default()
        })
    }

    /// The twin of node i is number n+i.
    fn instances(&self, numbers: &[u32]) -> Result<Vec<Instance>, String> {
        let instance = |&number: &u32| match number.checked_sub(self.num_of_nodes) {
            None => Ok(NodeId(number).into()),
            Some(node) if node < self.num_of_twins => {
                Ok(Instance::new(NodeId(node), Role::Twin(0)))
            }
            Some(_) => Err(format!(
                "there is no instance {number}; the last is {}",
                self.num_of_nodes + self.num_of_twins - 1
            )),
        };
        numbers.iter().map(instance).collect()
    }
}

/// A map with numbers for keys. Unlike serde's own maps, it refuses a key that comes twice.
struct ByNumber<T>(BTreeMap<u32, T>);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for ByNumber<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(ByNumberVisitor(PhantomData))
    }
}

struct ByNumberVisitor<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> Visitor<'de> for ByNumberVisitor<T> {
    type Value = ByNumber<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object whose keys are numbers")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<ByNumber<T>, A::Error> {
        let mut map = BTreeMap::new();
        while let Some((key, value)) = entries.next_entry()? {
            if map.insert(key, value).is_some() {
                return Err(de::Error::custom(format!("the key \"{key}\" is given twice")));
            }
        }
        Ok(ByNumber(map))
    }
}
