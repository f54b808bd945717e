//! Builds terms with Rust's operators. Constant truth values are folded away, and nothing else is simplified.

use super::arena::{Arena, EDGE, FunctionId, ID, SIZE, SmtOperator, SmtSort, SmtVar, TermId, TermKind};
use crate::lang::model::{Arithmetic, Comparison, Fixed, FixedKind};
use crate::support::deep;
use itertools::Itertools;
use std::cell::RefCell;
use std::hash::{Hash, Hasher};

/// Makes the terms of one arena.
#[derive(Clone, Copy)]
pub struct Terms<'a>(pub &'a RefCell<Arena>);

/// A term together with its arena. Two terms are equal if they are written alike.
#[derive(Clone, Copy)]
pub struct SmtTerm<'a> {
    terms: Terms<'a>,
    pub id: TermId,
}

impl<'a> Terms<'a> {
    fn add(self, kind: TermKind) -> SmtTerm<'a> {
        SmtTerm { terms: self, id: self.0.borrow_mut().add(kind) }
    }

    fn apply(self, operator: SmtOperator, operands: &[SmtTerm<'a>]) -> SmtTerm<'a> {
        self.add(TermKind::Apply(operator, operands.iter().map(|operand| operand.id).collect()))
    }

    pub fn call(self, function: FunctionId, arguments: &[SmtTerm<'a>]) -> SmtTerm<'a> {
        self.apply(SmtOperator::Function(function), arguments)
    }

    pub fn truth(self, truth: bool) -> SmtTerm<'a> {
        self.add(TermKind::Truth(truth))
    }

    pub fn integer(self, value: i64) -> SmtTerm<'a> {
        self.add(TermKind::Integer(value.into()))
    }

    pub fn var(self, variable: SmtVar) -> SmtTerm<'a> {
        self.add(TermKind::Variable(variable))
    }

    /// Returns the number of nodes.
    pub fn size(self) -> SmtTerm<'a> {
        self.call(SIZE, &[])
    }

    pub fn fixed(self, number: &Fixed) -> SmtTerm<'a> {
        match &number.kind {
            FixedKind::Integer(value) => self.integer(*value),
            FixedKind::Size => self.size(),
            FixedKind::Arithmetic(operator, sides) => {
                deep(|| self.fixed(&sides[0]).calculate(*operator, self.fixed(&sides[1])))
            }
        }
    }

    pub fn all(self, parts: impl IntoIterator<Item = SmtTerm<'a>>) -> SmtTerm<'a> {
        self.join(SmtOperator::And, true, parts.into_iter().collect())
    }

    pub fn any(self, parts: impl IntoIterator<Item = SmtTerm<'a>>) -> SmtTerm<'a> {
        self.join(SmtOperator::Or, false, parts.into_iter().collect())
    }

    pub fn sum(self, parts: impl IntoIterator<Item = SmtTerm<'a>>) -> SmtTerm<'a> {
        parts.into_iter().reduce(|sum, part| sum.calculate(Arithmetic::Add, part)).unwrap_or(self.integer(0))
    }

    fn join(self, operator: SmtOperator, neutral: bool, mut parts: Vec<SmtTerm<'a>>) -> SmtTerm<'a> {
        if parts.iter().any(|part| part.as_truth() == Some(!neutral)) {
            return self.truth(!neutral);
        }
        parts.retain(|part| part.as_truth().is_none());
        match parts[..] {
            [] => self.truth(neutral),
            [only] => only,
            _ => self.apply(operator, &parts),
        }
    }
}

impl<'a> SmtTerm<'a> {
    pub fn sort(self) -> SmtSort {
        self.terms.0.borrow().sort(self.id)
    }

    pub fn size(self) -> u32 {
        self.terms.0.borrow().size(self.id)
    }

    pub fn variables(self) -> Vec<SmtVar> {
        self.terms.0.borrow().variables(self.id).into()
    }

    pub fn kind(self) -> TermKind {
        self.terms.0.borrow()[self.id].clone()
    }

    pub fn operands(self) -> Vec<SmtTerm<'a>> {
        self.terms.0.borrow().operands(self.id).iter().map(|&id| SmtTerm { id, ..self }).collect()
    }

    /// Returns `None` unless it is `true` or `false` itself.
    pub fn as_truth(self) -> Option<bool> {
        if let TermKind::Truth(truth) = self.terms.0.borrow()[self.id] { Some(truth) } else { None }
    }

    /// Puts terms in place of variables, all at once.
    pub fn with_all(self, replacements: &[(SmtVar, SmtTerm<'a>)]) -> SmtTerm<'a> {
        let replacements = replacements.iter().map(|(variable, value)| (*variable, value.id)).collect_vec();
        SmtTerm { id: self.terms.0.borrow_mut().substitute(self.id, &replacements), ..self }
    }

    /// Puts a term in place of a variable.
    pub fn with(self, variable: SmtVar, value: SmtTerm<'a>) -> SmtTerm<'a> {
        self.with_all(&[(variable, value)])
    }

    /// Takes what a term says of the node `x`, and says it of another.
    pub fn at(self, node: SmtTerm<'a>) -> SmtTerm<'a> {
        self.with(SmtVar::X, node)
    }

    pub fn implies(self, conclusion: SmtTerm<'a>) -> SmtTerm<'a> {
        !self | conclusion
    }

    /// Returns the formula itself if `truth` is true, and else its negation.
    pub fn is(self, truth: bool) -> SmtTerm<'a> {
        if truth { self } else { !self }
    }

    pub fn ite(self, then: SmtTerm<'a>, otherwise: SmtTerm<'a>) -> SmtTerm<'a> {
        match self.as_truth() {
            Some(true) => then,
            Some(false) => otherwise,
            None if then == otherwise => then,
            None => self.terms.apply(SmtOperator::Ite, &[self, then, otherwise]),
        }
    }

    pub fn equals(self, other: SmtTerm<'a>) -> SmtTerm<'a> {
        if self == other { self.terms.truth(true) } else { self.terms.apply(SmtOperator::Equal, &[self, other]) }
    }

    /// Nodes are ordered by their identifiers, and false is below true.
    pub fn below(self, other: SmtTerm<'a>) -> SmtTerm<'a> {
        match self.sort() {
            SmtSort::Bool => !self & other,
            SmtSort::Int => self.terms.apply(SmtOperator::Less, &[self, other]),
            SmtSort::Node => self.identifier().below(other.identifier()),
        }
    }

    /// Compares two integers.
    pub fn at_most(self, other: SmtTerm<'a>) -> SmtTerm<'a> {
        self.terms.apply(SmtOperator::AtMost, &[self, other])
    }

    /// Both ends are included.
    pub fn within(self, low: SmtTerm<'a>, high: SmtTerm<'a>) -> SmtTerm<'a> {
        low.at_most(self) & self.at_most(high)
    }

    pub fn compare(self, comparison: Comparison, other: SmtTerm<'a>) -> SmtTerm<'a> {
        match comparison {
            Comparison::Equal => self.equals(other),
            Comparison::NotEqual => !self.equals(other),
            Comparison::Less => self.below(other),
            Comparison::GreaterEqual => !self.below(other),
            Comparison::Greater => other.below(self),
            Comparison::LessEqual => !other.below(self),
        }
    }

    pub fn calculate(self, operator: Arithmetic, other: SmtTerm<'a>) -> SmtTerm<'a> {
        let operator = match operator {
            Arithmetic::Add => SmtOperator::Add,
            Arithmetic::Subtract => SmtOperator::Subtract,
            Arithmetic::Multiply => SmtOperator::Multiply,
            Arithmetic::Quotient => SmtOperator::Quotient,
            Arithmetic::Remainder => SmtOperator::Remainder,
            Arithmetic::Extreme(extreme) => return self.compare(extreme.comparison(), other).ite(self, other),
        };
        self.terms.apply(operator, &[self, other])
    }

    pub fn plus(self, amount: i64) -> SmtTerm<'a> {
        self.calculate(Arithmetic::Add, self.terms.integer(amount))
    }

    pub fn times(self, factor: i64) -> SmtTerm<'a> {
        self.terms.integer(factor).calculate(Arithmetic::Multiply, self)
    }

    pub fn identifier(self) -> SmtTerm<'a> {
        self.terms.call(ID, &[self])
    }

    pub fn is_adjacent_to(self, other: SmtTerm<'a>) -> SmtTerm<'a> {
        self.terms.call(EDGE, &[self, other])
    }
}

impl<'a> std::ops::Not for SmtTerm<'a> {
    type Output = SmtTerm<'a>;

    fn not(self) -> SmtTerm<'a> {
        match self.kind() {
            TermKind::Truth(truth) => self.terms.truth(!truth),
            TermKind::Apply(SmtOperator::Not, operands) => SmtTerm { id: operands[0], ..self },
            _ => self.terms.apply(SmtOperator::Not, &[self]),
        }
    }
}

impl<'a> std::ops::BitAnd for SmtTerm<'a> {
    type Output = SmtTerm<'a>;

    fn bitand(self, other: SmtTerm<'a>) -> SmtTerm<'a> {
        self.terms.all([self, other])
    }
}

impl<'a> std::ops::BitOr for SmtTerm<'a> {
    type Output = SmtTerm<'a>;

    fn bitor(self, other: SmtTerm<'a>) -> SmtTerm<'a> {
        self.terms.any([self, other])
    }
}

impl PartialEq for SmtTerm<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl Eq for SmtTerm<'_> {}

impl Hash for SmtTerm<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.id.hash(state);
    }
}
