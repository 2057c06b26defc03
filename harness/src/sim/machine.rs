//! The simulator without its engine's type, so that runs and sweeps are compiled once.

use std::any::Any;

use twins_forensics::{Ballot, Committee, Detector, NodeSet, Signer, View, investigate};

use super::effects::Record;
use super::{Activity, Fingerprint, Keep, Leaders, Links};
use crate::run::{Recorder, Testimony};
use crate::{Block, Engine, Setup};

/// A scenario in progress, between two views.
pub(crate) trait Machine: Any {
    /// Plays the next view. After a fault only [`Machine::reset`] or [`Machine::copy_from`] helps.
    fn play(
        &mut self,
        links: &Links,
        leaders: &Leaders,
        recorder: Option<&mut Recorder>,
    ) -> Result<(), Box<Fault>>;

    /// Goes back to before view 1.
    fn reset(&mut self);

    /// Says whose outputs and evidence to record from now on.
    fn keep(&mut self, keep: Keep);

    /// Becomes a copy of `other`: a machine of the same stage, whose engines can be cloned.
    fn copy_from(&mut self, other: &dyn Machine);

    /// Writes all that the future depends on. The engines must be ones that can be cloned.
    fn hash_state(&self, into: &mut Fingerprint);

    /// Starts to note each instance's activity, from nothing.
    fn watch(&mut self);

    /// By slot: what has been noted, for the caller to read and clear.
    fn activity(&mut self) -> &mut [Activity];

    /// The blocks that have been proposed since it started to watch.
    fn blocks(&self) -> &[Block];

    /// The hash of the recorded outputs and evidence as a set, which is all that blame depends on.
    fn record_hash(&self, scratch: &mut Fingerprint) -> u128;

    /// Whether honest replicas have output conflicting values.
    fn forked(&self) -> bool;

    /// Whether any instance has output anything.
    fn any_output(&self) -> bool;

    /// Whom the record convicts.
    fn culprits(&self) -> NodeSet;

    /// Moves the record to each slot's testimony, as JSON.
    fn drain_record(&mut self, into: &mut [Testimony]);
}

/// Why a view could not be played to its end.
#[derive(Debug)]
pub(crate) struct Fault {
    pub(crate) view: View,
    pub(crate) slot: usize,
    pub(crate) stop: Stop,
}

#[derive(Debug)]
pub(crate) enum Stop {
    Panic(String),
    Failed(String),
    Livelock { events: u64 },
    NothingDurable,
}

type Make<E> = dyn Fn(&Setup<'_>) -> E + Send + Sync;
type Judge<C> = dyn Fn(Option<&str>, &Committee, &Record<C>) -> NodeSet + Send + Sync;
type Notary<C> = fn(&Signer, Ballot) -> C;

/// The parts of a protocol that depend on its engine's type.
pub(crate) struct Blueprint<E: Engine> {
    pub(super) make: Box<Make<E>>,
    pub(super) judge: Option<Box<Judge<E::Evidence>>>,
    /// Signs ballots on the engine's behalf.
    pub(crate) notary: Option<Notary<E::Evidence>>,
}

impl<E: Engine> Blueprint<E> {
    pub(crate) fn new(make: impl Fn(&Setup<'_>) -> E + Send + Sync + 'static) -> Self {
        Blueprint { make: Box::new(make), judge: None, notary: None }
    }

    pub(crate) fn set_detector<D: Detector<Evidence = E::Evidence>>(
        &mut self,
        make: impl Fn(Option<&str>) -> D + Send + Sync + 'static,
    ) {
        self.judge = Some(Box::new(move |mutation, committee, record| {
            let outputs = record.outputs.iter().map(|(_, output)| output);
            let evidence = record.evidence.iter().map(|(_, view, piece)| (*view, piece));
            let proofs = investigate(&make(mutation), committee, outputs, evidence);
            proofs.iter().flat_map(|(_, culprits)| culprits.iter()).collect()
        }));
    }
}
