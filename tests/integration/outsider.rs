//! A checker of double votes and of breaches of `cites` that follows docs/proofs.md, with none of this project's code.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use blst::min_pk::{PublicKey, Signature};
use serde_json::Value as Json;
use sha2::{Digest, Sha256};

use crate::common::{root, twins};

const SUITE: &[u8] = b"BLS_SIG_BLS12381G2_XMD:SHA-256_SSWU_RO_POP_";

fn num(number: impl TryInto<u64>) -> Vec<u8> {
    number.try_into().ok().unwrap().to_be_bytes().to_vec()
}

fn str(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    [num(bytes.as_ref().len()), bytes.as_ref().to_vec()].concat()
}

fn opt(json: &Json, encode: fn(&Json) -> Vec<u8>) -> Vec<u8> {
    if json.is_null() { num(0) } else { [num(1), encode(json)].concat() }
}

fn number(json: &Json) -> Vec<u8> {
    num(json.as_u64().unwrap())
}

fn text(json: &Json) -> Vec<u8> {
    str(json.as_str().unwrap())
}

fn unhex(json: &Json) -> Vec<u8> {
    hex::decode(json.as_str().unwrap()).unwrap()
}

fn list(json: &Json) -> &[Json] {
    json.as_array().map_or(&[], Vec::as_slice)
}

fn committee_id(committee: &Json) -> Vec<u8> {
    let nodes = list(&committee["nodes"]);
    let rules = list(&committee["rules"]);
    let mut bytes = Vec::new();
    if !rules.is_empty() {
        bytes.extend([str("twins/rules/v1"), num(rules.len())].concat());
    }
    for rule in rules {
        assert_eq!(rule["rule"], "cites");
        let [name, form, kind, lock] = ["name", "rule", "kind", "lock"].map(|key| text(&rule[key]));
        bytes.extend([name, form, num(2), kind, lock].concat());
    }
    bytes.extend(
        [str("twins/committee/v1"), text(&committee["protocol"]), num(nodes.len())].concat(),
    );
    bytes.extend(
        nodes
            .iter()
            .flat_map(|node| [str(unhex(&node["public_key"])), number(&node["weight"])])
            .flatten(),
    );
    assert!(committee["parameters"].is_null());
    bytes.extend(num(0));
    for epoch in list(&committee["epochs"]) {
        bytes
            .extend([&epoch["height"]].into_iter().chain(list(&epoch["weights"])).flat_map(number));
    }
    Sha256::digest(bytes).to_vec()
}

/// One half of a proof.
struct Half {
    /// What must be equal in both halves, and what must differ.
    place: Vec<Json>,
    value: Json,
    statement: Vec<u8>,
    signers: BTreeSet<usize>,
    signature: Vec<u8>,
}

fn signed_ballot(vote: &Json) -> Half {
    let [kind, view, slot, height, round, value] =
        ["kind", "view", "slot", "height", "round", "value"].map(|key| vote["ballot"][key].clone());
    let cites = &vote["ballot"]["cites"];
    let choice = str(value.as_str().unwrap_or_default());
    let mut statement = [text(&kind), number(&view), number(&slot), choice].concat();
    let is_extended = value.is_null() || !cites.is_null();
    if is_extended || !(height.is_null() && round.is_null()) {
        statement.extend([opt(&height, number), opt(&round, number)].concat());
    }
    if is_extended {
        statement.extend([num(u64::from(value.is_null())), opt(cites, number)].concat());
    }
    let signers = [vote["voter"].as_u64().unwrap() as usize].into();
    Half {
        place: vec![kind, view, slot, height, round],
        value,
        statement,
        signers,
        signature: unhex(&vote["signature"]),
    }
}

/// The height that the page says is left out, after each of these words.
fn height_left_out(after: &str) -> u64 {
    let page = fs::read_to_string(root().join("docs/proofs.md")).unwrap();
    let heights: BTreeSet<&str> = page.split(after).skip(1).map(|rest| &rest[..1]).collect();
    assert_eq!(heights.len(), 1, "{after}");
    heights.first().unwrap().parse().unwrap()
}

fn malachite_votes(votes: &Json) -> Half {
    let [step, view, height, value] =
        ["step", "view", "height", "value"].map(|key| votes["vote"][key].clone());
    let mut statement = [text(&step), number(&view), opt(&value, text)].concat();
    let height = height.as_u64().unwrap_or(height_left_out("leaves out a `height` of "));
    if height != height_left_out("then `num(height)` unless that is ") {
        statement.extend(num(height));
    }
    let certificate = &votes["certificate"];
    let signers =
        certificate["signers"].as_str().unwrap().match_indices('1').map(|(at, _)| at).collect();
    Half {
        place: vec![step, view, height.into()],
        value,
        statement,
        signers,
        signature: unhex(&certificate["signature"]),
    }
}

fn breaks_cites(rule: &Json, first: &Json, second: &Json) -> bool {
    let round = |ballot: &Json| ballot["round"].as_u64().or(ballot["view"].as_u64());
    let place = |it: &Json| (it["height"].clone(), it["slot"].clone(), it["round"].is_null());
    (&first["kind"], &second["kind"]) == (&rule["lock"], &rule["kind"])
        && place(first) == place(second)
        && !(first["value"].is_null() || second["value"].is_null())
        && round(first) < round(second)
        && second["cites"].as_u64() < round(first)
}

/// The culprits, or `None` if a proof is invalid.
fn check(committee: &Json, file: &Json) -> Option<BTreeSet<usize>> {
    let id = committee_id(committee);
    (unhex(&file["committee"]) == id).then_some(())?;
    let verifies = |half: &Half| {
        let key = |&node: &usize| {
            PublicKey::key_validate(&unhex(&committee["nodes"][node]["public_key"])).unwrap()
        };
        let keys: Vec<PublicKey> = half.signers.iter().map(key).collect();
        let message = [
            str("twins/statement/v1"),
            text(&committee["protocol"]),
            str(&id),
            half.statement.clone(),
        ];
        let signature = Signature::from_bytes(&half.signature).unwrap();
        signature.fast_aggregate_verify(true, &message.concat(), SUITE, &Vec::from_iter(&keys))
            == blst::BLST_ERROR::BLST_SUCCESS
    };
    let mut culprits = BTreeSet::new();
    for proof in list(&file["proofs"]) {
        let [a, b] = match proof.get("double-vote") {
            Some(votes) => ["first", "second"].map(|key| malachite_votes(&votes[key])),
            None => [0, 1].map(|at| signed_ballot(&proof[at])),
        };
        let breaks = |rule| breaks_cites(rule, &proof[0]["ballot"], &proof[1]["ballot"]);
        let is_offence = (a.place == b.place && a.value != b.value)
            || list(&committee["rules"]).iter().any(breaks);
        (is_offence && verifies(&a) && verifies(&b)).then_some(())?;
        culprits.extend(a.signers.intersection(&b.signers));
    }
    Some(culprits)
}

#[test]
fn proofs_with_heights_and_epochs_convince_an_outsider_until_a_height_is_changed() {
    let forks: [(&[&str], [usize; 2]); 3] = [
        (&["twins-specs/malachite/chain-fork.yaml"], [0, 1]),
        (&["twins-specs/malachite/epoch-fork.yaml"], [4, 5]),
        (
            &[
                "tests/fixtures/engines/chain-cases/fork-in-second-epoch.yaml",
                "--engine",
                "python3 tests/fixtures/engines/chain.py",
            ],
            [1, 4],
        ),
    ];
    for (args, twinned) in forks {
        let out = tempfile::tempdir().unwrap();
        let ran = twins(
            root(),
            &[&["run", "--json", "--out", out.path().to_str().unwrap()], args].concat(),
        );
        let line = ran.json();
        let read =
            |name| fs::read_to_string(Path::new(line["out"].as_str().unwrap()).join(name)).unwrap();
        let committee = read("committee.json").parse().unwrap();
        let proof = read("proof.json");
        assert_eq!(check(&committee, &proof.parse().unwrap()), Some(twinned.into()), "{args:?}");

        let moved =
            proof.parse::<Json>().unwrap().to_string().replace("\"height\":", "\"height\":1");
        assert_eq!(check(&committee, &moved.parse().unwrap()), None, "{args:?}");
    }
}

#[test]
fn a_breach_of_cites_convinces_an_outsider_only_under_the_signers_own_rules() {
    let out = tempfile::tempdir().unwrap();
    let spec = "tests/fixtures/engines/ruled-cases/amnesia.yaml";
    let engine = "python3 tests/fixtures/engines/ruled.py";
    twins(root(), &["run", spec, "--engine", engine, "--out", out.path().to_str().unwrap()]);
    let [mut committee, mut proof] = ["committee.json", "proof.json"].map(|name| -> Json {
        fs::read_to_string(out.path().join("amnesia.ruled").join(name)).unwrap().parse().unwrap()
    });
    assert_eq!(check(&committee, &proof), Some([0, 1].into()));

    // The votes break this rule too, and the file names the new committee. Only the signatures can tell.
    committee["rules"][0]["name"] = "another".into();
    proof["committee"] = hex::encode(committee_id(&committee)).into();
    assert_eq!(check(&committee, &proof), None);
}

#[test]
fn malachites_proofs_at_heights_0_and_1_convince_an_outsider() {
    for (latency, height) in [(0, Json::Null), (10, 1.into())] {
        let folder = tempfile::tempdir().unwrap();
        let spec = format!(
            "{{protocol: malachite, nodes: 4, twins: [node0, node1], latency: {latency}, view_ticks: 40,
              views: [{{partitions: [[node0, node1, node2], [twin0, twin1, node3]]}}]}}"
        );
        fs::write(folder.path().join("a.yaml"), spec).unwrap();
        let ran = twins(folder.path(), &["run", "a.yaml", "--out", "out"]);
        assert_eq!(ran.status, 0, "{ran:?}");
        let read = |name| -> Json {
            let path = folder.path().join("out/a.malachite").join(name);
            fs::read_to_string(path).unwrap().parse().unwrap()
        };
        let proof = read("proof.json");
        assert_eq!(proof["proofs"][0]["double-vote"]["first"]["vote"]["height"], height);
        assert_eq!(check(&read("committee.json"), &proof), Some([0, 1].into()));
    }
}
