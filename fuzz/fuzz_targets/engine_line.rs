//! Any line from an external engine is understood, or is an error that is safe to print.
#![no_main]

#[path = "../../kits/process/src/packet.rs"]
#[expect(dead_code, reason = "only the reading half is fuzzed")]
mod packet;
#[path = "../../kits/process/src/wire.rs"]
#[expect(dead_code, reason = "only the reading half is fuzzed")]
mod wire;

use twins_forensics::{NodeId, View};
use twins_harness::Message;
use wire::{About, Line};

fn read(bytes: &[u8]) -> Result<(), String> {
    let mut line = Line::parse(bytes)?;
    if let Some(packet) = line.packet_mut() {
        packet.sender = Some(NodeId(0));
        packet.sent_in = View(1);
        assert!(!packet.to_string().contains(char::is_control));
        let content = &packet.message.content;
        let votes = content.vote.iter().chain(content.votes.iter().flatten());
        let genuine = votes.filter(|vote| vote.genuine != Some(false)).count();
        assert_eq!(packet.ballot().iter().count() + packet.relayed().len(), genuine);
        serde_json::to_vec(&packet).unwrap();
    }
    if let Line::Protocol(keys) = line { About::read(keys).map(drop) } else { Ok(()) }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Err(cause) = read(bytes) {
        assert!(!cause.contains(|c: char| c.is_control() && c != '\n'), "{cause:?}");
    }
});
