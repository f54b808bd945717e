//! Identifiers in the ladder encoding, also called order encoding.
//!
//! Bit k of an identifier says that it is above k. Comparing, taking a minimum and choosing are then
//! short and fold well against constants.

use super::builder::{Builder, Row};
use super::gates::Bit;
use crate::lang::bit_vector::Logic;
use crate::lang::model::{Comparison, Extreme};

impl Builder {
    fn constant(&self, id: Row) -> Option<usize> {
        (id.0 < self.nodes).then_some(id.0)
    }

    /// The least and the greatest value that an identifier's constant bits leave it.
    pub fn bounds(&self, id: Row) -> (usize, usize) {
        let bits = &self.rows[id.0];
        let low = bits.iter().rposition(|&bit| bit == Bit::TRUE).map_or(0, |rung| rung + 1);
        (low, bits.iter().position(|&bit| bit == Bit::FALSE).unwrap_or(bits.len()))
    }

    /// The same identifier wherever it lies between the bounds.
    pub fn clamped(&mut self, id: Row, low: usize, high: usize) -> Row {
        let clamp = |(rung, &bit): (usize, &Bit)| if rung < low || rung >= high { Bit::of(rung < low) } else { bit };
        self.row(self.bits(id).iter().enumerate().map(clamp).collect())
    }

    pub(super) fn has_value(&mut self, ladder: &[Bit], value: usize) -> Bit {
        let reaches = value.checked_sub(1).map_or(Bit::TRUE, |rung| ladder[rung]);
        self.circuit.and(reaches, ladder.get(value).map_or(Bit::TRUE, |&above| !above))
    }

    /// Whether an identifier has this value.
    pub fn is_node(&mut self, id: Row, node: usize) -> Bit {
        self.has_value(&self.bits(id), node)
    }

    /// The rungs that decide how two identifiers compare; the others follow from these.
    fn deciding_rungs(&self, a: Row, b: Row) -> std::ops::Range<usize> {
        let ((a_low, a_high), (b_low, b_high)) = (self.bounds(a), self.bounds(b));
        let (low, high) = (a_low.max(b_low).saturating_sub(1), (a_high.min(b_high) + 1).min(self.nodes - 1));
        if low < high { low..high } else { 0..self.nodes - 1 }
    }

    /// Remembered, so that [`Self::choose`] can recognize a minimum.
    pub fn less(&mut self, a: Row, b: Row) -> Bit {
        if let Some(&known) = self.comparisons.get(&(a, b)) {
            return known;
        }
        let (left, right) = (self.bits(a), self.bits(b));
        let less = match (self.constant(a), self.constant(b)) {
            (Some(a), _) => right.get(a).copied().unwrap_or(Bit::FALSE),
            (_, Some(b)) => b.checked_sub(1).map_or(Bit::FALSE, |rung| !left[rung]),
            _ => self.circuit.any_pair(self.deciding_rungs(a, b).map(|rung| (!left[rung], right[rung]))),
        };
        self.comparisons.insert((a, b), less);
        self.compared.insert(less, (a, b));
        less
    }

    fn equal(&mut self, a: Row, b: Row) -> Bit {
        match (self.constant(a), self.constant(b)) {
            (Some(a), _) => self.is_node(b, a),
            (_, Some(b)) => self.is_node(a, b),
            _ => {
                let (rungs, left, right) = (self.deciding_rungs(a, b), self.bits(a), self.bits(b));
                !self.circuit.differ(&left[rungs.clone()], &right[rungs])
            }
        }
    }

    /// Both identifiers must be ladders.
    pub fn compare(&mut self, comparison: Comparison, a: Row, b: Row) -> Bit {
        match comparison {
            Comparison::Less => self.less(a, b),
            Comparison::Greater => self.less(b, a),
            Comparison::LessEqual => !self.less(b, a),
            Comparison::GreaterEqual => !self.less(a, b),
            Comparison::Equal => self.equal(a, b),
            Comparison::NotEqual => !self.equal(a, b),
        }
    }

    /// The least or greatest of the identifiers that are offered; with none, the other end of the order.
    pub fn extreme(&mut self, extreme: Extreme, offers: &[(Bit, Row)]) -> Row {
        let least = extreme == Extreme::Least;
        let Builder { circuit, rows, .. } = self;
        let rung = |rung: usize| {
            circuit
                .any_pair(offers.iter().map(|&(offered, id)| (offered, rows[id.0][rung].negated_if(least))))
                .negated_if(least)
        };
        let bits = (0..self.nodes - 1).map(rung).collect();
        self.row(bits)
    }

    /// A choice by a comparison of its two cases becomes a minimum or maximum, which keeps constant rungs constant.
    pub fn choose(&mut self, condition: Bit, then: Row, otherwise: Row) -> Row {
        if then == otherwise || condition.is_constant() {
            return if condition == Bit::TRUE { then } else { otherwise };
        }
        for (condition, then, otherwise) in [(condition, then, otherwise), (!condition, otherwise, then)] {
            let extreme = match self.compared.get(&condition) {
                Some(&pair) if pair == (then, otherwise) => Extreme::Least,
                Some(&pair) if pair == (otherwise, then) => Extreme::Greatest,
                _ => continue,
            };
            return self.extreme(extreme, &[(Bit::TRUE, then), (Bit::TRUE, otherwise)]);
        }
        let (then, otherwise) = (self.bits(then), self.bits(otherwise));
        let bits = then.iter().zip(otherwise.iter()).map(|(&a, &b)| self.circuit.mux(condition, a, b)).collect();
        self.row(bits)
    }

    /// What is true of the node that an identifier names.
    pub fn at(&mut self, id: Row, mut truth: impl FnMut(&mut Builder, usize) -> Bit) -> Bit {
        let (low, high) = self.bounds(id);
        let cases: Vec<(Bit, Bit)> = (low..=high).map(|node| (self.is_node(id, node), truth(self, node))).collect();
        self.circuit.any_pair(cases)
    }

    /// A function's value at an identifier.
    pub fn apply(&mut self, function: Row, id: Row) -> Row {
        let (table, width) = (self.bits(function), self.nodes - 1);
        let bits = match self.constant(id) {
            Some(node) => table[node * width..][..width].into(),
            None => (0..width).map(|rung| self.at(id, |_, node| table[node * width + rung])).collect(),
        };
        self.row(bits)
    }

    /// The function with these values, one for each node.
    pub fn function(&mut self, values: impl IntoIterator<Item = Row>) -> Row {
        let bits: Vec<Bit> = values.into_iter().flat_map(|id| self.rows[id.0].iter().copied()).collect();
        self.row(bits.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::circuit::testing::{evaluate, meter};
    use crate::circuit::{Circuit, Space};
    use itertools::iproduct;

    #[test]
    fn ladders_compare_and_choose_as_numbers_do() {
        let mut builder = Builder::new(Circuit::new(meter()), Space::new(5, &Default::default()));
        let [a, b] = [0..4, 4..8].map(|indices| {
            let bits = builder.circuit.variables(0, indices);
            builder.row(bits.into())
        });
        for (x, y) in iproduct!(0..5, 0..5) {
            let input = [[x, y].iter().flat_map(|&value| (0..4).map(move |rung| value > rung)).collect()];
            for (comparison, left, right) in iproduct!(Comparison::ALL, [a, Row::node(x)], [b, Row::node(y)]) {
                let bit = builder.compare(comparison, left, right);
                assert_eq!(evaluate(&builder.circuit, bit, &input), comparison.holds(x, y));
            }
            let less = builder.less(a, b);
            let least = builder.choose(less, a, b);
            let is_least = builder.is_node(least, x.min(y));
            assert!(evaluate(&builder.circuit, is_least, &input));
        }
    }
}
