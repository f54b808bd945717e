//! One configuration of a run as gates, and the step from it, with fresh variables for all that is chosen.

use crate::circuit::{Bit, Circuit, Liveness, StateFacts, Stepped, Transitions};
use crate::engine::sat::Prover;
use crate::lang::bit_vector::Logic;
use crate::support::Stop;

/// What must be remembered of a run's past in order to judge it.
#[derive(Clone)]
pub(super) struct History {
    had_arrived: Bit,
    waited: Bit,
    /// For each node, whether the present round was still waiting for it after the last step.
    owed: Vec<Bit>,
}

impl History {
    pub fn at_start(system: &Transitions) -> History {
        let waited = if system.liveness == Liveness::AfterTriggers { Bit::FALSE } else { system.must_arrive };
        History { had_arrived: Bit::FALSE, waited, owed: vec![Bit::FALSE; system.nodes] }
    }

    pub fn bits(&self) -> Vec<Bit> {
        [&[self.had_arrived, self.waited], &self.owed[..]].concat()
    }

    /// Undoes [`Self::bits`].
    pub fn from_bits(bits: &[Bit]) -> History {
        History { had_arrived: bits[0], waited: bits[1], owed: bits[2..].into() }
    }
}

pub(super) struct Frame {
    pub state: Vec<Bit>,
    pub facts: StateFacts,
    pub enabled: Vec<Bit>,
    /// Whether the configuration is bad, or the step to it was a relapse.
    pub fails: Bit,
    /// Whether the run must arrive, and has not done so since. With [`Liveness::ForGood`], that is always so.
    pub waits: Bit,
    /// Whether the next step would begin a round.
    pub is_between_rounds: Bit,
    owed: Vec<Bit>,
}

pub(super) fn fresh_bits(prover: &mut Prover, count: usize) -> Result<Vec<Bit>, Stop> {
    prover.fresh_ladders(&vec![1; count])
}

/// Returns the normal start, with fresh variables in the cells that can start anyhow.
pub(super) fn fresh_start(system: &Transitions, prover: &mut Prover) -> Result<Vec<Bit>, Stop> {
    let mut state = system.first.clone();
    for cell in system.cells.iter().filter(|cell| cell.is_free) {
        state[cell.bits.clone()].copy_from_slice(&fresh_bits(prover, cell.bits.len())?);
    }
    Ok(state)
}

impl Frame {
    pub fn new(
        system: &Transitions,
        circuit: &mut Circuit,
        state: Vec<Bit>,
        focus: &[Bit],
        history: &History,
    ) -> Result<Frame, Stop> {
        let facts = system.at(circuit, &state, focus)?;
        let enabled = system.scheduling.enabled(circuit, &state, &facts.results);
        let relapses = circuit.all([Bit::of(system.must_stay), history.had_arrived, !facts.has_arrived]);
        let is_due = circuit.or(history.waited, facts.is_trigger);
        let waits =
            if system.liveness == Liveness::ForGood { Bit::TRUE } else { circuit.and(is_due, !facts.has_arrived) };
        let owed: Vec<Bit> = history.owed.iter().zip(&enabled).map(|(&owed, &is)| circuit.and(owed, is)).collect();
        let is_between_rounds = !circuit.any(owed.iter().copied());
        Ok(Frame { fails: circuit.or(facts.is_bad, relapses), state, facts, enabled, waits, is_between_rounds, owed })
    }

    /// Returns any step from here, and the history after it. A run at rest repeats its configuration.
    pub fn step(&self, system: &Transitions, prover: &mut Prover) -> Result<(Stepped, History), Stop> {
        let movers = fresh_bits(prover, system.scheduling.mover_bits())?;
        let choices = fresh_bits(prover, system.choice_bits())?;
        let circuit = &mut prover.circuit;
        let next = system.scheduling.any_result(circuit, &self.facts.results, &choices);
        let step = system.scheduling.step(circuit, &self.state, &next, &self.enabled, &movers);
        let is_owed = |node: usize| {
            let before = circuit.mux(self.is_between_rounds, self.enabled[node], self.owed[node]);
            circuit.all([Bit::of(system.has_rounds()), before, !step.movers[node]])
        };
        let owed = (0..system.nodes).map(is_owed).collect();
        let had_arrived = if system.must_stay { self.facts.has_arrived } else { Bit::FALSE };
        Ok((step, History { had_arrived, waited: self.waits, owed }))
    }
}
