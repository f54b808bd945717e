//! The state that all parts of the compiler share: the circuit, the size, and rows of bits stored once.

use super::gates::{Bit, Circuit};
use super::integers::Integer;
use super::space::Space;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A row of bits, stored once: an identifier, a set, or a function's identifiers one after another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Row(pub(super) usize);

/// Builds the gates for one size.
pub struct Builder {
    pub circuit: Circuit,
    pub space: Space,
    pub nodes: usize,
    /// The first rows are the constant identifiers.
    pub(super) rows: Vec<Rc<[Bit]>>,
    known: FxHashMap<Rc<[Bit]>, Row>,
    /// The ranked form of each identifier that has needed one.
    pub(super) ranked_forms: FxHashMap<Row, Row>,
    /// The node behind the ranked form of a constant.
    pub(super) ranked_nodes: FxHashMap<Row, usize>,
    /// For each automaton, by its address, which variables are kept ranked.
    pub(super) ranked_variables: FxHashMap<usize, Vec<bool>>,
    pub(super) comparisons: FxHashMap<(Row, Row), Bit>,
    /// Maps a bit that means `a < b` to the identifiers `a` and `b`.
    pub(super) compared: FxHashMap<Bit, (Row, Row)>,
    /// The compiled formulas, keyed by their address and the values of their variables.
    pub(super) truths: FxHashMap<(usize, Vec<Row>), Bit>,
    pub(super) solutions: FxHashMap<(usize, Vec<Row>), Vec<Row>>,
    /// The compiled numbers, keyed like `truths`. Address 0 holds the degree of a node and, with no node, the diameter.
    pub(super) numbers: FxHashMap<(usize, Vec<Row>), Integer>,
    /// The distances between nodes, indexed first by the source and then by the other end.
    pub(super) distances: FxHashMap<usize, Rc<[Integer]>>,
    /// For each row that stands for a state variable, its value at each node.
    pub(super) integer_tables: FxHashMap<Row, Rc<[Integer]>>,
    /// The node that `for each` stands for in the formulas being compiled.
    pub(super) focus: Row,
    /// The sets and functions that outer fixpoints compute; they often witness a quantifier.
    pub hints: Vec<Vec<Bit>>,
}

impl Row {
    /// The constant identifier of a node.
    pub fn node(node: usize) -> Row {
        Row(node)
    }
}

impl Builder {
    /// Creates a builder that has a row for each constant identifier.
    pub fn new(circuit: Circuit, space: Space) -> Builder {
        let nodes = space.nodes;
        let mut builder = Builder {
            circuit,
            space,
            nodes,
            rows: Vec::new(),
            known: FxHashMap::default(),
            ranked_forms: FxHashMap::default(),
            ranked_nodes: FxHashMap::default(),
            ranked_variables: FxHashMap::default(),
            comparisons: FxHashMap::default(),
            compared: FxHashMap::default(),
            truths: FxHashMap::default(),
            solutions: FxHashMap::default(),
            numbers: FxHashMap::default(),
            distances: FxHashMap::default(),
            integer_tables: FxHashMap::default(),
            focus: Row::node(0),
            hints: Vec::new(),
        };
        for node in 0..nodes {
            builder.row((0..nodes - 1).map(|rung| Bit::of(node > rung)).collect());
        }
        builder
    }

    /// Equal bits give the same row, so rows can be compared and hashed cheaply.
    pub fn row(&mut self, bits: Rc<[Bit]>) -> Row {
        *self.known.entry(bits.clone()).or_insert_with(|| {
            self.rows.push(bits);
            Row(self.rows.len() - 1)
        })
    }

    pub fn bits(&self, row: Row) -> Rc<[Bit]> {
        self.rows[row.0].clone()
    }
}
