//! Names of nodes and instances in a spec: single ones, ranges and groups.

use std::cell::Cell;
use std::collections::BTreeMap;

use rustc_hash::FxHashSet;
use twins_forensics::NodeId;

use super::{Instance, Role};
use crate::input::{Flaw, Node, Read, UnknownName, names};

/// Names in one spec, with ranges and groups expanded: 1,000 nodes in each of 30,000 views.
const MAX_NAMES: usize = 30_000_000;

/// Resolves names for one world after another.
pub(crate) struct Roster {
    nodes: u32,
    /// Expanded once, by folded name. Each world checks that their members exist in it.
    groups: BTreeMap<String, (String, Vec<Instance>)>,
    extras: FxHashSet<Instance>,
    budget: Cell<usize>,
}

impl Roster {
    pub(crate) fn new(nodes: u32, groups: Option<&Node>) -> Read<Roster> {
        let budget = Cell::new(MAX_NAMES);
        let mut roster =
            Roster { nodes, groups: BTreeMap::new(), extras: FxHashSet::default(), budget };
        let entries =
            groups.map(|node| node.entries("a map from a name to instances")).transpose()?;
        for (key, members) in entries.unwrap_or_default() {
            let name = key.text("a group name")?;
            let folded = names::fold(name);
            if Instance::parse(&folded).is_some() || name.contains("..") {
                return Err(key.flaw("a group cannot be named like an instance or a range"));
            }
            let members = roster.expand_all(members, |_, _| Ok(()))?;
            if roster.groups.insert(folded, (name.to_owned(), members)).is_some() {
                return Err(
                    key.flaw(format!("the group `{}` is given twice", names::shorten(name)))
                );
            }
        }
        Ok(roster)
    }

    /// Sets the twins and ghosts that exist from here on.
    pub(crate) fn declare(&mut self, instances: &[Instance]) {
        self.extras = instances[self.nodes as usize..].iter().copied().collect();
    }

    /// One name or a list, as instances.
    pub(crate) fn instances(&self, list: &Node) -> Read<Vec<Instance>> {
        self.expand_all(list, |item, instance| self.check(item, instance))
    }

    /// One name or a list, as identities.
    pub(crate) fn nodes(&self, list: &Node) -> Read<Vec<NodeId>> {
        let instances = self.expand_all(list, |item, instance| match instance.role {
            Role::Node => self.check(item, instance),
            _ => Err(item.flaw(format!(
                "an identity belongs here, and {instance} is one of its instances; did you mean `{}`?",
                instance.node
            ))),
        })?;
        Ok(instances.into_iter().map(|instance| instance.node).collect())
    }

    pub(crate) fn node(&self, name: &Node) -> Read<NodeId> {
        match self.nodes(name)?.as_slice() {
            [node] => Ok(*node),
            _ => Err(name.expected("one node")),
        }
    }

    /// Counts `names` against the limit.
    pub(crate) fn spend(&self, names: usize, at: &Node) -> Read<()> {
        let left = self.budget.get().checked_sub(names).ok_or_else(|| {
            at.flaw(format!(
                "with ranges and groups expanded, the spec is over the limit of {MAX_NAMES} names"
            ))
        })?;
        self.budget.set(left);
        Ok(())
    }

    fn expand_all(
        &self,
        list: &Node,
        check: impl Fn(&Node, Instance) -> Read<()>,
    ) -> Read<Vec<Instance>> {
        let mut all = Vec::new();
        for item in list.items() {
            let members = self.expand(item)?;
            self.spend(members.len(), item)?;
            members.iter().try_for_each(|&member| check(item, member))?;
            all.extend(members);
        }
        Ok(all)
    }

    fn expand(&self, item: &Node) -> Read<Vec<Instance>> {
        let name = item.text("a name such as node0")?;
        // Folding drops hyphens, and would read `-1` as node1 or `node1-3` as node13.
        let hyphenated = name.trim_start_matches(char::is_alphabetic).get(1..).unwrap_or("");
        let plain = !name.starts_with('-') && !hyphenated.contains(['-', '_', ' ']);
        let folded = names::fold(name);
        if let Some((_, members)) = self.groups.get(&folded) {
            return Ok(members.clone());
        }
        if let Some(instance) = Instance::parse(&folded).filter(|_| plain) {
            return Ok(vec![instance]);
        }
        let Some((first, last)) = folded.split_once("..") else {
            return Err(self.unknown(item, name));
        };
        match Instance::parse(first).zip(Instance::parse(last)) {
            Some((from, to))
                if from.node <= to.node
                    && (from.role == to.role || last.parse::<u32>().is_ok()) =>
            {
                self.check(item, to.node.into())?;
                Ok((from.node.0..=to.node.0).map(|i| Instance::new(NodeId(i), from.role)).collect())
            }
            _ => Err(item.expected("an ascending range such as node0..node33 or twin0..twin33")),
        }
    }

    fn check(&self, item: &Node, instance: Instance) -> Read<()> {
        let node = instance.node;
        let last = self.nodes - 1;
        let cause = match instance.role {
            Role::Node if node.0 <= last => return Ok(()),
            _ if self.extras.contains(&instance) => return Ok(()),
            _ if node.0 > last => format!("the nodes are node0 to node{last}"),
            Role::Ghost => format!("list {node} under `ghosts`"),
            Role::Twin(copy @ 1..) => format!("list {node} {} times under `twins`", copy + 1),
            _ => format!("list {node} under `twins`"),
        };
        let near = Instance::from(NodeId(node.0.min(last)));
        Err(item.flaw(format!("{instance} is not declared: {cause}. Or did you mean `{near}`?")))
    }

    fn unknown(&self, item: &Node, name: &str) -> Flaw {
        let mut instances: Vec<Instance> = (0..self.nodes).map(|i| NodeId(i).into()).collect();
        instances.extend(&self.extras);
        instances.sort_unstable();
        let known: Vec<String> = instances.iter().map(Instance::to_string).collect();
        let groups = self.groups.values().map(|(name, _)| name);
        item.flaw(UnknownName::new(
            "instance",
            name,
            known.iter().chain(groups).map(String::as_str),
        ))
    }
}
