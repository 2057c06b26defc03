//! An engine in any language: a child process per instance, one JSON object per line.
//!
//! The harness owns time and signatures, so the program needs neither a clock nor cryptography.
//! `docs/external-engines.md` in the repository defines the lines.
//!
//! ```no_run
//! use std::time::Duration;
//!
//! let command = vec!["python3".to_owned(), "engine.py".to_owned()];
//! let protocol = twins_process::protocol(command, Duration::from_secs(10))?;
//! # Ok::<(), twins_process::StartError>(())
//! ```

mod answers;
mod child;
mod engine;
mod group;
mod packet;
mod pipes;
mod place;
mod pool;
mod session;
mod stderr;
mod thresholds;
mod wire;

use std::sync::Arc;
use std::time::Duration;

use twins_harness::{Protocol, ProtocolBuilder};

use crate::engine::Remote;
pub use crate::group::kill_all;
use crate::pool::Pool;

type Declare = fn(ProtocolBuilder<Remote>) -> ProtocolBuilder<Remote>;

/// The program could not be started, or did not introduce itself.
#[derive(Debug, thiserror::Error)]
#[error("the engine `{command}` did not start: {cause}")]
pub struct StartError {
    command: String,
    cause: String,
}

/// Asks the program for its name and kinds, and gives its protocol, with the double-vote detector.
/// `command` is the program and its arguments. It may take up to `timeout` over each event.
///
/// Its processes end when the protocol and all its clones are dropped.
pub fn protocol(command: Vec<String>, timeout: Duration) -> Result<Protocol, StartError> {
    let shown = command.join(" ");
    let pool = Arc::new(
        Pool::open(command, timeout).map_err(|cause| StartError { command: shown, cause })?,
    );
    let (about, shared) = (&pool.about, Arc::clone(&pool));
    let kinds: Vec<&str> = about.kinds.iter().map(String::as_str).collect();
    let mut builder =
        Protocol::builder(&about.name, &kinds, move |setup| Remote::new(&shared, setup))
            .description("an external engine")
            .external()
            .double_vote_detector();
    for mutation in &about.mutations {
        builder = builder.mutation(mutation, "declared by the engine");
    }
    for forgery in &about.forgeries {
        builder = builder.forgery(forgery, "declared by the engine");
    }
    builder = about.invariants.iter().fold(builder, |builder, name| builder.invariant(name));
    builder = about.latency.into_iter().fold(builder, ProtocolBuilder::latency);
    builder = about.view_ticks.into_iter().fold(builder, ProtocolBuilder::view_ticks);
    builder = about.depth.into_iter().fold(builder, ProtocolBuilder::depth);
    let declarations: [(bool, Declare); 12] = [
        (about.dag, ProtocolBuilder::dag),
        (about.ordered, ProtocolBuilder::ordered),
        (about.seeded, ProtocolBuilder::seeded),
        (about.chained, ProtocolBuilder::chained),
        (about.durable, ProtocolBuilder::durable),
        (about.reliable, ProtocolBuilder::reliable),
        (about.equal_weights, ProtocolBuilder::equal_weights),
        (about.synchronous, ProtocolBuilder::synchronous),
        (about.epochs, ProtocolBuilder::epochs),
        (about.gapless, ProtocolBuilder::gapless),
        (about.validates, ProtocolBuilder::validates),
        (about.verifies, ProtocolBuilder::verifies),
    ];
    for (_, declare) in declarations.into_iter().filter(|(is_declared, _)| *is_declared) {
        builder = declare(builder);
    }
    if let Some(shares) = about.thresholds {
        builder = builder.thresholds(move |total| shares.of(total));
    }
    Ok(builder.build())
}
