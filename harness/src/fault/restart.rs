//! `restart`: an instance crashes, as the view opens or right after it sends some kind of message.

use std::fmt;

use rand::RngExt;

use super::{Dice, FaultKind, Handler, Reader, scalar};
use crate::input::{Key, NAMES, Node, Read, Shape, key};
use crate::plan::{Crash, Fault, Restart};

#[rustfmt::skip]
const KEYS: &[Key] = &[
    key("instance", NAMES, "Who restarts."),
    key("state", Shape::Word(&["kept", "lost"]), "kept: what the engine made durable. lost: nothing, which makes the node faulty."),
    key("after", Shape::Kind, "It crashes right after it first sends this kind in the view. Default: as the view opens."),
];

pub(super) const HANDLER: Handler = Handler {
    kind: FaultKind::Restart,
    key: key(
        "restart",
        Shape::Some(&Shape::Fields(&[KEYS], &["instance", "state"])),
        "Instances that crash and restart.",
    ),
    read,
    write: |fault| {
        let Fault::Restart(Crash { instance, state, after, .. }) = fault else { return None };
        let after = after.iter().map(|kind| format!("after: {}", scalar(kind)));
        Some(
            [format!("instance: {instance}"), format!("state: {state}")]
                .into_iter()
                .chain(after)
                .collect(),
        )
    },
    tell: |fault| {
        let Fault::Restart(Crash { instance, state, after, .. }) = fault else { return None };
        let when =
            after.as_ref().map(|kind| format!(" right after its {kind}")).unwrap_or_default();
        Some(format!("{instance} restarts{when}, state {state}"))
    },
    draw,
    smaller: |fault| match fault {
        Fault::Restart(crash) => vec![Fault::restart(crash.instance, crash.state, None)],
        _ => Vec::new(),
    },
};

fn read(node: &Node, reader: &Reader<'_>) -> Read<Vec<Fault>> {
    let fields = node.fields("{instance, state}", &[KEYS])?;
    let states = [("kept", Restart::Kept), ("lost", Restart::Lost)];
    let &(_, state) = fields.require("state")?.choice("state", &states, |state| state.0)?;
    let after = fields.read("after", |name| name.choice("kind", reader.kinds, String::as_str))?;
    let instances = reader.roster.instances(fields.require("instance")?)?.into_iter();
    let restart =
        |who| Fault::restart(who, state, after.map(String::as_str)).at(Some(node.position));
    Ok(instances.map(restart).collect())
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
