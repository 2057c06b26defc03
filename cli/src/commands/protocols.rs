//! `twins protocols`.

use serde_json::json;
use twins_harness::{Protocol, Registry};

use crate::console::{self, GOOD, Result, Status};

/// List the protocols, with their message kinds, rules, mutations and forensic support.
#[derive(clap::Args)]
pub(crate) struct Args {
    /// Print a JSON array.
    #[arg(long)]
    json: bool,
}

impl Args {
    pub(crate) fn run(self, registry: &Registry) -> Result {
        let protocols = registry.protocols().iter();
        if self.json {
            console::print_json(&protocols.map(as_json).collect::<Vec<_>>())?;
        } else {
            console::print(protocols.map(as_text).collect::<Vec<_>>().join("\n"))?;
        }
        Ok(Status::Success)
    }
}

fn as_json(protocol: &Protocol) -> serde_json::Value {
    json!({
        "name": protocol.name(),
        "description": protocol.description(),
        "kinds": protocol.kinds(),
        "mutations": protocol.mutations().iter().map(|mutation| &mutation.name).collect::<Vec<_>>(),
        "params": protocol.params(),
        "forgeries": protocol.forgeries().iter().map(|forgery| &forgery.name).collect::<Vec<_>>(),
        "rules": protocol.rules(),
        "support": protocol.support(),
    })
}

fn as_text(protocol: &Protocol) -> String {
    let support = protocol.support().map_or("none declared".to_owned(), |s| s.to_string());
    let mut text = format!("{GOOD}{}{GOOD:#}  {}\n", protocol.name(), protocol.description());
    text += &format!("  support (m, k, d): {support}\n  kinds: {}\n", protocol.kinds().join(", "));
    for rule in protocol.rules() {
        text += &format!("  rule {rule}\n");
    }
    for (name, values) in protocol.params() {
        text += &format!("  parameter {name}: {}\n", values.join(", "));
    }
    for mutation in protocol.mutations() {
        text += &format!("  mutation {}: {}\n", mutation.name, mutation.description);
    }
    for forgery in protocol.forgeries() {
        text += &format!("  forgery {}: {}\n", forgery.name, forgery.description);
    }
    text
}
