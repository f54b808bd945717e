//! Compiles an automaton's run into a loop.

use super::gates::{Bit, Loop, LoopKind};
use super::identifiers::{Builder, Row};
use super::round::{Node, Value};
use crate::limits::Stop;
use crate::model::{Automaton, Stmt, Type};
use crate::word::{Logic, Word};
use std::rc::Rc;

/// All nodes between two rounds.
#[derive(Clone)]
pub(super) struct Network {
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
    pub last: Network,
}

/// After this many tries at finding the bits that never change, all assigned ones are taken to change.
const MAX_TRIES: usize = 6;

impl Builder {
    pub(super) fn first_network(&mut self, automaton: &Automaton) -> Result<Network, Stop> {
        let nodes = self.nodes;
        let mut row = |node| {
            (0..automaton.variables.len()).map(|index| Node::new(self, automaton, &[], node).initial(index)).collect()
        };
        Ok(Network { rows: (0..nodes).map(&mut row).collect::<Result<_, _>>()?, faulted: Bit::FALSE })
    }

    fn halted_nodes(&mut self, automaton: &Automaton, network: &Network) -> Result<Vec<Bit>, Stop> {
        (0..self.nodes).map(|node| Node::new(self, automaton, &network.rows, node).test(&automaton.halt)).collect()
    }

    pub(super) fn all_halted(&mut self, automaton: &Automaton, network: &Network) -> Result<Bit, Stop> {
        let halted = self.halted_nodes(automaton, network)?;
        Ok(self.circuit.all(halted))
    }

    pub(super) fn round(&mut self, automaton: &Automaton, network: &Network) -> Result<Network, Stop> {
        let mut next = Network { rows: Vec::new(), faulted: network.faulted };
        for (id, halted) in self.halted_nodes(automaton, network)?.into_iter().enumerate() {
            let active = self.circuit.and(!halted, !network.faulted);
            let mut node = Node::new(self, automaton, &network.rows, id);
            next.rows.push(node.step(active)?);
            let faults = node.faults;
            next.faulted = self.circuit.or(next.faulted, faults);
        }
        Ok(next)
    }

    pub(super) fn value_bits(&self, value: &Value) -> Vec<Bit> {
        match value {
            Value::Number(word) => word.bits.clone(),
            Value::Identifier { id, .. } => self.bits(*id).to_vec(),
        }
    }

    /// Every node's bits, and lastly the one for a fault.
    pub(super) fn network_bits(&self, network: &Network) -> Vec<Bit> {
        network.rows.iter().flatten().flat_map(|value| self.value_bits(value)).chain([network.faulted]).collect()
    }

    /// The inverse of [`Self::network_bits`], given any network of the same automaton.
    pub(super) fn network_from(&mut self, like: &Network, bits: &[Bit]) -> Network {
        let mut bits = bits.iter().copied();
        let mut value = |like: &Value| match like {
            Value::Number(word) => {
                Value::Number(Rc::new(Word { bits: bits.by_ref().take(word.bits.len()).collect(), ..**word }))
            }
            Value::Identifier { defined, .. } => {
                Value::Identifier { id: self.row(bits.by_ref().take(self.nodes - 1).collect()), defined: *defined }
            }
        };
        let rows = like.rows.iter().map(|row| row.iter().map(&mut value).collect()).collect();
        Network { rows, faulted: bits.next().unwrap_or(Bit::FALSE) }
    }

    /// For each of a network's bits, what a test says of its variable; and lastly `fault`.
    pub(super) fn by_variable(&self, network: &Network, test: impl Fn(usize) -> bool, fault: bool) -> Vec<bool> {
        let cells = network.rows.iter().flat_map(|row| row.iter().enumerate());
        cells.flat_map(|(variable, value)| vec![test(variable); self.value_bits(value).len()]).chain([fault]).collect()
    }

    /// A network with the given bits at the marked places, and the first network's elsewhere.
    pub(super) fn network_with(&mut self, first: &Network, marked: &[bool], bits: &[Bit]) -> Network {
        let mut bits = bits.iter().copied();
        let merged = self.network_bits(first).into_iter().zip(marked);
        let merged: Vec<Bit> =
            merged.map(|(fixed, &marked)| if marked { bits.next().unwrap_or(fixed) } else { fixed }).collect();
        self.network_from(first, &merged)
    }

    /// Only bits that can change are the loop's state. They are found by assuming that a register's
    /// bits keep their first values, and dropping each assumption that one round does not bear out.
    pub(super) fn run(&mut self, automaton: &Automaton, limit: Option<u64>) -> Result<Run, Stop> {
        let first = self.first_network(automaton)?;
        let first_bits = self.network_bits(&first);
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
            let now = self.network_with(&first, &changes, &state);
            let next = self.round(automaton, &now)?;
            let next = self.network_bits(&next);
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
        let changing = |bits: Vec<Bit>| -> Vec<Bit> {
            bits.into_iter().zip(&changes).filter(|(_, changes)| **changes).map(|(bit, _)| bit).collect()
        };
        let halted = self.all_halted(automaton, &now)?;
        let (initial, done) = (changing(first_bits), self.circuit.or(halted, now.faulted));
        let (width, kind) = (initial.len(), limit.map_or(LoopKind::Open, LoopKind::Limited));
        let ends = self.circuit.add_loop(Loop { level: 1, initial, next: changing(next), done, kind });
        let outputs = self.circuit.outputs(ends, width);
        let last = self.network_with(&first, &changes, &outputs);
        Ok(Run { halts: self.circuit.and(ends, !last.faulted), faults: self.circuit.and(ends, last.faulted), last })
    }

    /// A register, as a function.
    pub(super) fn register(&mut self, network: &Network, variable: usize) -> Row {
        self.function(network.rows.iter().map(|row| row[variable].row()))
    }

    /// For each node, whether it outputs this label.
    pub(super) fn outputs_label(
        &mut self,
        automaton: &Automaton,
        network: &Network,
        label: usize,
    ) -> Result<Vec<Bit>, Stop> {
        let Some(expr) = automaton.label_expr() else { return Ok(Vec::new()) };
        let at_node = |node| {
            let value = Node::new(self, automaton, &network.rows, node).value(&expr)?;
            Ok(value.word().equal(&mut self.circuit, &Word::constant(label as i64)))
        };
        (0..network.rows.len()).map(at_node).collect()
    }

    pub(super) fn all_say_yes(&mut self, decider: &Automaton, network: &Network) -> Result<Bit, Stop> {
        let yes = self.outputs_label(decider, network, 1)?;
        Ok(self.circuit.all(yes))
    }

    /// Whether two automata with the same output registers and labels differ in what some node outputs.
    pub(super) fn outputs_differ(
        &mut self,
        left: (&Automaton, &Network),
        right: (&Automaton, &Network),
    ) -> Result<Bit, Stop> {
        let mut outputs = |(automaton, network): (&Automaton, &Network)| {
            let mut bits = Vec::new();
            for name in left.0.output_labels() {
                let label = automaton.output_labels().iter().position(|own| *own == name).unwrap_or(0);
                bits.extend(self.outputs_label(automaton, network, label)?);
            }
            for register in left
                .0
                .select(|variable| variable.output)
                .filter_map(|(_, variable)| automaton.output_register(&variable.name))
            {
                let function = self.register(network, register);
                bits.extend(self.bits(function).iter());
            }
            Ok::<_, Stop>(bits)
        };
        let (left, right) = (outputs(left)?, outputs(right)?);
        Ok(self.circuit.differ(&left, &right))
    }
}
