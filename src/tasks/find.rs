//! Lists the inputs that a device accepts.

use crate::check::{Query, interpreted_note};
use crate::concrete::{self, Structure};
use crate::engine::sweep::Sweep;
use crate::engine::{Engine, Instance, Method, Sink};
use crate::graph::{Classes, Graph};
use crate::support::{MAX_NODES, Meter, SECOND, Stop};
use std::ops::ControlFlow;

/// The solver is preferred to a sweep that costs more than this.
const QUICK_SWEEP: f64 = (120 * SECOND) as f64;
/// What may go into preparing a sweep, and again into estimating it.
const PREPARATION: u64 = 5 * SECOND;

/// Gives the sink each accepted input, replayed first; with `up_to_iso`, one of each isomorphism class.
/// Says whether it broke symmetry.
pub fn find(query: &Query, nodes: usize, up_to_iso: bool, sink: Sink) -> Result<bool, Stop> {
    let Query { goal, budget, observer, .. } = *query;
    let instance = Query { may_break_symmetry: query.may_break_symmetry && up_to_iso, ..*query }.instance(nodes)?;
    let (mut classes, mut meter, mut failure) = (Classes::default(), Meter::new(budget), None);
    let mut offer = |graph: Graph| {
        if up_to_iso && !classes.insert(&graph, &mut meter)? {
            return Ok(ControlFlow::Continue(()));
        }
        if concrete::hit(goal, &Structure::new(&graph, goal.signature())?, &mut meter)?.is_none() {
            return Err(Stop::bug(format!("the concrete engine does not accept {}", graph.to_json())));
        }
        Ok(sink(graph))
    };
    let engine = chosen_engine(query, &instance)?;
    engine.worker(Meter::new(budget))?.visit(&[], &mut |graph| {
        offer(graph).unwrap_or_else(|stop| {
            failure = Some(stop);
            ControlFlow::Break(())
        })
    })?;
    engine.handicap().into_iter().for_each(|reason| observer.note(&interpreted_note(reason)));
    failure.map_or(Ok(instance.breaks_symmetry), Err)
}

fn chosen_engine(Query { options, budget, .. }: &Query, instance: &Instance) -> Result<Box<dyn Engine>, Stop> {
    let (space, preparing) = (&instance.space, || Meter::capped(budget, PREPARATION));
    if let Some(method) = options.method().or((space.nodes > MAX_NODES).then_some(Method::Enumerate)) {
        return instance.engine(method, &mut Meter::new(budget));
    }
    let solver = instance.engine(Method::Solver(options.backend()), &mut Meter::new(budget))?;
    let may_be_quick = Sweep::least_cost(space.size_from(0)) <= QUICK_SWEEP;
    let sweep = may_be_quick.then(|| instance.engine(Method::Sweep(options.tuning), &mut preparing()).ok()).flatten();
    Ok(sweep.filter(|sweep| sweep.estimate(&mut preparing()).is_ok_and(|cost| cost <= QUICK_SWEEP)).unwrap_or(solver))
}
