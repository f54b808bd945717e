//! Integers in a circuit, in unary or in binary.
//!
//! Counts, distances and extremes are unary: their bits are sorted, so adding is merging, as in the totalizer of Bailleux
//! and Boufkhad (2003), and a minimum is a row of `and` gates. Comparing with a constant reads one bit, and the gates of
//! all other bits then go unused. State variables, and whatever has many values, are binary. Both forms are exact, and
//! either converts to the other, so the choice between them decides speed alone.

use super::gates::{Bit, Circuit};
use crate::lang::bit_vector::{BitVector, Logic, width};
use crate::lang::model::{Arithmetic, Comparison, Extreme};
use crate::support::Stop;
use itertools::Itertools;
use std::rc::Rc;

/// A binary number with more values than this stays binary.
const MOST_CONVERTED: i128 = 128;
/// A unary number is never stretched to more rungs than this.
const MOST_RUNGS: i128 = 8_192;
/// Two rows are merged pair by pair up to this many pairs, and beyond that by Batcher's odd-even network.
const MOST_PAIRS: usize = 1_024;

/// The integer `low` plus the number of true rungs. The true ones come first.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Unary {
    pub low: i128,
    pub rungs: Vec<Bit>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Integer {
    Unary(Rc<Unary>),
    Binary(Rc<BitVector<Bit>>),
}

impl From<BitVector<Bit>> for Integer {
    fn from(binary: BitVector<Bit>) -> Integer {
        Integer::Binary(Rc::new(binary))
    }
}

impl From<Unary> for Integer {
    /// Takes constant rungs off both ends.
    fn from(Unary { low, rungs }: Unary) -> Integer {
        let start = rungs.iter().rposition(|&rung| rung == Bit::TRUE).map_or(0, |last| last + 1);
        let rungs = rungs[start..].iter().copied().take_while(|&rung| rung != Bit::FALSE).collect_vec();
        let low = low + start as i128;
        if rungs.is_empty() { Integer::constant(low) } else { Integer::Unary(Rc::new(Unary { low, rungs })) }
    }
}

impl Unary {
    fn high(&self) -> i128 {
        self.low + self.rungs.len() as i128
    }

    fn above(&self, value: i128) -> Bit {
        if value < self.low || value >= self.high() {
            Bit::of(value < self.low)
        } else {
            self.rungs[(value - self.low) as usize]
        }
    }

    fn negated(&self) -> Unary {
        Unary { low: -self.high(), rungs: self.rungs.iter().rev().map(|&rung| !rung).collect() }
    }

    fn times(&self, factor: i128) -> Unary {
        let rungs = self.rungs.iter().flat_map(|&rung| std::iter::repeat_n(rung, factor.unsigned_abs() as usize));
        let scaled = Unary { low: self.low * factor.abs(), rungs: rungs.collect() };
        if factor < 0 { scaled.negated() } else { scaled }
    }
}

impl Integer {
    pub fn constant(value: impl Into<i128>) -> Integer {
        BitVector::constant(value).into()
    }

    /// Returns the least and the greatest value that this representation can hold.
    pub fn bounds(&self) -> (i128, i128) {
        match self {
            Integer::Unary(unary) => (unary.low, unary.high()),
            Integer::Binary(binary) => (binary.low, binary.high),
        }
    }

    pub fn known(&self) -> Option<i128> {
        Some(self.bounds()).filter(|(low, high)| low == high).map(|(value, _)| value)
    }

    fn span(&self) -> i128 {
        self.bounds().1 - self.bounds().0
    }

    fn is_unary(&self) -> bool {
        matches!(self, Integer::Unary(_))
    }

    fn may_be_unary(&self) -> bool {
        self.is_unary() || self.span() <= MOST_CONVERTED
    }
}

impl Circuit {
    /// How many of the bits are true.
    pub(super) fn count(&mut self, bits: &[Bit]) -> Result<Integer, Stop> {
        let low = bits.iter().filter(|&&bit| bit == Bit::TRUE).count() as i128;
        let open = bits.iter().copied().filter(|bit| !bit.is_constant()).collect_vec();
        Ok(Unary { low, rungs: self.sorted(&open)? }.into())
    }

    fn sorted(&mut self, bits: &[Bit]) -> Result<Vec<Bit>, Stop> {
        if bits.len() < 2 {
            return Ok(bits.into());
        }
        let (first, second) = bits.split_at(bits.len() / 2);
        let (first, second) = (self.sorted(first)?, self.sorted(second)?);
        self.merged(&first, &second)
    }

    fn merged(&mut self, a: &[Bit], b: &[Bit]) -> Result<Vec<Bit>, Stop> {
        self.tick()?;
        if a.len() * b.len() <= MOST_PAIRS {
            let at_least = |row: &[Bit], count: usize| count.checked_sub(1).map_or(Bit::TRUE, |rung| row[rung]);
            let reaches = |sum: usize| {
                let shares = sum.saturating_sub(b.len())..=sum.min(a.len());
                self.any_pair(shares.map(|share| (at_least(a, share), at_least(b, sum - share))))
            };
            return Ok((1..=a.len() + b.len()).map(reaches).collect());
        }
        let every_other = |row: &[Bit], start: usize| row.iter().copied().skip(start).step_by(2).collect_vec();
        let evens = self.merged(&every_other(a, 0), &every_other(b, 0))?;
        let odds = self.merged(&every_other(a, 1), &every_other(b, 1))?;
        let mut rungs = evens.into_iter().interleave(odds).collect_vec();
        for pair in rungs[1..].chunks_exact_mut(2) {
            (pair[0], pair[1]) = (self.or(pair[0], pair[1]), self.and(pair[0], pair[1]));
        }
        Ok(rungs)
    }

    fn unary(&mut self, integer: &Integer) -> Rc<Unary> {
        match integer {
            Integer::Unary(unary) => unary.clone(),
            Integer::Binary(binary) => {
                let above = |value| binary.compare(self, Comparison::Greater, &BitVector::constant(value));
                Rc::new(Unary { low: binary.low, rungs: (binary.low..binary.high).map(above).collect() })
            }
        }
    }

    /// Returns whether the value of a unary number passes a test.
    fn is_among(&mut self, unary: &Unary, test: impl Fn(i128) -> bool) -> Bit {
        let runs = (unary.low..=unary.high()).chunk_by(|&value| test(value));
        let runs = runs.into_iter().filter(|(passes, _)| *passes).filter_map(|(_, run)| run.minmax().into_option());
        self.any_pair(runs.map(|(first, last)| (unary.above(first - 1), !unary.above(last))).collect_vec())
    }

    pub(super) fn binary_form(&mut self, integer: &Integer) -> Rc<BitVector<Bit>> {
        match integer {
            Integer::Binary(binary) => binary.clone(),
            Integer::Unary(unary) => {
                let (low, high) = integer.bounds();
                let bit = |bit| self.is_among(unary, |value| (value - low) >> bit & 1 == 1);
                Rc::new(BitVector { bits: (0..width(low, high)).map(bit).collect(), low, high })
            }
        }
    }

    /// Returns how many of some bits are true, in binary.
    pub fn binary_count(&mut self, bits: &[Bit]) -> Result<BitVector<Bit>, Stop> {
        let count = self.count(bits)?;
        Ok((*self.binary_form(&count)).clone())
    }

    /// Returns both numbers in unary if one is unary already and the other is small, and `None` otherwise.
    fn unary_pair(&mut self, a: &Integer, b: &Integer) -> Option<(Rc<Unary>, Rc<Unary>)> {
        ((a.is_unary() || b.is_unary()) && a.may_be_unary() && b.may_be_unary()).then(|| (self.unary(a), self.unary(b)))
    }

    /// Applies an arithmetic operator. A divisor must be a constant above zero.
    pub(super) fn calculate(&mut self, operator: Arithmetic, a: &Integer, b: &Integer) -> Result<Integer, Stop> {
        self.tick()?;
        let pair = match operator {
            Arithmetic::Extreme(_) if a.may_be_unary() && b.may_be_unary() => Some((self.unary(a), self.unary(b))),
            _ => self.unary_pair(a, b),
        };
        let is_small_factor = |factor: &i128| factor.abs().saturating_mul(a.span() + b.span()) <= MOST_RUNGS;
        let unary =
            match (operator, pair, a.known().or(b.known())) {
                (Arithmetic::Add | Arithmetic::Subtract, Some((a, b)), _) => {
                    let b = if operator == Arithmetic::Add { b } else { Rc::new(b.negated()) };
                    Unary { low: a.low + b.low, rungs: self.merged(&a.rungs, &b.rungs)? }
                }
                (Arithmetic::Multiply, Some((a, b)), Some(factor)) if is_small_factor(&factor) => {
                    if a.rungs.is_empty() { b.times(factor) } else { a.times(factor) }
                }
                (Arithmetic::Quotient, Some((a, divisor)), _) => {
                    let [low, high] = [a.low, a.high()].map(|end| end.div_euclid(divisor.low));
                    Unary { low, rungs: (low..high).map(|value| a.above((value + 1) * divisor.low - 1)).collect() }
                }
                (Arithmetic::Remainder, Some((a, _)), Some(modulus)) if modulus <= MOST_CONVERTED => {
                    let above = |rung| self.is_among(&a, |value| value.rem_euclid(modulus) > rung);
                    Unary { low: 0, rungs: (0..modulus - 1).map(above).collect() }
                }
                (Arithmetic::Extreme(extreme), Some((a, b)), _) => {
                    let (low, high) = (extreme.of(a.low, b.low), extreme.of(a.high(), b.high()));
                    let join = if extreme == Extreme::Least { Circuit::and } else { Circuit::or };
                    Unary { low, rungs: (low..high).map(|value| join(self, a.above(value), b.above(value))).collect() }
                }
                _ => {
                    let (a, b) = (self.binary_form(a), self.binary_form(b));
                    return Ok(a.apply(self, operator, &b).into());
                }
            };
        Ok(unary.into())
    }

    fn unary_less(&mut self, a: &Unary, b: &Unary) -> Bit {
        if a.high() < b.low {
            return Bit::TRUE;
        }
        let between = a.low.max(b.low - 1)..=a.high().min(b.high() - 1);
        self.any_pair(between.map(|value| (!a.above(value), b.above(value))))
    }

    pub(super) fn compare(&mut self, comparison: Comparison, a: &Integer, b: &Integer) -> Bit {
        let Some((a, b)) = self.unary_pair(a, b) else {
            let (a, b) = (self.binary_form(a), self.binary_form(b));
            return a.compare(self, comparison, &b);
        };
        let (if_less, if_equal, if_greater) = (comparison.holds(0, 1), comparison.holds(0, 0), comparison.holds(1, 0));
        let less = if if_less == if_equal { Bit::FALSE } else { self.unary_less(&a, &b) };
        let greater = if if_greater == if_equal { Bit::FALSE } else { self.unary_less(&b, &a) };
        self.or(less, greater).negated_if(if_equal)
    }

    pub(super) fn choose(&mut self, condition: Bit, then: &Integer, otherwise: &Integer) -> Integer {
        let (low, high) = (then.bounds().0.min(otherwise.bounds().0), then.bounds().1.max(otherwise.bounds().1));
        if let Some((a, b)) = (high - low <= MOST_RUNGS).then(|| self.unary_pair(then, otherwise)).flatten() {
            let rungs = (low..high).map(|value| self.mux(condition, a.above(value), b.above(value))).collect();
            return Unary { low, rungs }.into();
        }
        let (then, otherwise) = (self.binary_form(then), self.binary_form(otherwise));
        BitVector::choose(self, condition, &then, &otherwise).into()
    }

    /// Returns the least or greatest of the offered integers. The result is meaningful only where some integer is
    /// offered.
    pub(super) fn extreme(&mut self, extreme: Extreme, offers: &[(Bit, Integer)]) -> Result<Integer, Stop> {
        let ends = offers.iter().flat_map(|(_, value)| <[i128; 2]>::from(value.bounds()));
        let worst = Integer::constant(if extreme == Extreme::Least { ends.max() } else { ends.min() }.unwrap_or(0));
        offers.iter().try_fold(worst.clone(), |best, (offered, value)| {
            let value = if value.may_be_unary() { Integer::Unary(self.unary(value)) } else { value.clone() };
            let value = self.choose(*offered, &value, &worst);
            self.calculate(Arithmetic::Extreme(extreme), &best, &value)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::circuit::Rewrite;
    use crate::circuit::testing::meter;

    fn value(circuit: &mut Circuit, integer: &Integer, input: &[Bit]) -> i128 {
        let binary = circuit.binary_form(integer);
        let bits = Rewrite::binding(circuit, 0, input).all(circuit, &binary.bits).unwrap();
        binary.low + bits.iter().rev().fold(0, |sum, &bit| 2 * sum + i128::from(bit == Bit::TRUE))
    }

    #[test]
    fn both_forms_calculate_exactly() {
        use Arithmetic::{Add, Multiply, Quotient, Remainder, Subtract};
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let mut circuit = Circuit::new(meter());
            let density = rng.u8(..);
            let variables = circuit.variables(0, 0..150);
            let input = variables.iter().map(|_| Bit::of(rng.u8(..) < density)).collect_vec();
            let [(a, x), (b, y)] = [(); 2].map(|()| {
                let start = rng.usize(..50);
                let length = [0, 1, 2, 5, 9, rng.usize(60..100)][rng.usize(..6)];
                let count = circuit.count(&variables[start..start + length]).unwrap();
                let count = if rng.bool() { count } else { Integer::Binary(circuit.binary_form(&count)) };
                let shift = [0, -3, 4, 1 << 40][rng.usize(..4)];
                let expected = input[start..start + length].iter().filter(|&&bit| bit == Bit::TRUE).count() as i128;
                (circuit.calculate(Add, &count, &Integer::constant(shift)).unwrap(), expected + shift)
            });
            for operator in
                [Add, Subtract, Multiply, Arithmetic::Extreme(Extreme::Least), Arithmetic::Extreme(Extreme::Greatest)]
            {
                let result = circuit.calculate(operator, &a, &b).unwrap();
                assert_eq!(Some(value(&mut circuit, &result, &input)), operator.apply(x, y), "{operator:?}");
            }
            let divisor = [1, 2, 7, 500][rng.usize(..4)];
            for (operator, expected) in [(Quotient, x.div_euclid(divisor)), (Remainder, x.rem_euclid(divisor))] {
                let result = circuit.calculate(operator, &a, &Integer::constant(divisor)).unwrap();
                assert_eq!(value(&mut circuit, &result, &input), expected, "{operator:?}");
            }
            for comparison in Comparison::ALL {
                let holds = circuit.compare(comparison, &a, &b);
                let chosen = circuit.choose(holds, &a, &b);
                assert_eq!(value(&mut circuit, &chosen, &input), if comparison.holds(x, y) { x } else { y });
                let holds = circuit.count(&[holds]).unwrap();
                assert_eq!(value(&mut circuit, &holds, &input), comparison.holds(x, y).into());
            }
        }
    }
}
