//! Splits a source into tokens.

use super::{Source, Span};
use crate::support::Error;
use logos::Logos;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"\s+")]
#[rustfmt::skip]
pub enum Token {
    #[regex(r"(#|//)[^\n]*", allow_greedy = true)] Comment,
    #[regex(r"[\p{L}_][\p{L}\p{M}\p{N}_]*")] Name,
    #[regex("[0-9]+")] Integer,
    #[regex(r#""[^"\n]*""#)] Text,
    #[token("import")] Import,
    #[token("labels")] Labels,
    #[token("formula")] Formula,
    #[token("automaton")] Automaton,
    #[token("check")] Check,
    #[token("true")] True,
    #[token("false")] False,
    #[token("not")] #[token("¬")] #[token("!")] Not,
    #[token("and")] #[token("∧")] #[token("&&")] And,
    #[token("or")] #[token("∨")] #[token("||")] Or,
    #[token("exists")] #[token("∃")] Exists,
    #[token("forall")] #[token("∀")] Forall,
    #[token("pfp")] Pfp,
    #[token("fun")] Fun,
    #[token("set")] Set,
    #[token("in")] #[token("∈")] In,
    #[token("∉")] NotIn,
    #[token("is")] Is,
    #[token("if")] If,
    #[token("then")] Then,
    #[token("else")] Else,
    #[token("my")] My,
    #[token("->")] #[token("→")] Implies,
    #[token("<->")] #[token("↔")] Iff,
    #[token("=")] #[token("==")] Equal,
    #[token("!=")] #[token("≠")] NotEqual,
    #[token("<")] Less,
    #[token("<=")] #[token("≤")] LessEqual,
    #[token(">")] Greater,
    #[token(">=")] #[token("≥")] GreaterEqual,
    #[token("~")] Tilde,
    #[token("+")] Plus,
    #[token("-")] Minus,
    #[token("*")] Times,
    #[token("/")] Slash,
    #[token("%")] Percent,
    #[token(":=")] Assign,
    #[token(":")] Colon,
    #[token(";")] Semicolon,
    #[token(",")] Comma,
    #[token(".")] Dot,
    #[token("..")] Range,
    #[token("(")] OpenParen,
    #[token(")")] CloseParen,
    #[token("[")] OpenBracket,
    #[token("]")] CloseBracket,
    #[token("{")] OpenBrace,
    #[token("}")] CloseBrace,
    /// A character that starts no token.
    Invalid,
    End,
}

/// Every token, comments included.
pub fn tokens(source: &Source) -> Vec<(Token, Span)> {
    let token = |(token, range): (Result<Token, ()>, std::ops::Range<usize>)| {
        let end = token.map_or_else(|()| source.text.ceil_char_boundary(range.start + 1), |_| range.end);
        (token.unwrap_or(Token::Invalid), Span { start: range.start, end })
    };
    Token::lexer(&source.text).spanned().map(token).collect()
}

/// The error for [`Token::Invalid`].
pub fn invalid(source: &Source, span: Span) -> Error {
    match source.slice(span) {
        "\"" => source.error(span, "this string has no closing quote"),
        "“" | "”" | "'" => source.error(span, "unexpected quote").hint("a path goes in plain \"double quotes\""),
        found => source.error(span, format!("unexpected character `{}`", found.escape_debug())),
    }
}

/// Whether a text is one name and not a reserved word.
pub fn is_name(text: &str) -> bool {
    let mut lexer = Token::lexer(text);
    lexer.next() == Some(Ok(Token::Name)) && lexer.slice() == text
}

/// Drops comments and turns each gap between tokens into one space.
pub fn one_line(text: &str) -> String {
    let mut line = String::new();
    let mut end = 0;
    for (_, range) in Token::lexer(text).spanned().filter(|(token, _)| *token != Ok(Token::Comment)) {
        if range.start > end && !line.is_empty() {
            line.push(' ');
        }
        end = range.end;
        line.push_str(text.get(range).unwrap_or_default());
    }
    line
}
