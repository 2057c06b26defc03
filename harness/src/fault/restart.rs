//! `restart`: an instance crashes, as the view opens or at some message that it sends.

use std::fmt;

use rand::RngExt;

use super::{Dice, FaultKind, Handler, Reader, delay, rule, scalar};
use crate::input::{Key, NAMES, Node, Read, Shape, key};
use crate::plan::{Crash, Fault, Restart, Spans, Trigger, Wait};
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
        Fault::Restart(crash) => smaller(crash).into_iter().map(Fault::Restart).collect(),
        _ => Vec::new(),
    },
};

fn read(node: &Node, reader: &Reader<'_>) -> Read<Vec<Fault>> {
    let fields = node.fields("{instance, state}", &[KEYS, rule::LABELS])?;
    let states = [("kept", Restart::Kept), ("lost", Restart::Lost)];
    let &(_, state) = fields.require("state")?.choice("state", &states, |state| state.0)?;
    let kind =
        |key| fields.read(key, |name| name.choice("kind", reader.kinds, String::as_str).cloned());
    let (after, before) = (kind("after")?, kind("before")?);
    let number = |key, what, most| Ok(fields.read(key, |n| n.number(what, 0..=most))?.unwrap_or(0));
    let unsynced = number("unsynced", "a number of records", u64::MAX)?;
    let down = number("down", "a number of ticks", Scenario::MAX_TICKS)?;
    let labels = rule::read_labels(&fields)?;
    let complaints = [
        ("before", after.is_some(), "give `after` or `before`, not both"),
        ("unsynced", state == Restart::Lost, "with `state: lost` no record survives"),
    ];
    let idle_labels = rule::LABELS.iter().zip(&labels).map(|(key, spans)| {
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
    let crash = |instance| {
        let (after, before, position) = (after.clone(), before.clone(), Some(node.position));
        let crash =
            Crash { after, before, unsynced, down, position, ..Crash::new(instance, state) };
        Fault::Restart(with_labels(crash, labels.clone()))
    };
    Ok(reader.roster.instances(fields.require("instance")?)?.into_iter().map(crash).collect())
}

fn with_labels(crash: Crash, labels: [Option<Spans>; 2]) -> Crash {
    let [heights, rounds] = labels.map(|spans| spans.map_or(Vec::new(), |spans| spans.0));
    Crash { heights, rounds, ..crash }
}

fn when(trigger: &Trigger) -> &'static str {
    if trigger.before { "before" } else { "after" }
}

fn write(crash: &Crash) -> Vec<String> {
    let mut fields =
        vec![format!("instance: {}", crash.instance), format!("state: {}", crash.state)];
    if let Some(trigger) = crash.trigger() {
        fields.push(format!("{}: {}", when(&trigger), scalar(&trigger.kind)));
        fields.extend(rule::write_labels(&trigger.labels));
    }
    let numbers = [("unsynced", crash.unsynced), ("down", crash.down)].into_iter();
    fields.extend(numbers.filter(|(_, n)| *n > 0).map(|(key, n)| format!("{key}: {n}")));
    fields
}

fn tell(crash: &Crash) -> String {
    let Crash { instance, state, unsynced, down, .. } = crash;
    let at = |one: Trigger| {
        format!(" right {} its {}{}", when(&one), one.kind, rule::tell_labels(&one.labels))
    };
    let parts = [
        crash.trigger().map(at),
        Some(format!(", state {state}")),
        (*unsynced > 0).then(|| format!(" with up to {unsynced} unsynced records")),
        (*down > 0).then(|| format!(", and is down for {down} ticks")),
    ];
    format!("{instance} restarts{}", parts.into_iter().flatten().collect::<String>())
}

pub(super) fn size(crash: &Crash) -> usize {
    let trigger = |one: Trigger| 1 + usize::from(one.before) + rule::size_of_labels(&one.labels);
    crash.trigger().map_or(0, trigger)
        + usize::from(crash.unsynced > 0)
        + delay::significant_digits(crash.down)
}

fn smaller(crash: &Crash) -> Vec<Crash> {
    let own = || crash.clone();
    let plainer = [
        with_labels(Crash { after: None, before: None, ..own() }, [None, None]),
        Crash { after: crash.trigger().map(|trigger| trigger.kind), before: None, ..own() },
        Crash { unsynced: 0, ..own() },
    ];
    let downtimes =
        delay::rounder(Wait::Ticks(crash.down)).into_iter().filter_map(|wait| match wait {
            Wait::Ticks(down) => Some(Crash { down, ..own() }),
            Wait::Until(_) => None,
        });
    let labels =
        crash.trigger().into_iter().flat_map(|trigger| rule::smaller_labels(&trigger.labels));
    plainer.into_iter().chain(downtimes).chain(labels.map(|new| with_labels(own(), new))).collect()
}

/// Only an instance that is faulty already loses its state, so the fault bound stays as it was.
fn draw(dice: &mut Dice<'_>) -> Vec<Fault> {
    let forgets = !dice.recovers || (dice.faulty() != 0 && dice.rng.random_ratio(1, 8));
    let (state, among) = match forgets {
        true => (Restart::Lost, dice.faulty()),
        false => (Restart::Kept, dice.everyone() & !dice.faulty()),
    };
    let Some(flow) = dice.flow(among) else { return Vec::new() };
    let after = dice.rng.random_ratio(3, 5).then(|| dice.stage.profile.kinds[flow.kind].as_str());
    let among = if after.is_some() { flow.senders & among } else { among };
    let who = match dice.rng.random_range(0..3) {
        0 => dice.members(among),
        1 => dice.one_of(among),
        _ => dice.some_of(among),
    };
    who.into_iter().map(|instance| Fault::restart(instance, state, after)).collect()
}

impl fmt::Display for Restart {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Restart::Kept => "kept",
            Restart::Lost => "lost",
        })
    }
}
