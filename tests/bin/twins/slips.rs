//! Rust engines whose slips only a process of their own can show.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use twins_harness::Registry;
use twins_harness::forensics::Thresholds;
use twins_harness::prelude::*;

/// Whether any replica of this process has been through a view in which it heard nobody else.
static EVER_ALONE: AtomicBool = AtomicBool::new(false);

#[derive(Clone, serde::Serialize)]
struct Ping(View);

impl Message for Ping {
    fn view(&self) -> View {
        self.0
    }

    fn kind(&self) -> &str {
        "ping"
    }
}

impl fmt::Display for Ping {
    fn fmt(&self, _: &mut fmt::Formatter<'_>) -> fmt::Result {
        Ok(())
    }
}

/// Pings in every view, and outputs its thresholds on hearing a quorum.
struct Replica {
    slip: &'static str,
    heard: NodeSet,
    was_alone: bool,
    born_tainted: bool,
}

impl Engine for Replica {
    type Message = Ping;
    type Evidence = ();

    fn start(&mut self, view: View, ctx: &mut Context<'_, Self>) {
        ctx.broadcast(Ping(view));
        ctx.set_timer(Timer::in_view(view), 100);
    }

    fn on_message(&mut self, from: NodeId, ping: &Ping, ctx: &mut Context<'_, Self>) {
        if self.slip == "spins" && self.was_alone {
            loop {
                std::hint::spin_loop();
            }
        }
        if self.slip == "static" && self.was_alone && self.born_tainted {
            ctx.violation("tainted", "an earlier run has left its mark");
        }
        let quorum = ctx.committee().quorum();
        if self.heard.insert(from) && ctx.committee().weight_of(&self.heard) >= quorum {
            let total = ctx.committee().thresholds().total;
            let value = match self.slip {
                "fifths" => format!("{quorum} of {total}, t = {}", ctx.tolerated()),
                _ => "same".to_owned(),
            };
            ctx.output(Output::new(ping.0, value.into()));
        }
    }

    fn on_timer(&mut self, timer: Timer, ctx: &mut Context<'_, Self>) {
        self.was_alone |= std::mem::take(&mut self.heard).len() == 1;
        EVER_ALONE.fetch_or(self.was_alone, Relaxed);
        self.start(timer.view.next(), ctx);
    }
}

pub(crate) fn registry() -> Registry {
    let builder = |slip: &'static str| {
        Protocol::builder(slip, &["ping"], move |_| Replica {
            slip,
            heard: NodeSet::default(),
            was_alone: false,
            born_tainted: EVER_ALONE.load(Relaxed),
        })
    };
    let fifths = builder("fifths").thresholds(|n| Thresholds::new(n, (n - 1) / 5, n - (n - 1) / 5));
    Registry::from_iter([builder("spins"), builder("static"), fifths].map(|b| b.build()))
}
