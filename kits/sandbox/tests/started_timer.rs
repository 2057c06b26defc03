//! A leak fails every later run of its process, so this test is a program of its own.

#[expect(dead_code)]
mod common;

use std::time::Duration;

use common::{Source, check_determinism, inside};
use futures::FutureExt;
use futures_timer_unpatched::Delay;

#[test]
fn the_real_futures_timer_is_an_error_even_if_other_code_has_started_it() {
    futures::executor::block_on(Delay::new(Duration::from_millis(1)));
    let sleep: Source = || Delay::new(Duration::from_millis(7)).map(|()| String::new()).boxed();
    let error = check_determinism(inside(&[sleep]), 0).err().unwrap().to_string();
    assert!(error.contains("the real futures-timer"), "{error}");
}
