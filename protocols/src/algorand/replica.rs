//! The Algorand replica. In each step it speaks, if selected, and then listens; what it hears
//! decides what it says in the next.

use twins_forensics::{NodeId, Output, Value, View};
use twins_harness::{Cloning, Context, Engine, Setup, Timer};

use super::messages::{BOTTOM, Bit, Choice, Message};
use super::sortition::{self, Sortition};
use crate::common::mutation::Mutation;
use crate::common::vote_count::VoteCount;

type Ctx<'a> = Context<'a, Replica>;

/// Timer ids, which are also their ticks into the step. All replicas speak before any closes it.
const SPEAK: u32 = 1;
const CLOSE: u32 = 2;

#[derive(Clone, Hash)]
pub(super) struct Replica {
    mutation: Option<Mutation>,
    sortition: Sortition,
    step: View,
    /// What it says in this step.
    choice: Choice,
    /// The step in which an Ending Condition held. Its choice never changes again.
    ended: Option<View>,
    heard: Heard,
}

/// The valid messages of one step.
#[derive(Clone, Default, Hash)]
struct Heard {
    votes: VoteCount<Choice>,
    /// The lowest lot, and the value that came with it.
    lowest: Option<(u64, Value)>,
}

impl Heard {
    /// A value other than ⊥ that has `threshold` votes with this bit.
    fn value_with(&self, bit: Option<Bit>, threshold: u64) -> Option<Value> {
        let mut reached = self.votes.reaching(threshold);
        let choice = reached.find(|choice| choice.bit == bit && choice.value.as_str() != BOTTOM)?;
        Some(choice.value.clone())
    }

    /// The bit that has `threshold` votes, whatever their values.
    fn bit_with(&self, threshold: u64) -> Option<Bit> {
        [Bit::Zero, Bit::One].into_iter().find(|&bit| {
            let votes = self.votes.iter().filter(|(choice, _)| choice.bit == Some(bit));
            votes.map(|(_, weight)| weight).sum::<u64>() >= threshold
        })
    }

    /// The last bit of the lowest lot: common to all whenever an honest member drew that lot.
    fn coin(&self) -> Bit {
        if self.lowest.as_ref().is_some_and(|(lot, _)| lot % 2 == 1) { Bit::One } else { Bit::Zero }
    }
}

fn or_bottom(value: Option<Value>) -> Value {
    value.unwrap_or_else(|| BOTTOM.into())
}

impl Replica {
    pub(super) fn new(setup: &Setup<'_>) -> Replica {
        Replica {
            mutation: Mutation::named(setup.mutation),
            sortition: Sortition::new(setup.seed, setup.node),
            step: View(1),
            choice: Choice { bit: None, value: setup.input.clone() },
            ended: None,
            heard: Heard::default(),
        }
    }

    /// Moves to `step` on what it heard in the one before.
    fn advance(&mut self, step: View, t_h: u64) {
        self.step = step;
        let heard = std::mem::take(&mut self.heard);
        let Choice { bit, value } = &mut self.choice;
        match step.0 {
            _ if self.ended.is_some() => {}
            // Graded Consensus, on the proposal with the lowest lot.
            ..=2 => *value = or_bottom(heard.lowest.map(|(_, value)| value)),
            3 => *value = or_bottom(heard.value_with(None, t_h)),
            4 => {
                let grade_2 = heard.value_with(None, t_h);
                *bit = Some(if grade_2.is_some() { Bit::Zero } else { Bit::One });
                *value = or_bottom(grade_2.or_else(|| heard.value_with(None, t_h.div_ceil(2))));
            }
            // Coin-Fixed-To-0, with Ending Condition 0.
            s if s % 3 == 2 => {
                *bit = heard.bit_with(t_h).or(Some(Bit::Zero));
                if let Some(agreed) = heard.value_with(Some(Bit::Zero), t_h) {
                    *bit = Some(Bit::Zero);
                    *value = agreed;
                    self.ended = Some(step);
                }
            }
            // Coin-Fixed-To-1, with Ending Condition 1.
            s if s % 3 == 0 => {
                *bit = heard.bit_with(t_h).or(Some(Bit::One));
                if heard.bit_with(t_h) == Some(Bit::One) {
                    *value = BOTTOM.into();
                    self.ended = Some(step);
                }
            }
            // Coin-Genuinely-Flipped.
            _ => *bit = heard.bit_with(t_h).or(Some(heard.coin())),
        }
    }

    /// A replica that has ended goes on voting its decision. If it fell silent, as the paper has
    /// it, the others could fall short of t_H and turn to the other bit with only t faults.
    fn speak(&self, ctx: &mut Ctx<'_>) {
        let step = self.step;
        let choice = self.choice.clone();
        if self.ended == Some(step) {
            ctx.output(Output::new(step, choice.value.clone()));
        }
        let silent = self.ended.is_some() && self.mutation == Some(Mutation::SilentAfterEnd);
        if !silent && let Some(credential) = self.sortition.draw(step, ctx.committee()) {
            self.save(ctx);
            let signature = ctx.sign(&choice.statement(step));
            ctx.broadcast(Message { step, choice, credential, signature });
        }
    }

    /// Writes its choice to disk, and also the votes that it has heard in this step. Nobody
    /// repeats those, and the next choice is safe only if it counts every honest one.
    fn save(&self, ctx: &mut Ctx<'_>) {
        ctx.checkpoint(|| self.clone());
    }

    fn open(&mut self, step: View, ctx: &mut Ctx<'_>) {
        if step > self.step {
            let t_h = sortition::threshold(ctx.committee(), self.mutation);
            self.advance(step, ctx.told_quorum().unwrap_or(t_h));
            self.save(ctx);
        }
        for id in [SPEAK, CLOSE] {
            ctx.set_timer(Timer::in_view(self.step).with_id(id), id.into());
        }
    }
}

impl Engine for Replica {
    type Message = Message;
    type Evidence = ();
    const CLONING: Option<Cloning<Self>> = Some(Cloning::derived());

    fn start(&mut self, view: View, ctx: &mut Ctx<'_>) {
        crate::common::recover(self, ctx);
        self.open(view, ctx);
    }

    fn on_message(&mut self, from: NodeId, message: &Message, ctx: &mut Ctx<'_>) {
        let Message { step, choice, credential, signature } = message;
        let committee = ctx.committee();
        if *step == self.step
            && self.ended.is_none()
            && choice.fits(*step)
            && let Some(lot) = self.sortition.check((from, credential), *step, committee)
            && committee.verify(from, &choice.statement(*step), signature).is_ok()
        {
            self.heard.votes.add(from, choice.clone(), committee);
            if self.heard.lowest.as_ref().is_none_or(|(lowest, _)| lot < *lowest) {
                self.heard.lowest = Some((lot, choice.value.clone()));
            }
        }
    }

    fn on_timer(&mut self, timer: Timer, ctx: &mut Ctx<'_>) {
        if timer.id == SPEAK { self.speak(ctx) } else { self.open(self.step.next(), ctx) }
    }
}
