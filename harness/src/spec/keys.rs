//! The keys of the spec format, apart from each fault's own.

use crate::fault;
use crate::input::{Key, NAMES, Shape, key};

#[rustfmt::skip]
pub(super) const TOP: &[Key] = &[
    key("protocol", Shape::Some(&Shape::Protocol), "The protocol, or a list: the spec runs under each."),
    key("description", Shape::Text, "One line for listings."),
    key("bug", Shape::Text, "In a finding: the bug that it shows, which is all that it excuses under --known."),
    key("mutation", Shape::Mutation, "One named, deliberate flaw of the protocol or its detector."),
    key("params", Shape::Map(&Shape::Text), "Parameter to value: the modes of the engine. Default: each one's first value."),
    key("nodes", Shape::Number(1), "The number of identities: node0, node1, ..."),
    key("seed", Shape::Number(0), "The seed of the keys, and of a seeded engine's scheduling. Default: 0."),
    key("weights", Shape::Map(&Shape::Number(0)), "Node to weight. Default: 1. A protocol with epochs takes 0, for a node that is no validator."),
    key("epochs", Shape::Some(&Shape::Fields(&[EPOCH], &["height", "weights"])), "Changes of the validators, in ascending order of height."),
    key("latency", Shape::Number(0), "The ticks that a message takes to another instance. Default: the protocol's, usually 0."),
    key("view_ticks", Shape::Number(1), "The ticks after which a view ends. Default: the protocol's, usually 1000."),
    key("faulty_may_panic", Shape::Boolean, "A faulty instance that panics only falls silent, as in a search. Default: its panic is a violation."),
    key("groups", Shape::Map(&NAMES), "Names for lists of instances, to use wherever a list may stand."),
    key("worlds", Shape::Some(&Shape::Fields(&[WORLD, RUN], &[])), "Several runs whose witnesses must present equal transcripts."),
];

#[rustfmt::skip]
pub(super) const EPOCH: &[Key] = &[
    key("height", Shape::Number(1), "The first height with these weights."),
    key("weights", Shape::Map(&Shape::Number(0)), "Node to weight. The other nodes keep theirs."),
];

#[rustfmt::skip]
pub(super) const WORLD: &[Key] = &[
    key("name", Shape::Text, "The world's name. Default: world1, world2, ..."),
];

/// At the top of a spec, or in a world, where they replace the top's.
#[rustfmt::skip]
pub(super) const RUN: &[Key] = &[
    key("twins", NAMES, "Nodes that get a twin. Listing nodeI adds twinI; again, twinIb, then twinIc."),
    key("byzantine", NAMES, "Faulty nodes that need no twin."),
    key("ghosts", NAMES, "Nodes whose MACs the faulty nodes forge. Listing nodeI adds ghostI."),
    key("inputs", Shape::Map(&Shape::Text), "Instance to input value. Default: its own name."),
    key("clocks", Shape::Map(&Shape::Number(0)), "Instance to the ticks by which its clock is ahead. Timers are unaffected. Default: 0."),
    key("witnesses", NAMES, "Whose outputs and evidence the client gets. Default: the honest instances."),
    key("views", Shape::Some(&Shape::Fields(&[VIEW, fault::KEYS], &[])), "The views, from view 1."),
    key("heal", Shape::Either(&Shape::Number(0), &Shape::Fields(&[HEAL, fault::HEALED_KEYS], &["views"])), "Connected views to append, with honest leaders. Liveness is then checked. With a number the faulty nodes are silent; with a map they stay active by default, and its rules hold in each of those views."),
    key("expect", Shape::Fields(&[EXPECT], &[]), "What must come of the run."),
];

#[rustfmt::skip]
pub(super) const VIEW: &[Key] = &[
    key("leader", Shape::Name, "The node that leads, with all its instances. Default: round robin from node0."),
    key("partitions", Shape::Some(&NAMES), "Lists of instances that hear each other. They may overlap; an instance in none is isolated. Default: fully connected."),
    key("repeat", Shape::Number(1), "How many views this entry stands for. Default: 1."),
];

#[rustfmt::skip]
pub(super) const HEAL: &[Key] = &[
    key("views", Shape::Number(1), "How many views to append."),
    key("heights", Shape::Number(1), "Every honest validator must reach this many heights above the highest output before healing. Default: one new height each."),
    key("faulty", Shape::Word(&["active", "silent"]), "Whether the faulty nodes take part in them. Default: active."),
    key("patient", Shape::Boolean, "Each lasts as long as the engine's timers need, past view_ticks. Default: false."),
];

#[rustfmt::skip]
pub(super) const EXPECT: &[Key] = &[
    key("fork", Shape::Boolean, "Whether honest replicas output conflicting values."),
    key("fork_height", Shape::Number(0), "The lowest height at which they do."),
    key("conflict", Shape::Boolean, "Whether the witnesses, honest or not, present conflicting outputs."),
    key("culprits", NAMES, "Exactly who is blamed."),
    key("rules", Shape::Some(&Shape::Text), "Exactly which blame rules the proofs use, such as double-vote."),
    key("unjustified", NAMES, "Exactly who broke a declared lock in a fork, where no proof can show it."),
    key("checks", Shape::Some(&Shape::Text), "Exactly which declared rules, refused forgeries and checks of the engine's own fail."),
    key("accused", NAMES, "Exactly whom the honest instances' own engines accuse."),
    key("outputs", Shape::Some(&Shape::Fields(&[OUTPUT], &["node", "value"])), "Exactly what the honest replicas output. If any entry has a height, only the heights that are named are compared."),
    key("heights", Shape::Number(0), "Every honest replica outputs at least this many heights."),
    key("transcripts", Shape::Number(0), "The fewest honest transcripts that give a proof, beyond the two outputs."),
    key("blameable", NAMES, "With worlds: exactly who is faulty in all of them, the most that a sound detector can blame."),
    key("violations", Shape::Some(&Shape::Violation), "Exactly which violations are found. Default: none."),
];

#[rustfmt::skip]
pub(super) const OUTPUT: &[Key] = &[
    key("node", NAMES, "Who outputs."),
    key("view", Shape::Number(0), "In which view; for a block, its round."),
    key("height", Shape::Number(0), "At which height, in place of a view."),
    key("value", Shape::Text, "What."),
];
