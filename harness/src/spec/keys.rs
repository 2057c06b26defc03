//! Every key of the spec format. The reader and the JSON Schema both work from these tables.

#[derive(Clone, Copy)]
pub(super) struct Key {
    pub(super) name: &'static str,
    pub(super) shape: Shape,
    pub(super) doc: &'static str,
}

#[derive(Clone, Copy)]
pub(super) enum Shape {
    Text,
    Boolean,
    /// With its least value.
    Number(u64),
    /// A node, instance, range or group.
    Name,
    Protocol,
    Mutation,
    Kind,
    Violation,
    State,
    /// One, or a list.
    Some(&'static Shape),
    /// A map with free keys.
    Map(&'static Shape),
    /// A map with these keys, of which the named ones are required.
    Fields(&'static [&'static [Key]], &'static [&'static str]),
}

const NAMES: Shape = Shape::Some(&Shape::Name);

const fn key(name: &'static str, shape: Shape, doc: &'static str) -> Key {
    Key { name, shape, doc }
}

#[rustfmt::skip]
pub(super) const TOP: &[Key] = &[
    key("protocol", Shape::Some(&Shape::Protocol), "The protocol, or a list: the spec runs under each."),
    key("description", Shape::Text, "One line for listings."),
    key("mutation", Shape::Mutation, "One named, deliberate flaw of the protocol or its detector."),
    key("nodes", Shape::Number(1), "The number of identities: node0, node1, ..."),
    key("seed", Shape::Number(0), "The seed that keys derive from. Default: 0."),
    key("weights", Shape::Map(&Shape::Number(1)), "Node to weight. Default: 1."),
    key("groups", Shape::Map(&NAMES), "Names for lists of instances, to use wherever a list may stand."),
    key("worlds", Shape::Some(&Shape::Fields(&[WORLD, RUN], &[])), "Several runs whose witnesses must present equal transcripts."),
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
    key("witnesses", NAMES, "Whose outputs and evidence the client gets. Default: the honest instances."),
    key("views", Shape::Some(&Shape::Fields(&[VIEW], &[])), "The views, from view 1."),
    key("heal", Shape::Number(0), "Connected views to append, with honest leaders and the faulty nodes silent. Liveness is then checked."),
    key("expect", Shape::Fields(&[EXPECT], &[]), "What must come of the run."),
];

#[rustfmt::skip]
pub(super) const VIEW: &[Key] = &[
    key("leader", Shape::Name, "The node that leads, with all its instances. Default: round robin from node0."),
    key("partitions", Shape::Some(&NAMES), "Lists of instances that hear each other. They may overlap; an instance in none is isolated. Default: fully connected."),
    key("drop", Shape::Some(&Shape::Fields(&[RULE], &[])), "Rules for messages that are lost. Rules add up."),
    key("delay", Shape::Some(&Shape::Fields(&[RULE, DELAY], &["until"])), "Rules for messages that travel in a later view instead."),
    key("restart", Shape::Some(&Shape::Fields(&[RESTART], &["instance", "state"])), "Instances that restart as the view opens."),
    key("repeat", Shape::Number(1), "How many views this entry stands for. Default: 1."),
];

#[rustfmt::skip]
pub(super) const RULE: &[Key] = &[
    key("kind", Shape::Some(&Shape::Kind), "Message kinds. Default: any."),
    key("from", NAMES, "Sending instances. Default: any."),
    key("to", NAMES, "Receiving instances. Default: any."),
    key("tag", NAMES, "Tags, such as the node that runs a VABA promotion. Default: any."),
];

#[rustfmt::skip]
pub(super) const DELAY: &[Key] = &[
    key("until", Shape::Number(2), "The view in which the message travels instead."),
];

#[rustfmt::skip]
pub(super) const RESTART: &[Key] = &[
    key("instance", NAMES, "Who restarts."),
    key("state", Shape::State, "kept: what the engine made durable. lost: nothing, which makes the node faulty."),
];

#[rustfmt::skip]
pub(super) const EXPECT: &[Key] = &[
    key("fork", Shape::Boolean, "Whether honest replicas output conflicting values."),
    key("conflict", Shape::Boolean, "Whether the witnesses, honest or not, present conflicting outputs."),
    key("culprits", NAMES, "Exactly who is blamed."),
    key("outputs", Shape::Some(&Shape::Fields(&[OUTPUT], &["node", "view", "value"])), "Exactly what the honest replicas output."),
    key("transcripts", Shape::Number(0), "The fewest honest transcripts that give a proof, beyond the two outputs."),
    key("blameable", NAMES, "With worlds: exactly who is faulty in all of them, the most that a sound detector can blame."),
    key("violations", Shape::Some(&Shape::Violation), "Exactly which violations are found. Default: none."),
];

#[rustfmt::skip]
pub(super) const OUTPUT: &[Key] = &[
    key("node", NAMES, "Who outputs."),
    key("view", Shape::Number(0), "In which view; for a block, its round."),
    key("value", Shape::Text, "What."),
];
