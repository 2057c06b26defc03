//! Hunts: a coverage-guided fuzzer over every kind of fault, which needs only the protocol.
//!
//! ```no_run
//! # fn protocol() -> twins_harness::Protocol { unreachable!() }
//! let mut hunt = twins_harness::hunt::Hunt::new(&protocol());
//! hunt.sample = Some(10_000);
//! let hunted = hunt.run()?;
//! hunted.findings.iter().for_each(|finding| println!("{}", finding.spec));
//! # Ok::<(), twins_harness::SearchError>(())
//! ```

// What is known before the first scenario.
mod committees;
mod configuration;
mod model;
mod settings;
mod timeline;

// How a scenario is made.
mod address;
mod contest;
mod draft;
mod draw;
mod frame;
mod generators;
mod mutators;
mod patterns;
mod price;
mod weights;

// What is learnt from it.
mod corpus;
mod coverage;
mod feedback;
mod goal;
mod stats;
mod store;
mod withholding;

// The loop, and what comes of it.
mod attempt;
mod campaign;
pub(super) mod complete;
mod drafting;
mod memory;
mod results;
mod run;
mod seeds;

pub use settings::Hunt;
