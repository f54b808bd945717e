//! The clocks and stamps that a statement may read, as free bits. [`Probe`](crate::lang::model::Probe) defines them.

use super::gates::{Bit, Circuit};
use crate::lang::bit_vector::{BitVector, width};
use crate::lang::model::{Automaton, History, Setting, Type};
use itertools::Itertools;

/// Later clocks than these bits can hold are not tried.
const CLOCK_BITS: usize = 8;

pub(super) struct HistoryBits {
    least_clock: BitVector<Bit>,
    /// Says of each node whether its clock is one above the least.
    is_ahead: Vec<Bit>,
    /// Each register has a stamp at each node. Only their order matters, so they have about as many values as there are nodes.
    stamps: Vec<Vec<BitVector<Bit>>>,
    /// No stamp is later than this.
    steps: i128,
}

impl HistoryBits {
    /// Takes the input variables from `next` on, and moves that past them.
    pub fn new(automaton: &Automaton, setting: Setting, nodes: usize, circuit: &mut Circuit, next: &mut usize) -> Self {
        let mut number = |bits| BitVector { bits: circuit.next_inputs(next, bits), low: 0, high: (1 << bits) - 1 };
        let least_clock = number(CLOCK_BITS);
        let stamp_bits = width(0, nodes as i64 - 1);
        let stamps = automaton.variables.iter().map(|variable| {
            let bits = if variable.ty == Type::Identifier && !variable.inner { stamp_bits } else { 0 };
            (0..nodes).map(|_| number(bits)).collect()
        });
        let stamps = stamps.collect();
        let is_ahead = match setting.scheduler.is_lockstep() {
            true => vec![Bit::FALSE; nodes],
            false => circuit.next_inputs(next, nodes),
        };
        HistoryBits { least_clock, is_ahead, stamps, steps: 1 << stamp_bits }
    }

    pub fn bits(&self) -> Vec<Bit> {
        let numbers = self.stamps.iter().flatten().chain([&self.least_clock]);
        numbers.flat_map(|number| &number.bits).chain(&self.is_ahead).copied().collect()
    }

    /// Says that some node has the least clock.
    pub fn is_well_formed(&self, circuit: &mut Circuit) -> Bit {
        !circuit.all(self.is_ahead.iter().copied())
    }

    /// Returns a node's clock after a step that may have chosen it.
    pub fn clock(&self, circuit: &mut Circuit, node: usize, is_chosen: Bit) -> BitVector<Bit> {
        let is_ahead = circuit.any([self.is_ahead[node], is_chosen]);
        self.least_clock.add(circuit, &BitVector { bits: vec![is_ahead], low: 0, high: 1 })
    }

    /// Returns a stamp after a step that may have changed its variable.
    pub fn stamp(&self, circuit: &mut Circuit, variable: usize, node: usize, is_changed: Bit) -> BitVector<Bit> {
        BitVector::choose(circuit, is_changed, &BitVector::constant(self.steps + 1), &self.stamps[variable][node])
    }

    /// Reads the present history from a solution.
    pub fn value(&self, is_true: &mut impl FnMut(Bit) -> bool) -> History {
        let mut value =
            |number: &BitVector<Bit>| number.bits.iter().rfold(0, |high, &bit| 2 * high + i64::from(is_true(bit)));
        let least = value(&self.least_clock);
        let stamps = self.stamps.iter().map(|column| column.iter().map(&mut value).collect_vec()).collect();
        let clocks = self.is_ahead.iter().map(|&is_ahead| least + i64::from(is_true(is_ahead))).collect();
        History { clocks, stamps, steps: self.steps as i64 }
    }
}
