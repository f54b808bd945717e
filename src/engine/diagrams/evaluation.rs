//! Turns gates into decision diagrams.
//!
//! A loop is run on all values of the variables at once, until each is done or has been seen to cycle, by Brent's method.
//! A state that is done stays as it is, so those that finish early come to no harm.

use super::manager::{Bdd, Manager, is_empty, not};
use crate::circuit::{Bit, Circuit, Gate, Loop, LoopKind};
use crate::support::{Stop, deep};
use itertools::Itertools;
use rustc_hash::FxHashMap;

/// The values of one level's variables, with those of the gates in which no higher level is free.
#[derive(Default)]
struct Level {
    variables: Vec<Bdd>,
    gates: FxHashMap<usize, Bdd>,
    /// The last state of each loop.
    outputs: FxHashMap<usize, Vec<Bdd>>,
}

pub struct Evaluation<'a> {
    manager: &'a Manager,
    circuit: &'a Circuit,
    levels: Vec<Level>,
}

impl<'a> Evaluation<'a> {
    /// The circuit must have no searches.
    pub fn new(manager: &'a Manager, circuit: &'a Circuit, inputs: Vec<Bdd>) -> Evaluation<'a> {
        let mut levels = (0..u64::BITS).map(|_| Level::default()).collect_vec();
        levels[0].variables = inputs;
        Evaluation { manager, circuit, levels }
    }

    pub fn all(&mut self, bits: &[Bit]) -> Result<Vec<Bdd>, Stop> {
        bits.iter().map(|&bit| self.bit(bit)).collect()
    }

    pub fn bit(&mut self, bit: Bit) -> Result<Bdd, Stop> {
        let level = self.level_of(bit);
        let value = match self.levels[level].gates.get(&bit.index()) {
            Some(known) => known.clone(),
            None => {
                let value = deep(|| self.gate(bit))?;
                self.levels[level].gates.insert(bit.index(), value.clone());
                value
            }
        };
        Ok(if bit.is_negated() { not(&value) } else { value })
    }

    fn level_of(&self, bit: Bit) -> usize {
        (self.circuit.levels(bit) | 1).ilog2() as usize
    }

    fn gate(&mut self, bit: Bit) -> Result<Bdd, Stop> {
        let manager = self.manager;
        match self.circuit.gate(bit) {
            Gate::False => Ok(manager.constant(false)),
            Gate::Variable { level, index } => Ok(self.levels[usize::from(level)].variables[index as usize].clone()),
            Gate::And(a, b) => manager.and(&self.bit(a)?, &self.bit(b)?),
            Gate::Xor(a, b) => manager.xor(&self.bit(a)?, &self.bit(b)?),
            Gate::Loop(id) => {
                let definition = self.circuit.loop_at(id);
                let initial = self.all(&definition.initial)?;
                // An enclosing loop may have the same level, if this one does not read it.
                let own = usize::from(definition.level);
                let enclosing = std::mem::take(&mut self.levels[own]);
                let (is_done, last) = self.repeat(&definition, initial)?;
                self.levels[own] = enclosing;
                let level = self.level_of(bit);
                self.levels[level].outputs.insert(bit.index(), last);
                Ok(is_done)
            }
            Gate::Output(of_loop, index) => {
                self.bit(of_loop)?;
                Ok(self.levels[self.level_of(of_loop)].outputs[&of_loop.index()][index as usize].clone())
            }
            Gate::Search(_) => Err(Stop::bug("a search was not written out")),
        }
    }

    /// Returns where a loop gets done, and its state by then.
    fn repeat(&mut self, definition: &Loop, mut state: Vec<Bdd>) -> Result<(Bdd, Vec<Bdd>), Stop> {
        let manager = self.manager;
        let mut saved = state.clone();
        let mut cycles = manager.constant(false);
        let mut steps = 0;
        loop {
            self.levels[usize::from(definition.level)] = Level { variables: state.clone(), ..Level::default() };
            let is_done = self.bit(definition.done)?;
            if definition.kind == LoopKind::Limited(steps) || is_empty(&not(&manager.or(&is_done, &cycles)?)) {
                return Ok((is_done, state));
            }
            state = self.all(&definition.next)?;
            let is_back = manager.and(&not(&is_done), &manager.equal(&state, &saved)?)?;
            cycles = manager.or(&cycles, &is_back)?;
            steps += 1;
            if steps.is_power_of_two() {
                saved.clone_from(&state);
            }
        }
    }
}
