//! Lists the inputs that a device accepts.

use super::acceptance::Acceptance;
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

impl Acceptance<'_> {
    /// Gives the sink each accepted input, size by size, until it has had enough. Returns whether symmetry was broken.
    /// An error says at which size the search gave up.
    pub fn find(&self, sink: Sink) -> Result<bool, (usize, Stop)> {
        let query = self.query();
        let mut broke_symmetry = false;
        for &nodes in &self.domain.sizes {
            let mut flow = ControlFlow::Continue(());
            let mut watched = |graph| {
                flow = sink(graph);
                flow
            };
            broke_symmetry |= find_at(&query, nodes, &mut watched).map_err(|stop| (nodes, stop))?;
            if flow.is_break() {
                break;
            }
        }
        Ok(broke_symmetry)
    }
}

/// Lists one size, and returns whether it broke symmetry. The concrete engine replays each input first.
fn find_at(query: &Query, nodes: usize, sink: Sink) -> Result<bool, Stop> {
    let Query { goal, budget, observer, options, .. } = *query;
    let up_to_iso = options.up_to_iso;
    let instance = Query { may_break_symmetry: query.may_break_symmetry && up_to_iso, ..*query }.instance(nodes)?;
    let mut classes = Classes::default();
    let mut meter = Meter::new(budget);
    let mut failure = None;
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
    if let Some(reason) = engine.why_interpreted() {
        observer.note(&interpreted_note(reason));
    }
    failure.map_or(Ok(instance.breaks_symmetry), Err)
}

fn chosen_engine(Query { options, budget, .. }: &Query, instance: &Instance) -> Result<Box<dyn Engine>, Stop> {
    let space = &instance.space;
    let preparing = || Meter::capped(budget, PREPARATION);
    if let Some(method) = options.method().or((space.nodes > MAX_NODES).then_some(Method::Enumerate)) {
        return instance.engine(method, &mut Meter::new(budget));
    }
    let solver = instance.engine(Method::Solver(options.backend()), &mut Meter::new(budget))?;
    let may_be_quick = Sweep::least_cost(space.size_from(0)) <= QUICK_SWEEP;
    let sweep = may_be_quick.then(|| instance.engine(Method::Sweep(options.tuning), &mut preparing()).ok()).flatten();
    Ok(sweep.filter(|sweep| sweep.estimate(&mut preparing()).is_ok_and(|cost| cost <= QUICK_SWEEP)).unwrap_or(solver))
}
