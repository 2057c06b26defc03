//! Any line from an external engine is an effect or an error that is safe to print.
#![no_main]

#[path = "../../kits/process/src/thresholds.rs"]
#[expect(dead_code, reason = "only the reading half is fuzzed")]
mod thresholds;
#[path = "../../kits/process/src/wire.rs"]
#[expect(dead_code, reason = "only the reading half is fuzzed")]
mod wire;

#[path = "../../kits/process/src/packet.rs"]
#[expect(dead_code, reason = "only the reading half is fuzzed")]
mod packet;

use packet::Packet;
use twins_forensics::{NodeId, View};
use twins_harness::Message;
use wire::Effect;

libfuzzer_sys::fuzz_target!(|line: &[u8]| match Effect::parse(line) {
    Err(cause) => assert!(!cause.contains(char::is_control), "{cause:?}"),
    Ok(Effect::Send { message, .. } | Effect::Broadcast { message, .. }) => {
        let packet = Packet { message, sender: Some(NodeId(0)), sent_in: View(1) };
        assert!(!packet.to_string().contains(char::is_control));
        let votes = packet.message.content.vote.iter().count()
            + packet.message.content.votes.as_ref().map_or(0, Vec::len);
        assert_eq!(packet.ballot().iter().count() + packet.relayed().len(), votes);
        serde_json::to_vec(&packet).unwrap();
    }
    Ok(_) => {}
});
