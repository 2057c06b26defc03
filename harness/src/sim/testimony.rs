//! What an instance can present to a client.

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

/// Converts the items of a list in their order, and lets equal ones share the result. It knows
/// items only by hash and place, so that it is compiled once for all engines.
pub(super) struct Converted<T> {
    by_hash: FxHashMap<u64, Vec<(usize, Arc<T>)>>,
    place: usize,
}

impl<T> Converted<T> {
    pub(super) fn new() -> Self {
        Converted { by_hash: FxHashMap::default(), place: 0 }
    }

    /// The result for the next item. `same` says whether it equals the one at an earlier place.
    pub(super) fn next(
        &mut self,
        hash: u64,
        same: &dyn Fn(usize) -> bool,
        convert: &dyn Fn() -> T,
    ) -> Arc<T> {
        let (alike, place) = (self.by_hash.entry(hash).or_default(), self.place);
        self.place += 1;
        if let Some((_, known)) = alike.iter().find(|(earlier, _)| same(*earlier)) {
            return Arc::clone(known);
        }
        let converted = Arc::new(convert());
        alike.push((place, Arc::clone(&converted)));
        converted
    }
}
