//! Settles a long loop that reads few inputs one case at a time.
//!
//! A translated automaton runs for hundreds of rounds even on four nodes, where there are only 64 sets of edges. Unrolling
//! it costs far more than running it on each. The result of a run is added as clauses that hold only on that input, and
//! they are true of the real values since they were read off the loop's own gates.

use super::{Prover, Refinement};
use crate::circuit::{Bit, Circuit, Gate, Loop, LoopKind};
use crate::support::{Stop, cost};

/// A loop is evaluated once it is unrolled to `LEAST_DEPTH`, if it has at most `CASES_PER_STEP` cases for each unrolled
/// step.
const LEAST_DEPTH: usize = 12;
const CASES_PER_STEP: usize = 8;

/// The gates of a loop, each after those that it reads.
fn gates_of(circuit: &Circuit, definition: &Loop) -> Vec<Bit> {
    let mut gates = Vec::new();
    circuit.walk(definition.parts(), |gate| {
        gates.push(gate);
        true
    });
    gates.sort_unstable();
    gates
}

impl Prover {
    /// Proposes to run a loop on the last solution's input. Returns `None` if the loop is not suited to that.
    pub(super) fn case_to_evaluate(&mut self, of_loop: Bit, definition: &Loop) -> Option<Refinement> {
        let depth = self.unrollings.get(&of_loop)?.depth();
        if !self.may_evaluate || depth < LEAST_DEPTH || definition.parts().any(|bit| self.circuit.is_opaque(bit)) {
            return None;
        }
        let mut inputs = gates_of(&self.circuit, definition);
        inputs.retain(|&gate| matches!(self.circuit.gate(gate), Gate::Variable { level: 0, .. }));
        let is_few =
            inputs.len() <= (CASES_PER_STEP * depth).ilog2() as usize && inputs.iter().all(|&bit| self.is_encoded(bit));
        is_few.then(|| {
            Refinement::Unevaluated(of_loop, inputs.iter().map(|&bit| bit.negated_if(!self.value(bit))).collect())
        })
    }

    /// Runs a loop on one case, and adds its result as clauses. `case` has a true bit for each input that the loop
    /// reads.
    pub(super) fn evaluate(&mut self, of_loop: Bit, definition: &Loop, case: &[Bit]) -> Result<(), Stop> {
        let result = self.run(definition, case)?;
        let is_case = self.circuit.all(case.iter().copied());
        self.encode(&[is_case])?;
        self.constrain(&[!is_case, of_loop.negated_if(result.is_none())])?;
        for (index, value) in result.unwrap_or_default().into_iter().enumerate() {
            let output = self.circuit.output(of_loop, index);
            self.constrain(&[!is_case, output.negated_if(!value)])?;
        }
        self.unrollings.entry(of_loop).and_modify(|unrolling| unrolling.settled.push(is_case));
        Ok(())
    }

    /// Runs a loop and returns the state in which it is done, or `None` if it never is. Cycles are found by Brent's
    /// method.
    fn run(&mut self, definition: &Loop, case: &[Bit]) -> Result<Option<Vec<bool>>, Stop> {
        let gates = gates_of(&self.circuit, definition);
        let mut values = vec![false; self.circuit.len()];
        case.iter().for_each(|bit| values[bit.index()] = !bit.is_negated());
        let mut read = |state: &[bool], bits: &[Bit]| {
            let of = |values: &[bool], bit: Bit| values[bit.index()] != bit.is_negated();
            for gate in &gates {
                values[gate.index()] = match self.circuit.gate(*gate) {
                    Gate::And(a, b) => of(&values, a) & of(&values, b),
                    Gate::Xor(a, b) => of(&values, a) ^ of(&values, b),
                    Gate::Variable { level: 1.., index } => state[index as usize],
                    _ => continue,
                };
            }
            let read = bits.iter().map(|&bit| of(&values, bit)).collect::<Vec<bool>>();
            self.circuit.meter.spend(cost::EVALUATED_GATE * gates.len() as u64).map(|()| read)
        };
        let next_and_done = [&definition.next[..], &[definition.done]].concat();
        let mut state = read(&vec![false; definition.next.len()], &definition.initial)?;
        let mut saved = state.clone();
        let mut steps = 0;
        loop {
            let mut next = read(&state, &next_and_done)?;
            if next.pop() == Some(true) {
                return Ok(Some(state));
            }
            if definition.kind == LoopKind::Limited(steps) || next == saved {
                return Ok(None);
            }
            state = next;
            steps += 1;
            if steps.is_power_of_two() {
                saved.clone_from(&state);
            }
        }
    }
}
