//! Substitutes into gates, within a circuit or while copying them to another.

mod expand;

use super::gates::{Bit, Circuit, Gate, Loop, LoopKind, Search};
use crate::lang::bit_vector::Logic;
use crate::support::{Meter, Stop, deep};
use rustc_hash::FxHashMap;

/// Each peeled step is a copy of the loop's body, and few constants survive this many.
const MAX_PEELED_STEPS: usize = 4;
/// A step is peeled if its start folds it to this share of its gates.
const CHEAP_STEP_PERCENT: usize = 70;

/// Each try costs a copy of the body, and drops the bits that one more step has changed.
const MAX_CONSTANT_TRIES: usize = 12;

/// A substitution, with all that it has rewritten so far.
pub struct Rewrite<'a> {
    /// The circuit that the gates come from, or `None` if it is the one being written.
    source: Option<&'a Circuit>,
    /// Gates that have none of these levels stay as they are, unless all levels are given.
    levels: u64,
    done: FxHashMap<usize, Bit>,
    /// Whether to replace each search by the disjunction of its cases.
    pub expand_searches: bool,
    /// Whether to take the first steps out of a loop while its start makes them cheap.
    pub peel_loops: bool,
}

/// Copies `roots` into a circuit of their own, with every search written out.
pub fn without_searches(source: &Circuit, roots: &[Bit], meter: &mut Meter) -> Result<(Circuit, Vec<Bit>), Stop> {
    let mut expanded = Circuit::new(meter.clone());
    let mut rewrite = Rewrite::from(source);
    rewrite.expand_searches = true;
    let roots = rewrite.all(&mut expanded, roots)?;
    let mut circuit = Circuit::new(expanded.meter.clone());
    let roots = Rewrite::from(&expanded).all(&mut circuit, &roots)?;
    log::debug!("with its quantifiers written out, the circuit has {} gates", circuit.len());
    meter.clone_from(&circuit.meter);
    Ok((circuit, roots))
}

impl<'a> Rewrite<'a> {
    /// Copies from another circuit, which also leaves its unused gates behind.
    pub fn from(source: &'a Circuit) -> Rewrite<'a> {
        Rewrite { source: Some(source), ..Rewrite::within(u64::MAX) }
    }

    /// Rewrites in place the gates in which one of a set of levels is free.
    pub fn within(levels: u64) -> Rewrite<'a> {
        Rewrite { source: None, levels, done: FxHashMap::default(), expand_searches: false, peel_loops: false }
    }

    /// Gives the variables of one level these values.
    pub fn binding(circuit: &mut Circuit, level: u8, values: &[Bit]) -> Rewrite<'a> {
        let mut rewrite = Rewrite::within(1 << level);
        for (index, &value) in values.iter().enumerate() {
            rewrite.replace(circuit.variable(level, index), value);
        }
        rewrite
    }

    /// Substitutes `new` for `old`. Call this before rewriting any gate that reads `old`.
    pub fn replace(&mut self, old: Bit, new: Bit) {
        self.done.insert(old.index(), new.negated_if(old.is_negated()));
    }

    pub fn all(&mut self, circuit: &mut Circuit, bits: &[Bit]) -> Result<Vec<Bit>, Stop> {
        bits.iter().map(|&bit| self.bit(circuit, bit)).collect()
    }

    /// Returns what a bit becomes in the circuit being written.
    pub fn bit(&mut self, circuit: &mut Circuit, bit: Bit) -> Result<Bit, Stop> {
        if bit.is_constant() || (self.levels != u64::MAX && circuit.levels(bit) & self.levels == 0) {
            return Ok(bit);
        }
        let new = match self.done.get(&bit.index()) {
            Some(&new) => new,
            None => {
                let new = deep(|| self.gate(circuit, bit.positive()))?;
                self.done.insert(bit.index(), new);
                new
            }
        };
        Ok(new.negated_if(bit.is_negated()))
    }

    fn gate(&mut self, circuit: &mut Circuit, bit: Bit) -> Result<Bit, Stop> {
        circuit.tick()?;
        let source = self.source.unwrap_or(circuit);
        Ok(match source.gate(bit) {
            Gate::False => Bit::FALSE,
            Gate::Variable { level, index } => circuit.variable(level, index as usize),
            Gate::And(a, b) => match self.bit(circuit, a)? {
                Bit::FALSE => Bit::FALSE,
                a => {
                    let b = self.bit(circuit, b)?;
                    circuit.and(a, b)
                }
            },
            Gate::Xor(a, b) => {
                let (a, b) = (self.bit(circuit, a)?, self.bit(circuit, b)?);
                circuit.xor(a, b)
            }
            Gate::Loop(id) => {
                let old = source.loop_at(id);
                let initial = self.all(circuit, &old.initial)?;
                let next = self.all(circuit, &old.next)?;
                let new = Loop { initial, next, done: self.bit(circuit, old.done)?, ..*old };
                let new = if self.peel_loops { circuit.peel(new)? } else { new };
                circuit.add_loop(new)
            }
            Gate::Output(of_loop, index) => {
                let of_loop = self.bit(circuit, of_loop)?;
                let Gate::Loop(id) = circuit.gate(of_loop) else { unreachable!("only a loop has outputs") };
                let definition = circuit.loop_at(id);
                let index = index as usize;
                let is_constant =
                    definition.next[index].is_constant() && definition.next[index] == definition.initial[index];
                if is_constant && self.peel_loops { definition.next[index] } else { circuit.output(of_loop, index) }
            }
            Gate::Search(id) => {
                let old = source.search_at(id);
                let new = Search { body: self.bit(circuit, old.body)?, ..(*old).clone() };
                if self.expand_searches { circuit.expand(&new)? } else { circuit.add_search(new) }
            }
        })
    }
}

impl Circuit {
    /// A loop's exit test and next state, in the given state.
    pub fn step(&mut self, definition: &Loop, state: &[Bit]) -> Result<(Bit, Vec<Bit>), Stop> {
        let mut rewrite = Rewrite::binding(self, definition.level, state);
        Ok((rewrite.bit(self, definition.done)?, rewrite.all(self, &definition.next)?))
    }

    fn peel(&mut self, mut definition: Loop) -> Result<Loop, Stop> {
        let mut size = 0;
        let mut nests = false;
        self.walk(definition.parts(), |bit| {
            let inside = self.levels(bit) >> definition.level != 0;
            size += usize::from(inside);
            nests |= inside && matches!(self.gate(bit), Gate::Loop(_));
            inside
        });
        for _ in 0..if nests { 0 } else { MAX_PEELED_STEPS } {
            let kind = match definition.kind {
                LoopKind::Limited(0) => break,
                LoopKind::Limited(steps) => LoopKind::Limited(steps - 1),
                other => other,
            };
            let before = self.len();
            let state = Rewrite::binding(self, definition.level, &definition.initial).all(self, &definition.next)?;
            if 100 * (self.len() - before) > CHEAP_STEP_PERCENT * size {
                break;
            }
            definition.initial = state;
            definition.kind = kind;
        }
        if nests { Ok(definition) } else { self.without_constant_bits(definition) }
    }

    /// Finds the state bits that start as constants and that a step gives back, whatever the other bits are. By
    /// induction they never change, so the step is folded for them.
    fn without_constant_bits(&mut self, definition: Loop) -> Result<Loop, Stop> {
        let variables = self.variables(definition.level, 0..definition.next.len());
        let mut state = definition.initial.clone();
        let mut next = state.clone();
        for tries in 0..MAX_CONSTANT_TRIES {
            let keep = |((&now, &next), &variable): ((&Bit, &Bit), &Bit)| {
                if now.is_constant() && now == next { now } else { variable }
            };
            let kept: Vec<Bit> = state.iter().zip(&next).zip(&variables).map(keep).collect();
            if tries > 0 && kept == state {
                let done = Rewrite::binding(self, definition.level, &state).bit(self, definition.done)?;
                return Ok(Loop { next, done, ..definition });
            }
            next = self.step(&definition, &kept)?.1;
            state = kept;
        }
        Ok(definition)
    }

    /// Returns the only fixpoint of `next` as plain gates, or `None` if some state bit depends on itself.
    pub fn solve_acyclic(&mut self, level: u8, next: &[Bit]) -> Result<Option<Vec<Bit>>, Stop> {
        let mut order = Vec::new();
        let mut finished: FxHashMap<usize, bool> = FxHashMap::default();
        let mut pending: Vec<(Bit, bool)> =
            self.variables(level, 0..next.len()).into_iter().map(|bit| (bit, false)).collect();
        let mut operands = Vec::new();
        while let Some((bit, leaving)) = pending.pop() {
            let own_index = match self.gate(bit) {
                Gate::Variable { level: own, index } if own == level => Some(index as usize),
                _ => None,
            };
            match finished.get(&bit.index()) {
                _ if leaving => order.extend(own_index),
                Some(true) => continue,
                Some(false) => return Ok(None),
                None => {
                    pending.push((bit, true));
                    operands.extend(own_index.map(|index| next[index]));
                    self.push_operands(bit, &mut operands);
                    pending.extend(
                        operands.drain(..).filter(|&bit| self.levels(bit) >> level & 1 == 1).map(|bit| (bit, false)),
                    );
                }
            }
            finished.insert(bit.index(), leaving);
        }
        let mut solution = next.to_vec();
        let mut rewrite = Rewrite::within(1 << level);
        for index in order {
            solution[index] = rewrite.bit(self, next[index])?;
            rewrite.replace(self.variable(level, index), solution[index]);
        }
        Ok(Some(solution))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::circuit::testing::{binary, evaluate, meter, programs};

    #[test]
    fn expanding_and_peeling_keep_every_value() {
        for (program, hits) in programs() {
            let mut found = 0;
            for input in 0..64 {
                let input = binary(input << 4, 10);
                let mut circuit = Circuit::new(meter());
                let mut rewrite =
                    Rewrite { expand_searches: true, peel_loops: true, ..Rewrite::from(&program.circuit) };
                // Known bits make the first steps cheap enough to be peeled.
                (5..10).for_each(|index| {
                    rewrite.replace(program.circuit.find_variable(0, index).unwrap(), Bit::of(input[index]))
                });
                let hit = rewrite.bit(&mut circuit, program.hit).unwrap();
                let input = [input];
                assert_eq!(evaluate(&circuit, hit, &input), evaluate(&program.circuit, program.hit, &input));
                found += u64::from(evaluate(&circuit, hit, &input));
            }
            assert_eq!(found, hits);
        }
    }

    #[test]
    fn only_a_fixpoint_without_a_circle_becomes_plain_gates() {
        let mut circuit = Circuit::new(meter());
        let input = circuit.variable(0, 0);
        let state = circuit.variables(1, 0..2);
        assert_eq!(circuit.solve_acyclic(1, &[!state[1], input]), Ok(Some(vec![!input, input])));
        assert_eq!(circuit.solve_acyclic(1, &[state[1], state[0]]), Ok(None));
    }
}
