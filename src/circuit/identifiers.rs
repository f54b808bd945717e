//! Identifiers in the ladder encoding, also called order encoding.
//!
//! Bit k of an identifier says that it is above k. Comparing, taking a minimum and choosing are then
//! short and fold well against constants. On a shape an identifier may also be ranked; see `ranks`.

use super::builder::{Builder, Row};
use super::gates::Bit;
use crate::lang::bit_vector::Logic;
use crate::lang::model::{Comparison, Extreme};

impl Builder {
    pub(super) fn constant(&self, id: Row) -> Option<usize> {
        if id.0 < self.nodes { Some(id.0) } else { self.ranked_nodes.get(&id).copied() }
    }

    /// Returns the least and the greatest node that an identifier can be, judging by its constant bits.
    pub fn bounds(&self, id: Row) -> (usize, usize) {
        match self.constant(id) {
            Some(node) => return (node, node),
            None if self.is_ranked(id) => return (0, self.nodes - 1),
            None => {}
        }
        let bits = &self.rows[id.0];
        let low = bits.iter().rposition(|&bit| bit == Bit::TRUE).map_or(0, |rung| rung + 1);
        (low, bits.iter().position(|&bit| bit == Bit::FALSE).unwrap_or(bits.len()))
    }

    /// Makes the rungs outside `low..high` constant. The value is unchanged wherever it lies between those bounds.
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
        match self.constant(id) {
            Some(constant) => Bit::of(constant == node),
            None if self.is_ranked(id) => self.ranked_is_node(id, node),
            None => self.has_value(&self.bits(id), node),
        }
    }

    /// The rungs that decide how two identifiers compare; the others follow from these.
    fn deciding_rungs(&self, a: Row, b: Row) -> std::ops::Range<usize> {
        if self.is_ranked(a) {
            return 0..self.nodes;
        }
        let ((a_low, a_high), (b_low, b_high)) = (self.bounds(a), self.bounds(b));
        let (low, high) = (a_low.max(b_low).saturating_sub(1), (a_high.min(b_high) + 1).min(self.nodes - 1));
        if low < high { low..high } else { 0..self.nodes - 1 }
    }

    /// Returns whether `a < b`. The comparison is remembered, so that [`Self::choose`] can recognize a minimum.
    pub fn less(&mut self, a: Row, b: Row) -> Bit {
        if let Some((a, b)) = self.constant(a).zip(self.constant(b)).filter(|_| !self.order_varies()) {
            return Bit::of(a < b);
        }
        if let Some(&known) = self.comparisons.get(&(a, b)) {
            return known;
        }
        let (first, second) = (self.ranked(a), self.ranked(b));
        let (left, right) = (self.bits(first), self.bits(second));
        let less = match (self.constant(a), self.constant(b)) {
            (Some(a), Some(b)) => self.precedes(a, b),
            (Some(a), _) => right.get(a).copied().unwrap_or(Bit::FALSE),
            (_, Some(b)) if !self.order_varies() => b.checked_sub(1).map_or(Bit::FALSE, |rung| !left[rung]),
            _ => self.circuit.any_pair(self.deciding_rungs(first, second).map(|rung| (!left[rung], right[rung]))),
        };
        self.comparisons.insert((a, b), less);
        self.compared.insert(less, (a, b));
        less
    }

    fn equal(&mut self, a: Row, b: Row) -> Bit {
        match (self.constant(a), self.constant(b)) {
            (Some(a), _) => self.is_node(b, a),
            (_, Some(b)) => self.is_node(a, b),
            // Neighbors mostly compare these both ways anyhow, and a solver gains from the shared gates.
            _ if self.is_ranked(a) || self.is_ranked(b) => {
                let (below, above) = (self.less(a, b), self.less(b, a));
                self.circuit.and(!below, !above)
            }
            _ => {
                let rungs = self.deciding_rungs(a, b);
                let left = self.bits(a);
                let right = self.bits(b);
                !self.circuit.differ(&left[rungs.clone()], &right[rungs])
            }
        }
    }

    fn in_one_form(&mut self, a: Row, b: Row) -> (Row, Row) {
        if self.is_ranked(a) == self.is_ranked(b) { (a, b) } else { (self.ranked(a), self.ranked(b)) }
    }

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

    /// Whether the least offer is below a bound, or the greatest above it. On a shape each offer is compared on its own.
    pub fn beats(&mut self, extreme: Extreme, offers: &[(Bit, Row)], best: Row, bound: Row) -> Bit {
        let ordered = |id: Row| if extreme == Extreme::Least { (id, bound) } else { (bound, id) };
        if !self.order_varies() {
            return self.less(ordered(best).0, ordered(best).1);
        }
        let offers = offers.iter().filter(|(offered, _)| *offered != Bit::FALSE);
        let cases: Vec<(Bit, Bit)> =
            offers.map(|&(offered, id)| (offered, self.less(ordered(id).0, ordered(id).1))).collect();
        let beats = self.circuit.any_pair(cases);
        self.compared.insert(beats, ordered(best));
        beats
    }

    /// Returns the least or greatest of the offered identifiers. If none is offered, it returns the other end of the
    /// order.
    pub fn extreme(&mut self, extreme: Extreme, offers: &[(Bit, Row)]) -> Row {
        let offers: Vec<(Bit, Row)> = offers.iter().map(|&(offered, id)| (offered, self.ranked(id))).collect();
        self.merge(extreme == Extreme::Least, &offers)
    }

    /// Returns the offered identifier, provided that exactly one is offered. All must be of one form.
    pub fn select(&mut self, offers: &[(Bit, Row)]) -> Row {
        self.merge(false, offers)
    }

    fn merge(&mut self, least: bool, offers: &[(Bit, Row)]) -> Row {
        let width = self.rows[offers[0].1.0].len();
        let Builder { circuit, rows, .. } = self;
        let rung = |rung: usize| {
            circuit
                .any_pair(offers.iter().map(|&(offered, id)| (offered, rows[id.0][rung].negated_if(least))))
                .negated_if(least)
        };
        let bits = (0..width).map(rung).collect();
        self.row(bits)
    }

    /// Returns `then` where the condition holds, and `otherwise` elsewhere. If the condition compares the two, this
    /// becomes a minimum or maximum, which keeps constant rungs constant.
    pub fn choose(&mut self, condition: Bit, then: Row, otherwise: Row) -> Row {
        if then == otherwise || condition.is_constant() {
            return if condition == Bit::TRUE { then } else { otherwise };
        }
        for (condition, then, otherwise) in [(condition, then, otherwise), (!condition, otherwise, then)] {
            let extreme = match self.compared.get(&condition) {
                _ if self.order_varies() && !self.is_ranked(then) && !self.is_ranked(otherwise) => break,
                Some(&pair) if pair == (then, otherwise) => Extreme::Least,
                Some(&pair) if pair == (otherwise, then) => Extreme::Greatest,
                _ => continue,
            };
            return self.extreme(extreme, &[(Bit::TRUE, then), (Bit::TRUE, otherwise)]);
        }
        let (then, otherwise) = self.in_one_form(then, otherwise);
        let (then, otherwise) = (self.bits(then), self.bits(otherwise));
        let bits = then.iter().zip(otherwise.iter()).map(|(&a, &b)| self.circuit.mux(condition, a, b)).collect();
        self.row(bits)
    }

    /// Returns whether `truth` holds of the node that an identifier names.
    pub fn at(&mut self, id: Row, mut truth: impl FnMut(&mut Builder, usize) -> Bit) -> Bit {
        if let Some(node) = self.constant(id) {
            return truth(self, node);
        }
        let (low, high) = self.bounds(id);
        let cases: Vec<(Bit, Bit)> = (low..=high).map(|node| (self.is_node(id, node), truth(self, node))).collect();
        self.circuit.any_pair(cases)
    }

    /// A function's value at an identifier.
    pub fn apply(&mut self, function: Row, id: Row) -> Row {
        let table = self.bits(function);
        let width = table.len() / self.nodes;
        let bits = match self.constant(id) {
            Some(node) => table[node * width..][..width].into(),
            None => (0..width).map(|rung| self.at(id, |_, node| table[node * width + rung])).collect(),
        };
        self.row(bits)
    }

    /// Builds a function from its values, one for each node. All must be of one form.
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
