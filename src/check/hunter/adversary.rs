//! Hunts among starts and schedules, on the concrete engine.
//!
//! Fresh inputs get random starts, and schedules that are random, regular or greedy. Then the slowest run so far is changed a little at a
//! time, and a change is kept unless it makes the run shorter. That climbs toward the runs that are late or endless.

use super::Hit;
use super::small_graph::SmallGraph;
use crate::concrete::{self, Structure};
use crate::lang::model::{Claim, Course, Goal, Schedule, Scheduler, Start};
use crate::support::{Meter, Stop, cost};
use fastrand::Rng;
use itertools::Itertools;
use std::collections::HashMap;

/// For each batch.
const FRESH_RUNS: usize = 16;
const CHANGED_RUNS: usize = 48;

#[derive(Default)]
pub(super) struct Adversary {
    /// By size, with its steps.
    slowest: HashMap<usize, (Hit, u64)>,
}

impl Adversary {
    /// For a goal about many runs, and inputs of one size.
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
                let mut course = random_course(claim, nodes, rng);
                if let Some((automaton, steps)) = claim.scheduled().zip(course.steps()).filter(|_| fresh % 2 == 0) {
                    let limit = Some(steps.len() as u64);
                    course.schedule = Schedule::Greedy(rng.u64(..));
                    (course, _) = concrete::as_taken(automaton, &structure, &course, limit, meter)?;
                }
                if let Some(hit) = self.attempt(claim, Hit { graph, course }, meter)? {
                    return Ok(Some(hit));
                }
            }
        }
        for _ in 0..CHANGED_RUNS {
            let Some((mut run, _)) = self.slowest.get(&nodes).cloned() else { break };
            change(&mut run.course, random_course(claim, nodes, rng), rng);
            if let Some(hit) = self.attempt(claim, run, meter)? {
                return Ok(Some(hit));
            }
        }
        Ok(None)
    }

    fn attempt(&mut self, claim: &Claim, Hit { graph, course }: Hit, meter: &mut Meter) -> Result<Option<Hit>, Stop> {
        let Some((input, automaton)) = graph.input(&claim.signature).zip(claim.scheduled()) else { return Ok(None) };
        let structure = Structure::new(&input, &claim.signature)?;
        if let Some(found) = concrete::refutation(claim, &structure, &course, meter)? {
            return Ok(Some(Hit { graph, course: found.course }));
        }
        let arrival = concrete::steps(&claim.assertion, &structure, &course, meter)?.filter(|&steps| steps > 0);
        let (course, steps) = concrete::as_taken(automaton, &structure, &course, arrival, meter)?;
        let steps = if claim.assertion.arrives_within(0).is_some() { arrival.unwrap_or(0) } else { steps };
        if self.slowest.get(&graph.nodes()).is_none_or(|(_, known)| steps >= *known) {
            self.slowest.insert(graph.nodes(), (Hit { graph, course }, steps));
        }
        Ok(None)
    }
}

fn random_course(claim: &Claim, nodes: usize, rng: &mut Rng) -> Course {
    let automaton = claim.scheduled().filter(|_| claim.setting.any_start);
    let start = automaton.map(|automaton| Start::random(automaton, nodes, rng));
    let mut order = (0..nodes).collect_vec();
    rng.shuffle(&mut order);
    let (habit, starved, percent) = (rng.u8(..5), order[0], [100, 90, 50, 20][rng.usize(..4)]);
    let movers = |step: usize| match (claim.setting.scheduler, habit) {
        (_, 0) => vec![order[step % nodes]],
        (_, 1) => vec![order[rng.usize(1..nodes)]],
        (Scheduler::Central, 2) => vec![nodes - 1 - step % nodes],
        (Scheduler::Central, _) => vec![rng.usize(..nodes)],
        _ => (0..nodes).filter(|&node| rng.u8(..100) < percent && (habit != 2 || node != starved)).collect(),
    };
    let schedule = match claim.setting.scheduler {
        Scheduler::Synchronous => Schedule::Synchronous,
        _ => Schedule::Listed((0..2 * nodes * nodes).map(movers).collect()),
    };
    Course { start, schedule }
}

/// Takes a starting value, a step or all later steps from another course, or swaps two steps.
fn change(course: &mut Course, other: Course, rng: &mut Rng) {
    let theirs = other.steps().unwrap_or_default();
    match (&mut course.schedule, course.start.as_mut().zip(other.start.as_ref())) {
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
    if let Schedule::Listed(steps) = &mut course.schedule {
        steps.extend_from_slice(theirs);
    }
}
