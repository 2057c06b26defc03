//! Files as people save them, and specs as other readers see them.

use std::fs;

use serde_json::{Value as Json, json};
use twins_forensics::Scheme;
use twins_harness::{Expect, Spec, files};

use crate::common::{play, root, shipped_cases, spec_path, twins};

/// The same text in other bytes.
pub(crate) fn encodings(text: &str) -> Vec<Vec<u8>> {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    vec![
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        marked.into_bytes(),
        text.replace('\n', "  \n").into_bytes(),
        text.trim_end().into(),
    ]
}

/// What a spec means, in one spelling.
fn meaning(bytes: impl AsRef<[u8]>) -> Vec<String> {
    let spec = Spec::parse("spec.yaml", bytes, &twins_cli::registry())
        .unwrap_or_else(|error| panic!("{error}"));
    let worlds = spec.cases.iter().flat_map(|case| &case.worlds);
    worlds.map(|world| world.scenario.to_yaml("", &world.expect)).collect()
}

/// The data that serde_yaml, an independent reader, finds.
fn by_serde_yaml(text: &str) -> Json {
    let mut value: serde_yaml::Value = serde_yaml::from_str(text).unwrap();
    value.apply_merge().unwrap();
    serde_json::to_value(value).unwrap()
}

#[test]
fn a_spec_means_the_same_however_it_is_saved() {
    let text = fs::read_to_string(spec_path("forks/equal-view-qc")).unwrap();
    let mut variants = encodings(&text);
    variants.push([b"# caf\xe9 \x93quoted\x94\n", text.as_bytes()].concat());
    variants.push(format!("---\n{text}...\n").into());
    variants.push(format!("%YAML 1.2\n---\n{text}").into());
    variants.push(format!("{:#}", by_serde_yaml(&text)).replace("  ", "\t").into());
    for (index, variant) in variants.iter().enumerate() {
        assert_eq!(meaning(variant), meaning(&text), "variant {index}");
    }
}

#[test]
fn names_are_forgiven_where_they_have_one_meaning() {
    let plain = "{protocol: hotstuff-view, nodes: 4, twins: [node0], mutation: ignore-lock, expect: {fork: false},
        views: [{leader: node0, drop: [{kind: [commit-vote, new-view], to: [twin0, node1]}]}]}";
    let loose = "{Protocol: HotStuff-View, nodes: '4', twins: Node0, mutation: ignore_lock, expect: {fork: no},
        views: {leader: 0, drop: {kind: [CommitVote, new_view], to: [Twin0, node_1]}}}";
    assert_eq!(meaning(loose), meaning(plain));
}

#[test]
fn groups_ranges_anchors_and_merge_keys_expand() {
    let long = "{protocol: pbft-pk, nodes: 4, twins: [0, 1], weights: {0: 2, 1: 2}, views: [
        {leader: 2, partitions: [[0, 1, 2], [twin0, twin1, 3]]}, {leader: 3, partitions: [[0, 1, 2], [twin0, twin1, 3]]}]}";
    let short = "
protocol: pbft-pk
nodes: 4
groups: {bad: node0..node1, left: [bad, node2]}
twins: bad
weights: {bad: 2}
x-split: &split
  leader: node2
  partitions: [left, [twin0..1, node3]]
views:
  - *split
  - {<<: *split, leader: node3}";
    assert_eq!(meaning(short), meaning(long));
}

#[test]
fn values_stay_as_they_are_written() {
    for value in ["1.10", "007", "no", "true", "0x1F", "1e3", "a b"] {
        let outcome = play(&format!(
            "{{protocol: pbft-pk, nodes: 1, inputs: {{0: {value}}}, views: [{{}}]}}"
        ));
        assert_eq!(outcome[0].run.verdict.outputs.first().unwrap().value.as_str(), value);
    }
}

#[test]
fn every_shipped_spec_reads_the_same_in_serde_yaml_and_fits_the_schema() {
    let mut compiler = boon::Compiler::new();
    let mut schemas = boon::Schemas::new();
    compiler.add_resource("urn:twins", twins_harness::schema(&twins_cli::registry())).unwrap();
    let schema = compiler.compile("urn:twins", &mut schemas).unwrap();
    let validate = |data: &Json| schemas.validate(data, schema).map_err(|error| error.to_string());
    for path in files::find_specs(&root().join("twins-specs")).into_iter().map(Result::unwrap) {
        let text = fs::read_to_string(&path).unwrap();
        assert!(text.starts_with("# "), "{path:?} does not open with its story");
        let data = by_serde_yaml(&text);
        assert_eq!(meaning(data.to_string()), meaning(&text), "{path:?}");
        validate(&data).unwrap_or_else(|error| panic!("{path:?}: {error}"));
    }
    for view in [json!({"leeder": 0}), json!({"drop": {"kind": "nonsense"}}), json!({"repeat": 0})]
    {
        assert!(
            validate(&json!({"protocol": "pbft-pk", "nodes": 4, "views": [view]})).is_err(),
            "{view}"
        );
    }
}

#[test]
fn every_written_spec_reads_back_the_same_in_both_readers() {
    for world in shipped_cases().into_iter().flat_map(|(_, case)| case.worlds) {
        let text = world.scenario.to_yaml("", &world.expect);
        assert_eq!(meaning(&text), [text.as_str()]);
        assert_eq!(meaning(by_serde_yaml(&text).to_string()), [text.as_str()]);
    }
}

#[test]
fn awkward_values_are_written_so_that_both_readers_get_them_back() {
    let mut scenario = shipped_cases().remove(0).1.worlds.remove(0).scenario;
    for value in ["", "null", "1.0", "a: b # c", "\"\\\n\t\u{7f}\u{85}\u{2028}é😀", "~", "<<"] {
        scenario.inputs.insert(scenario.instances()[0], value.into());
        let text = scenario.to_yaml("", &Expect::default());
        assert_eq!(meaning(&text), [text.as_str()]);
        assert_eq!(by_serde_yaml(&text)["inputs"]["node0"], value);
    }
}

#[test]
fn a_story_cannot_leave_its_comment() {
    let scenario = &shipped_cases()[0].1.worlds[0].scenario;
    let text = scenario.to_yaml("one\rheal: 9\u{85}seed: 1\u{2028}seed: 2", &Expect::default());
    assert_eq!(by_serde_yaml(&text), by_serde_yaml(&scenario.to_yaml("", &Expect::default())));
}

#[test]
fn both_schemes_give_the_same_verdict() {
    // The spec tests hold both schemes to each spec's expectations, and few specs expect everything.
    let mut seen = std::collections::BTreeSet::new();
    let forks = shipped_cases().into_iter().flat_map(|(_, case)| case.worlds);
    let forks =
        forks.filter(|world| world.expect.fork == Some(true) && world.scenario.weights.len() == 4);
    for world in forks.filter(|world| seen.insert(world.scenario.protocol.name().to_owned())) {
        let [bls, ideal] =
            [Scheme::Bls, Scheme::Ideal].map(|scheme| world.scenario.run(scheme).unwrap().verdict);
        assert_eq!((bls.outputs, bls.culprits), (ideal.outputs, ideal.culprits));
    }
}

#[test]
fn proofs_and_committees_verify_however_they_are_saved() {
    let folder = tempfile::tempdir().unwrap();
    let fixtures = root().join("tests/fixtures/v1/hotstuff-view");
    let [proofs, committees] = ["proof.json", "committee.json"]
        .map(|name| encodings(&fs::read_to_string(fixtures.join(name)).unwrap()));
    for (proof, committee) in proofs.iter().zip(committees) {
        fs::write(folder.path().join("p"), proof).unwrap();
        fs::write(folder.path().join("c"), committee).unwrap();
        let ran = twins(folder.path(), &["verify", "p", "--committee", "c", "--json"]);
        assert_eq!((ran.status, &ran.json()["culprits"]), (0, &json!(["node0", "node1"])));
    }
}

#[test]
fn utf_16_without_a_mark_is_refused_by_name() {
    for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
        let spec: Vec<u8> = "protocol: pbft-pk\n".encode_utf16().flat_map(bytes).collect();
        let error = twins_harness::Spec::parse("a.yaml", spec, &twins_cli::registry()).unwrap_err();
        assert!(error.cause().contains("UTF-16 with a byte-order mark"), "{error}");
    }
}
