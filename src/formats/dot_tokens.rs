//! The words and signs of Graphviz's DOT language.

use super::source::{Source, quoted};
use crate::support::Result;

const KEYWORDS: [&str; 6] = ["strict", "graph", "digraph", "subgraph", "node", "edge"];
const SIGNS: [&str; 11] = ["--", "->", "{", "}", "[", "]", "=", ";", ",", ":", "+"];

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Token {
    Name(String),
    /// A keyword in lower case, or punctuation.
    Fixed(&'static str),
    End,
}

impl Token {
    pub fn describe(&self) -> String {
        match self {
            Token::Name(text) => quoted(text),
            Token::Fixed(text) => quoted(text),
            Token::End => "the end of the file".into(),
        }
    }
}

pub(super) fn next(source: &mut Source) -> Result<Token> {
    source.skip_blanks(&["//", "#"])?;
    while source.eat("/*")? {
        let opened = source.line();
        while !source.eat("*/")? {
            source.char_within("a comment", opened)?;
        }
        source.skip_blanks(&["//", "#"])?;
    }
    for sign in SIGNS {
        if source.eat(sign)? {
            return Ok(Token::Fixed(sign));
        }
    }
    if source.eat("\"")? {
        return string(source).map(Token::Name);
    }
    if source.eat("<")? {
        return html(source).map(Token::Name);
    }
    let minus = if source.eat("-")? { "-" } else { "" };
    // Curly quotes come from a word processor; as letters they would make “a” a node of its own.
    let is_letter = |c: char| c == '_' || c.is_alphabetic() || !(c.is_ascii() || c.is_whitespace() || "“”".contains(c));
    let body = source.take_while(|c| is_letter(c) || c.is_ascii_digit() || c == '.')?;
    let is_word = minus.is_empty() && body.starts_with(is_letter) && !body.contains('.');
    let is_numeral = !body.contains(is_letter) && body.parse::<f64>().is_ok();
    let text = minus.to_owned() + &body;
    match KEYWORDS.into_iter().find(|keyword| keyword.eq_ignore_ascii_case(&text)) {
        Some(keyword) => Ok(Token::Fixed(keyword)),
        None if is_word || is_numeral => Ok(Token::Name(text)),
        None => {
            let found = if text.is_empty() { source.peek()?.map(String::from) } else { Some(text) };
            let Some(found) = found else { return Ok(Token::End) };
            let error = source.error(format!("{} is not valid in DOT", quoted(&found)));
            Err(error.hint("write edges as `a -- b`, and put unusual names in straight double quotes"))
        }
    }
}

fn string(source: &mut Source) -> Result<String> {
    let (opened, mut text) = (source.line(), String::new());
    loop {
        match source.char_within("a quote", opened)? {
            '"' => return Ok(text),
            '\\' => match source.char_within("a quote", opened)? {
                '"' => text.push('"'),
                '\n' => {}
                other => text.extend(['\\', other]),
            },
            other => text.push(other),
        }
    }
}

fn html(source: &mut Source) -> Result<String> {
    let (opened, mut text, mut depth) = (source.line(), String::new(), 0_usize);
    loop {
        let c = source.char_within("a `<`", opened)?;
        match c {
            '>' if depth == 0 => return Ok(text),
            '>' => depth -= 1,
            '<' => depth += 1,
            _ => {}
        }
        text.push(c);
    }
}
