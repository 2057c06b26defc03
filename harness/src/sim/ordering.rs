//! Links that keep order and retransmit, as TCP does.
//!
//! A link numbers its messages. Only the next in number may arrive, and later ones wait for it.

use std::collections::BTreeMap;

use super::Fate;
use super::event_loop::OpenView;
use super::state::OrderedLink;
use crate::engine::{Engine, Envelope, Journey, To};
use crate::plan::Wait;

impl<E: Engine> OpenView<'_, E> {
    /// Gives one receiver's copy of a message its number, unless it has one. A forgery or a copy
    /// has none, since it comes from a faulty sender, who keeps to no order.
    pub(super) fn number(
        &mut self,
        envelope: &Envelope<E::Message>,
        to: usize,
    ) -> Option<Envelope<E::Message>> {
        let mut journey = envelope.journey;
        if journey.forgery.is_some() || journey.copy {
            return None;
        }
        if journey.number == 0 {
            let link = self.link(envelope, to);
            link.sent += 1;
            journey.number = link.sent;
        }
        Some(Envelope { to: To::Slot(to as u32), journey, ..envelope.clone() })
    }

    /// Gives the fate of a numbered message, which would be `fate` on another link. One that is
    /// stopped tries again in the next view, unless a faulty sender withholds it.
    pub(super) fn keep_order(
        &mut self,
        envelope: &Envelope<E::Message>,
        to: usize,
        fate: Fate,
    ) -> Fate {
        let (number, honest) = (envelope.journey.number, self.stage.honest[envelope.from as usize]);
        let link = self.link(envelope, to);
        match fate {
            Fate::Late { .. } | Fate::Delayed { .. } => {}
            _ if number > link.ended + 1 => {
                // It has had its chance of a delay.
                let journey = Journey { late: true, ..envelope.journey };
                link.waiting.insert(number, Envelope { journey, ..envelope.clone() });
                return Fate::Queued;
            }
            Fate::Partitioned | Fate::Down => self.retransmit(envelope, to),
            Fate::Dropped { .. } if honest => self.retransmit(envelope, to),
            _ => {
                link.ended = number;
                let next = link.waiting.remove(&(number + 1));
                self.ctx.effects.queue.extend(next);
            }
        }
        fate
    }

    fn retransmit(&mut self, envelope: &Envelope<E::Message>, to: usize) {
        self.postpone(envelope, to, Wait::Until(self.ctx.view.next()), false);
    }

    fn link(&mut self, envelope: &Envelope<E::Message>, to: usize) -> &mut OrderedLink<E::Message> {
        let unused = || OrderedLink { sent: 0, ended: 0, waiting: BTreeMap::new() };
        self.state.ordered.entry((envelope.from as usize, to)).or_insert_with(unused)
    }
}
