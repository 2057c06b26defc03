//! A leak fails every later run of its process, so this test is a program of its own.

#[expect(dead_code)]
mod common;

use std::sync::LazyLock;

use common::{check_determinism, inside};
use futures::FutureExt;

#[test]
fn a_thread_is_an_error_that_names_its_spawner_in_that_run_and_every_later_one() {
    #[inline(never)]
    fn start_pool() -> u8 {
        std::thread::spawn(|| 7).join().unwrap()
    }
    static POOL: LazyLock<u8> = LazyLock::new(|| std::hint::black_box(start_pool()));
    for _ in 0..2 {
        let protocol = inside(&[|| async { POOL.to_string() }.boxed()]);
        let error = check_determinism(protocol, 0).err().unwrap().to_string();
        assert!(error.contains("started a thread in") && error.contains("start_pool"), "{error}");
    }
}
