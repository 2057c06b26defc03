//! The chained protocols.
