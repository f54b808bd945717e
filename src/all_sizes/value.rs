//! The things that a formula can put in order, and how they are moved in time, said of another node, and written.

use super::problem::Problem;
use crate::lang::model::{Comparison, Formula, Moment, Number, Probe, Sort, Term, Var};
use crate::lang::syntax::{print_number, print_subformula, print_term};

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Value {
    Node(Term),
    Number(Number),
}

impl Value {
    /// Both values must be of one kind.
    pub fn compare(&self, how: Comparison, other: &Value) -> Formula {
        match (self, other) {
            (Value::Node(a), Value::Node(b)) => Formula::Compare(how, a.clone(), b.clone()),
            (Value::Number(a), Value::Number(b)) => Formula::compare_numbers(how, a.clone(), b.clone()),
            _ => unreachable!("a value is compared only with copies of itself"),
        }
    }

    /// Returns a formula that holds the value, so that what works on formulas can be done to it.
    pub fn as_formula(&self) -> Formula {
        match self {
            Value::Node(_) => self.compare(Comparison::Equal, self),
            Value::Number(number) => number.as_formula(),
        }
    }

    /// Undoes [`Self::as_formula`].
    pub fn of(formula: &Formula) -> Value {
        match formula.numbers().first() {
            Some(number) => Value::Number(number.clone()),
            None => Value::Node(formula.terms()[0].clone()),
        }
    }
}

impl Problem<'_> {
    /// Returns what a probe for a register or a number reads at `x`.
    pub fn value_of(&mut self, probe: Probe, moment: Moment) -> Value {
        let (x, var) = (self.nodes[0], self.vocabulary.read(probe, moment));
        match self.vocabulary.sort(var) {
            Sort::Fun => Value::Node(var.at(x)),
            _ => Value::Number(Number::Read(x.into(), var)),
        }
    }

    /// Takes a value of `x`, and returns that of another node.
    pub fn value_about(&mut self, value: &Value, node: Var) -> Value {
        Value::of(&self.about(&value.as_formula(), node))
    }

    /// Takes a value of the present, and returns that of another moment.
    pub fn value_at(&mut self, value: &Value, moment: Moment) -> Value {
        Value::of(&self.vocabulary.at(&value.as_formula(), moment))
    }

    pub fn number_at(&mut self, number: &Number, moment: Moment) -> Number {
        self.vocabulary.at(&number.as_formula(), moment).numbers()[0].clone()
    }

    pub fn text(&self, number: &Number) -> String {
        self.value_text(&Value::Number(number.clone()))
    }

    pub fn value_text(&self, value: &Value) -> String {
        let definition = self.vocabulary.opened(&value.as_formula()).definition;
        match Value::of(&definition.body) {
            Value::Node(term) => print_term(&definition, &term),
            Value::Number(number) => print_number(&definition, &self.claim.signature.labels, &definition.body, &number),
        }
    }

    /// Writes the set of the nodes `x` that satisfy a formula.
    pub fn set_text(&self, set: &Formula) -> String {
        let definition = self.vocabulary.opened(set).definition;
        let text = print_subformula(&definition, &self.claim.signature.labels, &definition.body);
        format!("{{{}: {text}}}", self.vocabulary.name(self.nodes[0]))
    }
}
