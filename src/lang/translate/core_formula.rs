//! `core(F)`: a formula in the paper's bare grammar.
//!
//! A set becomes the function that moves its members to their successors and fixes the rest. A
//! quantifier over sets or functions becomes a fixpoint that counts until its body holds. A comparison of
//! numbers first becomes a fixpoint of sets.

use super::counter_fixpoint::without_numbers;
use super::formula_builder::{Builder, lowered, within_limits};
use super::{counters, too_large};
use crate::lang::model::{Callee, Comparison, Definition, Formula, Quantified, Rule, Sort, Term, Var};
use crate::support::Result;
use crate::support::deep;
use std::collections::HashMap;
use std::sync::Arc;

pub(super) fn core(definition: &Arc<Definition>) -> Result<Arc<Definition>> {
    let core = reduce(&Callee(definition.clone()), &mut HashMap::new());
    if core.0.facts.has_numbers {
        return Err(too_large(counters::TOO_LARGE));
    }
    within_limits((*core.0).clone()).map(Arc::new)
}

fn reduce(callee: &Callee, done: &mut HashMap<Callee, Callee>) -> Callee {
    if let Some(known) = done.get(callee) {
        return known.clone();
    }
    let source = &lowered(&callee.0, without_numbers);
    let mut builder = Builder::default();
    for binder in &source.binders {
        builder.var(&binder.name, if binder.sort == Sort::Node { Sort::Node } else { Sort::Fun });
    }
    let mut reducer = Reducer { source, builder, done };
    let body = reducer.formula(&source.body);
    let params: Vec<Var> = (0..source.arity).map(Var).collect();
    let reduced = Callee(Arc::new(reducer.builder.define(&source.name, &params, &body)));
    done.insert(callee.clone(), reduced.clone());
    reduced
}

fn and(a: Formula, b: Formula) -> Formula {
    !(!a | !b)
}

fn less(a: impl Into<Term>, b: impl Into<Term>) -> Formula {
    Formula::Compare(Comparison::Less, a.into(), b.into())
}

fn differ(a: impl Into<Term>, b: impl Into<Term>) -> Formula {
    let (a, b) = (a.into(), b.into());
    less(a.clone(), b.clone()) | less(b, a)
}

fn member(term: impl Into<Term>, set: Var) -> Formula {
    let term = term.into();
    differ(set.at(term.clone()), term)
}

struct Reducer<'a> {
    source: &'a Definition,
    builder: Builder,
    done: &'a mut HashMap<Callee, Callee>,
}

impl Reducer<'_> {
    fn exists(&mut self, name: &str, body: impl FnOnce(&mut Self, Var) -> Formula) -> Formula {
        let var = self.builder.var(name, Sort::Node);
        Formula::quantified(true, var, body(self, var))
    }

    /// `next` follows `node` in the cyclic order.
    fn successor(&mut self, node: Term, next: Var) -> Formula {
        let between = self.exists("z", |_, z| and(less(node.clone(), z), less(z, next)));
        let outside = self.exists("z", |_, z| less(z, next) | less(node.clone(), z));
        self.builder.share("successor", and(less(node, next), !between) | !outside)
    }

    fn choose(&mut self, condition: Formula, then: Formula, otherwise: Formula) -> Formula {
        let condition = self.builder.share("case", condition);
        and(condition.clone(), then) | and(!condition, otherwise)
    }

    fn formula(&mut self, formula: &Formula) -> Formula {
        let mut reduced = |part: &Formula| deep(|| self.formula(part));
        match formula {
            Formula::Const(truth) => {
                let never = self.exists("x", |_, x| less(x, x));
                if *truth { !never } else { never }
            }
            Formula::Not(inner) => !reduced(inner),
            Formula::And(parts) => !Formula::Or(parts.iter().map(|part| !reduced(part)).collect()),
            Formula::Or(parts) => Formula::Or(parts.iter().map(reduced).collect()),
            Formula::Implies(left, right) => !reduced(left) | reduced(right),
            Formula::Iff(left, right) => {
                let (left, right) = (reduced(left), reduced(right));
                let right = self.builder.share("case", right);
                self.choose(left, right.clone(), !right)
            }
            Formula::Compare(comparison, a, b) => {
                let (a, b) = (a.clone(), b.clone());
                match comparison {
                    Comparison::Less => less(a, b),
                    Comparison::Greater => less(b, a),
                    Comparison::LessEqual => !less(b, a),
                    Comparison::GreaterEqual => !less(a, b),
                    Comparison::Equal => !differ(a, b),
                    Comparison::NotEqual => differ(a, b),
                }
            }
            Formula::Adjacent(..) | Formula::Label(..) | Formula::CompareNumbers(..) => formula.clone(),
            Formula::Member(term, set) => member(term.clone(), *set),
            Formula::Call(callee, args) => Formula::Call(deep(|| reduce(callee, self.done)), args.clone()),
            Formula::Quantified(quantified) => deep(|| self.quantified(quantified)),
            Formula::Fixpoint(fixpoint) => deep(|| {
                Formula::fixpoint(
                    fixpoint.rules.iter().map(|rule| self.rule(rule)).collect(),
                    self.formula(&fixpoint.body),
                )
            }),
        }
    }

    fn rule(&mut self, rule: &Rule) -> Rule {
        let body = self.formula(&rule.body);
        if rule.output.is_some() {
            return Rule { body, ..*rule };
        }
        let v = self.builder.var("v", Sort::Node);
        Rule { output: Some(v), body: and(self.successor(rule.input.into(), v), body), ..*rule }
    }

    fn quantified(&mut self, quantified: &Quantified) -> Formula {
        let signed = |formula: Formula| if quantified.exists { formula } else { !formula };
        let (var, body) = (quantified.var, signed(self.formula(&quantified.body)));
        let sort = self.source.sort(var);
        if sort == Sort::Node {
            return signed(Formula::quantified(true, var, body));
        }
        let body = self.builder.share("suits", body);
        let (u, v) = (self.builder.var("u", Sort::Node), self.builder.var("v", Sort::Node));
        // The smallest node holds the lowest digit. A digit stays while a lower one can still go up.
        let lower_can_rise = self.exists("x", |this, x| match sort {
            Sort::Set => and(less(x, u), !member(x, var)),
            _ => and(less(x, u), this.exists("y", |_, y| less(var.at(x), y))),
        });
        let stays = body.clone() | lower_can_rise;
        let digit = match sort {
            Sort::Set => and(self.successor(u.into(), v), self.choose(member(u, var), stays.clone(), !stays)),
            _ => {
                let raised = self.successor(var.at(u), v);
                self.choose(stays, !differ(v, var.at(u)), raised)
            }
        };
        signed(Formula::fixpoint(vec![Rule { var, input: u, output: Some(v), body: digit }], body))
    }
}
