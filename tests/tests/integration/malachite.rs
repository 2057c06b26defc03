//! The Malachite adapter.
