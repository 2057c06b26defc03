//! Any bytes are a spec or an error. A small spec also runs, and frames nobody unless mutated.
#![no_main]

use std::sync::LazyLock;

use twins_forensics::Scheme;
use twins_harness::{Registry, Scenario, Spec};

static REGISTRY: LazyLock<Registry> = LazyLock::new(twins_protocols::registry);

fn is_small(scenario: &Scenario) -> bool {
    let views: u64 = scenario.views.iter().map(|plan| plan.repeat).sum();
    scenario.instances().len() <= 12 && views + scenario.heal.views <= 16
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let spec = match Spec::parse("fuzz.yaml", bytes, &REGISTRY) {
        Ok(spec) => spec,
        Err(error) => return assert!(error.to_string().starts_with("fuzz.yaml:")),
    };
    let small =
        spec.cases.iter().filter(|case| case.worlds.iter().all(|world| is_small(&world.scenario)));
    for outcome in small.flat_map(|case| case.run(Scheme::Ideal)).flatten() {
        let scenario = &outcome.run.scenario;
        let verdict = &outcome.run.verdict;
        assert!(verdict.panic.is_none(), "{}", outcome.story());
        assert!(verdict.framed.is_empty() || scenario.mutation.is_some(), "{}", outcome.story());
        assert!(!outcome.snapshot().to_string().is_empty());
    }
});
