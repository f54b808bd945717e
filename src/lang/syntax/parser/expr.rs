//! Parses formulas and expressions by precedence climbing.

use super::Parser;
use crate::lang::model::{Comparison, Sort};
use crate::lang::syntax::ast::{Kind, Name, Node, Operator, Rule};
use crate::lang::syntax::lexer::Token;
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
        Token::Plus => (Operator::Add, Level::Sum, Level::Product),
        Token::Minus => (Operator::Subtract, Level::Sum, Level::Product),
        Token::Times => (Operator::Multiply, Level::Product, Level::Atom),
        Token::Percent => (Operator::Remainder, Level::Product, Level::Atom),
        _ => return None,
    })
}

impl Parser<'_> {
    pub(super) fn node(&mut self, dialect: Dialect) -> Result<Node> {
        self.operand(dialect, Level::Open)
    }

    fn boxed(&mut self, dialect: Dialect, least: Level) -> Result<Box<Node>> {
        self.operand(dialect, least).map(Box::new)
    }

    fn operand(&mut self, dialect: Dialect, least: Level) -> Result<Node> {
        self.nested(|parser| {
            let start = parser.span();
            let mut left = Node { kind: parser.prefix(dialect)?, span: parser.since(start) };
            while parser.infix_level(dialect).is_some_and(|level| level >= least) {
                // A chain such as `a + b + c` nests to the left without any recursion here.
                parser.descend()?;
                left = Node { kind: parser.infix(dialect, left)?, span: parser.since(start) };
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

    fn infix(&mut self, dialect: Dialect, left: Node) -> Result<Kind> {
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
                Kind::Not(Box::new(Node { kind: Kind::In(left, self.name()?), span: self.since(start) }))
            }
        })
    }

    fn prefix(&mut self, dialect: Dialect) -> Result<Kind> {
        match self.peek(0) {
            Token::Integer | Token::Minus => return Ok(Kind::Integer(self.integer()?)),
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

    fn named(&mut self, dialect: Dialect) -> Result<Kind> {
        let mut name = self.advance();
        if self.eat(Token::Dot) {
            let field = self.name()?;
            if dialect == Dialect::Expression && self.peek(0) == Token::Dot {
                let error = self.source.error(self.span(), "a register holds an identifier, and has no fields");
                return Err(
                    error.hint(format!("look at that node with `pick neighbor nb where nb.id = my.{}`", field.text))
                );
            }
            if dialect == Dialect::Expression || name.text != "old" {
                return Ok(Kind::Field(name, field));
            }
            name = Name { text: format!("old.{}", field.text), span: name.span.to(field.span) };
        }
        if !self.eat(Token::OpenParen) {
            return Ok(Kind::Name(name));
        }
        let args = self.list(|parser| parser.node(dialect))?;
        self.expect(Token::CloseParen, "`,` or `)`")?;
        Ok(Kind::Apply(name, args))
    }

    pub fn sort(&mut self) -> Sort {
        if self.eat(Token::Fun) {
            Sort::Fun
        } else if self.eat(Token::Set) {
            Sort::Set
        } else {
            Sort::Node
        }
    }

    fn quantified(&mut self, dialect: Dialect, exists: bool) -> Result<Kind> {
        if self.at_neighbor(0) && self.peek(1) == Token::Name {
            self.advance();
            let name = self.name()?;
            self.expect(Token::Colon, "`:`")?;
            return Ok(Kind::Neighbors { exists, name, body: self.boxed(dialect, Level::Open)? });
        }
        let sort = self.sort();
        let names = self.list(|parser| parser.descend().and_then(|()| parser.name()))?;
        self.expect(Token::Colon, "`,` or `:`")?;
        Ok(Kind::Quantified { exists, sort, names, body: self.boxed(dialect, Level::Open)? })
    }

    fn fixpoint(&mut self) -> Result<Kind> {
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
