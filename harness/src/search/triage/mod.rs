//! From scenarios that fail to findings: which bug each shows, whether it is new, and its story.

mod excuses;
mod known;
mod ledger;
mod manner;
mod narrative;
mod oracle;
mod reporter;
mod signature;
mod symptom;

pub(super) use excuses::{Excuse, Excuses};
pub(super) use ledger::{Ledger, Ruling};
pub(super) use reporter::Reporter;
