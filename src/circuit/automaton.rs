//! Configurations of an automaton as bits, and one round of all nodes.

use super::builder::{Builder, Row};
use super::gates::Bit;
use super::round::{NodeCircuit, Value};
use crate::lang::bit_vector::{BitVector, Logic};
use crate::lang::model::{Automaton, Rival};
use crate::support::{MAX_EXPANSION, Stop};
use itertools::Itertools;

/// All nodes between two rounds.
#[derive(Clone)]
pub(super) struct Configuration {
    /// A row of all variables for each node. Inner variables stay at their first values.
    pub rows: Vec<Vec<Value>>,
    /// Once this is set, nothing changes any more.
    pub faulted: Bit,
}

/// What a round can do at one node.
pub(super) struct NodeResults {
    /// These are all the rows that it can take, some of them several times. They mean nothing if it can fault.
    pub rows: Vec<Vec<Value>>,
    pub faults: Bit,
}

impl NodeResults {
    /// Returns the most rows that any node has.
    pub fn most(all: &[NodeResults]) -> usize {
        all.iter().map(|node| node.rows.len()).max().unwrap_or(1)
    }

    /// Beyond the last row, this returns the last.
    pub fn row(&self, place: usize) -> &Vec<Value> {
        &self.rows[place.min(self.rows.len() - 1)]
    }
}

/// What must be the same at a node for two automata to be alike there.
struct Conduct {
    facts: Vec<Bit>,
    rows: Vec<Vec<Value>>,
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

    /// Returns a configuration in which all that can vary is free. It takes the input variables from `next` on.
    pub(super) fn any_configuration(
        &mut self,
        automaton: &Automaton,
        any_start: bool,
        next: &mut usize,
    ) -> Result<Configuration, Stop> {
        let first = self.first_configuration(automaton)?;
        let varies = automaton.varying(any_start);
        let is_state = self.by_variable(&first, |variable| varies[variable], false);
        let state = self.circuit.next_inputs(next, is_state.iter().filter(|&&is| is).count());
        Ok(self.configuration_with(&first, &is_state, &state))
    }

    /// Returns what a round can do at each node. A halted node keeps its row.
    pub(super) fn results(&mut self, automaton: &Automaton, now: &Configuration) -> Result<Vec<NodeResults>, Stop> {
        let halted = self.halted_nodes(automaton, now)?;
        let at_node = |(id, halted): (usize, Bit)| {
            let mut node = NodeCircuit::new(self, automaton, &now.rows, id);
            Ok(NodeResults { rows: node.results(!halted)?, faults: node.faults })
        };
        halted.into_iter().enumerate().map(at_node).collect()
    }

    /// Whether one of some rows has the same values as another row.
    fn is_among(&mut self, row: &[Value], rows: &[Vec<Value>]) -> Bit {
        let own = self.row_bits(row);
        let others: Vec<Vec<Bit>> = rows.iter().map(|other| self.row_bits(other)).collect();
        let are_same: Vec<Bit> = others.iter().map(|other| !self.circuit.differ(&own, other)).collect();
        self.circuit.any(are_same)
    }

    /// Whether all of some rows are among some others.
    fn are_among(&mut self, rows: &[Vec<Value>], others: &[Vec<Value>]) -> Result<Bit, Stop> {
        self.join(true, rows.len(), |this, place| this.circuit.tick().map(|()| this.is_among(&rows[place], others)))
    }

    pub(super) fn row_bits(&self, row: &[Value]) -> Vec<Bit> {
        row.iter().flat_map(|value| self.value_bits(value)).collect()
    }

    /// Says of each node whether it is running and some result of a round changes it or faults.
    pub(super) fn enabled(&mut self, automaton: &Automaton, now: &Configuration) -> Result<Vec<Bit>, Stop> {
        let mut enabled = Vec::new();
        for (id, NodeResults { rows, faults }) in self.results(automaton, now)?.into_iter().enumerate() {
            let stays = self.are_among(&rows, &now.rows[id..=id])?;
            enabled.push(self.circuit.or(!stays, faults));
        }
        Ok(enabled)
    }

    /// Says of each node whether a rival would do the same there.
    pub(super) fn alike(
        &mut self,
        automaton: &Automaton,
        rival: &Rival,
        now: &Configuration,
    ) -> Result<Vec<Bit>, Stop> {
        let own = self.conduct(automaton, automaton, now, rival.any_start)?;
        let other = self.conduct(&rival.automaton, automaton, now, rival.any_start)?;
        let mut alike = Vec::new();
        for (own, other) in own.iter().zip(&other) {
            let differs = self.circuit.differ(&own.facts, &other.facts);
            let covered = [self.are_among(&own.rows, &other.rows)?, self.are_among(&other.rows, &own.rows)?];
            alike.push(self.circuit.all([!differs, covered[0], covered[1]]));
        }
        Ok(alike)
    }

    /// Returns what an automaton does at each node of a configuration. The rows are stored as `layout` stores them.
    fn conduct(
        &mut self,
        automaton: &Automaton,
        layout: &Automaton,
        now: &Configuration,
        any_start: bool,
    ) -> Result<Vec<Conduct>, Stop> {
        let now = Configuration { rows: now.rows.iter().map(|row| self.laid_out(automaton, row)).collect(), ..*now };
        let first = self.first_configuration(automaton)?;
        let halted = self.halted_nodes(automaton, &now)?;
        let labels = 0..automaton.output_labels().len();
        let outputs: Vec<Vec<Bit>> = labels.map(|label| self.outputs_label(automaton, &now, label)).try_collect()?;
        let mut conduct = Vec::new();
        for (id, NodeResults { rows, faults }) in self.results(automaton, &now)?.into_iter().enumerate() {
            let mut facts = vec![halted[id], faults];
            facts.extend(outputs.iter().map(|nodes| self.circuit.and(halted[id], nodes[id])));
            let mut first = self.laid_out(layout, &first.rows[id]);
            let mut variables = automaton.variables.iter();
            first.retain(|_| !variables.next().is_some_and(|variable| any_start && variable.starts_anyhow()));
            facts.extend(self.row_bits(&first));
            conduct.push(Conduct { facts, rows: rows.iter().map(|row| self.laid_out(layout, row)).collect() });
        }
        Ok(conduct)
    }

    /// Returns a row with each register in the form in which an automaton stores it.
    fn laid_out(&mut self, automaton: &Automaton, row: &[Value]) -> Vec<Value> {
        let stored = |(variable, value): (usize, &Value)| match *value {
            Value::Identifier { id, defined } => {
                let id = self.ladder(id);
                Value::Identifier { id: self.as_stored(automaton, variable, id), defined }
            }
            Value::Number(_) => value.clone(),
        };
        row.iter().enumerate().map(stored).collect()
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
