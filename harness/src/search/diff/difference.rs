//! The first thing that a replica of one build does, and that of the other does not.

use std::fmt;

use itertools::Itertools;

use super::acts::{Act, Acts, Deed};
use crate::run::{Moment, Run, text};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Side {
    This,
    Other,
}

impl Side {
    pub(super) fn opposite(self) -> Side {
        if self == Side::This { Side::Other } else { Side::This }
    }
}

pub(in crate::search) struct Difference {
    /// The build that does it.
    pub(super) side: Side,
    pub(super) act: Act,
    /// What that replica does in its place in the opposite build.
    pub(super) instead: Option<Act>,
    /// The panic or livelock by which only that build does not get so far.
    pub(super) ending: Option<String>,
}

impl Difference {
    /// `own` is the run that has the act, and `opposite` the one that lacks it.
    pub(super) fn new(side: Side, act: &Act, own: &Acts, opposite: &Acts) -> Difference {
        let is_shared = |rival: &&Act| own.in_place_of(act).any(|it| it.deed == rival.deed);
        let instead = opposite.in_place_of(act).find(|rival| !is_shared(rival)).cloned();
        let is_cut_short = opposite.all.last().is_none_or(|last| last.tick <= act.tick)
            && instead.is_none()
            && own.ending != opposite.ending;
        let ending = opposite.ending.clone().filter(|_| is_cut_short);
        Difference { side, act: act.clone(), instead, ending }
    }

    pub(super) fn act_of(&self, side: Side) -> Option<&Act> {
        if side == self.side { Some(&self.act) } else { self.instead.as_ref() }
    }

    /// Differences that share it are taken for one. It says what this build does, beside the other.
    pub(super) fn name(&self) -> String {
        let (noun, side) = match self.ending {
            Some(_) => ("halt", self.side.opposite()),
            None => (self.act.deed.noun(), self.side),
        };
        match side {
            _ if self.instead.is_some() => format!("{noun}-changed"),
            Side::This => format!("{noun}-added"),
            Side::Other => format!("{noun}-missing"),
        }
    }

    /// Its place in this build's run.
    pub(super) fn moment(&self, run: &Run) -> Moment {
        let Act { node, view, tick, deed, .. } = self.act_of(Side::This).unwrap_or(&self.act);
        let ballot = if let Deed::Casts(ballot) = deed { Some(ballot) } else { None };
        // The report shows what it had heard.
        let text = self.to_string().lines().take(3).join("\n");
        run.moment((*node).into(), *view, run.events_until(*view, *tick), ballot, text)
    }

    fn tell(&self, side: Side) -> String {
        match (self.act_of(side), &self.ending, &self.act.deed) {
            (Some(act), ..) => act.deed.to_string(),
            (None, Some(ending), _) => {
                format!("its run has ended: {}", text(ending.lines().next().unwrap_or_default()))
            }
            (None, None, Deed::Casts(_)) => "does not cast that".to_owned(),
            (None, None, Deed::Outputs { .. }) => "does not output that".to_owned(),
            (None, None, Deed::Accuses(node)) => format!("does not accuse {node}"),
        }
    }
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Act { node, view, grounds, .. } = &self.act;
        let event = grounds.iter().map(|it| format!(", {}", it.event)).join("");
        writeln!(f, "{node} acts differently in view {view}{event}")?;
        writeln!(f, "  this build:   {}", self.tell(Side::This))?;
        writeln!(f, "  other build:  {}", self.tell(Side::Other))?;
        match grounds.as_ref().map_or(&[][..], |it| &it.heard) {
            [] => write!(f, "  it had heard no ballot"),
            heard => write!(f, "  it had heard: {}", heard.join("\n                ")),
        }
    }
}
