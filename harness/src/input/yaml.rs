//! YAML text to a tree with positions, within the stated limits.
//!
//! serde-saphyr reads it because serde_yaml lets a duplicate key win silently, trips on a
//! byte-order mark, expands aliases without bound, and gives values no position.

use std::fmt;

use serde::de::{self, Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_saphyr::budget::BudgetBreach;
use serde_saphyr::{Budget, Error, Location, NonFiniteFloatPolicy, Options, Spanned};

use super::tree::{Flaw, Kind, Node};
use super::{Position, files, names};

const MAX_DEPTH: usize = 32;
/// Scalars, lists and maps, after aliases are expanded.
const MAX_VALUES: usize = 500_000;

/// `lossy` says that U+FFFD stands for bytes that could not be decoded: harmless in a comment.
pub(crate) fn parse(source: &str, lossy: bool) -> Result<Node, Flaw> {
    if let Some(line) = source.split('\n').position(|line| line.contains('\0')) {
        let cause = files::NOT_UNICODE.to_owned();
        return Err(Flaw { position: Position::new(line + 1, 1), cause });
    }
    let raw: Spanned<Raw> = serde_saphyr::from_str_with_options(source, options())
        .map_err(|error| reword(error.original_error(), error.location(), source))?;
    tree(raw, source, lossy)
}

fn options() -> Options {
    let mut budget = Budget::default();
    budget.max_depth = MAX_DEPTH;
    budget.max_nodes = MAX_VALUES;
    budget.max_events = 4 * MAX_VALUES;
    budget.max_aliases = MAX_VALUES;
    budget.max_anchors = MAX_VALUES;
    budget.max_merge_keys = MAX_VALUES;
    budget.max_recorded_anchor_events = 2 * MAX_VALUES;
    budget.max_total_scalar_bytes = 2 * files::MAX_FILE_BYTES as usize;
    budget.enforce_alias_anchor_ratio = false;
    let mut options = Options::default();
    options.budget = Some(budget);
    options.alias_limits.max_total_replayed_events = 2 * MAX_VALUES;
    options.strict_booleans = true;
    options.leading_zero_numbers_as_strings = true;
    options.non_finite_float_policy = NonFiniteFloatPolicy::PassThrough;
    options.emit_comments = false;
    options.with_snippet = false;
    options
}

fn position(location: Location) -> Position {
    Position::new(location.line(), location.column())
}

/// The library's own texts name its Rust options.
fn reword(error: &Error, location: Option<Location>, source: &str) -> Flaw {
    let position = location.map_or(Position::new(1, 1), position);
    let line = source.split('\n').nth(position.line as usize - 1).unwrap_or_default();
    let indent = &line[..line.len() - line.trim_start().len()];
    let mut nearby = source.split('\n').skip((position.line as usize).saturating_sub(2)).take(2);
    let pasted = nearby.any(|line| !line.starts_with('#') && line.contains('\u{a0}'));
    let too_deep = format!("nesting is deeper than the limit of {MAX_DEPTH} levels");
    let cause = match error {
        Error::DuplicateMappingKey { key, .. } => {
            format!("the key `{}` is given twice", names::shorten(key.as_deref().unwrap_or("")))
        }
        Error::MultipleDocuments { .. } => {
            "a second document starts here; a file holds one spec".to_owned()
        }
        Error::Budget { breach: BudgetBreach::Depth { .. }, .. }
        | Error::AliasReplayStackDepthExceeded { .. } => too_deep,
        Error::ExternalMessage { msg, .. } if msg.contains("recursion limit") => too_deep,
        Error::Budget { .. } | Error::AliasReplayLimitExceeded { .. } => format!(
            "with its aliases expanded, the spec is over the limit of {MAX_VALUES} values or 64 MiB; \
             `repeat`, groups and ranges keep a spec small"
        ),
        Error::UnknownAnchor { .. } => "this alias names no anchor above it".to_owned(),
        Error::RecursiveReferencesRequireWeakTypes { .. } => {
            "this alias is inside its own anchor".to_owned()
        }
        _ if indent.contains('\t') => {
            "a tab indents this line; YAML indents with spaces".to_owned()
        }
        _ if pasted => {
            "a no-break space stands on this line or the one before; YAML needs a plain space"
                .to_owned()
        }
        Error::ExternalMessage { msg, .. } | Error::Message { msg, .. } => {
            format!("not valid YAML: {}", msg.split(" at char ").next().unwrap_or(msg))
        }
        other => format!("not valid YAML: {other}"),
    };
    Flaw { position, cause }
}

fn tree(raw: Spanned<Raw>, source: &str, lossy: bool) -> Result<Node, Flaw> {
    let position = position(raw.defined);
    let child = |raw: Spanned<Raw>| tree(raw, source, lossy);
    let kind = match raw.value {
        Raw::Null => Kind::Null,
        Raw::Text(text) if lossy && text.contains(char::REPLACEMENT_CHARACTER) => {
            return Err(Flaw { position, cause: files::NOT_UNICODE.to_owned() });
        }
        Raw::Text(text) => Kind::Text(text),
        Raw::Typed => {
            let span = raw.defined.span();
            let range = span.byte_offset().zip(span.byte_len());
            let text = range.and_then(|(at, len)| source.get(at as usize..(at + len) as usize));
            Kind::Text(text.unwrap_or_default().trim().to_owned())
        }
        Raw::List(items) => Kind::List(items.into_iter().map(child).collect::<Result<_, _>>()?),
        Raw::Map(entries) => {
            let entries = entries.into_iter().map(|(key, value)| Ok((child(key)?, child(value)?)));
            Kind::Map(entries.collect::<Result<_, Flaw>>()?)
        }
    };
    Ok(Node { position, kind })
}

enum Raw {
    Null,
    Text(String),
    /// A number or a boolean. Its text is taken from the source, so the value `1.10` stays itself.
    Typed,
    List(Vec<Spanned<Raw>>),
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
