//! Parses the forms that bind a name: quantifiers, counts, extremes, ranges and fixpoints.

use super::Parser;
use super::expr::{Dialect, Level};
use crate::lang::model::{Extreme, RangeForm, Sort};
use crate::lang::syntax::ast::{Guard, Kind, Name, Rule, SyntaxNode};
use crate::lang::syntax::lexer::Token;
use crate::support::Result;

impl Parser<'_> {
    pub fn sort(&mut self) -> Sort {
        if self.eat(Token::Fun) {
            Sort::Fun
        } else if self.eat(Token::Set) {
            Sort::Set
        } else {
            Sort::Node
        }
    }

    /// A colon, and all that follows it.
    pub(super) fn body(&mut self, dialect: Dialect) -> Result<Box<SyntaxNode>> {
        self.expect(Token::Colon, "`:`")?;
        self.boxed(dialect, Level::Open)
    }

    fn bound_names(&mut self) -> Result<Vec<Name>> {
        self.list(|parser| parser.descend().and_then(|()| parser.name()))
    }

    /// Whether `..` comes after a run of arithmetic, or a number comes first.
    pub(super) fn at_range(&self) -> bool {
        use Token::*;
        let is_arithmetic = |token: &Token| {
            matches!(token, Name | Integer | Plus | Minus | Times | Slash | Percent | OpenParen | CloseParen)
        };
        matches!(self.peek(0), Integer | Minus)
            || (0..).map(|ahead| self.peek(ahead)).find(|token| !is_arithmetic(token)) == Some(Range)
    }

    pub(super) fn range(&mut self) -> Result<Box<[SyntaxNode; 2]>> {
        let low = self.operand(Dialect::Expression, Level::Sum)?;
        self.expect(Token::Range, "`..`")?;
        Ok(Box::new([low, self.operand(Dialect::Expression, Level::Sum)?]))
    }

    /// What follows `exists` or `forall`.
    pub(super) fn quantified(&mut self, dialect: Dialect, exists: bool) -> Result<Kind> {
        if self.at_neighbor(0) && self.peek(1) == Token::Name {
            self.advance();
            return Ok(Kind::Neighbors { exists, name: self.name()?, body: self.body(dialect)? });
        }
        if exists && self.word(0) == "!" {
            self.advance();
            let name = self.name()?;
            if matches!(self.peek(0), Token::In | Token::Tilde) {
                return Err(self.expected("`:`").hint("a guard goes after the colon, as in `exists! y: y ~ x and …`"));
            }
            return Ok(Kind::Unique(name, self.body(dialect)?));
        }
        let (sort, mut names, mut guard) = (self.sort(), self.bound_names()?, None);
        if matches!(self.peek(0), Token::In | Token::Tilde) && (sort != Sort::Node || names.len() > 1) {
            let hint = "a guard goes with one node variable, as in `forall x in X: forall y ~ x: …`";
            return Err(self.expected("`,` or `:`").hint(hint));
        } else if self.eat(Token::Tilde) {
            guard = Some(Guard::Adjacent(self.boxed(dialect, Level::Sum)?));
        } else if self.eat(Token::In) {
            if self.at_range() {
                let form = if exists { RangeForm::Exists } else { RangeForm::Forall };
                return Ok(Kind::OverRange {
                    form,
                    name: names.remove(0),
                    range: self.range()?,
                    body: self.body(dialect)?,
                });
            }
            guard = Some(Guard::In(self.name()?));
        } else if self.peek(0) != Token::Colon {
            return Err(self.expected("`,` or `:`"));
        }
        Ok(Kind::Quantified { exists, sort, names, guard, body: self.body(dialect)? })
    }

    /// `count(x: …)`, `min(x: …)`, `max(x: …)` or `least(c in …)`, if one comes next. No call looks like them.
    pub(super) fn binding_call(&mut self, dialect: Dialect) -> Result<Option<Kind>> {
        let (word, extreme) = (self.word(0), Extreme::parse(self.word(0)));
        if self.peek(1) != Token::OpenParen || self.peek(2) != Token::Name {
            return Ok(None);
        }
        let over_neighbors = self.at_neighbor(2) && self.peek(3) == Token::Name;
        let after_names = || (3..).step_by(2).map(|ahead| self.peek(ahead)).find(|&token| token != Token::Comma);
        let kind = if word == "least" && self.peek(3) == Token::In {
            self.position += 2;
            let name = self.name()?;
            self.advance();
            Kind::OverRange { form: RangeForm::Least, name, range: self.range()?, body: self.body(dialect)? }
        } else if (word == "count" || extreme.is_some()) && (over_neighbors || after_names() == Some(Token::Colon)) {
            self.position += 2 + usize::from(over_neighbors);
            let names = if over_neighbors || extreme.is_some() { vec![self.name()?] } else { self.bound_names()? };
            Kind::Aggregate { extreme, over_neighbors, names, body: self.body(dialect)? }
        } else if (word == "count" || extreme.is_some()) && matches!(self.peek(3), Token::In | Token::Tilde) {
            self.position += 3;
            return Err(self.expected("`:`").hint("a guard goes after the colon, as in `count(y: y ~ x and …)`"));
        } else if word == "sum" && (over_neighbors || self.peek(3) == Token::Colon) {
            let hint = "count tuples, as in `count(x, y: x ~ y)`, or add up in a `scan`";
            return Err(self.source.error(self.span(), "there is no `sum`").hint(hint));
        } else {
            return Ok(None);
        };
        self.expect(Token::CloseParen, "`)`")?;
        Ok(Some(kind))
    }

    pub(super) fn fixpoint(&mut self) -> Result<Kind> {
        self.expect(Token::OpenBracket, "`[`")?;
        let mut rules = vec![self.rule()?];
        while self.eat(Token::Semicolon) && self.peek(0) != Token::CloseBracket {
            rules.push(self.rule()?);
        }
        self.expect(Token::CloseBracket, "`;` or `]`")?;
        Ok(Kind::Fixpoint(rules, self.boxed(Dialect::Formula, Level::Open)?))
    }

    fn rule(&mut self) -> Result<Rule> {
        self.mark_start();
        let sort = self.sort();
        if sort == Sort::Node {
            return Err(self.expected("`fun f(u) = v: …` or `set X(u): …`"));
        }
        let name = self.name()?;
        self.expect(Token::OpenParen, "`(`")?;
        let input = self.name()?;
        self.expect(Token::CloseParen, "`)`")?;
        let mut output = None;
        if sort == Sort::Fun {
            self.expect(Token::Equal, "`=` and a name for the function's value")?;
            output = Some(self.name()?);
        }
        self.expect(Token::Colon, "`:`")?;
        Ok(Rule { name, input, output, body: self.node(Dialect::Formula)? })
    }
}
