//! Random runs on small graphs. They suggest clauses and reasons for progress, and prove nothing.

use super::features::{Features, Truths};
use super::observation::observe;
use crate::all_sizes::fact::{Demand, Fact};
use crate::all_sizes::problem::Problem;
use crate::circuit::SmallGraph;
use crate::concrete::{self, Configuration, Ending, Structure};
use crate::engine::sat::FoundStep;
use crate::graph::{Family, Graph, NamedFamily};
use crate::lang::model::{Assertion, Execution, Goal, History, Moment, Number, Snapshot, Statement, Temporal};
use crate::support::{Budget, Meter, SECOND, Stop};
use fastrand::Rng;
use itertools::Itertools;

const LARGEST_SAMPLE: usize = 9;
const RUNS: usize = 400;
/// At most this many inputs are tried to get those runs, since `assuming` may admit few.
const TRIES: usize = 20_000;
const LONGEST_RUN: u64 = 48;
/// A run that has ended goes on for so many idle rounds, in which only its clocks change.
const IDLE_ROUNDS: usize = 3;
/// On the way to a start that satisfies `where`, each value is drawn afresh about so often.
const REDRAWS: usize = 3;
/// Drawing the runs gets this much work, and so does each evaluation on them.
const EFFORT: u64 = SECOND;

pub(super) struct SampleStep {
    pub step: FoundStep,
    /// Whether the run has not arrived before the step.
    pub waits: bool,
    /// Whether the step chooses no enabled node.
    pub is_idle: bool,
}

pub(super) struct SampleRun {
    pub nodes: usize,
    pub steps: Vec<SampleStep>,
    pub has_halted: bool,
}

pub(super) struct Samples {
    pub runs: Vec<SampleRun>,
    budget: Budget,
}

/// A configuration of a run, and the nodes that the step into it has moved.
struct Frame {
    state: Snapshot,
    moved: Vec<usize>,
    disabled: Vec<usize>,
}

impl Samples {
    pub fn draw(problem: &Problem, budget: &Budget) -> Result<Samples, Stop> {
        let mut rng = Rng::with_seed(0);
        let mut meter = Meter::capped(budget, EFFORT);
        let sizes = (2..=LARGEST_SAMPLE).cycle().take(TRIES);
        let runs = sizes.filter_map(|nodes| SampleRun::draw(problem, nodes, &mut rng, &mut meter).transpose());
        let runs = within_effort(runs.take(RUNS))?;
        log::info!("{} runs are drawn", runs.len());
        Ok(Samples { runs, budget: budget.clone() })
    }

    pub fn steps(&self) -> impl Iterator<Item = &SampleStep> {
        self.runs.iter().flat_map(|run| &run.steps)
    }

    /// Whether some run waits again after it has arrived.
    pub fn has_relapse(&self) -> bool {
        self.runs.iter().any(|run| run.steps.iter().skip_while(|it| it.waits).any(|it| it.waits))
    }

    /// Evaluates some features on the configurations, as far as the effort goes.
    pub fn truths(&self, problem: &Problem, features: &Features) -> Result<Vec<Truths>, Stop> {
        let mut meter = Meter::capped(&self.budget, EFFORT);
        let reads_history = features.reads_history();
        let is_repeated = |a: &&FoundStep, b: &&FoundStep| !reads_history && a.before.columns == b.before.columns;
        let steps = self.runs.iter().flat_map(|run| run.steps.iter().map(|it| &it.step).dedup_by(is_repeated));
        within_effort(steps.map(|step| features.truths(problem, step, Moment::NOW, &mut meter)))
    }

    /// Returns a step on few nodes that breaks one of some demands. Those that look further ahead than a step are passed over.
    pub fn breaking(&self, problem: &Problem, demands: &[Demand]) -> Result<Option<(Fact, FoundStep)>, Stop> {
        let mut meter = Meter::capped(&self.budget, EFFORT);
        let demands = demands.iter().filter(|demand| demand.goal.statement.rounds() <= 1).collect_vec();
        let smallest_first = self.steps().sorted_by_key(|it| it.step.graph.nodes());
        let cases = smallest_first.flat_map(|it| demands.iter().copied().map(move |demand| (demand, &it.step)));
        let broken = cases.filter_map(|(Demand { premise, goal }, step)| {
            let breaks = observe(problem, step, |it| {
                let applies =
                    premise.as_ref().map_or(Ok(true), |premise| it.satisfies(&premise.statement, &mut meter))?;
                Ok(applies && !it.satisfies(&goal.statement, &mut meter)?)
            });
            breaks.map(|breaks| breaks.then(|| (goal.clone(), step.clone()))).transpose()
        });
        Ok(within_effort(broken.take(1))?.pop())
    }

    /// Returns the rounds that runs take to halt, if those on larger graphs take no longer than those on small ones.
    pub fn constant_time(&self) -> Option<usize> {
        let rounds = |run: &SampleRun| run.steps.iter().filter(|it| !it.is_idle).count();
        let longest = |most: usize| self.runs.iter().filter(|run| run.nodes <= most).map(rounds).max();
        longest(LARGEST_SAMPLE).filter(|&rounds| {
            longest(4).is_none_or(|small| small == rounds) && self.runs.iter().all(|run| run.has_halted)
        })
    }
}

impl Problem<'_> {
    /// Whether a number that the user wrote stays within the engines' limits on small graphs. A hint need not, and neither
    /// need a bound that is fixed.
    pub(super) fn can_calculate(&self, number: &Number) -> bool {
        self.can_evaluate(&self.vocabulary.statement(&number.as_formula()))
    }

    /// Says the same of all numbers in a statement about the present.
    pub(super) fn can_evaluate(&self, statement: &Statement) -> bool {
        let Some(condition) = statement.condition() else { return false };
        let goal =
            Goal::Refute(self.claim.with(Assertion::Temporal(self.automaton.clone(), condition, Temporal::Always)));
        (self.least_size()..=LARGEST_SAMPLE).all(|nodes| goal.fits(nodes).is_ok())
    }

    pub(super) fn calculable_bound(&self) -> Option<Number> {
        self.bound.clone().filter(|bound| self.can_calculate(bound))
    }
}

/// Collects results until their meter runs out.
pub(super) fn within_effort<T>(results: impl Iterator<Item = Result<T, Stop>>) -> Result<Vec<T>, Stop> {
    results.take_while(|result| !matches!(result, Err(Stop::Effort))).collect()
}

impl SampleRun {
    /// Returns `None` if the input that is drawn is not admitted, or no start is found on it.
    fn draw(problem: &Problem, nodes: usize, rng: &mut Rng, meter: &mut Meter) -> Result<Option<SampleRun>, Stop> {
        let Problem { claim, automaton, .. } = problem;
        let goal = Goal::Refute(problem.claim.clone());
        let Some(graph) = input(problem, nodes, rng, meter)?.filter(|_| goal.fits(nodes).is_ok()) else {
            return Ok(None);
        };
        let structure = Structure::new(&graph, &claim.signature)?;
        if !concrete::is_admitted(&goal, &structure, meter)? {
            return Ok(None);
        }
        let Some(execution) = execution(problem, &structure, rng, meter)? else { return Ok(None) };
        let mut frames = Vec::new();
        let run = Configuration::new(automaton, &structure, &execution).run_while(meter, &mut |now, _| {
            let disabled = (0..nodes).filter(|&node| !now.is_enabled(node)).collect_vec();
            let is_at_rest = frames.last().is_some_and(|last: &Frame| last.disabled.len() == nodes);
            if !is_at_rest {
                frames.push(Frame { state: state(problem, now, nodes), moved: now.moved.clone(), disabled });
            }
            Ok(now.steps < LONGEST_RUN)
        })?;
        let steps = steps(problem, &graph, &frames, rng, meter)?;
        Ok(Some(SampleRun { nodes, steps, has_halted: matches!(run.ending, Ending::Halted) }))
    }
}

fn state(problem: &Problem, now: &Configuration, nodes: usize) -> Snapshot {
    let automaton = &problem.automaton;
    let variables = automaton.variables.iter().positions(|variable| !variable.inner);
    Snapshot::of(automaton, variables, nodes, |node, variable| now.rows()[node * automaton.variables.len() + variable])
}

/// Returns the steps between a run's configurations, with idle ones here and there, and at the end.
fn steps(
    problem: &Problem,
    graph: &Graph,
    frames: &[Frame],
    rng: &mut Rng,
    meter: &mut Meter,
) -> Result<Vec<SampleStep>, Stop> {
    let is_lockstep = problem.claim.setting.scheduler.is_lockstep();
    let waits = problem.vocabulary.statement(&problem.waits);
    let everyone = (0..graph.nodes()).collect_vec();
    let mut history = History::at_start(graph.nodes(), problem.automaton.variables.len());
    let mut steps = Vec::new();
    let mut take = |from: &Frame, to: &Frame, chosen: Vec<usize>| {
        let is_idle = chosen.iter().all(|node| from.disabled.contains(node));
        let (before, after) = (from.state.clone(), to.state.clone());
        let next = history.after(&chosen, &before, &after);
        let step =
            FoundStep { graph: graph.clone(), before, history: std::mem::replace(&mut history, next), chosen, after };
        let waits = observe(problem, &step, |it| it.satisfies(&waits, meter))?;
        steps.push(SampleStep { step, waits, is_idle });
        Ok::<_, Stop>(())
    };
    for (from, to) in frames.iter().tuple_windows() {
        if !is_lockstep && rng.bool() {
            take(from, from, from.disabled.clone())?;
        }
        take(from, to, if is_lockstep { everyone.clone() } else { to.moved.clone() })?;
    }
    if let Some(last) = frames.last() {
        let is_at_rest = last.disabled == everyone;
        for _ in 0..if is_at_rest { IDLE_ROUNDS } else { 1 } {
            take(last, last, if is_at_rest { everyone.clone() } else { Vec::new() })?;
        }
    }
    Ok(steps)
}

/// Draws a run. Few random starts may satisfy `where`, so one that does is then changed value by value.
fn execution(
    problem: &Problem,
    structure: &Structure,
    rng: &mut Rng,
    meter: &mut Meter,
) -> Result<Option<Execution>, Stop> {
    let Problem { claim, automaton, .. } = problem;
    let nodes = structure.graph.nodes();
    let mut execution = Execution::random(automaton, claim, nodes, rng);
    if concrete::is_start(claim, structure, &execution, meter)? {
        return Ok(Some(execution));
    }
    let normal = Configuration::new(automaton, structure, Execution::normal());
    let width = automaton.variables.len();
    let mut start = Snapshot::start(automaton, nodes, |node, variable| normal.rows()[node * width + variable]);
    let mut is_start = |start: &Snapshot| {
        execution.start = Some(start.clone());
        concrete::is_start(claim, structure, &execution, meter)
    };
    if !is_start(&start)? {
        return Ok(None);
    }
    for (_, column, node) in itertools::iproduct!(0..REDRAWS, 0..start.columns.len(), 0..nodes) {
        let mut changed = start.clone();
        let (variable, values) = &mut changed.columns[column];
        values[node] = rng.i64(automaton.variables[*variable].ty.values(nodes));
        if is_start(&changed)? {
            start = changed;
        }
    }
    Ok(Some(Execution { start: Some(start), ..execution }))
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
