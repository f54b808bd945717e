//! Says what a syntax error most likely meant, and goes on at the next declaration.

use super::Parser;
use crate::lang::syntax::ast::Declaration;
use crate::lang::syntax::lexer::Token;
use crate::lang::syntax::{Span, spellings};
use crate::support::{Error, ErrorKind, MAX_ERRORS, Result, Topic};

/// One declaration of a file, even if it does not parse.
pub struct Parsed<'a> {
    pub declaration: Result<Declaration>,
    /// Its first word, and the next.
    pub keyword: &'a str,
    pub name: &'a str,
    /// All names in it, on which it may therefore depend.
    pub mentions: Vec<&'a str>,
}

impl<'a> Parser<'a> {
    /// These words start nothing else, so that parsing can always go on at one.
    pub(super) fn at_declaration(&self) -> bool {
        use Token::*;
        matches!(self.peek(0), Import | Labels | Formula | Automaton | Check | End)
            || (self.word(0) == "const" && self.peek(1) == Name && self.peek(2) == Equal)
    }

    fn starts_line(&self) -> bool {
        self.source.text[..self.span().start].ends_with('\n')
    }

    pub(super) fn declarations(&mut self) -> Vec<Parsed<'a>> {
        let mut all = Vec::new();
        let mut errors = 0;
        while self.peek(0) != Token::End && errors < MAX_ERRORS {
            self.mark_start();
            let start = self.position;
            let keyword = self.word(0);
            let name = self.word(1);
            let declaration =
                self.declaration().and_then(|declaration| self.ends_well(&declaration).map(|()| declaration));
            let declaration = declaration.map_err(|error| self.diagnosed(error, start));
            if declaration.is_err() {
                // A reserved word in the middle of a line is more likely the mistake than the next declaration.
                let is_inline = self.position == start
                    || !self.source.text[..self.span().start].trim_end_matches([' ', '\t']).ends_with('\n');
                self.position = (self.position + usize::from(is_inline)).min(self.tokens.len() - 1);
                while !self.at_declaration() {
                    self.position += 1;
                }
                (self.depth, errors) = (0, errors + 1);
            }
            let names = self.tokens[start..self.position].iter().filter(|(token, _)| *token == Token::Name);
            all.push(Parsed {
                declaration,
                keyword,
                name,
                mentions: names.map(|(_, span)| self.source.slice(*span)).collect(),
            });
        }
        all
    }

    /// What follows a formula or a claim is more likely meant as a part of it than as a declaration, unless it starts a line.
    fn ends_well(&self, declaration: &Declaration) -> Result<()> {
        let is_loose = self.peek(0) == Token::Name && self.starts_line();
        let what = match declaration {
            _ if self.at_declaration() || self.word(0) == "const" => return Ok(()),
            _ if self.peek(0) == Token::Invalid => return Err(self.expected("")),
            _ if is_loose && !["implies", "iff"].contains(&self.word(0)) => return Ok(()),
            Declaration::Check { .. } => "claim",
            Declaration::Formula { .. } | Declaration::RunFormula { .. } => "formula",
            Declaration::Constant(..) => "number",
            _ => return Ok(()),
        };
        let mut error =
            self.source.error(self.span(), format!("the {what} stops short, as `{}` cannot continue it", self.word(0)));
        if matches!(declaration, Declaration::Check { .. }) {
            error = error.about(Topic::WholeClaim);
        }
        Err(match self.peek(0) {
            Token::CloseParen | Token::CloseBracket | Token::CloseBrace => error.hint("this closes nothing"),
            Token::Semicolon | Token::Dot => error.hint("nothing is needed to end a declaration"),
            _ => error
                .hint("parts are joined by `and`, `or`, `->` or `<->`")
                .suggest(self.word(0), ["assuming", "expect", "and", "under"]),
        })
    }

    /// Recognizes another language's spelling at the place of an error, or just before it. No token before `start` counts.
    pub(super) fn diagnosed(&self, error: Error, start: usize) -> Error {
        self.reworded(error, start).of_kind(ErrorKind::Syntax)
    }

    fn reworded(&self, error: Error, start: usize) -> Error {
        let text = &self.source.text;
        let at = self.span().start;
        let before = self.tokens[start..self.position.min(self.tokens.len())].iter().rev().map(|(_, span)| *span);
        // The lexer may have taken the first half of a sign for one of our own.
        let touching = before
            .clone()
            .take(2)
            .scan(at, |next, span| (std::mem::replace(next, span.start) == span.end).then_some(span.start));
        let mut places: Vec<usize> = [at].into_iter().chain(touching).collect();
        places.reverse();
        for place in places.into_iter().filter(|_| error.kind() != ErrorKind::TooLarge) {
            let is_path = |sign: &str| sign == "'" && start < self.position && self.tokens[start].0 == Token::Import;
            if let Some((sign, hint)) =
                spellings::of_sign(&text[place..]).filter(|(sign, _)| place + sign.len() > at && !is_path(sign))
            {
                let span = Span { start: place, end: place + sign.len() };
                return self.source.error(span, format!("there is no `{sign}` in this language")).hint(hint);
            }
        }
        let Some(last) = before.clone().next() else {
            return error.hint_if_any(spellings::of_word(self.word(0)));
        };
        let gap = text[last.end..].trim_start_matches([' ', '\t']);
        if gap.strip_prefix('#').is_some_and(|rest| !rest.starts_with(char::is_whitespace)) && self.at_declaration() {
            let hash = text.len() - gap.len();
            return self
                .source
                .error(Span { start: hash, end: hash + 1 }, "the formula stops short at this comment")
                .hint(spellings::HASH);
        }
        match (spellings::of_word(self.source.slice(last)), spellings::of_word(self.word(0))) {
            (Some(hint), _)
                if !matches!(self.peek(0), Token::Equal | Token::Dot)
                    && error.topic() != Some(Topic::WholeClaim)
                    && self.is_misread(last) =>
            {
                self.source.error(last, format!("there is no `{}` here", self.source.slice(last))).hint(hint)
            }
            (_, Some(hint)) => error.hint(hint),
            _ if self.lacks_colon(start) => error.hint(spellings::COLON),
            // The mistake is in this declaration, not in the one that follows.
            _ if self.at_declaration()
                && self.peek(0) != Token::End
                && self.starts_line()
                && error.topic() == Some(Topic::ExpectedToken) =>
            {
                self.source.error(last, format!("the declaration stops short after this: {}", error.message()))
            }
            _ => error,
        }
    }

    /// Whether a quantifier and its names are followed by what mathematics has in place of a colon.
    fn lacks_colon(&self, start: usize) -> bool {
        use Token::*;
        let mut before = self.tokens[start..self.position.min(self.tokens.len())].iter().rev().map(|(token, _)| *token);
        matches!(self.peek(0), Dot | OpenParen | Forall | Exists)
            && before.next() == Some(Name)
            && matches!(before.find(|token| !matches!(token, Name | Comma | Fun | Set)), Some(Forall | Exists))
    }

    /// Whether the last word was taken for a variable or a formula, and not declared, read as a field or taken as a
    /// keyword.
    fn is_misread(&self, last: Span) -> bool {
        let earlier = self.position.checked_sub(2).map(|index| self.tokens[index].0);
        let is_operand = !matches!(
            earlier,
            Some(Token::Dot | Token::Formula | Token::Automaton | Token::Check | Token::Is | Token::Comma)
        );
        is_operand
            && self.after_keyword != Some(self.position)
            && self.source.line(last) == self.source.line(self.span())
    }
}
