//! The simulator without its engine's type, so that runs and searches serve every protocol.

use std::any::Any;

use twins_forensics::{Ballot, Committee, Detector, NodeSet, Signer, View, investigate};

use super::{History, Links, Observer, Testimony};
use crate::engine::{Engine, Fingerprint, Keep, Labelled, Schedule, Setup, Testimonies, Timers};
use crate::plan::{FaultKinds, Instance};
use crate::rules::Challenge;

/// A scenario in progress, between two views.
pub(crate) trait Machine: Any {
    /// Plays the next view, in which nothing happens if the run has [ended](History::ending). After an
    /// error only [`Machine::reset`] or [`Machine::copy_from`] helps.
    fn play(
        &mut self,
        links: &Links,
        schedule: &Schedule,
        observer: Option<&mut (dyn Observer + '_)>,
    ) -> Result<(), Box<RunError>>;

    /// To come after the last view. A replica has the next one to make an accusation, so if any is owed
    /// that view is played over these `links`. Nothing else of it counts, and no other may follow.
    fn settle(&mut self, links: &Links, schedule: &Schedule) -> Result<(), Box<RunError>>;
    /// Goes back to before view 1.
    fn reset(&mut self);

    /// Says whose outputs and evidence to record from now on.
    fn keep(&mut self, keep: Keep);

    /// Remembers only the ballots of the open view from now on, which the history then says if it
    /// outgrows.
    fn forget_old_ballots(&mut self);

    /// Judges no rule from now on, which lets more states merge.
    fn ignore_rules(&mut self);
    /// Where to put a challenge before view 1, and to find it after the last.
    fn challenge(&mut self) -> &mut Option<Challenge>;
    /// Becomes a copy of `other`: a machine of the same stage, whose engines can be cloned.
    fn copy_from(&mut self, other: &dyn Machine);

    /// Writes all that the future depends on. The engines must be ones that can be cloned.
    fn hash_state(&self, into: &mut Fingerprint);

    /// The hash of the recorded outputs and evidence as a set, which is all that blame depends on.
    fn record_hash(&self, scratch: &mut Fingerprint) -> u128;

    /// The last view that opened.
    fn view(&self) -> View;

    /// The ticks of all views that have ended.
    fn ticks(&self) -> u64;

    /// The kinds of fault that have had an effect since the last reset. A copy keeps its own.
    fn applied(&self) -> FaultKinds;

    /// Whether the record holds anything for a detector to read.
    fn has_evidence(&self) -> bool;

    /// The messages that wait for a later tick or view.
    fn under_way(&self) -> Vec<&dyn Labelled>;

    fn history(&self) -> &History;

    fn timers(&self) -> &Timers;

    /// Whom the record convicts, with the slots that `witness` picks as the witnesses.
    fn culprits(&self, witness: &dyn Fn(usize) -> bool) -> NodeSet;

    /// Forgets the certificates of outputs past a height and view, the evidence filed past a view,
    /// and all evidence of the slots that are not `heard`.
    fn trim_record(&mut self, output: (u64, View), filed: View, heard: &[bool]);

    /// Moves the record to each slot's testimony, as JSON.
    fn drain_record(&mut self, into: &mut [Testimony]);
}

/// Why a scenario has no verdict.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RunError {
    /// The scenario is not one that can run.
    #[error("{0}")]
    Scenario(String),
    /// An engine gave up, through [`Context::fail`](crate::Context::fail).
    #[error("the engine of {instance} failed in view {view}: {cause}")]
    Engine {
        /// Whose engine.
        instance: Instance,
        /// When.
        view: View,
        /// What it said.
        cause: String,
    },
    /// Its search was stopped, and could not wait for it.
    #[error("the run was cancelled")]
    Cancelled,
}

type Make<E> = dyn Fn(&Setup<'_>) -> E + Send + Sync;
type Convict<C> = dyn Fn(Option<&str>, &Committee, &Testimonies<C>, &dyn Fn(usize) -> bool) -> NodeSet
    + Send
    + Sync;
type SignBallot<C> = fn(&Signer, Ballot) -> C;

/// The parts of a protocol that depend on its engine's type.
pub(crate) struct Factory<E: Engine> {
    pub(super) make: Box<Make<E>>,
    pub(super) convict: Option<Box<Convict<E::Evidence>>>,
    /// Signs ballots on the engine's behalf.
    pub(crate) sign_ballot: Option<SignBallot<E::Evidence>>,
}

impl<E: Engine> Factory<E> {
    pub(crate) fn new(make: impl Fn(&Setup<'_>) -> E + Send + Sync + 'static) -> Self {
        Factory { make: Box::new(make), convict: None, sign_ballot: None }
    }

    pub(crate) fn set_detector<D: Detector<Evidence = E::Evidence>>(
        &mut self,
        make: impl Fn(Option<&str>) -> D + Send + Sync + 'static,
    ) {
        self.convict = Some(Box::new(move |mutation, committee, record, witness| {
            let outputs = record.outputs.iter().filter(|(slot, _)| witness(*slot));
            let evidence = record.evidence.iter().filter(|(slot, ..)| witness(*slot));
            let proofs = investigate(
                &make(mutation),
                committee,
                outputs.map(|(_, output)| output),
                evidence.map(|(_, view, piece)| (*view, piece)),
            );
            proofs.iter().flat_map(|(_, culprits)| culprits.iter()).collect()
        }));
    }
}
