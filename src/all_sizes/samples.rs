//! Random runs on small graphs. They suggest clauses and measures, and prove nothing.

use super::features::{Features, Truths};
use super::problem::Problem;
use crate::circuit::SmallGraph;
use crate::concrete::{self, Configuration, Ending, Structure};
use crate::graph::{Family, Graph, NamedFamily};
use crate::lang::model::{Execution, Goal};
use crate::support::{Budget, Meter, SECOND, Stop};
use fastrand::Rng;

const LARGEST: usize = 9;
const RUNS: usize = 400;
/// At most this many inputs are tried to get those runs, since `assuming` may admit few.
const TRIES: usize = 20_000;
const LONGEST_RUN: u64 = 48;
const EFFORT: u64 = SECOND;

/// How one step changed a node's variables, or changed whether the node is enabled.
pub(super) struct Change {
    pub node: usize,
    /// The node's variables before the step, and after it.
    pub rows: [Vec<i64>; 2],
    pub enabled: [bool; 2],
    pub halts: bool,
}

impl Change {
    pub fn is_move(&self) -> bool {
        self.rows[0] != self.rows[1]
    }
}

pub(super) struct SampleRun {
    pub nodes: usize,
    pub steps: Vec<Vec<Change>>,
    pub has_halted: bool,
}

#[derive(Default)]
pub(super) struct Samples {
    pub configurations: Vec<Truths>,
    pub runs: Vec<SampleRun>,
}

impl Samples {
    pub fn draw(problem: &Problem, features: &Features, budget: &Budget) -> Result<Samples, Stop> {
        let mut samples = Samples::default();
        let mut rng = Rng::with_seed(0);
        let mut meter = Meter::capped(budget, EFFORT);
        for attempt in 0..TRIES {
            match samples.try_one(problem, features, 2 + attempt % (LARGEST - 1), &mut rng, &mut meter) {
                Ok(()) if samples.runs.len() < RUNS => {}
                Ok(()) | Err(Stop::Effort) => break,
                Err(stop) => return Err(stop),
            }
        }
        log::info!("{} runs give {} configurations", samples.runs.len(), samples.configurations.len());
        Ok(samples)
    }

    fn try_one(
        &mut self,
        problem: &Problem,
        features: &Features,
        nodes: usize,
        rng: &mut Rng,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        let Problem { claim, automaton, .. } = problem;
        let goal = Goal::Refute(problem.claim.clone());
        let Some(graph) = input(problem, nodes, rng, meter)?.filter(|_| goal.fits(nodes).is_ok()) else {
            return Ok(());
        };
        let structure = Structure::new(&graph, &claim.signature)?;
        if !concrete::is_admitted(&goal, &structure, meter)? {
            return Ok(());
        }
        let execution = Execution::random(automaton, claim, nodes, rng);
        let mut steps = Vec::new();
        let width = automaton.variables.len().max(1);
        let mut before: Vec<(Vec<i64>, bool)> = Vec::new();
        let run = Configuration::new(automaton, &structure, &execution).run_while(meter, &mut |now, meter| {
            let after = now.rows().chunks(width).zip(0..).map(|(row, node)| (row.to_vec(), now.is_enabled(node)));
            let after: Vec<_> = after.collect();
            if now.steps == 0 || before != after {
                self.configurations.push(features.truths(&structure, now, meter)?);
                let running = now.running_nodes();
                let changed = before.iter().zip(&after).enumerate().filter(|(_, (old, new))| old != new);
                let changes = changed.map(|(node, (old, new))| Change {
                    node,
                    rows: [old.0.clone(), new.0.clone()],
                    enabled: [old.1, new.1],
                    halts: old.0 != new.0 && !running.contains(&node),
                });
                if now.steps > 0 {
                    steps.push(changes.collect());
                }
                before = after;
            }
            Ok(now.steps < LONGEST_RUN)
        })?;
        self.runs.push(SampleRun { nodes, steps, has_halted: matches!(run.ending, Ending::Halted) });
        Ok(())
    }

    pub fn changes(&self) -> impl Iterator<Item = &Change> {
        self.runs.iter().flat_map(|run| run.steps.iter().flatten())
    }

    /// Returns the rounds that runs take to halt, if those on larger graphs take no longer than those on small ones.
    pub fn constant_time(&self) -> Option<usize> {
        let longest = |most: usize| self.runs.iter().filter(|run| run.nodes <= most).map(|run| run.steps.len()).max();
        longest(LARGEST).filter(|&rounds| {
            longest(4).is_none_or(|small| small == rounds) && self.runs.iter().all(|run| run.has_halted)
        })
    }
}

fn input(problem: &Problem, nodes: usize, rng: &mut Rng, meter: &mut Meter) -> Result<Option<Graph>, Stop> {
    let signature = &problem.claim.signature;
    let graph = match problem.family {
        None | Some(NamedFamily::Trees) => Some(SmallGraph::random(nodes, problem.family.is_some(), signature, rng)),
        Some(family) if Family::named(family).sizes().contains(&nodes) => {
            let shapes = Family::named(family).graphs(nodes, meter)?;
            Some(SmallGraph::numbering_of(&shapes[rng.usize(..shapes.len())], signature, rng))
        }
        Some(_) => None,
    };
    Ok(graph.and_then(|graph| graph.input(signature)))
}
