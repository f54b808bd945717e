//! Runs an automaton round by round, until it halts, faults or repeats itself.

mod schedule;
mod script;

use super::round::{Chosen, Fault, NodeView};
use super::{Outcome, Structure, is_checkpoint};
use crate::lang::model::{Automaton, Execution, Expr, Schedule, Unit};
use crate::support::{Meter, Stop, cost};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use std::cell::Cell;

/// Sorting one node costs about as much as looking at this many in order.
const NODES_PER_SORTED_NODE: usize = 32;

/// With more cells than this, the rows that the next few nodes will read are fetched ahead.
const CACHED_CELLS: usize = 1 << 16;
const FETCHED_NODES: usize = 16;

type Nodes = IndexSet<usize, FxBuildHasher>;

/// The state of all nodes between two rounds.
#[derive(Clone)]
pub struct Configuration<'a> {
    pub automaton: &'a Automaton,
    structure: &'a Structure<'a>,
    schedule: &'a Schedule,
    /// The node for which a claim with `for each` is judged.
    pub(super) focus: Option<usize>,
    /// The number of steps so far. In lockstep, each is a round.
    pub steps: u64,
    moves: u64,
    /// The number of rounds that have begun.
    rounds: u64,
    /// The nodes of the last step, or of the one that faulted. This and the next three stay empty in a run in which
    /// nothing is ever chosen.
    pub moved: Vec<usize>,
    /// What those nodes have chosen.
    pub chosen: Vec<Chosen>,
    enabled: Nodes,
    /// The nodes that must still move or be disabled for the present round to end.
    owed: Nodes,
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
    /// The work on ranges that [`Self::results`] has done, and that no meter has been charged for yet.
    uncharged: Cell<u64>,
}

#[derive(Clone, Debug)]
pub enum Ending {
    Halted,
    /// Some nodes have not halted, and none is enabled.
    AtRest,
    /// The run repeats its last steps for ever.
    Loops {
        period: u64,
        /// The nodes that are enabled all along the loop, and never move.
        starved: Vec<usize>,
    },
    Faulted(Fault),
    /// The run was cut short before it ended.
    Overran,
}

/// One way in which a round can end for a node.
pub(super) struct RoundResult {
    pub row: Result<Vec<i64>, Fault>,
    chosen: Vec<Chosen>,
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
        let focus = execution.focus.as_ref().map(|focus| focus.node);
        Configuration { schedule: &execution.schedule, focus, ..Configuration::from_rows(automaton, structure, rows) }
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
            focus: None,
            steps: 0,
            moves: 0,
            rounds: 0,
            moved: Vec::new(),
            chosen: Vec::new(),
            enabled: Nodes::default(),
            owed: Nodes::default(),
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

    pub(super) fn row(&self, id: usize) -> &[i64] {
        let width = self.automaton.variables.len();
        &self.rows[id * width..][..width]
    }

    /// Returns the time so far. A round counts as soon as it has begun.
    pub fn time(&self, unit: Unit) -> u64 {
        match unit {
            Unit::Steps => self.steps,
            Unit::Moves => self.moves,
            Unit::Rounds => self.rounds,
        }
    }

    /// Whether the next step would begin a round.
    pub fn is_between_rounds(&self) -> bool {
        self.owed.is_empty()
    }

    /// Returns the enabled nodes in ascending order, or `None` in a run in which nothing is ever chosen.
    pub fn enabled_nodes(&self) -> Option<Vec<usize>> {
        let enabled = || (0..self.halted.len()).filter(|id| self.enabled.contains(id)).collect();
        (!matches!(self.schedule, Schedule::Synchronous)).then(enabled)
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
            let _ = node.scan(self.row(id));
            node.inner[variable]
        };
        (0..self.halted.len()).map(scanned).collect()
    }

    /// Returns the node that a register holds at each node.
    pub fn register(&self, variable: usize) -> Vec<usize> {
        self.column(variable).map(|node| node as usize).collect()
    }

    pub(super) fn has_halted(&self) -> bool {
        self.running == 0
    }

    /// Returns the nodes that have not halted.
    pub fn running_nodes(&self) -> Vec<usize> {
        (0..self.halted.len()).filter(|&id| !self.halted[id]).collect()
    }

    /// Returns the results of a round at a node, one for each way of choosing. A halted node has none.
    pub(super) fn results(&self, id: usize) -> impl Iterator<Item = RoundResult> + '_ {
        let mut node = NodeView::new(self.automaton, self.structure, &self.rows, id);
        let mut has_more = !self.halted[id];
        std::iter::from_fn(move || {
            let result = has_more.then(|| self.result(id, &mut node))?;
            has_more = node.choose_otherwise();
            Some(result)
        })
    }

    /// Returns a result of a round at a running node, with each choice drawn at random.
    fn random_result(&self, id: usize, rng: &mut fastrand::Rng) -> RoundResult {
        let mut node = NodeView::new(self.automaton, self.structure, &self.rows, id);
        node.rng = self.automaton.has_choice.then(|| rng.fork());
        self.result(id, &mut node)
    }

    fn result(&self, id: usize, node: &mut NodeView) -> RoundResult {
        let mut row = self.row(id).to_vec();
        let row = node.step(&mut row).map(|()| row);
        self.uncharged.set(self.uncharged.get() + cost::OPERAND * node.cases.take());
        RoundResult { row, chosen: node.chosen() }
    }

    pub fn can_fault(&self, id: usize) -> bool {
        self.results(id).any(|result| result.row.is_err())
    }

    /// Returns what one node's round is charged, together with any work that is still owed.
    pub(super) fn cost_at(&self, id: usize) -> u64 {
        self.cost_per_neighbor * (1 + self.structure.graph.neighbors(id).len() as u64) + self.uncharged.take()
    }

    /// Whether a node is running, and some result of a round changes it or faults.
    pub fn is_enabled(&self, id: usize) -> bool {
        self.results(id).any(|result| result.row.as_deref().ok() != Some(self.row(id)))
    }

    /// Returns a node's row after a round in which it takes its first result. If it has halted or faults, that is its own.
    pub fn proposed_row(&self, id: usize) -> Vec<i64> {
        self.results(id).next().and_then(|result| result.row.ok()).unwrap_or_else(|| self.row(id).to_vec())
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

    /// Takes a round in which all nodes move. Only those that are awake can change.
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
                self.changes.extend(changed_cells(id, old, &row));
            }
        }
        self.rounds += 1;
        self.commit(&moved);
        Ok(None)
    }

    /// Ends a step: stores the new values in `changes`, and wakes the nodes that can see a mover.
    fn commit(&mut self, moved: &[usize]) {
        let graph = self.structure.graph;
        for (cell, value) in &mut self.changes {
            std::mem::swap(&mut self.rows[*cell], value);
        }
        self.awake.clear();
        for &id in moved {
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
        self.steps += 1;
        self.moves += moved.len() as u64;
    }

    /// Runs to the end, or for at most `limit` steps, showing `watch` the start and each step.
    pub fn run(
        self,
        limit: Option<u64>,
        meter: &mut Meter,
        watch: &mut dyn FnMut(&Configuration),
    ) -> Result<Run<'a>, Stop> {
        self.run_while(meter, &mut |now, _| {
            watch(now);
            Ok(limit != Some(now.steps))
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
            if self.has_halted() {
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
            if self.changes.is_empty() {
                break Ending::AtRest;
            }
            if differences == 0 {
                break Ending::Loops { period: self.steps - saved_round, starved: Vec::new() };
            }
            if is_checkpoint(self.steps) {
                saved.copy_from_slice(&self.rows);
                saved_round = self.steps;
                differences = 0;
            }
        };
        Ok(Run { ending, last: self })
    }

    /// Returns the first round whose configuration comes back after `period` more rounds. `self` must be the start of a
    /// synchronous run that loops with this period.
    pub fn cycle_start(mut self, period: u64, meter: &mut Meter) -> Result<u64, Stop> {
        let mut ahead = self.clone();
        for _ in 0..period {
            ahead.step(meter)?;
        }
        while ahead.rows != self.rows {
            ahead.step(meter)?;
            self.step(meter)?;
        }
        Ok(self.steps)
    }
}

/// Returns the cells in which a node's new row differs from its old one, with their new values.
fn changed_cells<'r>(id: usize, old: &'r [i64], new: &'r [i64]) -> impl Iterator<Item = (usize, i64)> + 'r {
    (0..old.len()).filter(|&at| new[at] != old[at]).map(move |at| (id * old.len() + at, new[at]))
}

impl Run<'_> {
    /// Returns how the run ended. A run that was cut short counts as diverging.
    pub fn outcome(&self) -> Outcome {
        match self.ending {
            Ending::AtRest | Ending::Loops { .. } | Ending::Overran => Outcome::Diverge,
            Ending::Faulted(_) => Outcome::Fault,
            Ending::Halted if !self.last.automaton.is_decider() => Outcome::Halt,
            Ending::Halted if self.last.labels().contains(&0) => Outcome::Reject,
            Ending::Halted => Outcome::Accept,
        }
    }
}
