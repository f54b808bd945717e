//! Parses declarations and devices by recursive descent.

mod automaton;
mod binding;
mod claim;
mod expr;
mod recovery;

pub(super) use expr::Level;
pub use recovery::Parsed;

use super::ast::*;
use super::lexer::{self, Token};
use super::{Source, Span};
use crate::support::{Error, MAX_NESTING, Result, Topic, deep};
use expr::Dialect;
use itertools::Itertools;

/// Fails with the errors of all declarations.
pub fn parse_file(source: &Source) -> Result<Vec<Declaration>> {
    Parser::new(source).file()
}

/// Each declaration, or its error.
pub fn parse_declarations(source: &Source) -> Vec<Parsed<'_>> {
    Parser::new(source).declarations()
}

/// The text must hold nothing else.
pub fn parse_device(source: &Source) -> Result<Device> {
    Parser::new(source).whole(Parser::device)
}

/// The text must hold nothing else.
pub fn parse_claim(source: &Source) -> Result<Claim> {
    Parser::new(source).whole(Parser::claim)
}

/// The text must hold nothing else.
pub fn parse_number(source: &Source) -> Result<SyntaxNode> {
    Parser::new(source).whole(|parser| parser.node(Dialect::Formula))
}

pub(super) struct Parser<'a> {
    pub source: &'a Source,
    tokens: Vec<(Token, Span)>,
    position: usize,
    pub depth: usize,
    /// The offsets at which a declaration, item, statement or fixpoint rule starts.
    pub starts: Vec<usize>,
    /// The offsets at which `-` is the sign of an operand.
    pub signs: Vec<usize>,
    /// The position after the last name that was taken as a keyword.
    after_keyword: Option<usize>,
}

impl<'a> Parser<'a> {
    /// Lexes the whole text, and drops its comments.
    pub fn new(source: &'a Source) -> Parser<'a> {
        let mut tokens = lexer::tokens(source);
        tokens.retain(|(token, _)| *token != Token::Comment);
        let end = tokens.last().map_or(0, |(_, span)| span.end);
        tokens.push((Token::End, Span { start: end, end }));
        Parser { source, tokens, position: 0, depth: 0, starts: Vec::new(), signs: Vec::new(), after_keyword: None }
    }

    fn ahead(&self, distance: usize) -> (Token, Span) {
        self.tokens[(self.position + distance).min(self.tokens.len() - 1)]
    }

    /// The token so far ahead; past the end, [`Token::End`].
    pub fn peek(&self, distance: usize) -> Token {
        self.ahead(distance).0
    }

    /// The text of the token so far ahead.
    pub fn word(&self, distance: usize) -> &'a str {
        self.source.slice(self.ahead(distance).1)
    }

    /// Of the next token.
    pub fn span(&self) -> Span {
        self.ahead(0).1
    }

    /// From a span's start to the end of the last token taken.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.position - 1].1)
    }

    /// Takes the next token, whatever it is.
    pub fn advance(&mut self) -> Name {
        let name = Name { text: self.word(0).into(), span: self.span() };
        self.position += 1;
        name
    }

    /// Takes the next token if it is this one.
    pub fn eat(&mut self, token: Token) -> bool {
        let found = self.peek(0) == token;
        self.position += usize::from(found);
        found
    }

    /// Takes a word that is a keyword only here.
    pub fn eat_word(&mut self, word: &str) -> bool {
        let found = self.word(0) == word && self.eat(Token::Name);
        if found {
            self.after_keyword = Some(self.position);
        }
        found
    }

    /// An error at the next token.
    pub fn expected(&self, what: &str) -> Error {
        if self.peek(0) == Token::Invalid {
            return lexer::invalid(self.source, self.span());
        }
        let found = if self.peek(0) == Token::End { "the end".into() } else { format!("`{}`", self.word(0)) };
        self.source.error(self.span(), format!("expected {what}, found {found}")).about(Topic::ExpectedToken)
    }

    fn expected_word(&self, what: &str, words: &[&str]) -> Error {
        self.expected(what).suggest(self.word(0), words.iter().copied())
    }

    pub fn expect(&mut self, token: Token, what: &str) -> Result<()> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(what)) }
    }

    fn expect_word(&mut self, word: &str) -> Result<()> {
        if self.eat_word(word) { Ok(()) } else { Err(self.expected_word(&format!("`{word}`"), &[word])) }
    }

    /// Takes a name, which must not be reserved.
    pub fn name(&mut self) -> Result<Name> {
        match self.peek(0) {
            Token::Name => Ok(self.advance()),
            _ if self.word(0).starts_with(char::is_alphabetic) => {
                Err(self.expected("a name").hint(format!("`{}` is a reserved word", self.word(0))))
            }
            _ => Err(self.expected("a name")),
        }
    }

    /// One or more, separated by commas.
    pub fn list<T>(&mut self, mut one: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut all = vec![one(self)?];
        while self.eat(Token::Comma) {
            all.push(one(self)?);
        }
        Ok(all)
    }

    pub fn integer(&mut self) -> Result<i64> {
        if self.peek(0) != Token::Integer {
            return Err(self.expected("a number").about_word(self.word(0)));
        }
        let digits = self.advance();
        let too_large =
            |_| self.source.too_large(digits.span, format!("this number is over the limit of {}", i64::MAX));
        digits.text.parse().map_err(too_large)
    }

    /// Counts one more level of nesting.
    pub fn descend(&mut self) -> Result<()> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(self
                .source
                .too_large(self.span(), format!("this is nested deeper than the limit of {MAX_NESTING}")));
        }
        Ok(())
    }

    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let depth = self.depth;
        let parsed = self.descend().and_then(|()| deep(|| parse(self)));
        self.depth = depth;
        parsed
    }

    pub fn mark_start(&mut self) {
        self.starts.push(self.span().start);
    }

    fn whole<T>(mut self, parse: fn(&mut Self) -> Result<T>) -> Result<T> {
        let parsed = parse(&mut self).and_then(|parsed| self.expect(Token::End, "the end").map(|()| parsed));
        parsed.map_err(|error| self.diagnosed(error, 0))
    }

    pub fn file(&mut self) -> Result<Vec<Declaration>> {
        let (declarations, errors): (Vec<_>, Vec<_>) =
            self.declarations().into_iter().map(|parsed| parsed.declaration).partition_result();
        Error::all(errors).map_or(Ok(declarations), Err)
    }

    fn declaration(&mut self) -> Result<Declaration> {
        if self.eat(Token::Import) {
            let quoted = Name { text: self.word(0).trim_matches('"').into(), span: self.span() };
            self.expect(Token::Text, "a path in double quotes")?;
            Ok(Declaration::Import(quoted))
        } else if self.eat(Token::Labels) {
            Ok(Declaration::Labels(self.list(Self::name)?))
        } else if self.eat_word("const") {
            let name = self.name()?;
            self.expect(Token::Equal, "`=`")?;
            Ok(Declaration::Constant(name, self.node(Dialect::Formula)?))
        } else if self.eat(Token::Formula) {
            self.formula_declaration()
        } else if self.eat(Token::Automaton) {
            let name = self.name()?;
            if self.eat(Token::Equal) {
                return Ok(Declaration::DerivedAutomaton { name, device: self.device()? });
            }
            self.expect(Token::OpenBrace, "`{` or `=`")?;
            let mut items = Vec::new();
            while !self.eat(Token::CloseBrace) {
                self.mark_start();
                items.push(Item { span: self.span(), kind: self.item()? });
                self.eat(Token::Semicolon);
            }
            Ok(Declaration::Automaton { name, items })
        } else if self.eat(Token::Check) {
            let name = self.name()?;
            self.expect(Token::Colon, "`:` after the check's name")?;
            Ok(Declaration::Check { name, claim: self.claim()?.into() })
        } else {
            let words = ["import", "labels", "const", "formula", "automaton", "check", "assuming", "expect"];
            Err(self.expected_word("`import`, `labels`, `const`, `formula`, `automaton` or `check`", &words))
        }
    }

    fn formula_declaration(&mut self) -> Result<Declaration> {
        let name = self.name()?;
        let mut params = Vec::new();
        if self.eat(Token::OpenParen) {
            params = self.list(|parser| {
                let sort = parser.sort();
                Ok((parser.name()?, sort))
            })?;
            self.expect(Token::CloseParen, "`,` or `)`")?;
        }
        let automaton = self.eat_word("of").then(|| self.device()).transpose()?;
        self.expect(Token::Equal, "`=`")?;
        if let Some(automaton) = automaton {
            return Ok(Declaration::RunFormula { name, params, automaton, body: self.node(Dialect::Formula)? });
        }
        let start = self.position;
        let device = self.device().ok().filter(|_| self.at_declaration());
        let device_end = std::mem::replace(&mut self.position, start);
        let mut body = self.node(Dialect::Formula).map(Some);
        if device.is_some() && (body.is_err() || self.position != device_end) {
            (body, self.position) = (Ok(None), device_end);
        }
        Ok(Declaration::Formula { name, params, body: body?, device })
    }

    fn device(&mut self) -> Result<Device> {
        self.nested(|parser| {
            let mut left = parser.simple_device()?;
            while parser.eat(Token::Then) {
                parser.descend()?;
                let (start, right) = (left.span, parser.simple_device()?);
                left = Device { span: parser.since(start), kind: DeviceKind::Then(Box::new(left), Box::new(right)) };
            }
            Ok(left)
        })
    }

    fn simple_device(&mut self) -> Result<Device> {
        let start = self.span();
        if self.eat(Token::OpenParen) {
            let inner = self.device()?;
            self.expect(Token::CloseParen, "`)`")?;
            return Ok(Device { span: self.since(start), ..inner });
        }
        if self.peek(0) != Token::Name {
            return Err(self
                .expected("the name of a formula or an automaton")
                .hint("declare it first, as in `formula f = …`"));
        }
        let name = self.advance();
        if !self.eat(Token::OpenParen) {
            return Ok(Device { kind: DeviceKind::Named(name), span: start });
        }
        let kind = match name.text.as_str() {
            "to_formula" => DeviceKind::ToFormula(Box::new(self.device()?)),
            "core" => DeviceKind::Core(Box::new(self.device()?)),
            "to_automaton" => {
                let formula = Box::new(self.device()?);
                let literal = self.eat(Token::Comma);
                if literal {
                    self.expect_word("literal")?;
                }
                DeviceKind::ToAutomaton { formula, literal }
            }
            other => {
                let error = self.source.error(start, format!("`{other}` takes no arguments here"));
                let error =
                    error.hint("a device is a name, `A then B`, `to_formula(A)`, `to_automaton(F)` or `core(D)`");
                return Err(error.suggest(other, ["to_formula", "to_automaton", "core"]));
            }
        };
        self.expect(Token::CloseParen, "`)`")?;
        Ok(Device { kind, span: self.since(start) })
    }
}
