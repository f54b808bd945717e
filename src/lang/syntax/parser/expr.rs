//! Parses formulas and expressions by precedence climbing.

use super::Parser;
use crate::lang::model::{Arithmetic, Comparison};
use crate::lang::syntax::ast::{Kind, Name, Operator, SyntaxNode};
use crate::lang::syntax::lexer::Token;
use crate::lang::syntax::{Span, spellings};
use crate::support::Result;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Dialect {
    Formula,
    Expression,
}

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// Quantifiers, `pfp` and `if`, which run as far right as they can.
    Open,
    Iff,
    Implies,
    Or,
    And,
    Not,
    Compare,
    Sum,
    Product,
    Atom,
}

/// An operator between two operands: its level, and that of its right operand.
fn binary(token: Token) -> Option<(Operator, Level, Level)> {
    let compare = |comparison| (Operator::Compare(comparison), Level::Compare, Level::Sum);
    Some(match token {
        Token::Iff => (Operator::Iff, Level::Iff, Level::Implies),
        Token::Implies => (Operator::Implies, Level::Implies, Level::Implies),
        Token::Less => compare(Comparison::Less),
        Token::LessEqual => compare(Comparison::LessEqual),
        Token::Greater => compare(Comparison::Greater),
        Token::GreaterEqual => compare(Comparison::GreaterEqual),
        Token::Equal => compare(Comparison::Equal),
        Token::NotEqual => compare(Comparison::NotEqual),
        Token::Tilde => (Operator::Adjacent, Level::Compare, Level::Sum),
        Token::Plus => (Operator::Arithmetic(Arithmetic::Add), Level::Sum, Level::Product),
        Token::Minus => (Operator::Arithmetic(Arithmetic::Subtract), Level::Sum, Level::Product),
        Token::Times => (Operator::Arithmetic(Arithmetic::Multiply), Level::Product, Level::Atom),
        Token::Slash => (Operator::Arithmetic(Arithmetic::Quotient), Level::Product, Level::Atom),
        Token::Percent => (Operator::Arithmetic(Arithmetic::Remainder), Level::Product, Level::Atom),
        _ => return None,
    })
}

impl Parser<'_> {
    pub(super) fn node(&mut self, dialect: Dialect) -> Result<SyntaxNode> {
        self.operand(dialect, Level::Open)
    }

    pub(super) fn boxed(&mut self, dialect: Dialect, least: Level) -> Result<Box<SyntaxNode>> {
        self.operand(dialect, least).map(Box::new)
    }

    pub(super) fn operand(&mut self, dialect: Dialect, least: Level) -> Result<SyntaxNode> {
        self.nested(|parser| {
            let start = parser.span();
            let mut left = SyntaxNode { kind: parser.prefix(dialect)?, span: parser.since(start) };
            while parser.infix_level(dialect).is_some_and(|level| level >= least) {
                // A chain such as `a + b + c` nests to the left without any recursion here.
                parser.descend()?;
                left = SyntaxNode { kind: parser.infix(dialect, left)?, span: parser.since(start) };
            }
            Ok(left)
        })
    }

    fn infix_level(&self, dialect: Dialect) -> Option<Level> {
        match self.peek(0) {
            Token::Or => Some(Level::Or),
            Token::And => Some(Level::And),
            Token::Is | Token::In | Token::NotIn => Some(Level::Compare),
            Token::Not if self.peek(1) == Token::In => Some(Level::Compare),
            Token::Name if dialect == Dialect::Formula && self.word(0) == "outputs" => Some(Level::Compare),
            token => binary(token).map(|(_, level, _)| level),
        }
    }

    fn infix(&mut self, dialect: Dialect, left: SyntaxNode) -> Result<Kind> {
        let token = self.peek(0);
        if let Token::And | Token::Or = token {
            let mut parts = vec![left];
            while self.eat(token) {
                parts.push(self.operand(dialect, if token == Token::And { Level::Not } else { Level::And })?);
            }
            return Ok(if token == Token::And { Kind::And(parts) } else { Kind::Or(parts) });
        }
        self.advance();
        let left = Box::new(left);
        if let Some((operator, level, right_level)) = binary(token) {
            let right = self.boxed(dialect, right_level)?;
            if level == Level::Compare && self.infix_level(dialect) == Some(Level::Compare) {
                return Err(self.source.error(self.span(), "comparisons do not chain").hint("join them with `and`"));
            }
            return Ok(Kind::Binary(operator, left, right));
        }
        Ok(match token {
            Token::Is => Kind::Is(left, self.name()?),
            Token::In => Kind::In(left, self.name()?),
            Token::Name => Kind::Outputs(left, self.name()?),
            _ => {
                if token == Token::Not {
                    self.advance();
                }
                let start = left.span;
                Kind::Not(Box::new(SyntaxNode { kind: Kind::In(left, self.name()?), span: self.since(start) }))
            }
        })
    }

    fn prefix(&mut self, dialect: Dialect) -> Result<Kind> {
        match self.peek(0) {
            Token::Integer => return Ok(Kind::Integer(self.integer()?)),
            Token::Minus => return self.negated(dialect),
            Token::Name | Token::My => return self.named(dialect),
            _ => {}
        }
        Ok(if self.eat(Token::True) {
            Kind::Bool(true)
        } else if self.eat(Token::False) {
            Kind::Bool(false)
        } else if self.eat(Token::Not) {
            Kind::Not(self.boxed(dialect, Level::Not)?)
        } else if self.eat(Token::OpenParen) {
            let inner = self.node(dialect)?;
            self.expect(Token::CloseParen, "`)`")?;
            inner.kind
        } else if self.eat(Token::Exists) {
            self.quantified(dialect, true)?
        } else if self.eat(Token::Forall) {
            self.quantified(dialect, false)?
        } else if self.eat(Token::Pfp) {
            self.fixpoint()?
        } else if self.eat(Token::If) {
            let condition = self.boxed(dialect, Level::Open)?;
            self.expect(Token::Then, "`then`")?;
            let then = self.boxed(dialect, Level::Open)?;
            self.expect(Token::Else, "`else`")?;
            Kind::If(condition, then, self.boxed(dialect, Level::Open)?)
        } else {
            return Err(self.expected(if dialect == Dialect::Formula { "a formula" } else { "an expression" }));
        })
    }

    /// Parses `-a`, which means `0 - a`. The zero has the empty span before the sign.
    fn negated(&mut self, dialect: Dialect) -> Result<Kind> {
        let start = self.advance().span.start;
        self.signs.push(start);
        if self.peek(0) == Token::Integer {
            return Ok(Kind::Integer(-self.integer()?));
        }
        let zero = SyntaxNode { kind: Kind::Integer(0), span: Span { start, end: start } };
        Ok(Kind::Binary(Operator::Arithmetic(Arithmetic::Subtract), zero.into(), self.boxed(dialect, Level::Atom)?))
    }

    fn named(&mut self, dialect: Dialect) -> Result<Kind> {
        if let Some(kind) = self.binding_call(dialect)? {
            return Ok(kind);
        }
        let mut name = self.advance();
        if dialect == Dialect::Formula && name.text == "old" && self.eat(Token::Dot) {
            let register = self.name()?;
            name = Name { text: format!("old.{}", register.text), span: name.span.to(register.span) };
        }
        let (start, mut kind) = (name.span, Kind::Name(name.clone()));
        if self.eat(Token::OpenParen) {
            let arguments = self.list(|parser| parser.argument(dialect));
            let arguments = arguments.and_then(|all| self.expect(Token::CloseParen, "`,` or `)`").map(|()| all));
            // Another language's function may take no argument, or a range.
            let is_foreign = arguments.is_err() && matches!(self.peek(0), Token::CloseParen | Token::Range);
            let hint = is_foreign.then(|| spellings::of_word(&name.text)).flatten();
            kind = Kind::Apply(name, arguments.map_err(|error| error.hint_if_any(hint))?);
        }
        while self.peek(0) == Token::Dot {
            if let (Dialect::Expression, Kind::Field(_, field)) = (dialect, &kind) {
                let error = self.source.error(self.span(), "a register holds an identifier, and has no fields");
                let read = if self.peek(1) == Token::Name { self.word(1) } else { "x" };
                let pick = format!("if pick neighbor nb where nb.id = my.{} {{ … nb.{read} … }}", field.text);
                return Err(error.hint(format!("look at that node with `{pick}`")));
            }
            let owner = Box::new(SyntaxNode { kind, span: self.since(start) });
            self.advance();
            self.descend()?;
            kind = Kind::Field(owner, self.name()?);
        }
        Ok(kind)
    }

    fn argument(&mut self, dialect: Dialect) -> Result<SyntaxNode> {
        let start = self.span();
        if !self.eat(Token::OpenBrace) {
            return self.node(dialect);
        }
        let kind = Kind::Set(self.name()?, self.body(dialect)?);
        self.expect(Token::CloseBrace, "`}`")?;
        Ok(SyntaxNode { kind, span: self.since(start) })
    }
}
