//! Takes out of a counterexample the edges, the steps and the odd starting values that it does not need.
//!
//! Every change is replayed, and kept only if the claim still fails: on one of its starts, and on a loop that is fair if
//! it has to be.

use super::domain::Domain;
use crate::concrete::{self, Configuration, Refutation, Structure, Violation};
use crate::graph::Graph;
use crate::lang::model::{Claim, Closing, Execution, Scenario, Script, Snapshot, Type};
use crate::support::{Budget, Meter, SECOND, Stop};
use itertools::Itertools;
use std::collections::HashMap;

/// Each try replays the whole run, so a very long one is left as it is after this much work.
const EXECUTION_EFFORT: u64 = SECOND;

pub(super) struct Shrinker<'a> {
    claim: &'a Claim,
    domain: &'a Domain,
    graph: Graph,
    found: Refutation,
    meter: Meter,
}

fn replay(
    claim: &Claim,
    domain: &Domain,
    graph: &Graph,
    execution: &Execution,
    meter: &mut Meter,
) -> Result<Option<Refutation>, Stop> {
    match &domain.family {
        Some(family) if !family.contains(graph, meter)? => Ok(None),
        _ => concrete::refutation(claim, &Structure::new(graph, &claim.signature)?, execution, meter),
    }
}

/// Returns a copy of an execution in which the script, if there is one, is changed.
fn edited(execution: &Execution, edit: impl FnOnce(&mut Script)) -> Execution {
    let mut execution = execution.clone();
    if let Some(script) = execution.script_mut() {
        edit(script);
    }
    execution
}

/// Returns the value that draws the least attention: a node's own identifier, or the least of the type.
fn plain_value(start: &Snapshot, variable: usize, node: usize, nodes: usize) -> i64 {
    match &start.automaton.variables[variable].ty {
        Type::Identifier => node as i64,
        ty => *ty.values(nodes).start(),
    }
}

impl<'a> Shrinker<'a> {
    /// Replays a hit in order to shrink it. Returns `None` if the hit is no counterexample.
    pub fn new(claim: &'a Claim, domain: &'a Domain, hit: &Scenario, budget: &Budget) -> Result<Option<Self>, Stop> {
        let mut meter = Meter::new(budget);
        let found = replay(claim, domain, &hit.graph, &hit.execution, &mut meter)?;
        Ok(found.map(|found| Shrinker { claim, domain, graph: hit.graph.clone(), found, meter }))
    }

    pub fn finish(self) -> (Scenario, Violation) {
        (Scenario { graph: self.graph, execution: self.found.execution }, self.found.violation)
    }

    pub fn shrink(&mut self) -> Result<(), Stop> {
        let mut effort = Meter::capped(self.meter.budget(), EXECUTION_EFFORT);
        loop {
            let before = (self.graph.edge_count(), self.weight(&self.found));
            self.drop_edges()?;
            if self.claim.scheduled().is_some() {
                let shrunk = self.start_later(&mut effort).and_then(|()| self.drop_moves(&mut effort));
                let shrunk = shrunk.and_then(|()| self.drop_detours(&mut effort));
                let shrunk = shrunk.and_then(|()| self.calm_start(&mut effort));
                shrunk.or_else(|stop| if stop.allows_fallback() { Ok(()) } else { Err(stop) })?;
            }
            if before == (self.graph.edge_count(), self.weight(&self.found)) {
                return Ok(());
            }
        }
    }

    fn drop_edges(&mut self) -> Result<(), Stop> {
        for edge in self.graph.edges().collect_vec().into_iter().rev() {
            if let Some(smaller) = self.graph.without_edge(edge)
                && let Some(found) = replay(self.claim, self.domain, &smaller, &self.found.execution, &mut self.meter)?
            {
                self.graph = smaller;
                self.found = found;
            }
        }
        Ok(())
    }

    /// Returns what shrinking lowers: the numbers of steps, of moves, and of starting values that are not plain.
    fn weight(&self, Refutation { execution, steps, .. }: &Refutation) -> (u64, usize, usize) {
        let odd = execution.start.as_ref().map_or(0, |start| self.odd_cells(start).len());
        (*steps, execution.movers().into_iter().flatten().map(Vec::len).sum(), odd)
    }

    /// Lists the starting values that are not plain. Each is given by its column, its node, and the plain value.
    fn odd_cells(&self, start: &Snapshot) -> Vec<(usize, usize, i64)> {
        let cells = (0..start.columns.len()).cartesian_product(0..self.graph.nodes());
        let plain = |(column, node): (usize, usize)| {
            (column, node, plain_value(start, start.columns[column].0, node, self.graph.nodes()))
        };
        cells.map(plain).filter(|&(column, node, plain)| start.columns[column].1[node] != plain).collect()
    }

    /// Keeps the execution if it is a lighter counterexample, and returns whether it is. An endless run is first tried
    /// with the earliest loop that it closes.
    fn adopts(&mut self, execution: &Execution, meter: &mut Meter) -> Result<bool, Stop> {
        let structure = Structure::new(&self.graph, &self.claim.signature)?;
        let early =
            execution.script().and_then(Script::loops_to).map(|_| edited(execution, |it| it.closing = Closing::Early));
        for execution in early.iter().chain([execution]) {
            let found = concrete::refutation(self.claim, &structure, execution, meter)?;
            if let Some(lighter) = found.filter(|found| self.weight(found) < self.weight(&self.found)) {
                self.found = lighter;
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Tries to cut off the first steps. Under `from any start`, a later configuration of the run is a start too.
    fn start_later(&mut self, meter: &mut Meter) -> Result<(), Stop> {
        let mut skipped = self.found.steps;
        while let Some(Snapshot { automaton, .. }) = self.found.execution.start.as_ref().filter(|_| skipped > 0) {
            let execution = &self.found.execution;
            let structure = Structure::new(&self.graph, &self.claim.signature)?;
            let later =
                Configuration::new(automaton, &structure, execution).run(Some(skipped), meter, &mut |_| {})?.last;
            let value = |node, variable| later.rows()[node * automaton.variables.len() + variable];
            let start = Some(Snapshot::start(automaton, self.graph.nodes(), value));
            let execution = Execution { start, ..edited(execution, |script| script.skip(later.steps as usize)) };
            skipped = if self.adopts(&execution, meter)? { skipped.min(self.found.steps) } else { skipped / 2 };
        }
        Ok(())
    }

    /// Tries each step without each of its nodes, from the last step back.
    fn drop_moves(&mut self, meter: &mut Meter) -> Result<(), Stop> {
        let steps = self.found.execution.movers().unwrap_or_default().iter().enumerate();
        let moves = steps.flat_map(|(step, movers)| movers.iter().map(move |&node| (step, node))).collect_vec();
        for (step, node) in moves.into_iter().rev() {
            if self.found.execution.movers().is_some_and(|steps| step < steps.len()) {
                let without = edited(&self.found.execution, |script| script.steps[step].retain(|&mover| mover != node));
                self.adopts(&without, meter)?;
            }
        }
        Ok(())
    }

    /// Tries to cut out the steps between two visits to one configuration, from the last visit back.
    fn drop_detours(&mut self, meter: &mut Meter) -> Result<(), Stop> {
        let Some(automaton) = self.claim.scheduled().filter(|_| self.claim.has_schedule()) else { return Ok(()) };
        let structure = Structure::new(&self.graph, &self.claim.signature)?;
        let mut last_visits = HashMap::new();
        let mut detours = Vec::new();
        let mut note = |now: &Configuration| {
            let place = now.steps as usize;
            detours.extend(last_visits.insert(now.rows().to_vec(), place).map(|before| before..place));
        };
        Configuration::new(automaton, &structure, &self.found.execution).run(
            Some(self.found.steps),
            meter,
            &mut note,
        )?;
        let mut unchanged = usize::MAX;
        for detour in detours.into_iter().rev() {
            let is_listed = self.found.execution.script().is_some_and(|script| detour.end <= script.steps.len());
            if is_listed
                && detour.end <= unchanged
                && self.adopts(&edited(&self.found.execution, |script| script.cut(detour.clone())), meter)?
            {
                unchanged = detour.start;
            }
        }
        Ok(())
    }

    fn calm_start(&mut self, meter: &mut Meter) -> Result<(), Stop> {
        for (column, node, plain) in
            self.found.execution.start.iter().flat_map(|start| self.odd_cells(start)).collect_vec()
        {
            let mut execution = self.found.execution.clone();
            execution.start.iter_mut().for_each(|start| start.columns[column].1[node] = plain);
            self.adopts(&execution, meter)?;
        }
        Ok(())
    }
}
