//! What an instance can present to a client.

use std::hash::Hash;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde_json::Value as Json;
use twins_forensics::{Output, View};

use crate::plan::Instance;

/// One instance's outputs and evidence, in the order in which they arose.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Testimony {
    /// Whose.
    pub instance: Instance,
    /// Its outputs.
    pub outputs: Vec<Told>,
    /// What it retained. A long [brief](crate::Case::run_briefly) run leaves this empty.
    pub evidence: Vec<Retained>,
    /// The same as text, by the view that it is filed under. The detector reads this, which takes
    /// a tenth of the room.
    pub(crate) transcript: Vec<(View, Arc<str>)>,
}

/// An output, and when the client was told of it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Told {
    /// The view that was being played.
    pub during: View,
    /// The output.
    pub output: Arc<Output<Json>>,
}

/// A piece of evidence, and when it was retained.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Retained {
    /// The view that was being played.
    pub during: View,
    /// The view that it is filed under.
    pub view: View,
    /// The evidence.
    pub evidence: Arc<Json>,
}

impl Testimony {
    pub(crate) fn of(&instance: &Instance) -> Testimony {
        Testimony { instance, outputs: Vec::new(), evidence: Vec::new(), transcript: Vec::new() }
    }
}

/// Converts each of `items`, and lets equal ones share the result.
pub(super) fn convert_once<'a, T: Eq + Hash + 'a, U>(
    items: impl Iterator<Item = &'a T>,
    convert: impl Fn(&T) -> U,
) -> impl Iterator<Item = Arc<U>> {
    let mut known: FxHashMap<&T, Arc<U>> = FxHashMap::default();
    items.map(move |item| Arc::clone(known.entry(item).or_insert_with(|| Arc::new(convert(item)))))
}
