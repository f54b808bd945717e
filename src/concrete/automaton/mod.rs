//! Runs an automaton round by round, until it halts, faults or repeats itself.

mod schedule;

use super::round::{Fault, NodeView};
use super::{Outcome, Structure, is_checkpoint};
use crate::lang::model::{Automaton, Execution, Expr, Schedule};
use crate::support::{Meter, Stop, cost};
use std::cell::Cell;

/// Sorting one node costs about as much as looking at this many in order.
const NODES_PER_SORTED_NODE: usize = 32;

/// With more cells than this, the rows that the next few nodes will read are fetched ahead.
const CACHED_CELLS: usize = 1 << 16;
const FETCHED_NODES: usize = 16;

/// The state of all nodes between two rounds.
#[derive(Clone)]
pub struct Configuration<'a> {
    pub automaton: &'a Automaton,
    structure: &'a Structure<'a>,
    schedule: &'a Schedule,
    /// The number of rounds so far or, under a scheduler, of steps.
    pub rounds: u64,
    /// Under a scheduler, the nodes of the last step, or of the one that faulted.
    pub moved: Vec<usize>,
    /// A row for each node. Inner variables stay at their first values.
    rows: Vec<i64>,
    halted: Vec<bool>,
    running: usize,
    /// The running nodes that saw a change in the last round; any other would repeat its last move.
    awake: Vec<usize>,
    /// Scratch space, which is all false between rounds.
    is_woken: Vec<bool>,
    /// The cells that the last round changed, with their old values.
    changes: Vec<(usize, i64)>,
    cost_per_neighbor: u64,
    /// The work on ranges that [`Self::next_row`] has done, and that no meter has been charged for yet.
    uncharged: Cell<u64>,
}

#[derive(Clone, Debug)]
pub enum Ending {
    Halted,
    /// The run repeats itself for ever. A run at rest has the period 1.
    Diverged {
        period: u64,
    },
    Faulted(Fault),
    /// The run was cut short before it ended.
    Overran,
}

pub struct Run<'a> {
    pub ending: Ending,
    pub last: Configuration<'a>,
}

impl<'a> Configuration<'a> {
    /// Returns the configuration before the first round of an execution.
    pub fn new(automaton: &'a Automaton, structure: &'a Structure<'a>, execution: &'a Execution) -> Configuration<'a> {
        let mut rows = Vec::new();
        for id in 0..structure.graph.nodes() {
            let node = NodeView::new(automaton, structure, &[], id);
            rows.extend((0..automaton.variables.len()).map(|variable| node.initial(variable)));
        }
        for (variable, values) in execution.start.iter().flat_map(|start| &start.columns) {
            let cells = rows.iter_mut().skip(*variable).step_by(automaton.variables.len());
            cells.zip(values).for_each(|(cell, &value)| *cell = value);
        }
        Configuration { schedule: &execution.schedule, ..Configuration::from_rows(automaton, structure, rows) }
    }

    pub(super) fn from_rows(
        automaton: &'a Automaton,
        structure: &'a Structure<'a>,
        rows: Vec<i64>,
    ) -> Configuration<'a> {
        let nodes = 0..structure.graph.nodes();
        let halts = |id| NodeView::new(automaton, structure, &rows, id).value(&automaton.halt) == 1;
        let halted: Vec<bool> = nodes.clone().map(halts).collect();
        let awake: Vec<usize> = nodes.filter(|&id| !halted[id]).collect();
        let running = awake.len();
        let cost_per_neighbor = 20 + automaton.size();
        Configuration {
            automaton,
            structure,
            schedule: &Execution::normal().schedule,
            rounds: 0,
            moved: Vec::new(),
            rows,
            is_woken: vec![false; halted.len()],
            halted,
            running,
            awake,
            changes: Vec::new(),
            cost_per_neighbor,
            uncharged: Cell::new(0),
        }
    }

    /// Returns a row of all variables for each node.
    pub fn rows(&self) -> &[i64] {
        &self.rows
    }

    /// Returns a variable's value at each node.
    pub fn column(&self, variable: usize) -> impl Iterator<Item = i64> + '_ {
        self.rows.iter().copied().skip(variable).step_by(self.automaton.variables.len())
    }

    /// Returns a variable's value at each node, as a trace shows it. An inner variable has the value that the next scan
    /// would leave in it or, if that scan faults, its value until then.
    pub fn shown_column(&self, variable: usize) -> Vec<i64> {
        if !self.automaton.variables[variable].inner {
            return self.column(variable).collect();
        }
        let scanned = |id: usize| {
            let mut node = NodeView::new(self.automaton, self.structure, &self.rows, id);
            let width = self.automaton.variables.len();
            let _ = node.scan(&self.rows[id * width..][..width]);
            node.inner[variable]
        };
        (0..self.halted.len()).map(scanned).collect()
    }

    /// Returns the node that a register holds at each node.
    pub fn register(&self, variable: usize) -> Vec<usize> {
        self.column(variable).map(|node| node as usize).collect()
    }

    /// Returns the nodes that have not halted.
    pub fn running_nodes(&self) -> Vec<usize> {
        (0..self.halted.len()).filter(|&id| !self.halted[id]).collect()
    }

    /// Returns the row that a round would give a node, or `None` if the node has halted or would stay as it is.
    pub(super) fn next_row(&self, id: usize) -> Option<Result<Vec<i64>, Fault>> {
        let old = &self.rows[id * self.automaton.variables.len()..][..self.automaton.variables.len()];
        let mut row = (!self.halted[id]).then(|| old.to_vec())?;
        let mut node = NodeView::new(self.automaton, self.structure, &self.rows, id);
        let stepped = node.step(&mut row);
        self.uncharged.set(self.uncharged.get() + cost::OPERAND * node.cases.get());
        match stepped {
            Ok(()) => (row != old).then_some(Ok(row)),
            Err(fault) => Some(Err(fault)),
        }
    }

    /// Returns what one node's round is charged, together with any work that is still owed.
    pub(super) fn cost_at(&self, id: usize) -> u64 {
        self.cost_per_neighbor * (1 + self.structure.graph.neighbors(id).len() as u64) + self.uncharged.take()
    }

    /// Whether a node is running, and a round would change it or fault.
    pub fn is_enabled(&self, id: usize) -> bool {
        self.next_row(id).is_some()
    }

    fn value_at(&self, id: usize, expr: &Expr) -> i128 {
        NodeView::new(self.automaton, self.structure, &self.rows, id).value(expr)
    }

    /// Returns each node's index into the automaton's output labels. The list is empty if there are no such labels.
    pub fn labels(&self) -> Vec<usize> {
        let at_each_node = |label| (0..self.halted.len()).map(|id| self.value_at(id, &label) as usize).collect();
        self.automaton.label_expr().map(at_each_node).unwrap_or_default()
    }

    /// Returns each node's output label. The list is empty if the automaton has no output labels.
    pub fn label_names(&self) -> Vec<String> {
        let names = self.automaton.output_labels();
        self.labels().into_iter().map(|label| names[label].clone()).collect()
    }

    /// Moves the nodes that are awake, and wakes those that see a change.
    fn step(&mut self, meter: &mut Meter) -> Result<Option<Fault>, Stop> {
        let width = self.automaton.variables.len();
        let graph = self.structure.graph;
        let mut row = vec![0; width];
        let mut moved = Vec::new();
        self.changes.clear();
        for (position, &id) in self.awake.iter().enumerate() {
            if position % FETCHED_NODES == 0 && self.rows.len() > CACHED_CELLS {
                // These loads do not wait for each other, so their cache misses overlap.
                let seen = self.awake[position..].iter().take(FETCHED_NODES).flat_map(|&id| graph.neighbors(id));
                std::hint::black_box(
                    seen.fold(0, |all, node| all ^ self.rows[node * width] ^ self.rows[(node + 1) * width - 1]),
                );
            }
            meter.spend(self.cost_at(id))?;
            let old = &self.rows[id * width..][..width];
            row.copy_from_slice(old);
            let mut node = NodeView::new(self.automaton, self.structure, &self.rows, id);
            if let Err(fault) = node.step(&mut row) {
                return Ok(Some(fault));
            }
            meter.spend(cost::OPERAND * node.cases.get())?;
            if row != old {
                moved.push(id);
                self.changes.extend((0..width).filter(|&at| row[at] != old[at]).map(|at| (id * width + at, row[at])));
            }
        }
        for (cell, value) in &mut self.changes {
            std::mem::swap(&mut self.rows[*cell], value);
        }
        self.awake.clear();
        for id in moved {
            self.halted[id] = self.value_at(id, &self.automaton.halt) == 1;
            self.running -= usize::from(self.halted[id]);
            let woken = [&id].into_iter().chain(graph.neighbors(id));
            self.awake.extend(woken.filter(|&&node| !std::mem::replace(&mut self.is_woken[node], true)));
        }
        if self.awake.len() > self.halted.len() / NODES_PER_SORTED_NODE {
            self.awake.clear();
            self.awake.extend((0..self.halted.len()).filter(|&id| self.is_woken[id]));
        } else {
            self.awake.sort_unstable();
        }
        self.awake.iter().for_each(|&id| self.is_woken[id] = false);
        self.awake.retain(|&id| !self.halted[id]);
        self.rounds += 1;
        Ok(None)
    }

    /// Runs to the end, or for at most `limit` rounds, showing `watch` the start and each round.
    pub fn run(
        self,
        limit: Option<u64>,
        meter: &mut Meter,
        watch: &mut dyn FnMut(&Configuration),
    ) -> Result<Run<'a>, Stop> {
        self.run_while(meter, &mut |now, _| {
            watch(now);
            Ok(limit != Some(now.rounds))
        })
    }

    /// Runs to the end, or until `goes_on` returns false. It is called at the start and after each round, including the
    /// round that closes a cycle.
    pub fn run_while(
        mut self,
        meter: &mut Meter,
        goes_on: &mut dyn FnMut(&Configuration, &mut Meter) -> Result<bool, Stop>,
    ) -> Result<Run<'a>, Stop> {
        if !matches!(self.schedule, Schedule::Synchronous) {
            return Ok(Run { ending: self.follow_schedule(meter, goes_on)?, last: self });
        }
        let mut saved = self.rows.clone();
        let mut saved_round = 0;
        let mut differences = 0usize;
        let mut is_wanted = goes_on(&self, meter)?;
        let ending = loop {
            if self.running == 0 {
                break Ending::Halted;
            }
            if !is_wanted {
                break Ending::Overran;
            }
            if let Some(fault) = self.step(meter)? {
                break Ending::Faulted(fault);
            }
            is_wanted = goes_on(&self, meter)?;
            for &(cell, old) in &self.changes {
                differences += usize::from(self.rows[cell] != saved[cell]);
                differences -= usize::from(old != saved[cell]);
            }
            if self.changes.is_empty() || differences == 0 {
                break Ending::Diverged { period: if self.changes.is_empty() { 1 } else { self.rounds - saved_round } };
            }
            if is_checkpoint(self.rounds) {
                saved.copy_from_slice(&self.rows);
                saved_round = self.rounds;
                differences = 0;
            }
        };
        Ok(Run { ending, last: self })
    }

    /// Returns the first round whose configuration comes back after `period` more rounds. `self` must be the start of a
    /// synchronous run that diverges with this period.
    pub fn cycle_start(mut self, period: u64, meter: &mut Meter) -> Result<u64, Stop> {
        let mut ahead = self.clone();
        for _ in 0..period {
            ahead.step(meter)?;
        }
        while ahead.rows != self.rows {
            ahead.step(meter)?;
            self.step(meter)?;
        }
        Ok(self.rounds)
    }
}

impl Run<'_> {
    /// Returns how the run ended. A run that was cut short counts as diverging.
    pub fn outcome(&self) -> Outcome {
        match self.ending {
            Ending::Diverged { .. } | Ending::Overran => Outcome::Diverge,
            Ending::Faulted(_) => Outcome::Fault,
            Ending::Halted if !self.last.automaton.is_decider() => Outcome::Halt,
            Ending::Halted if self.last.labels().contains(&0) => Outcome::Reject,
            Ending::Halted => Outcome::Accept,
        }
    }
}
