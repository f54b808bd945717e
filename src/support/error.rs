//! The one error type: a cause, where it is, and what to try.

use std::fmt;
use std::ops::Range;

/// Bad input or usage. Its `Display` form shows the file, the line, a caret and a hint, and then any
/// further errors of the same model.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Details>);

/// What sort of thing went wrong. Programs should decide by this, since the words of a message may change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A model, a claim or a device does not parse.
    Syntax,
    /// A name is used that nothing declares.
    UnknownName,
    /// A number or a nesting is beyond one of regfix's fixed limits.
    TooLarge,
    /// The model makes no sense at some number of nodes, as when a range is empty there.
    Size,
    /// A file of graphs is malformed, or a graph in it cannot be used.
    GraphFile,
    /// A file cannot be read or written.
    Io,
    /// A [`CancelToken`](crate::CancelToken) has ended the call.
    Cancelled,
    /// The call has no answer, because it reached a limit or an engine gave up.
    Undecided,
    /// The input is wrong in another way, as with a type error. Later releases may give such errors a kind of their own.
    Invalid,
}

/// What a syntax error is about, as far as the search for a better message needs to know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Topic {
    /// The parser wanted another token.
    ExpectedToken,
    /// The claim is wrong as a whole, and not in its last word.
    WholeClaim,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    kind: ErrorKind,
    message: String,
    place: Option<Place>,
    hint: Option<Hint>,
    topic: Option<Topic>,
    /// This word was not understood, so it may come from another language.
    strange_word: Option<String>,
    /// These errors were found together with this one.
    more: Vec<Error>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Hint {
    text: String,
    /// The hint points to a name that the user has declared.
    is_suggestion: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Place {
    file: String,
    line: usize,
    excerpt: Option<Excerpt>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Excerpt {
    span: Range<usize>,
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
    /// Makes an error of the kind [`ErrorKind::Invalid`], without a place or a hint.
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Error(Box::new(Details {
            kind: ErrorKind::Invalid,
            message: message.into(),
            place: None,
            hint: None,
            topic: None,
            strange_word: None,
            more: Vec::new(),
        }))
    }

    /// Makes the error for a name that nothing declares, such as `Error::unknown("label", name)`.
    pub(crate) fn unknown(what: &str, name: &str) -> Self {
        Error::new(format!("unknown {what} `{name}`")).of_kind(ErrorKind::UnknownName).about_word(name)
    }

    /// Gives the error a kind, unless it has a more precise one than [`ErrorKind::Invalid`] already.
    pub(crate) fn of_kind(mut self, kind: ErrorKind) -> Self {
        if self.0.kind == ErrorKind::Invalid {
            self.0.kind = kind;
        }
        self
    }

    /// Records what a syntax error is about.
    pub(crate) fn about(mut self, topic: Topic) -> Self {
        self.0.topic = Some(topic);
        self
    }

    pub(crate) fn topic(&self) -> Option<Topic> {
        self.0.topic
    }

    /// Records the word that was not understood.
    pub(crate) fn about_word(mut self, word: &str) -> Self {
        self.0.strange_word = Some(word.into());
        self
    }

    pub(crate) fn strange_word(&self) -> Option<&str> {
        self.0.strange_word.as_deref()
    }

    /// Joins errors into the first, which shows the others after itself. Returns `None` if there are none.
    pub(crate) fn all(errors: Vec<Error>) -> Option<Self> {
        let mut errors = errors.into_iter();
        let mut first = errors.next()?;
        first.0.more.extend(errors);
        Some(first)
    }

    /// Splits it into itself and the errors that were found with it.
    pub(crate) fn each(mut self) -> impl Iterator<Item = Error> {
        let more = std::mem::take(&mut self.0.more);
        std::iter::once(self).chain(more)
    }

    /// Makes the error for a failed file operation, such as `Error::io("read", path, cause)`.
    pub(crate) fn io(action: &str, path: impl AsRef<std::path::Path>, cause: impl fmt::Display) -> Self {
        Error::new(format!("cannot {action} {}: {cause}", path.as_ref().display())).of_kind(ErrorKind::Io)
    }

    /// Replaces any earlier hint.
    pub(crate) fn hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(Hint { text: hint.into(), is_suggestion: false });
        self
    }

    /// Replaces any earlier hint, if there is a new one.
    pub(crate) fn hint_if_any(self, hint: Option<impl Into<String>>) -> Self {
        match hint {
            Some(hint) => self.hint(hint),
            None => self,
        }
    }

    /// Gives a hint that points to a name that the user has declared. General advice does not replace it.
    pub(crate) fn suggestion(mut self, hint: String) -> Self {
        self.0.hint = Some(Hint { text: hint, is_suggestion: true });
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
            Some((_, other)) => self.suggestion(format!("did you mean `{other}`?")),
            None => self,
        }
    }

    /// Whether its hint points to a name that the user has declared.
    pub(crate) fn has_suggestion(&self) -> bool {
        self.0.hint.as_ref().is_some_and(|hint| hint.is_suggestion)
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
            span,
        };
        let line = text[..start].matches('\n').count() + 1;
        self.0.place.get_or_insert(Place { file: file.into(), line, excerpt: Some(excerpt) });
        self
    }

    /// Returns the first cause alone, without place or hint.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Returns what sort of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Returns the file that the error points into. A text that is in no file has a name such as `<claim>`.
    pub fn file(&self) -> Option<&str> {
        Some(&self.0.place.as_ref()?.file)
    }

    /// Returns the line, counted from 1.
    pub fn line(&self) -> Option<usize> {
        Some(self.0.place.as_ref()?.line)
    }

    /// Returns the column in characters, counted from 1. An error in a file of graphs may have only a line.
    pub fn column(&self) -> Option<usize> {
        Some(self.excerpt()?.column)
    }

    /// Returns the bytes that the error points at. They count in the text as UTF-8, after any byte order mark.
    pub fn range(&self) -> Option<Range<usize>> {
        Some(self.excerpt()?.span.clone())
    }

    fn excerpt(&self) -> Option<&Excerpt> {
        self.0.place.as_ref()?.excerpt.as_ref()
    }

    /// Returns the hint, which says what to try.
    pub fn help(&self) -> Option<&str> {
        Some(&self.0.hint.as_ref()?.text)
    }

    /// Returns this error and all others that were found in the same model, each on its own. Loading stops
    /// looking once it has found many.
    pub fn errors(&self) -> Vec<Error> {
        self.clone().each().collect()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.0.message)?;
        match &self.0.place {
            Some(Place { file, line, excerpt: Some(Excerpt { column, before, marked, after, .. }) }) => {
                let gutter = " ".repeat(line.to_string().len());
                let indent = " ".repeat(before.chars().count());
                let carets = "^".repeat(marked.chars().count().max(1));
                write!(f, "\n{gutter}--> {file}:{line}:{column}\n{gutter} |")?;
                write!(f, "\n{line} | {before}{marked}{after}\n{gutter} | {indent}{carets}")?;
            }
            Some(Place { file, line, excerpt: None }) => write!(f, "\n --> {file}, line {line}")?,
            None => {}
        }
        if let Some(hint) = self.help() {
            write!(f, "\nhint: {hint}")?;
        }
        self.0.more.iter().try_for_each(|other| write!(f, "\n\nerror: {other}"))
    }
}

impl std::error::Error for Error {}
