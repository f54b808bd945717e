//! Formulas as terms.
//!
//! A set or function that a counterexample would have to supply becomes a symbol. So the claim `forall set X: …` can be
//! proved, since Z3 only has to rule out one bad set. `exists set X: …` cannot, and is a truth value without axioms.
//!
//! A fixpoint whose rules form no circle is what they say. One that only grows is some solution of its rules. Of any
//! other, nothing is known.

use super::arena::{SmtSort, SmtVar};
use super::expr::{greatest_value, precision};
use super::symbol::{Preference, Symbol};
use super::term::SmtTerm;
use super::theory::Among;
use super::{Encoder, within_limit};
use crate::lang::model::{
    Definition, Extreme, Fixpoint, Formula, Number, Quantified, Rule, Sort, Statement, Term, Var,
};
use crate::support::{Stop, deep};

/// What the variables of a formula stand for.
struct Valuation<'a, 'd> {
    definition: &'d Definition,
    /// A node is a term. A set, a function or a state variable is a term in `x`, which stands for its argument.
    values: Vec<SmtTerm<'a>>,
    /// How many nodes are bound around the present subformula.
    depth: usize,
}

impl<'a> Valuation<'a, '_> {
    fn apply(&self, var: Var, argument: &Term) -> SmtTerm<'a> {
        self.values[var.0].at(self.node(argument))
    }

    fn node(&self, term: &Term) -> SmtTerm<'a> {
        term.applied.iter().fold(self.values[term.base.0], |inner, function| self.values[function.0].at(inner))
    }

    fn bound_nodes(&self) -> Vec<SmtVar> {
        (0..self.depth).map(SmtVar::Bound).collect()
    }

    fn is_second_order(&self, formula: &Formula) -> bool {
        let is = |part: &Formula| matches!(part, Formula::Quantified(it) if self.definition.sort(it.var) != Sort::Node);
        self.definition.facts.second_order && formula.subformulas().any(is)
    }
}

/// The truth value that a counterexample needs of a formula. It is `None` where either may be needed.
type Needed = Option<bool>;

impl<'a> Encoder<'a> {
    /// The term can have the needed truth value wherever the statement has it.
    pub(super) fn statement(&mut self, statement: &Statement, needed: bool) -> Result<SmtTerm<'a>, Stop> {
        let definition = &*statement.definition;
        let mut values: Vec<_> = statement.probes.iter().map(|(probe, moment)| self.probe(probe, *moment)).collect();
        // Each further variable gets its value where it is bound.
        values.resize(definition.binders.len(), self.terms.var(SmtVar::X));
        self.formula(&definition.body, Some(needed), &mut Valuation { definition, values, depth: 0 })
    }

    /// Builds a term in which a node is bound, and returns the variable that stands for that node too.
    fn binding<'d>(
        &mut self,
        var: Var,
        valuation: &mut Valuation<'a, 'd>,
        build: impl FnOnce(&mut Self, &mut Valuation<'a, 'd>) -> Result<SmtTerm<'a>, Stop>,
    ) -> Result<(SmtVar, SmtTerm<'a>), Stop> {
        let variable = SmtVar::Bound(valuation.depth);
        valuation.values[var.0] = self.terms.var(variable);
        valuation.depth += 1;
        let built = deep(|| build(self, valuation));
        valuation.depth -= 1;
        Ok((variable, built?))
    }

    /// Returns the variable for a node, and a short term for what a formula says of it.
    fn condition_on(
        &mut self,
        var: Var,
        body: &Formula,
        needed: Needed,
        valuation: &mut Valuation<'a, '_>,
    ) -> Result<(SmtVar, SmtTerm<'a>), Stop> {
        let (variable, body) = self.binding(var, valuation, |this, valuation| this.formula(body, needed, valuation))?;
        Ok((variable, self.theory.share(body)))
    }

    fn formula(
        &mut self,
        formula: &Formula,
        needed: Needed,
        valuation: &mut Valuation<'a, '_>,
    ) -> Result<SmtTerm<'a>, Stop> {
        let terms = self.terms;
        within_limit(terms.0.borrow().len())?;
        let opposite = needed.map(|truth| !truth);
        // As two implications, each side is needed with one truth value at a time, which a quantifier over sets wants.
        let is_split = matches!(formula, Formula::Iff(..)) && needed.is_some() && valuation.is_second_order(formula);
        let mut part = |part: &Formula, needed| deep(|| self.formula(part, needed, valuation));
        Ok(match formula {
            Formula::Const(truth) => terms.truth(*truth),
            Formula::Not(inner) => !part(inner, opposite)?,
            Formula::And(parts) => terms.all(parts.iter().map(|it| part(it, needed)).collect::<Result<Vec<_>, _>>()?),
            Formula::Or(parts) => terms.any(parts.iter().map(|it| part(it, needed)).collect::<Result<Vec<_>, _>>()?),
            Formula::Implies(a, b) => part(a, opposite)?.implies(part(b, needed)?),
            Formula::Iff(a, b) if is_split => {
                let forward = part(a, opposite)?.implies(part(b, needed)?);
                let backward = part(b, opposite)?.implies(part(a, needed)?);
                forward & backward
            }
            Formula::Iff(a, b) => part(a, None)?.equals(part(b, None)?),
            Formula::Compare(comparison, a, b) => valuation.node(a).compare(*comparison, valuation.node(b)),
            Formula::Adjacent(a, b) => valuation.node(a).is_adjacent_to(valuation.node(b)),
            Formula::Label(term, label) => self.has_label(*label).at(valuation.node(term)),
            Formula::Member(term, set) => valuation.apply(*set, term),
            Formula::CompareNumbers(comparison, sides) => {
                let precision = self.precision_for(sides);
                let left = self.number(&sides[0], precision, valuation)?;
                let right = self.number(&sides[1], precision, valuation)?;
                self.theory.relate_sides(left, right);
                left.compare(*comparison, right)
            }
            Formula::Quantified(quantified) => self.quantified(quantified, needed, valuation)?,
            Formula::Fixpoint(fixpoint) => {
                self.solve(fixpoint, valuation)?;
                deep(|| self.formula(&fixpoint.body, needed, valuation))?
            }
            Formula::Call(..) => unreachable!("a statement has no calls"),
        })
    }

    /// Returns how far the counts in a comparison must be exact: beyond its constants, and what its variables can hold.
    fn precision_for(&self, sides: &[Number; 2]) -> usize {
        let parts = || sides.iter().flat_map(Number::parts);
        let reads_state = parts().any(|part| matches!(part, Number::Read(..)));
        let variables = if reads_state { &self.about.automaton.variables[..] } else { &[] };
        let stored = variables.iter().filter_map(|variable| greatest_value(&variable.ty));
        precision(parts().filter_map(Number::constant).chain(stored))
    }

    fn quantified(
        &mut self,
        &Quantified { exists, var, ref body, .. }: &Quantified,
        needed: Needed,
        valuation: &mut Valuation<'a, '_>,
    ) -> Result<SmtTerm<'a>, Stop> {
        if valuation.definition.sort(var) == Sort::Node {
            // `forall` says that no node fails the body.
            let (variable, body) = self.condition_on(var, body, needed, valuation)?;
            return Ok(self.theory.choose(Among::Nodes(variable), body.is(exists), Preference::Any).found.is(exists));
        }
        if needed != Some(exists) {
            return Ok(self.theory.unknown("second_order", SmtSort::Bool, valuation.bound_nodes()));
        }
        self.leave_open(var, valuation);
        deep(|| self.formula(body, needed, valuation))
    }

    /// Makes a set or function a symbol. It may depend on the nodes that are bound around it.
    fn leave_open(&mut self, var: Var, valuation: &mut Valuation<'a, '_>) {
        let binder = &valuation.definition.binders[var.0];
        let sort = if binder.sort == Sort::Set { SmtSort::Bool } else { SmtSort::Node };
        let parameters = [vec![SmtVar::X], valuation.bound_nodes()].concat();
        valuation.values[var.0] = self.theory.unknown(&binder.name, sort, parameters);
    }

    /// Gives values to the sets and functions of a fixpoint.
    fn solve(&mut self, fixpoint: &Fixpoint, valuation: &mut Valuation<'a, '_>) -> Result<(), Stop> {
        if let Some(rules) = without_circle(&fixpoint.rules) {
            for rule in rules {
                let (input, value) = self.rule(rule, valuation)?;
                valuation.values[rule.var.0] = value.with(input, self.terms.var(SmtVar::X));
            }
            return Ok(());
        }
        for rule in &fixpoint.rules {
            self.leave_open(rule.var, valuation);
        }
        if fixpoint.monotone {
            for rule in &fixpoint.rules {
                let (input, value) = self.rule(rule, valuation)?;
                let is_member = valuation.values[rule.var.0].at(self.terms.var(input));
                self.theory.axiom(is_member.equals(value), &[]);
            }
        }
        Ok(())
    }

    /// Returns the variable for a rule's input, and what the rule gives for it.
    fn rule(&mut self, rule: &Rule, valuation: &mut Valuation<'a, '_>) -> Result<(SmtVar, SmtTerm<'a>), Stop> {
        let Some(output) = rule.output else { return self.condition_on(rule.input, &rule.body, None, valuation) };
        self.binding(rule.input, valuation, |this, valuation| {
            let (variable, fits) = this.condition_on(output, &rule.body, None, valuation)?;
            let is_unique = this.theory.count(Among::Nodes(variable), fits, 2).equals(this.terms.integer(1));
            let first = this.theory.choose(Among::Nodes(variable), fits, Preference::LeastIdentifier).node;
            // This is always a symbol, or each further application would multiply the text.
            Ok(this.theory.define("value", is_unique.ite(first, valuation.values[rule.input.0])))
        })
    }

    fn number(
        &mut self,
        number: &Number,
        precision: usize,
        valuation: &mut Valuation<'a, '_>,
    ) -> Result<SmtTerm<'a>, Stop> {
        let term = match number {
            Number::Fixed(number) => self.terms.fixed(number),
            Number::Value(_, place) => self.terms.integer(*place as i64),
            Number::Read(term, var) => valuation.apply(*var, term),
            Number::Degree(term) => self.theory.degree(precision).at(valuation.node(term)),
            Number::MaxDegree => {
                let degree = self.theory.degree(precision);
                self.extremum(Extreme::Greatest, SmtVar::X, degree)
            }
            Number::Distance(from, to) => {
                self.distance().with_all(&[(SmtVar::X, valuation.node(from)), (SmtVar::Y, valuation.node(to))])
            }
            Number::Diameter => {
                let distance = self.distance();
                let eccentricity = self.extremum(Extreme::Greatest, SmtVar::Y, distance);
                let diameter = self.extremum(Extreme::Greatest, SmtVar::X, eccentricity);
                // This follows from the two extremes, but only by instances that must be guessed.
                self.theory.axiom(distance.at_most(diameter), &[&[distance]]);
                diameter
            }
            Number::Count(count) if let [var] = count.vars[..] => {
                let (variable, body) = self.condition_on(var, &count.body, None, valuation)?;
                self.theory.count(Among::Nodes(variable), body, precision)
            }
            Number::Count(_) => self.theory.unknown("count", SmtSort::Int, valuation.bound_nodes()),
            Number::Extremum(extremum) => {
                let (variable, value) = self.binding(extremum.var, valuation, |this, valuation| {
                    this.number(&extremum.body, precision, valuation)
                })?;
                self.extremum(extremum.extreme, variable, value)
            }
            Number::Arithmetic(operator, a, b) => {
                let [a, b] = [a, b].map(|side| deep(|| self.number(side, precision, valuation)));
                a?.calculate(*operator, b?)
            }
        };
        Ok(self.theory.share(term))
    }

    /// Returns the least or greatest value of a term. Some node has it, because the graph is finite.
    fn extremum(&mut self, extreme: Extreme, variable: SmtVar, value: SmtTerm<'a>) -> SmtTerm<'a> {
        let node = self.theory.symbol(extreme.word(), SmtSort::Node, Symbol::Extremal(extreme, variable, value));
        let best = value.with(variable, node);
        self.theory.axiom(!value.compare(extreme.comparison(), best), &[&[node]]);
        best
    }

    /// Returns the distance from `x` to `y`. It is a number below `n`, because the graph is connected.
    fn distance(&mut self) -> SmtTerm<'a> {
        let terms = self.terms;
        let [x, y, z] = [SmtVar::X, SmtVar::Y, SmtVar::Z].map(|variable| terms.var(variable));
        let distance = self.theory.symbol("distance", SmtSort::Int, Symbol::Distance);
        let between = |from, to| distance.with_all(&[(SmtVar::X, from), (SmtVar::Y, to)]);
        let is_zero = distance.equals(terms.integer(0));

        let nearer = self.theory.symbol("nearer", SmtSort::Node, Symbol::Nearer);
        let is_reached = y.is_adjacent_to(nearer) & distance.equals(between(x, nearer).plus(1));
        self.theory.endless_axiom(x.equals(y).ite(is_zero, is_reached), &[&[distance]]);

        let is_metric = terms.all([
            terms.integer(0).at_most(distance),
            distance.below(terms.size()),
            distance.equals(between(y, x)),
            x.equals(y).equals(is_zero),
        ]);
        self.theory.axiom(is_metric, &[&[distance]]);

        let goes_on = y.is_adjacent_to(z);
        let further = between(x, z);
        self.theory.axiom(goes_on.implies(further.at_most(distance.plus(1))), &[&[distance, goes_on, further]]);
        let is_edge = x.is_adjacent_to(y);
        self.theory.axiom(is_edge.implies(distance.equals(terms.integer(1))), &[&[distance, is_edge]]);
        distance
    }
}

/// Orders rules so that each reads only earlier ones. Returns `None` if they form a circle.
fn without_circle(rules: &[Rule]) -> Option<Vec<&Rule>> {
    let mut open: Vec<(&Rule, Vec<Var>)> = rules.iter().map(|rule| (rule, rule.body.free_vars())).collect();
    let mut ordered = Vec::new();
    while !open.is_empty() {
        let next = open.iter().position(|(_, read)| open.iter().all(|(rule, _)| !read.contains(&rule.var)))?;
        ordered.push(open.remove(next).0);
    }
    Some(ordered)
}
