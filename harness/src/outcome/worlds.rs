//! Impossibility proofs that run: worlds that a client cannot tell apart.

use std::collections::BTreeSet;

use itertools::{EitherOrBoth, Itertools};
use twins_forensics::{NodeId, NodeSet, View};

use super::{Outcome, check};
use crate::run::{Event, Run, Trace, describe_output};
use crate::sim::{Fate, RunError, Testimony};
use crate::spec::World;

/// One thing that a witness presents.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct TranscriptLine {
    during: View,
    act: Doing,
    bytes: String,
    summary: String,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Doing {
    Output,
    ReceiveFrom(NodeId),
    SendTo(NodeId),
}

/// Checks that every world's witnesses present what the first world's do.
pub(super) fn compare(worlds: &[World], outcomes: &mut [Outcome]) -> Result<(), RunError> {
    if outcomes.iter().any(|outcome| outcome.run.trace.truncated) {
        let cause = format!("worlds are compared up to {} events each", Trace::MAX_EVENTS);
        return Err(RunError::Scenario(cause));
    }
    let name = |outcome: &Outcome| outcome.world.clone().unwrap_or_default();
    let reference = transcripts(&outcomes[0].run);
    let differences = outcomes[1..].iter().flat_map(|other| {
        let names = [name(&outcomes[0]), name(other)];
        let pairs = reference.iter().zip(transcripts(&other.run));
        pairs
            .filter_map(move |((node, ours), (_, theirs))| difference(*node, ours, &theirs, &names))
    });
    let differences: Vec<String> = differences.collect();

    let faulty = worlds.iter().map(|world| world.scenario.faulty());
    let blameable: NodeSet = faulty.reduce(|a, b| a.intersection(&b)).unwrap_or_default();
    for (world, outcome) in worlds.iter().zip(outcomes) {
        outcome.failures.extend(differences.iter().cloned());
        outcome.failures.extend(check::compare(
            "blameable",
            world.expect.blameable.as_ref(),
            &blameable,
        ));
        outcome.blameable = differences.is_empty().then(|| blameable.clone());
    }
    Ok(())
}

fn transcripts(run: &Run) -> Vec<(NodeId, Vec<TranscriptLine>)> {
    let witnesses = run.witnesses().into_iter().sorted_by_key(|witness| witness.instance.node);
    witnesses.map(|witness| (witness.instance.node, transcript(run, witness))).collect()
}

/// Every message received or sent and every output, view by view. Within a view they are sorted:
/// nobody signs the order of arrival, and where it matters it shows in what the witness sends.
fn transcript(run: &Run, witness: &Testimony) -> Vec<TranscriptLine> {
    let received = run.trace.views.iter().flat_map(|view| {
        view.events.iter().filter_map(|event| match *event {
            Event::Message { message, to, fate: Fate::Delivered, .. } if to == witness.instance => {
                let sent = &run.trace.messages[message];
                Some(TranscriptLine {
                    during: view.view,
                    act: Doing::ReceiveFrom(sent.from.node),
                    bytes: sent.json.clone(),
                    summary: format!(
                        "receives {} {} from {}",
                        sent.kind, sent.text, sent.from.node
                    ),
                })
            }
            _ => None,
        })
    });
    let outputs = witness.outputs.iter().map(|told| TranscriptLine {
        during: told.during,
        act: Doing::Output,
        bytes: serde_json::json!(told.output).to_string(),
        summary: format!("outputs {}", describe_output(&told.output)),
    });
    received.chain(outputs).chain(sent(run, witness)).sorted_unstable().collect()
}

/// What the witness sent to each identity, once, under the view that it is labelled with. The
/// witness cannot know how many instances an identity has, or what the network did next.
fn sent(run: &Run, witness: &Testimony) -> BTreeSet<TranscriptLine> {
    let events = run.trace.views.iter().flat_map(|view| &view.events);
    let addressed = events.filter_map(|event| match *event {
        Event::Message { message, to, .. } => Some((&run.trace.messages[message], to.node)),
        _ => None,
    });
    let entries = addressed.filter(|(sent, _)| sent.from == witness.instance);
    let entries = entries.map(|(sent, to)| TranscriptLine {
        during: sent.view,
        act: Doing::SendTo(to),
        bytes: sent.json.clone(),
        summary: format!("sends {} {} to {to}", sent.kind, sent.text),
    });
    entries.collect()
}

fn difference(
    node: NodeId,
    ours: &[TranscriptLine],
    theirs: &[TranscriptLine],
    names: &[String; 2],
) -> Option<String> {
    let (entry, has, lacks) =
        ours.iter().merge_join_by(theirs, Ord::cmp).find_map(|pair| match pair {
            EitherOrBoth::Both(..) => None,
            EitherOrBoth::Left(entry) => Some((entry, &names[0], &names[1])),
            EitherOrBoth::Right(entry) => Some((entry, &names[1], &names[0])),
        })?;
    Some(format!(
        "the worlds differ: in view {} of {has}, {node} {}, and in {lacks} it does not, byte for byte",
        entry.during, entry.summary
    ))
}
