//! A kit for hosting async engines under `twins-harness`, whose engines are plain state machines.
//!
//! | the engine is | take |
//! | --- | --- |
//! | a future that is handed its timers and its network | [`Task`] and [`Outbox`] |
//! | written on tokio | `TokioReplica`, with the feature `tokio` |
//! | on a deterministic runtime of its own, which owns its loop | `Stepper`, with the feature `stepper` |
//!
//! Each event goes the same way: hand it to the engine, let the engine run until it has nothing
//! left to do, and flush what it queued to the harness.
//!
//! ```
//! use twins_async::{Outbox, Task};
//! use twins_harness::{Scenario, forensics::Scheme, prelude::*};
//!
//! #[derive(Clone, serde::Serialize)]
//! enum Silence {}
//! # impl Message for Silence { fn kind(&self) -> &str { match *self {} } }
//! # impl std::fmt::Display for Silence {
//! #     fn fmt(&self, _: &mut std::fmt::Formatter) -> std::fmt::Result { match *self {} }
//! # }
//!
//! struct Sleeper(Task<()>, Outbox<Silence>);
//!
//! impl Engine for Sleeper {
//!     type Message = Silence;
//!     type Evidence = ();
//!
//!     fn start(&mut self, _: View, ctx: &mut Context<Self>) {
//!         self.0.settle();
//!         self.1.flush(ctx);
//!     }
//!
//!     fn on_message(&mut self, _: NodeId, _: &Silence, _: &mut Context<Self>) {}
//!
//!     fn on_timer(&mut self, timer: Timer, ctx: &mut Context<Self>) {
//!         self.1.wake(timer);
//!         self.0.settle();
//!         self.1.flush(ctx);
//!     }
//! }
//!
//! let protocol = Protocol::builder("sleeper", &["none"], |_| {
//!     let outbox = Outbox::default();
//!     let inside = outbox.clone();
//!     let task = Task::new(async move {
//!         inside.sleep(100).await;
//!         inside.output(Output::new(View(1), "awake".into()));
//!     });
//!     Sleeper(task, outbox)
//! });
//! let mut scenario = Scenario::new(&protocol.build(), 4);
//! scenario.views.push(Default::default());
//! assert_eq!(scenario.run(Scheme::Ideal)?.verdict.outputs.len(), 4);
//! # Ok::<(), twins_harness::RunError>(())
//! ```

mod outbox;
#[cfg(feature = "tokio")]
mod paused;
#[cfg(feature = "stepper")]
mod stepper;
mod task;

pub use outbox::{Outbox, Sleep};
#[cfg(feature = "tokio")]
pub use paused::{Inbox, TokioReplica};
#[cfg(feature = "stepper")]
pub use stepper::{Stepper, Steps};
pub use task::Task;
