//! Jolteon's and Tendermint's blame rules, on hand-made proofs in the documented formats.

use serde_json::{Value as Json, json};
use twins_forensics::{Digest, Keyring, Scheme, Statement, View};

use crate::chained::{certificate, culprits};

const LEFT: [u32; 3] = [0, 1, 2];
const RIGHT: [u32; 3] = [0, 1, 3];

fn keys(protocol: &str) -> Keyring {
    Keyring::deal(protocol, &[1; 4], 0, Scheme::Bls).unwrap()
}

/// A QC for a block of `round` whose parent is of `parent_round`.
fn block_qc(keys: &Keyring, (round, parent_round): (u64, u64), signers: &[u32]) -> Json {
    let link = Digest::default();
    let id = Digest::of(&("twins/block/v1", round, 2_u64, "v", (link, parent_round, link)));
    let block = json!({"round": round, "height": 2, "value": "v", "parent": link,
                       "parent_round": parent_round, "skip": link});
    let vote = Statement::new("vote", View(round), id);
    json!({"block": block, "certificate": certificate(keys, &vote, signers)})
}

/// node0 to node2 vote in round 5 on the QC of round 4, and each group times out with its high QC.
fn hidden_qc(keys: &Keyring, round: u64, groups: &[(u64, &[u32])]) -> Json {
    let parts = groups.iter().map(|&(high, signers)| {
        json!([high, certificate(keys, &Statement::new("timeout", View(round), high), signers)])
    });
    let timeouts = json!({"round": round, "high_qcs": parts.collect::<Vec<_>>()});
    json!({"hidden-qc": {"voted": block_qc(keys, (5, 4), &LEFT), "timeouts": timeouts}})
}

#[test]
fn a_jolteon_voter_is_blamed_only_for_its_own_later_timeout_with_a_lower_qc() {
    let keys = keys("jolteon");
    let blamed =
        |round, groups: &[(u64, &[u32])]| culprits(&keys, &hidden_qc(&keys, round, groups));
    assert_eq!(blamed(5, &[(3, &RIGHT)]).unwrap(), "node0, node1");
    assert_eq!(blamed(9, &[(0, &[0]), (3, &[1, 3]), (4, &[2])]).unwrap(), "node0, node1");
    assert_eq!(blamed(4, &[(3, &RIGHT)]), None, "it timed out before it voted");
    assert_eq!(blamed(5, &[(4, &RIGHT)]), None, "it reported the QC that it had");
    assert_eq!(blamed(5, &[(3, &[3])]), None, "node3 did not vote");

    let mut understated = hidden_qc(&keys, 5, &[(4, &LEFT)]);
    understated["hidden-qc"]["timeouts"]["high_qcs"][0][0] = json!(3);
    assert_eq!(culprits(&keys, &understated), None);
    let mut postdated = hidden_qc(&keys, 4, &[(3, &LEFT)]);
    postdated["hidden-qc"]["timeouts"]["round"] = json!(5);
    assert_eq!(culprits(&keys, &postdated), None);
}

#[test]
fn each_two_chain_protocol_refuses_the_others_rule() {
    let verdicts = |protocol| {
        let keys = keys(protocol);
        let locking = block_qc(&keys, (5, 4), &LEFT);
        let stale = block_qc(&keys, (7, 3), &RIGHT);
        let stale_vote =
            json!({"stale-vote": {"parent": null, "locking": locking, "stale": stale}});
        [stale_vote, hidden_qc(&keys, 5, &[(3, &RIGHT)])].map(|it| culprits(&keys, &it).is_some())
    };
    assert_eq!(verdicts("jolteon"), [false, true]);
    assert_eq!(verdicts("fast-hotstuff"), [true, false]);
}

#[test]
fn a_tendermint_proof_needs_a_vote_that_no_lock_allows() {
    let keys = keys("tendermint");
    let qc = |(step, round, value, valid): (&str, u64, Option<&str>, u64), signers: &[u32]| {
        let statement = Statement::new(step, View(round), (value, valid));
        json!({"vote": {"step": step, "round": round, "value": value, "valid_round": valid},
               "certificate": certificate(&keys, &statement, signers)})
    };
    let a = Some("a");
    let b = Some("b");
    let commit = ("precommit", 3, a, 0);
    let polka = ("prevote", 3, a, 0);
    for (locked, voted, guilty) in [
        (commit, ("prevote", 4, b, 0), true),
        (commit, ("prevote", 9, b, 2), true),
        (commit, ("prevote", 4, b, 3), false),
        (commit, ("prevote", 4, a, 0), false),
        (commit, ("prevote", 4, None, 0), false),
        (commit, ("prevote", 3, b, 0), false),
        (commit, ("precommit", 4, b, 0), false),
        (polka, ("prevote", 4, b, 0), false),
        (("precommit", 3, None, 0), ("prevote", 4, b, 0), false),
    ] {
        let proof = json!({"amnesia": {"commit": qc(locked, &LEFT), "polka": qc(voted, &RIGHT)}});
        let expected = guilty.then(|| "node0, node1".to_owned());
        assert_eq!(culprits(&keys, &proof), expected, "{locked:?}, then {voted:?}");
    }
    for (second, signers, guilty) in [
        (("prevote", 3, b, 1), &RIGHT[..], true),
        (("prevote", 3, b, 1), &RIGHT[..2], false),
        (("prevote", 3, a, 0), &RIGHT, false),
        (("prevote", 4, b, 0), &RIGHT, false),
        (("precommit", 3, b, 0), &RIGHT, false),
    ] {
        let pair = json!({"first": qc(polka, &LEFT), "second": qc(second, signers)});
        let verdict = culprits(&keys, &json!({"double-vote": pair}));
        assert_eq!(verdict.is_some(), guilty, "{second:?} by {signers:?}");
    }
}
