//! Turns an engine's panic into a value, without printing it.

use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe, Location};
use std::sync::Once;

use crate::engine::Site;

thread_local! {
    static CATCHING: Cell<bool> = const { Cell::new(false) };
    static CAUGHT: RefCell<Option<Caught>> = const { RefCell::new(None) };
}

/// A panic's words, and what tells it from another.
#[derive(Clone, Debug)]
pub(super) struct Caught {
    pub(super) cause: String,
    pub(super) site: Site,
}

impl Caught {
    fn of(message: &str, at: Option<&Location<'_>>) -> Caught {
        let Some(at) = at else {
            return Caught { cause: message.to_owned(), site: Site::unplaced(message) };
        };
        // The folders differ from machine to machine. The column tells apart most calls of one file.
        let file = at.file().rsplit(['/', '\\']).next().unwrap_or_default();
        Caught {
            cause: format!("{message} ({}:{})", at.file(), at.line()),
            site: Site::new(message, &format!("{file}, column {}", at.column()), at.line()),
        }
    }
}

/// The last panic of this step that the engine itself has caught, as a runtime does those of its
/// tasks, and where it was. Asking forgets it.
pub fn swallowed_panic() -> Option<(String, Site)> {
    CAUGHT.take().map(|Caught { cause, site }| (cause, site))
}

/// Runs `work`. If it panics, gives the message and its place. Panics elsewhere print as before.
pub(super) fn catch<T>(work: impl FnOnce() -> T) -> Result<T, Caught> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let outer = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !CATCHING.get() {
                return outer(info);
            }
            let message = info.payload_as_str().unwrap_or("no message");
            CAUGHT.set(Some(Caught::of(message, info.location())));
        }));
    });
    let outer = CATCHING.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    CATCHING.set(outer);
    result.map_err(|_| CAUGHT.take().unwrap_or_else(|| Caught::of("no message", None)))
}
