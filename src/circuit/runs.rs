//! Compiles an automaton's run into a loop, whose step is one round of all nodes.
//!
//! The loop's state is only those bits of a configuration that can change. They are found as a greatest fixpoint:
//! assume that every register's bits keep their first values, compile a round, and drop each assumption that the round
//! does not give back as the very same gate. What is left holds at the start and is kept by a round from *any* values
//! of the other bits, so by induction it holds throughout. Comparing gates can only miss a constant bit, never invent one.
//!
//! A loop's state must stay as it is once it is done. So a halted node keeps its row, and after a fault all nodes do. A
//! formula that fails where it should hold, and a bound that is passed, count as faults.
//!
//! An input has one run, so a configuration has one future. A claim about the long run is therefore a claim about each
//! configuration, whose formula looks ahead with a loop of its own: `always eventually F` says that F is always still to
//! come, and `eventually always F` that the run gets to where F will never be false.

use super::automaton::Configuration;
use super::builder::Builder;
use super::gates::{Bit, Loop, LoopKind};
use super::integers::Integer;
use super::round::Value;
use crate::lang::bit_vector::{BitVector, Logic, width};
use crate::lang::model::{Automaton, Bound, Comparison, Condition, Temporal, Type, Unit};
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

/// A bound on a synchronous run.
pub(super) struct TimeLimit {
    time: Integer,
    counts_moves: bool,
}

impl TimeLimit {
    pub fn of(bound: &Bound, builder: &mut Builder) -> Result<TimeLimit, Stop> {
        Ok(TimeLimit { time: builder.bound(bound)?, counts_moves: bound.unit == Unit::Moves })
    }

    /// Returns the number of rounds that it allows, if that is the same on all inputs.
    fn known_rounds(&self) -> Option<i128> {
        self.time.known().filter(|_| !self.counts_moves)
    }
}

/// One round, over the variables of a loop.
#[derive(Clone)]
pub(super) struct Rounds {
    level: u8,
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
                return Ok(Rounds { level: 1, first, changes, now, next });
            }
            tries += 1;
            changes = match tries {
                MAX_TRIES => self.by_variable(&first, |index| assigned[index], seen[seen.len() - 1]),
                _ => seen,
            };
        }
    }

    /// Compiles the same round for a loop within that of `outer`.
    fn inner_rounds(&mut self, automaton: &Automaton, outer: &Rounds) -> Result<Rounds, Stop> {
        let level = outer.level + 1;
        let state = self.circuit.variables(level, 0..outer.state_bits());
        let now = self.configuration_with(&outer.first, &outer.changes, &state);
        Ok(Rounds { level, next: self.round(automaton, &now)?, now, ..outer.clone() })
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
    fn until(&mut self, rounds: &Rounds, goal: Bit, bound: Option<&TimeLimit>) -> Result<Run, Stop> {
        let initial = self.state(rounds, &rounds.first);
        let next = self.state(rounds, &rounds.next);
        let done = self.circuit.or(goal, rounds.now.faulted);
        let mut definition = Loop { level: 1, initial, next, done, kind: LoopKind::Open };
        match bound.map(|bound| (bound, bound.known_rounds())) {
            None => {}
            Some((_, Some(..0))) => {
                return Ok(Run { halts: Bit::FALSE, faults: Bit::FALSE, last: rounds.first.clone() });
            }
            // No engine could count past this type's range, so a larger bound is as good as none.
            Some((_, Some(steps))) => definition.kind = u64::try_from(steps).map_or(LoopKind::Open, LoopKind::Limited),
            Some((bound, None)) => {
                let cost = if bound.counts_moves { self.moves(rounds)? } else { BitVector::constant(1) };
                self.add_clock(&mut definition, &bound.time, &cost);
            }
        }
        let (ends, last) = self.close(rounds, definition);
        Ok(Run { halts: self.circuit.and(ends, !last.faulted), faults: self.circuit.and(ends, last.faulted), last })
    }

    /// Returns how many nodes a round changes.
    fn moves(&mut self, rounds: &Rounds) -> Result<BitVector<Bit>, Stop> {
        let changes = |(now, next): (&Vec<Value>, &Vec<Value>)| {
            let [now, next] = [now, next].map(|row| self.row_bits(row));
            self.circuit.differ(&now, &next)
        };
        let movers: Vec<Bit> = rounds.now.rows.iter().zip(&rounds.next.rows).map(changes).collect();
        self.circuit.binary_count(&movers)
    }

    /// Makes a loop add up the cost of its steps, and fault if it is not done within a bound.
    fn add_clock(&mut self, definition: &mut Loop, bound: &Integer, cost: &BitVector<Bit>) {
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
        let later = clock.add(&mut self.circuit, cost);
        let has_time = later.compare(&mut self.circuit, Comparison::LessEqual, &bound);
        let ticks = self.circuit.and(!definition.done, has_time);
        let is_overdue = self.circuit.and(!definition.done, !has_time);
        definition.initial[faulted] = is_lost;
        definition.next[faulted] = self.circuit.or(definition.next[faulted], is_overdue);
        for (now, later) in clock.bits.into_iter().zip(later.stored(&mut self.circuit, 0, high).bits) {
            definition.initial.push(Bit::FALSE);
            definition.next.push(self.circuit.mux(ticks, later, now));
        }
    }

    /// Compiles a whole run, which must halt within the bound if there is one.
    pub(super) fn run(&mut self, automaton: &Automaton, bound: Option<&TimeLimit>) -> Result<Run, Stop> {
        let rounds = self.rounds(automaton, bound.is_some_and(|bound| bound.known_rounds().is_none()))?;
        let halted = self.all_halted(automaton, &rounds.now)?;
        self.until(&rounds, halted, bound)
    }

    /// Runs from the start until `holds` is first true.
    fn reach(&mut self, rounds: &Rounds, holds: Bit, bound: Option<&TimeLimit>) -> Result<Run, Stop> {
        let bits = self.configuration_bits(&rounds.now).into_iter().zip(self.configuration_bits(&rounds.next));
        let bits: Vec<Bit> = bits.map(|(now, next)| self.circuit.mux(holds, now, next)).collect();
        let waiting = Rounds { next: self.configuration_from(&rounds.now, &bits), ..rounds.clone() };
        self.until(&waiting, holds, bound)
    }

    /// Whether the run from a configuration ever faults or makes `holds` false.
    ///
    /// The loop is done at a fault or at rest. If it cycles it is never done, and has then met no fault and no failure.
    fn ever_fails(&mut self, rounds: &Rounds, holds: Bit, start: &Configuration) -> Bit {
        let watched = Configuration { faulted: self.circuit.or(rounds.next.faulted, !holds), ..rounds.next.clone() };
        let [initial, now, next] =
            [start, &rounds.now, &watched].map(|configuration| self.state(rounds, configuration));
        let moves = self.circuit.differ(&now, &next);
        let done = self.circuit.or(rounds.now.faulted, !moves);
        let (ends, last) = self.close(rounds, Loop { level: rounds.level, initial, next, done, kind: LoopKind::Open });
        let fails_later = self.circuit.and(ends, last.faulted);
        self.circuit.or(start.faulted, fails_later)
    }

    /// Whether a formula has this truth now or later, or a fault comes first. It is about the configuration of `rounds`.
    fn is_ahead(
        &mut self,
        automaton: &Automaton,
        rounds: &Rounds,
        condition: &Condition,
        truth: bool,
    ) -> Result<Bit, Stop> {
        let inner = self.inner_rounds(automaton, rounds)?;
        let holds = self.condition(condition, Some((automaton, &inner.now)))?;
        Ok(self.ever_fails(&inner, holds.negated_if(truth), &rounds.now))
    }

    /// Whether a run breaks a claim about when a formula holds.
    pub(super) fn breaks(
        &mut self,
        automaton: &Automaton,
        condition: &Condition,
        temporal: &Temporal,
        bound: Option<&TimeLimit>,
    ) -> Result<Bit, Stop> {
        let rounds = &self.rounds(automaton, true)?;
        let now = Some((automaton, &rounds.now));
        Ok(match temporal {
            Temporal::Always => {
                let holds = self.condition(condition, now)?;
                self.ever_fails(rounds, holds, &rounds.first)
            }
            Temporal::Reaches(_) => {
                let holds = self.condition(condition, now)?;
                !self.reach(rounds, holds, bound)?.halts
            }
            Temporal::Stabilizes(_) | Temporal::Eventually(_) => {
                let holds = self.condition(condition, now)?;
                let arrival = self.reach(rounds, holds, bound)?;
                let kept = if matches!(temporal, Temporal::Stabilizes(_)) { holds } else { Bit::TRUE };
                self.ever_fails(rounds, kept, &Configuration { faulted: !arrival.halts, ..arrival.last })
            }
            Temporal::EventuallyAlways => {
                let will_fail = self.is_ahead(automaton, rounds, condition, false)?;
                !self.reach(rounds, !will_fail, None)?.halts
            }
            Temporal::AlwaysEventually | Temporal::Answers(_) => {
                let is_due = temporal.trigger().map_or(Ok(Bit::TRUE), |trigger| self.condition(trigger, now))?;
                let will_hold = self.is_ahead(automaton, rounds, condition, true)?;
                let holds = self.circuit.or(!is_due, will_hold);
                self.ever_fails(rounds, holds, &rounds.first)
            }
        })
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
