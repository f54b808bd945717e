//! What must be refuted to show, by induction over one round, that a formula never turns false.
//!
//! The round starts from any configuration in which the formula holds, on any admitted input. All that is assumed of it
//! besides is true of every reachable one: its values are within their types, and the bits that no round changes have
//! their first values. So the induction can fail on a true claim, and never succeed on a false one.

use super::builder::Builder;
use super::gates::{Bit, Circuit};
use super::space::Space;
use crate::lang::bit_vector::Logic;
use crate::lang::model::{Automaton, Claim, Condition};
use crate::support::{Meter, Stop};

pub struct Induction {
    pub circuit: Circuit,
    pub space: Space,
    /// The number of input variables, those of the state included.
    pub variables: usize,
    /// The input is admitted, and the state is one that variables can hold.
    pub given: Bit,
    /// The formula is false at the start.
    pub fails_at_start: Bit,
    /// The formula holds, and the next round faults or makes it false.
    pub fails_in_a_round: Bit,
}

impl Induction {
    /// On all graphs of a size, so also on those of any family.
    pub fn compile(
        claim: &Claim,
        automaton: &Automaton,
        condition: &Condition,
        nodes: usize,
        meter: Meter,
    ) -> Result<Induction, Stop> {
        let mut builder = Builder::new(Circuit::new(meter), Space::new(nodes, &claim.signature));
        let (rounds, inputs) = (builder.rounds(automaton, false)?, builder.space.variable_count());
        let variables = inputs + rounds.state_bits();
        let state = builder.circuit.variables(0, inputs..variables);
        let mut now = builder.configuration_with(&rounds.first, &rounds.changes, &state);
        now.faulted = Bit::FALSE;
        let next = builder.round(automaton, &now)?;
        let mut holds = |configuration| builder.condition(condition, Some((automaton, configuration)));
        let (at_start, before, after) = (holds(&rounds.first)?, holds(&now)?, holds(&next)?);
        let mut given = builder.well_formed(&now);
        given.push(builder.connected());
        given.extend(claim.assuming.as_ref().map(|assumption| builder.condition(assumption, None)).transpose()?);
        let Builder { mut circuit, space, .. } = builder;
        let fails = circuit.or(next.faulted, !after);
        let (given, fails_in_a_round) = (circuit.all(given), circuit.and(before, fails));
        Ok(Induction { circuit, space, variables, given, fails_at_start: !at_start, fails_in_a_round })
    }
}
