//! The observer that tells one behaviour of an engine from another, seeing only its messages.
//!
//! It leaves out what differs between two runs that are really alike: names, view numbers, and
//! which value is which.

use std::hash::Hash;

use twins_forensics::{NodeId, View};

use super::hash;
use super::rivalry::Rivalry;
use super::standing::Standing;
use crate::check::unserved;
use crate::engine::{Journey, Labelled, Timers};
use crate::fault::bit;
use crate::plan::{FaultId, Lie};
use crate::scenario::Scenario;
use crate::search::traffic::Tap;
use crate::sim::{Fate, Happening, History, Observer, Stage};

/// The eventful views that make up a replica's story.
const STORY_VIEWS: usize = 3;
/// A stall of more healed views than this counts as no nearer to a real one.
const MAX_STALL: usize = 12;

/// The kinds of behaviour. Each gets its share of a hunt, however many it has.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Aspect {
    /// What an honest replica did in one step, and in answer to what.
    Reaction,
    /// What an honest replica sent, heard and output in its last few eventful views.
    Story,
    /// How far each of the competing values has come.
    Standing,
    /// For how many healed views how many honest replicas have gone without an output.
    Stall,
}

impl Aspect {
    pub(super) const COUNT: usize = 4;
    /// Each aspect, as many times as it has shares.
    pub(super) const SHARES: [Aspect; 9] = {
        use Aspect::{Reaction, Stall, Standing, Story};
        [Reaction, Reaction, Story, Story, Story, Standing, Standing, Standing, Stall]
    };
}

#[derive(Clone, Copy)]
pub(super) struct Sighting {
    pub(super) aspect: Aspect,
    pub(super) behaviour: u64,
    /// Everyone's stories at the end of the view: the behaviour's surroundings.
    pub(super) scene: u64,
    /// The index of the view.
    pub(super) view: usize,
    /// How near the scenario has come to a fork, or to a stall.
    pub(super) tension: u8,
}

/// What a replica did. Bit `i` stands for the protocol's kind `i`, modulo 64.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Deeds {
    sent: u64,
    /// The kinds in which its last ballot was for another value than one that it has now cast.
    contradicted: u64,
    output: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Chapter {
    deeds: Deeds,
    /// From other instances.
    heard: u64,
    restarted: bool,
}

#[derive(Clone, Default)]
struct Watched {
    chapter: Chapter,
    story: [Chapter; STORY_VIEWS],
    /// By kind and label: the identities that it has heard since it started.
    senders: Vec<(u64, u64)>,
    /// The lies that it has been told in this view.
    misled: u8,
    ever_misled: bool,
    ever_restarted: bool,
}

/// What brought a step about.
#[derive(Clone, Copy, Hash)]
enum Trigger {
    Opening,
    Timer,
    Message(Arrival),
}

#[derive(Clone, Copy, Default, Hash)]
struct Arrival {
    kind: usize,
    /// The views since its own, up to two.
    age: u64,
    from_leader: bool,
    from_misled: u8,
    forgery: Option<u8>,
    /// Whether its sender has been heard in this kind and label before.
    repeated: bool,
    /// Whether those who have been heard in it are a quorum, and whether they are more than t.
    quorum: bool,
    beyond_t: bool,
}

pub(super) struct Coverage<'a> {
    stage: &'a Stage,
    leaders: Vec<NodeId>,
    planned: usize,
    tap: Tap<'a>,
    rivalry: Rivalry<'a>,
    replicas: Vec<Watched>,
    view: usize,
    /// The message that is travelling: its sender, the hash of its labels, and how it arrives.
    travelling: (usize, u64, Arrival),
    /// The step that is running, with its slot.
    step: Option<(usize, Trigger, Deeds)>,
    sightings: Vec<Sighting>,
    /// How many of them are of views that have ended.
    settled: usize,
}

impl<'a> Coverage<'a> {
    pub(super) fn new(stage: &'a Stage, scenario: &Scenario) -> Self {
        Coverage {
            stage,
            leaders: scenario.leaders(),
            planned: scenario.views.len(),
            tap: Tap::new(stage),
            rivalry: Rivalry::new(stage),
            replicas: vec![Watched::default(); stage.instances.len()],
            view: 0,
            travelling: Default::default(),
            step: None,
            sightings: Vec::new(),
            settled: 0,
        }
    }

    /// Each behaviour once, in the first view that showed it.
    pub(super) fn finish(mut self) -> (Tap<'a>, Vec<Sighting>) {
        self.sightings.truncate(self.settled);
        self.sightings.sort_by_key(|sighting| sighting.behaviour);
        self.sightings.dedup_by_key(|sighting| sighting.behaviour);
        (self.tap, self.sightings)
    }

    fn sight(&mut self, aspect: Aspect, behaviour: impl Hash, tension: u8) {
        let (behaviour, view) = (hash((aspect, behaviour)), self.view);
        self.sightings.push(Sighting { aspect, behaviour, scene: 0, view, tension });
    }

    fn begin_step(&mut self, step: Option<(usize, Trigger)>) {
        let next = step.map(|(slot, cause)| (slot, cause, Deeds::default()));
        let Some((slot, cause, deeds)) = std::mem::replace(&mut self.step, next) else { return };
        if deeds == Deeds::default() {
            return;
        }
        let Watched { chapter, ever_restarted, .. } = &mut self.replicas[slot];
        chapter.deeds.sent |= deeds.sent;
        chapter.deeds.contradicted |= deeds.contradicted;
        chapter.deeds.output |= deeds.output;
        let restarted = (chapter.restarted, *ever_restarted);
        if self.stage.honest[slot] {
            // A rare reaction is worth following up, however far from a fork.
            let tension = self.rivalry.standing.tension;
            self.sight(Aspect::Reaction, (cause, deeds, restarted, tension / 2), 0);
        }
    }
}

impl Observer for Coverage<'_> {
    fn travels(
        &mut self,
        from: usize,
        message: &dyn Labelled,
        journey: Journey,
    ) -> Result<(), String> {
        self.tap.travels(from, message, journey)?;
        let (open, kind) = (View(self.view as u64 + 1), self.tap.kind());
        let label =
            Some(message.view()).filter(|&view| view != View::GENESIS).unwrap_or(open).min(open);
        let leader = self.leaders.get(label.0 as usize - 1);
        let sender = &self.replicas[from];
        let arrival = Arrival {
            kind,
            age: (open.0 - label.0).min(2),
            from_leader: leader == Some(&self.stage.instances[from].node),
            from_misled: sender.misled | u8::from(sender.ever_misled) << 2,
            forgery: journey.forgery,
            ..Arrival::default()
        };
        self.travelling = (
            from,
            hash((kind, message.view(), message.height(), message.round(), message.tag())),
            arrival,
        );
        self.rivalry.travels(message);
        Ok(())
    }

    fn arrives(&mut self, to: usize, fate: Fate) {
        self.tap.arrives(to, fate);
        if fate != Fate::Delivered {
            return;
        }
        let ((from, label, mut arrival), replica) = (self.travelling, &mut self.replicas[to]);
        if from != to {
            replica.chapter.heard |= bit(arrival.kind);
        }
        if self.stage.honest[to] {
            let place =
                replica.senders.iter().rposition(|(known, _)| *known == label).unwrap_or_else(
                    || {
                        replica.senders.push((label, 0));
                        replica.senders.len() - 1
                    },
                );
            let (heard, sender) =
                (&mut replica.senders[place].1, bit(self.stage.instances[from].node.index()));
            arrival.repeated = *heard & sender != 0;
            *heard |= sender;
            let weight = self.rivalry.weight_of(*heard);
            arrival.quorum = weight >= self.stage.thresholds.quorum;
            arrival.beyond_t = weight > self.stage.thresholds.tolerated;
        }
        self.rivalry.arrives(to);
        self.begin_step(Some((to, Trigger::Message(arrival))));
    }

    fn sent(&mut self, slot: usize, message: &dyn Labelled) {
        let kind = self.stage.kind_index(message.kind()).unwrap_or(0);
        let contradicted = self.rivalry.sent(slot, kind, message, self.view);
        if let Some((_, _, deeds)) = &mut self.step {
            deeds.sent |= bit(kind);
            deeds.contradicted |= contradicted;
        }
    }

    fn applies(&mut self, fault: FaultId) {
        self.tap.applies(fault);
    }

    fn happens(&mut self, slot: usize, what: Happening<'_>) {
        match &what {
            Happening::Opening => self.begin_step(Some((slot, Trigger::Opening))),
            Happening::Timer { .. } => self.begin_step(Some((slot, Trigger::Timer))),
            Happening::Output(output) => {
                self.rivalry.output(slot, output, self.view);
                self.step.iter_mut().for_each(|(_, _, deeds)| deeds.output = true);
            }
            Happening::Restart { .. } => {
                self.begin_step(None);
                let replica = &mut self.replicas[slot];
                (replica.chapter.restarted, replica.ever_restarted) = (true, true);
                replica.senders.clear();
            }
            Happening::Misled { lie, .. } => {
                let replica = &mut self.replicas[slot];
                replica.misled |= if *lie == Lie::Leads { 1 } else { 2 };
                replica.ever_misled = true;
            }
            _ => {}
        }
        self.tap.happens(slot, what);
    }

    fn closes(&mut self, history: &History, timers: &Timers) {
        self.tap.closes(history, timers);
        self.begin_step(None);
        self.rivalry.closes(history);
        let healed = (self.view + 1).saturating_sub(self.planned);
        let Standing { tension, shape } = self.rivalry.standing;
        let mut scene: u64 = 0;
        for slot in 0..self.replicas.len() {
            let Watched { chapter, story, misled, .. } = &mut self.replicas[slot];
            let chapter = std::mem::take(chapter);
            let eventful = (chapter.heard != 0 || chapter.restarted) && chapter != story[0];
            if eventful {
                story.rotate_right(1);
                story[0] = chapter;
            }
            *misled = 0;
            let (honest, story) = (self.stage.honest[slot], hash(*story));
            scene = scene.wrapping_add(hash((story, honest)).rotate_left(29));
            if honest && eventful && healed == 0 {
                self.sight(Aspect::Story, (story, tension), tension);
            }
        }
        let waiting = unserved(self.stage, history).len();
        self.sight(Aspect::Standing, shape, tension);
        if healed > 0 && waiting > 0 {
            self.sight(Aspect::Stall, (healed, waiting, shape), healed.min(MAX_STALL) as u8);
        }
        self.sightings[self.settled..].iter_mut().for_each(|sighting| sighting.scene = scene);
        (self.settled, self.view) = (self.sightings.len(), self.view + 1);
    }
}
