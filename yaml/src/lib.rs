//! Reads YAML into values that know their place in the text. It is a part of `twins-harness`, and
//! has no stable API of its own.
//!
//! The YAML reader is generic, so it is compiled with the crate that calls it. A release build
//! optimises the harness for size, and there it would take twice as long.

use std::fmt;

use serde::de::{self, Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_saphyr::{Error, Options, Spanned};

/// The one document in `source`.
pub fn read(source: &str, options: Options) -> Result<Spanned<Raw>, Box<Error>> {
    serde_saphyr::from_str_with_options(source, options).map_err(Box::new)
}

/// A YAML value, before anything is known of what it should be.
pub enum Raw {
    /// No value.
    Null,
    /// A string.
    Text(String),
    /// A number or a boolean. Its text is taken from the source, so the value `1.10` stays itself.
    Typed,
    /// The items, in order.
    List(Vec<Spanned<Raw>>),
    /// The keys and their values, in order.
    Map(Vec<(Spanned<Raw>, Spanned<Raw>)>),
}

impl<'de> Deserialize<'de> for Raw {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Raw, D::Error> {
        deserializer.deserialize_any(RawVisitor)
    }
}

struct RawVisitor;

macro_rules! visit_typed {
    ($($method:ident: $type:ty),*) => {$(
        fn $method<E: de::Error>(self, _: $type) -> Result<Raw, E> {
            Ok(Raw::Typed)
        }
    )*};
}

impl<'de> Visitor<'de> for RawVisitor {
    type Value = Raw;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a name, a number, a list or a map")
    }

    visit_typed!(visit_bool: bool, visit_u64: u64, visit_i64: i64, visit_f64: f64);
    visit_typed!(visit_u128: u128, visit_i128: i128);

    fn visit_unit<E: de::Error>(self) -> Result<Raw, E> {
        Ok(Raw::Null)
    }

    fn visit_none<E: de::Error>(self) -> Result<Raw, E> {
        Ok(Raw::Null)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Raw, E> {
        Ok(Raw::Text(text.to_owned()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Raw, A::Error> {
        let items = std::iter::from_fn(|| items.next_element().transpose());
        items.collect::<Result<_, _>>().map(Raw::List)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Raw, A::Error> {
        let entries = std::iter::from_fn(|| entries.next_entry().transpose());
        entries.collect::<Result<_, _>>().map(Raw::Map)
    }
}
