//! Links that keep order and retransmit, as TCP does.
//!
//! A message joins its links as it is sent, even if it is held for a later view. Only the oldest of
//! a link may arrive, and the others wait for it.

use super::Fate;
use super::event_loop::OpenView;
use super::stage::Stage;
use super::state::OrderedLinks;
use crate::engine::{Engine, Envelope, Journey, To};
use crate::plan::Wait;

pub(super) fn join_links<M>(links: &mut OrderedLinks<M>, stage: &Stage, envelope: &Envelope<M>) {
    let from = envelope.from as usize;
    let (receivers, left_out) = stage.addressees(from, &envelope.to);
    for &to in receivers.iter().filter(|to| !left_out.contains(to)) {
        links.entry((from, to as usize)).or_default().insert(envelope.journey.number, None);
    }
}

impl<E: Engine> OpenView<'_, E> {
    /// Gives the fate of a message, which would be `fate` on another link. One that is stopped tries
    /// again in the next view, unless a faulty sender withholds it.
    pub(super) fn keep_order(
        &mut self,
        envelope: &Envelope<E::Message>,
        to: usize,
        fate: Fate,
    ) -> Fate {
        let Envelope { from, journey, .. } = *envelope;
        // These come from a faulty sender, who keeps to no order.
        if journey.forgery.is_some() || journey.copy {
            return fate;
        }
        let link = self.state.ordered.entry((from as usize, to)).or_default();
        match fate {
            Fate::Late { .. } | Fate::Delayed { .. } => {}
            _ if link.range(..journey.number).next().is_some() => {
                // It has had its chance of a delay.
                let journey = Journey { late: true, ..journey };
                let waiting = Envelope { to: To::Slot(to as u32), journey, ..envelope.clone() };
                link.insert(journey.number, Some(waiting));
                return Fate::Queued;
            }
            Fate::Partitioned | Fate::Down => self.retransmit(envelope, to),
            Fate::Dropped { .. } if self.stage.honest[from as usize] => {
                self.retransmit(envelope, to)
            }
            _ => {
                link.remove(&journey.number);
                self.ctx.outflow.queue.extend(link.values_mut().next().and_then(Option::take));
            }
        }
        fate
    }

    fn retransmit(&mut self, envelope: &Envelope<E::Message>, to: usize) {
        self.postpone(envelope, to, Wait::Until(self.ctx.view.next()), false);
    }
}
