//! The bits of the input: edges, labels and input registers.

use super::builder::{Builder, Row};
use super::gates::Bit;

impl Builder {
    fn digit(&mut self, digit: usize) -> Vec<Bit> {
        self.circuit.variables(0, self.space.variables(digit))
    }

    /// False for a node and itself.
    pub fn edge(&mut self, a: usize, b: usize) -> Bit {
        if a == b {
            Bit::FALSE
        } else {
            self.circuit.variable(0, self.space.variables(self.space.edge_digit(a, b)).start)
        }
    }

    /// By the label's place in the alphabet.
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
