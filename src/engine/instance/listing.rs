//! Chooses who lists the admitted inputs of one shape, or of all graphs.
//!
//! A sweep's cost follows the inputs that it has to rule out, and a solver's follows those that are admitted. Of the
//! n^n values of a register, for example, two make a directed ring. So a solver gets turns of growing length, until it
//! has the whole list, or a sweep is expected to take only a few such turns.

use super::{Instance, Method};
use crate::circuit::{Cube, Space};
use crate::engine::sat::{Backend, Sat, Session};
use crate::engine::{Counts, Engine, EngineName, Sink, Tuning, Worker, decode};
use crate::graph::{Classes, Graph};
use crate::support::{Meter, SECOND, Stop};
use std::ops::ControlFlow;
use std::sync::Arc;

const FIRST_TURN: u64 = SECOND / 200;
const TURN_GROWTH: u64 = 4;
const LONGEST_TURN: u64 = 30 * SECOND;
/// The solver gives way to a sweep of up to this many turns.
const SWEEP_TURNS: f64 = 8.0;
/// With more inputs than this, the assumption is not thin.
const MOST_INPUTS: usize = 100_000;

/// Returns an engine whose hits are the admitted inputs. The instance's goal must have every input as a hit.
pub fn lister(instance: &Instance, tuning: Tuning, meter: &mut Meter) -> Result<Box<dyn Engine>, Stop> {
    let sweep = |meter: &mut Meter| instance.engine(Method::Sweep(tuning), meter);
    if instance.goal.assumption().is_none() || instance.space.size_from(0) < tuning.solver_listing_inputs {
        return sweep(meter);
    }
    let before = meter.spent();
    let mut session = Sat { program: instance.program(meter)?, backend: Backend::Cadical }.session(meter.clone())?;
    meter.clone_from(session.meter());
    let mut found = Vec::new();
    let mut estimated = None;
    let mut turn = FIRST_TURN;
    while turn <= LONGEST_TURN && found.len() < MOST_INPUTS {
        if meter.attempt(turn, |meter| list_more(&mut session, &mut found, meter))? == Some(true) {
            let work = (meter.spent() - before) as f64;
            return Ok(Box::new(Listed::new(instance, found, work, meter)?));
        }
        if estimated.is_none() {
            estimated = meter.attempt(turn, |meter| sweep(meter).and_then(|it| Ok((it.estimate(meter)?, it))))?;
        }
        if estimated.as_ref().is_some_and(|(work, _)| *work <= SWEEP_TURNS * turn as f64) {
            break;
        }
        turn *= TURN_GROWTH;
    }
    estimated.map_or_else(|| sweep(meter), |(_, sweep)| Ok(sweep))
}

/// Adds the digits of more inputs to a list, and returns whether it is complete.
fn list_more(session: &mut Session, found: &mut Vec<Vec<usize>>, meter: &mut Meter) -> Result<bool, Stop> {
    session.meter().clone_from(meter);
    let listed = session.visit_digits(&[], &mut |digits| {
        found.push(digits.into());
        Ok(if found.len() < MOST_INPUTS { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
    });
    meter.clone_from(session.meter());
    listed.map(|()| found.len() < MOST_INPUTS)
}

/// The inputs that a solver has listed, in the order of their digits.
#[derive(Clone)]
struct Listed {
    space: Space,
    inputs: Arc<[(Vec<usize>, Graph)]>,
    /// What it took to list them.
    work: f64,
}

impl Listed {
    /// Where the order is ignored, this keeps of each class the input with the least edges. No engine passes over that
    /// one, so the class is covered even if its cube is in a shard that another engine does.
    fn new(instance: &Instance, mut found: Vec<Vec<usize>>, work: f64, meter: &mut Meter) -> Result<Listed, Stop> {
        let space = instance.space.clone();
        let [.., edges] = space.sections();
        found.sort_by(|a, b| (&a[edges.clone()], a).cmp(&(&b[edges.clone()], b)));
        // A turn can end after an input is found and before it is excluded.
        found.dedup();
        let mut classes = Classes::default();
        let mut inputs = Vec::new();
        for digits in found {
            let graph = decode(&space, &digits)?;
            if !instance.breaks_symmetry || classes.insert(&graph, meter)? {
                inputs.push((digits, graph));
            }
        }
        inputs.sort_by(|(a, _), (b, _)| a.cmp(b));
        log::debug!("{} nodes: a solver has listed {} input(s)", space.nodes, inputs.len());
        Ok(Listed { space, inputs: inputs.into(), work })
    }

    fn within(&self, cube: &Cube) -> &[(Vec<usize>, Graph)] {
        let first = self.inputs.partition_point(|(digits, _)| &digits[..cube.len()] < cube);
        let end = self.inputs.partition_point(|(digits, _)| &digits[..cube.len()] <= cube);
        &self.inputs[first..end]
    }
}

impl Engine for Listed {
    fn name(&self) -> EngineName {
        EngineName::Sat
    }

    fn space(&self) -> &Space {
        &self.space
    }

    fn worker(&self, meter: Meter) -> Result<Box<dyn Worker>, Stop> {
        Ok(Box::new(Reader { listed: self.clone(), meter }))
    }

    fn estimate(&self, _: &mut Meter) -> Result<f64, Stop> {
        Ok(self.work)
    }

    fn expected_inputs(&self, _: &mut Meter) -> Result<f64, Stop> {
        Ok(self.inputs.len() as f64)
    }
}

struct Reader {
    listed: Listed,
    meter: Meter,
}

impl Worker for Reader {
    fn visit(&mut self, cube: &Cube, sink: Sink) -> Result<Option<u64>, Stop> {
        let inputs = self.listed.within(cube);
        let flow = inputs.iter().try_for_each(|(_, graph)| sink(graph.clone()));
        Ok(flow.is_continue().then_some(inputs.len() as u64))
    }

    fn count(&mut self, cube: &Cube) -> Result<Counts, Stop> {
        let inputs = self.listed.within(cube).len() as u64;
        Ok(Counts { inputs, hits: inputs })
    }

    fn meter(&mut self) -> &mut Meter {
        &mut self.meter
    }
}
