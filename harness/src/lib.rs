//! A deterministic Twins simulator for any BFT engine.

mod context;
mod engine;
pub mod explore;
pub mod files;
mod input_error;
mod instance;
mod names;
mod outcome;
mod protocol;
mod registry;
mod run;
mod scenario;
mod shrink;
mod sim;
mod spec;
mod suite;
mod support;
mod synchrony;

pub use context::Context;
pub use engine::{Block, Cloning, Engine, Message, Timer};
pub use input_error::{InputError, Position};
pub use instance::{Instance, Role};
pub use names::UnknownName;
pub use outcome::Outcome;
pub use protocol::{Mutation, Protocol, ProtocolBuilder, Setup};
pub use registry::Registry;
pub use run::{
    Decision, Event, Fate, Retained, Run, RunError, Sent, Shortfall, Testimony, Told, Trace,
    Verdict, ViewTrace, Violation,
};
pub use scenario::{Restart, Rule, Scenario, ViewPlan};
pub use spec::{Case, Expect, Spec, World, schema};
pub use suite::Suite;
pub use support::{Bound, Support};
pub use twins_forensics as forensics;
