//! Exact arithmetic, on integers and on intervals of them.

use super::Comparison;
use crate::support::{MAX_NUMBER_BITS, Stop};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Extreme {
    Least,
    Greatest,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    /// The quotient is rounded down.
    Quotient,
    /// The remainder is never negative.
    Remainder,
    Extreme(Extreme),
}

/// An interval of integers, with both ends included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub low: i128,
    pub high: i128,
}

impl Extreme {
    pub fn of<T: Ord>(self, a: T, b: T) -> T {
        if self == Extreme::Least { a.min(b) } else { a.max(b) }
    }

    /// Returns the comparison that holds between a better value and a worse one.
    pub fn comparison(self) -> Comparison {
        if self == Extreme::Least { Comparison::Less } else { Comparison::Greater }
    }

    /// Returns the function's name.
    pub fn word(self) -> &'static str {
        if self == Extreme::Least { "min" } else { "max" }
    }

    /// Returns the word that stands before a pick's key.
    pub fn key_word(self) -> &'static str {
        if self == Extreme::Least { "minimizing" } else { "maximizing" }
    }

    pub fn opposite(self) -> Extreme {
        if self == Extreme::Least { Extreme::Greatest } else { Extreme::Least }
    }

    pub fn parse(word: &str) -> Option<Extreme> {
        [Extreme::Least, Extreme::Greatest].into_iter().find(|extreme| extreme.word() == word)
    }
}

impl Arithmetic {
    /// Whether its right side is a *divisor*: a fixed number, which must be above zero.
    pub fn divides(self) -> bool {
        matches!(self, Arithmetic::Quotient | Arithmetic::Remainder)
    }

    /// Returns the sign that stands between the operands, or the name of the function.
    pub fn symbol(self) -> &'static str {
        match self {
            Arithmetic::Add => "+",
            Arithmetic::Subtract => "-",
            Arithmetic::Multiply => "*",
            Arithmetic::Quotient => "/",
            Arithmetic::Remainder => "%",
            Arithmetic::Extreme(extreme) => extreme.word(),
        }
    }

    /// Returns the result, or `None` on overflow and for a divisor below 1.
    #[inline]
    pub fn apply(self, a: i128, b: i128) -> Option<i128> {
        match self {
            Arithmetic::Add => a.checked_add(b),
            Arithmetic::Subtract => a.checked_sub(b),
            Arithmetic::Multiply => a.checked_mul(b),
            Arithmetic::Quotient => (b > 0).then(|| a.div_euclid(b)),
            Arithmetic::Remainder => (b > 0).then(|| a.rem_euclid(b)),
            Arithmetic::Extreme(extreme) => Some(extreme.of(a, b)),
        }
    }
}

pub(super) fn too_large() -> Stop {
    Stop::TooLarge(format!("a number could pass the limit of 2^{MAX_NUMBER_BITS}"))
}

impl Interval {
    pub fn new(low: impl Into<i128>, high: impl Into<i128>) -> Interval {
        Interval { low: low.into(), high: high.into() }
    }

    pub fn point(value: impl Into<i128> + Copy) -> Interval {
        Interval::new(value, value)
    }

    pub fn contains(self, value: i128) -> bool {
        (self.low..=self.high).contains(&value)
    }

    /// Returns the least interval that covers both.
    pub fn hull(self, other: Interval) -> Interval {
        Interval::new(self.low.min(other.low), self.high.max(other.high))
    }

    pub(super) fn within_limit(self) -> Result<Interval, Stop> {
        let magnitude = self.low.unsigned_abs().max(self.high.unsigned_abs());
        if magnitude >> MAX_NUMBER_BITS == 0 { Ok(self) } else { Err(too_large()) }
    }

    /// Returns an interval that covers every result. It is a point if both operands are.
    pub fn apply(self, operator: Arithmetic, other: Interval) -> Result<Interval, Stop> {
        if operator == Arithmetic::Remainder && self.low < self.high {
            return Ok(Interval::new(0, other.high - 1));
        }
        let corner = |a, b| operator.apply(a, b).map(Interval::point).ok_or_else(too_large);
        let lower = corner(self.low, other.low)?.hull(corner(self.low, other.high)?);
        lower.hull(corner(self.high, other.low)?).hull(corner(self.high, other.high)?).within_limit()
    }

    /// Returns the comparison's result if that is the same for all values of both intervals, and else `None`.
    pub fn compare(self, comparison: Comparison, other: Interval) -> Option<bool> {
        let (least, most) = (self.low - other.high, self.high - other.low);
        let answers = [least, 0.clamp(least, most), most].map(|difference| comparison.holds(difference, 0));
        (answers == [answers[0]; 3]).then_some(answers[0])
    }
}
