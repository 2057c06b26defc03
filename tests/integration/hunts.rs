//! `twins hunt`, and what searches say of themselves.

use std::fmt;
use std::hash::{Hash, Hasher};

use serde_json::{Value as Json, json};
use twins_forensics::Scheme;
use twins_harness::explore::{Space, Sweep};
use twins_harness::hunt::Hunt;
use twins_harness::prelude::*;
use twins_harness::{FaultKind, Registry, Searched, Spec, Violation};

use crate::common::{Ran, twins};

fn hunt(protocol: &str, mutation: Option<&str>, sample: u64) -> Hunt {
    let mut hunt = Hunt::new(twins_cli::registry().get(protocol).unwrap());
    hunt.mutation = mutation.map(str::to_owned);
    hunt.sample = Some(sample);
    hunt
}

/// The finding fails as a spec, has no idle rule, and passes without the mutation.
fn assert_real(hunted: &Searched, registry: &Registry) {
    let finding =
        hunted.findings.first().unwrap_or_else(|| panic!("nothing found: {}", hunted.summary));
    let case = &Spec::parse("finding", &finding.spec, registry).unwrap().cases[0];
    let outcome = case.run(Scheme::Ideal).unwrap().remove(0);
    let shows = outcome.run.verdict.violations.contains(&finding.violation);
    assert!(finding.confirmed && shows && outcome.warnings.is_empty(), "{}", finding.spec);
    let mut control = finding.scenario.clone();
    control.mutation = None;
    assert!(control.run(Scheme::Ideal).unwrap().verdict.violations.is_empty(), "{}", finding.spec);
}

/// At least two of three seeds find the bug within the hunt's sample. Gives what the last one found.
fn assert_found(mut hunt: Hunt) -> Searched {
    let hunts = (0..3).map(|seed| {
        hunt.seed = seed;
        hunt.run().unwrap()
    });
    let mut found: Vec<Searched> = hunts.filter(|it| !it.findings.is_empty()).take(2).collect();
    assert_eq!(found.len(), 2, "{:?} with {:?}", hunt.protocol, hunt.mutation);
    found.iter().for_each(|hunted| assert_real(hunted, &twins_cli::registry()));
    found.remove(1)
}

/// These take far more scenarios.
const DEEP: [(&str, &str); 4] = [
    ("algorand", "small-quorum"),
    ("hotstuff-view", "original-voting-rule"),
    ("jolteon", "librabft-blame-rule"),
    ("tendermint", "published-voting-rule"),
];

#[test]
fn built_in_mutations_are_found_from_their_names_alone() {
    let registry = twins_cli::registry();
    for protocol in registry.protocols() {
        for mutation in protocol.mutations() {
            if !DEEP.contains(&(protocol.name(), &mutation.name)) {
                assert_found(hunt(protocol.name(), Some(&mutation.name), 40_000));
            }
        }
    }
}

#[test]
#[ignore = "plays some 500,000 scenarios; CI runs it"]
fn the_deepest_mutations_are_found_from_their_names_alone() {
    for (protocol, mutation) in DEEP {
        assert_found(hunt(protocol, Some(mutation), 400_000));
    }
}

#[test]
fn one_misled_twin_forks_hotstuff_without_its_lock() {
    let mut hunt = hunt("hotstuff-view", Some("ignore-lock"), 20_000);
    hunt.nodes = Some(4);
    hunt.twins = Some(1);
    assert_eq!(assert_found(hunt).findings[0].violation, Violation::Safety);
}

#[test]
fn accountability_is_checked_where_a_fork_takes_more_than_twice_t() {
    let mut hunt = hunt("hotstuff-view", Some("strict-staleness"), 50_000);
    hunt.nodes = Some(5);
    hunt.twins = Some(3);
    assert_eq!(assert_found(hunt).findings[0].violation, Violation::Accountability);
}

#[test]
fn a_hunt_of_100_nodes_sees_their_quorums() {
    let mut hunt = hunt("hotstuff-view", None, 120);
    hunt.nodes = Some(100);
    hunt.twins = Some(34);
    let summary = hunt.run().unwrap().summary;
    assert!(summary.forks > 0.into() && summary.violations.is_empty(), "{summary}");
}

#[test]
fn a_hunt_of_more_than_64_instances_leaves_honest_nodes_honest() {
    let mut hunt = hunt("hotstuff-view", None, 120);
    hunt.nodes = Some(66);
    hunt.twins = Some(2);
    let summary = hunt.run().unwrap().summary;
    assert!(summary.scenarios == 120.into() && summary.violations.is_empty(), "{summary}");
}

#[test]
fn a_hunt_depends_on_its_seed_and_not_on_its_threads() {
    let with = |seed: u64, threads: usize| {
        let mut hunt = hunt("pbft-pk", Some("small-quorum"), 600);
        hunt.seed = seed;
        hunt.threads = threads;
        hunt.keep_going = true;
        let Searched { summary, findings, .. } = hunt.run().unwrap();
        (
            summary.forks,
            summary.first_found,
            findings.into_iter().map(|one| one.spec).collect::<Vec<_>>(),
        )
    };
    assert_eq!(with(1, 1), with(1, 3));
    assert_ne!(with(1, 1), with(2, 1));
}

#[test]
fn a_sound_exchange_survives_a_flood_of_duplicates_and_an_endless_one_is_a_finding() {
    let hunt = |toy: &str| {
        let mut hunt = Hunt::new(crate::toys::toys().get(toy).unwrap());
        hunt.nodes = Some(4);
        hunt.twins = Some(0);
        hunt.sample = Some(20);
        hunt.faults = Some(vec![FaultKind::Duplicate]);
        hunt.skip = vec![Violation::Liveness];
        hunt.run().unwrap()
    };
    let sound = hunt("talker");
    assert!(sound.findings.is_empty() && sound.excused.is_empty(), "{sound:?}");
    assert!(hunt("echo").findings[0].spec.contains("livelock in view 1"));
}

fn command(words: &str) -> Ran {
    twins(tempfile::tempdir().unwrap().path(), &words.split(' ').collect::<Vec<_>>())
}

fn assert_warns(ran: &Ran, words: &str) {
    assert!(
        ran.json()["warnings"].to_string().contains(words) && ran.stderr.contains(words),
        "{ran:?}"
    );
}

#[test]
fn a_clean_hunt_says_what_it_tried_and_checked_and_warns_of_nothing() {
    let ran = command("hunt --protocol hotstuff-view --sample 500 --json");
    let summary = ran.json();
    assert_eq!(
        (ran.status, &summary["scenarios"], &summary["warnings"]),
        (0, &json!("500"), &json!([]))
    );
    assert_eq!(
        summary["tried"],
        json!(["partition", "drop", "delay", "duplicate", "restart", "mislead", "pause", "late"])
    );
    let checked =
        json!(["framing", "safety", "accountability", "liveness", "panic", "equivocation"]);
    assert_eq!(summary["checked"], checked);
}

#[test]
fn a_sweep_does_not_claim_what_no_scenario_could_show() {
    let checked = |flags: &str| {
        command(&format!("explore --protocol pbft-pk --views 2 --json {flags}")).json()["checked"]
            .clone()
    };
    assert_eq!(checked("--twins 1"), json!(["safety", "panic", "equivocation"]));
    assert_eq!(checked("--heal 2"), json!(["safety", "liveness", "panic", "equivocation"]));
    assert_eq!(checked("--twins 2"), json!(["framing", "accountability", "panic", "equivocation"]));
}

#[test]
fn a_sweep_that_shows_nothing_warns_and_fails_only_when_strict() {
    let empty = [
        ("--protocol pbft-pk --twins 4", "no node is honest"),
        ("--protocol pbft-mac --twins 2", "pbft-mac has no detector"),
        ("--protocol pbft-pk --twins 2 --heal 2", "`heal` checks nothing"),
        ("--protocol pbft-pk --nodes 5 --twins 2", "nothing forked"),
        ("--protocol librabft", "NOBODY EVER OUTPUT ANYTHING"),
    ];
    for (flags, warning) in empty {
        let ran = command(&format!("explore {flags} --views 1 --json"));
        assert_warns(&ran, warning);
        assert_eq!(
            (ran.status, command(&format!("explore {flags} --views 1 --strict")).status),
            (0, 1)
        );
    }
    assert_eq!(
        command("explore --protocol pbft-mac --twins 2 --views 1 --json").json()["blame_checked"],
        "0"
    );
    assert_eq!(command("hunt --protocol pbft-pk --nodes 4 --twins 4 --sample 20").status, 1);
}

#[test]
fn a_slow_recovery_is_a_warning_and_no_finding() {
    let ran = command("explore --protocol librabft --views 1 --heal 1 --json");
    assert_eq!((ran.status, &ran.json()["violations"]), (0, &json!({})));
    assert_warns(&ran, "slow to recover");
}

#[cfg(unix)]
#[test]
fn an_engine_that_cannot_be_fully_tried_gets_a_warning_and_no_false_alarm() {
    let folder = tempfile::tempdir().unwrap();
    let hunt = [
        "hunt",
        "--protocol",
        "roundchange",
        "--nodes",
        "4",
        "--twins",
        "1",
        "--sample",
        "60",
        "--json",
    ];
    for (argument, warning) in [
        ("no-disk", "restarts not tried: the engine persists nothing"),
        ("ticks=5000", "timeout of 5000 ticks"),
    ] {
        let ran = crate::line_protocol::with_engine(
            folder.path(),
            &format!("roundchange.py {argument}"),
            &hunt,
        );
        assert_warns(&ran, warning);
        assert_eq!(ran.status, 0, "{ran:?}");
    }
}

#[test]
fn merge_joins_the_findings_of_a_hunts_shards() {
    let folder = tempfile::tempdir().unwrap();
    let shard = |index: usize| {
        let words = format!(
            "hunt --protocol pbft-pk --mutation small-quorum --sample 4000 --shard {index}/2 --json"
        );
        let ran = twins(folder.path(), &words.split(' ').collect::<Vec<_>>());
        std::fs::write(folder.path().join(format!("{index}.json")), &ran.stdout).unwrap();
        ran.json()["findings"][0].clone()
    };
    let mut found: Vec<Json> = (0..2).map(shard).collect();
    found.dedup();
    let merged = twins(folder.path(), &["merge", "0.json", "1.json", "--json"]);
    assert_eq!((merged.status, &merged.json()["findings"]), (1, &json!(found)));
}

#[test]
fn bad_settings_of_a_hunt_are_named() {
    let bad = [
        ("--faults dorp", "did you mean `drop`?"),
        ("--nodes 0", "nodes must be from 1 to 100"),
        ("--nodes 4 --twins 5", "twins must be from 0 to 4"),
        ("--mutation small-quorom", "did you mean `small-quorum`?"),
        ("--faults forge", "the protocol declares no forgery"),
        ("--sample 0", "at least one scenario"),
    ];
    for (flags, cause) in bad {
        let ran = command(&format!("hunt --protocol pbft-pk {flags}"));
        assert!(ran.status == 2 && ran.stderr.contains(cause), "{ran:?}");
    }
}

#[derive(Clone, Hash, serde::Serialize)]
struct Vote(View, Value);

impl Message for Vote {
    fn view(&self) -> View {
        self.0
    }

    fn kind(&self) -> &str {
        "vote"
    }

    fn ballot(&self) -> Option<Ballot> {
        Some(Ballot::new("vote", self.0, 0, self.1.clone()))
    }
}

impl fmt::Display for Vote {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.1.fmt(f)
    }
}

/// Votes in every view, and outputs on hearing three. Its flaws all start from a view in which it
/// heard nobody else.
#[derive(Clone)]
struct Hermit {
    flaw: String,
    heard: NodeSet,
    was_alone: bool,
}

impl Hash for Hermit {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.heard, self.was_alone && self.flaw != "lossy-hash").hash(state);
    }
}

impl Engine for Hermit {
    type Message = Vote;
    type Evidence = ();
    const CLONING: Option<Cloning<Self>> = Some(Cloning::derived());

    fn start(&mut self, view: View, ctx: &mut Context<'_, Self>) {
        ctx.broadcast(Vote(view, "x".into()));
        if self.was_alone && self.flaw == "votes-again" {
            ctx.broadcast(Vote(View(1), "y".into()));
        }
        ctx.set_timer(Timer::in_view(view), 100);
    }

    fn on_message(&mut self, from: NodeId, vote: &Vote, ctx: &mut Context<'_, Self>) {
        let sulks = self.was_alone && self.flaw == "sulks";
        if self.heard.insert(from) && self.heard.len() == 3 && !sulks {
            // Only node0 strays: were all alike, the lost field would change no count.
            let strays = self.was_alone && self.flaw == "lossy-hash" && ctx.me() == NodeId(0);
            let value = if strays { "y" } else { "x" };
            ctx.output(Output::new(vote.0, value.into()));
        }
    }

    fn on_timer(&mut self, timer: Timer, ctx: &mut Context<'_, Self>) {
        self.was_alone |= std::mem::take(&mut self.heard).len() == 1;
        self.start(timer.view.next(), ctx);
    }
}

fn hermit_sweep(flaw: &'static str, views: usize) -> Sweep {
    let make = move |_: &Setup<'_>| Hermit {
        flaw: flaw.to_owned(),
        heard: NodeSet::default(),
        was_alone: false,
    };
    Sweep::new(&Protocol::builder("hermit", &["vote"], make).build(), Space::new(4, 0, 2, views))
}

/// Of the seven splits of four nodes, four leave one alone. Any of four nodes leads.
#[test]
fn a_whole_space_is_checked_for_stalls_and_for_votes_in_past_views() {
    for merge in [true, false] {
        let mut stalls = hermit_sweep("sulks", 1);
        stalls.heal = 2;
        stalls.merge = merge;
        let explored = stalls.run().unwrap();
        assert_eq!(explored.summary.violations, [(Violation::Liveness, (4 * 4).into())].into());
        assert!(explored.findings[0].confirmed && explored.findings[0].spec.contains("heal: 24"));

        let mut votes = hermit_sweep("votes-again", 2);
        votes.merge = merge;
        let violations = votes.run().unwrap().summary.violations;
        assert_eq!(
            violations,
            [(Violation::Equivocation, ((7 * 7 - 3 * 3) * 4 * 4).into())].into()
        );
    }
}

#[test]
fn a_hash_that_leaves_out_too_much_stops_the_sweep() {
    let mut sweep = hermit_sweep("lossy-hash", 3);
    assert!(sweep.run().unwrap_err().to_string().contains("two states that hash alike"));
    sweep.merge = false;
    assert!(sweep.run().is_ok());
}
