//! Parses the items and statements of an automaton.

use super::Parser;
use super::expr::Dialect;
use crate::lang::model::Extreme;
use crate::lang::syntax::ast::{Abbreviation, ItemKind, Keys, Pick, Role, Stmt, Type};
use crate::lang::syntax::lexer::Token;
use crate::support::Result;

const ITEM_WORDS: [&str; 11] =
    ["state", "inner", "register", "registers", "input", "output", "let", "halt", "accept", "scan", "round"];

const PICKS: &str = "write `pick neighbor nb` for the smallest, `pick any neighbor nb`, or `pick any k in 0..3`";

impl Parser<'_> {
    pub(super) fn item(&mut self) -> Result<ItemKind> {
        let role = match self.word(0) {
            "inner" => Role::Inner,
            "input" => Role::Input,
            "output" if matches!(self.word(1), "register" | "registers") && self.peek(2) == Token::Name => Role::Output,
            _ => Role::Plain,
        };
        self.position += usize::from(role != Role::Plain);
        if self.eat_word("register") || self.eat_word("registers") {
            let names = self.list(Self::name)?;
            if matches!(self.peek(0), Token::Equal | Token::Colon) {
                return Err(self
                    .expected("the next item")
                    .hint("a register has no type, and starts as the node's own identifier"));
            }
            Ok(ItemKind::Registers(role, names))
        } else if role == Role::Input {
            let error =
                self.expected("`register`").hint("labels are declared outside the automaton, as in `labels red, blue`");
            Err(error.suggest(self.word(0), ["register", "registers"]))
        } else if self.eat_word("state") {
            let name = self.name()?;
            self.expect(Token::Colon, "`:` and a type")?;
            let ty = self.ty()?;
            self.expect(Token::Equal, "`=` and a first value")?;
            Ok(ItemKind::State { inner: role == Role::Inner, name, ty, initial: self.node(Dialect::Expression)? })
        } else if role != Role::Plain {
            Err(self
                .expected_word(if role == Role::Inner { "`state` or `register`" } else { "`register`" }, &ITEM_WORDS))
        } else if self.eat_word("let") {
            let name = self.name()?;
            let param = self.eat(Token::OpenParen).then(|| self.name()).transpose()?;
            if param.is_some() {
                self.expect(Token::CloseParen, "`)`: an abbreviation has at most one parameter")?;
            }
            self.expect(Token::Equal, "`=`")?;
            Ok(ItemKind::Let(Abbreviation { name, param, body: self.node(Dialect::Expression)? }))
        } else if self.eat_word("halt") {
            self.expect_word("when")?;
            Ok(ItemKind::Halt(self.node(Dialect::Expression)?))
        } else if self.eat_word("accept") {
            self.expect_word("when")?;
            Ok(ItemKind::Accept(self.node(Dialect::Expression)?))
        } else if self.eat_word("output") {
            Ok(ItemKind::Output(self.name()?))
        } else if self.eat_word("scan") {
            Ok(ItemKind::Scan(self.name()?, self.block()?))
        } else if self.eat_word("round") {
            Ok(ItemKind::Round(self.block()?))
        } else {
            let items = "`state`, `register`, `let`, `halt when`, `accept when`, `output`, `scan`, `round` or `}`";
            Err(self.expected_word(items, &ITEM_WORDS))
        }
    }

    fn ty(&mut self) -> Result<Type> {
        if self.eat_word("bool") {
            Ok(Type::Bool)
        } else if self.eat(Token::OpenBrace) {
            let values = self.list(Self::name)?;
            self.expect(Token::CloseBrace, "`,` or `}`")?;
            Ok(Type::Enum(values))
        } else if self.at_range() {
            Ok(Type::Range(self.range()?))
        } else {
            Err(self
                .expected("a type")
                .hint("a type is `bool`, an enum such as `{red, blue}`, or a range such as `0..3`; identifiers go in a `register`"))
        }
    }

    fn block(&mut self) -> Result<Vec<Stmt>> {
        self.expect(Token::OpenBrace, "`{`")?;
        let mut block = Vec::new();
        while !self.eat(Token::CloseBrace) {
            self.mark_start();
            block.push(self.statement()?);
            self.eat(Token::Semicolon);
        }
        Ok(block)
    }

    fn statement(&mut self) -> Result<Stmt> {
        match self.peek(0) {
            Token::If => self.nested(Self::branch),
            Token::Name => {
                let name = self.advance();
                if !self.eat(Token::Assign) {
                    if matches!(name.text.as_str(), "neighbor" | "neighbour" | "pick") {
                        let hint = "neighbors are read by `exists`, `forall`, `count`, `min`, `max` and `if pick`; to sum over them, use `scan`";
                        return Err(self.source.error(name.span, format!("unexpected `{}`", name.text)).hint(hint));
                    }
                    return Err(self.expected("`:=`").hint(format!("an assignment reads `{} := …`", name.text)));
                }
                let value = self.span();
                // The name of an abbreviation could be followed by another name only as the next statement's.
                let has_operand = self.peek(1) == Token::Name && self.peek(2) != Token::Assign;
                if has_operand && ["any", "pick", "some", "choose"].into_iter().any(|word| self.eat_word(word)) {
                    let error = self.source.error(value, "a value cannot be chosen in an assignment");
                    return Err(error.hint(format!("write `if pick any k in 0..3 where … {{ {} := k }}`", name.text)));
                }
                Ok(Stmt::Assign(name, self.node(Dialect::Expression)?))
            }
            Token::My => Err(self
                .expected("a statement")
                .hint("assign without `my.`, as in `x := …`; a guard reads `if … { … }`")),
            _ => Err(self.expected("an assignment, `if` or `}`")),
        }
    }

    fn branch(&mut self) -> Result<Stmt> {
        self.expect(Token::If, "`if`")?;
        if self.word(0) == "pick" && self.peek(1) == Token::Name {
            self.advance();
            Ok(Stmt::Pick(self.pick()?, self.block()?, self.otherwise()?))
        } else {
            Ok(Stmt::If(self.node(Dialect::Expression)?, self.block()?, self.otherwise()?))
        }
    }

    pub fn at_neighbor(&self, distance: usize) -> bool {
        matches!(self.word(distance), "neighbor" | "neighbour")
    }

    fn otherwise(&mut self) -> Result<Vec<Stmt>> {
        match (self.eat(Token::Else), self.peek(0)) {
            (false, _) => Ok(Vec::new()),
            (true, Token::If) => Ok(vec![self.statement()?]),
            (true, _) => self.block(),
        }
    }

    fn pick(&mut self) -> Result<Pick> {
        let is_free = self.eat_word("any");
        let is_integer = is_free && self.peek(1) == Token::In;
        if !is_integer {
            if !self.at_neighbor(0) {
                return Err(self.expected_word("`neighbor`", &["neighbor"]).hint(PICKS));
            }
            self.advance();
        }
        let name = self.name()?;
        let range = (is_integer && self.eat(Token::In)).then(|| self.range()).transpose()?;
        let condition = self.eat_word("where").then(|| self.node(Dialect::Expression)).transpose()?;
        let mut keys = Vec::new();
        while self.peek(0) == Token::Name {
            let start = self.span();
            let extreme = [Extreme::Least, Extreme::Greatest].into_iter().find(|it| self.eat_word(it.key_word()));
            let extreme = extreme.ok_or_else(|| self.expected_word("`{`", &["where", "minimizing", "maximizing"]))?;
            let values = self.list(|parser| parser.node(Dialect::Expression))?;
            keys.push(Keys { extreme, values, span: self.since(start) });
        }
        Ok(Pick { is_free, name, range, condition, keys })
    }
}
