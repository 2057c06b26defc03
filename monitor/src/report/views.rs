//! The trace, view by view, in the compact form that the page draws. An instance is its index in
//! instance order.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use twins_forensics::{Digest, Exhibit, Value, View};
use twins_harness::{Event, Fate, Instance, Moment, Notice, Run, Sent, Shortfall, ViewTrace};

/// Roughly how many bytes of views a page holds. Beyond it, only views with messages of the proof
/// are added, up to twice this size.
const BUDGET: usize = 8 << 20;

#[derive(Serialize)]
pub(super) struct ShownView<'a> {
    view: View,
    opened: u64,
    /// Unless the engine ignores it.
    leader: Option<String>,
    summary: String,
    partitions: Option<Vec<Vec<usize>>>,
    events: Vec<Step<'a>>,
    shortfalls: Vec<ShownShortfall>,
}

#[derive(Serialize)]
struct Step<'a> {
    /// For a message: when it set out, or would have to arrive as it did.
    tick: u64,
    #[serde(flatten)]
    event: ShownEvent<'a>,
}

#[derive(Serialize)]
#[serde(tag = "type", rename_all = "kebab-case")]
enum ShownEvent<'a> {
    Message {
        from: usize,
        kind: &'a str,
        view: View,
        #[serde(skip_serializing_if = "Option::is_none")]
        tag: Option<String>,
        #[serde(skip_serializing_if = "Option::is_none")]
        height: Option<String>,
        #[serde(skip_serializing_if = "Option::is_none")]
        round: Option<String>,
        /// What is unusual about it: `late`, `copy`, or `forged as NAME`.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        traits: Vec<String>,
        text: &'a str,
        /// The exhibits that it carries, counted through all proofs.
        exhibits: Vec<usize>,
        /// Its part in the run's moment: `cast` then, or `heard` before.
        #[serde(skip_serializing_if = "Option::is_none")]
        part: Option<&'static str>,
        fates: Vec<Receivers>,
    },
    Output {
        at: usize,
        view: View,
        value: &'a Value,
        block: Option<Digest>,
        height: String,
    },
    Timer {
        at: usize,
        #[serde(skip_serializing_if = "Option::is_none")]
        name: Option<&'a str>,
    },
    /// Anything else that happens at one instance.
    Note {
        at: usize,
        what: &'static str,
        text: String,
    },
}

#[derive(Serialize)]
struct Receivers {
    fate: &'static str,
    why: String,
    to: Vec<usize>,
}

#[derive(Serialize)]
struct ShownShortfall {
    kind: String,
    tag: Option<String>,
    height: Option<String>,
    round: Option<String>,
    quorum: String,
    receivers: Vec<usize>,
    heard: String,
    weight: String,
    missing: Vec<(String, String)>,
}

struct ViewBuilder<'a> {
    run: &'a Run,
    /// By exhibit: the messages that carry it.
    carriers: Vec<BTreeSet<usize>>,
    moment: Option<&'a Moment>,
    index: BTreeMap<Instance, usize>,
}

/// As many views as fit, in order. Those from `focus` on come first for the room, and then those nearest
/// before it.
pub(super) fn shown<'a>(
    run: &'a Run,
    exhibits: &[&Exhibit],
    moment: Option<&'a Moment>,
    focus: Option<View>,
) -> Vec<ShownView<'a>> {
    let index = run.scenario.instances().into_iter().zip(0..).collect();
    let carriers = exhibits.iter().map(|exhibit| run.carriers(exhibit)).collect();
    let builder = ViewBuilder { run, carriers, moment, index };
    let mut shown = Vec::new();
    let mut spent = 0;
    let (earlier, later) =
        run.trace.views.split_at(run.trace.views.partition_point(|one| Some(one.view) < focus));
    for view in later.iter().chain(earlier.iter().rev()) {
        let sent = || view.events.chunk_by(same_message).filter_map(|all| message_of(&all[0]));
        let proves = || sent().any(|message| !builder.carried(message).is_empty());
        if spent < BUDGET || (spent < 2 * BUDGET && proves()) {
            spent += 200
                + 4 * view.events.len()
                + sent().map(|message| 200 + run.trace.messages[message].text.len()).sum::<usize>();
            let built = builder.view(view);
            spent +=
                built.events.iter().map(|step| step.event.bytes_unless_message()).sum::<usize>();
            let missing = built.shortfalls.iter().flat_map(|short| &short.missing);
            spent += missing.map(|(nodes, why)| 60 + nodes.len() + why.len()).sum::<usize>();
            shown.push(built);
        }
    }
    shown.sort_by_key(|one| one.view);
    shown
}

impl ShownEvent<'_> {
    fn bytes_unless_message(&self) -> usize {
        match self {
            ShownEvent::Message { .. } => 0,
            ShownEvent::Output { value, .. } => 80 + value.as_str().len(),
            ShownEvent::Timer { name, .. } => 50 + name.map_or(0, str::len),
            ShownEvent::Note { text, .. } => 50 + text.len(),
        }
    }
}

/// A broadcast is a row of events, one per receiver.
fn same_message(a: &Event, b: &Event) -> bool {
    matches!((a, b), (Event::Message { message: a, .. }, Event::Message { message: b, .. }) if a == b)
}

fn message_of(event: &Event) -> Option<usize> {
    if let Event::Message { message, .. } = event { Some(*message) } else { None }
}

impl<'a> ViewBuilder<'a> {
    fn sent(&self, event: &Event) -> Option<&'a Sent> {
        self.run.trace.messages.get(message_of(event)?)
    }

    fn carried(&self, message: usize) -> Vec<usize> {
        (0..self.carriers.len()).filter(|&index| self.carriers[index].contains(&message)).collect()
    }

    fn part(&self, message: usize) -> Option<&'static str> {
        let Moment { cast, heard, .. } = self.moment?;
        cast.contains(&message).then_some("cast").or(heard.contains(&message).then_some("heard"))
    }

    fn indices(&self, instances: &[Instance]) -> Vec<usize> {
        instances.iter().map(|instance| self.index[instance]).collect()
    }

    fn view(&self, view: &'a ViewTrace) -> ShownView<'a> {
        let partitions =
            view.plan.and_then(|plan| self.run.scenario.views[plan].partitions.as_ref());
        ShownView {
            view: view.view,
            opened: view.opened,
            leader: self.run.trace.has_leaders.then(|| view.leader.to_string()),
            summary: self.run.describe_view(view),
            partitions: partitions
                .map(|parts| parts.iter().map(|part| self.indices(part)).collect()),
            events: self.steps(view),
            shortfalls: self.run.shortfalls(view).into_iter().map(|one| self.short(one)).collect(),
        }
    }

    fn steps(&self, view: &'a ViewTrace) -> Vec<Step<'a>> {
        // Outputs come between the receivers of one message, which is still one step.
        let mut fates: BTreeMap<usize, BTreeMap<Fate, Vec<usize>>> = BTreeMap::new();
        for event in &view.events {
            if let Event::Message { message, to, fate, .. } = event {
                fates.entry(*message).or_default().entry(*fate).or_default().push(self.index[to]);
            }
        }
        let late = self.late_arrivals(view);
        let mut shown = |event: &'a Event| {
            let what = match event {
                Event::Message { message, copy, .. } => {
                    let traits = [("late", late.contains(message)), ("copy", *copy)];
                    let traits = traits.iter().filter(|(_, has)| *has);
                    let traits = traits.map(|(name, _)| (*name).to_owned()).collect();
                    return Some(self.message(view, *message, fates.remove(message)?, traits));
                }
                Event::Output { instance, output, .. } => {
                    return Some(ShownEvent::Output {
                        at: self.index[instance],
                        view: output.view,
                        value: &output.value,
                        block: output.block,
                        height: output.height.to_string(),
                    });
                }
                Event::Timer { instance, name, .. } => {
                    return Some(ShownEvent::Timer {
                        at: self.index[instance],
                        name: name.as_deref(),
                    });
                }
                Event::State { .. } => "state",
                Event::Breach(_) => "breach",
                Event::Restart { .. } | Event::Back { .. } => "restart",
                Event::Pause { .. } => "pause",
                Event::Resume { .. } => "resume",
                Event::Late { .. } => "late",
                Event::Misled { .. } => "misled",
                Event::Silenced { .. } => "silenced",
                Event::Effect { effect, .. } => match **effect {
                    Notice::Persist { .. } | Notice::Sync { .. } => "persist",
                    Notice::Violation { .. } => "invariant",
                    Notice::Accuse { .. } => "accusation",
                    _ => "note",
                },
                _ => return None,
            };
            let text = self.run.describe_event(view, event);
            Some(ShownEvent::Note { at: self.index[&event.instance()], what, text })
        };
        let step = |(event, &tick): (&'a Event, &u64)| {
            let crossed = self.sent(event).is_some_and(|sent| sent.from != event.instance());
            let tick = tick.saturating_sub(if crossed { self.run.latency() } else { 0 });
            Some(Step { tick, event: shown(event)? })
        };
        view.events.iter().zip(&view.ticks).filter_map(step).collect()
    }

    /// The messages that were put off earlier in this view. The trace has each of them twice: when
    /// it was put off, and when it travelled.
    fn late_arrivals(&self, view: &ViewTrace) -> BTreeSet<usize> {
        let mut waiting = BTreeMap::<_, usize>::new();
        let mut late = BTreeSet::new();
        for event in &view.events {
            let Event::Message { message, to, fate, copy: false, .. } = event else { continue };
            let sent = &self.run.trace.messages[*message];
            let key = (sent.from, *to, &sent.kind, &sent.json);
            if matches!(fate, Fate::Late { .. } | Fate::Waiting) {
                *waiting.entry(key).or_default() += 1;
            } else if let Some(count @ 1..) = waiting.get_mut(&key) {
                *count -= 1;
                late.insert(*message);
            }
        }
        late
    }

    fn message(
        &self,
        view: &ViewTrace,
        message: usize,
        fates: BTreeMap<Fate, Vec<usize>>,
        mut traits: Vec<String>,
    ) -> ShownEvent<'a> {
        let sent = &self.run.trace.messages[message];
        let receivers = |(fate, to)| Receivers {
            fate: match fate {
                Fate::Delivered => "delivered",
                Fate::Dropped { .. } => "dropped",
                Fate::Delayed { .. } | Fate::Late { .. } | Fate::Queued | Fate::Waiting => {
                    "delayed"
                }
                Fate::Forged { .. } => "rewritten",
                _ => "cut",
            },
            why: self.run.describe_fate(view, fate),
            to,
        };
        traits.extend(sent.forgery.iter().map(|name| format!("forged as {name}")));
        ShownEvent::Message {
            from: self.index[&sent.from],
            kind: &sent.kind,
            // A message without a view belongs to the one in which it travels, as does one whose view is
            // only its round by another name.
            view: match sent.view == View::GENESIS
                || (self.run.latency() > 0 && sent.round.is_some())
            {
                true => view.view,
                false => sent.view,
            },
            tag: sent.tag.map(|tag| tag.to_string()),
            // As text, since JavaScript rounds large numbers.
            height: sent.height.map(|height| height.to_string()),
            round: sent.round.map(|round| round.to_string()),
            traits,
            text: &sent.text,
            exhibits: self.carried(message),
            part: self.part(message),
            fates: fates.into_iter().map(receivers).collect(),
        }
    }

    fn short(&self, shortfall: Shortfall) -> ShownShortfall {
        let Shortfall {
            kind, tag, height, round, receivers, heard, weight, quorum, missing, ..
        } = shortfall;
        ShownShortfall {
            height: height.map(|height| height.to_string()),
            round: round.map(|round| round.to_string()),
            quorum: quorum.to_string(),
            kind,
            tag: tag.map(|tag| tag.to_string()),
            receivers: self.indices(&receivers),
            heard: heard.to_string(),
            weight: weight.to_string(),
            missing: missing.into_iter().map(|(nodes, why)| (nodes.to_string(), why)).collect(),
        }
    }
}
