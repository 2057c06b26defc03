//! What a failed engine left on its standard error.

use twins_harness::host::Site;

use crate::packet::excerpt;
use crate::place::Place;

/// The end of it that is kept. Go's message comes before a stack that can be this long.
pub(crate) const KEPT_BYTES: usize = 64 << 10;
const SHOWN_BYTES: usize = 4096;
const SHOWN_GO_LINES: usize = 40;

pub(crate) struct LastWords {
    /// What went wrong, in a line.
    pub(crate) gist: Option<String>,
    /// `None` unless it names a place in its source.
    pub(crate) site: Option<Site>,
    pub(crate) lines: Vec<String>,
}

impl LastWords {
    pub(crate) fn of(stderr: &[u8]) -> LastWords {
        let all = lines(stderr);
        go_panic(&all).unwrap_or_else(|| {
            let lines = lines(&stderr[stderr.len().saturating_sub(SHOWN_BYTES)..]);
            LastWords {
                gist: ending(&lines),
                site: Place::of_last_trace(&all).map(Place::site),
                lines,
            }
        })
    }
}

fn lines(bytes: &[u8]) -> Vec<String> {
    let lines = bytes.split(|&byte| byte == b'\n').filter(|line| !line.is_empty());
    lines.map(|line| excerpt(line.strip_prefix(b"\t").unwrap_or(line))).collect()
}

/// The last line. A single word, such as the name of an exception, says too little alone.
fn ending(lines: &[String]) -> Option<String> {
    let mut worded =
        lines.iter().rev().map(|line| line.trim()).filter(|l| l.contains(char::is_alphabetic));
    match (worded.next()?, worded.next()) {
        (last, Some(before)) if !last.contains(' ') => Some(format!("{last} in {before}")),
        (last, _) => Some(last.to_owned()),
    }
}

/// Go's message and the stack that panicked, less the addresses and the numbers of goroutines,
/// which differ from process to process.
fn go_panic(lines: &[String]) -> Option<LastWords> {
    let is_message =
        |line: &String| line.starts_with("panic: ") || line.starts_with("fatal error: ");
    let is_heading = |line: &String| line.starts_with("goroutine ");
    let rest = &lines[lines.iter().rposition(is_message)?..];
    let stack = rest.split(is_heading).nth(1)?;
    let frames: Vec<&str> = stack.iter().map(|line| without_addresses(line)).collect();
    let place = Place::of_go_stack(&rest[0], &frames)?;
    let shown = [rest[0].as_str()].into_iter().chain(frames.iter().copied()).take(SHOWN_GO_LINES);
    Some(LastWords {
        gist: Some(format!("{} in {}", rest[0], place.name)),
        lines: shown.map(str::to_owned).collect(),
        site: Some(place.site()),
    })
}

fn without_addresses(line: &str) -> &str {
    let arguments = line.rsplit_once('(').filter(|_| line.ends_with(')'));
    let cut = arguments.or(line.split_once(" +0x")).or(line.split_once(" in goroutine "));
    cut.map_or(line, |(kept, _)| kept)
}

/// The site of a panic that an engine has recovered from and reports, with or without a stack.
pub(crate) fn site_of_report(report: &str) -> Site {
    let lines = lines(format!("panic: {report}").as_bytes());
    let placed = go_panic(&lines).and_then(|words| words.site);
    let placed = placed.or_else(|| Place::of_last_trace(&lines).map(Place::site));
    placed.unwrap_or_else(|| Site::unplaced(report))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_go_panic_is_told_by_its_message_and_function_whatever_its_addresses() {
        let crash = |address: &str, goroutine: u32| {
            let text = format!(
                "starting\npanic: no such validator\n\ngoroutine {goroutine} [running]:\n\
                 panic({{{address}, 0x1}})\n\t/go/panic.go:7 +0x1f\n\
                 main.(*replica).vote({address})\n\t/engine/main.go:12 +0x4a\n\
                 created by main.start in goroutine {goroutine}\n\t/engine/main.go:3 +0x2\n"
            );
            let LastWords { gist, site, lines } = LastWords::of(text.as_bytes());
            (gist.unwrap(), site.unwrap(), lines)
        };
        let (gist, site, lines) = crash("0xc0001", 7);
        assert_eq!(gist, "panic: no such validator in main.(*replica).vote");
        assert_eq!(site, Site::new("panic: no such validator", "main.(*replica).vote", 12));
        assert!(lines.contains(&"/engine/main.go:12".to_owned()), "{lines:?}");
        assert_eq!((gist, site, lines), crash("0x3fa02", 91));
    }

    #[test]
    fn a_crash_is_known_by_its_innermost_place_in_each_language() {
        let crashes = [
            (
                "log at other.py:3\nTraceback (most recent call last):\n  File \"/a/e.py\", line 9, in <module>\n    main()\n  \
                 File \"/a/e.py\", line 5, in vote\n    lock[0]\n    ~~~~^^^\n  \
                 File \"/usr/lib/python3.11/json/__init__.py\", line 3, in loads\n    x\nTypeError: no",
                Site::new("TypeError: no", "e.py, vote: lock[0]", 5),
            ),
            (
                "thread 'main' (7) panicked at src/vote.rs:12:5:\nno lock\nnote: run with `RUST_BACKTRACE=1`",
                Site::new("no lock", "vote.rs, column 5", 12),
            ),
            (
                "Exception in thread \"main\" java.lang.Error: no\n\tat java.base/java.util.List.get(List.java:4)\n\
                 \tat Replica.vote(Replica.java:12)\n\tat Main.main(Main.java:3)",
                Site::new(
                    "Exception in thread \"main\" java.lang.Error: no",
                    "Replica.java, Replica.vote",
                    12,
                ),
            ),
            (
                "/a/e.js:12\n  lock.value;\n       ^\n\nTypeError: no\n    at vote (/a/e.js:12:8)\n    at main (/a/e.js:30:1)\n    \
                 at run (node:internal/main.js:1:1)\n\nNode.js v20.1.0",
                Site::new("TypeError: no", "e.js, vote, column 8", 12),
            ),
            (
                "e.rb:12:in `vote': no (RuntimeError)\n\tfrom e.rb:30:in `<main>'",
                Site::new("e.rb:12:in `vote': no (RuntimeError)", "e.rb", 12),
            ),
            (
                "started\nengine: vote.c:12: vote: Assertion `lock' failed.",
                Site::new("engine: vote.c:12: vote: Assertion `lock' failed.", "vote.c", 12),
            ),
        ];
        for (stderr, site) in crashes {
            assert_eq!(LastWords::of(stderr.as_bytes()).site, Some(site), "{stderr}");
        }
        assert_eq!(LastWords::of(b"no such counter").site, None);
    }
}
