//! The one error type: a cause, where it is, and what to try.

use std::fmt;
use std::ops::Range;

/// Bad input or usage. Its `Display` form shows the file, the line, a caret and a hint, and then any
/// further errors of the same model.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    message: String,
    place: Option<Place>,
    hint: Option<String>,
    /// Others that were found with it.
    more: Vec<Error>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Place {
    file: String,
    line: usize,
    excerpt: Option<Excerpt>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Excerpt {
    column: usize,
    before: String,
    marked: String,
    after: String,
}

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// How many characters of a long line are shown on each side of the caret.
const CONTEXT: usize = 70;

impl Error {
    /// An error without a place or a hint.
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Error(Box::new(Details { message: message.into(), place: None, hint: None, more: Vec::new() }))
    }

    /// The first, which shows the others after itself.
    pub(crate) fn all(errors: Vec<Error>) -> Option<Self> {
        let mut errors = errors.into_iter();
        let mut first = errors.next()?;
        first.0.more.extend(errors);
        Some(first)
    }

    /// This one, and those that were found with it.
    pub(crate) fn each(mut self) -> impl Iterator<Item = Error> {
        let more = std::mem::take(&mut self.0.more);
        std::iter::once(self).chain(more)
    }

    /// A failed file operation, such as `Error::io("read", path, cause)`.
    pub(crate) fn io(action: &str, path: impl AsRef<std::path::Path>, cause: impl fmt::Display) -> Self {
        Error::new(format!("cannot {action} {}: {cause}", path.as_ref().display()))
    }

    /// Replaces any earlier hint.
    pub(crate) fn hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }

    /// Hints at the known name closest to a misspelt one, if any is close.
    pub(crate) fn suggest<'a>(self, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        let distance = |other: &str| strsim::damerau_levenshtein(&name.to_lowercase(), &other.to_lowercase());
        let length = name.chars().count();
        let close = known
            .into_iter()
            .filter(|other| *other != name && length < 200 && other.len() < 800)
            .map(|other| (distance(other), other))
            .filter(|(distance, _)| *distance <= length.div_ceil(3) && *distance < length.max(2))
            .min();
        match close {
            Some((_, other)) => self.hint(format!("did you mean `{other}`?")),
            None => self,
        }
    }

    /// Whether its hint points to a name that the user has declared.
    pub(crate) fn has_suggestion(&self) -> bool {
        self.0
            .hint
            .as_ref()
            .is_some_and(|hint| hint.starts_with("did you mean") || hint.starts_with("read the variable"))
    }

    /// Names the line, counted from 1, unless the error has a place already.
    pub(crate) fn on_line(mut self, file: &str, line: usize) -> Self {
        self.0.place.get_or_insert_with(|| Place { file: file.into(), line, excerpt: None });
        self
    }

    /// Points at a byte range of a text, unless the error has a place already.
    pub(crate) fn at(mut self, file: &str, text: &str, span: Range<usize>) -> Self {
        let start = text[..span.start].rfind('\n').map_or(0, |newline| newline + 1);
        let end = text[span.start..].find('\n').map_or(text.len(), |newline| span.start + newline);
        let marked_end = span.end.min(end);
        let shown = |part: &str, skip: usize| -> String {
            part.chars().skip(skip).take(CONTEXT).map(|c| if c.is_control() { ' ' } else { c }).collect()
        };
        let column = text[start..span.start].chars().count();
        let excerpt = Excerpt {
            column: column + 1,
            before: shown(&text[start..span.start], column.saturating_sub(CONTEXT)),
            marked: shown(&text[span.start..marked_end], 0),
            after: shown(&text[marked_end..end], 0),
        };
        let line = text[..start].matches('\n').count() + 1;
        self.0.place.get_or_insert(Place { file: file.into(), line, excerpt: Some(excerpt) });
        self
    }

    /// The first cause alone, without place or hint.
    pub fn message(&self) -> &str {
        &self.0.message
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.0.message)?;
        match &self.0.place {
            Some(Place { file, line, excerpt: Some(Excerpt { column, before, marked, after }) }) => {
                let gutter = " ".repeat(line.to_string().len());
                let indent = " ".repeat(before.chars().count());
                let carets = "^".repeat(marked.chars().count().max(1));
                write!(f, "\n{gutter}--> {file}:{line}:{column}\n{gutter} |")?;
                write!(f, "\n{line} | {before}{marked}{after}\n{gutter} | {indent}{carets}")?;
            }
            Some(Place { file, line, excerpt: None }) => write!(f, "\n --> {file}, line {line}")?,
            None => {}
        }
        self.0.hint.iter().try_for_each(|hint| write!(f, "\nhint: {hint}"))?;
        self.0.more.iter().try_for_each(|other| write!(f, "\n\nerror: {other}"))
    }
}

impl std::error::Error for Error {}
