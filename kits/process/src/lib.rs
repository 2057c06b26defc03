//! An engine in any language: a child process per instance, one JSON object per line.
//!
//! The harness owns time and signatures, so the program needs neither a clock nor cryptography.
//! `docs/declarations.md` in the repository defines the lines.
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
mod wire;

use std::sync::Arc;
use std::time::Duration;

use twins_harness::{Protocol, ProtocolBuilder};

use crate::engine::Remote;
pub use crate::group::kill_all;
use crate::pool::Pool;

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
    let (pool, declared) =
        Pool::open(command, timeout).map_err(|cause| StartError { command: shown, cause })?;
    let pool = Arc::new(pool);
    let builder = ProtocolBuilder::new(declared, move |setup| Remote::new(&pool, setup));
    Ok(builder.description("an external engine").external().double_vote_detector().build())
}
