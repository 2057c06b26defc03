//! The paper's theorems.
