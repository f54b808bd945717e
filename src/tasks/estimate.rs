//! `--estimate`: times a random sample of cubes, and scales it up.

use crate::check::{EngineChoice, Options, Query};
use crate::circuit::Partition;
use crate::engine::sat::Sat;
use crate::engine::sweep::Sweep;
use crate::engine::{Engine, EngineName, Enumerate, Task};
use crate::lang::model::Goal;
use crate::support::{Budget, Meter, SECOND, Stop};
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

/// Predicts the work of the engine that the options would use.
pub fn estimate(goal: &Goal, nodes: usize, task: Task, options: &Options, budget: &Budget) -> Result<Estimate, Stop> {
    let mut query = Query::new("", goal, options, budget);
    query.break_symmetry &= task == Task::Search;
    let depth_for = |engine: &dyn Engine, inputs: f64| {
        let space = engine.space();
        (0..space.radices.len()).find(|&digit| space.size_from(digit) <= inputs).unwrap_or(0)
    };
    let sample = |engine: &dyn Engine, depth| sample(engine, depth, task, options.seed, budget);
    if options.engine == EngineChoice::Enumerate {
        let engine = Enumerate::new(goal, nodes);
        return sample(&engine, depth_for(&engine, ENUMERATED_CUBE_INPUTS));
    }
    let program = query.compile(goal, nodes)?;
    let sat = Sat { program: &program, backend: options.backend() };
    if options.engine == EngineChoice::Auto && task == Task::Search && program.space.size_from(0) > WORTH_A_SOLVER {
        let start = Instant::now();
        if sat.worker(Meter::capped(budget, SECOND)).and_then(|mut worker| worker.first(&[])).is_ok() {
            return Ok(Estimate {
                engine: EngineName::Sat,
                seconds: start.elapsed().as_secs_f64(),
                error: 0.0,
                samples: 1,
                is_lower_bound: false,
            });
        }
    }
    match matches!(options.engine, EngineChoice::Auto | EngineChoice::Sweep)
        .then(|| Sweep::new(&program, options.tuning, Meter::new(budget)))
    {
        Some(Ok(sweep)) => sample(&sweep, depth_for(&sweep, options.tuning.leaf_inputs)),
        Some(Err(stop)) if options.engine == EngineChoice::Sweep || !stop.allows_fallback() => Err(stop),
        _ => sample(&sat, Partition::fixed(&program.space).cube(0).len()),
    }
}

fn sample(engine: &dyn Engine, depth: usize, task: Task, seed: u64, budget: &Budget) -> Result<Estimate, Stop> {
    let (space, mut rng) = (engine.space(), fastrand::Rng::with_seed(seed));
    let cubes: f64 = space.radices[..depth].iter().map(|&radix| radix as f64).product();
    let (start, mut times, mut is_lower_bound) = (Instant::now(), Vec::new(), false);
    while (times.len() as f64) < cubes && (times.len() < FEWEST || start.elapsed() < SAMPLING) {
        let cube: Vec<usize> = space.radices[..depth].iter().map(|&radix| rng.usize(..radix)).collect();
        let (began, mut worker) = (Instant::now(), engine.worker(Meter::capped(budget, PER_CUBE))?);
        let done = if task == Task::Search && engine.learns() {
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
