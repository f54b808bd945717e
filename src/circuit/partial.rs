//! Evaluates a bit on partly known inputs, in Kleene's logic of three values.
//!
//! Each gate gets a bit that *must* be true and one that *may* be, whatever the unknown inputs are. A loop that reads an
//! unknown input may give anything. By induction, `must` implies the real value and that implies `may`.

use super::gates::{Bit, Circuit, Gate};
use crate::lang::bit_vector::Logic;
use crate::support::{Stop, deep};
use rustc_hash::FxHashMap;

struct Bounds<'a> {
    circuit: &'a mut Circuit,
    is_known: &'a [bool],
    /// For each gate, whether it reads an unknown input.
    is_open: Vec<bool>,
    done: FxHashMap<Bit, Bit>,
}

impl Circuit {
    /// Returns a bit over only the known input variables. It is true wherever some values of the others make `bit`
    /// true.
    pub fn may_be_true(&mut self, bit: Bit, is_known: &[bool]) -> Result<Bit, Stop> {
        let mut gates = Vec::new();
        let mut operands = Vec::new();
        self.walk([bit], |gate| {
            gates.push(gate);
            true
        });
        gates.sort_unstable();
        let mut bounds =
            Bounds { is_open: vec![false; self.len()], circuit: self, is_known, done: FxHashMap::default() };
        for gate in gates {
            bounds.circuit.tick()?;
            bounds.circuit.push_operands(gate, &mut operands);
            let reads_open = operands.drain(..).any(|operand| bounds.is_open[operand.index()]);
            bounds.is_open[gate.index()] = reads_open || bounds.is_unknown_input(gate);
        }
        Ok(bounds.may(bit))
    }
}

impl Bounds<'_> {
    fn is_unknown_input(&self, gate: Bit) -> bool {
        matches!(self.circuit.gate(gate), Gate::Variable { level: 0, index } if !self.is_known[index as usize])
    }

    /// Returns whether a bit may be true. So `!may(!bit)` says that it must be true.
    fn may(&mut self, bit: Bit) -> Bit {
        if let Some(&known) = self.done.get(&bit) {
            return known;
        }
        if !self.is_open[bit.index()] {
            return bit;
        }
        let negated = bit.is_negated();
        let may = deep(|| {
            let cases = match self.circuit.gate(bit) {
                Gate::And(a, b) if negated => [(!a, Bit::TRUE), (!b, Bit::TRUE)],
                Gate::And(a, b) => [(a, b), (Bit::FALSE, Bit::FALSE)],
                Gate::Xor(a, b) => [(a, (!b).negated_if(negated)), (!a, b.negated_if(negated))],
                _ => return Bit::TRUE,
            };
            cases.into_iter().fold(Bit::FALSE, |any, (a, b)| {
                let (a, b) = (self.may(a), self.may(b));
                let both = self.circuit.and(a, b);
                self.circuit.or(any, both)
            })
        });
        self.done.insert(bit, may);
        may
    }
}
