//! The small changes that `mutate` makes to the text of automata.

use crate::lang::load::{Bundle, Module};
use crate::lang::model::{Arithmetic, Comparison, Extreme};
use crate::lang::syntax::ast::{Declaration, ItemKind, Keys, Kind, Operator, Pick, Stmt, SyntaxNode};
use crate::lang::syntax::{self, Source, Span};
use crate::support::{Result, deep};

/// One change to the text of an automaton.
pub struct Mutant {
    pub automaton: String,
    pub line: usize,
    pub change: String,
    span: Span,
    replacement: String,
}

impl Mutant {
    /// Loads the file with this change.
    pub fn apply(&self, model: &Bundle) -> Result<Module> {
        let mut text = model.main_text().to_string();
        text.replace_range(self.span.start..self.span.end, &self.replacement);
        Module::unpack(&model.with_main_text(text))
    }
}

/// Returns every change that is tried, in the order of the text.
pub fn mutants(model: &Bundle) -> Result<Vec<Mutant>> {
    let source = &Source::new(&model.main, model.main_text());
    let mut finder = MutantFinder { source, automaton: String::new(), mutants: Vec::new() };
    for declaration in syntax::parse_file(source)? {
        let Declaration::Automaton { name, items } = declaration else { continue };
        finder.automaton = name.text;
        for item in items {
            match item.kind {
                ItemKind::Let(abbreviation) => finder.node(&abbreviation.body),
                ItemKind::Halt(node) | ItemKind::Accept(node) => finder.node(&node),
                ItemKind::Scan(_, block) | ItemKind::Round(block) => finder.block(&block),
                ItemKind::State { .. } | ItemKind::Registers(..) | ItemKind::Output(_) => {}
            }
        }
    }
    Ok(finder.mutants)
}

struct MutantFinder<'a> {
    source: &'a Source,
    automaton: String,
    mutants: Vec<Mutant>,
}

impl MutantFinder<'_> {
    fn add(&mut self, span: Span, replacement: String, change: String) {
        self.mutants.push(Mutant {
            automaton: self.automaton.clone(),
            line: self.source.line(span),
            change,
            span,
            replacement,
        });
    }

    fn replace(&mut self, span: Span, replacement: String) {
        let change = format!("change `{}` to `{}`", self.source.quote(span), replacement.trim_start());
        self.add(span, replacement, change);
    }

    /// Turns a `min` into a `max`, or back. Only parentheses can come before the word.
    fn flip(&mut self, span: Span, extreme: Extreme) {
        self.replace(span, self.source.quote(span).replacen(extreme.word(), extreme.opposite().word(), 1));
    }

    fn block(&mut self, block: &[Stmt]) {
        for stmt in block {
            match stmt {
                Stmt::Assign(name, value) => {
                    let span = name.span.to(value.span);
                    self.add(span, "if false {}".into(), format!("drop `{}`", self.source.quote(span)));
                    self.node(value);
                }
                Stmt::If(condition, ..) => self.node(condition),
                Stmt::Pick(pick, ..) => self.pick(pick),
            }
            if let Stmt::If(_, then, otherwise) | Stmt::Pick(_, then, otherwise) = stmt {
                deep(|| [then, otherwise].into_iter().for_each(|block| self.block(block)));
            }
        }
    }

    fn pick(&mut self, pick: &Pick) {
        if let Some(condition) = &pick.condition {
            self.node(condition);
        }
        for Keys { extreme, values, span } in &pick.keys {
            let text = self.source.quote(*span);
            let opposite = extreme.opposite().key_word();
            self.add(*span, String::new(), format!("drop `{text}`"));
            self.add(*span, text.replacen(extreme.key_word(), opposite, 1), format!("change `{text}` to `{opposite}`"));
            for (before, value) in values.iter().zip(&values[1..]) {
                let with_comma = Span { start: before.span.end, end: value.span.end };
                self.add(with_comma, String::new(), format!("drop the key `{}`", self.source.quote(value.span)));
            }
            values.iter().for_each(|value| self.node(value));
        }
    }

    fn node(&mut self, node: &SyntaxNode) {
        let children: Vec<&SyntaxNode> = match &node.kind {
            Kind::And(parts) | Kind::Or(parts) => {
                let neutral = matches!(node.kind, Kind::And(_));
                parts.iter().for_each(|part| {
                    self.add(part.span, format!(" {neutral} "), format!("drop `{}`", self.source.quote(part.span)))
                });
                parts.iter().collect()
            }
            // A sign has no left operand in the text.
            Kind::Binary(_, zero, operand) if zero.span.start == zero.span.end => {
                self.replace(zero.span.to(operand.span), format!(" {}", self.source.quote(operand.span)));
                vec![operand]
            }
            Kind::Binary(operator, left, right) => {
                for symbol in variants(*operator) {
                    self.replace(
                        left.span.to(right.span),
                        format!("{} {symbol} {}", self.source.quote(left.span), self.source.quote(right.span)),
                    );
                }
                vec![left, right]
            }
            Kind::Apply(name, args) if let (Some(extreme), [_, _]) = (Extreme::parse(&name.text), &args[..]) => {
                self.flip(node.span, extreme);
                args.iter().collect()
            }
            Kind::Aggregate { extreme, body, .. } => {
                if let Some(extreme) = &extreme {
                    self.flip(node.span, *extreme);
                }
                vec![body]
            }
            Kind::Not(inner) | Kind::Neighbors { body: inner, .. } | Kind::OverRange { body: inner, .. } => vec![inner],
            Kind::If(condition, then, otherwise) => vec![condition, then, otherwise],
            _ => Vec::new(),
        };
        deep(|| children.into_iter().for_each(|child| self.node(child)));
    }
}

/// What an operator is flipped to. Each keeps its types and its precedence.
fn variants(operator: Operator) -> &'static [&'static str] {
    match operator {
        Operator::Compare(Comparison::Less) => &["<=", ">"],
        Operator::Compare(Comparison::LessEqual) => &["<", ">="],
        Operator::Compare(Comparison::Greater) => &[">=", "<"],
        Operator::Compare(Comparison::GreaterEqual) => &[">", "<="],
        Operator::Compare(Comparison::Equal) => &["!="],
        Operator::Compare(Comparison::NotEqual) => &["="],
        Operator::Arithmetic(Arithmetic::Add) => &["-"],
        Operator::Arithmetic(Arithmetic::Subtract) => &["+"],
        _ => &[],
    }
}
