//! Turns liveness into safety, by counting how long a run waits (Claessen and Sörensson, 2012).
//!
//! The monitor is the transition system with a clock. While a run waits, the clock ticks whenever a round begins or,
//! without fairness, at each step. For `eventually always`, a tick also needs the formula to have been false since the
//! last one. When the run stops waiting, the clock is reset.
//!
//! A run that refutes the claim for ever makes the clock tick for ever, since a fair run has endlessly many rounds. So if
//! the clock never gets to some limit, and no run fails or is late, the claim holds. Conversely there are finitely many
//! states, and a loop with a tick refutes the claim. So if the claim holds, there is such a limit.

use super::frame::{Frame, History, fresh_bits, fresh_start};
use crate::circuit::{Bit, Circuit, Liveness, Transitions};
use crate::engine::sat::Prover;
use crate::lang::bit_vector::{BitVector, Logic};
use crate::lang::model::Comparison;
use crate::support::Stop;

/// Some bits of the monitor's state, each by its place and with a value.
pub(super) type Literals = Vec<(usize, bool)>;

/// One step of the monitor, as gates. A *reset* is a step from nowhere to a start.
pub(super) struct Monitor {
    /// The input, the focus, the configuration, the history and the clock. A longer clock only adds bits at the end.
    pub now: Vec<Bit>,
    pub next: Vec<Bit>,
    pub resets: Bit,
    /// Whether the state is well formed.
    pub is_state: Bit,
    /// Whether `next` is a start after a reset, and else follows from `now` by a step that counts.
    pub is_step: Bit,
    /// Whether the run fails or is late, which refutes the claim.
    pub is_wrong: Bit,
    /// Whether the clock is at its limit.
    pub overflows: Bit,
}

/// Returns whether a state has all of some literals.
pub(super) fn has_all(circuit: &mut Circuit, state: &[Bit], literals: &Literals) -> Bit {
    circuit.all(literals.iter().map(|&(place, value)| state[place].negated_if(!value)))
}

impl Monitor {
    pub fn new(system: &Transitions, prover: &mut Prover, inputs: &[Bit], limit: usize) -> Result<Monitor, Stop> {
        let first_history = History::at_start(system).bits();
        let focus = fresh_bits(prover, system.focus_bits())?;
        let state = fresh_bits(prover, system.first.len())?;
        let history = fresh_bits(prover, first_history.len())?;
        // Whether the formula has been false since the last tick.
        let has_strayed = fresh_bits(prover, 1)?[0];
        // Bit k says that the clock is above k.
        let clock = fresh_bits(prover, limit)?;
        let resets = fresh_bits(prover, 1)?[0];
        let start = fresh_start(system, prover)?;
        let frame = Frame::new(system, &mut prover.circuit, state.clone(), &focus, &History::from_bits(&history))?;
        let (step, next_history) = frame.step(system, prover)?;
        let circuit = &mut prover.circuit;

        let may_tick = if system.liveness == Liveness::ForGood { has_strayed } else { Bit::TRUE };
        let ticks = circuit.and(frame.is_between_rounds, may_tick);
        let still_strayed = circuit.and(has_strayed, !ticks);
        let mut stepped =
            [step.state, next_history.bits(), vec![circuit.or(still_strayed, !frame.facts.has_arrived)]].concat();
        let at_least = [&[Bit::TRUE], &clock[..]].concat();
        for time in 0..limit {
            let is_above = circuit.any_pair([(at_least[time + 1], Bit::TRUE), (at_least[time], ticks)]);
            stepped.push(circuit.and(frame.waits, is_above));
        }

        let at_start = system.at(circuit, &start, &focus)?;
        let started = [start, first_history, vec![Bit::FALSE; 1 + limit]].concat();
        let moved = started.iter().zip(stepped).map(|(&started, stepped)| circuit.mux(resets, started, stepped));
        let next = inputs.iter().chain(&focus).copied().chain(moved).collect();

        let names_a_node = circuit.is_ladder(&focus);
        let is_clock = circuit.is_ladder(&clock);
        let is_state = circuit.all([frame.facts.is_well_formed, names_a_node, is_clock]);
        let is_start = circuit.all([at_start.is_well_formed, at_start.may_start, names_a_node]);
        let has_ended = circuit.and(Bit::of(system.ends_on_arrival), frame.facts.has_arrived);
        let goes_on = circuit.all([is_state, step.is_allowed, !frame.fails, !has_ended]);

        let mut has_no_time = Bit::FALSE;
        for (time, &is_reached) in at_least.iter().enumerate() {
            let Some(bound) = &system.bound else { break };
            let is_due = bound.compare(circuit, Comparison::LessEqual, &BitVector::constant(time as i128));
            has_no_time = circuit.any_pair([(has_no_time, Bit::TRUE), (is_reached, is_due)]);
        }
        let is_late = circuit.all([frame.waits, frame.is_between_rounds, has_no_time]);
        Ok(Monitor {
            now: [inputs, &focus, &state, &history, &[has_strayed], &clock].concat(),
            next,
            resets,
            is_state,
            is_step: circuit.mux(resets, is_start, goes_on),
            is_wrong: circuit.or(frame.fails, is_late),
            overflows: at_least[limit],
        })
    }

    /// Returns two bits. If neither can be true, then no run ever has all the literals of one of the `excluded`, and so
    /// none is wrong or overflows.
    pub fn objections(&self, circuit: &mut Circuit, excluded: &[Literals]) -> [Bit; 2] {
        let [is_out, gets_out] = [&self.now, &self.next].map(|state| {
            let matches: Vec<Bit> = excluded.iter().map(|literals| has_all(circuit, state, literals)).collect();
            circuit.any(matches)
        });
        let is_unsafe = circuit.or(self.is_wrong, self.overflows);
        let begins_inside = circuit.or(self.resets, !is_out);
        [circuit.all([self.is_state, !is_out, is_unsafe]), circuit.all([self.is_step, begins_inside, gets_out])]
    }
}
