//! Any line from an external engine is an effect or an error that is safe to print.
#![no_main]

#[path = "../../adapters/process/src/wire.rs"]
#[expect(dead_code, reason = "only the reading half is fuzzed")]
mod wire;

use twins_harness::Message;
use wire::{Effect, Event};

libfuzzer_sys::fuzz_target!(|line: &[u8]| match Effect::parse(line) {
    Err(cause) => assert!(!cause.contains(char::is_control), "{cause:?}"),
    Ok(Effect::Send { message, .. } | Effect::Broadcast { message }) => {
        assert!(!message.to_string().contains(char::is_control));
        assert!(message.ballot().is_none_or(|ballot| ballot.view == message.view));
        serde_json::to_vec(&Event::Message { from: twins_forensics::NodeId(0), message: &message })
            .unwrap();
    }
    Ok(_) => {}
});
