//! Text to model and back: lexer, parser, type checker, printer and formatter.

pub mod ast;
mod check_automaton;
mod check_expr;
mod check_fixed;
mod check_formula;
mod format;
mod globals;
mod lexer;
mod parser;
mod printer;
mod spellings;

pub use check_automaton::check_automaton;
pub use check_fixed::check_fixed;
pub use check_formula::{Context, Reading, check_formula};
pub use format::format;
pub use globals::Globals;
pub use lexer::is_name;
pub use parser::{Parsed, parse_claim, parse_declarations, parse_device, parse_file, parse_number};
pub use printer::{print_device, print_expr, print_fixed, print_number, print_subformula, print_term};
pub use spellings::of_word as usual_spelling;

use crate::support::{Error, ErrorKind, Site};
use std::sync::Arc;

/// A range of bytes in a source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    /// From this span's start to the other's end.
    pub fn to(self, other: Span) -> Span {
        Span { start: self.start, end: other.end }
    }
}

/// A text, and what to call it in errors.
#[derive(Clone, Debug)]
pub struct Source {
    pub name: Arc<str>,
    pub text: Arc<str>,
    line_starts: Vec<usize>,
}

impl Source {
    pub fn new(name: &str, text: &str) -> Source {
        let line_starts = std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        Source { name: name.into(), text: text.into(), line_starts }
    }

    /// An error with a caret under a span.
    pub fn error(&self, span: Span, message: impl Into<String>) -> Error {
        self.locate(span, Error::new(message))
    }

    /// Makes the error for a span that is beyond a fixed limit.
    pub fn too_large(&self, span: Span, message: String) -> Error {
        self.error(span, message).of_kind(ErrorKind::TooLarge)
    }

    /// Makes the error for a name that nothing declares.
    pub fn unknown(&self, what: &str, name: &ast::Name) -> Error {
        self.locate(name.span, Error::unknown(what, &name.text))
    }

    /// Gives an error a place, unless it has one.
    pub fn locate(&self, span: Span, error: Error) -> Error {
        error.at(&self.name, &self.text, span.start..span.end)
    }

    /// A span, for an error that may come later.
    pub fn site(&self, span: Span) -> Site {
        Site::new(self.name.clone(), self.text.clone(), span.start..span.end)
    }

    pub fn slice(&self, span: Span) -> &str {
        &self.text[span.start..span.end]
    }

    /// Counted from 1.
    pub fn line(&self, span: Span) -> usize {
        self.line_starts.partition_point(|&start| start <= span.start)
    }

    /// A span's text on one line, without comments.
    pub fn quote(&self, span: Span) -> String {
        lexer::one_line(self.slice(span))
    }
}
