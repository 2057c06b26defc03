//! What a failed engine left on its standard error.

use crate::wire::excerpt;

/// The end of it that is kept. Go's message comes before a stack that can be this long.
pub(crate) const KEPT_BYTES: usize = 64 << 10;
const SHOWN_BYTES: usize = 4096;
const SHOWN_GO_LINES: usize = 40;

pub(crate) struct LastWords {
    /// What tells one crash from another.
    pub(crate) gist: Option<String>,
    pub(crate) lines: Vec<String>,
}

impl LastWords {
    pub(crate) fn of(stderr: &[u8]) -> LastWords {
        go_panic(&lines(stderr)).unwrap_or_else(|| {
            let lines = lines(&stderr[stderr.len().saturating_sub(SHOWN_BYTES)..]);
            LastWords { gist: ending(&lines), lines }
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
    let is_engines = |name: &&&str| !(name.starts_with("runtime.") || **name == "panic");
    let function = frames.iter().step_by(2).find(is_engines)?;
    let shown = [rest[0].as_str()].into_iter().chain(frames.iter().copied()).take(SHOWN_GO_LINES);
    Some(LastWords {
        gist: Some(format!("{} in {function}", rest[0])),
        lines: shown.map(str::to_owned).collect(),
    })
}

fn without_addresses(line: &str) -> &str {
    let arguments = line.rsplit_once('(').filter(|_| line.ends_with(')'));
    let cut = arguments.or(line.split_once(" +0x")).or(line.split_once(" in goroutine "));
    cut.map_or(line, |(kept, _)| kept)
}

#[test]
fn a_go_panic_is_told_by_its_message_and_function_whatever_its_addresses() {
    let crash = |address: &str, goroutine: u32| {
        let text = format!(
            "starting\npanic: no such validator\n\ngoroutine {goroutine} [running]:\n\
             panic({{{address}, 0x1}})\n\t/go/panic.go:7 +0x1f\n\
             main.(*replica).vote({address})\n\t/engine/main.go:12 +0x4a\n\
             created by main.start in goroutine {goroutine}\n\t/engine/main.go:3 +0x2\n"
        );
        let LastWords { gist, lines } = LastWords::of(text.as_bytes());
        (gist.unwrap(), lines)
    };
    let (gist, lines) = crash("0xc0001", 7);
    assert_eq!(gist, "panic: no such validator in main.(*replica).vote");
    assert!(lines.contains(&"/engine/main.go:12".to_owned()), "{lines:?}");
    assert_eq!((gist, lines), crash("0x3fa02", 91));
}
