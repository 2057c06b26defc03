//! A short tokio engine, whose replicas tell each other what some sources of chance give them.

use std::fmt;
use std::time::Duration;

use futures::future::BoxFuture;
use twins_async::{Inbox, Outbox, TokioReplica};
use twins_harness::forensics::Scheme;
use twins_harness::prelude::*;
use twins_harness::{Outcome, ProtocolBuilder, Registry, RunError, Spec};
use twins_sandbox::Sandbox;

pub(crate) type Source = fn() -> BoxFuture<'static, String>;

#[derive(Clone, serde::Serialize)]
pub(crate) struct Rumour(pub(crate) String);

impl Message for Rumour {
    fn kind(&self) -> &str {
        "rumour"
    }
}

impl fmt::Display for Rumour {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

async fn gossip(sources: Vec<Source>, mut inbox: Inbox<Rumour>, outbox: Outbox<Rumour>) {
    for height in 1.. {
        for source in &sources {
            outbox.broadcast_to_others(Rumour(tokio::spawn(source()).await.unwrap()));
        }
        inbox.recv().await;
        outbox.output(Output::new(View(1), "heard".into()).at_height(height));
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
}

fn replica(sources: &[Source]) -> impl Fn(&Setup<'_>) -> TokioReplica<Rumour> + use<> {
    let sources = sources.to_vec();
    move |_| {
        let sources = sources.clone();
        TokioReplica::new(10, |_, inbox, outbox| gossip(sources, inbox, outbox))
    }
}

fn finish<E: Engine>(builder: ProtocolBuilder<E>) -> Protocol {
    builder.chained().durable().latency(10).view_ticks(100).depth(4).build()
}

pub(crate) fn inside(sources: &[Source]) -> Protocol {
    finish(Sandbox::new(Duration::from_millis(1)).builder("gossip", &["rumour"], replica(sources)))
}

pub(crate) fn outside(sources: &[Source]) -> Protocol {
    finish(Protocol::builder("gossip", &["rumour"], replica(sources)))
}

/// Plays a short spec as `twins run --check-determinism` does.
pub(crate) fn check_determinism(protocol: Protocol, seed: u64) -> Result<Outcome, RunError> {
    let spec = format!("{{protocol: gossip, seed: {seed}, nodes: 4, views: [{{repeat: 2}}]}}");
    let spec = Spec::parse("spec", spec, &Registry::from(protocol)).unwrap();
    Ok(spec.cases[0].run_twice(Scheme::Ideal)?.remove(0))
}
