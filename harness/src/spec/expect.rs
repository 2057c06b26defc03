//! The `expect` of a spec.

use std::collections::BTreeSet;

use twins_forensics::NodeSet;

use super::keys;
use super::outputs::{self, ExpectedOutput};
use crate::check::Violation;
use crate::input::{Node, Read};
use crate::plan::Roster;

/// What must come of a run. `None` expects nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Expect {
    /// Whether honest replicas output conflicting values.
    pub fork: Option<bool>,
    /// The lowest height at which they do.
    pub fork_height: Option<u64>,
    /// Whether the witnesses present conflicting outputs.
    pub conflict: Option<bool>,
    /// Exactly who is blamed.
    pub culprits: Option<NodeSet>,
    /// Exactly which blame rules the proofs use.
    pub rules: Option<BTreeSet<String>>,
    /// Exactly who broke a lock that no proof can show, and is no culprit.
    pub unjustified: Option<NodeSet>,
    /// Exactly which rules, refused forgeries and checks of the engine's own fail.
    pub checks: Option<BTreeSet<String>>,
    /// Exactly whom the honest instances' own engines accuse.
    pub accused: Option<NodeSet>,
    /// Exactly what the honest replicas output: at the heights that are named, if any is.
    pub outputs: Option<BTreeSet<ExpectedOutput>>,
    /// The fewest heights that any honest replica outputs.
    pub heights: Option<u64>,
    /// See [`Run::transcripts`](crate::Run::transcripts).
    pub transcripts: Option<usize>,
    /// Exactly who is faulty in every world.
    pub blameable: Option<NodeSet>,
    /// Exactly which violations are found.
    pub violations: BTreeSet<Violation>,
}

/// A world's expectations add to those at the top of the spec.
pub(super) fn read(
    own: Option<&Node>,
    top: Option<&Node>,
    in_world: bool,
    roster: &Roster,
) -> Read<Expect> {
    const WHAT: &str = "a map such as {fork: true}";
    let Some(own) = own else { return Ok(Expect::default()) };
    let mut fields = own.fields(WHAT, &[keys::EXPECT])?;
    if let Some(top) = top {
        fields = fields.over(&top.fields(WHAT, &[keys::EXPECT])?);
    }
    if let Some(node) = fields.get("blameable").filter(|_| !in_world) {
        return Err(node.flaw("`blameable` compares worlds, and this spec has none"));
    }
    let nodes = |list: &Node| Ok(roster.nodes(list)?.into_iter().collect());
    let violation = |name: &Node| name.choice("violation", &Violation::ALL, |v| v.name()).copied();
    let transcripts = fields.read("transcripts", |n| n.number("a count", 0..=u32::MAX.into()))?;
    Ok(Expect {
        fork: fields.read("fork", Node::boolean)?,
        fork_height: fields.read("fork_height", |at| at.number("a height", 0..=u64::MAX))?,
        rules: fields.read("rules", |list| names(list, "a blame rule"))?,
        checks: fields.read("checks", |list| names(list, "the name of a rule or a check"))?,
        unjustified: fields.read("unjustified", nodes)?,
        conflict: fields.read("conflict", Node::boolean)?,
        culprits: fields.read("culprits", nodes)?,
        accused: fields.read("accused", nodes)?,
        outputs: fields.read("outputs", |list| outputs::read(list, roster))?,
        heights: fields.read("heights", |count| count.number("a count", 0..=u64::MAX))?,
        transcripts: transcripts.map(|count| count as usize),
        blameable: fields.read("blameable", nodes)?,
        violations: fields.items("violations").iter().map(violation).collect::<Read<_>>()?,
    })
}

/// Detectors and engines need not list their rules and checks, so any name will do.
fn names(list: &Node, what: &str) -> Read<BTreeSet<String>> {
    list.items().iter().map(|name| Ok(name.text(what)?.trim().to_owned())).collect()
}
