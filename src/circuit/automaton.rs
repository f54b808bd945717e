//! Compiles an automaton's run into a loop, whose step is one round of all nodes.
//!
//! The loop's state is only those bits of a configuration that can change. They are found as a greatest fixpoint:
//! assume that every register's bits keep their first values, compile a round, and drop each assumption that the round
//! does not give back as the very same gate. What is left holds at the start and is kept by a round from *any* values
//! of the other bits, so by induction it holds throughout. Comparing gates can only miss a constant bit, never invent one.
//!
//! A loop's state must stay as it is once it is done. So a halted node keeps its row, and after a fault all nodes do.

use super::builder::{Builder, Row};
use super::gates::{Bit, Loop, LoopKind};
use super::round::{Node, Value};
use crate::lang::bit_vector::{BitVector, Logic};
use crate::lang::model::{Automaton, Stmt, Type};
use crate::support::Stop;
use std::rc::Rc;

/// All nodes between two rounds.
#[derive(Clone)]
pub(super) struct Configuration {
    /// A row of all variables for each node. Inner variables stay at their first values.
    pub rows: Vec<Vec<Value>>,
    /// Once this is set, nothing changes any more.
    pub faulted: Bit,
}

pub(super) struct Run {
    /// All nodes halt, in time if there is a limit.
    pub halts: Bit,
    pub faults: Bit,
    /// Meaningful only where the run halts.
    pub last: Configuration,
}

/// After this many tries at finding the bits that never change, all assigned ones are taken to change.
const MAX_TRIES: usize = 6;

impl Builder {
    pub(super) fn first_configuration(&mut self, automaton: &Automaton) -> Result<Configuration, Stop> {
        let nodes = self.nodes;
        let mut row = |node| {
            (0..automaton.variables.len()).map(|index| Node::new(self, automaton, &[], node).initial(index)).collect()
        };
        Ok(Configuration { rows: (0..nodes).map(&mut row).collect::<Result<_, _>>()?, faulted: Bit::FALSE })
    }

    fn halted_nodes(&mut self, automaton: &Automaton, configuration: &Configuration) -> Result<Vec<Bit>, Stop> {
        (0..self.nodes)
            .map(|node| Node::new(self, automaton, &configuration.rows, node).test(&automaton.halt))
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
            let mut node = Node::new(self, automaton, &configuration.rows, id);
            next.rows.push(node.step(active)?);
            let faults = node.faults;
            next.faulted = self.circuit.or(next.faulted, faults);
        }
        Ok(next)
    }

    pub(super) fn value_bits(&self, value: &Value) -> Vec<Bit> {
        match value {
            Value::Number(bit_vector) => bit_vector.bits.clone(),
            Value::Identifier { id, .. } => self.bits(*id).to_vec(),
        }
    }

    /// Every node's bits, and lastly the one for a fault.
    pub(super) fn configuration_bits(&self, configuration: &Configuration) -> Vec<Bit> {
        configuration
            .rows
            .iter()
            .flatten()
            .flat_map(|value| self.value_bits(value))
            .chain([configuration.faulted])
            .collect()
    }

    /// The inverse of [`Self::configuration_bits`], given any configuration of the same automaton.
    pub(super) fn configuration_from(&mut self, like: &Configuration, bits: &[Bit]) -> Configuration {
        let mut bits = bits.iter().copied();
        let mut value = |like: &Value| match like {
            Value::Number(bit_vector) => Value::Number(Rc::new(BitVector {
                bits: bits.by_ref().take(bit_vector.bits.len()).collect(),
                ..**bit_vector
            })),
            Value::Identifier { id, defined } => Value::Identifier {
                id: self.row(bits.by_ref().take(self.bits(*id).len()).collect()),
                defined: *defined,
            },
        };
        let rows = like.rows.iter().map(|row| row.iter().map(&mut value).collect()).collect();
        Configuration { rows, faulted: bits.next().unwrap_or(Bit::FALSE) }
    }

    /// For each of a configuration's bits, what a test says of its variable; and lastly `fault`.
    pub(super) fn by_variable(
        &self,
        configuration: &Configuration,
        test: impl Fn(usize) -> bool,
        fault: bool,
    ) -> Vec<bool> {
        let cells = configuration.rows.iter().flat_map(|row| row.iter().enumerate());
        cells.flat_map(|(variable, value)| vec![test(variable); self.value_bits(value).len()]).chain([fault]).collect()
    }

    /// A configuration with the given bits at the marked places, and the first configuration's elsewhere.
    pub(super) fn configuration_with(&mut self, first: &Configuration, marked: &[bool], bits: &[Bit]) -> Configuration {
        let mut bits = bits.iter().copied();
        let merged = self.configuration_bits(first).into_iter().zip(marked);
        let merged: Vec<Bit> =
            merged.map(|(fixed, &marked)| if marked { bits.next().unwrap_or(fixed) } else { fixed }).collect();
        self.configuration_from(first, &merged)
    }

    /// A whole run, of at most `limit` rounds.
    pub(super) fn run(&mut self, automaton: &Automaton, limit: Option<u64>) -> Result<Run, Stop> {
        let first = self.first_configuration(automaton)?;
        let first_bits = self.configuration_bits(&first);
        let mut assigned = vec![false; automaton.variables.len()];
        for stmt in Stmt::all(&automaton.round) {
            if let Stmt::Assign { variable, .. } = stmt {
                assigned[*variable] = true;
            }
        }
        let mut changes = self.by_variable(
            &first,
            |index| assigned[index] && automaton.variables[index].ty != Type::Identifier,
            false,
        );
        let mut tries = 0;
        let (now, next) = loop {
            let state = self.circuit.variables(1, 0..changes.iter().filter(|&&changes| changes).count());
            let now = self.configuration_with(&first, &changes, &state);
            let next = self.round(automaton, &now)?;
            let next = self.configuration_bits(&next);
            let seen: Vec<bool> = (0..next.len()).map(|bit| changes[bit] || next[bit] != first_bits[bit]).collect();
            if seen == changes {
                break (now, next);
            }
            tries += 1;
            changes = if tries == MAX_TRIES {
                self.by_variable(&first, |index| assigned[index], seen[seen.len() - 1])
            } else {
                seen
            };
        };
        debug_assert!(
            (0..next.len()).all(|bit| changes[bit] || next[bit] == first_bits[bit]),
            "a bit outside the state moves"
        );
        let changing = |bits: Vec<Bit>| -> Vec<Bit> {
            bits.into_iter().zip(&changes).filter(|(_, changes)| **changes).map(|(bit, _)| bit).collect()
        };
        let halted = self.all_halted(automaton, &now)?;
        let (initial, done) = (changing(first_bits), self.circuit.or(halted, now.faulted));
        let (width, kind) = (initial.len(), limit.map_or(LoopKind::Open, LoopKind::Limited));
        let ends = self.circuit.add_loop(Loop { level: 1, initial, next: changing(next), done, kind });
        let outputs = self.circuit.outputs(ends, width);
        let last = self.configuration_with(&first, &changes, &outputs);
        Ok(Run { halts: self.circuit.and(ends, !last.faulted), faults: self.circuit.and(ends, last.faulted), last })
    }

    /// A register, as a function.
    pub(super) fn register(&mut self, configuration: &Configuration, variable: usize) -> Row {
        self.function(configuration.rows.iter().map(|row| row[variable].row()))
    }

    /// For each node, whether it outputs this label.
    pub(super) fn outputs_label(
        &mut self,
        automaton: &Automaton,
        configuration: &Configuration,
        label: usize,
    ) -> Result<Vec<Bit>, Stop> {
        let Some(expr) = automaton.label_expr() else { return Ok(Vec::new()) };
        let at_node = |node| {
            let value = Node::new(self, automaton, &configuration.rows, node).value(&expr)?;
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
