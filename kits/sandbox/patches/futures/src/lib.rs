//! A stand-in for the `futures` facade that differs only in `select!`.
//!
//! The original shuffles its branches with a generator that is seeded by how many threads have used
//! it. No new thread and no replaced function can make that the same twice.

pub use futures_channel as channel;
pub use futures_executor as executor;
pub use futures_util::*;

/// The traits that most async code needs.
pub mod prelude {
    pub use futures_util::future::{self, Future, FutureExt as _, TryFuture, TryFutureExt as _};
    pub use futures_util::io::{AsyncBufRead, AsyncRead, AsyncSeek, AsyncWrite};
    pub use futures_util::io::{
        AsyncBufReadExt as _, AsyncReadExt as _, AsyncSeekExt as _, AsyncWriteExt as _,
    };
    pub use futures_util::sink::{self, Sink, SinkExt as _};
    pub use futures_util::stream::{self, Stream, StreamExt as _, TryStream, TryStreamExt as _};
}

/// As `futures_util::select!`. Inside a sandbox, the seed picks among the ready branches.
#[macro_export]
macro_rules! select {
    ($($body:tt)*) => {{
        // The expansion takes all its parts from this name.
        use $crate::__seeded as __futures_crate;
        $crate::select_internal! { $($body)* }
    }};
}

#[doc(hidden)]
pub mod __seeded {
    pub use futures_util::__private::*;

    pub mod async_await {
        use futures_util::__private::async_await as original;
        pub use original::*;

        pub fn shuffle<T>(branches: &mut [T]) {
            for last in 1..branches.len() {
                match twins_sandbox::random() {
                    Some(number) => branches.swap(last, number as usize % (last + 1)),
                    None => return original::shuffle(branches),
                }
            }
        }
    }
}
