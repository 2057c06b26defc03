//! Small engines, each with one habit that a test needs.

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};

use twins_harness::prelude::*;
use twins_harness::{Outcome, Registry, RunError, Spec};

#[derive(Clone, Hash, serde::Serialize)]
struct Note(View, &'static str, Value);

impl Message for Note {
    fn view(&self) -> View {
        self.0
    }

    fn kind(&self) -> &str {
        self.1
    }
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.2.fmt(f)
    }
}

#[derive(Clone, Hash)]
struct Toy<const CLONES: bool> {
    habit: &'static str,
    input: Value,
    heard: u64,
}

impl<const CLONES: bool> Engine for Toy<CLONES> {
    type Message = Note;
    type Evidence = ();
    const CLONING: Option<Cloning<Self>> = if CLONES { Some(Cloning::derived()) } else { None };

    fn start(&mut self, view: View, ctx: &mut Context<'_, Self>) {
        static CLOCK: AtomicU64 = AtomicU64::new(0);
        let note = |view: u64, kind| Note(View(view), kind, self.input.clone());
        match self.habit {
            "ping" | "echo" | "talker" | "fragile" | "brittle" => {
                ctx.broadcast(note(view.0, "ping"))
            }
            "early" => [3, 2].into_iter().for_each(|view| ctx.send(NodeId(0), note(view, "ping"))),
            "clock" => ctx.broadcast(Note(
                view,
                "ping",
                CLOCK.fetch_add(1, Ordering::Relaxed).to_string().into(),
            )),
            "timers" => {
                let timers =
                    [(1, 1, 30), (2, 1, 10 + u64::from(ctx.me().0 == 0)), (3, 2, 1), (4, 1, 5)];
                for (id, view, ticks) in timers {
                    ctx.set_timer(Timer::in_view(View(view)).with_id(id), ticks);
                }
                ctx.cancel_timer(4);
            }
            "metronome" => ctx.set_timer(Timer::in_view(view), 300),
            "historian" | "prophet" => {
                let asked = if self.habit == "prophet" {
                    View(view.0 + 2)
                } else {
                    View(view.0.saturating_sub(2).max(1))
                };
                if ctx.leader(asked) == ctx.me() {
                    ctx.broadcast(note(view.0, "ping"));
                }
            }
            _ => {}
        }
        if matches!(self.habit, "fragile" | "brittle" | "historian" | "prophet") {
            ctx.set_timer(Timer::in_view(view.next()), 1);
        }
    }

    fn on_message(&mut self, from: NodeId, note: &Note, ctx: &mut Context<'_, Self>) {
        self.heard += 1;
        match self.habit {
            "echo" => ctx.send(from, note.clone()),
            "talker" if note.2.as_str().len() < 60 => {
                ctx.send(from, Note(note.0, "ping", format!("{}.", note.2).into()))
            }
            "ping" if note.1 == "ping" => ctx.send(from, Note(note.0, "pong", self.input.clone())),
            "fragile" | "brittle" => {
                assert!(self.heard < 10, "heard too much");
                ctx.output(Output::new(note.0, "same".into()));
            }
            "historian" | "prophet" if note.0 > View(1) && from != ctx.me() => {
                ctx.output(Output::new(note.0, note.2.clone()))
            }
            _ => {}
        }
    }

    fn on_timer(&mut self, timer: Timer, ctx: &mut Context<'_, Self>) {
        if self.habit != "timers" {
            self.start(timer.view, ctx);
        }
    }
}

fn toy<const CLONES: bool>(habit: &'static str) -> Protocol {
    let make =
        move |setup: &Setup<'_>| Toy::<CLONES> { habit, input: setup.input.clone(), heard: 0 };
    Protocol::builder(habit, &["ping", "pong"], make).build()
}

/// `brittle` is `fragile` without cloning. `historian` and `prophet` ask for distant leaders.
pub(crate) fn toys() -> Registry {
    let habits = [
        "ping",
        "echo",
        "talker",
        "early",
        "clock",
        "timers",
        "metronome",
        "mute",
        "fragile",
        "historian",
        "prophet",
    ];
    Registry::from_iter(habits.map(toy::<true>)).with(toy::<false>("brittle"))
}

pub(crate) fn play_toy(yaml: &str) -> Result<Outcome, RunError> {
    let spec = Spec::parse("toy.yaml", yaml, &toys()).unwrap_or_else(|error| panic!("{error}"));
    Ok(spec.cases[0].run_twice(twins_forensics::Scheme::Ideal)?.remove(0))
}
