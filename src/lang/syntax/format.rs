//! `regfix fmt`: evens out spacing and indentation, and keeps every token, comment and line break.

use super::lexer::{self, Token};
use super::parser::Parser;
use super::{Source, Span};
use crate::support::Result;
use std::collections::HashSet;

/// The formatted text of a file that parses.
pub fn format(source: &Source) -> Result<String> {
    let mut parser = Parser::new(source);
    parser.file()?;
    let starts: HashSet<usize> = parser.starts.into_iter().collect();
    let signs: HashSet<usize> = parser.signs.into_iter().collect();
    let tokens = lexer::tokens(source);
    let mut out = String::new();
    let mut indenter = Indenter::default();
    for (index, &(token, span)) in tokens.iter().enumerate() {
        let before = |distance: usize| index.checked_sub(distance).map(|index| tokens[index]);
        let newlines = before(1).map(|(_, previous)| source.text[previous.end..span.start].matches('\n').count());
        if newlines == Some(0) {
            let (previous, Span { start, end }) = tokens[index - 1];
            if token == Token::Comment || !signs.contains(&start) {
                out += gap(previous, token, end == span.start, indenter.in_enum());
            }
        } else {
            out += &"\n".repeat(newlines.unwrap_or(0).min(2));
            // A comment is indented like the code that follows it.
            let code = tokens[index..].iter().take(1_000).find(|(token, _)| *token != Token::Comment);
            let starts_unit = code.is_none_or(|(code, span)| starts.contains(&span.start) || closes(*code));
            let written = source.text[..span.start]
                .chars()
                .rev()
                .take_while(|&c| c != '\n')
                .map(|c| if c == '\t' { 2 } else { 1 });
            let follows_block = token == Token::Else && before(1).is_some_and(|(token, _)| token == Token::CloseBrace);
            out += &"  ".repeat(indenter.start_line(token, starts_unit, follows_block, written.sum::<usize>() / 2));
        }
        out += source.slice(span).trim_end();
        indenter.pass(token, before(1).map(|(token, _)| token), starts.contains(&span.start));
    }
    Ok(if out.is_empty() { out } else { out + "\n" })
}

fn closes(token: Token) -> bool {
    matches!(token, Token::CloseBrace | Token::CloseBracket | Token::CloseParen)
}

/// The space between two tokens, unless the first is a sign.
fn gap(previous: Token, token: Token, touches: bool, in_enum: bool) -> &'static str {
    use Token::*;
    match (previous, token) {
        (_, Comment) => "  ",
        (OpenParen | Dot | Range, _) | (_, CloseParen | Comma | Semicolon | Colon | Dot | Range) => "",
        (OpenBrace, CloseBrace) | (Exists, Not) => "",
        (OpenBrace, _) | (_, CloseBrace) if in_enum => "",
        // Only the writer knows a call from a keyword such as `when (`.
        (Name, OpenParen) if touches => "",
        _ => " ",
    }
}

/// An open bracket.
struct Bracket {
    /// It holds an enum or a set, and is no block.
    is_enum: bool,
    /// The indentation of its closing line.
    indent: usize,
    outer_unit: (usize, usize),
}

#[derive(Default)]
struct Indenter {
    open: Vec<Bracket>,
    line: usize,
    /// The indentation of the line on which the current declaration, item, statement or rule began.
    unit: usize,
    /// The same two in the text as it was written.
    written_line: usize,
    written_unit: usize,
}

impl Indenter {
    fn in_enum(&self) -> bool {
        self.open.last().is_some_and(|bracket| bracket.is_enum)
    }

    fn start_line(&mut self, first: Token, starts_unit: bool, follows_block: bool, written: usize) -> usize {
        self.written_line = written;
        self.line = match self.open.last() {
            Some(bracket) if closes(first) => bracket.indent,
            Some(bracket) if starts_unit => bracket.indent + 1,
            None if starts_unit => 0,
            _ if follows_block => self.unit,
            // How deep a continued line goes shows the formula's structure, so that is kept.
            _ => self.unit + written.saturating_sub(self.written_unit).max(1),
        };
        self.line = self.line.min(40);
        self.line
    }

    fn pass(&mut self, token: Token, previous: Option<Token>, starts_unit: bool) {
        if starts_unit {
            (self.unit, self.written_unit) = (self.line, self.written_line);
        }
        if matches!(token, Token::OpenBrace | Token::OpenBracket | Token::OpenParen) {
            let indent = if token == Token::OpenBrace { self.unit } else { self.line };
            let is_enum =
                token == Token::OpenBrace && matches!(previous, Some(Token::Colon | Token::OpenParen | Token::Comma));
            self.open.push(Bracket { is_enum, indent, outer_unit: (self.unit, self.written_unit) });
        } else if closes(token)
            && let Some(bracket) = self.open.pop()
        {
            (self.unit, self.written_unit) = bracket.outer_unit;
        }
    }
}
