//! `regfix mutate`: makes small changes to a file's automata, and sees whether its checks notice.

use super::{Options, Verdict};
use crate::error::Result;
use crate::limits::deep;
use crate::load::{Check, Module};
use crate::model::{Assertion, Comparison, Device, Extreme, Likeness};
use crate::syntax::ast::{Declaration, ItemKind, Kind, Node, Operator, Pick, Stmt};
use crate::syntax::{self, Source, Span};

/// One change to the text of an automaton.
pub struct Mutant {
    pub automaton: String,
    pub line: usize,
    pub change: String,
    span: Span,
    replacement: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fate {
    /// This check no longer passes.
    Noticed(String),
    /// Every check still passes, although the automaton's results change.
    Unnoticed,
    /// Every check still passes, and the devices that they are about give the same results on their inputs.
    Harmless,
    /// This check was left undecided, and no other failed.
    Undecided(String),
}

/// A file whose checks pass as it is.
pub struct Mutation<'a> {
    pub module: &'a Module,
    pub options: &'a Options,
}

impl Mutation<'_> {
    pub fn mutants(&self) -> Result<Vec<Mutant>> {
        let source = Source::new(&self.module.bundle.main, self.module.bundle.main_text());
        let mut finder = Finder { source: &source, automaton: String::new(), mutants: Vec::new() };
        for declaration in syntax::parse_file(&source)? {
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

    pub fn fate(&self, mutant: &Mutant) -> Result<Fate> {
        let mut text = self.module.bundle.main_text().to_string();
        text.replace_range(mutant.span.start..mutant.span.end, &mutant.replacement);
        let changed = Module::unpack(&self.module.bundle.with_main_text(text))?;
        let labels = &changed.scope.labels;
        let printed = |check: &Check| -> Vec<String> {
            check.claim.assertion.devices().iter().map(|device| syntax::print_device(device, labels, "it")).collect()
        };
        let mut undecided = None;
        for original in &self.module.checks {
            let check = changed.named_check(&original.name)?;
            // A derived formula can also be called from `ensures` or `assuming`, so only plain claims are skipped.
            let is_plain = check.claim.assuming.is_none() && !matches!(check.claim.assertion, Assertion::Ensures(..));
            if is_plain && printed(check) == printed(original) {
                continue;
            }
            match super::check(check, self.options, None, &())? {
                report if report.verdict() == Verdict::Unknown => undecided = Some(Fate::Undecided(report.name)),
                report if !report.passed() => return Ok(Fate::Noticed(report.name)),
                _ => {}
            }
        }
        undecided.map_or_else(|| self.survivor(&changed), Ok)
    }

    /// Compares each automaton that a check is about with its changed self, on that check's inputs.
    fn survivor(&self, changed: &Module) -> Result<Fate> {
        for (original, changed) in self.module.checks.iter().zip(&changed.checks) {
            for (before, after) in original.claim.assertion.devices().into_iter().zip(changed.claim.assertion.devices())
            {
                let likeness =
                    if matches!(before, Device::Automaton(_)) { Likeness::Outcome } else { Likeness::Acceptance };
                let same =
                    Check { claim: original.claim.with(Assertion::Equiv(before, after, likeness)), ..original.clone() };
                if !super::check(&same, self.options, None, &())?.holds() {
                    return Ok(Fate::Unnoticed);
                }
            }
        }
        Ok(Fate::Harmless)
    }
}

struct Finder<'a> {
    source: &'a Source,
    automaton: String,
    mutants: Vec<Mutant>,
}

impl Finder<'_> {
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
        let change = format!("change `{}` to `{replacement}`", self.source.quote(span));
        self.add(span, replacement, change);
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
        pick.condition.iter().for_each(|condition| self.node(condition));
        let Some((extreme, view, field)) = &pick.key else { return };
        let span = Span {
            start: pick.condition.as_ref().map_or(pick.name.span, |condition| condition.span).end,
            end: field.span.end,
        };
        let (key, opposite) =
            (self.source.quote(span), if *extreme == Extreme::Least { "maximizing" } else { "minimizing" });
        self.add(span, String::new(), format!("drop `{key}`"));
        self.add(span, format!(" {opposite} {}.{}", view.text, field.text), format!("change `{key}` to `{opposite}`"));
    }

    fn node(&mut self, node: &Node) {
        let children: Vec<&Node> = match &node.kind {
            Kind::And(parts) | Kind::Or(parts) => {
                let neutral = matches!(node.kind, Kind::And(_));
                parts.iter().for_each(|part| {
                    self.add(part.span, format!(" {neutral} "), format!("drop `{}`", self.source.quote(part.span)))
                });
                parts.iter().collect()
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
            Kind::Not(inner) | Kind::Neighbors { body: inner, .. } => vec![inner],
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
        Operator::Add => &["-"],
        Operator::Subtract => &["+"],
        _ => &[],
    }
}
