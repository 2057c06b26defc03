//! The files of twins-generator and twins-simulator.

use std::collections::BTreeMap;
use std::fmt;
use std::marker::PhantomData;

use itertools::Itertools;
use serde::de::{self, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use twins_forensics::NodeId;

use super::{Imported, check_sizes};
use crate::{Instance, Role, Rule, ViewPlan};

#[derive(Deserialize)]
pub(super) struct File {
    num_of_nodes: u32,
    num_of_twins: u32,
    scenarios: Vec<Rounds>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Rounds {
    round_leaders: ByNumber<Vec<u32>>,
    round_partitions: ByNumber<Vec<Vec<u32>>>,
    /// Round, then sender, to the receivers that it cannot reach.
    firewall: Option<ByNumber<ByNumber<Vec<u32>>>>,
}

pub(super) fn convert(file: File) -> Result<Imported, String> {
    let (nodes, twins) = (file.num_of_nodes, file.num_of_twins);
    check_sizes(nodes, twins, file.scenarios.len())?;
    let scenarios = (1..).zip(&file.scenarios).map(|(number, rounds): (usize, _)| {
        let views = rounds.numbers().map(|round| {
            file.view(rounds, round)
                .map_err(|cause| format!("scenario {number}, round {round}: {cause}"))
        });
        views.collect()
    });
    Ok(Imported { nodes, twins, scenarios: scenarios.try_collect()? })
}

impl Rounds {
    /// From the first round that is mentioned to the last.
    fn numbers(&self) -> impl Iterator<Item = u32> {
        let firewalled = self.firewall.iter().flat_map(|firewall| firewall.0.keys());
        let mentioned =
            self.round_leaders.0.keys().chain(self.round_partitions.0.keys()).chain(firewalled);
        mentioned.minmax().into_option().into_iter().flat_map(|(&first, &last)| first..=last)
    }
}

impl File {
    fn view(&self, rounds: &Rounds, round: u32) -> Result<ViewPlan, String> {
        let leading =
            self.instances(rounds.round_leaders.0.get(&round).map_or(&[], Vec::as_slice))?;
        let leader = leading.iter().map(|instance| instance.node).dedup().exactly_one();
        let leader =
            leader.map_err(|_| "a view needs the instances of exactly one node as its leaders")?;
        // The simulator delivers nothing in a round without partitions.
        let parts = rounds.round_partitions.0.get(&round).into_iter().flatten();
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
            partitions: Some(parts.map(|part| self.instances(part)).try_collect()?),
            drops: drops.collect::<Result<_, String>>()?,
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
