//! Hunts among starts and schedules, on the concrete engine.
//!
//! Fresh inputs get random starts, and schedules that are random, regular or greedy. Then the slowest run so far is changed a little at a
//! time, and a change is kept unless it makes the run shorter. That climbs toward the runs that are late or endless.

use super::Hit;
use crate::circuit::SmallGraph;
use crate::concrete::{self, Structure};
use crate::lang::model::{Claim, Execution, Goal, Schedule, Scheduler, Start};
use crate::support::{Meter, Stop, cost};
use fastrand::Rng;
use itertools::Itertools;
use std::collections::HashMap;

/// At most this many inputs of each batch get a new random run.
const FRESH_RUNS: usize = 16;
const CHANGED_RUNS: usize = 48;

#[derive(Default)]
pub(super) struct Adversary {
    /// The slowest run so far at each size, with its number of steps.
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
        let mut fresh = 0;
        for graph in batch {
            meter.spend(cost::INPUT * nodes as u64)?;
            let Some(input) = (fresh < FRESH_RUNS).then(|| graph.input(&claim.signature)).flatten() else { continue };
            let structure = Structure::new(&input, &claim.signature)?;
            if concrete::is_admitted(goal, &structure, meter)? {
                fresh += 1;
                let mut execution = random_execution(claim, nodes, rng);
                if let Some((automaton, steps)) = claim.scheduled().zip(execution.steps()).filter(|_| fresh % 2 == 0) {
                    let limit = Some(steps.len() as u64);
                    execution.schedule = Schedule::Greedy(rng.u64(..));
                    (execution, _) = concrete::as_taken(automaton, &structure, &execution, limit, meter)?;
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
            change(&mut run.execution, random_execution(claim, nodes, rng), rng);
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
        let arrival = concrete::steps(&claim.assertion, structure, &execution, meter)?.filter(|&steps| steps > 0);
        let (execution, steps) = concrete::as_taken(automaton, structure, &execution, arrival, meter)?;
        let steps = if claim.assertion.arrives_within(0).is_some() { arrival.unwrap_or(0) } else { steps };
        if self.slowest.get(&graph.nodes()).is_none_or(|(_, known)| steps >= *known) {
            self.slowest.insert(graph.nodes(), (Hit { graph, execution }, steps));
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

fn random_execution(claim: &Claim, nodes: usize, rng: &mut Rng) -> Execution {
    let automaton = claim.scheduled().filter(|_| claim.setting.any_start);
    let start = automaton.map(|automaton| Start::random(automaton, nodes, rng));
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
    let schedule = match scheduler {
        Scheduler::Synchronous => Schedule::Synchronous,
        Scheduler::Central | Scheduler::Distributed => Schedule::Listed((0..2 * nodes * nodes).map(movers).collect()),
    };
    Execution { start, schedule }
}

/// Takes a starting value, a step or all later steps from another execution, or swaps two steps.
fn change(execution: &mut Execution, other: Execution, rng: &mut Rng) {
    let theirs = other.steps().unwrap_or_default();
    match (&mut execution.schedule, execution.start.as_mut().zip(other.start.as_ref())) {
        (Schedule::Listed(steps), starts) if starts.is_none() || rng.u8(..4) > 0 => {
            let at = rng.usize(..=steps.len());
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
    if let Schedule::Listed(steps) = &mut execution.schedule {
        steps.extend_from_slice(theirs);
    }
}
