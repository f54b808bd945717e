//! Configurations of an automaton as bits, and one round of all nodes.

use super::builder::{Builder, Row};
use super::gates::Bit;
use super::round::{NodeCircuit, Value};
use crate::lang::bit_vector::{BitVector, Logic};
use crate::lang::model::Automaton;
use crate::support::{MAX_EXPANSION, Stop};

/// All nodes between two rounds.
#[derive(Clone)]
pub(super) struct Configuration {
    /// A row of all variables for each node. Inner variables stay at their first values.
    pub rows: Vec<Vec<Value>>,
    /// Once this is set, nothing changes any more.
    pub faulted: Bit,
}

impl Builder {
    pub(super) fn first_configuration(&mut self, automaton: &Automaton) -> Result<Configuration, Stop> {
        let nodes = self.nodes;
        automaton.within_cases(nodes, MAX_EXPANSION, " for a circuit")?;
        let mut row = |node| {
            (0..automaton.variables.len())
                .map(|index| NodeCircuit::new(self, automaton, &[], node).initial(index))
                .collect()
        };
        Ok(Configuration { rows: (0..nodes).map(&mut row).collect::<Result<_, _>>()?, faulted: Bit::FALSE })
    }

    pub(super) fn halted_nodes(
        &mut self,
        automaton: &Automaton,
        configuration: &Configuration,
    ) -> Result<Vec<Bit>, Stop> {
        (0..self.nodes)
            .map(|node| NodeCircuit::new(self, automaton, &configuration.rows, node).test(&automaton.halt))
            .collect()
    }

    pub(super) fn all_halted(&mut self, automaton: &Automaton, configuration: &Configuration) -> Result<Bit, Stop> {
        let halted = self.halted_nodes(automaton, configuration)?;
        Ok(self.circuit.all(halted))
    }

    pub(super) fn round(
        &mut self,
        automaton: &Automaton,
        configuration: &Configuration,
    ) -> Result<Configuration, Stop> {
        let mut next = Configuration { rows: Vec::new(), faulted: configuration.faulted };
        for (id, halted) in self.halted_nodes(automaton, configuration)?.into_iter().enumerate() {
            let active = self.circuit.and(!halted, !configuration.faulted);
            let mut node = NodeCircuit::new(self, automaton, &configuration.rows, id);
            next.rows.push(node.step(active)?);
            let faults = node.faults;
            next.faulted = self.circuit.or(next.faulted, faults);
        }
        Ok(next)
    }

    pub(super) fn value_bits(&self, value: &Value) -> Vec<Bit> {
        match value {
            Value::Identifier { id, .. } => self.bits(*id).to_vec(),
            number => number.bit_vector().bits.clone(),
        }
    }

    /// Returns the bits of every node, followed by the fault bit.
    pub(super) fn configuration_bits(&self, configuration: &Configuration) -> Vec<Bit> {
        configuration
            .rows
            .iter()
            .flatten()
            .flat_map(|value| self.value_bits(value))
            .chain([configuration.faulted])
            .collect()
    }

    /// Undoes [`Self::configuration_bits`]. `like` supplies the layout, and may be any configuration of the same
    /// automaton.
    pub(super) fn configuration_from(&mut self, like: &Configuration, bits: &[Bit]) -> Configuration {
        let mut bits = bits.iter().copied();
        let mut value = |like: &Value| match like {
            Value::Number(_) => {
                let like = like.bit_vector();
                Value::Number(BitVector { bits: bits.by_ref().take(like.bits.len()).collect(), ..*like }.into())
            }
            Value::Identifier { id, defined } => Value::Identifier {
                id: self.row(bits.by_ref().take(self.bits(*id).len()).collect()),
                defined: *defined,
            },
        };
        let rows = like.rows.iter().map(|row| row.iter().map(&mut value).collect()).collect();
        Configuration { rows, faulted: bits.next().unwrap_or(Bit::FALSE) }
    }

    /// Returns a flag for each bit of a configuration: the result of `test` for the bit's variable, or `fault` for the
    /// fault bit.
    pub(super) fn by_variable(
        &self,
        configuration: &Configuration,
        test: impl Fn(usize) -> bool,
        fault: bool,
    ) -> Vec<bool> {
        let cells = configuration.rows.iter().flat_map(|row| row.iter().enumerate());
        cells.flat_map(|(variable, value)| vec![test(variable); self.value_bits(value).len()]).chain([fault]).collect()
    }

    /// Returns a copy of `first` in which `bits` fill the marked places.
    pub(super) fn configuration_with(&mut self, first: &Configuration, marked: &[bool], bits: &[Bit]) -> Configuration {
        let mut bits = bits.iter().copied();
        let merged = self.configuration_bits(first).into_iter().zip(marked);
        let merged: Vec<Bit> =
            merged.map(|(fixed, &marked)| if marked { bits.next().unwrap_or(fixed) } else { fixed }).collect();
        self.configuration_from(first, &merged)
    }

    /// Says of each node whether it is running and a round would change it or fault.
    pub(super) fn enabled(&mut self, automaton: &Automaton, configuration: &Configuration) -> Result<Vec<Bit>, Stop> {
        let mut enabled = Vec::new();
        for (id, halted) in self.halted_nodes(automaton, configuration)?.into_iter().enumerate() {
            let mut node = NodeCircuit::new(self, automaton, &configuration.rows, id);
            let next = node.step(!halted)?;
            let faults = node.faults;
            let [before, after] = [&configuration.rows[id], &next]
                .map(|row| row.iter().flat_map(|value| self.value_bits(value)).collect::<Vec<_>>());
            let changes = self.circuit.differ(&before, &after);
            enabled.push(self.circuit.or(changes, faults));
        }
        Ok(enabled)
    }

    /// Returns a register's values at all nodes, as a function.
    pub(super) fn register(&mut self, configuration: &Configuration, variable: usize) -> Row {
        self.function(configuration.rows.iter().map(|row| row[variable].row()))
    }

    /// Says of each node whether it outputs this label.
    pub(super) fn outputs_label(
        &mut self,
        automaton: &Automaton,
        configuration: &Configuration,
        label: usize,
    ) -> Result<Vec<Bit>, Stop> {
        let Some(expr) = automaton.label_expr() else { return Ok(Vec::new()) };
        let at_node = |node| {
            let value = NodeCircuit::new(self, automaton, &configuration.rows, node).value(&expr)?;
            Ok(value.bit_vector().equal(&mut self.circuit, &BitVector::constant(label as i64)))
        };
        (0..configuration.rows.len()).map(at_node).collect()
    }

    pub(super) fn all_say_yes(&mut self, decider: &Automaton, configuration: &Configuration) -> Result<Bit, Stop> {
        let yes = self.outputs_label(decider, configuration, 1)?;
        Ok(self.circuit.all(yes))
    }

    /// Whether two automata with the same output registers and labels differ in what some node outputs.
    pub(super) fn outputs_differ(
        &mut self,
        left: (&Automaton, &Configuration),
        right: (&Automaton, &Configuration),
    ) -> Result<Bit, Stop> {
        let mut outputs = |(automaton, configuration): (&Automaton, &Configuration)| {
            let mut bits = Vec::new();
            for name in left.0.output_labels() {
                let label = automaton.output_labels().iter().position(|own| *own == name).unwrap_or(0);
                bits.extend(self.outputs_label(automaton, configuration, label)?);
            }
            for register in left
                .0
                .select(|variable| variable.output)
                .filter_map(|(_, variable)| automaton.output_register(&variable.name))
            {
                for row in &configuration.rows {
                    let id = self.ladder(row[register].row());
                    bits.extend(self.bits(id).iter());
                }
            }
            Ok::<_, Stop>(bits)
        };
        let (left, right) = (outputs(left)?, outputs(right)?);
        Ok(self.circuit.differ(&left, &right))
    }
}
