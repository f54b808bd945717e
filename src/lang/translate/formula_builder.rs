//! Builds formulas: fresh variables, operators that fold constants, and helper definitions for repeated parts.

use super::too_large;
use crate::lang::bit_vector::Logic;
use crate::lang::model::{Binder, Callee, Comparison, Definition, Formula, Rule, Sort, Term, Var};
use crate::support::Result;
use crate::support::{MAX_CALL_DEPTH, MAX_EXPANSION, deep};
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
        self.binders.push(Binder { name: name.into(), sort });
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
        rebuild(name, &self.binders, params, body, false)
    }

    /// The formula with one free node variable replaced by another.
    pub fn rename(&mut self, formula: &Formula, from: Var, to: Var) -> Formula {
        let binders = self.binders.clone();
        Copier { target: self, inline: false }.copy(&binders, formula, &mut HashMap::from([(from, to.into())]))
    }
}

pub(super) fn within_limits(definition: Definition) -> Result<Definition> {
    if definition.facts.depth > MAX_CALL_DEPTH {
        return Err(too_large(format!("its calls nest deeper than {MAX_CALL_DEPTH}")));
    }
    Ok(definition)
}

/// The same formula without calls.
pub fn inline_calls(definition: &Definition) -> Result<Definition> {
    if definition.facts.size > MAX_EXPANSION {
        return Err(too_large(format!("with its calls written out, the formula has over {MAX_EXPANSION} operators")));
    }
    let params: Vec<Var> = (0..definition.arity).map(Var).collect();
    Ok(rebuild(&definition.name, &definition.binders, &params, &definition.body, true))
}

fn rebuild(name: &str, binders: &[Binder], params: &[Var], body: &Formula, inline: bool) -> Definition {
    let mut target = Builder::default();
    let mut copier = Copier { target: &mut target, inline };
    let mut renaming = Renaming::new();
    for &param in params {
        copier.bind(binders, param, &mut renaming);
    }
    let body = copier.copy(binders, body, &mut renaming);
    Definition::new(name.into(), target.binders, params.len(), body)
}

type Renaming = HashMap<Var, Term>;

/// Copies a formula with a fresh variable for every binder, so that nothing is ever captured.
struct Copier<'a> {
    target: &'a mut Builder,
    inline: bool,
}

fn rename_term(term: &Term, renaming: &Renaming) -> Term {
    let rename = |var: Var| renaming.get(&var).cloned().unwrap_or(var.into());
    term.applied.iter().fold(rename(term.base), |inner, &function| rename(function).base.at(inner))
}

impl Copier<'_> {
    fn bind(&mut self, binders: &[Binder], var: Var, renaming: &mut Renaming) -> Var {
        let fresh = self.target.var(&binders[var.0].name, binders[var.0].sort);
        renaming.insert(var, fresh.into());
        fresh
    }

    /// Copies something under binders, and then restores what they hid.
    fn scoped<T>(
        &mut self,
        binders: &[Binder],
        vars: &[Var],
        renaming: &mut Renaming,
        copy: impl FnOnce(&mut Self, &[Var], &mut Renaming) -> T,
    ) -> T {
        let hidden: Vec<Option<Term>> = vars.iter().map(|var| renaming.remove(var)).collect();
        let fresh: Vec<Var> = vars.iter().map(|&var| self.bind(binders, var, renaming)).collect();
        let copied = copy(self, &fresh, renaming);
        for (&var, hidden) in vars.iter().zip(hidden) {
            renaming.insert(var, hidden.unwrap_or(var.into()));
        }
        copied
    }

    fn copy(&mut self, binders: &[Binder], formula: &Formula, renaming: &mut Renaming) -> Formula {
        let terms: Vec<Term> = formula.terms().into_iter().map(|term| rename_term(term, renaming)).collect();
        let term = |index: usize| terms[index].clone();
        let mut copy = |part: &Formula| deep(|| self.copy(binders, part, renaming));
        match formula {
            Formula::Const(truth) => Formula::Const(*truth),
            Formula::Not(inner) => Formula::Not(copy(inner).into()),
            Formula::And(parts) => Formula::And(parts.iter().map(copy).collect()),
            Formula::Or(parts) => Formula::Or(parts.iter().map(copy).collect()),
            Formula::Implies(left, right) => Formula::Implies(copy(left).into(), copy(right).into()),
            Formula::Iff(left, right) => Formula::Iff(copy(left).into(), copy(right).into()),
            Formula::Compare(comparison, ..) => Formula::Compare(*comparison, term(0), term(1)),
            Formula::Adjacent(..) => Formula::Adjacent(term(0), term(1)),
            Formula::Label(_, label) => Formula::Label(term(0), *label),
            Formula::Member(_, set) => Formula::Member(term(0), rename_term(&Term::from(*set), renaming).base),
            Formula::Call(Callee(callee), _) if self.inline => {
                deep(|| self.copy(&callee.binders, &callee.body, &mut (0..).map(Var).zip(terms).collect()))
            }
            Formula::Call(callee, _) => Formula::Call(callee.clone(), terms),
            Formula::Quantified(quantified) => {
                self.scoped(binders, &[quantified.var], renaming, |this, fresh, renaming| {
                    Formula::quantified(
                        quantified.exists,
                        fresh[0],
                        deep(|| this.copy(binders, &quantified.body, renaming)),
                    )
                })
            }
            Formula::Fixpoint(fixpoint) => {
                let vars: Vec<Var> = fixpoint.rules.iter().map(|rule| rule.var).collect();
                self.scoped(binders, &vars, renaming, |this, fresh, renaming| {
                    let rules =
                        fixpoint.rules.iter().zip(fresh).map(|(rule, &var)| this.rule(binders, rule, var, renaming));
                    Formula::fixpoint(rules.collect(), deep(|| this.copy(binders, &fixpoint.body, renaming)))
                })
            }
        }
    }

    fn rule(&mut self, binders: &[Binder], rule: &Rule, var: Var, renaming: &mut Renaming) -> Rule {
        let nodes: Vec<Var> = std::iter::once(rule.input).chain(rule.output).collect();
        self.scoped(binders, &nodes, renaming, |this, fresh, renaming| {
            let body = deep(|| this.copy(binders, &rule.body, renaming));
            Rule { var, input: fresh[0], output: fresh.get(1).copied(), body }
        })
    }
}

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
