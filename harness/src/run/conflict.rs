//! The heights at which outputs differ.

use std::collections::BTreeMap;
use std::fmt;

use itertools::Itertools;
use serde::Serialize;
use twins_forensics::{Digest, Value};

use crate::plan::Instance;
use crate::sim::{Divergence, Testimony};

/// The most conflicts that a verdict lists.
const LISTED: usize = 16;

/// A height at which outputs differ.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Conflict {
    /// The height: 0 in a protocol that decides once.
    pub height: u64,
    /// What was output there, in the order of the first instance to output each.
    pub branches: Vec<Branch>,
    /// The highest height below it with an output, and only one.
    pub last_agreed: Option<u64>,
}

/// One side of a [`Conflict`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Branch {
    /// The value.
    pub value: Value,
    /// The block that carries it, if the engine names one.
    pub block: Option<Digest>,
    /// Who output it.
    pub by: Vec<Instance>,
}

/// The lowest conflicts among the outputs of `tellers`.
pub(super) fn among(tellers: &[&Testimony]) -> Vec<Conflict> {
    let mut heights: BTreeMap<u64, Vec<Branch>> = BTreeMap::new();
    for teller in tellers {
        for output in teller.outputs.iter().map(|told| &told.output) {
            let branches = heights.entry(output.height).or_default();
            let same = |one: &&mut Branch| (&one.value, one.block) == (&output.value, output.block);
            match branches.iter_mut().find(same) {
                Some(branch) if branch.by.last() == Some(&teller.instance) => {}
                Some(branch) => branch.by.push(teller.instance),
                None => branches.push(Branch {
                    value: output.value.clone(),
                    block: output.block,
                    by: vec![teller.instance],
                }),
            }
        }
    }
    let mut last_agreed = None;
    let conflicts = heights.into_iter().filter_map(|(height, branches)| {
        if branches.len() == 1 {
            last_agreed = Some(height);
            return None;
        }
        Some(Conflict { height, branches, last_agreed })
    });
    conflicts.take(LISTED).collect()
}

/// Two replicas of a DAG whose outputs agree, and whose units do not.
pub(super) fn of_order(divergence: &Divergence) -> Conflict {
    let branches = divergence.sides.iter().map(|(unit, replica)| Branch {
        value: format!("unit {} of {}, round {}", unit.name, unit.author, unit.round).into(),
        block: None,
        by: vec![Instance::from(*replica)],
    });
    Conflict { height: divergence.height, branches: branches.collect(), last_agreed: None }
}

impl Conflict {
    /// Who output what, in words.
    pub fn sides(&self) -> String {
        let needs_blocks = !self.branches.iter().map(|branch| &branch.value).all_unique();
        let mut sides = self.branches.iter().map(|Branch { value, block, by }| {
            let verb = if by.len() == 1 { "outputs" } else { "output" };
            let block = block.filter(|_| needs_blocks).map(|id| format!(" in block {id:.8}"));
            format!("{} {verb} \"{value}\"{}", Instance::list(by), block.unwrap_or_default())
        });
        sides.join(", but ")
    }
}

impl fmt::Display for Conflict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "conflict at height {}: {}", self.height, self.sides())?;
        match self.last_agreed {
            Some(height) => write!(f, "; the last agreement is at height {height}"),
            None => Ok(()),
        }
    }
}
