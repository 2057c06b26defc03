//! The deterministic simulator. Instances are known here by their slot: their place in instance
//! order.

mod effects;
mod fingerprint;
mod leaders;
mod links;
mod machine;
mod panics;
mod stage;
mod timers;
mod world;

pub(crate) use effects::{Activity, Effects, Envelope, Keep, To};
pub(crate) use fingerprint::Fingerprint;
pub(crate) use leaders::Leaders;
pub(crate) use links::Links;
pub(crate) use machine::{Blueprint, Fault, Machine, Stop};
pub(crate) use stage::Stage;
pub(crate) use world::World;
