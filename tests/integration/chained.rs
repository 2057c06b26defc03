//! LibraBFT and Fast-HotStuff: the Twins paper's counts, long chains, and hand-made evidence.

use std::collections::BTreeSet;

use serde_json::{Value as Json, json};
use twins_forensics::{
    Digest, Encode, JsonDetector, Keyring, NodeId, NodeSet, Output, ProofFile, Scheme, Statement,
    Tally, View,
};
use twins_harness::{Scenario, ViewPlan};

use crate::common::play;

/// Every split of the instances into exactly two parts, under every twinned leader, for `views`.
pub(crate) fn static_scenarios(protocol: &str, twins: u32, views: u64) -> Vec<Scenario> {
    let mut cast = Scenario::new(twins_cli::registry().get(protocol).unwrap(), 4);
    cast.twins = (0..twins).map(NodeId).collect();
    let instances = cast.instances();
    let mut scenarios = Vec::new();
    for mask in 1..1_u32 << (instances.len() - 1) {
        let side = |bit| (0..).zip(&instances).filter(move |(i, _)| mask >> i & 1 == bit);
        let split = [0, 1].map(|bit| side(bit).map(|(_, &instance)| instance).collect());
        for &leader in &cast.twins {
            let mut plan = ViewPlan::default();
            plan.leader = Some(leader);
            plan.partitions = Some(split.to_vec());
            plan.repeat = views;
            let mut scenario = cast.clone();
            scenario.views.push(plan);
            scenarios.push(scenario);
        }
    }
    scenarios
}

/// How many of the scenarios fork under `mutation`, and how many there are.
pub(crate) fn forks(scenarios: Vec<Scenario>, mutation: Option<&str>) -> (usize, usize) {
    let total = scenarios.len();
    let forking = scenarios.into_iter().filter_map(|mut scenario| {
        scenario.mutation = mutation.map(str::to_owned);
        let verdict = scenario.run(Scheme::Ideal).unwrap().verdict;
        assert!(verdict.framed.is_empty());
        assert!(mutation.is_some() || verdict.violations.is_empty());
        verdict.fork.then_some(())
    });
    (forking.count(), total)
}

#[test]
fn static_scenarios_fork_as_in_the_twins_paper() {
    assert_eq!(forks(static_scenarios("librabft", 2, 7), None), (8, 62));
    assert_eq!(forks(static_scenarios("librabft", 1, 7), None), (0, 15));
    assert_eq!(forks(static_scenarios("librabft", 1, 7), Some("small-quorum")), (6, 15));
}

/// Two rounds in three certify a block, so nothing commits until the last views commit it all.
#[test]
fn a_late_commit_of_a_long_chain_gives_each_block_a_short_certificate() {
    let stutter = "  - {leader: node0, partitions: [[node0..node2]], repeat: 2}
  - {leader: node0, partitions: []}\n";
    let views = stutter.repeat(150);
    let spec = format!("protocol: librabft\nnodes: 4\nviews:\n{views}  - {{repeat: 5}}");
    let run = &play(&spec)[0].run;
    let detector = run.scenario.protocol.detector().unwrap();
    let latecomer = &run.testimonies()[3].outputs;
    assert!(latecomer.len() > 300 && latecomer[0].during > View(450));
    for (height, told) in (1..).zip(latecomer) {
        assert_eq!(told.output.height, height);
        assert_eq!(detector.check_output(&told.output, run.committee()), Ok(()));
        let path = &told.output.certificate.as_ref().unwrap()["commit"]["path"];
        assert!(path.as_array().unwrap().len() <= 3 * 9);
    }
    let sent = run.trace.messages.iter().filter(|sent| sent.from.node == NodeId(3));
    let requests = sent.filter(|sent| sent.kind == "block-request").count();
    assert_eq!(requests, 7, "batches double from 8 to 512");
}

#[test]
fn a_replica_neither_votes_nor_commits_without_the_ancestors() {
    for protocol in ["librabft", "fast-hotstuff"] {
        let spec = |drop: &str| {
            format!(
                "protocol: {protocol}\nnodes: 4\nviews:
  - {{leader: node0, partitions: [[node0..node2]], repeat: 2}}
  - {{leader: node0, repeat: 4, drop: [{drop}]}}"
            )
        };
        for (drop, takes_part) in [("", true), ("{kind: block-response}", false)] {
            let run = &play(&spec(drop))[0].run;
            let mut sent = run.trace.messages.iter();
            let votes = sent.any(|sent| sent.kind == "vote" && sent.from.node == NodeId(3));
            let commits = !run.testimonies()[3].outputs.is_empty();
            assert_eq!((votes, commits), (takes_part, takes_part), "{protocol} with [{drop}]");
        }
    }
}

pub(crate) fn certificate(
    keys: &Keyring,
    statement: &Statement<'_, impl Encode>,
    signers: &[u32],
) -> Json {
    let mut tally = Tally::default();
    for node in signers.iter().copied().map(NodeId) {
        tally.add(node, &keys.signer(node).sign(statement), keys.committee());
    }
    json!(tally.certificate(1))
}

/// Whom the verifier of the keys' protocol names, unless it rejects the proof.
pub(crate) fn culprits(keys: &Keyring, proof: &Json) -> Option<String> {
    let committee = keys.committee();
    let detector = twins_cli::registry().get(committee.protocol()).unwrap().detector().unwrap();
    let mut file: Json = serde_json::from_str(ProofFile::new(committee, &[]).as_json()).unwrap();
    file["proofs"] = json!([proof]);
    let file = ProofFile::from_json(&file.to_string()).unwrap();
    Some(detector.verify(&file, committee).ok()?[0].culprits.to_string())
}

/// Makes evidence from the formats in docs/proofs.md, with every key in hand.
struct Forger {
    keys: Keyring,
    detector: JsonDetector,
}

#[derive(Clone, Copy, Default)]
struct Block {
    round: u64,
    height: u64,
    value: &'static str,
    parent: (Digest, u64),
}

impl Block {
    fn id(self) -> Digest {
        let links = (self.parent.0, self.parent.1, self.parent.0);
        let id = Digest::of(&("twins/block/v1", self.round, self.height, self.value, links));
        if self.height == 0 { Digest::default() } else { id }
    }

    fn child(self, round: u64, value: &'static str) -> Block {
        Block { round, height: self.height + 1, value, parent: (self.id(), self.round) }
    }

    fn header(self) -> Json {
        let Block { round, height, value, parent: (parent, parent_round) } = self;
        json!({"round": round, "height": height, "value": value, "parent": parent,
               "parent_round": parent_round, "skip": parent})
    }
}

const LEFT: [u32; 3] = [0, 1, 2];
const RIGHT: [u32; 3] = [0, 1, 3];

impl Forger {
    fn new(protocol: &str) -> Forger {
        let keys = Keyring::deal(protocol, &[1; 4], 0, Scheme::Ideal).unwrap();
        Forger { keys, detector: twins_cli::registry().get(protocol).unwrap().detector().unwrap() }
    }

    fn qc(&self, block: Block, signers: &[u32]) -> Json {
        let vote = Statement::new("vote", View(block.round), block.id());
        json!({"block": block.header(), "certificate": certificate(&self.keys, &vote, signers)})
    }

    fn output(&self, block: Block, chain: &[Block], path: &[Block], by: &[u32]) -> Output<Json> {
        let chain: Vec<Json> = chain.iter().map(|&block| self.qc(block, by)).collect();
        let path: Vec<Json> = path.iter().map(|block| block.header()).collect();
        Output::new(View(block.round), block.value.into())
            .at_height(block.height)
            .in_block(block.id())
            .certified_by(json!({"commit": {"chain": chain, "path": path}}))
    }

    fn stale_vote(&self, parent: Option<Block>, locking: Block, stale: Block) -> Option<String> {
        culprits(
            &self.keys,
            &json!({"stale-vote": {
                "parent": parent.map(Block::header),
                "locking": self.qc(locking, &LEFT),
                "stale": self.qc(stale, &RIGHT),
            }}),
        )
    }
}

/// Blocks of one value on `parent`, in these rounds.
fn chain<const N: usize>(mut parent: Block, value: &'static str, rounds: [u64; N]) -> [Block; N] {
    rounds.map(|round| {
        parent = parent.child(round, value);
        parent
    })
}

#[test]
fn a_lock_forbids_only_later_votes_on_lower_parents() {
    let libra = Forger::new("librabft");
    let fast = Forger::new("fast-hotstuff");
    let [a1, a2, a3, a4] = chain(Block::default(), "a", [1, 2, 3, 5]);
    let rival_of_a2 = a1.child(2, "b");
    for (stale, guilty) in [
        (a1.child(6, "b"), true),
        (a1.child(u64::MAX, "b"), true),
        (a1.child(4, "b"), false),
        (a1.child(5, "b"), false),
        (a2.child(6, "b"), false),
        (rival_of_a2.child(6, "b"), false),
    ] {
        let expected = guilty.then(|| "node0, node1".to_owned());
        assert_eq!(libra.stale_vote(Some(a3), a4, stale), expected);
        assert_eq!(fast.stale_vote(None, a2.child(5, "a"), stale), expected);
    }
}

#[test]
fn a_forged_parent_link_cannot_raise_a_lock() {
    let forger = Forger::new("librabft");
    let [a1, a2, a3] = chain(Block::default(), "a", [1, 3, 4]);
    let lawful = a1.child(5, "b");
    let higher_lock = Block { parent: (a1.id(), 2), ..a2 };
    for parent in [Some(a2), Some(higher_lock), Some(a3), None] {
        assert_eq!(forger.stale_vote(parent, a3, lawful), None);
    }
    assert!(forger.stale_vote(Some(a2), a3, Block::default().child(5, "b")).is_some());
}

#[test]
fn a_double_vote_is_two_quorums_for_two_blocks_of_one_round() {
    let forger = Forger::new("librabft");
    let block = |round, value| Block::default().child(round, value);
    let against_a = |second: Json| {
        let first = forger.qc(block(1, "a"), &LEFT);
        culprits(&forger.keys, &json!({"double-vote": {"first": first, "second": second}}))
    };
    assert_eq!(against_a(forger.qc(block(1, "b"), &RIGHT)).unwrap(), "node0, node1");
    assert_eq!(against_a(forger.qc(block(1, "a"), &RIGHT)), None);
    assert_eq!(against_a(forger.qc(block(2, "b"), &RIGHT)), None);
    assert_eq!(against_a(forger.qc(block(1, "b"), &[0, 1])), None);
    assert_eq!(against_a(Forger::new("fast-hotstuff").qc(block(1, "b"), &RIGHT)), None);
}

#[test]
fn an_output_needs_a_linked_consecutive_certified_chain_above_it() {
    let forger = Forger::new("librabft");
    let [a1, a2, a3, a4, a5] = chain(Block::default(), "a", [1, 3, 4, 5, 6]);
    let [b1, b2] = chain(Block::default(), "b", [1, 3]);
    let valid = |output| forger.detector.check_output(&output, forger.keys.committee()).is_ok();
    let commits =
        |block, chain: &[Block], path: &[Block]| valid(forger.output(block, chain, path, &LEFT));
    assert!(commits(a2, &[a2, a3, a4], &[]));
    assert!(commits(a1, &[a3, a4, a5], &[a2, a1]));

    assert!(!commits(a1, &[a1, a2, a3], &[]), "a gap in the rounds");
    assert!(!commits(a2, &[a2, a3], &[]), "two blocks");
    assert!(!commits(a2, &[], &[a2]), "no chain");
    assert!(!commits(b2, &[b2, a3, a4], &[]), "another parent");
    assert!(!commits(a3, &[a2, a3, a4], &[]), "a descendant");
    assert!(!commits(b1, &[a2, a3, a4], &[b1]), "no ancestor");
    assert!(!valid(forger.output(a2, &[a2, a3, a4], &[], &LEFT).at_height(1)));
    assert!(!valid(forger.output(a2, &[a2, a3, a4], &[], &[0, 1])));
}

#[test]
fn forged_evidence_neither_frames_nor_hides_the_real_offence() {
    let forger = Forger::new("librabft");
    let a = chain(Block::default(), "a", [1, 2, 3]);
    let [b1, b2, b3, b4] = chain(Block::default(), "b", [4, 6, 7, 8]);
    let outputs =
        [forger.output(a[0], &a, &[], &LEFT), forger.output(b1, &[b2, b3, b4], &[b1], &RIGHT)];
    let real = json!({"qc": forger.qc(b1, &RIGHT)});
    let mut forged = real.clone();
    forged["qc"]["certificate"]["signers"] = json!("1111");
    assert!(forger.detector.check_evidence(&forged, forger.keys.committee()).is_err());

    let blamed = |evidence: &[&Json]| -> BTreeSet<String> {
        let filed: Vec<_> = evidence.iter().map(|&piece| (View(4), piece)).collect();
        let convictions =
            forger.detector.investigate(forger.keys.committee(), &outputs.each_ref(), &filed);
        convictions.iter().map(|conviction| &conviction.culprits).flat_map(NodeSet::names).collect()
    };
    assert!(blamed(&[&forged]).is_empty());
    assert_eq!(blamed(&[&forged, &real]), ["node0", "node1"].map(str::to_owned).into());
}
