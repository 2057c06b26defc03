//! Malachite under the twins harness.
