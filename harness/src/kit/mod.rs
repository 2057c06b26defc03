//! What most adapters of a real engine would otherwise write again. Each piece is optional.

mod forgery;
mod signature;

pub use forgery::{Forgeable, Forger, Seal, UsualForgery};
pub use signature::{sign, verifies};
