//! Messages that no twin sends, since a twin follows the protocol.

use std::fmt;
use std::rc::Rc;

use serde::Serialize;
use twins_forensics::{Certificate, NodeId, NodeSet, Scheme, Signature, View};
use twins_harness::{
    Context, Engine, Message, Protocol, Registry, Scenario, Spec, Timer, ViewPlan,
};

use super::MutationOf;
use super::block::LinkedBlock;
use super::evidence::Evidence;
use super::fetch::{BLOCK_REQUEST, Batch, Fetch};
use super::rules::{Rules, Variant};
use super::store::{BlockStore, Refusal};
use super::votes::Qc;

/// For each protocol, whether node1 votes in round 2. node0 leads, and takes two for a quorum.
fn node1_votes(mutation_of: MutationOf, first_view: &str) -> Vec<bool> {
    let registry: Registry = super::with_mutations(mutation_of).into_iter().collect();
    let yaml = format!(
        "protocol: [librabft, fast-hotstuff, jolteon]\nnodes: 4\nviews:
  - {{leader: node0, {first_view}}}
  - {{leader: node0, partitions: [[node0, node1]], repeat: 2}}"
    );
    let cases = Spec::parse("test.yaml", &yaml, &registry).unwrap().cases;
    let votes = cases.iter().map(|case| {
        let messages = &case.run(Scheme::Ideal).unwrap()[0].run.trace.messages;
        assert!(messages.iter().flat_map(|sent| &sent.block).any(|block| block.view == View(2)));
        let node1s = messages.iter().filter(|sent| sent.from.node == NodeId(1));
        node1s.flat_map(|sent| &sent.ballot).any(|ballot| ballot.view == View(2))
    });
    votes.collect()
}

#[test]
fn a_proposal_on_too_few_votes_or_timeouts_gets_no_vote() {
    let only_node0: MutationOf = |setup| (setup.node == NodeId(0)).then_some("small-quorum");
    for first_view in ["partitions: [[node0, node1]]", "drop: {kind: proposal}"] {
        assert_eq!(node1_votes(only_node0, first_view), [false; 3]);
        assert_eq!(node1_votes(|_| Some("small-quorum"), first_view), [true; 3]);
    }
}

/// Runs a script as the only node of a committee, whose one signature is a quorum.
struct Scripted(fn(&mut BlockStore, &mut Context<'_, Scripted>));

#[derive(Clone, Serialize)]
struct Wire(Fetch);

impl From<Fetch> for Wire {
    fn from(fetch: Fetch) -> Wire {
        Wire(fetch)
    }
}

impl fmt::Display for Wire {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Message for Wire {
    fn view(&self) -> View {
        self.0.view()
    }

    fn kind(&self) -> &str {
        self.0.kind()
    }
}

impl Engine for Scripted {
    type Message = Wire;
    type Evidence = Evidence;

    fn start(&mut self, _: View, ctx: &mut Context<'_, Self>) {
        self.0(&mut BlockStore::new(Rules::new(Variant::LibraBft, None), "own".into()), ctx);
    }

    fn on_message(&mut self, _: NodeId, _: &Wire, _: &mut Context<'_, Self>) {}

    fn on_timer(&mut self, _: Timer, _: &mut Context<'_, Self>) {}
}

/// Gives the number of outputs, having checked each one's certificate.
fn play(script: fn(&mut BlockStore, &mut Context<'_, Scripted>)) -> usize {
    let builder = Protocol::builder("scripted", &[BLOCK_REQUEST], move |_| Scripted(script));
    let protocol = super::finish(builder, Variant::LibraBft, &[]);
    let mut scenario = Scenario::new(&protocol, 1);
    scenario.views.push(ViewPlan::default());
    let run = scenario.run(Scheme::Ideal).unwrap();
    assert_eq!(run.verdict.panic, None);
    let outputs = &run.testimonies()[0].outputs;
    let detector = protocol.detector().unwrap();
    for told in outputs {
        assert_eq!(detector.check_output(&told.output, run.committee()), Ok(()));
    }
    outputs.len()
}

const ME: NodeId = NodeId(0);

fn certificate(signature: Signature) -> Certificate {
    Certificate { signers: NodeSet::from_iter([ME]), signature }
}

fn qc(block: &LinkedBlock, ctx: &Context<'_, Scripted>) -> Qc {
    Qc { block: block.name(), certificate: certificate(ctx.sign(&block.name().vote())) }
}

fn child(parent: &Rc<LinkedBlock>, round: u64, ctx: &Context<'_, Scripted>) -> Rc<LinkedBlock> {
    LinkedBlock::new(
        View(round),
        "v".into(),
        Some((Rc::clone(parent), qc(parent, ctx).certificate)),
    )
}

fn first() -> Rc<LinkedBlock> {
    LinkedBlock::new(View(1), "v".into(), None)
}

/// The block of round 2, with its true id and a forged QC of its parent.
fn second_on_a_forged_qc() -> Rc<LinkedBlock> {
    LinkedBlock::new(View(2), "v".into(), Some((first(), certificate(Signature::INVALID))))
}

#[test]
fn a_response_counts_only_as_a_certified_chain_of_rising_rounds() {
    let outputs = play(|store, ctx| {
        let third = child(&child(&first(), 2, ctx), 3, ctx);
        let forged_below = child(&second_on_a_forged_qc(), 3, ctx);
        let another = child(&first(), 3, ctx);
        let falling = child(&third, 2, ctx);
        for (certified, top, admitted) in [
            (&third, &forged_below, false),
            (&third, &another, false),
            (&falling, &falling, false),
            (&third, &third, true),
        ] {
            assert_eq!(store.high_round(), View::GENESIS);
            let blocks = Batch { top: Rc::clone(top), count: 8 };
            let response = Fetch::Response { qc: qc(certified, ctx), blocks };
            assert_eq!(store.on_fetch(ME, &response, ctx).is_some(), admitted);
        }
    });
    assert_eq!(outputs, 1);
}

#[test]
fn a_replica_builds_on_its_own_copy_of_a_parent() {
    let outputs = play(|store, ctx| {
        let third = child(&second_on_a_forged_qc(), 3, ctx);
        assert!(store.admit_block(ME, &third, ctx) == Err(Refusal::Fetching));
        assert!(store.admit_block(ME, &second_on_a_forged_qc(), ctx) == Err(Refusal::Invalid));
        for block in [first(), child(&first(), 2, ctx), Rc::clone(&third)] {
            assert!(store.admit_block(ME, &block, ctx).is_ok());
        }
        assert!(store.admit_qc(ME, &qc(&third, ctx), ctx).is_ok());
    });
    assert_eq!(outputs, 1);
}
