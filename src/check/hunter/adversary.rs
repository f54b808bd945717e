//! Hunts among starts and schedules, on the concrete engine.
//!
//! Fresh inputs get random starts, and schedules that are random, regular or greedy. Then the slowest run so far is changed a little at a
//! time, and a change is kept unless it makes the run shorter. That climbs toward the runs that are late or endless.

use super::Hit;
use crate::circuit::SmallGraph;
use crate::concrete::{self, Structure};
use crate::graph::Graph;
use crate::lang::model::{Automaton, Claim, Closing, Execution, Goal, Schedule, Script, Snapshot, Type};
use crate::support::{Meter, Stop, cost};
use fastrand::Rng;
use itertools::Itertools;
use std::collections::HashMap;
use std::sync::Arc;

/// At most this many inputs of each batch get a new random run.
const FRESH_RUNS: usize = 16;
const CHANGED_RUNS: usize = 48;
/// So many starts are drawn for an input before it is passed over for lack of one that satisfies `where`.
const START_TRIES: usize = 8;

#[derive(Default)]
pub(super) struct Adversary {
    /// The slowest run so far at each size, with its time.
    slowest: HashMap<usize, (Hit, u64)>,
}

impl Adversary {
    /// Looks for a run that refutes a claim about many runs. The batch holds inputs of one size.
    pub fn attack(
        &mut self,
        goal: &Goal,
        batch: Vec<SmallGraph>,
        rng: &mut Rng,
        meter: &mut Meter,
    ) -> Result<Option<Hit>, Stop> {
        let Some((claim, nodes)) = goal.scheduled().zip(batch.first().map(SmallGraph::nodes)) else { return Ok(None) };
        let Some(automaton) = claim.scheduled() else { return Ok(None) };
        let mut fresh = 0;
        for graph in batch {
            meter.spend(cost::INPUT * nodes as u64)?;
            let Some(input) = (fresh < FRESH_RUNS).then(|| graph.input(&claim.signature)).flatten() else { continue };
            let structure = Structure::new(&input, &claim.signature)?;
            if concrete::is_admitted(goal, &structure, meter)? {
                fresh += 1;
                let Some(mut execution) = fresh_execution(claim, automaton, &structure, rng, meter)? else { continue };
                if let Some(steps) = execution.movers().filter(|_| fresh % 2 == 0) {
                    let limit = Some(steps.len() as u64);
                    execution.schedule = Schedule::Greedy(rng.u64(..));
                    execution = concrete::as_taken(claim, automaton, &structure, &execution, limit, meter)?.execution;
                    close_early(&mut execution);
                }
                if let Some(hit) = self.attempt(claim, &structure, Hit { graph, execution }, meter)? {
                    return Ok(Some(hit));
                }
            }
        }
        // Only the execution changes from here on, so the input is built once.
        let Some(input) = self.slowest.get(&nodes).and_then(|(run, _)| run.graph.input(&claim.signature)) else {
            return Ok(None);
        };
        let structure = Structure::new(&input, &claim.signature)?;
        for _ in 0..CHANGED_RUNS {
            let mut run = self.slowest[&nodes].0.clone();
            change(&mut run.execution, random_execution(claim, automaton, &input, rng), rng);
            if !concrete::is_start(claim, &structure, &run.execution, meter)? {
                continue;
            }
            if let Some(hit) = self.attempt(claim, &structure, run, meter)? {
                return Ok(Some(hit));
            }
        }
        Ok(None)
    }

    /// Returns the run if it refutes the claim, and else keeps it if it is the slowest so far.
    fn attempt(
        &mut self,
        claim: &Claim,
        structure: &Structure,
        Hit { graph, execution }: Hit,
        meter: &mut Meter,
    ) -> Result<Option<Hit>, Stop> {
        let Some(automaton) = claim.scheduled() else { return Ok(None) };
        if let Some(found) = concrete::refutation(claim, structure, &execution, meter)? {
            return Ok(Some(Hit { graph, execution: found.execution }));
        }
        let arrival = concrete::arrival(claim, claim.unit(), structure, &execution, meter)?.filter(|it| it.step > 0);
        let taken = concrete::as_taken(claim, automaton, structure, &execution, arrival.map(|it| it.step), meter)?;
        let time = if claim.assertion.is_timed() { arrival.map_or(0, |it| it.time) } else { taken.steps };
        if self.slowest.get(&graph.nodes()).is_none_or(|(_, known)| time >= *known) {
            self.slowest.insert(graph.nodes(), (Hit { graph, execution: taken.execution }, time));
        }
        Ok(None)
    }
}

/// How a random schedule chooses its movers.
#[derive(Clone, Copy)]
enum Habit {
    /// One node after another moves, in a fixed order.
    InTurn,
    /// One random node moves, but never a certain one.
    AllButOne,
    /// The nodes move by falling identifiers or, where several may move, a random set moves that lacks a certain one.
    Biased,
    Free,
}

/// Lets a run end in the first loop that it closes.
fn close_early(execution: &mut Execution) {
    if let Some(script) = execution.script_mut() {
        script.closing = Closing::Early;
    }
}

/// Draws a run from one of the claim's starts. Returns `None` if it comes upon none.
fn fresh_execution(
    claim: &Claim,
    automaton: &Arc<Automaton>,
    structure: &Structure,
    rng: &mut Rng,
    meter: &mut Meter,
) -> Result<Option<Execution>, Stop> {
    for _ in 0..START_TRIES {
        let execution = random_execution(claim, automaton, structure.graph, rng);
        if concrete::is_start(claim, structure, &execution, meter)? {
            return Ok(Some(execution));
        }
    }
    Ok(None)
}

/// Draws a start. Few starts drawn evenly satisfy a `where`, which mostly keeps pointers nearby or asks for a regular
/// configuration. So with one, a variable is often the same at all nodes, and a register often holds a neighbor.
fn random_start(claim: &Claim, automaton: &Arc<Automaton>, graph: &Graph, rng: &mut Rng) -> Snapshot {
    let mut start = Snapshot::random_start(automaton, graph.nodes(), rng);
    for (variable, values) in start.columns.iter_mut().filter(|_| claim.starts.is_some()) {
        let is_register = automaton.variables[*variable].ty == Type::Identifier;
        match rng.u8(..4) {
            0 => {}
            1 | 2 if is_register => {
                for (node, value) in values.iter_mut().enumerate() {
                    let neighbors = graph.neighbors(node);
                    *value = neighbors.get(rng.usize(..=neighbors.len())).map_or(node, |&neighbor| neighbor) as i64;
                }
            }
            1 => {}
            _ => *values = vec![values[0]; values.len()],
        }
    }
    start
}

fn random_execution(claim: &Claim, automaton: &Arc<Automaton>, graph: &Graph, rng: &mut Rng) -> Execution {
    let nodes = graph.nodes();
    let start = claim.setting.any_start.then(|| random_start(claim, automaton, graph, rng));
    let mut order = (0..nodes).collect_vec();
    rng.shuffle(&mut order);
    let habit = [Habit::InTurn, Habit::AllButOne, Habit::Biased, Habit::Free, Habit::Free][usize::from(rng.u8(..5))];
    let starved = order[0];
    let percent = [100, 90, 50, 20][rng.usize(..4)];
    let scheduler = claim.setting.scheduler;
    let movers = |step: usize| match habit {
        Habit::InTurn => vec![order[step % nodes]],
        Habit::AllButOne => vec![order[rng.usize(1..nodes)]],
        Habit::Biased if scheduler.is_sequential() => vec![nodes - 1 - step % nodes],
        Habit::Free if scheduler.is_sequential() => vec![rng.usize(..nodes)],
        Habit::Biased => (0..nodes).filter(|&node| rng.u8(..100) < percent && node != starved).collect(),
        Habit::Free => (0..nodes).filter(|_| rng.u8(..100) < percent).collect(),
    };
    if !claim.has_schedule() {
        return Execution::new(start, Schedule::Synchronous);
    }
    let script = Script::new(claim, (0..2 * nodes * nodes).map(movers).collect());
    let seed = if automaton.has_choice { rng.u64(..) } else { 0 };
    Execution::new(start, Schedule::Listed(Script { seed, closing: Closing::Early, ..script }))
}

/// Takes a starting value, a step or all later steps from another execution, or swaps two steps.
fn change(execution: &mut Execution, other: Execution, rng: &mut Rng) {
    let theirs = other.script().map_or(&[][..], |script| &script.steps);
    match (&mut execution.schedule, execution.start.as_mut().zip(other.start.as_ref())) {
        (Schedule::Listed(Script { steps, states, .. }), starts) if starts.is_none() || rng.u8(..4) > 0 => {
            let at = rng.usize(..=steps.len());
            // The choices after the change are made afresh.
            states.truncate(at + 1);
            match rng.u8(..3) {
                0 if at + 1 < steps.len() => steps.swap(at, at + 1),
                1 => steps.truncate(at),
                _ => steps.insert(at, theirs[rng.usize(..theirs.len())].clone()),
            }
        }
        (_, Some((own, other))) if !own.columns.is_empty() => {
            let column = rng.usize(..own.columns.len());
            let node = rng.usize(..own.columns[column].1.len());
            own.columns[column].1[node] = other.columns[column].1[node];
        }
        _ => {}
    }
    if let Some((own, other)) = execution.script_mut().zip(other.script()) {
        own.steps.extend_from_slice(theirs);
        own.seed = other.seed;
    }
    close_early(execution);
}
