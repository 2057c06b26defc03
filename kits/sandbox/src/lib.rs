//! Runs an engine that was not written for a simulator. While a replica runs, `Instant` and
//! `SystemTime` show the harness's time, and all randomness from the system comes from the spec's
//! seed: that of `rand`, and the keys of `HashMap`. The harness keeps its real clock.
//!
//! ```
//! # use std::time::{Duration, Instant};
//! # use twins_harness::{Scenario, forensics::Scheme, prelude::*};
//! # #[derive(Clone, serde::Serialize)]
//! # enum Silence {}
//! # impl Message for Silence { fn kind(&self) -> &str { match *self {} } }
//! # impl std::fmt::Display for Silence {
//! #     fn fmt(&self, _: &mut std::fmt::Formatter) -> std::fmt::Result { match *self {} }
//! # }
//! struct Stopwatch(Instant);
//!
//! impl Engine for Stopwatch {
//!     type Message = Silence;
//!     type Evidence = ();
//!
//!     fn start(&mut self, _: View, ctx: &mut Context<Self>) {
//!         ctx.set_timer(Timer::new(0), 250);
//!     }
//!
//!     fn on_message(&mut self, _: NodeId, _: &Silence, _: &mut Context<Self>) {}
//!
//!     fn on_timer(&mut self, _: Timer, ctx: &mut Context<Self>) {
//!         ctx.output(Output::new(View(1), format!("{:?}", self.0.elapsed()).into()));
//!     }
//! }
//!
//! let sandbox = twins_sandbox::Sandbox::new(Duration::from_millis(2));
//! let protocol = sandbox.builder("stopwatch", &["none"], |_| Stopwatch(Instant::now())).build();
//! let mut scenario = Scenario::new(&protocol, 1);
//! scenario.views.push(Default::default());
//! let outputs = scenario.run(Scheme::Ideal)?.verdict.outputs;
//! assert_eq!(outputs.first().unwrap().value.as_str(), "500ms");
//! # Ok::<(), twins_harness::RunError>(())
//! ```
//!
//! Linking this crate replaces the functions of libc for time, randomness and threads in the whole
//! program. They act as before, except on a thread that is inside a replica's step. It needs 64-bit
//! Linux with glibc, linked dynamically.

#[cfg(not(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64")))]
compile_error!(
    "twins-sandbox needs 64-bit Linux with glibc, since it replaces functions of that libc. \
     On another system, run the tests in a Linux container."
);

#[cfg(all(target_env = "gnu", target_feature = "crt-static"))]
compile_error!(
    "twins-sandbox cannot be linked statically, since it passes calls on to the shared glibc. \
     Build without `-C target-feature=+crt-static`."
);

mod alarm;
mod engine;
mod leaks;
#[cfg(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64"))]
#[allow(unsafe_code)]
mod libc_stand_ins;
mod senses;
mod waits;

#[doc(hidden)]
pub use alarm::Alarm;
pub use engine::{Sandbox, Sandboxed};
#[doc(hidden)]
pub use senses::random;
