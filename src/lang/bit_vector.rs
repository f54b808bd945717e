//! Exact integer arithmetic over any kind of Boolean: gates in a circuit, or formulas about a node.

use crate::lang::model::{Arithmetic, Comparison};

/// Boolean operators that fold constants.
pub(crate) trait Logic {
    type Bit: Clone;

    fn constant(truth: bool) -> Self::Bit;
    fn not(bit: Self::Bit) -> Self::Bit;
    fn and(&mut self, a: Self::Bit, b: Self::Bit) -> Self::Bit;
    fn or(&mut self, a: Self::Bit, b: Self::Bit) -> Self::Bit;
    fn xor(&mut self, a: Self::Bit, b: Self::Bit) -> Self::Bit;
    fn mux(&mut self, condition: Self::Bit, then: Self::Bit, otherwise: Self::Bit) -> Self::Bit;
}

/// The integer `low + bits`, least significant bit first, known to be at most `high`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct BitVector<B> {
    pub bits: Vec<B>,
    pub low: i128,
    pub high: i128,
}

struct Division<B> {
    quotient: BitVector<B>,
    /// It is never negative.
    remainder: BitVector<B>,
}

/// The number of bits that the values `low..=high` need.
pub(crate) fn width(low: impl Into<i128>, high: impl Into<i128>) -> usize {
    (128 - (high.into() - low.into()).leading_zeros()) as usize
}

impl<B: Clone> BitVector<B> {
    /// Takes no bits.
    pub fn constant(value: impl Into<i128>) -> BitVector<B> {
        let value = value.into();
        BitVector { bits: Vec::new(), low: value, high: value }
    }

    /// Wide enough that nothing wraps.
    pub fn add(&self, logic: &mut impl Logic<Bit = B>, other: &BitVector<B>) -> BitVector<B> {
        let (low, high) = (self.low + other.low, self.high + other.high);
        BitVector { bits: sum(logic, &self.bits, &other.bits, width(low, high)), low, high }
    }

    /// Wide enough that nothing wraps.
    fn subtract<L: Logic<Bit = B>>(&self, logic: &mut L, other: &BitVector<B>) -> BitVector<B> {
        let flipped: Vec<B> = other.bits.iter().cloned().map(L::not).collect();
        let bits = plus(logic, &flipped, other.high - other.low + 1, flipped.len());
        self.add(logic, &BitVector { bits, low: -other.high, high: -other.low })
    }

    /// Wide enough that nothing wraps: it shifts and adds modulo a power of two that exceeds the result's range.
    fn multiply<L: Logic<Bit = B>>(&self, logic: &mut L, other: &BitVector<B>) -> BitVector<B> {
        let corners = [self.low * other.low, self.low * other.high, self.high * other.low, self.high * other.high];
        let (low, high) = corners.iter().fold((corners[0], corners[0]), |(low, high), &at| (low.min(at), high.max(at)));
        let width = width(low, high);
        let (left, right) = (plus(logic, &self.bits, self.low, width), plus(logic, &other.bits, other.low, width));
        let mut bits = plus(logic, &[], -low, width);
        for (shift, digit) in right.into_iter().enumerate() {
            let row: Vec<B> = left[..width - shift].iter().map(|bit| logic.and(bit.clone(), digit.clone())).collect();
            let upper = sum(logic, &bits[shift..], &row, width - shift);
            bits.splice(shift.., upper);
        }
        BitVector { bits, low, high }
    }

    /// A divisor must be a constant above zero.
    pub fn apply(&self, logic: &mut impl Logic<Bit = B>, operator: Arithmetic, other: &BitVector<B>) -> BitVector<B> {
        match operator {
            Arithmetic::Add => self.add(logic, other),
            Arithmetic::Subtract => self.subtract(logic, other),
            Arithmetic::Multiply => self.multiply(logic, other),
            Arithmetic::Quotient => self.divided(logic, other.low).quotient,
            Arithmetic::Remainder => self.divided(logic, other.low).remainder,
            Arithmetic::Extreme(extreme) => {
                let wins = self.compare(logic, extreme.comparison(), other);
                let (low, high) = (extreme.of(self.low, other.low), extreme.of(self.high, other.high));
                BitVector::choose(logic, wins, self, other).stored(logic, low, high)
            }
        }
    }

    /// Does long division, which takes away each doubling of the divisor that fits.
    fn divided(&self, logic: &mut impl Logic<Bit = B>, divisor: i128) -> Division<B> {
        let mut quotient = BitVector::constant(self.low.div_euclid(divisor));
        quotient.high = self.high.div_euclid(divisor);
        let shift = self.low.rem_euclid(divisor);
        let mut high = self.high - self.low + shift;
        if high < divisor {
            return Division { quotient, remainder: BitVector { bits: self.bits.clone(), low: shift, high } };
        }
        let mut bits = plus(logic, &self.bits, shift, width(0, high));
        for doublings in (0..width(0, high / divisor)).rev() {
            let step = divisor << doublings;
            let fits = at_least(logic, &bits, step);
            high = step - 1;
            let reduced = plus(logic, &bits, -step, width(0, high));
            bits = reduced.into_iter().zip(bits).map(|(less, same)| logic.mux(fits.clone(), less, same)).collect();
            quotient.bits.insert(0, fits);
        }
        Division { quotient, remainder: BitVector { bits, low: 0, high } }
    }

    /// The result's range covers both cases.
    pub fn choose(
        logic: &mut impl Logic<Bit = B>,
        condition: B,
        then: &BitVector<B>,
        otherwise: &BitVector<B>,
    ) -> BitVector<B> {
        let (low, high) = (then.low.min(otherwise.low), then.high.max(otherwise.high));
        let pairs = then.stored(logic, low, high).bits.into_iter().zip(otherwise.stored(logic, low, high).bits);
        BitVector { bits: pairs.map(|(a, b)| logic.mux(condition.clone(), a, b)).collect(), low, high }
    }

    /// The same value laid out for another range; meaningless unless it lies within that range.
    pub fn stored(&self, logic: &mut impl Logic<Bit = B>, low: i128, high: i128) -> BitVector<B> {
        BitVector { bits: plus(logic, &self.bits, self.low - low, width(low, high)), low, high }
    }

    /// Whether the value is below `low` or above `high`.
    pub fn outside(&self, logic: &mut impl Logic<Bit = B>, low: i128, high: i128) -> B {
        let (below, above) = (self.less(logic, &BitVector::constant(low)), BitVector::constant(high).less(logic, self));
        logic.or(below, above)
    }

    fn aligned(&self, logic: &mut impl Logic<Bit = B>, other: &BitVector<B>) -> Vec<(B, B)> {
        let (low, high) = (self.low.min(other.low), self.high.max(other.high));
        self.stored(logic, low, high).bits.into_iter().zip(other.stored(logic, low, high).bits).collect()
    }

    fn less<L: Logic<Bit = B>>(&self, logic: &mut L, other: &BitVector<B>) -> B {
        if self.high < other.low || self.low >= other.high {
            return L::constant(self.high < other.low);
        }
        let pairs = self.aligned(logic, other);
        pairs.into_iter().fold(L::constant(false), |below, (a, b)| majority(logic, L::not(a), b, below))
    }

    /// Meaningful only for values within their ranges.
    pub fn equal<L: Logic<Bit = B>>(&self, logic: &mut L, other: &BitVector<B>) -> B {
        if self.high < other.low || other.high < self.low {
            return L::constant(false);
        }
        if self.bits.is_empty() && !other.bits.is_empty() {
            return other.equal(logic, self);
        }
        let mut same = L::constant(true);
        for (index, (a, b)) in self.aligned(logic, other).into_iter().enumerate() {
            // A zero of a constant needs no test if a one in its place would leave the range.
            let is_zero = (other.low - self.low) >> index & 1 == 0;
            if !(other.bits.is_empty() && is_zero && other.low + (1 << index) > self.high) {
                let differs = logic.xor(a, b);
                same = logic.and(same, L::not(differs));
            }
        }
        same
    }

    /// The ranges need not be the same.
    pub fn compare<L: Logic<Bit = B>>(&self, logic: &mut L, comparison: Comparison, other: &BitVector<B>) -> B {
        use Comparison::*;
        match comparison {
            Less => self.less(logic, other),
            Greater => other.less(logic, self),
            LessEqual => L::not(other.less(logic, self)),
            GreaterEqual => L::not(self.less(logic, other)),
            Equal => self.equal(logic, other),
            NotEqual => L::not(self.equal(logic, other)),
        }
    }
}

fn majority<L: Logic>(logic: &mut L, a: L::Bit, b: L::Bit, c: L::Bit) -> L::Bit {
    let (both, either) = (logic.and(a.clone(), b.clone()), logic.or(a, b));
    logic.mux(c, either, both)
}

/// `a + b`, cut off at so many bits.
fn sum<L: Logic>(logic: &mut L, a: &[L::Bit], b: &[L::Bit], width: usize) -> Vec<L::Bit> {
    let bit = |bits: &[L::Bit], index: usize| bits.get(index).cloned().unwrap_or(L::constant(false));
    let mut carry = L::constant(false);
    let digit = |index| {
        let (a, b) = (bit(a, index), bit(b, index));
        let half = logic.xor(a.clone(), b.clone());
        let digit = logic.xor(half, carry.clone());
        carry = majority(logic, a, b, carry.clone());
        digit
    };
    (0..width).map(digit).collect()
}

/// Adds a constant, which may be negative, modulo 2 to the width.
fn plus<L: Logic>(logic: &mut L, bits: &[L::Bit], constant: i128, width: usize) -> Vec<L::Bit> {
    let constant: Vec<L::Bit> = (0..width).map(|index| L::constant(constant >> index & 1 == 1)).collect();
    sum(logic, bits, &constant, width)
}

/// Compares with a constant that fits in the bits.
fn at_least<L: Logic>(logic: &mut L, bits: &[L::Bit], constant: i128) -> L::Bit {
    bits.iter().cloned().enumerate().fold(L::constant(true), |enough, (index, bit)| {
        if constant >> index & 1 == 1 { logic.and(bit, enough) } else { logic.or(bit, enough) }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lang::model::Extreme;

    struct Plain;

    impl Logic for Plain {
        type Bit = bool;
        fn constant(truth: bool) -> bool {
            truth
        }
        fn not(bit: bool) -> bool {
            !bit
        }
        fn and(&mut self, a: bool, b: bool) -> bool {
            a & b
        }
        fn or(&mut self, a: bool, b: bool) -> bool {
            a | b
        }
        fn xor(&mut self, a: bool, b: bool) -> bool {
            a ^ b
        }
        fn mux(&mut self, condition: bool, then: bool, otherwise: bool) -> bool {
            if condition { then } else { otherwise }
        }
    }

    fn value(number: &BitVector<bool>) -> i128 {
        let value = number.low + number.bits.iter().rev().fold(0, |sum, &bit| 2 * sum + i128::from(bit));
        assert!(value <= number.high && number.bits.len() == width(number.low, number.high));
        value
    }

    #[test]
    fn arithmetic_is_exact() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let scale = [2, 9, 70, 1 << 59, i128::from(i64::MAX)][rng.usize(..5)];
            let mut random = || {
                let low = rng.i128(-scale..scale);
                let high = rng.i128(low..=scale);
                let number = rng.i128(low..=high);
                (BitVector::constant(number).stored(&mut Plain, low, high), number)
            };
            let ((a, x), (b, y)) = (random(), random());
            let modulus = rng.i64(1..=scale as i64);
            assert_eq!(value(&a.add(&mut Plain, &b)), x + y);
            assert_eq!(value(&a.subtract(&mut Plain, &b)), x - y);
            let Division { quotient, remainder } = a.divided(&mut Plain, modulus.into());
            assert_eq!(value(&quotient), x.div_euclid(modulus.into()));
            assert_eq!(value(&remainder), x.rem_euclid(modulus.into()));
            assert_eq!(value(&a.apply(&mut Plain, Arithmetic::Extreme(Extreme::Greatest), &b)), x.max(y));
            if scale < 1 << 60 {
                assert_eq!(value(&a.multiply(&mut Plain, &b)), x * y);
            }
            assert_eq!(value(&BitVector::choose(&mut Plain, x < y, &a, &b)), x.min(y));
            assert_eq!(a.outside(&mut Plain, b.low, b.high), x < b.low || x > b.high);
            for comparison in Comparison::ALL {
                assert_eq!(a.compare(&mut Plain, comparison, &b), comparison.holds(x, y));
                assert_eq!(a.compare(&mut Plain, comparison, &BitVector::constant(y)), comparison.holds(x, y));
            }
        }
    }
}
