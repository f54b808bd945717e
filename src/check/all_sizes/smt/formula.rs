//! Formulas as terms. Their nodes are called `x0`, `x1`, … by depth.
//!
//! A set or function that a counterexample would have to supply becomes a symbol. Of any other quantifier over sets or
//! functions, nothing is known. A fixpoint whose rules form no circle is what they say, one that only grows is some
//! solution of its rules, and of any other nothing is known.

use super::Encoder;
use super::expr::{greatest_value, precision};
use super::script::{BOOL, INT, NODE, Ranking, all, any, calculate, compare, fixed, ite, not, substitute};
use crate::lang::model::{
    Comparison, Definition, Extreme, Fixpoint, Formula, Number, Quantified, Rule, Sort, Statement, Term, Var,
};
use crate::support::{Stop, deep};

/// Stands for the argument in the term of a set, a function or a state variable.
const ARGUMENT: &str = "@";

struct Frame<'a> {
    definition: &'a Definition,
    terms: Vec<String>,
}

impl Frame<'_> {
    fn apply(&self, var: Var, node: &str) -> String {
        substitute(&self.terms[var.0], ARGUMENT, node)
    }

    fn term(&self, term: &Term) -> String {
        term.applied.iter().fold(self.terms[term.base.0].clone(), |inner, &function| self.apply(function, &inner))
    }

    fn is_second_order(&self, formula: &Formula) -> bool {
        let is = |part: &Formula| matches!(part, Formula::Quantified(it) if self.definition.sort(it.var) != Sort::Node);
        self.definition.facts.second_order && formula.subformulas().any(is)
    }
}

/// The truth value that a counterexample needs of a formula, unless it may need either.
type Needed = Option<bool>;

impl Encoder<'_> {
    pub(super) fn statement(
        &mut self,
        Statement { definition, probes }: &Statement,
        needed: bool,
    ) -> Result<String, Stop> {
        let read = |(probe, moment): &(_, _)| substitute(&self.probe(probe, *moment), "x", ARGUMENT);
        let mut terms: Vec<String> = probes.iter().map(read).collect();
        terms.resize(definition.binders.len(), String::new());
        self.formula(&definition.body, Some(needed), &mut Frame { definition, terms })
    }

    /// Builds something in which a variable is bound, and gives the variable's name too.
    fn binding<T>(
        &mut self,
        var: Option<Var>,
        frame: &mut Frame,
        build: impl FnOnce(&mut Self, &mut Frame) -> T,
    ) -> (String, T) {
        let name = format!("x{}", self.script.scope.len());
        var.into_iter().for_each(|var| frame.terms[var.0].clone_from(&name));
        let built = self.under(&name, NODE, |this| deep(|| build(this, frame)));
        (name, built)
    }

    fn formula(&mut self, formula: &Formula, needed: Needed, frame: &mut Frame) -> Result<String, Stop> {
        let (opposite, is_split) =
            (needed.map(|truth| !truth), matches!(formula, Formula::Iff(..)) && needed.is_some());
        let is_split = is_split && frame.is_second_order(formula);
        let mut part = |part: &Formula, needed| deep(|| self.formula(part, needed, frame));
        let term = match formula {
            Formula::Const(truth) => truth.to_string(),
            Formula::Not(inner) => not(&part(inner, opposite)?),
            Formula::And(parts) => all(parts.iter().map(|it| part(it, needed)).collect::<Result<Vec<_>, _>>()?),
            Formula::Or(parts) => any(parts.iter().map(|it| part(it, needed)).collect::<Result<Vec<_>, _>>()?),
            Formula::Implies(a, b) => any([not(&part(a, opposite)?), part(b, needed)?]),
            Formula::Iff(a, b) if is_split => all([
                any([not(&part(a, opposite)?), part(b, needed)?]),
                any([not(&part(b, opposite)?), part(a, needed)?]),
            ]),
            Formula::Iff(a, b) => compare(Comparison::Equal, BOOL, &part(a, None)?, &part(b, None)?),
            Formula::Compare(comparison, a, b) => compare(*comparison, NODE, &frame.term(a), &frame.term(b)),
            Formula::Adjacent(a, b) => format!("(edge {} {})", frame.term(a), frame.term(b)),
            Formula::Label(term, label) => substitute(&self.has_label(*label), "x", &frame.term(term)),
            Formula::Member(term, set) => frame.apply(*set, &frame.term(term)),
            Formula::CompareNumbers(comparison, sides) => {
                let parts = || sides.iter().flat_map(Number::parts);
                let reads_state = parts().any(|part| matches!(part, Number::Read(..)));
                let stored =
                    self.automaton.variables.iter().filter_map(|it| greatest_value(&it.ty).filter(|_| reads_state));
                let precision = precision(parts().filter_map(Number::constant).chain(stored));
                let (a, b) = (self.number(&sides[0], precision, frame)?, self.number(&sides[1], precision, frame)?);
                compare(*comparison, INT, &a, &b)
            }
            Formula::Quantified(quantified) => self.quantified(quantified, needed, frame)?,
            Formula::Fixpoint(fixpoint) => {
                self.solve(fixpoint, frame)?;
                deep(|| self.formula(&fixpoint.body, needed, frame))?
            }
            Formula::Call(..) => unreachable!("a statement has no calls"),
        };
        self.within_limit(&term).map(|()| term)
    }

    fn quantified(&mut self, quantified: &Quantified, needed: Needed, frame: &mut Frame) -> Result<String, Stop> {
        let Quantified { exists, var, body, .. } = quantified;
        if frame.definition.sort(*var) == Sort::Node {
            let (name, body) = self.condition_on(Some(*var), body, needed, frame)?;
            let wanted = |test: &str| if *exists { test.into() } else { not(test) };
            return Ok(wanted(&self.script.choose(&name, &wanted(&body), None, "").found));
        }
        if needed != Some(*exists) {
            return Ok(self.script.unknown("second_order", BOOL));
        }
        self.leave_open(*var, frame);
        deep(|| self.formula(body, needed, frame))
    }

    /// Makes a set or function a symbol. It may depend on the nodes that are bound around it.
    fn leave_open(&mut self, var: Var, frame: &mut Frame) {
        let binder = &frame.definition.binders[var.0];
        let sort = if binder.sort == Sort::Set { BOOL } else { NODE };
        let (name, term) = self.binding(None, frame, |this, _| this.script.unknown(&binder.name, sort));
        frame.terms[var.0] = substitute(&term, &name, ARGUMENT);
    }

    fn solve(&mut self, fixpoint: &Fixpoint, frame: &mut Frame) -> Result<(), Stop> {
        let mut open: Vec<(&Rule, Vec<Var>)> =
            fixpoint.rules.iter().map(|rule| (rule, rule.body.free_vars())).collect();
        let mut ordered = Vec::new();
        while let Some(next) = open.iter().position(|(_, read)| open.iter().all(|(rule, _)| !read.contains(&rule.var)))
        {
            ordered.push(open.remove(next).0);
        }
        if open.is_empty() {
            for rule in ordered {
                let (name, term) = self.binding(Some(rule.input), frame, |this, frame| this.rule(rule, frame));
                frame.terms[rule.var.0] = substitute(&term?, &name, ARGUMENT);
            }
            return Ok(());
        }
        fixpoint.rules.iter().for_each(|rule| self.leave_open(rule.var, frame));
        for rule in fixpoint.rules.iter().filter(|_| fixpoint.monotone) {
            let assert = |this: &mut Self, frame: &mut Frame| {
                let (is_member, body) = (frame.apply(rule.var, &frame.terms[rule.input.0]), this.rule(rule, frame)?);
                this.script.axiom(&format!("(= {is_member} {body})"), &[]);
                Ok::<_, Stop>(())
            };
            self.binding(Some(rule.input), frame, assert).1?;
        }
        Ok(())
    }

    /// What a rule gives for its input, which is bound.
    fn rule(&mut self, rule: &Rule, frame: &mut Frame) -> Result<String, Stop> {
        if rule.output.is_none() {
            let body = self.formula(&rule.body, None, frame)?;
            return Ok(self.script.share(BOOL, body));
        }
        let (name, body) = self.condition_on(rule.output, &rule.body, None, frame)?;
        let (count, first) =
            (self.script.count(&name, &body, "n", 2, ""), self.script.choose(&name, &body, Some(Ranking(None)), ""));
        // Always a symbol, or each further application would multiply the text.
        Ok(self.script.define("value", NODE, &ite(&format!("(= {count} 1)"), &first.node, &frame.terms[rule.input.0])))
    }

    /// The name of a node, and a short term for what a formula says of it.
    fn condition_on(
        &mut self,
        var: Option<Var>,
        body: &Formula,
        needed: Needed,
        frame: &mut Frame,
    ) -> Result<(String, String), Stop> {
        let (name, body) = self.binding(var, frame, |this, frame| {
            this.formula(body, needed, frame).map(|body| this.script.share(BOOL, body))
        });
        Ok((name, body?))
    }

    fn number(&mut self, number: &Number, precision: usize, frame: &mut Frame) -> Result<String, Stop> {
        let term = match number {
            Number::Fixed(number) => fixed(number),
            Number::Value(_, place) => place.to_string(),
            Number::Read(term, var) => frame.apply(*var, &frame.term(term)),
            Number::Degree(term) => self.degree(&frame.term(term), precision),
            Number::MaxDegree => {
                let degree = self.degree("y", precision);
                self.extremum(Extreme::Greatest, "y", &degree)
            }
            Number::Distance(a, b) => self.distance(&frame.term(a), &frame.term(b)),
            Number::Diameter => {
                let distance = self.distance("x", "y");
                let farthest = self.at_a_node(|this| this.extremum(Extreme::Greatest, "y", &distance));
                self.extremum(Extreme::Greatest, "x", &farthest)
            }
            Number::Count(count) if let [var] = count.vars[..] => {
                let (name, body) = self.condition_on(Some(var), &count.body, None, frame)?;
                self.script.count(&name, &body, "n", precision, "")
            }
            Number::Count(_) => self.script.unknown("count", INT),
            Number::Extremum(extremum) => {
                let value = |this: &mut Self, frame: &mut Frame| this.number(&extremum.body, precision, frame);
                let (name, value) = self.binding(Some(extremum.var), frame, value);
                self.extremum(extremum.extreme, &name, &value?)
            }
            Number::Arithmetic(operator, a, b) => {
                let [a, b] = [a, b].map(|side| deep(|| self.number(side, precision, frame)));
                calculate(*operator, INT, &a?, &b?)
            }
        };
        Ok(self.script.share(INT, term))
    }

    fn degree(&mut self, node: &str, precision: usize) -> String {
        substitute(&self.at_a_node(|this| this.count_neighbors("true", precision)), "x", node)
    }

    /// It is reached at some node, because the graph is finite.
    fn extremum(&mut self, extreme: Extreme, variable: &str, value: &str) -> String {
        let node = self.script.declare(extreme.word(), NODE, &format!("{variable} {value}"));
        let best = substitute(value, variable, &node);
        self.under(variable, NODE, |this| {
            this.script.axiom(&not(&compare(extreme.comparison(), INT, value, &best)), &[&node])
        });
        best
    }

    /// It is a number below n, because the graph is connected.
    fn distance(&mut self, from: &str, to: &str) -> String {
        let distance = self.at_a_node(|this| {
            this.under("y", NODE, |this| {
                let (distance, nearer) =
                    (this.script.declare("distance", INT, "x y"), this.script.declare("nearer", NODE, "x y"));
                let [reverse, before] = [("y", "x"), ("x", &*nearer)].map(|(a, b)| between(&distance, a, b));
                let is_reached = format!("(and (edge y {nearer}) (= {distance} (+ {before} 1)))");
                this.script.axiom(&ite("(= x y)", &format!("(= {distance} 0)"), &is_reached), &[]);
                let basics = format!(
                    "(and (<= 0 {distance}) (< {distance} n) (= {distance} {reverse}) (= (= x y) (= {distance} 0)))"
                );
                this.script.axiom(&basics, &[&distance]);
                let is_short = format!("(or (not (edge y z)) (<= {} (+ {distance} 1)))", between(&distance, "x", "z"));
                this.under("z", NODE, |this| this.script.axiom(&is_short, &[&format!("{distance} (edge y z)")]));
                distance
            })
        });
        between(&distance, from, to)
    }
}

/// A function of `x` and `y`, applied to two other nodes.
fn between(applied: &str, from: &str, to: &str) -> String {
    applied.replace(" x y)", &format!(" {from} {to})"))
}
