//! The Go kit and its example as text, which `twins new --go` copies into a project. Building this
//! crate needs no Go.

use include_dir::{Dir, include_dir};

/// The module `twins`.
pub static KIT: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/twins");

/// An engine that uses the kit, with its test, specs and snapshots.
pub static EXAMPLE: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/example");
