//! A build in the part of the other one: it plays the specs that it is sent.

use std::io::{self, BufRead, BufReader, Write};

use rayon::prelude::*;
use serde::Serialize;

use super::acts::Acts;
use super::wire::{Greeting, Reply, Request};
use crate::protocol::{Protocol, Registry};
use crate::search::control::{Progress, on_threads};
use crate::search::error::{SearchError, invalid};
use crate::spec::Spec;

/// Serves `twins diff` on standard input and output, until that ends. 0 threads means every core.
pub fn serve_diff(
    protocol: &Protocol,
    threads: usize,
    progress: &Progress,
) -> Result<(), SearchError> {
    let registry = Registry::from(protocol.clone());
    let answer = |line: io::Result<String>| {
        let request: Request = serde_json::from_str(&line?)?;
        say(&Reply { id: request.id, acts: play(&request, &registry) })
    };
    say(&Greeting::of(protocol)).map_err(invalid)?;
    on_threads(threads, progress, &|_| None, || {
        BufReader::new(io::stdin()).lines().par_bridge().try_for_each(answer).map_err(invalid)
    })
}

fn play(request: &Request, registry: &Registry) -> Result<Acts, String> {
    let spec = Spec::parse("the spec", &request.spec, registry)
        .map_err(|error| error.cause().to_owned())?;
    Acts::of(&spec.cases[0].worlds[0].scenario, request.telling).map_err(|error| error.to_string())
}

/// An engine may have printed half a line.
fn say(line: &impl Serialize) -> io::Result<()> {
    let line = format!("\n{}\n", serde_json::to_string(line)?);
    io::stdout().write_all(line.as_bytes())
}
