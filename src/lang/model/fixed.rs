//! Numbers that depend on nothing but the number of nodes.

use super::arithmetic::{Arithmetic, Interval, too_large};
use crate::support::{Error, MAX_FIXED_SIZE, Result, Site, Stop, deep};
use std::sync::Arc;

/// This stands for the size where no number reads it.
pub const ANY_SIZE: usize = 2;

/// A number that depends only on constants and on `n`. If it does not read `n`, it is a plain integer, unless it is too
/// large for one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Fixed {
    pub kind: FixedKind,
    pub site: Site,
    operators: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum FixedKind {
    Integer(i64),
    /// The number of nodes, `n`.
    Size,
    Arithmetic(Arithmetic, Arc<[Fixed; 2]>),
}

/// A range of integers, with both ends included.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Range(pub Arc<[Fixed; 2]>);

/// The right side of `/` or `%`, which must be above zero.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Divisor {
    pub operator: Arithmetic,
    pub number: Fixed,
}

impl Divisor {
    /// Returns the divisor of a calculation with this right side, or `None` if the operator does not divide.
    pub(super) fn of(operator: Arithmetic, right: &Fixed) -> Option<Divisor> {
        operator.divides().then(|| Divisor { operator, number: right.clone() })
    }

    /// Fails unless it is above zero at this size.
    pub(super) fn fits(&self, nodes: usize) -> Result<(), Stop> {
        self.number.as_right_side(self.operator, nodes).map(drop)
    }
}

impl From<i64> for Fixed {
    fn from(value: i64) -> Fixed {
        Fixed { kind: FixedKind::Integer(value), site: Site::default(), operators: 1 }
    }
}

impl Fixed {
    pub fn size(site: Site) -> Fixed {
        Fixed { kind: FixedKind::Size, site, operators: 1 }
    }

    /// Returns the same number, marked as written at `site`.
    pub fn placed(self, site: Site) -> Fixed {
        Fixed { site, ..self }
    }

    pub fn apply(self, operator: Arithmetic, other: Fixed, site: Site) -> Result<Fixed> {
        let folded = self.integer().zip(other.integer()).and_then(|(a, b)| operator.apply(a.into(), b.into()));
        if let Some(value) = folded.filter(|value| value.unsigned_abs() <= i64::MAX as u128) {
            return Ok(Fixed::from(value as i64).placed(site));
        }
        let operators = self.operators + other.operators + 1;
        if operators > MAX_FIXED_SIZE {
            let limit = format!("with constants written out, this is over the limit of {MAX_FIXED_SIZE} operators");
            return Err(site.locate(Error::new(limit)));
        }
        Ok(Fixed { kind: FixedKind::Arithmetic(operator, Arc::new([self, other])), site, operators })
    }

    pub fn integer(&self) -> Option<i64> {
        if let FixedKind::Integer(value) = self.kind { Some(value) } else { None }
    }

    pub fn reads_size(&self) -> bool {
        match &self.kind {
            FixedKind::Arithmetic(_, operands) => deep(|| operands.iter().any(Fixed::reads_size)),
            other => *other == FixedKind::Size,
        }
    }

    /// Returns all divisors within this number.
    pub(super) fn divisors(&self) -> Vec<Divisor> {
        let FixedKind::Arithmetic(operator, operands) = &self.kind else { return Vec::new() };
        let own = Divisor::of(*operator, &operands[1]);
        deep(|| operands.iter().flat_map(Fixed::divisors).chain(own).collect())
    }

    /// Returns the value at a size that the model fits; see [`Goal::fits`](super::Goal::fits).
    #[inline]
    pub fn at(&self, nodes: usize) -> i128 {
        self.integer().map_or_else(|| self.value(nodes).expect("the model fits this size"), i128::from)
    }

    pub fn value(&self, nodes: usize) -> Result<i128, Stop> {
        match &self.kind {
            FixedKind::Integer(value) => Ok((*value).into()),
            FixedKind::Size => Ok(nodes as i128),
            FixedKind::Arithmetic(operator, operands) => deep(|| {
                let [a, b] = &**operands;
                let right = b.as_right_side(*operator, nodes)?;
                operator.apply(a.value(nodes)?, right).ok_or_else(too_large)
            }),
        }
    }

    /// Returns the value for use as the right side of an operator. Fails for a divisor that is not above zero.
    pub(super) fn as_right_side(&self, operator: Arithmetic, nodes: usize) -> Result<i128, Stop> {
        let value = self.value(nodes)?;
        if operator.divides() && value < 1 {
            let sign = operator.symbol();
            return Err(self.misfit(nodes, format!("the right side of `{sign}` is {value}, and it must be above zero")));
        }
        Ok(value)
    }

    pub(super) fn interval(&self, nodes: usize) -> Result<Interval, Stop> {
        Interval::point(self.value(nodes)?).within_limit()
    }

    /// Makes the error for what goes wrong here at one size.
    pub(super) fn misfit(&self, nodes: usize, problem: String) -> Stop {
        let error = Error::new(format!("at {nodes} nodes, {problem}")).of_kind(crate::support::ErrorKind::Size);
        Stop::Invalid(self.site.locate(error.hint("change the model, or leave this size out with --nodes or `on`")))
    }
}

impl Range {
    pub fn new(low: impl Into<Fixed>, high: impl Into<Fixed>) -> Range {
        Range(Arc::new([low.into(), high.into()]))
    }

    /// Returns the ends at a size that the model fits.
    #[inline]
    pub fn at(&self, nodes: usize) -> (i64, i64) {
        (self.0[0].at(nodes) as i64, self.0[1].at(nodes) as i64)
    }

    /// Returns the number of its integers at a size that the model fits.
    pub(super) fn len(&self, nodes: usize) -> u64 {
        let (low, high) = self.at(nodes);
        high.abs_diff(low).saturating_add(1)
    }

    /// Returns an end that reads `n`, if there is one.
    pub fn sized_end(&self) -> Option<&Fixed> {
        self.0.iter().rfind(|end| end.reads_size())
    }

    pub(super) fn interval(&self, nodes: usize) -> Result<Interval, Stop> {
        let (low, high) = (self.0[0].value(nodes)?, self.0[1].value(nodes)?);
        if low > high {
            let end = self.sized_end().unwrap_or(&self.0[1]);
            return Err(end.misfit(nodes, format!("the range {low}..{high} is empty")));
        }
        match i64::try_from(low).and(i64::try_from(high)) {
            Ok(_) => Ok(Interval { low, high }),
            Err(_) => Err(Stop::TooLarge(format!("the range {low}..{high} is over the limit of {}", i64::MAX))),
        }
    }
}
