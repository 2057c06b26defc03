//! A deterministic Twins simulator for any BFT engine.
//!
//! Implement [`Engine`] and [`Message`], and describe the result as a [`Protocol`]. Then
//!
//! - [`Suite`] turns a folder of specs into `cargo test` tests with snapshots;
//! - [`hunt::Hunt`] looks for a bug of any kind, and shrinks it to a spec;
//! - [`explore::Sweep`] searches a whole space of scenarios.
//!
//! Here is an engine that trusts its leader, and the fork that one twin makes of that:
//!
//! ```
//! use twins_harness::explore::{Space, Sweep};
//! use twins_harness::prelude::*;
//!
//! #[derive(Clone, serde::Serialize)]
//! struct Order(View, Value);
//!
//! impl Message for Order {
//!     fn view(&self) -> View { self.0 }
//!     fn kind(&self) -> &str { "order" }
//! }
//!
//! impl std::fmt::Display for Order {
//!     fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result { self.1.fmt(f) }
//! }
//!
//! struct Follower(Value);
//!
//! impl Engine for Follower {
//!     type Message = Order;
//!     type Evidence = ();
//!
//!     fn start(&mut self, view: View, ctx: &mut Context<Self>) {
//!         if ctx.leader(view) == ctx.me() {
//!             ctx.broadcast(Order(view, self.0.clone()));
//!         }
//!     }
//!
//!     fn on_message(&mut self, _: NodeId, order: &Order, ctx: &mut Context<Self>) {
//!         ctx.output(Output::new(order.0, order.1.clone()));
//!     }
//!
//!     fn on_timer(&mut self, _: Timer, _: &mut Context<Self>) {}
//! }
//!
//! let protocol = Protocol::builder("trust", &["order"], |setup| Follower(setup.input.clone()));
//! let searched = Sweep::new(&protocol.build(), Space::new(4, 1, 2, 1)).run()?;
//! assert_eq!(searched.findings[0].violation, twins_harness::Violation::Safety);
//! println!("{}", searched.findings[0].spec);
//! # Ok::<(), twins_harness::SearchError>(())
//! ```

// From the ground up. Each imports only from those above it in this list.
mod input;

mod plan;

mod engine;

mod rules;

mod sim;

mod protocol;

pub mod kit;

mod scenario;

mod fault;

mod check;

mod run;

mod spec;

mod outcome;

mod search;

mod import;

mod suite;

pub use check::Violation;
pub use engine::{
    BallotHash, Block, Bound, Cloning, Context, Engine, Message, Peer, Setup, Support, Timer, Unit,
};
pub use input::{InputError, UnknownName};
pub use plan::{FaultKind, Restart};
pub use protocol::{Protocol, ProtocolBuilder, Registry};
pub use search::{Count, Finding, SearchError, Searched, Shard, Summary, explore, hunt};
pub use suite::Suite;
pub use twins_forensics as forensics;

/// What a kit needs to host engines that cannot be handed a [`Context`], such as async code or
/// another process. It queues or reads their [`Effect`](host::Effect)s, and gives each to `Context::apply`.
pub mod host {
    pub use crate::engine::{Declarations, Effect, Site, words};
    pub use crate::sim::swallowed_panic;
}

// For the other crates of this project. These change without notice.
#[doc(hidden)]
pub use self::{
    engine::{Forgery, Mutation, Notice},
    import::import,
    input::{Position, files},
    outcome::{Compared, Outcome, Snapshots},
    plan::{
        Crash, Fault, Heal, Instance, Labels, Lag, Lie, Mislead, Role, Rule, Spans, Trigger,
        ViewPlan, Wait,
    },
    rules::Lapse,
    run::{
        Branch, Conflict, Decision, Event, Moment, Run, Sent, Shortfall, Trace, TraceFilter,
        Verdict, ViewTrace,
    },
    scenario::Scenario,
    search::{
        ActCounts, Comparison, Completed, Completion, Depth, Excused, HuntScope, News, OtherBuild,
        PartStats, Progress, Spent, Strategy, serve_diff,
    },
    sim::{Accusation, FailedCheck, Fate, Gap, Retained, RunError, Testimony, Told},
    spec::{Case, Expect, ExpectedOutput, OutputPlace, Spec, World, schema, starter_spec},
};

/// What an engine needs.
pub mod prelude {
    pub use twins_forensics::{
        Ballot, NodeId, NodeSet, Output, SignedVote, Value, View, VotingRule,
    };

    pub use crate::{Cloning, Context, Engine, Message, Protocol, Setup, Timer};
}
