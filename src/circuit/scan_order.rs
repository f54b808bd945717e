//! What must be refuted to show that the order in which `scan` reads neighbors cannot matter.
//!
//! Any order comes from any other by swaps of two neighbors in a row. So it is enough that, from any values of all
//! variables, reading two neighbors either way round gives the same: a fault both times, or equal inner variables. For an
//! automaton that only tests identifiers for equality all nodes are alike, so node 0 reading nodes 1 and 2 stands for all.

use super::builder::Builder;
use super::gates::{Bit, Circuit};
use super::round::{NodeCircuit, Value};
use super::space::Space;
use crate::lang::bit_vector::Logic;
use crate::lang::model::Automaton;
use crate::support::{Meter, Stop};

pub struct ScanSwap {
    pub circuit: Circuit,
    pub space: Space,
    /// The number of input variables, those of the state included.
    pub variables: usize,
    /// True if the variables can hold the state, and the two orders give different results from there.
    pub matters: Bit,
}

impl ScanSwap {
    /// Compiles the comparison of the two orders. The space must be that of all graphs, with at least 3 nodes.
    pub fn compile(automaton: &Automaton, space: Space, meter: Meter) -> Result<ScanSwap, Stop> {
        let mut builder = Builder::new(Circuit::new(meter), space);
        let first = builder.first_configuration(automaton)?;
        let start = builder.space.variable_count();
        let mut variables = start + builder.configuration_bits(&first).len();
        let state = builder.circuit.variables(0, start..variables);
        let now = builder.configuration_from(&first, &state);
        let mut inner = now.rows[0].clone();
        for (index, _) in automaton.select(|variable| variable.inner) {
            if let Value::Identifier { defined, .. } = &mut inner[index] {
                *defined = builder.circuit.variable(0, variables);
                variables += 1;
            }
        }
        let mut scan = |neighbors| {
            let mut node = NodeCircuit::new(&mut builder, automaton, &now.rows, 0);
            node.scan(&inner, neighbors).map(|values| (values, node.faults))
        };
        let ((one, one_faults), (other, other_faults)) = (scan([1, 2])?, scan([2, 1])?);
        let mut differences = vec![other_faults];
        for (a, b) in one.iter().zip(&other) {
            let differs = builder.circuit.differ(&builder.value_bits(a), &builder.value_bits(b));
            differences.push(match (a, b) {
                (Value::Identifier { defined, .. }, Value::Identifier { defined: other, .. }) => {
                    let differs = builder.circuit.or(differs, !*other);
                    builder.circuit.mux(*defined, differs, *other)
                }
                _ => differs,
            });
        }
        let differs = builder.circuit.any(differences);
        let mut conditions = builder.well_formed(&now);
        conditions.push(builder.circuit.mux(one_faults, !other_faults, differs));
        let matters = builder.circuit.all(conditions);
        Ok(ScanSwap { circuit: builder.circuit, space: builder.space, variables, matters })
    }
}
