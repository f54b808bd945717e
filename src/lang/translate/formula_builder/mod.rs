//! Builds formulas: fresh variables, operators that fold constants, and helper definitions for repeated parts.

mod copier;
pub(super) mod vocabulary;

use super::too_large;
use crate::lang::bit_vector::Logic;
use crate::lang::model::{Binder, Callee, Comparison, Definition, Formula, Number, Sort, Term, Var};
use crate::support::Result;
use crate::support::{MAX_CALL_DEPTH, MAX_EXPANSION};
use copier::{Copier, rebuild};
use std::collections::HashMap;
use std::ops::{BitAnd, BitOr, Not};
use std::sync::Arc;

/// A part with more operators than this is named before it is repeated.
const REPEATABLE: usize = 5;
/// A part with more operators than this is named to keep definitions short.
const READABLE: usize = 40;

#[derive(Default)]
pub(super) struct Builder {
    pub binders: Vec<Binder>,
    helpers: HashMap<Formula, Formula>,
}

impl Builder {
    /// A fresh variable. Names need not differ, as the printer tells them apart.
    pub fn var(&mut self, name: &str, sort: Sort) -> Var {
        self.binders.push(Binder::new(name, sort));
        Var(self.binders.len() - 1)
    }

    /// An equivalent formula that is cheap to repeat.
    pub fn share(&mut self, name: &str, formula: Formula) -> Formula {
        self.name_if_over(REPEATABLE, name, formula)
    }

    fn name_if_over(&mut self, operators: usize, name: &str, formula: Formula) -> Formula {
        if formula.subformulas().nth(operators).is_none() {
            return formula;
        }
        if let Some(call) = self.helpers.get(&formula) {
            return call.clone();
        }
        let mut params = formula.free_vars();
        params.sort_by_key(|var| self.binders[var.0].sort != Sort::Node);
        let helper = self.define(name, &params, &formula);
        let call = Formula::Call(Callee(Arc::new(helper)), params.into_iter().map(Term::from).collect());
        self.helpers.insert(formula, call.clone());
        call
    }

    /// A definition with its own, compact, variables.
    pub fn define(&self, name: &str, params: &[Var], body: &Formula) -> Definition {
        rebuild(name, &self.binders, params, body, false, Some(KEEP_NUMBERS))
    }

    /// The formula with one free node variable replaced by another.
    pub fn rename(&mut self, formula: &Formula, from: Var, to: Var) -> Formula {
        let binders = self.binders.clone();
        Copier { target: self, inline: false, lower: Some(KEEP_NUMBERS) }.copy(
            &binders,
            formula,
            &mut HashMap::from([(from, to.into())]),
        )
    }
}

pub(super) fn within_limits(definition: Definition) -> Result<Definition> {
    if definition.facts.depth > MAX_CALL_DEPTH {
        return Err(too_large(format!("its calls nest deeper than {MAX_CALL_DEPTH}")));
    }
    Ok(definition)
}

fn require_inlinable(definition: &Definition) -> Result<()> {
    match definition.facts.size {
        ..=MAX_EXPANSION => Ok(()),
        _ => Err(too_large(format!("with its calls written out, the formula has over {MAX_EXPANSION} operators"))),
    }
}

/// The same formula without calls.
pub(super) fn inline_calls(definition: &Definition, lower: Lowering) -> Result<Definition> {
    require_inlinable(definition)?;
    let params: Vec<Var> = (0..definition.arity).map(Var).collect();
    Ok(rebuild(&definition.name, &definition.binders, &params, &definition.body, true, Some(lower)))
}

/// The same formula, with what it calls, but with each of its own comparisons of numbers rewritten.
pub(super) fn lowered(definition: &Definition, lower: Lowering) -> Definition {
    let params: Vec<Var> = (0..definition.arity).map(Var).collect();
    rebuild(&definition.name, &definition.binders, &params, &definition.body, false, Some(lower))
}

/// What becomes of a comparison of numbers. Their only leaves are integers and counts.
pub(super) type Lowering = fn(&mut Builder, Comparison, [Number; 2]) -> Formula;

pub(super) const KEEP_NUMBERS: Lowering = |_, comparison, sides| Formula::CompareNumbers(comparison, sides.into());

impl Not for Formula {
    type Output = Formula;

    fn not(self) -> Formula {
        match self {
            Formula::Const(truth) => Formula::Const(!truth),
            Formula::Not(inner) => *inner,
            Formula::Compare(Comparison::NotEqual, a, b) => Formula::Compare(Comparison::Equal, a, b),
            other => Formula::Not(Box::new(other)),
        }
    }
}

/// A flat conjunction, or disjunction, of two formulas.
fn join(conjunction: bool, left: Formula, right: Formula) -> Formula {
    let mut parts = Vec::new();
    for formula in [left, right] {
        match formula {
            Formula::Const(truth) if truth != conjunction => return formula,
            Formula::Const(_) => {}
            Formula::And(inner) if conjunction => parts.extend(inner),
            Formula::Or(inner) if !conjunction => parts.extend(inner),
            other => parts.push(other),
        }
    }
    parts.dedup();
    match (parts.len(), conjunction) {
        (0 | 1, _) => parts.pop().unwrap_or(Formula::Const(conjunction)),
        (_, true) => Formula::And(parts),
        (_, false) => Formula::Or(parts),
    }
}

impl BitAnd for Formula {
    type Output = Formula;

    fn bitand(self, other: Formula) -> Formula {
        join(true, self, other)
    }
}

impl BitOr for Formula {
    type Output = Formula;

    fn bitor(self, other: Formula) -> Formula {
        join(false, self, other)
    }
}

impl Logic for Builder {
    type Bit = Formula;

    fn constant(truth: bool) -> Formula {
        Formula::Const(truth)
    }

    fn not(bit: Formula) -> Formula {
        !bit
    }

    fn and(&mut self, a: Formula, b: Formula) -> Formula {
        self.name_if_over(READABLE, "part", a & b)
    }

    fn or(&mut self, a: Formula, b: Formula) -> Formula {
        self.name_if_over(READABLE, "part", a | b)
    }

    fn xor(&mut self, a: Formula, b: Formula) -> Formula {
        match (a, b) {
            (Formula::Const(true), other) | (other, Formula::Const(true)) => !other,
            (Formula::Const(false), other) | (other, Formula::Const(false)) => other,
            (a, b) => self.name_if_over(READABLE, "part", !Formula::Iff(Box::new(a), Box::new(b))),
        }
    }

    fn mux(&mut self, condition: Formula, then: Formula, otherwise: Formula) -> Formula {
        let chosen = match (then, otherwise) {
            (then, otherwise) if then == otherwise => then,
            (Formula::Const(true), otherwise) => condition | otherwise,
            (then, Formula::Const(true)) => !condition | then,
            (then, otherwise) => {
                let condition = self.share("guard", condition);
                (condition.clone() & then) | (!condition & otherwise)
            }
        };
        self.name_if_over(READABLE, "part", chosen)
    }
}
