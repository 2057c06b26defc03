//! `pause` and `late`: an instance is slow, as a whole or in its timers. It stays honest.

use rand::seq::IndexedRandom;

use super::{Aim, FaultKind, Handler, Odds, Reader, delay, scalar};
use crate::input::{Fields, Key, NAMES, Node, Read, Shape, counted, key};
use crate::plan::{Fault, Lag, Wait};
use crate::scenario::Scenario;

const KEYS: &[Key] =
    &[key("instance", NAMES, "Who is slow."), key("ticks", Shape::Number(1), "For how long.")];
const TIMER: &[Key] = &[key(
    "timer",
    Shape::Text,
    "The name of the timers, or its first words. Default: all of them.",
)];
const REQUIRED: &[&str] = &["instance", "ticks"];

pub(super) const PAUSE: Handler = Handler {
    kind: FaultKind::Pause,
    key: key(
        "pause",
        Shape::Some(&Shape::Fields(&[KEYS], REQUIRED)),
        "Instances that handle nothing for a time, as the view opens. Their messages and timers wait.",
    ),
    read: |node, reader| {
        let fields = node.fields("{instance, ticks}", &[KEYS])?;
        Ok(read(&fields, reader)?.map(Fault::Pause).collect())
    },
    write: |fault| if let Fault::Pause(lag) = fault { Some(write(lag, &None)) } else { None },
    tell: |fault| match fault {
        Fault::Pause(lag) => {
            Some(format!("{} pauses for {}", lag.instance, counted(lag.ticks, "tick")))
        }
        _ => None,
    },
    draw: |aim| draw(aim).into_iter().map(Fault::Pause).collect(),
    smaller: |fault| match fault {
        Fault::Pause(lag) => rounder(lag).map(Fault::Pause).collect(),
        _ => Vec::new(),
    },
};

pub(super) const LATE: Handler = Handler {
    kind: FaultKind::Late,
    key: key(
        "late",
        Shape::Some(&Shape::Fields(&[KEYS, TIMER], REQUIRED)),
        "Timers that an instance sets in this view, and that fire later.",
    ),
    read: read_late,
    write: |fault| if let Fault::Late(lag, timer) = fault { Some(write(lag, timer)) } else { None },
    tell: |fault| {
        let Fault::Late(Lag { instance, ticks, .. }, timer) = fault else { return None };
        let named = timer.as_ref().map(|name| format!(" {name:?}")).unwrap_or_default();
        Some(format!("each timer{named} of {instance} fires {} late", counted(ticks, "tick")))
    },
    draw: |aim| {
        let timer = aim.abilities.timers.choose(aim.rng).filter(|_| aim.rng.mostly());
        draw(aim).into_iter().map(|lag| Fault::Late(lag, timer.cloned())).collect()
    },
    smaller: |fault| match fault {
        Fault::Late(lag, timer) => {
            rounder(lag).map(|lag| Fault::Late(lag, timer.clone())).collect()
        }
        _ => Vec::new(),
    },
};

fn read(fields: &Fields<'_>, reader: &Reader<'_>) -> Read<impl Iterator<Item = Lag> + use<>> {
    let ticks = fields.require("ticks")?.number("a number of ticks", 1..=Scenario::MAX_TICKS)?;
    let position = Some(fields.node.position);
    let instances = reader.roster.instances(fields.require("instance")?)?;
    Ok(instances.into_iter().map(move |instance| Lag { instance, ticks, position }))
}

fn read_late(node: &Node, reader: &Reader<'_>) -> Read<Vec<Fault>> {
    let fields = node.fields("{instance, timer, ticks}", &[KEYS, TIMER])?;
    let timer = fields.read("timer", |name| Ok(name.text("a timer's name")?.trim().to_owned()))?;
    Ok(read(&fields, reader)?.map(|lag| Fault::Late(lag, timer.clone())).collect())
}

fn write(lag: &Lag, timer: &Option<String>) -> Vec<String> {
    let timer = timer.as_ref().map(|name| format!("timer: {}", scalar(name)));
    let fields =
        [Some(format!("instance: {}", lag.instance)), timer, Some(format!("ticks: {}", lag.ticks))];
    fields.into_iter().flatten().collect()
}

/// What matters is which of the others' timers it outlasts.
fn draw(aim: &mut Aim<'_>) -> Vec<Lag> {
    let unit = aim.deadlines.choose(aim.rng).copied().unwrap_or(1);
    let ticks = (unit.saturating_mul(aim.rng.any_size(7)) / 2 + 1).min(Scenario::MAX_TICKS);
    let everyone = aim.everyone();
    let slow = if aim.rng.mostly() { aim.one_of(everyone) } else { aim.some_of(everyone) };
    slow.into_iter().map(|instance| Lag { instance, ticks, position: None }).collect()
}

fn rounder(lag: &Lag) -> impl Iterator<Item = Lag> {
    delay::rounder(Wait::Ticks(lag.ticks)).into_iter().filter_map(|wait| match wait {
        Wait::Ticks(ticks @ 1..) => Some(Lag { ticks, ..lag.clone() }),
        _ => None,
    })
}
