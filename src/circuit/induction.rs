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
    /// True if the input is admitted, and each value of the state is of its type.
    pub given: Bit,
    /// True if the formula is false at the start.
    pub fails_at_start: Bit,
    /// True if the formula holds, and the next round faults or makes it false.
    pub fails_in_a_round: Bit,
}

impl Induction {
    /// Compiles the induction for all graphs of a size, which covers those of any family too.
    pub fn compile(
        claim: &Claim,
        automaton: &Automaton,
        condition: &Condition,
        nodes: usize,
        meter: Meter,
    ) -> Result<Induction, Stop> {
        let mut builder = Builder::new(Circuit::new(meter), Space::new(nodes, &claim.signature));
        let rounds = builder.rounds(automaton, false)?;
        let inputs = builder.space.variable_count();
        let variables = inputs + rounds.state_bits();
        let state = builder.circuit.variables(0, inputs..variables);
        let mut now = builder.configuration_with(&rounds.first, &rounds.changes, &state);
        now.faulted = Bit::FALSE;
        let next = builder.round(automaton, &now)?;
        let mut holds = |configuration| builder.condition(condition, Some((automaton, configuration)));
        let at_start = holds(&rounds.first)?;
        let before = holds(&now)?;
        let after = holds(&next)?;
        let mut given = builder.well_formed(&now);
        given.push(builder.connected());
        if let Some(assumption) = &claim.assuming {
            given.push(builder.condition(assumption, None)?);
        }
        let Builder { mut circuit, space, .. } = builder;
        let fails = circuit.or(next.faulted, !after);
        let given = circuit.all(given);
        let fails_in_a_round = circuit.and(before, fails);
        Ok(Induction { circuit, space, variables, given, fails_at_start: !at_start, fails_in_a_round })
    }
}
