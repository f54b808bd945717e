//! Compiles an automaton's run into a loop, whose step is one round of all nodes.
//!
//! The loop's state is only those bits of a configuration that can change. They are found as a greatest fixpoint:
//! assume that every register's bits keep their first values, compile a round, and drop each assumption that the round
//! does not give back as the very same gate. What is left holds at the start and is kept by a round from *any* values
//! of the other bits, so by induction it holds throughout. Comparing gates can only miss a constant bit, never invent one.
//!
//! A loop's state must stay as it is once it is done. So a halted node keeps its row, and after a fault all nodes do. A
//! formula that fails where it should hold, and a bound that is passed, count as faults.

use super::automaton::Configuration;
use super::builder::Builder;
use super::gates::{Bit, Loop, LoopKind};
use super::integers::Integer;
use crate::lang::bit_vector::{BitVector, Logic, width};
use crate::lang::model::{Automaton, Comparison, Condition, Temporal, Type};
use crate::support::Stop;

/// After this many tries at finding the bits that never change, all assigned ones are taken to change.
const MAX_TRIES: usize = 6;
/// Counting rounds hides that a run cycles. So with a bound that can be larger than this, that is found out first.
const LONGEST_BLIND_COUNT: i128 = 1_024;

pub(super) struct Run {
    /// Whether all nodes halt, and do so in time if there is a bound.
    pub halts: Bit,
    /// Whether the run faults. This is meaningful only without a bound.
    pub faults: Bit,
    /// The last configuration. It is meaningful only where the run halts.
    pub last: Configuration,
}

/// One round, over the variables of a loop.
#[derive(Clone)]
pub(super) struct Rounds {
    pub first: Configuration,
    /// Which bits of a configuration are the loop's state.
    pub changes: Vec<bool>,
    now: Configuration,
    next: Configuration,
}

impl Rounds {
    pub fn state_bits(&self) -> usize {
        self.changes.iter().filter(|&&changes| changes).count()
    }
}

impl Builder {
    /// Compiles one round, and finds the bits that it can change. If `may_fail` is set, the fault bit is part of the
    /// state even if the automaton never faults.
    pub(super) fn rounds(&mut self, automaton: &Automaton, may_fail: bool) -> Result<Rounds, Stop> {
        let first = self.first_configuration(automaton)?;
        let first_bits = self.configuration_bits(&first);
        let assigned = automaton.assigned();
        let is_assigned_number = |index: usize| assigned[index] && automaton.variables[index].ty != Type::Identifier;
        let mut changes = self.by_variable(&first, is_assigned_number, may_fail);
        let mut tries = 0;
        loop {
            let state = self.circuit.variables(1, 0..changes.iter().filter(|&&changes| changes).count());
            let now = self.configuration_with(&first, &changes, &state);
            let next = self.round(automaton, &now)?;
            let bits = self.configuration_bits(&next);
            let seen: Vec<bool> = (0..bits.len()).map(|bit| changes[bit] || bits[bit] != first_bits[bit]).collect();
            if seen == changes {
                return Ok(Rounds { first, changes, now, next });
            }
            tries += 1;
            changes = match tries {
                MAX_TRIES => self.by_variable(&first, |index| assigned[index], seen[seen.len() - 1]),
                _ => seen,
            };
        }
    }

    fn state(&self, rounds: &Rounds, configuration: &Configuration) -> Vec<Bit> {
        let bits = self.configuration_bits(configuration).into_iter().zip(&rounds.changes);
        bits.filter(|(_, changes)| **changes).map(|(bit, _)| bit).collect()
    }

    /// Adds a loop whose state starts with the bits of `rounds`. Returns whether it gets done, and its last
    /// configuration.
    fn close(&mut self, rounds: &Rounds, definition: Loop) -> (Bit, Configuration) {
        let ends = self.circuit.add_loop(definition);
        let outputs = self.circuit.outputs(ends, rounds.state_bits());
        (ends, self.configuration_with(&rounds.first, &rounds.changes, &outputs))
    }

    /// Runs from the start until a goal or a fault. Where the goal holds, `next` must be `now`.
    fn until(&mut self, rounds: &Rounds, goal: Bit, bound: Option<&Integer>) -> Run {
        let initial = self.state(rounds, &rounds.first);
        let next = self.state(rounds, &rounds.next);
        let done = self.circuit.or(goal, rounds.now.faulted);
        let mut definition = Loop { level: 1, initial, next, done, kind: LoopKind::Open };
        match bound.map(|bound| (bound, bound.known())) {
            None => {}
            Some((_, Some(..0))) => return Run { halts: Bit::FALSE, faults: Bit::FALSE, last: rounds.first.clone() },
            // No engine could count past this type's range, so a larger bound is as good as none.
            Some((_, Some(steps))) => definition.kind = u64::try_from(steps).map_or(LoopKind::Open, LoopKind::Limited),
            Some((bound, None)) => self.add_clock(&mut definition, bound),
        }
        let (ends, last) = self.close(rounds, definition);
        Run { halts: self.circuit.and(ends, !last.faulted), faults: self.circuit.and(ends, last.faulted), last }
    }

    /// Makes a loop count its steps, and fault if it is not done at a bound that depends on the input.
    fn add_clock(&mut self, definition: &mut Loop, bound: &Integer) {
        let faulted = definition.next.len() - 1;
        let high = bound.bounds().1.max(0);
        let mut is_lost = self.circuit.compare(Comparison::Less, bound, &Integer::constant(0));
        if high > LONGEST_BLIND_COUNT {
            let ends = self.circuit.add_loop(definition.clone());
            is_lost = self.circuit.or(is_lost, !ends);
        }
        let bits = self.circuit.variables(1, faulted + 1..faulted + 1 + width(0, high));
        let bound = self.circuit.binary_form(bound);
        let clock = BitVector { bits, low: 0, high };
        let has_time = clock.compare(&mut self.circuit, Comparison::Less, &bound);
        let mut carry = self.circuit.and(!definition.done, has_time);
        let is_overdue = self.circuit.and(!definition.done, !has_time);
        definition.initial[faulted] = is_lost;
        definition.next[faulted] = self.circuit.or(definition.next[faulted], is_overdue);
        for bit in clock.bits {
            definition.initial.push(Bit::FALSE);
            definition.next.push(self.circuit.xor(bit, carry));
            carry = self.circuit.and(bit, carry);
        }
    }

    /// Compiles a whole run, which must halt within `bound` rounds if that is given.
    pub(super) fn run(&mut self, automaton: &Automaton, bound: Option<&Integer>) -> Result<Run, Stop> {
        let rounds = self.rounds(automaton, bound.is_some_and(|bound| bound.known().is_none()))?;
        let halted = self.all_halted(automaton, &rounds.now)?;
        Ok(self.until(&rounds, halted, bound))
    }

    /// Whether a run breaks a claim about when a formula holds.
    ///
    /// One loop runs until the formula first holds, and a second goes on from there for as long as it does. The second
    /// is done at a fault or at rest. If it cycles it is never done, and has then met no fault and no failure.
    pub(super) fn breaks(
        &mut self,
        automaton: &Automaton,
        condition: &Condition,
        temporal: &Temporal,
        bound: Option<&Integer>,
    ) -> Result<Bit, Stop> {
        let rounds = self.rounds(automaton, true)?;
        let holds = self.condition(condition, Some((automaton, &rounds.now)))?;
        let mut start = rounds.first.clone();
        let mut is_judged = Bit::TRUE;
        if !matches!(temporal, Temporal::Always) {
            let bits = self.configuration_bits(&rounds.now).into_iter().zip(self.configuration_bits(&rounds.next));
            let bits: Vec<Bit> = bits.map(|(now, next)| self.circuit.mux(holds, now, next)).collect();
            let waiting = Rounds { next: self.configuration_from(&rounds.now, &bits), ..rounds.clone() };
            let arrival = self.until(&waiting, holds, bound);
            if let Temporal::Reaches(_) = temporal {
                return Ok(!arrival.halts);
            }
            if let Temporal::Stays = temporal {
                is_judged = self.circuit.or(arrival.halts, arrival.faults);
            }
            start = Configuration { faulted: !arrival.halts, ..arrival.last };
        }
        let watched = Configuration { faulted: self.circuit.or(rounds.next.faulted, !holds), ..rounds.next.clone() };
        let [initial, now, next] =
            [&start, &rounds.now, &watched].map(|configuration| self.state(&rounds, configuration));
        let moves = self.circuit.differ(&now, &next);
        let done = self.circuit.or(rounds.now.faulted, !moves);
        let (ends, last) = self.close(&rounds, Loop { level: 1, initial, next, done, kind: LoopKind::Open });
        let fails_later = self.circuit.and(ends, last.faulted);
        let fails = self.circuit.or(start.faulted, fails_later);
        Ok(self.circuit.and(is_judged, fails))
    }
}

#[cfg(test)]
mod tests {
    use crate::circuit::testing::{goal, meter};
    use crate::circuit::{Gate, Program, Space};

    #[test]
    fn only_bits_that_can_change_are_state() {
        let state_bits = |round: &str| {
            let model = format!(
                "automaton a {{ state t: bool = false  register r  halt when my.t  round {{ t := true; {round} }} }}"
            );
            let program =
                Program::compile(&goal(&model, "a halts"), Space::new(5, &Default::default()), false, meter()).unwrap();
            let Gate::Loop(id) = program.circuit.gate(program.hit) else { panic!("halting is the loop's own bit") };
            program.circuit.loop_at(id).next.len()
        };
        assert_eq!(state_bits("r := my.r"), 5);
        // Node i can only go below i, which takes i rungs.
        assert_eq!(state_bits("if pick neighbor w where w.r < my.r minimizing w.r { r := w.r }"), 5 + 10);
        assert_eq!(state_bits("if pick neighbor w { r := w.r }"), 5 + 20);
    }
}
