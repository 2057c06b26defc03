//! Errors that name the place and the cause.

use std::fmt::{self, Display};

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

/// A place in a text file. Both numbers start at 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Position {
    /// The line.
    pub line: u32,
    /// The column, in characters.
    pub column: u32,
}

impl Position {
    pub(crate) fn new(line: impl TryInto<u32>, column: impl TryInto<u32>) -> Position {
        let line = line.try_into().unwrap_or(1);
        let column = column.try_into().unwrap_or(1);
        Position { line: line.max(1), column: column.max(1) }
    }
}

impl Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.line, self.column)
    }
}

/// What is wrong with a file. Prints as `file:line:column: cause`, then the line itself.
#[derive(Clone, Debug, thiserror::Error)]
pub struct InputError {
    file: String,
    cause: String,
    place: Option<(Position, String)>,
}

impl InputError {
    /// An error about a whole file.
    pub fn new(file: impl Display, cause: impl Display) -> InputError {
        InputError { file: file.to_string(), cause: cause.to_string(), place: None }
    }

    pub(crate) fn at(self, position: Position, source: &str) -> InputError {
        let line = source.split('\n').nth(position.line as usize - 1).unwrap_or_default();
        InputError { place: Some((position, line.to_owned())), ..self }
    }

    /// Where in the file.
    pub fn position(&self) -> Option<Position> {
        self.place.as_ref().map(|(position, _)| *position)
    }

    /// What is wrong.
    pub fn cause(&self) -> &str {
        &self.cause
    }
}

impl Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        /// Characters shown on each side of the place: a file may be one enormous line.
        const AROUND: usize = 60;

        let Some((position, line)) = &self.place else {
            return write!(f, "{}: {}", self.file, self.cause);
        };
        write!(f, "{}:{position}: {}", self.file, self.cause)?;
        let column = position.column as usize - 1;
        let skipped = column.saturating_sub(AROUND);
        let excerpt: String = line.chars().skip(skipped).take(2 * AROUND).collect();
        let Some((start, _)) = excerpt.char_indices().nth(column - skipped) else { return Ok(()) };
        let word = excerpt[start..].find(|c: char| !c.is_alphanumeric() && !"-_.".contains(c));
        let end = word.map_or(excerpt.len(), |length| start + length);
        let snippet = Snippet::source(&excerpt)
            .line_start(position.line as usize)
            .annotation(AnnotationKind::Primary.span(start..end));
        let group = annotate_snippets::Group::with_level(Level::ERROR).element(snippet);
        write!(f, "\n{}", Renderer::plain().render(&[group]))
    }
}
