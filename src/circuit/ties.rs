//! What must be refuted to show that it does not matter which of several candidates a plain `pick` takes.
//!
//! A node's results then are the same for every order of the identifiers, provided that nothing else reads the order. The
//! question is about any admitted input and any values of the variables, so it covers all reachable configurations.

use super::automaton::Configuration;
use super::builder::Builder;
use super::gates::Bit;
use super::program::Program;
use super::round::NodeCircuit;
use super::space::Space;
use crate::lang::model::{Automaton, Goal};
use crate::support::{Meter, Stop};

pub struct Ties {
    /// Its hits are the inputs and states in which a tie matters.
    pub program: Program,
    /// The number of input variables, those of the state included.
    pub variables: usize,
}

impl Ties {
    /// Compiles the question for one of a goal's automata. The space must have no variables for the order.
    pub fn compile(goal: &Goal, automaton: &Automaton, space: Space, meter: Meter) -> Result<Ties, Stop> {
        let mut variables = space.variable_count();
        let program = Program::with_hit(goal, space, false, meter, |builder| {
            let now = builder.any_configuration(automaton, true, &mut variables)?;
            let mut conditions = builder.well_formed(&now);
            conditions.push(builder.tie_matters(automaton, &now)?);
            Ok(builder.circuit.all(conditions))
        })?;
        Ok(Ties { program, variables })
    }
}

impl Builder {
    fn tie_matters(&mut self, automaton: &Automaton, now: &Configuration) -> Result<Bit, Stop> {
        let mut at_nodes = Vec::new();
        for (id, halted) in self.halted_nodes(automaton, now)?.into_iter().enumerate() {
            at_nodes.push(NodeCircuit::new(self, automaton, &now.rows, id).tie_matters(!halted)?);
        }
        Ok(self.circuit.any(at_nodes))
    }
}
