//! Identifiers as ladders, and the graph that they point into.
//!
//! Bit k of an identifier says that it is above k. Comparing, taking a minimum and choosing are then
//! short and fold well against constants.

use super::gates::{Bit, Circuit};
use super::space::Space;
use crate::model::{Comparison, Extreme};
use crate::word::Logic;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A row of bits, stored once: an identifier, a set, or a function's identifiers one after another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Row(usize);

/// Builds the gates for one size.
pub struct Builder {
    pub circuit: Circuit,
    pub space: Space,
    pub nodes: usize,
    /// The first rows are the constant identifiers.
    rows: Vec<Rc<[Bit]>>,
    known: FxHashMap<Rc<[Bit]>, Row>,
    comparisons: FxHashMap<(Row, Row), Bit>,
    /// The two identifiers of which a bit says that the first is less.
    compared: FxHashMap<Bit, (Row, Row)>,
    /// What formulas have come to, by their address and the values of their variables.
    pub(super) truths: FxHashMap<(usize, Vec<Row>), Bit>,
    pub(super) solutions: FxHashMap<(usize, Vec<Row>), Vec<Row>>,
    /// The sets and functions that outer fixpoints compute; they often witness a quantifier.
    pub hints: Vec<Vec<Bit>>,
}

impl Row {
    pub fn node(node: usize) -> Row {
        Row(node)
    }
}

impl Builder {
    pub fn new(circuit: Circuit, space: Space) -> Builder {
        let (rows, known, comparisons, compared, truths, solutions, hints) = Default::default();
        let nodes = space.nodes;
        let mut builder =
            Builder { circuit, space, nodes, rows, known, comparisons, compared, truths, solutions, hints };
        for node in 0..nodes {
            builder.row((0..nodes - 1).map(|rung| Bit::of(node > rung)).collect());
        }
        builder
    }

    pub fn row(&mut self, bits: Rc<[Bit]>) -> Row {
        *self.known.entry(bits.clone()).or_insert_with(|| {
            self.rows.push(bits);
            Row(self.rows.len() - 1)
        })
    }

    pub fn bits(&self, row: Row) -> Rc<[Bit]> {
        self.rows[row.0].clone()
    }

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

    fn has_value(&mut self, ladder: &[Bit], value: usize) -> Bit {
        let reaches = value.checked_sub(1).map_or(Bit::TRUE, |rung| ladder[rung]);
        self.circuit.and(reaches, ladder.get(value).map_or(Bit::TRUE, |&above| !above))
    }

    pub fn is_node(&mut self, id: Row, node: usize) -> Bit {
        self.has_value(&self.bits(id), node)
    }

    /// The rungs that decide how two identifiers compare; the others follow from these.
    fn deciding_rungs(&self, a: Row, b: Row) -> std::ops::Range<usize> {
        let ((a_low, a_high), (b_low, b_high)) = (self.bounds(a), self.bounds(b));
        let (low, high) = (a_low.max(b_low).saturating_sub(1), (a_high.min(b_high) + 1).min(self.nodes - 1));
        if low < high { low..high } else { 0..self.nodes - 1 }
    }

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

    pub fn function(&mut self, values: impl IntoIterator<Item = Row>) -> Row {
        let bits: Vec<Bit> = values.into_iter().flat_map(|id| self.rows[id.0].iter().copied()).collect();
        self.row(bits.into())
    }

    fn digit(&mut self, digit: usize) -> Vec<Bit> {
        self.circuit.variables(0, self.space.variables(digit))
    }

    pub fn edge(&mut self, a: usize, b: usize) -> Bit {
        if a == b {
            Bit::FALSE
        } else {
            self.circuit.variable(0, self.space.variables(self.space.edge_digit(a, b)).start)
        }
    }

    pub fn has_label(&mut self, node: usize, label: usize) -> Bit {
        let ladder = self.digit(self.space.label_digit(node));
        self.has_value(&ladder, label)
    }

    /// An input register, as a function.
    pub fn input_register(&mut self, name: &str) -> Row {
        let register = self.space.signature.registers.iter().position(|known| known == name);
        let register = register.expect("a signature lists every input register of its devices");
        let bits: Vec<Bit> =
            (0..self.nodes).flat_map(|node| self.digit(self.space.register_digit(register, node))).collect();
        self.row(bits.into())
    }
}
