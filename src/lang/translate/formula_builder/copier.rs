//! Copies a formula with fresh variables, and can reduce its numbers to integers and counts on the way.

use super::{Builder, KEEP_NUMBERS, Lowering};
use crate::lang::model::{
    Binder, Callee, Comparison, Definition, Extreme, Fixed, FixedKind, Formula, Number, Rule, Sort, Term, Var,
};
use crate::support::deep;
use std::collections::HashMap;

pub(super) fn rebuild(
    name: &str,
    binders: &[Binder],
    params: &[Var],
    body: &Formula,
    inline: bool,
    lower: Option<Lowering>,
) -> Definition {
    let mut target = Builder::default();
    let mut copier = Copier { target: &mut target, inline, lower };
    let mut renaming = Renaming::new();
    for &param in params {
        copier.bind(binders, param, &mut renaming);
    }
    let body = copier.copy(binders, body, &mut renaming);
    Definition::new(name.into(), target.binders, params.len(), body)
}

type Renaming = HashMap<Var, Term>;

/// Copies a formula with a fresh variable for every binder, so that nothing is ever captured.
pub(super) struct Copier<'a> {
    pub target: &'a mut Builder,
    pub inline: bool,
    /// Without one, numbers stay as they are written.
    pub lower: Option<Lowering>,
}

fn rename_term(term: &Term, renaming: &Renaming) -> Term {
    let rename = |var: Var| renaming.get(&var).cloned().unwrap_or(var.into());
    term.applied.iter().fold(rename(term.base), |inner, &function| rename(function).base.at(inner))
}

impl Copier<'_> {
    fn bind(&mut self, binders: &[Binder], var: Var, renaming: &mut Renaming) -> Var {
        let fresh = Var(self.target.binders.len());
        self.target.binders.push(binders[var.0].clone());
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

    pub fn copy(&mut self, binders: &[Binder], formula: &Formula, renaming: &mut Renaming) -> Formula {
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
            Formula::CompareNumbers(comparison, sides) => {
                let sides = sides.each_ref().map(|side| self.number(binders, side, renaming));
                self.lower.unwrap_or(KEEP_NUMBERS)(self.target, *comparison, sides)
            }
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

    fn number(&mut self, binders: &[Binder], number: &Number, renaming: &mut Renaming) -> Number {
        let keeps = self.lower.is_none();
        deep(|| match number {
            Number::Value(..) => number.clone(),
            Number::Read(term, var) => {
                Number::Read(rename_term(term, renaming), rename_term(&Term::from(*var), renaming).base)
            }
            Number::Fixed(_) | Number::MaxDegree | Number::Diameter if keeps => number.clone(),
            Number::Degree(term) if keeps => Number::Degree(rename_term(term, renaming)),
            Number::Distance(a, b) if keeps => Number::Distance(rename_term(a, renaming), rename_term(b, renaming)),
            Number::Fixed(fixed) => self.target.fixed(fixed),
            Number::Degree(term) => self.target.degree(rename_term(term, renaming)),
            Number::Distance(a, b) => self.target.distance(rename_term(a, renaming), rename_term(b, renaming)),
            Number::MaxDegree => self.target.greatest(|builder, x| builder.degree(x.into())),
            Number::Diameter => {
                self.target.greatest(|builder, x| builder.greatest(|builder, y| builder.distance(x.into(), y.into())))
            }
            Number::Count(count) => self.scoped(binders, &count.vars, renaming, |this, fresh, renaming| {
                Number::count(fresh.into(), this.copy(binders, &count.body, renaming))
            }),
            Number::Extremum(extremum) => self.scoped(binders, &[extremum.var], renaming, |this, fresh, renaming| {
                Number::extremum(extremum.extreme, fresh[0], this.number(binders, &extremum.body, renaming))
            }),
            Number::Arithmetic(operator, a, b) => Number::Arithmetic(
                *operator,
                self.number(binders, a, renaming).into(),
                self.number(binders, b, renaming).into(),
            ),
        })
    }
}

impl Builder {
    fn counted(&mut self, body: impl FnOnce(&mut Builder, Var) -> Formula) -> Number {
        let var = self.var("z", Sort::Node);
        Number::count(vec![var], body(self, var))
    }

    fn greatest(&mut self, body: impl FnOnce(&mut Builder, Var) -> Number) -> Number {
        let var = self.var("x", Sort::Node);
        Number::extremum(Extreme::Greatest, var, body(self, var))
    }

    fn fixed(&mut self, fixed: &Fixed) -> Number {
        match &fixed.kind {
            FixedKind::Integer(value) => Number::integer(*value),
            FixedKind::Size => self.counted(|_, _| Formula::Const(true)),
            FixedKind::Arithmetic(operator, operands) => {
                deep(|| Number::Arithmetic(*operator, self.fixed(&operands[0]).into(), self.fixed(&operands[1]).into()))
            }
        }
    }

    fn degree(&mut self, node: Term) -> Number {
        self.counted(|_, other| Formula::Adjacent(node, other.into()))
    }

    /// Grows a ball around one end. With each layer until it has the other, a second set takes in one more node.
    fn distance(&mut self, from: Term, to: Term) -> Number {
        let [ball, layers] = ["Ball", "Layers"].map(|name| self.var(name, Sort::Set));
        let [u, v, w, earlier] = ["u", "u", "w", "w"].map(|name| self.var(name, Sort::Node));
        let member = |node: Var, set| Formula::Member(node.into(), set);
        let borders = Formula::quantified(true, w, Formula::Adjacent(u.into(), w.into()) & member(w, ball));
        let grows = Formula::Compare(Comparison::Equal, u.into(), from.clone()) | member(u, ball) | borders;
        let is_next = Formula::Compare(Comparison::GreaterEqual, earlier.into(), v.into()) | member(earlier, layers);
        let is_under_way = Formula::Member(from, ball) & !Formula::Member(to, ball);
        let takes_in = member(v, layers) | (is_under_way & Formula::quantified(false, earlier, is_next));
        let rules = vec![
            Rule { var: ball, input: u, output: None, body: grows },
            Rule { var: layers, input: v, output: None, body: takes_in },
        ];
        self.counted(|_, node| Formula::fixpoint(rules, member(node, layers)))
    }
}
