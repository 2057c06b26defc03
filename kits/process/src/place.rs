//! The place in an engine's source at which it crashed, read from what its runtime printed.

use twins_harness::host::Site;

/// The lines that a runtime may print after a stack trace, such as its version.
const TRAILING_LINES: usize = 3;
/// What shows that a frame is not the engine's own.
const LIBRARIES: [&str; 6] =
    ["/lib/python", "node:", "node_modules", "java.base/", "/lib/ruby", " System."];

pub(crate) struct Place {
    message: String,
    /// The file, the function or both.
    pub(crate) name: String,
    line: u32,
}

impl Place {
    pub(crate) fn site(self) -> Site {
        Site::new(&self.message, &self.name, self.line)
    }

    /// `frames` has a function and then a file for each, from the innermost. Where a panic was
    /// recovered, those that handled it come first.
    pub(crate) fn of_go_stack(message: &str, frames: &[&str]) -> Option<Place> {
        let below_panic = frames.iter().rposition(|line| *line == "panic").unwrap_or(0);
        let is_engines =
            |frame: &&[&str]| !(frame[0].starts_with("runtime") || frame[0] == "panic");
        let frame = frames[below_panic..].chunks_exact(2).find(is_engines)?;
        let line = location(frame[1]).map_or(0, |at| at.line);
        Some(Place { message: message.to_owned(), name: frame[0].to_owned(), line })
    }

    pub(crate) fn of_last_trace(lines: &[String]) -> Option<Place> {
        python(lines).or_else(|| rust(lines)).or_else(|| innermost_first(lines))
    }
}

fn is_library(line: &str) -> bool {
    LIBRARIES.iter().any(|mark| line.contains(mark))
}

/// The innermost frame comes last, with its line of source, and then the message.
fn python(lines: &[String]) -> Option<Place> {
    let trace = &lines
        [lines.iter().rposition(|line| line.contains("Traceback (most recent call last)"))? + 1..];
    let end = trace.iter().position(|line| !line.starts_with(' '))?;
    let frames =
        trace[..=end].windows(2).filter(|pair| pair[0].trim_start().starts_with("File \""));
    let frame = frames.max_by_key(|pair| !is_library(&pair[0]))?;
    let (path, rest) = frame[0].split_once("\", line ")?;
    let (line, function) = rest.split_once(", in ")?;
    let name = format!("{}, {function}: {}", file_name(path), frame[1].trim());
    Some(Place { message: trace[end].clone(), name, line: line.parse().ok()? })
}

fn rust(lines: &[String]) -> Option<Place> {
    let at = lines.iter().rposition(|line| line.contains(" panicked at "))?;
    let Location { file, line, column, .. } = location(&lines[at])?;
    Some(Place {
        message: lines.get(at + 1)?.clone(),
        name: format!("{file}, column {}", column?),
        line,
    })
}

/// Most runtimes print a message and then the frames, from the innermost. Some begin with a line that
/// has both.
fn innermost_first(lines: &[String]) -> Option<Place> {
    let is_frame = |line: &String| location(line).is_some() || line.trim_start().starts_with("at ");
    let last =
        lines.iter().rposition(is_frame).filter(|last| lines.len() - last <= TRAILING_LINES)?;
    let is_indented_frame = |line: &String| {
        line.trim_start().starts_with("at ") || line.trim_start().starts_with("from ")
    };
    let first = lines[..=last].iter().rposition(|line| !is_indented_frame(line)).unwrap_or(0);
    let mut frames = lines[first..=last].iter().filter(|line| !is_library(line));
    let Location { file, function, line, column } = frames.find_map(|line| location(line))?;
    let parts = [
        Some(file.to_owned()),
        function.map(str::to_owned),
        column.map(|it| format!("column {it}")),
    ];
    let name = parts.into_iter().flatten().collect::<Vec<_>>().join(", ");
    Some(Place { message: lines[first].clone(), name, line })
}

struct Location<'a> {
    file: &'a str,
    function: Option<&'a str>,
    line: u32,
    column: Option<u32>,
}

/// The first `file.ext:12` or `file.ext:12:5` of a line, with the function of `at function (...)`.
fn location(text: &str) -> Option<Location<'_>> {
    let function = text.trim_start().strip_prefix("at ").and_then(|rest| rest.split_once('('));
    let function = function.map(|(name, _)| name.trim());
    text.split([' ', '(', ')']).find_map(|word| {
        let mut parts = word.split(':');
        let file = file_name(parts.next()?);
        let (_, extension) = file.rsplit_once('.')?;
        extension.starts_with(char::is_alphabetic).then_some(())?;
        let line = parts.next()?.parse().ok()?;
        Some(Location { file, function, line, column: parts.next().and_then(|it| it.parse().ok()) })
    })
}

fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\', '"']).next().unwrap_or(path)
}
