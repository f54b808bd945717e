//! `--estimate`: times a random sample of cubes, and scales it up.

use crate::check::{HintResult, Query, try_hint};
use crate::circuit::Partition;
use crate::engine::{Engine, EngineName, Method, Task};
use crate::support::{Budget, MAX_NODES, Meter, SECOND, Stop};
use std::time::{Duration, Instant};

/// Sampling goes on for this long, and for at least `FEWEST` cubes.
const SAMPLING: Duration = Duration::from_secs(2);
const FEWEST: usize = 4;
/// One cube is given up after this much work.
const PER_CUBE: u64 = 10 * SECOND;

/// A cube of this size takes the concrete engine about a millisecond.
const ENUMERATED_CUBE_INPUTS: f64 = 256.0;
/// With more inputs than this, `auto` may do better with a solver, so one is tried for a second.
const WORTH_A_SOLVER: f64 = (1 << 28) as f64;

/// No sweep gets through the numberings of a larger shape.
const SWEPT_SHAPE_NODES: usize = 15;

/// A prediction of one core's time for one size.
pub struct Estimate {
    pub engine: EngineName,
    pub seconds: f64,
    /// The standard error of `seconds`.
    pub error: f64,
    pub samples: usize,
    /// Some cube was given up, so the real time is higher.
    pub is_lower_bound: bool,
}

impl Estimate {
    /// Makes the estimate for a size that has just been settled.
    fn measured(engine: EngineName, start: Instant) -> Estimate {
        Estimate { engine, seconds: start.elapsed().as_secs_f64(), error: 0.0, samples: 1, is_lower_bound: false }
    }
}

/// Predicts the work of the engine that the options would use.
pub fn estimate(query: &Query, nodes: usize) -> Result<Estimate, Stop> {
    let Query { options, budget, task, .. } = *query;
    let instance = query.instance(nodes)?;
    let start = Instant::now();
    if let HintResult::Proved = try_hint(query, nodes, PER_CUBE)? {
        return Ok(Estimate::measured(options.backend().engine(), start));
    }
    let space = &instance.space;
    let solver = Method::Solver(options.backend());
    let depth_for = |inputs: f64| (0..space.radices.len()).find(|&digit| space.size_from(digit) <= inputs).unwrap_or(0);
    let sample = |method: Method| {
        let engine = instance.engine(method, &mut Meter::new(budget))?;
        if let (Method::Sweep(_) | Method::Diagrams { .. }, Some(_)) = (method, query.goal.scheduled()) {
            // One input can take minutes, so the engine's own estimate is taken.
            let work = Meter::new(budget).attempt(PER_CUBE, |meter| engine.estimate(meter))?;
            let seconds = work.unwrap_or(PER_CUBE as f64) / SECOND as f64;
            let is_lower_bound = work.is_none();
            return Ok(Estimate { engine: engine.name(), seconds, error: seconds, samples: 1, is_lower_bound });
        }
        let depth = match (method, engine.wanted_cubes()) {
            (_, Some(cubes)) => Partition::at_least(space, cubes).cube(0).len(),
            (Method::Enumerate, _) => depth_for(ENUMERATED_CUBE_INPUTS),
            (Method::Sweep(tuning) | Method::Diagrams { tuning, .. }, _) => depth_for(tuning.leaf_inputs),
            (Method::Solver(_), _) if space.shapes() >= FEWEST => 1,
            (Method::Solver(_), _) => Partition::fixed(space).cube(0).len(),
        };
        sample(&*engine, depth.max(space.is_family().into()), task, options.seed, budget)
    };
    if let Some(method) = options.method().or((nodes > MAX_NODES).then_some(Method::Enumerate)) {
        return sample(method);
    }
    let wants_solver = task == Task::Search && space.size_from(0) > WORTH_A_SOLVER;
    let start = Instant::now();
    let sat = instance.engine(solver, &mut Meter::new(budget))?;
    if wants_solver && sat.worker(Meter::capped(budget, SECOND)).and_then(|mut worker| worker.first(&[])).is_ok() {
        return Ok(Estimate::measured(EngineName::Sat, start));
    }
    let sweep = sample(Method::Sweep(options.tuning));
    let is_quick = sweep.as_ref().is_ok_and(|sweep| sweep.seconds < SAMPLING.as_secs_f64());
    if query.goal.scheduled().is_some()
        && !is_quick
        && let Ok(diagrams) = sample(options.diagrams())
        && sweep.as_ref().ok().is_none_or(|sweep| !diagrams.is_lower_bound && diagrams.seconds < sweep.seconds)
    {
        return Ok(diagrams);
    }
    match sweep {
        Err(stop) if stop.allows_fallback() => sample(solver),
        // A shape's numberings soon outgrow any sweep, while a solver's work grows slowly.
        Ok(sweep) if wants_solver && space.is_family() => {
            let solver = sample(solver)?;
            Ok(if solver.seconds < sweep.seconds && (!solver.is_lower_bound || space.nodes > SWEPT_SHAPE_NODES) {
                solver
            } else {
                sweep
            })
        }
        other => other,
    }
}

fn sample(engine: &dyn Engine, depth: usize, task: Task, seed: u64, budget: &Budget) -> Result<Estimate, Stop> {
    let space = engine.space();
    let mut rng = fastrand::Rng::with_seed(seed);
    let cubes: f64 = space.radices[..depth].iter().map(|&radix| radix as f64).product();
    let start = Instant::now();
    let mut times = Vec::new();
    let mut is_lower_bound = false;
    while (times.len() as f64) < cubes && (times.len() < FEWEST || start.elapsed() < SAMPLING) {
        let cube: Vec<usize> = space.radices[..depth].iter().map(|&radix| rng.usize(..radix)).collect();
        let began = Instant::now();
        let mut worker = engine.worker(Meter::capped(budget, PER_CUBE))?;
        let done = if task == Task::Search && matches!(engine.name(), EngineName::Sat | EngineName::Smt) {
            worker.first(&cube).map(drop)
        } else {
            worker.count(&cube).map(drop)
        };
        match done {
            Err(Stop::Effort) => is_lower_bound = true,
            other => other?,
        }
        times.push(began.elapsed().as_secs_f64());
    }
    let count = times.len() as f64;
    let mean = times.iter().sum::<f64>() / count;
    let variance = times.iter().map(|time| (time - mean).powi(2)).sum::<f64>() / (count - 1.0).max(1.0);
    Ok(Estimate {
        engine: engine.name(),
        seconds: mean * cubes,
        error: (variance / count).sqrt() * cubes,
        samples: times.len(),
        is_lower_bound,
    })
}
