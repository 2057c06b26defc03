//! `twins table` fails on a claim that runs contradict, and on one that no run tests.

use std::fmt;
use std::path::Path;

use twins_harness::Support;
use twins_harness::prelude::*;
use twins_table::Table;

use crate::common::twins;

#[derive(Clone, Hash, serde::Serialize)]
struct Decree(View, Value);

impl Message for Decree {
    fn view(&self) -> View {
        self.0
    }

    fn kind(&self) -> &str {
        "decree"
    }
}

impl fmt::Display for Decree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.1.fmt(f)
    }
}

/// Outputs whatever a leader says, and keeps no evidence.
struct Gullible(Value);

impl Engine for Gullible {
    type Message = Decree;
    type Evidence = ();

    fn start(&mut self, view: View, ctx: &mut Context<'_, Self>) {
        if ctx.leader(view) == ctx.me() {
            ctx.broadcast(Decree(view, self.0.clone()));
        }
    }

    fn on_message(&mut self, _: NodeId, decree: &Decree, ctx: &mut Context<'_, Self>) {
        ctx.output(Output::new(decree.0, decree.1.clone()));
    }

    fn on_timer(&mut self, _: Timer, _: &mut Context<'_, Self>) {}
}

#[test]
fn a_protocol_that_claims_more_than_it_convicts_is_contradicted() {
    let replica = |setup: &Setup<'_>| Gullible(setup.input.clone());
    let boaster = Protocol::builder("boaster", &["decree"], replica).support(Support::STRONG);
    let registry = twins_cli::registry().with(boaster.build());
    let table = Table::measure(&registry, &["boaster"], 100, drop).unwrap();
    assert!(!table.agrees());
    assert_eq!(table.to_string().matches("CONTRADICTS THE PAPER").count(), 2, "{table}");
}

#[test]
fn one_sample_is_too_few_to_agree_and_worlds_without_a_fork_are_marked() {
    let ran = twins(Path::new("."), &["table", "--sample", "1", "--json"]);
    let rows = ran.json().as_array().unwrap().clone();
    assert_eq!(ran.status, 1);
    assert!(rows.iter().any(|row| row["agreement"] == "not-measured" && row["agrees"] == false));
    assert!(rows.iter().all(|row| row["agreement"] != "contradicts"));
    let marked = rows.iter().filter(|row| row["worlds_lack_fork"] == true);
    let marked: Vec<_> = marked.map(|row| row["protocol"].as_str().unwrap()).collect();
    assert_eq!(marked, ["pbft-mac", "sync-ba", "sync-ba"]);
}
