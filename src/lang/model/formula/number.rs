//! The numbers that a formula can compare.

use super::{Formula, Term, Var};
use crate::lang::model::{Arithmetic, Comparison, Enum, Extreme, Fixed};
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Number {
    Fixed(Fixed),
    /// An enum value, by its place among the sorted values.
    Value(Enum, usize),
    /// A state variable at a node.
    Read(Term, Var),
    Degree(Term),
    Distance(Term, Term),
    MaxDegree,
    Diameter,
    Count(Arc<Count>),
    Extremum(Arc<Extremum>),
    Arithmetic(Arithmetic, Box<Number>, Box<Number>),
}

/// How many tuples of nodes satisfy a formula.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Count {
    pub vars: Vec<Var>,
    pub body: Formula,
    /// The free variables of the whole.
    pub free: Vec<Var>,
}

/// The least or greatest value over all nodes.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Extremum {
    pub extreme: Extreme,
    pub var: Var,
    pub body: Number,
    /// The free variables of the whole.
    pub free: Vec<Var>,
}

impl Number {
    pub fn integer(value: i64) -> Number {
        Number::Fixed(value.into())
    }

    /// Returns `n`.
    pub fn size() -> Number {
        Number::Fixed(Fixed::size(Default::default()))
    }

    /// Returns the lesser or the greater of two numbers.
    pub fn extreme_of(extreme: Extreme, a: Number, b: Number) -> Number {
        Number::Arithmetic(Arithmetic::Extreme(extreme), a.into(), b.into())
    }

    /// Returns `number >= 0`, so that what works on formulas can be done to the number.
    pub fn as_formula(&self) -> Formula {
        Formula::compare_numbers(Comparison::GreaterEqual, self.clone(), Number::integer(0))
    }

    /// Returns the value with this index among an enum's values as they are declared.
    pub fn value(declared: &Enum, index: usize) -> Number {
        let mut sorted = declared.to_vec();
        sorted.sort();
        let place = sorted.partition_point(|other| *other < declared[index]);
        Number::Value(sorted.into(), place)
    }

    /// Builds a count, and works out its free variables.
    pub fn count(vars: Vec<Var>, body: Formula) -> Number {
        let mut free = body.free_vars();
        free.retain(|var| !vars.contains(var));
        Number::Count(Arc::new(Count { vars, body, free }))
    }

    /// Builds an extremum, and works out its free variables.
    pub fn extremum(extreme: Extreme, var: Var, body: Number) -> Number {
        let mut free = body.free_vars();
        free.retain(|&other| other != var);
        Number::Extremum(Arc::new(Extremum { extreme, var, body, free }))
    }

    /// Returns the value, if it is a plain integer.
    pub fn constant(&self) -> Option<i64> {
        if let Number::Fixed(fixed) = self { fixed.integer() } else { None }
    }

    /// Returns this number and all numbers within it. It does not look into the formula of a count.
    pub fn parts(&self) -> impl Iterator<Item = &Number> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            match next {
                Number::Extremum(extremum) => pending.push(&extremum.body),
                Number::Arithmetic(_, a, b) => pending.extend([&**b, &**a]),
                _ => {}
            }
            Some(next)
        })
    }

    pub(super) fn free_vars(&self) -> Vec<Var> {
        let mut free = Vec::new();
        let mut pending = vec![self];
        while let Some(number) = pending.pop() {
            match number {
                Number::Fixed(_) | Number::Value(..) | Number::MaxDegree | Number::Diameter => {}
                Number::Read(term, var) => free.extend(term.vars().chain([*var])),
                Number::Degree(term) => free.extend(term.vars()),
                Number::Distance(a, b) => free.extend(a.vars().chain(b.vars())),
                Number::Count(count) => free.extend(&count.free),
                Number::Extremum(extremum) => free.extend(&extremum.free),
                Number::Arithmetic(_, a, b) => pending.extend([&**a, &**b]),
            }
        }
        free.sort_unstable();
        free.dedup();
        free
    }
}
