//! Decides a claim about many runs on one input, by listing every configuration that they reach.
//!
//! This is the yardstick for the sweep and the solvers, and so it is plain rather than quick.

use super::claim::{outcome, violation_if_admitted};
use super::condition::{satisfies, value};
use super::{Configuration, Outcome, Structure};
use crate::lang::model::{Assertion, Automaton, Claim, Execution, Scheduler, Temporal, Variable};
use crate::support::{Meter, Reservation, Stop, cost};
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;
use std::sync::Arc;

/// The bytes for each configuration besides its cells, and for each step. Both allow for vectors that double.
const ENTRY_BYTES: usize = 320;
const STEP_BYTES: usize = 16;

#[derive(Default)]
struct Entry {
    /// The entry from which this one was first reached. It is `None` for a start.
    parent: Option<usize>,
    successors: Vec<usize>,
    /// Whether all nodes have halted, or the formula of `stabilizes` holds.
    has_arrived: bool,
}

struct StateSearch<'a> {
    claim: &'a Claim,
    automaton: &'a Arc<Automaton>,
    structure: &'a Structure<'a>,
    entries: IndexMap<Vec<i64>, Entry, FxBuildHasher>,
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
    let memory = Reservation::new(meter);
    let mut search = StateSearch { claim, automaton, structure, entries: IndexMap::default(), bytes: 0, memory, meter };
    Ok(search.failing_path()?.map(|path| search.execution(&path)))
}

impl StateSearch<'_> {
    fn failing_path(&mut self) -> Result<Option<Vec<usize>>, Stop> {
        let bound = self.claim.assertion.bound().map(|bound| value(bound, self.structure, self.meter)).transpose()?;
        let right = match &self.claim.assertion {
            Assertion::Equiv(_, right, _) | Assertion::Implies(_, right) => {
                Some(outcome(right, self.structure, self.meter)?)
            }
            _ => None,
        };
        self.add_starts()?;
        let starts = self.entries.len();
        if right == Some(Outcome::Fault) || bound.is_some_and(|bound| bound < 0) {
            return Ok(Some(vec![0]));
        }
        let mut index = 0;
        while index < self.entries.len() {
            if self.fails_at(index)? {
                return Ok(Some(self.path_to(index)));
            }
            index += 1;
        }
        for (index, entry) in self.entries.values().enumerate().filter(|(_, entry)| entry.has_arrived) {
            if let Some(&relapse) = entry.successors.iter().find(|&&next| !self.entries[next].has_arrived) {
                return Ok(Some([self.path_to(index), vec![relapse]].concat()));
            }
        }
        match self.claim.assertion {
            Assertion::Implies(..) | Assertion::Temporal(.., Temporal::Always | Temporal::Stays) => Ok(None),
            _ if right == Some(Outcome::Diverge) => Ok(None),
            _ => self.late_path(starts, bound),
        }
    }

    fn add(&mut self, rows: Vec<i64>, parent: Option<usize>) -> Result<usize, Stop> {
        self.meter.spend(cost::HASHED_STEP + rows.len() as u64)?;
        let entry_bytes = ENTRY_BYTES + size_of_val(&rows[..]);
        let fresh = self.entries.len();
        let entry = self.entries.entry(rows);
        let index = entry.index();
        entry.or_insert(Entry { parent, ..Entry::default() });
        self.bytes += STEP_BYTES + if index == fresh { entry_bytes } else { 0 };
        self.memory.hold(self.bytes as f64).map(|()| index)
    }

    fn add_starts(&mut self) -> Result<(), Stop> {
        let normal = Configuration::new(self.automaton, self.structure, Execution::normal()).rows().to_vec();
        let choices = |(variable, &first): (&Variable, &i64)| {
            let is_free = self.claim.setting.any_start && variable.starts_anyhow();
            if is_free { variable.ty.values(self.structure.graph.nodes()) } else { first..=first }
        };
        let choices = self.automaton.variables.iter().cycle().zip(&normal).map(choices).collect_vec();
        let count: f64 = choices.iter().map(|values| values.end().abs_diff(*values.start()) as f64 + 1.0).product();
        self.memory.hold(count * (ENTRY_BYTES + size_of_val(&normal[..])) as f64)?;
        choices.into_iter().multi_cartesian_product().try_for_each(|rows| self.add(rows, None).map(drop))
    }

    /// Returns whether a run that gets here is wrong or can fault. If not, it adds the successors.
    fn fails_at(&mut self, index: usize) -> Result<bool, Stop> {
        let assertion = &self.claim.assertion;
        let structure = self.structure;
        let now = Configuration::from_rows(self.automaton, structure, self.rows(index).clone());
        if let Assertion::Temporal(_, condition, temporal) = assertion {
            let holds = satisfies(condition, structure, Some(&now), self.meter)?;
            self.entries[index].has_arrived = holds;
            match temporal {
                Temporal::Always if !holds => return Ok(true),
                Temporal::Reaches(_) if holds => return Ok(false),
                _ => {}
            }
        } else if now.running_nodes().is_empty() {
            self.entries[index].has_arrived = true;
            let execution = self.execution(&self.path_to(index));
            return Ok(violation_if_admitted(self.claim, structure, &execution, self.meter)?.is_some());
        }
        let mut moves = Vec::new();
        for node in 0..structure.graph.nodes() {
            self.meter.spend(now.cost_at(node))?;
            match now.next_row(node) {
                Some(Ok(row)) => moves.push((node, row)),
                Some(Err(_)) => return Ok(true),
                None => {}
            }
        }
        let sizes = match self.claim.setting.scheduler {
            Scheduler::Synchronous => moves.len().max(1)..=moves.len(),
            Scheduler::Central => 1..=1,
            Scheduler::Distributed => 1..=moves.len(),
        };
        for movers in sizes.flat_map(|size| moves.iter().combinations(size)) {
            let mut rows = now.rows().to_vec();
            movers.into_iter().for_each(|(node, row)| rows[node * row.len()..][..row.len()].copy_from_slice(row));
            let successor = self.add(rows, Some(index))?;
            self.entries[index].successors.push(successor);
        }
        Ok(false)
    }

    /// Returns a run that never arrives, or else a longest run if that is over the bound.
    fn late_path(&mut self, starts: usize, bound: Option<i128>) -> Result<Option<Vec<usize>>, Stop> {
        const NEVER: u64 = u64::MAX;
        // A configuration gets its number of steps once all its successors have theirs.
        let mut steps = self.entries.values().map(|entry| if entry.has_arrived { 0 } else { NEVER }).collect_vec();
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (index, entry) in self.entries.values().enumerate().rev() {
                self.meter.spend(cost::OPERAND * (1 + entry.successors.len() as u64))?;
                let longest = entry.successors.iter().map(|&next| steps[next]).max().unwrap_or(NEVER);
                if steps[index] == NEVER && longest != NEVER {
                    steps[index] = longest + 1;
                    has_changed = true;
                }
            }
        }
        let slowest = |among: &mut dyn Iterator<Item = usize>| among.min_by_key(|&index| NEVER - steps[index]);
        let is_late =
            |&start: &usize| steps[start] == NEVER || bound.is_some_and(|bound| i128::from(steps[start]) > bound);
        let mut next = slowest(&mut (0..starts)).filter(is_late);
        let mut path = Vec::new();
        let mut is_on_path = vec![false; steps.len()];
        while let Some(index) = next {
            path.push(index);
            let goes_on = steps[index] > 0 && !std::mem::replace(&mut is_on_path[index], true);
            next = slowest(&mut self.entries[index].successors.iter().copied()).filter(|_| goes_on);
        }
        Ok((!path.is_empty()).then_some(path))
    }

    fn rows(&self, index: usize) -> &Vec<i64> {
        self.entries.get_index(index).expect("indices come from this map").0
    }

    fn path_to(&self, index: usize) -> Vec<usize> {
        let mut path = std::iter::successors(Some(index), |&index| self.entries[index].parent).collect_vec();
        path.reverse();
        path
    }

    fn execution(&self, path: &[usize]) -> Execution {
        let path = path.iter().map(|&index| self.rows(index).clone()).collect_vec();
        Execution::through(&path, self.automaton, &self.claim.setting, self.structure.graph.nodes())
    }
}
