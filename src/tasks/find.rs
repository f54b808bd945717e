//! Lists the inputs that a device accepts.

use crate::check::{EngineChoice, Observer, Options, Query, interpreted_note};
use crate::circuit::Program;
use crate::concrete::{self, Structure};
use crate::engine::sat::Sat;
use crate::engine::sweep::Sweep;
use crate::engine::{Engine, Enumerate, Sink};
use crate::graph::{Classes, Graph};
use crate::lang::model::Goal;
use crate::support::{Budget, Meter, SECOND, Stop};
use std::ops::ControlFlow;

/// The solver is preferred to a sweep that costs more than this.
const QUICK_SWEEP: f64 = (120 * SECOND) as f64;
/// What may go into preparing a sweep, and again into estimating it.
const PREPARATION: u64 = 5 * SECOND;

/// Gives the sink each accepted input, replayed first; with `up_to_iso`, one of each isomorphism class.
pub fn find(
    goal: &Goal,
    nodes: usize,
    up_to_iso: bool,
    options: &Options,
    budget: &Budget,
    observer: &dyn Observer,
    sink: Sink,
) -> Result<(), Stop> {
    let mut query = Query::new("", goal, options, budget);
    query.break_symmetry &= up_to_iso;
    let (mut classes, mut meter, mut failure) = (Classes::default(), Meter::new(budget), None);
    let mut offer = |graph: Graph| {
        if up_to_iso && !classes.insert(&graph, &mut meter)? {
            return Ok(ControlFlow::Continue(()));
        }
        if !concrete::is_hit(goal, &Structure::new(&graph, goal.signature())?, &mut meter)? {
            return Err(Stop::bug(format!("the concrete engine does not accept {}", graph.to_json())));
        }
        Ok(sink(graph))
    };
    let mut visit = |engine: &dyn Engine| {
        engine.worker(Meter::new(budget))?.visit(&[], &mut |graph| {
            offer(graph).unwrap_or_else(|stop| {
                failure = Some(stop);
                ControlFlow::Break(())
            })
        })?;
        engine.handicap().into_iter().for_each(|reason| observer.note(&interpreted_note(reason)));
        Ok::<(), Stop>(())
    };
    if options.engine == EngineChoice::Enumerate {
        visit(&Enumerate::new(goal, nodes))?;
    } else {
        let program = query.compile(goal, nodes)?;
        match chosen_sweep(&program, options, budget)? {
            Some(sweep) => visit(&sweep)?,
            None => visit(&Sat { program: &program, backend: options.backend() })?,
        }
    }
    failure.map_or(Ok(()), Err)
}

fn chosen_sweep(program: &Program, options: &Options, budget: &Budget) -> Result<Option<Sweep>, Stop> {
    let preparing = || Meter::capped(budget, PREPARATION);
    Ok(match options.engine {
        EngineChoice::Sweep => Some(Sweep::new(program, options.tuning, Meter::new(budget))?),
        EngineChoice::Auto if Sweep::least_cost(program.space.size_from(0)) <= QUICK_SWEEP => {
            let sweep = Sweep::new(program, options.tuning, preparing()).ok();
            sweep.filter(|sweep| sweep.estimate(&mut preparing()).is_ok_and(|cost| cost <= QUICK_SWEEP))
        }
        _ => None,
    })
}
