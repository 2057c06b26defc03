//! The arguments of a test binary. `cargo test` passes the same ones to every target, so a suite
//! must take all that Rust's own test harness takes, which is more than libtest-mimic does.

use std::ffi::OsString;

use libtest_mimic::{Arguments, Trial};

/// The options whose value may follow as a word of its own.
const TAKE_A_VALUE: [&str; 7] =
    ["--color", "--format", "--logfile", "--shuffle-seed", "--skip", "--test-threads", "-Z"];

/// The options that libtest-mimic lacks. None changes which of a suite's tests run, or pass.
const IGNORED: [&str; 7] = [
    "--ensure-time",
    "--exclude-should-panic",
    "--force-run-in-process",
    "--no-capture",
    "--report-time",
    "--shuffle",
    "--shuffle-seed",
];

/// Reads `words`, of which the first is the program, into arguments that select among `trials`.
pub(super) fn parse(words: impl IntoIterator<Item = OsString>, trials: &[Trial]) -> Arguments {
    let mut words = words.into_iter().map(|word| word.to_string_lossy().into_owned());
    let mut options = Vec::from_iter(words.next());
    let mut filters = Vec::new();
    while let Some(word) = words.next() {
        if word == "--" {
            filters.extend(&mut words);
        } else if word.starts_with('-') {
            let value = if TAKE_A_VALUE.contains(&word.as_str()) { words.next() } else { None };
            if !IGNORED.contains(&word.split('=').next().unwrap_or_default()) {
                options.push(word);
                options.extend(value);
            }
        } else {
            filters.push(word);
        }
    }

    // libtest-mimic takes one filter but any number of tests to skip, so it is told those.
    let arguments = Arguments::from_iter(options);
    let matches = |name: &str, patterns: &[String]| {
        patterns.iter().any(|part| if arguments.exact { name == part } else { name.contains(part) })
    };
    let unwanted = |name: &&str| {
        matches(name, &arguments.skip) || !(filters.is_empty() || matches(name, &filters))
    };
    let skip = trials.iter().map(Trial::name).filter(unwanted).map(str::to_owned).collect();
    Arguments { exact: true, skip, ..arguments }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn selected(line: &str) -> Vec<String> {
        let trials = ["a", "ab", "b", "c"].map(|name| Trial::test(name, || Ok(())));
        let arguments = parse(format!("specs {line}").split(' ').map(OsString::from), &trials);
        let kept = trials.iter().filter(|trial| !arguments.is_filtered_out(trial));
        kept.map(|trial| trial.name().to_owned()).collect()
    }

    #[test]
    fn tests_are_selected_as_by_rusts_own_harness() {
        assert_eq!(selected("a c"), ["a", "ab", "c"]);
        assert_eq!(selected("a --exact c"), ["a", "c"]);
        assert_eq!(selected("--skip b --test-threads 1 a -- c"), ["a", "c"]);
        assert_eq!(selected("--skip=b --exact"), ["a", "ab", "c"]);
        assert_eq!(selected("--no-capture --shuffle-seed 7 --report-time").len(), 4);
    }
}
