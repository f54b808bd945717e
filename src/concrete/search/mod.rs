//! Decides a claim about many runs on one input, by listing every configuration that they reach.
//!
//! This is the yardstick for the sweep and the solvers, and so it is plain rather than quick.

mod liveness;

use super::claim::{outcome, violation};
use super::condition::{Deadline, satisfies};
use super::{Configuration, Outcome, Structure};
use crate::lang::model::{Assertion, Automaton, Claim, Condition, Execution, Scheduler, Temporal, Variable, Walk};
use crate::support::{Meter, Reservation, Stop, cost};
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::FxBuildHasher;
use std::sync::Arc;

/// The bytes for each configuration besides its cells, and for each step. Both allow for vectors that double.
const ENTRY_BYTES: usize = 400;
const STEP_BYTES: usize = 32;

/// A step from some entry.
#[derive(Clone, Copy)]
struct Step {
    /// The place of its nodes among the search's `mover_sets`.
    movers: usize,
    target: usize,
}

#[derive(Default)]
struct Entry {
    /// The entry from which this one was first reached, and the step. It is `None` for a start.
    parent: Option<(usize, Step)>,
    enabled: Vec<usize>,
    steps: Vec<Step>,
    /// Whether the claim's formula holds or, if it has none, all nodes have halted.
    has_arrived: bool,
    /// Whether the formula before `leads to` holds.
    is_trigger: bool,
}

struct StateSearch<'a> {
    claim: &'a Claim,
    automaton: &'a Arc<Automaton>,
    structure: &'a Structure<'a>,
    /// The node for which a claim with `for each` is judged.
    focus: Option<usize>,
    entries: IndexMap<Vec<i64>, Entry, FxBuildHasher>,
    mover_sets: IndexSet<Vec<usize>, FxBuildHasher>,
    bytes: usize,
    memory: Reservation,
    meter: &'a mut Meter,
}

/// Returns some run that refutes the claim, if there is one.
pub(super) fn failing_execution(
    claim: &Claim,
    automaton: &Arc<Automaton>,
    structure: &Structure,
    meter: &mut Meter,
) -> Result<Option<Execution>, Stop> {
    for execution in Execution::normal().focused(claim, structure.graph.nodes()) {
        let mut search = StateSearch {
            claim,
            automaton,
            structure,
            focus: execution.focus.as_ref().map(|focus| focus.node),
            entries: IndexMap::default(),
            mover_sets: IndexSet::default(),
            bytes: 0,
            memory: Reservation::new(meter),
            meter,
        };
        if let Some(walk) = search.failing_walk()? {
            return Ok(Some(search.execution(walk)));
        }
    }
    Ok(None)
}

impl<'a> StateSearch<'a> {
    fn failing_walk(&mut self) -> Result<Option<Walk<usize>>, Stop> {
        let assertion = &self.claim.assertion;
        let deadline = Deadline::of(assertion.bound(), self.structure, self.meter)?;
        let right = match assertion {
            Assertion::Equiv(_, right, _) | Assertion::Implies(_, right) => {
                Some(outcome(right, self.structure, self.meter)?)
            }
            _ => None,
        };
        self.add_starts()?;
        let starts = self.entries.len();
        if starts > 0 && (right == Some(Outcome::Fault) || deadline.is_some_and(|deadline| deadline.time < 0)) {
            return Ok(Some(Walk::at(0)));
        }
        let mut index = 0;
        while index < self.entries.len() {
            if self.fails_at(index)? {
                return Ok(Some(self.walk_to(index)));
            }
            index += 1;
        }
        if let Assertion::Temporal(.., Temporal::Stabilizes(_)) = assertion
            && let Some(walk) = self.relapse()
        {
            return Ok(Some(walk));
        }
        let all = 0..self.entries.len();
        // From each of these, every run must arrive.
        let obliged = match assertion {
            Assertion::Implies(..) | Assertion::Temporal(.., Temporal::Always) => Vec::new(),
            _ if right == Some(Outcome::Diverge) => Vec::new(),
            Assertion::Temporal(.., Temporal::AlwaysEventually | Temporal::EventuallyAlways) => all.collect(),
            Assertion::Temporal(.., Temporal::Answers(_)) => all.filter(|&at| self.entries[at].is_trigger).collect(),
            _ => (0..starts).collect(),
        };
        match (self.endless_walk(&obliged)?, deadline) {
            (None, Some(deadline)) => self.late_walk(&obliged, deadline),
            (endless, _) => Ok(endless),
        }
    }

    /// Returns the index of a configuration, and adds it if it is new.
    fn add(&mut self, rows: Vec<i64>) -> Result<usize, Stop> {
        self.meter.spend(cost::HASHED_STEP + rows.len() as u64)?;
        let entry_bytes = ENTRY_BYTES + size_of_val(&rows[..]);
        let fresh = self.entries.len();
        let entry = self.entries.entry(rows);
        let index = entry.index();
        entry.or_default();
        self.bytes += STEP_BYTES + if index == fresh { entry_bytes } else { 0 };
        self.memory.hold(self.bytes as f64).map(|()| index)
    }

    fn configuration(&self, rows: Vec<i64>) -> Configuration<'a> {
        let mut now = Configuration::from_rows(self.automaton, self.structure, rows);
        now.focus = self.focus;
        now
    }

    fn holds(&mut self, condition: &Condition, now: &Configuration) -> Result<bool, Stop> {
        satisfies(condition, self.structure, Some(now), self.meter)
    }

    fn add_starts(&mut self) -> Result<(), Stop> {
        let claim = self.claim;
        let normal = Configuration::new(self.automaton, self.structure, Execution::normal()).rows().to_vec();
        let choices = |(variable, &first): (&Variable, &i64)| {
            let is_free = claim.setting.any_start && variable.starts_anyhow();
            if is_free { variable.ty.values(self.structure.graph.nodes()) } else { first..=first }
        };
        let choices = self.automaton.variables.iter().cycle().zip(&normal).map(choices).collect_vec();
        if claim.starts.is_none() {
            let count: f64 = choices.iter().map(|values| values.end().abs_diff(*values.start()) as f64 + 1.0).product();
            self.memory.hold(count * (ENTRY_BYTES + size_of_val(&normal[..])) as f64)?;
        }
        for rows in choices.into_iter().multi_cartesian_product() {
            self.meter.spend(rows.len() as u64)?;
            if claim.starts.as_ref().map_or(Ok(true), |starts| self.holds(starts, &self.configuration(rows.clone())))? {
                self.add(rows)?;
            }
        }
        Ok(())
    }

    /// Returns whether a run that gets here is wrong or can fault. If not, it adds the steps.
    fn fails_at(&mut self, index: usize) -> Result<bool, Stop> {
        let now = self.configuration(self.rows(index).clone());
        if let Assertion::Temporal(_, condition, temporal) = &self.claim.assertion {
            let holds = self.holds(condition, &now)?;
            self.entries[index].has_arrived = holds;
            match temporal {
                Temporal::Always if !holds => return Ok(true),
                Temporal::Reaches(_) if holds => return Ok(false),
                Temporal::Answers(trigger) => self.entries[index].is_trigger = self.holds(trigger, &now)?,
                _ => {}
            }
        } else if now.has_halted() {
            self.entries[index].has_arrived = true;
            let execution = self.execution(self.walk_to(index));
            return Ok(violation(self.claim, self.structure, &execution, self.meter)?.is_some());
        }
        let mut results = IndexMap::<usize, Vec<Vec<i64>>, FxBuildHasher>::default();
        for node in 0..self.structure.graph.nodes() {
            let mut rows = IndexSet::<Vec<i64>, FxBuildHasher>::default();
            for result in now.results(node) {
                self.meter.spend(now.cost_at(node))?;
                let Ok(row) = result.row else { return Ok(true) };
                rows.insert(row);
            }
            if rows.iter().any(|row| row != now.row(node)) {
                results.insert(node, rows.into_iter().collect());
            }
        }
        self.entries[index].enabled = results.keys().copied().collect();
        self.add_steps(index, &results).map(|()| false)
    }

    /// Adds the steps from an entry, given the rows that each enabled node can take.
    fn add_steps(&mut self, index: usize, results: &IndexMap<usize, Vec<Vec<i64>>, FxBuildHasher>) -> Result<(), Stop> {
        let scheduler = self.claim.setting.scheduler;
        let sizes = match scheduler {
            Scheduler::Synchronous => results.len().max(1)..=results.len(),
            Scheduler::Central => 1..=1,
            Scheduler::LocallyCentral | Scheduler::Distributed => 1..=results.len(),
        };
        for movers in sizes.flat_map(|size| results.keys().copied().combinations(size)) {
            self.meter.spend(cost::OPERAND * movers.len() as u64)?;
            let are_adjacent = |[a, b]: [&usize; 2]| self.structure.graph.neighbors(*a).contains(b);
            if scheduler == Scheduler::LocallyCentral && movers.iter().array_combinations().any(are_adjacent) {
                continue;
            }
            let (place, _) = self.mover_sets.insert_full(movers.clone());
            for taken in movers.iter().map(|node| &results[node]).multi_cartesian_product() {
                let mut rows = self.rows(index).clone();
                for (node, row) in movers.iter().zip(taken) {
                    rows[node * row.len()..][..row.len()].copy_from_slice(row);
                }
                let fresh = self.entries.len();
                let step = Step { movers: place, target: self.add(rows)? };
                self.entries[index].steps.push(step);
                if step.target == fresh {
                    self.entries[fresh].parent = Some((index, step));
                }
            }
        }
        Ok(())
    }

    /// Returns a run whose last step leads from a configuration that has arrived to one that has not.
    fn relapse(&self) -> Option<Walk<usize>> {
        self.entries.values().enumerate().filter(|(_, entry)| entry.has_arrived).find_map(|(index, entry)| {
            let step = entry.steps.iter().find(|step| !self.entries[step.target].has_arrived)?;
            Some(self.walk_to(index).then(self.walk(index, [*step])))
        })
    }

    fn rows(&self, index: usize) -> &Vec<i64> {
        self.entries.get_index(index).expect("indices come from this map").0
    }

    fn walk(&self, start: usize, steps: impl IntoIterator<Item = Step>) -> Walk<usize> {
        let mut walk = Walk::at(start);
        steps.into_iter().for_each(|step| walk.push(self.mover_sets[step.movers].clone(), step.target));
        walk
    }

    /// Returns the walk to an entry along the links to the parents, which `parent` gives.
    fn walk_along(&self, index: usize, parent: impl Fn(usize) -> Option<(usize, Step)>) -> Walk<usize> {
        let links = std::iter::successors(parent(index), |&(before, _)| parent(before)).collect_vec();
        self.walk(links.last().map_or(index, |&(start, _)| start), links.iter().rev().map(|&(_, step)| step))
    }

    /// Returns a shortest walk from a start.
    fn walk_to(&self, index: usize) -> Walk<usize> {
        self.walk_along(index, |index| self.entries[index].parent)
    }

    fn execution(&self, walk: Walk<usize>) -> Execution {
        let nodes = self.structure.graph.nodes();
        Execution::through(walk, self.claim, self.automaton, nodes, |&index| self.rows(index).clone())
    }
}
