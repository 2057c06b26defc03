//! The forensic module.
