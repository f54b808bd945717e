//! `regfix mutate`: makes small changes to a file's automata, and sees whether its checks notice.

use super::{Options, Verdict};
use crate::error::{Error, Result};
use crate::limits::deep;
use crate::load::{Check, DEFAULT_BOUND, Module, Origin};
use crate::model::{
    Assertion, Callee, Claim, Comparison, Condition, Definition, Device, Extreme, Formula, Likeness, Var,
};
use crate::syntax::ast::{Declaration, ItemKind, Kind, Node, Operator, Pick, Stmt};
use crate::syntax::{self, Source, Span};
use std::sync::Arc;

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
    /// This check, or the comparison on its inputs, was left undecided, and no other check failed.
    Undecided(String),
    /// The changed file does not load, for this reason.
    Invalid(String),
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
        let built = self.options.budget().enforce(|| {
            let changed = Module::unpack(&self.module.bundle.with_main_text(text))?;
            let differs = |(before, after): &(&Check, &Check)| {
                syntax::print_meaning(&before.goal()) != syntax::print_meaning(&after.goal())
            };
            let affected = self.module.checks.iter().zip(&changed.checks).filter(differs);
            let affected: Vec<(&Check, Check)> = affected.map(|(before, after)| (before, after.clone())).collect();
            let comparisons = match &affected[..] {
                [] => vec![self.on_its_own(&mutant.automaton, &changed)?],
                _ => affected.iter().flat_map(|(before, after)| comparisons(before, after)).collect(),
            };
            Ok::<_, Error>((affected, comparisons))
        });
        let (affected, comparisons) = match built {
            Ok(Ok(built)) => built,
            Ok(Err(error)) => return Ok(Fate::Invalid(error.message().into())),
            Err(_) => return Ok(Fate::Undecided(self.module.checks[0].name.clone())),
        };
        let failure = self.first_failure(affected.iter().map(|(_, check)| check), |name| Fate::Noticed(name.into()))?;
        match failure {
            Some(fate) => Ok(fate),
            None => Ok(self.first_failure(&comparisons, |_| Fate::Unnoticed)?.unwrap_or(Fate::Harmless)),
        }
    }

    /// The fate for the first check that fails, or else for one that stays undecided.
    fn first_failure<'c>(
        &self,
        checks: impl IntoIterator<Item = &'c Check>,
        fate: fn(&str) -> Fate,
    ) -> Result<Option<Fate>> {
        let mut undecided = None;
        for check in checks {
            match super::check(check, self.options, None, &())? {
                report if report.verdict() == Verdict::Unknown => undecided = Some(Fate::Undecided(report.name)),
                report if !report.passed() => return Ok(Some(fate(&report.name))),
                _ => {}
            }
        }
        Ok(undecided)
    }

    /// Compares an automaton that no check is about with its changed self.
    fn on_its_own(&self, name: &str, changed: &Module) -> Result<Check> {
        let (before, after) = (self.module.device(name)?, changed.device(name)?);
        let signature = before.signature(&self.module.scope.labels);
        let claim = Claim { assertion: sameness(before, after), assuming: None, signature, text: String::new() };
        Ok(Check { name: name.into(), claim, bound: DEFAULT_BOUND, expect_counterexample: false, origin: Origin::File })
    }
}

fn sameness(before: Device, after: Device) -> Assertion {
    let likeness = if matches!(before, Device::Automaton(_)) { Likeness::Outputs } else { Likeness::Acceptance };
    Assertion::Equiv(before, after, likeness)
}

/// Checks that hold if a check admits the same inputs as its changed self, and its devices give the same results on them.
fn comparisons(before: &Check, after: &Check) -> Vec<Check> {
    let devices = before.claim.assertion.devices().into_iter().zip(after.claim.assertion.devices());
    let mut claims: Vec<Claim> = devices.map(|(old, new)| before.claim.with(sameness(old, new))).collect();
    if let Some((old, new)) = before.claim.assuming.as_ref().zip(after.claim.assuming.as_ref()) {
        let never = before.claim.with(Assertion::Valid(Device::constant(false)));
        claims.push(Claim { assuming: Some(disagreement(old, new)), ..never });
    }
    claims.into_iter().map(|claim| Check { claim, expect_counterexample: false, ..before.clone() }).collect()
}

/// Holds where just one of two conditions with the same parameters does.
fn disagreement(old: &Condition, new: &Condition) -> Condition {
    let params = old.definition.params();
    let call = |condition: &Condition| {
        Formula::Call(Callee(condition.definition.clone()), (0..params.len()).map(|index| Var(index).into()).collect())
    };
    let body = Formula::Not(Formula::Iff(call(old).into(), call(new).into()).into());
    let definition = Definition::new(old.definition.name.clone(), params.to_vec(), params.len(), body);
    Condition { definition: Arc::new(definition), bindings: old.bindings.clone() }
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
