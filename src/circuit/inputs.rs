//! The bits of the input: edges, labels, input registers and the order. What a family gives is constant.

use super::builder::{Builder, Row};
use super::gates::Bit;

impl Builder {
    fn digit(&mut self, digit: usize) -> Vec<Bit> {
        self.circuit.variables(0, self.space.variables(digit))
    }

    /// Returns whether two nodes are adjacent. No node is adjacent to itself.
    pub fn edge(&mut self, a: usize, b: usize) -> Bit {
        if let Some(graph) = self.space.first_graph() {
            Bit::of(graph.adjacent(a, b))
        } else if a == b {
            Bit::FALSE
        } else {
            self.circuit.variable(0, self.space.variables(self.space.edge_digit(a, b)).start)
        }
    }

    /// Whether one node's identifier is less than another's.
    pub fn precedes(&mut self, a: usize, b: usize) -> Bit {
        if a == b || !self.order_varies() {
            return Bit::of(a < b);
        }
        self.circuit.variable(0, self.space.above_variable(a.min(b), a.max(b))).negated_if(a < b)
    }

    /// Returns whether a node has a label, which is given by its place in the alphabet.
    pub fn has_label(&mut self, node: usize, label: usize) -> Bit {
        if let Some(given) = self.space.first_graph().and_then(|graph| graph.labels().get(node)) {
            return Bit::of(*given == self.space.signature.labels[label]);
        }
        let ladder = self.digit(self.space.label_digit(node));
        self.has_value(&ladder, label)
    }

    /// Returns an input register's values at all nodes, as a function.
    pub fn input_register(&mut self, name: &str) -> Row {
        if let Some(given) = self.space.first_graph().and_then(|graph| graph.registers().get(name)).cloned() {
            return self.function(given.into_iter().map(Row::node));
        }
        let register = self.space.signature.registers.iter().position(|known| known == name);
        let register = register.expect("a signature lists every input register of its devices");
        let bits: Vec<Bit> =
            (0..self.nodes).flat_map(|node| self.digit(self.space.register_digit(register, node))).collect();
        self.row(bits.into())
    }
}
