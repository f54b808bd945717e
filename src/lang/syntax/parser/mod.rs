//! Parses declarations, devices, claims and automata by recursive descent.

mod expr;

pub(super) use expr::Level;

use super::ast::*;
use super::lexer::{self, Token};
use super::{Source, Span};
use crate::graph::NamedFamily;
use crate::lang::model::Extreme;
use crate::support::{Error, MAX_NESTING, Result, deep};
use expr::Dialect;

/// Stops at the first error.
pub fn parse_file(source: &Source) -> Result<Vec<Declaration>> {
    Parser::new(source)?.file()
}

/// The text must hold nothing else.
pub fn parse_device(source: &Source) -> Result<Device> {
    Parser::new(source)?.whole(Parser::device)
}

/// The text must hold nothing else.
pub fn parse_claim(source: &Source) -> Result<Claim> {
    Parser::new(source)?.whole(Parser::claim)
}

const ITEM_WORDS: [&str; 11] =
    ["state", "inner", "register", "registers", "input", "output", "let", "halt", "accept", "scan", "round"];

pub(super) struct Parser<'a> {
    pub source: &'a Source,
    tokens: Vec<(Token, Span)>,
    position: usize,
    pub depth: usize,
    /// The offsets at which a declaration, item, statement or fixpoint rule starts.
    pub starts: Vec<usize>,
}

impl<'a> Parser<'a> {
    /// Lexes the whole text, and drops its comments.
    pub fn new(source: &'a Source) -> Result<Parser<'a>> {
        let mut tokens = lexer::tokens(source)?;
        tokens.retain(|(token, _)| *token != Token::Comment);
        let end = tokens.last().map_or(0, |(_, span)| span.end);
        tokens.push((Token::End, Span { start: end, end }));
        Ok(Parser { source, tokens, position: 0, depth: 0, starts: Vec::new() })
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
        self.word(0) == word && self.eat(Token::Name)
    }

    /// An error at the next token.
    pub fn expected(&self, what: &str) -> Error {
        let found = if self.peek(0) == Token::End { "the end".into() } else { format!("`{}`", self.word(0)) };
        self.source.error(self.span(), format!("expected {what}, found {found}"))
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
        let sign = if self.eat(Token::Minus) { -1 } else { 1 };
        if self.peek(0) != Token::Integer {
            return Err(self.expected("a number"));
        }
        let digits = self.advance();
        let too_large = |_| self.source.error(digits.span, format!("this number is over the limit of {}", i64::MAX));
        Ok(sign * digits.text.parse::<i64>().map_err(too_large)?)
    }

    /// Counts one more level of nesting.
    pub fn descend(&mut self) -> Result<()> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(self
                .source
                .error(self.span(), format!("this is nested deeper than the limit of {MAX_NESTING}")));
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
        let parsed = parse(&mut self)?;
        self.expect(Token::End, "the end")?;
        Ok(parsed)
    }

    pub fn file(&mut self) -> Result<Vec<Declaration>> {
        let mut declarations = Vec::new();
        while self.peek(0) != Token::End {
            self.mark_start();
            declarations.push(self.declaration()?);
        }
        Ok(declarations)
    }

    fn declaration(&mut self) -> Result<Declaration> {
        if self.eat(Token::Import) {
            let quoted = Name { text: self.word(0).trim_matches('"').into(), span: self.span() };
            self.expect(Token::Text, "a path in double quotes")?;
            Ok(Declaration::Import(quoted))
        } else if self.eat(Token::Labels) {
            Ok(Declaration::Labels(self.list(Self::name)?))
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
            Ok(Declaration::Check { name, claim: self.claim()? })
        } else {
            let words = ["import", "labels", "formula", "automaton", "check", "assuming", "expect"];
            Err(self.expected_word("`import`, `labels`, `formula`, `automaton` or `check`", &words))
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
        self.expect(Token::Equal, "`=`")?;
        let start = self.position;
        let at_declaration = |parser: &Self| {
            use Token::*;
            matches!(parser.peek(0), Import | Labels | Formula | Automaton | Check | End)
        };
        let device = self.device().ok().filter(|_| at_declaration(self));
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

    fn claim(&mut self) -> Result<Claim> {
        let start = self.span();
        let subject = self.device()?;
        let predicate = if self.eat_word("equiv") {
            Predicate::Equiv(self.device()?)
        } else if self.eat_word("matches") {
            Predicate::Matches(self.device()?)
        } else if self.eat_word("implies") {
            Predicate::Implies(self.device()?)
        } else if self.eat_word("valid") {
            Predicate::Valid
        } else if self.eat_word("ensures") {
            Predicate::Ensures(self.node(Dialect::Formula)?)
        } else if self.eat_word("halts") {
            let bound = self.eat_word("within").then(|| self.node(Dialect::Expression)).transpose()?;
            if bound.is_some() {
                self.expect_word("rounds")?;
            }
            Predicate::Halts(bound)
        } else {
            let words = ["equiv", "matches", "implies", "valid", "ensures", "halts"];
            return Err(self.expected_word("`equiv`, `matches`, `implies`, `valid`, `ensures` or `halts`", &words));
        };
        let (mut assuming, mut on) = (None, None);
        loop {
            let at = self.span();
            let is_repeated = if self.eat_word("assuming") {
                assuming.replace(self.node(Dialect::Formula)?).is_some()
            } else if self.eat_word("on") {
                on.replace(self.family()?).is_some()
            } else {
                break;
            };
            if is_repeated {
                return Err(self.source.error(at, "a claim can have this setting only once"));
            }
        }
        let span = self.since(start);
        let mut bound = None;
        if self.eat_word("up") {
            self.expect_word("to")?;
            let at = self.span();
            bound = Some((self.integer()?, at));
        }
        let expect_counterexample = self.eat_word("expect");
        if expect_counterexample {
            self.expect_word("counterexample")?;
        }
        Ok(Claim { subject, predicate, assuming, on, span, bound, expect_counterexample })
    }

    fn family(&mut self) -> Result<On> {
        let family = match NamedFamily::parse(self.word(0)) {
            Some(family) => On::Named(family),
            None if self.peek(0) == Token::Text => {
                On::File(Name { text: self.word(0).trim_matches('"').into(), span: self.span() })
            }
            None => {
                let wanted = format!("a graph file in double quotes, or one of {}", NamedFamily::NAMES.join(", "));
                return Err(self.expected_word(&wanted, &NamedFamily::NAMES));
            }
        };
        self.position += 1;
        Ok(family)
    }

    fn item(&mut self) -> Result<ItemKind> {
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
        let start = self.span();
        if self.eat_word("bool") {
            Ok(Type::Bool)
        } else if self.eat(Token::OpenBrace) {
            let values = self.list(Self::name)?;
            self.expect(Token::CloseBrace, "`,` or `}`")?;
            Ok(Type::Enum(values))
        } else if matches!(self.peek(0), Token::Integer | Token::Minus) {
            let low = self.integer()?;
            self.expect(Token::Range, "`..`")?;
            let high = self.integer().map_err(|error| error.hint("a range is fixed: a node does not know n"))?;
            if low > high {
                return Err(self.source.error(self.since(start), "this range is empty"));
            }
            Ok(Type::Range(low, high))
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
                        let hint = "neighbors are read by `exists`, `forall` and `if pick`; to count or sum over them, use `scan`";
                        return Err(self.source.error(name.span, format!("unexpected `{}`", name.text)).hint(hint));
                    }
                    return Err(self.expected("`:=`").hint(format!("an assignment reads `{} := …`", name.text)));
                }
                Ok(Stmt::Assign(name, self.node(Dialect::Expression)?))
            }
            Token::My => Err(self.expected("a statement").hint("assign without `my.`, as in `x := …`")),
            _ => Err(self.expected("an assignment, `if` or `}`")),
        }
    }

    fn branch(&mut self) -> Result<Stmt> {
        self.expect(Token::If, "`if`")?;
        if self.word(0) == "pick" && self.at_neighbor(1) {
            self.position += 2;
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
        let name = self.name()?;
        let condition = self.eat_word("where").then(|| self.node(Dialect::Expression)).transpose()?;
        let extreme = if self.eat_word("minimizing") {
            Extreme::Least
        } else if self.eat_word("maximizing") {
            Extreme::Greatest
        } else if self.peek(0) == Token::Name {
            return Err(self.expected_word("`{`", &["where", "minimizing", "maximizing"]));
        } else {
            return Ok(Pick { name, condition, key: None });
        };
        let view = self.name()?;
        self.expect(Token::Dot, "`.` and a register")?;
        Ok(Pick { name, condition, key: Some((extreme, view, self.name()?)) })
    }
}
