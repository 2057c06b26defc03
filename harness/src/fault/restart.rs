//! `restart`: an instance crashes, as the view opens or at some message that it sends.

use std::fmt;

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::{Aim, FaultKind, Handler, Odds, Reader, delay, rule, scalar};
use crate::input::{Key, NAMES, Node, Read, Shape, counted, key};
use crate::plan::{Crash, Fault, Labels, Restart, Spans, Trigger, Wait};
use crate::scenario::Scenario;

#[rustfmt::skip]
const KEYS: &[Key] = &[
    key("instance", NAMES, "Who restarts."),
    key("state", Shape::Word(&["kept", "lost"]), "kept: what the engine made durable. lost: nothing, which makes the node faulty."),
    key("after", Shape::Kind, "It crashes right after it first sends this kind in the view. Default: as the view opens."),
    key("before", Shape::Kind, "In place of after: it crashes as it is about to send this kind, and the message never leaves."),
    key("unsynced", Shape::Number(0), "With state: kept, how many of the records that it has not synced survive. Default: 0."),
    key("down", Shape::Number(0), "The ticks until it starts again, unless the network heals sooner. Default: 0."),
];

pub(super) const HANDLER: Handler = Handler {
    kind: FaultKind::Restart,
    key: key(
        "restart",
        Shape::Some(&Shape::Fields(&[KEYS, rule::LABELS], &["instance", "state"])),
        "Instances that crash and restart.",
    ),
    read,
    write: |fault| if let Fault::Restart(crash) = fault { Some(write(crash)) } else { None },
    tell: |fault| if let Fault::Restart(crash) = fault { Some(tell(crash)) } else { None },
    draw,
    smaller: |fault| match fault {
        Fault::Restart(crash) => {
            let labelled = fault
                .labels()
                .into_iter()
                .flat_map(rule::smaller_labels)
                .map(|new| fault.clone().with_labels(new));
            smaller(crash).map(Fault::Restart).chain(labelled).collect()
        }
        _ => Vec::new(),
    },
};

fn read(node: &Node, reader: &Reader<'_>) -> Read<Vec<Fault>> {
    let fields = node.fields("{instance, state}", &[KEYS, rule::LABELS])?;
    let states = [("kept", Restart::Kept), ("lost", Restart::Lost)];
    let &(_, state) = fields.require("state")?.choice("state", &states, |state| state.0)?;
    let kind =
        |key| fields.read(key, |name| name.choice("kind", reader.kinds, String::as_str).cloned());
    let after = kind("after")?;
    let before = kind("before")?;
    let number = |key, what, most| Ok(fields.read(key, |n| n.number(what, 0..=most))?.unwrap_or(0));
    let unsynced = number("unsynced", "a number of records", u64::MAX)?;
    let down = number("down", "a number of ticks", Scenario::MAX_TICKS)?;
    let labels = rule::read_labels(&fields)?;
    let complaints = [
        ("before", after.is_some(), "give `after` or `before`, not both"),
        ("unsynced", state == Restart::Lost, "with `state: lost` no record survives"),
    ];
    let idle_labels =
        rule::LABELS.iter().zip([&labels.heights, &labels.rounds]).map(|(key, spans)| {
            let is_idle = after.is_none() && before.is_none() || *spans == Some(Spans(Vec::new()));
            (
                key.name,
                is_idle,
                "this picks among the messages of `after` or `before`; give one, and some numbers",
            )
        });
    for (key, holds, complaint) in complaints.into_iter().chain(idle_labels) {
        if let Some(stated) = fields.get(key).filter(|_| holds) {
            return Err(stated.flaw(complaint));
        }
    }
    let is_before = before.is_some();
    let trigger = before.or(after).map(|kind| Trigger { kind, labels, before: is_before });
    let position = Some(node.position);
    let crash = |instance| {
        Fault::Restart(Crash {
            instance,
            state,
            trigger: trigger.clone(),
            unsynced,
            down,
            position,
        })
    };
    Ok(reader.roster.instances(fields.require("instance")?)?.into_iter().map(crash).collect())
}

fn write(crash: &Crash) -> Vec<String> {
    let mut fields =
        vec![format!("instance: {}", crash.instance), format!("state: {}", crash.state)];
    if let Some(trigger) = &crash.trigger {
        fields.push(format!("{}: {}", trigger.when(), scalar(&trigger.kind)));
        fields.extend(rule::write_labels(&trigger.labels));
    }
    let numbers = [("unsynced", crash.unsynced), ("down", crash.down)].into_iter();
    fields.extend(numbers.filter(|(_, n)| *n > 0).map(|(key, n)| format!("{key}: {n}")));
    fields
}

fn tell(crash: &Crash) -> String {
    let Crash { instance, state, unsynced, down, .. } = crash;
    let at = |one: &Trigger| {
        format!(" right {} its {}{}", one.when(), one.kind, rule::tell_labels(&one.labels))
    };
    let parts = [
        crash.trigger.as_ref().map(at),
        Some(format!(", state {state}")),
        (*unsynced > 0).then(|| format!(" with up to {unsynced} unsynced records")),
        (*down > 0).then(|| format!(", and is down for {}", counted(down, "tick"))),
    ];
    format!("{instance} restarts{}", parts.into_iter().flatten().collect::<String>())
}

pub(super) fn size(crash: &Crash) -> usize {
    let trigger = |one: &Trigger| 1 + usize::from(one.before) + rule::size_of_labels(&one.labels);
    crash.trigger.as_ref().map_or(0, trigger)
        + usize::from(crash.unsynced > 0)
        + delay::significant_digits(crash.down)
}

fn smaller(crash: &Crash) -> impl Iterator<Item = Crash> {
    let own = move || crash.clone();
    let plainer = [
        Crash {
            unsynced: crash.unsynced,
            down: crash.down,
            ..Crash::new(crash.instance, crash.state)
        },
        Crash { trigger: own().trigger.map(|it| Trigger { before: false, ..it }), ..own() },
        Crash { unsynced: 0, ..own() },
    ];
    let downtimes =
        delay::rounder(Wait::Ticks(crash.down)).into_iter().filter_map(move |wait| match wait {
            Wait::Ticks(down) => Some(Crash { down, ..own() }),
            Wait::Until(_) => None,
        });
    plainer.into_iter().chain(downtimes)
}

/// Only an instance that is faulty already loses its state, so the fault bound stays as it was.
fn draw(aim: &mut Aim<'_>) -> Vec<Fault> {
    let stage = aim.stage;
    let faulty = aim.faulty();
    let (state, among) = match !aim.abilities.recovers || (!faulty.is_empty() && aim.rng.rarely()) {
        true => (Restart::Lost, faulty),
        false => (Restart::Kept, stage.honest_instances().collect()),
    };
    let Some((flow, senders)) = aim.flow(&among) else { return Vec::new() };
    let mut crash = Crash::new(senders[0], state);
    let is_triggered = aim.rng.mostly();
    if is_triggered {
        // Under synchrony a message that an honest node withholds is a cut link.
        let before = !stage.declared.synchronous && !aim.rng.mostly();
        let mut sometimes = |label: Option<u64>| label.filter(|_| aim.rng.coin());
        let labels = Labels::exactly(sometimes(flow.height), sometimes(flow.round));
        crash.trigger =
            Some(Trigger { kind: stage.declared.kinds[flow.kind].clone(), labels, before });
    }
    if state == Restart::Kept && aim.abilities.buffers && aim.rng.coin() {
        crash.unsynced = aim.rng.any_size(15);
    }
    if !aim.fair && !stage.declared.synchronous && !aim.rng.mostly() {
        let unit = aim.deadlines.choose(aim.rng).copied().unwrap_or(1);
        crash.down = (unit.saturating_mul(aim.rng.any_size(15)) / 2 + 1).min(Scenario::MAX_TICKS);
    }
    let among = if is_triggered { senders } else { among };
    let who = match aim.rng.random_range(0..3) {
        0 => among,
        1 => aim.one_of(&among),
        _ => aim.some_of(&among),
    };
    who.into_iter().map(|instance| Fault::Restart(Crash { instance, ..crash.clone() })).collect()
}

impl fmt::Display for Restart {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Restart::Kept => "kept",
            Restart::Lost => "lost",
        })
    }
}
