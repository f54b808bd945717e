//! Checks that a claim fits its devices.

use super::{Check, DEFAULT_BOUND, On, Origin, Scope};
use crate::graph::Signature;
use crate::lang::model::{
    Assertion, Automaton, Binder, Binding, Claim, Condition, Device, Equivalence, Polynomial, Sort,
};
use crate::lang::syntax::ast::{self, Kind, Node, Operator, Predicate};
use crate::lang::syntax::{self, Source};
use crate::support::{Error, Result};
use crate::support::{MAX_NODES, deep};
use itertools::Itertools;
use std::path::Path;
use std::sync::Arc;

pub(super) fn check(scope: &Scope, source: &Source, file: &str, name: &str, claim: &ast::Claim) -> Result<Check> {
    let assertion = assertion(scope, source, claim)?;
    let registers: Vec<String> = assertion.devices().iter().flat_map(Device::input_registers).unique().collect();
    let assuming = claim.assuming.as_ref().map(|node| condition(scope, source, node, &registers, None)).transpose()?;
    let bound = bound(source, claim)?;
    let signature = Signature { labels: scope.labels.clone(), registers };
    let checked = Claim { assertion, assuming, signature, text: source.quote(claim.span) };
    Ok(Check {
        name: name.into(),
        claim: checked,
        on: claim.on.as_ref().map(|on| family(file, on)),
        bound,
        expect_counterexample: claim.expect_counterexample,
        origin: Origin::File,
    })
}

fn family(model: &str, on: &ast::On) -> On {
    let folder = Path::new(model).parent().filter(|_| !model.starts_with("std/")).unwrap_or(Path::new(""));
    match on {
        ast::On::Named(family) => On::Named(*family),
        ast::On::File(path) => On::File(folder.join(&path.text)),
    }
}

pub(super) fn bound(source: &Source, claim: &ast::Claim) -> Result<usize> {
    match claim.bound {
        None => Ok(DEFAULT_BOUND),
        Some((bound, _)) if (2..=MAX_NODES as i64).contains(&bound) => Ok(bound as usize),
        Some((_, span)) => Err(source.error(span, format!("the bound must be from 2 to {MAX_NODES} nodes"))),
    }
}

impl Device {
    /// Refuses an automaton that neither accepts nor rejects.
    pub fn require_decider(self) -> Result<Device> {
        if self.decides() {
            return Ok(self);
        }
        let error = Error::new(format!("`{}` has no `accept when`, so it never accepts", self.name()));
        Err(error.hint("add `accept when`, or say what it computes with `ensures`"))
    }
}

fn assertion(scope: &Scope, source: &Source, claim: &ast::Claim) -> Result<Assertion> {
    let subject = &claim.subject;
    let deciding = |device: Device, written: &ast::Device| {
        device.require_decider().map_err(|error| source.locate(written.span, error))
    };
    let decider = |written| deciding(scope.device(source, written)?, written);
    Ok(match &claim.predicate {
        Predicate::Equiv(other) | Predicate::Matches(other) => {
            let (left, right) = (scope.device(source, subject)?, scope.device(source, other)?);
            let equivalence = match (&claim.predicate, &left, &right) {
                (Predicate::Equiv(_), ..) => Equivalence::Strict,
                (_, Device::Automaton(_), Device::Automaton(_)) => Equivalence::Outcome,
                _ => Equivalence::Acceptance,
            };
            match (&left, &right) {
                (Device::Automaton(a), Device::Automaton(b)) if !a.is_decider() && !b.is_decider() => {
                    same_outputs(a, b).map_err(|error| source.locate(claim.span, error))?;
                    Assertion::Equiv(left, right, equivalence)
                }
                _ => Assertion::Equiv(deciding(left, subject)?, deciding(right, other)?, equivalence),
            }
        }
        Predicate::Implies(other) => Assertion::Implies(decider(subject)?, decider(other)?),
        Predicate::Valid => Assertion::Valid(decider(subject)?),
        Predicate::Ensures(node) => {
            let automaton = scope.automaton(source, subject)?;
            let inputs = Device::Automaton(automaton.clone()).input_registers();
            let condition = condition(scope, source, node, &inputs, Some(&automaton))?;
            Assertion::Ensures(automaton, condition)
        }
        Predicate::Halts(bound) => {
            let bound = bound.as_ref().map(|node| polynomial(source, node).map(Polynomial)).transpose()?;
            Assertion::Halts(scope.automaton(source, subject)?, bound)
        }
    })
}

fn same_outputs(left: &Automaton, right: &Automaton) -> Result<()> {
    let outputs = |automaton: &Automaton| {
        let registers =
            automaton.select(|variable| variable.output).map(|(_, variable)| &variable.name).sorted().join(", ");
        format!("registers {{{registers}}} and labels {{{}}}", automaton.output_labels().iter().sorted().join(", "))
    };
    if outputs(left) == outputs(right) {
        return Ok(());
    }
    let error = Error::new("these automata must have the same output registers and labels");
    Err(error.hint(format!("`{}` outputs {}; `{}` outputs {}", left.name, outputs(left), right.name, outputs(right))))
}

/// A formula in which registers are functions. Later parameters hide earlier ones, so outputs win.
fn condition(
    scope: &Scope,
    source: &Source,
    node: &Node,
    inputs: &[String],
    run: Option<&Automaton>,
) -> Result<Condition> {
    let mut params = Vec::new();
    for name in inputs {
        params.extend(
            [format!("old.{name}"), name.clone()].map(|param| (param, Sort::Fun, Binding::Input(name.clone()))),
        );
    }
    if let Some(automaton) = run {
        let outputs = automaton.select(|variable| variable.output);
        params.extend(outputs.map(|(index, variable)| (variable.name.clone(), Sort::Fun, Binding::Output(index))));
        let labels = automaton.output_labels().into_iter().enumerate();
        params.extend(labels.map(|(index, label)| (format!("outputs {label}"), Sort::Set, Binding::Outputs(index))));
    }
    let (binders, bindings) = params.into_iter().map(|(name, sort, binding)| (Binder { name, sort }, binding)).unzip();
    let definition = syntax::check_formula(source, scope, &source.quote(node.span), binders, node)?;
    Ok(Condition { definition: Arc::new(definition), bindings })
}

fn polynomial(source: &Source, node: &Node) -> Result<Vec<i128>> {
    let (operator, left, right) = match &node.kind {
        Kind::Integer(number) => return Ok(vec![i128::from(*number)]),
        Kind::Name(name) if name.text == "n" => return Ok(vec![0, 1]),
        Kind::Binary(operator @ (Operator::Add | Operator::Subtract | Operator::Multiply), left, right) => {
            (*operator, deep(|| polynomial(source, left))?, deep(|| polynomial(source, right))?)
        }
        _ => return Err(source.error(node.span, "a bound on rounds is built from `n`, numbers, `+`, `-` and `*`")),
    };
    let mut terms: Vec<(usize, Option<i128>)> = Vec::new();
    if operator == Operator::Multiply {
        let pairs = left.iter().enumerate().cartesian_product(right.iter().enumerate());
        terms.extend(pairs.map(|((i, a), (j, b))| (i + j, a.checked_mul(*b))));
    } else {
        let sign = if operator == Operator::Add { 1 } else { -1 };
        terms.extend(
            left.iter().map(|&a| Some(a)).enumerate().chain(right.iter().map(|b| b.checked_mul(sign)).enumerate()),
        );
    }
    let mut sum = vec![0i128; terms.iter().map(|(degree, _)| degree + 1).max().unwrap_or(1)];
    for (degree, term) in terms {
        let total = term.and_then(|term| term.checked_add(sum[degree])).filter(|_| degree < 127);
        sum[degree] = total.ok_or_else(|| source.error(node.span, "this bound on rounds is too large to compute"))?;
    }
    Ok(sum)
}
