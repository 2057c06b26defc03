//! The JSON Schema of specs, for editors.

use itertools::Itertools;
use serde_json::{Map, Value as Json, json};

use super::keys;
use crate::check::Violation;
use crate::input::{Key, Shape};
use crate::protocol::{Protocol, Registry};

/// A JSON Schema (draft 7) of specs, with the registry's protocols, kinds and mutations. It
/// describes the usual spellings; the reader forgives others.
pub fn schema(registry: &Registry) -> Json {
    let mut schema =
        describe(Shape::Fields(&[keys::TOP, keys::RUN], &["protocol", "nodes"]), registry);
    schema["$schema"] = json!("http://json-schema.org/draft-07/schema#");
    schema["title"] = json!("twins attack spec");
    schema["anyOf"] = json!([{"required": ["views"]}, {"required": ["worlds"]}]);
    schema
}

fn describe(shape: Shape, registry: &Registry) -> Json {
    let protocols = registry.protocols().iter();
    let one_of = |names: Vec<&str>| json!({"enum": names.into_iter().unique().collect_vec()});
    match shape {
        Shape::Text => json!({"type": ["string", "number", "boolean"]}),
        Shape::Boolean => json!({"type": "boolean"}),
        Shape::Number(least) => json!({"type": "integer", "minimum": least}),
        Shape::Span => {
            json!({"type": ["integer", "string"], "minimum": 0, "pattern": r"^\d*\.\.\d*$"})
        }
        Shape::Name => json!({"type": ["string", "integer"], "examples": ["node0", "twin0"]}),
        Shape::Protocol => one_of(protocols.map(Protocol::name).collect()),
        Shape::Mutation => {
            one_of(protocols.flat_map(Protocol::mutations).map(|m| &*m.name).collect())
        }
        Shape::Forgery => {
            // An enum may not be empty, and most registries declare no forgery.
            let names = protocols.flat_map(Protocol::forgeries).map(|forgery| &forgery.name);
            json!({"type": "string", "examples": names.unique().collect_vec()})
        }
        Shape::Either(one, other) => {
            json!({"anyOf": [describe(*one, registry), describe(*other, registry)]})
        }
        Shape::Kind => one_of(protocols.flat_map(Protocol::kinds).map(String::as_str).collect()),
        Shape::Violation => one_of(Violation::ALL.map(Violation::name).to_vec()),
        Shape::Word(words) => one_of(words.to_vec()),
        Shape::Some(item) => {
            let item = describe(*item, registry);
            json!({"anyOf": [{"type": "array", "items": item}, item]})
        }
        Shape::Map(value) => {
            json!({"type": "object", "additionalProperties": describe(*value, registry)})
        }
        Shape::Fields(tables, required) => {
            let property = |key: Key| {
                let mut property = describe(key.shape, registry);
                property["description"] = json!(key.doc);
                (key.name.to_owned(), property)
            };
            json!({
                "type": "object",
                "properties": tables.concat().into_iter().map(property).collect::<Map<_, _>>(),
                "patternProperties": {"^(x-|<<$)": {}},
                "additionalProperties": false,
                "required": required,
            })
        }
    }
}
