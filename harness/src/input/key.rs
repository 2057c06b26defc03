//! A key of the spec format. The reader and the JSON Schema both work from tables of these.

#[derive(Clone, Copy)]
pub(crate) struct Key {
    pub(crate) name: &'static str,
    pub(crate) shape: Shape,
    pub(crate) doc: &'static str,
}

#[derive(Clone, Copy)]
pub(crate) enum Shape {
    Text,
    Boolean,
    /// With its least value.
    Number(u64),
    /// A number, or a range of them.
    Span,
    /// A node, instance, range or group.
    Name,
    Protocol,
    Mutation,
    Forgery,
    Kind,
    Violation,
    /// One of these.
    Word(&'static [&'static str]),
    /// One, or a list.
    Some(&'static Shape),
    /// The one or the other.
    Either(&'static Shape, &'static Shape),
    /// A map with free keys.
    Map(&'static Shape),
    /// A map with these keys, of which the named ones are required.
    Fields(&'static [&'static [Key]], &'static [&'static str]),
}

pub(crate) const NAMES: Shape = Shape::Some(&Shape::Name);

pub(crate) const fn key(name: &'static str, shape: Shape, doc: &'static str) -> Key {
    Key { name, shape, doc }
}
