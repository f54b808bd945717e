//! All inputs of one size as numbers with mixed digits.
//!
//! The digits are the input registers, then the labels, then the edges row by row. In a circuit a
//! digit is a ladder of input variables.

use crate::graph::{Graph, Signature};
use std::ops::Range;

#[derive(Clone, Debug)]
pub struct Space {
    pub nodes: usize,
    pub signature: Signature,
    /// How many values each digit has.
    pub radices: Vec<usize>,
    /// Each digit's first input variable, and lastly their number.
    starts: Vec<usize>,
}

/// The inputs that start with these digits.
pub type Cube = [usize];

impl Space {
    pub fn new(nodes: usize, signature: &Signature) -> Space {
        let mut radices = vec![nodes; nodes * signature.registers.len()];
        radices.extend(vec![signature.labels.len().max(1); nodes]);
        radices.extend(vec![2; nodes * (nodes - 1) / 2]);
        let mut starts = vec![0];
        radices.iter().for_each(|radix| starts.push(starts[starts.len() - 1] + radix - 1));
        Space { nodes, signature: signature.clone(), radices, starts }
    }

    /// The digit that holds an input register's value at a node.
    pub fn register_digit(&self, register: usize, node: usize) -> usize {
        register * self.nodes + node
    }

    /// The digit that holds a node's label. For the number of nodes, the first digit of the edges.
    pub fn label_digit(&self, node: usize) -> usize {
        self.register_digit(self.signature.registers.len(), node)
    }

    /// The digit of two different nodes, in either order.
    pub fn edge_digit(&self, a: usize, b: usize) -> usize {
        let (low, high) = (a.min(b), a.max(b));
        self.label_digit(self.nodes) + low * (2 * self.nodes - low - 1) / 2 + high - low - 1
    }

    /// In the order of their digits.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let nodes = self.nodes;
        (0..nodes).flat_map(move |low| (low + 1..nodes).map(move |high| (low, high)))
    }

    /// The input variables of a digit.
    pub fn variables(&self, digit: usize) -> Range<usize> {
        self.starts[digit]..self.starts[digit + 1]
    }

    /// The number of input bits.
    pub fn variable_count(&self) -> usize {
        self.starts[self.radices.len()]
    }

    /// The values that a cube gives to the first input variables.
    pub fn ladders<'a>(&'a self, cube: &'a Cube) -> impl Iterator<Item = bool> + 'a {
        cube.iter().zip(&self.radices).flat_map(|(&value, radix)| (0..radix - 1).map(move |rung| value > rung))
    }

    /// What an input variable says, for people.
    pub fn describe(&self, variable: usize) -> String {
        let digit = self.starts.partition_point(|&start| start <= variable) - 1;
        let (node, rung) = (digit % self.nodes, variable - self.starts[digit]);
        match self.signature.registers.get(digit / self.nodes) {
            Some(name) => format!("register {name} {node} above {rung}"),
            None if digit < self.label_digit(self.nodes) => {
                format!("label {node} after {}", self.signature.labels[rung])
            }
            None => self
                .pairs()
                .nth(digit - self.label_digit(self.nodes))
                .map(|(a, b)| format!("edge {a} {b}"))
                .unwrap_or_default(),
        }
    }

    /// The number of assignments to the digits from this one on, connected or not.
    pub fn size_from(&self, digit: usize) -> f64 {
        self.radices[digit..].iter().map(|&radix| radix as f64).product()
    }

    /// The input with these digits, unless its graph is disconnected.
    pub fn graph(&self, digits: &[usize]) -> Option<Graph> {
        let mut graph =
            Graph::new(self.nodes, self.pairs().filter(|&(a, b)| digits[self.edge_digit(a, b)] == 1)).ok()?;
        if !self.signature.labels.is_empty() {
            graph = graph
                .with_labels((0..self.nodes).map(|node| &self.signature.labels[digits[self.label_digit(node)]]))
                .ok()?;
        }
        for (register, name) in self.signature.registers.iter().enumerate() {
            graph =
                graph.with_register(name, digits[self.register_digit(register, 0)..][..self.nodes].to_vec()).ok()?;
        }
        Some(graph)
    }

    /// Steps some digits to their next values. Gives the first digit that changed, or nothing after the last values.
    pub fn advance(&self, digits: &mut [usize], range: Range<usize>) -> Option<usize> {
        range.rev().find(|&digit| {
            digits[digit] = (digits[digit] + 1) % self.radices[digit];
            digits[digit] != 0
        })
    }

    /// The number of inputs, which have connected graphs, if it fits.
    pub fn inputs(&self) -> Option<u128> {
        let all = |nodes: usize| 1u128.checked_shl((nodes * nodes.saturating_sub(1) / 2) as u32);
        let mut connected = vec![0u128];
        for nodes in 1..=self.nodes {
            // Take away the graphs in which the first node's component is smaller.
            let (mut count, mut ways) = (all(nodes)?, 1);
            for (part, known) in connected.iter().enumerate().skip(1) {
                count -= ways * known * all(nodes - part)?;
                ways = ways * (nodes - part) as u128 / part as u128;
            }
            connected.push(count);
        }
        self.radices[..self.label_digit(self.nodes)]
            .iter()
            .try_fold(connected[self.nodes], |count, &radix| count.checked_mul(radix as u128))
    }
}
