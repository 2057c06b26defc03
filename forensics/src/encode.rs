//! The one canonical encoding behind every signature and hash.

use sha2::{Digest as _, Sha256};

use crate::{Digest, NodeId, Value, View};

/// Where an encoding goes. A number is 8 bytes, big-endian. Bytes are their length as a number,
/// then themselves.
pub trait Sink {
    /// Appends a number.
    fn number(&mut self, number: u64);
    /// Appends a byte string.
    fn bytes(&mut self, bytes: &[u8]);
}

impl Sink for Vec<u8> {
    fn number(&mut self, number: u64) {
        self.extend(number.to_be_bytes());
    }

    fn bytes(&mut self, bytes: &[u8]) {
        self.number(bytes.len() as u64);
        self.extend(bytes);
    }
}

impl Sink for Sha256 {
    #[inline]
    fn number(&mut self, number: u64) {
        self.update(number.to_be_bytes());
    }

    #[inline]
    fn bytes(&mut self, bytes: &[u8]) {
        self.number(bytes.len() as u64);
        self.update(bytes);
    }
}

/// Something that can be signed or hashed. Unequal things of one type must encode differently, so
/// an enum starts with a number for its variant. A tuple is its members in order.
pub trait Encode {
    /// Writes the canonical encoding.
    fn encode(&self, sink: &mut impl Sink);
}

impl Digest {
    /// The hash of the canonical encoding of `content`.
    pub fn of(content: &impl Encode) -> Digest {
        let mut hasher = Sha256::new();
        content.encode(&mut hasher);
        Digest(hasher.finalize().into())
    }
}

macro_rules! encode_as {
    ($($type:ty: |$this:ident, $sink:ident| $body:expr;)*) => {$(
        impl Encode for $type {
            #[inline]
            fn encode(&self, $sink: &mut impl Sink) {
                let $this = self;
                $body
            }
        }
    )*};
}

encode_as! {
    (): |_unit, _sink| ();
    u64: |number, sink| sink.number(*number);
    View: |view, sink| sink.number(view.0);
    NodeId: |node, sink| sink.number(node.0.into());
    [u8]: |bytes, sink| sink.bytes(bytes);
    str: |text, sink| sink.bytes(text.as_bytes());
    Value: |value, sink| sink.bytes(value.as_str().as_bytes());
    Digest: |digest, sink| sink.bytes(&digest.0);
}

macro_rules! encode_tuples {
    ($(($($member:ident $index:tt),*))*) => {$(
        impl<$($member: Encode),*> Encode for ($($member,)*) {
            #[inline]
            fn encode(&self, sink: &mut impl Sink) {
                $(self.$index.encode(sink);)*
            }
        }
    )*};
}

encode_tuples!((A 0, B 1) (A 0, B 1, C 2) (A 0, B 1, C 2, D 3) (A 0, B 1, C 2, D 3, E 4));

impl<T: Encode + ?Sized> Encode for &T {
    #[inline]
    fn encode(&self, sink: &mut impl Sink) {
        (**self).encode(sink);
    }
}

/// The number 0, or the number 1 and the content.
impl<T: Encode> Encode for Option<T> {
    #[inline]
    fn encode(&self, sink: &mut impl Sink) {
        sink.number(self.is_some().into());
        if let Some(content) = self {
            content.encode(sink);
        }
    }
}

/// What a signature says. The signer adds the protocol and the committee.
#[derive(Clone, Copy, Debug)]
pub struct Statement<'a, C> {
    kind: &'a str,
    view: View,
    content: C,
}

impl<'a, C: Encode> Statement<'a, C> {
    /// A statement of a message `kind` in `view`.
    #[inline]
    pub fn new(kind: &'a str, view: View, content: C) -> Self {
        Statement { kind, view, content }
    }
}

impl<C: Encode> Encode for Statement<'_, C> {
    #[inline]
    fn encode(&self, sink: &mut impl Sink) {
        (self.kind, self.view, &self.content).encode(sink);
    }
}
