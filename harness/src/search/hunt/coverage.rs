//! The observer of a hunt's runs. It turns events into steps and checkpoints for the feedbacks, and
//! notes each turn's traffic and how deep the faults went.

use twins_forensics::View;

use super::configuration::Configuration;
use super::draft::{Draft, Layout};
use super::feedback::{Behaviour, Checkpoint, Deeds, Feedback, Prompt, Race, Step, kind_bit};
use super::weights::FeedbackPart;
use super::withholding::Withholding;
use crate::check::unserved;
use crate::engine::{Journey, Labelled, Timers};
use crate::plan::{Fault, FaultId};
use crate::search::probe::{Tap, Traffic};
use crate::search::summary::Depth;
use crate::sim::{Fate, Happening, History, Observer, Stage};

/// A behaviour, as one run showed it.
#[derive(Clone, Copy)]
pub(super) struct Sighting {
    /// The index of the feedback that tells it.
    pub(super) feedback: usize,
    pub(super) behaviour: Behaviour,
    /// What else was going on.
    pub(super) context: u64,
    /// The index of the draft's turn, or their number once the network has healed.
    pub(super) turn: usize,
}

/// What one run has shown.
pub(super) struct Covered {
    /// By turn.
    pub(super) traffic: Traffic,
    /// The faults that its contests came to, each with its turn.
    pub(super) withheld: Vec<(usize, Fault)>,
    pub(super) deepest: Depth,
    /// Each behaviour, as it was first shown.
    pub(super) sightings: Vec<Sighting>,
}

/// The message that is on its way to its receivers.
#[derive(Clone, Copy, Default)]
struct Travelling {
    from: usize,
    kind: usize,
}

pub(super) struct Coverage<'a> {
    stage: &'a Stage,
    draft: &'a Draft,
    layout: &'a Layout,
    planned: u64,
    tap: Tap<'a>,
    race: Race<'a>,
    withholding: Option<Withholding<'a>>,
    feedbacks: Vec<Box<dyn Feedback>>,
    /// By slot: whether it has crashed, and has yet to start again.
    crashed: Vec<bool>,
    /// The views that have ended, the checkpoints that have passed, and the draft's current turn.
    views: u64,
    checkpoints: usize,
    turn: usize,
    /// The height that honest replicas are at, and the round of their last message.
    position: Depth,
    deepest: Depth,
    travelling: Travelling,
    step: Option<Step>,
    sightings: Vec<Sighting>,
}

impl<'a> Coverage<'a> {
    pub(super) fn new(
        configuration: &'a Configuration,
        draft: &'a Draft,
        layout: &'a Layout,
        feedbacks: &[&FeedbackPart],
    ) -> Self {
        let stage = &*configuration.stage;
        let withholding = || Withholding::new(stage, &configuration.model, draft, layout);
        Coverage {
            stage,
            withholding: draft.is_contested().then(withholding),
            draft,
            layout,
            planned: layout.scenario.planned_views(),
            tap: Tap::new(stage),
            race: Race::new(stage),
            feedbacks: feedbacks.iter().filter_map(|part| Some(part.new?())).collect(),
            crashed: vec![false; stage.instances.len()],
            views: 0,
            checkpoints: 0,
            turn: 0,
            position: Depth { height: stage.outputs_a_log().into(), round: 0 },
            deepest: Depth::default(),
            travelling: Travelling::default(),
            step: None,
            sightings: Vec::new(),
        }
    }

    pub(super) fn finish(mut self) -> Covered {
        self.sightings.sort_by_key(|one| (one.feedback, one.behaviour.id));
        self.sightings.dedup_by_key(|one| (one.feedback, one.behaviour.id));
        Covered {
            traffic: self.tap.traffic,
            withheld: self.withholding.map(Withholding::finish).unwrap_or_default(),
            deepest: self.deepest,
            sightings: self.sightings,
        }
    }

    /// Nothing new can happen before the first fault.
    fn is_watching(&self) -> bool {
        self.views >= self.layout.frame.quiet
    }

    /// In a contest, the turn whose rules would meet a message now.
    fn contested_turn(&self, message: &dyn Labelled) -> Option<usize> {
        self.withholding.as_ref()?;
        let turn = match self.layout.frame.address {
            _ if self.views >= self.planned => return None,
            Some(address) => self.draft.turn_after(address.round_of(message)?),
            None => self.turn,
        };
        Some(turn).filter(|&turn| turn < self.draft.turns.len())
    }

    fn note_fault(&mut self) {
        self.deepest = self.deepest.max_each(self.position);
    }

    fn begin_step(&mut self, next: Option<(usize, Prompt)>) {
        let honest = |slot: usize| self.stage.honest[slot];
        let next = next.map(|(slot, trigger)| Step {
            slot,
            honest: honest(slot),
            trigger,
            deeds: Deeds::default(),
        });
        if let Some(step) = std::mem::replace(&mut self.step, next) {
            self.feedbacks.iter_mut().for_each(|feedback| feedback.step(&step));
        }
    }

    fn checkpoint(&mut self, history: Option<&History>) {
        self.begin_step(None);
        let race = self.race.checkpoint(history.is_some_and(History::forked));
        let at = Checkpoint {
            tension: self.race.tension(),
            race,
            has_healed: self.views >= self.planned,
        };
        let first = self.sightings.len();
        let mut shown = Vec::new();
        for (feedback, one) in self.feedbacks.iter_mut().enumerate() {
            one.checkpoint(&at, &mut shown);
            let sight = |behaviour| Sighting { feedback, behaviour, context: 0, turn: self.turn };
            self.sightings.extend(shown.drain(..).map(sight));
        }
        let context = self.feedbacks.iter().fold(0, |all, one| all ^ one.context());
        self.sightings[first..].iter_mut().for_each(|sighting| sighting.context = context);
        self.checkpoints += 1;
    }

    /// The draft's turn that a message belongs to, if any. The first of a later turn ends this one.
    fn turn_of(&mut self, from: usize, message: &dyn Labelled) -> Option<usize> {
        let Some(address) = self.layout.frame.address.filter(|_| self.views < self.planned) else {
            return Some(self.turn);
        };
        let turn =
            self.draft.turn_after(address.round_of(message)?).min(self.draft.turns.len() - 1);
        if turn > self.turn && self.stage.honest[from] {
            self.checkpoint(None);
            self.turn = turn;
        }
        Some(turn)
    }
}

impl Observer for Coverage<'_> {
    fn travels(
        &mut self,
        from: usize,
        message: &dyn Labelled,
        journey: Journey,
    ) -> Result<(), String> {
        let open = View(self.views + 1);
        if self.stage.honest[from] {
            self.position.round =
                message.round().unwrap_or(if self.stage.time.is_lockstep() { open.0 } else { 0 });
        }
        if !self.is_watching() {
            return Ok(());
        }
        let turn = self.turn_of(from, message);
        self.tap.file(turn, from, message);
        self.tap.note_forgery(message, journey);
        self.race.travels(message);
        let contested = self.contested_turn(message);
        self.withholding.iter_mut().for_each(|it| it.travels(contested, from, message, journey));
        let kind = self.stage.kind_index(message.kind()).unwrap_or(0);
        self.travelling = Travelling { from, kind };
        Ok(())
    }

    fn intercept(&mut self, to: usize) -> Fate {
        let open = View(self.views + 1);
        self.withholding.as_mut().map_or(Fate::Delivered, |it| it.intercept(to, open))
    }

    fn follows_tests(&self) -> bool {
        self.is_watching() && self.views < self.planned && !self.feedbacks.is_empty()
    }

    fn arrives(&mut self, to: usize, fate: Fate) {
        if matches!(fate, Fate::Partitioned | Fate::Dropped { .. } | Fate::Delayed { .. }) {
            self.note_fault();
        }
        if !self.is_watching() {
            return;
        }
        self.tap.arrives(to, fate);
        if fate != Fate::Delivered {
            return;
        }
        self.race.arrives(to);
        self.withholding.iter_mut().for_each(|it| it.arrives(to));
        let Travelling { from, kind } = self.travelling;
        self.begin_step(Some((to, if from == to { Prompt::Itself } else { Prompt::Heard(kind) })));
    }

    fn sent(&mut self, slot: usize, message: &dyn Labelled) {
        if !self.is_watching() {
            return;
        }
        let kind = self.stage.kind_index(message.kind()).unwrap_or(0);
        let contested = self.contested_turn(message);
        self.withholding.iter_mut().for_each(|it| it.sent(contested, slot, message));
        let contradicted = self.race.sent(slot, kind, message, self.checkpoints);
        if let Some(Step { deeds, .. }) = &mut self.step {
            deeds.sent |= kind_bit(kind);
            deeds.contradicted |= contradicted;
        }
    }

    fn applies(&mut self, fault: FaultId) {
        self.note_fault();
        self.tap.applies(fault);
    }

    fn happens(&mut self, slot: usize, what: Happening<'_>) {
        if let Happening::Output(output) = &what
            && self.stage.honest[slot]
            && self.stage.outputs_a_log()
        {
            self.position.height = self.position.height.max(output.height.saturating_add(1));
        }
        if !self.is_watching() {
            return;
        }
        match &what {
            Happening::Opening => {
                let trigger = if std::mem::take(&mut self.crashed[slot]) {
                    Prompt::Restart
                } else {
                    Prompt::Itself
                };
                self.begin_step(Some((slot, trigger)));
            }
            Happening::Timer { .. } => self.begin_step(Some((slot, Prompt::Itself))),
            Happening::Output(output) => {
                self.race.output(slot, output, self.checkpoints);
                self.withholding.iter_mut().for_each(|it| it.output(slot, output));
                self.step.iter_mut().for_each(|step| step.deeds.output = true);
            }
            Happening::Restart { .. } => self.crashed[slot] = true,
            Happening::Test(test) => self.feedbacks.iter_mut().for_each(|it| it.test(*test)),
            _ => {}
        }
        self.tap.happens(slot, what);
    }

    fn has_seen_enough(&self, history: &History) -> bool {
        self.stage.outputs_a_log()
            && !history.heights.served.is_empty()
            && unserved(self.stage, history).is_empty()
    }

    fn closes(&mut self, history: &History, timers: &Timers) {
        if self.is_watching() {
            self.tap.closes(history, timers);
            self.checkpoint(Some(history));
        }
        self.views += 1;
        if self.views >= self.planned {
            self.turn = self.draft.turns.len();
        } else if self.layout.frame.address.is_none() {
            self.turn = self.draft.turn_after(self.views.saturating_sub(self.layout.frame.quiet));
        }
    }
}
