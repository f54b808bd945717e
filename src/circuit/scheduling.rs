//! One step of a scheduler, as gates.

use super::builder::Builder;
use super::gates::{Bit, Circuit};
use crate::lang::bit_vector::Logic;
use crate::lang::model::Scheduler;
use itertools::Itertools;

/// The rules by which a scheduler chooses the movers, on the graphs of one size.
#[derive(Clone)]
pub struct Scheduling {
    scheduler: Scheduler,
    nodes: usize,
    /// The pairs of nodes that must not move together where their bit is true.
    conflicts: Vec<([usize; 2], Bit)>,
}

/// The result of a step.
pub struct Stepped {
    pub state: Vec<Bit>,
    /// For each node, whether it moves.
    pub movers: Vec<Bit>,
    /// Whether the scheduler may choose these movers. In each configuration, it may make some choice.
    pub is_allowed: Bit,
}

impl Builder {
    pub(super) fn scheduling(&mut self, scheduler: Scheduler) -> Scheduling {
        let pairs = (0..self.nodes).array_combinations();
        let conflicts = match scheduler {
            Scheduler::LocallyCentral => pairs.map(|[a, b]| ([a, b], self.edge(a, b))).collect(),
            Scheduler::Synchronous | Scheduler::Central | Scheduler::Distributed => Vec::new(),
        };
        Scheduling { scheduler, nodes: self.nodes, conflicts }
    }
}

impl Scheduling {
    /// Returns how many bits say who moves in a step: one for each node, or none if the scheduler has no choice.
    pub fn mover_bits(&self) -> usize {
        if self.scheduler.is_lockstep() { 0 } else { self.nodes }
    }

    /// Returns a node's row of a state. All rows have the same width.
    pub fn row<'s>(&self, state: &'s [Bit], node: usize) -> &'s [Bit] {
        let width = state.len() / self.nodes;
        &state[node * width..][..width]
    }

    /// Says of each node whether one of some states has another row for it than `now`.
    pub fn enabled(&self, circuit: &mut Circuit, now: &[Bit], results: &[Vec<Bit>]) -> Vec<Bit> {
        let is_enabled = |node| {
            let changes = results.iter().map(|next| circuit.differ(self.row(now, node), self.row(next, node)));
            let changes = changes.collect_vec();
            circuit.any(changes)
        };
        (0..self.nodes).map(is_enabled).collect()
    }

    /// Returns the state in which each node has taken any one of its results. There are
    /// [`Transitions::choice_bits`](super::Transitions::choice_bits) free `choices`.
    pub fn any_result(&self, circuit: &mut Circuit, results: &[Vec<Bit>], choices: &[Bit]) -> Vec<Bit> {
        let mut state = Vec::new();
        for node in 0..self.nodes {
            let mut rows = results.iter().map(|result| self.row(result, node)).unique();
            let mut row = rows.next().unwrap_or_default().to_vec();
            for (other, &takes_it) in rows.zip(self.row(choices, node)) {
                row.iter_mut().zip(other).for_each(|(bit, &other)| *bit = circuit.mux(takes_it, other, *bit));
            }
            state.extend(row);
        }
        state
    }

    /// Lets the movers take their rows from `next`. Only enabled nodes may move, and one must unless the run is at rest.
    pub fn step(&self, circuit: &mut Circuit, now: &[Bit], next: &[Bit], enabled: &[Bit], movers: &[Bit]) -> Stepped {
        if self.scheduler.is_lockstep() {
            return Stepped { state: next.into(), movers: enabled.into(), is_allowed: Bit::TRUE };
        }
        let mut state = Vec::new();
        let mut rules = Vec::new();
        let mut some_move = Bit::FALSE;
        for (node, &moves) in movers.iter().enumerate() {
            rules.push(circuit.or(!moves, enabled[node]));
            if self.scheduler.is_sequential() {
                rules.push(!circuit.and(moves, some_move));
            }
            some_move = circuit.or(some_move, moves);
            let cells = self.row(now, node).iter().zip(self.row(next, node));
            state.extend(cells.map(|(&old, &new)| circuit.mux(moves, new, old)));
        }
        rules.extend(self.conflicts.iter().map(|&([a, b], applies)| !circuit.all([applies, movers[a], movers[b]])));
        let some_enabled = circuit.any(enabled.iter().copied());
        rules.push(circuit.or(!some_enabled, some_move));
        Stepped { state, movers: movers.into(), is_allowed: circuit.all(rules) }
    }
}
