//! The sandbox leaves nothing of the engine to chance.

use std::process::Command;

use rand::rngs::SmallRng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use twins_harness::Spec;
use twins_harness::forensics::Scheme;

fn random_spec(seed: u64) -> String {
    let protocol = twins_aleph::protocol();
    let mut rng = SmallRng::seed_from_u64(seed);
    let mut instances = ["node0", "node1", "node2", "node3", "twin0"];
    let view = |_| {
        instances.shuffle(&mut rng);
        let [a, b, c, d, e] = instances;
        let kind = protocol.kinds().choose(&mut rng).unwrap();
        match rng.random_range(0..7) {
            0 => format!("{{drop: {{kind: {kind}, to: {a}}}}}"),
            1 => format!("{{delay: {{from: {a}, ticks: {}}}}}", rng.random_range(1..80)),
            2 => format!("{{partitions: [[{a}, {b}], [{c}, {d}, {e}]]}}"),
            3 => format!("{{restart: {{instance: {a}, state: kept, after: unit}}}}"),
            4 => format!(
                "{{forge: {{as: {}}}}}",
                protocol.forgeries().choose(&mut rng).unwrap().name
            ),
            _ => "{}".to_owned(),
        }
    };
    let views = Vec::from_iter((0..10).map(view)).join(", ");
    format!("{{protocol: aleph, seed: {seed}, nodes: 4, twins: [node0], views: [{views}]}}")
}

#[test]
fn random_specs_play_twice_alike() {
    let mut with_output = 0;
    for text in (0..200).map(random_spec) {
        let spec = Spec::parse("spec", &text, &twins_aleph::protocol().into()).unwrap();
        let [first, second] =
            [(); 2].map(|()| spec.cases[0].worlds[0].scenario.run(Scheme::Ideal).unwrap());
        assert_eq!(first.trace.hash, second.trace.hash, "{text}");
        with_output += usize::from(!first.verdict.outputs.is_empty());
    }
    assert!(with_output > 100, "{with_output}");
}

#[test]
fn a_hunt_gives_the_same_json_on_one_thread_and_on_two() {
    let hunt = |threads: &str| {
        let mut twins = Command::new(env!("CARGO_BIN_EXE_twins-aleph"));
        twins.args([
            "hunt",
            "--protocol",
            "aleph",
            "--twins",
            "0",
            "--sample",
            "100",
            "--json",
            "--threads",
            threads,
        ]);
        String::from_utf8(twins.current_dir(env!("CARGO_TARGET_TMPDIR")).output().unwrap().stdout)
            .unwrap()
    };
    let json = hunt("1");
    assert!(json.contains("\"scenarios\""), "{json}");
    assert_eq!(json, hunt("2"));
}
