//! From scenarios that fail to findings: which bug each shows, whether it is new, and its story.

mod docket;
mod excuses;
mod known;
mod narrative;
mod oracle;
mod reporter;
mod signature;
mod symptom;

pub(super) use docket::{Charge, Docket, Ruling};
pub(super) use excuses::{Excuse, Excuses};
pub(super) use reporter::Reporter;
