//! The `bdd` engine: decides a claim about many runs on one input, with sets of configurations as decision diagrams.
//!
//! The claim is compiled with the input's edges, labels and registers as constants. A search from the starts gives all
//! reachable configurations, and the demands of [`Transitions`] are then fixpoints within those. Each is computed to its
//! end, so no length of a run is assumed.

mod encoding;
mod evaluation;
mod loops;
mod manager;
mod search;
mod system;
mod timing;
mod variables;

use super::EngineName;
use super::per_input::{Examiner, Record, work_of_examining};
use crate::circuit::{Liveness, Space, Transitions};
use crate::graph::Graph;
use crate::lang::model::{Claim, Execution, Unit, Walk};
use crate::support::{Meter, Stop};
use encoding::{Gates, encode};
use loops::endless_run;
use manager::{Bdd, is_empty, not};
use search::BreadthFirst;
use system::System;
use timing::Timing;
use variables::{Point, Variables};

/// OxiDD recurses once for each variable, and one of its operations may call another.
const STACK_BYTES_PER_VARIABLE: usize = 2 << 10;
const LEAST_STACK_BYTES: usize = 1 << 20;

pub struct Diagrams {
    pub claim: Claim,
    /// Whether to find the longest run even if there is no bound. That takes more memory.
    pub measures: bool,
}

impl Diagrams {
    /// Returns a run that refutes the claim, or `None` if there is none.
    fn judge(&self, system: &System, graph: &Graph, record: &Record) -> Result<Option<Walk<Point>>, Stop> {
        let System { transitions, manager, has_arrived, .. } = system;
        let goes_on = if transitions.ends_on_arrival { not(has_arrived) } else { manager.constant(true) };
        let mut from_starts = BreadthFirst::new(system, &system.steps, system.starts.clone(), &goes_on);
        if let Some(walk) = from_starts.find(&system.is_bad)? {
            return Ok(Some(walk));
        }
        if transitions.must_stay
            && let Some(walk) = relapse(system, &mut from_starts)?
        {
            return Ok(Some(walk));
        }
        if !system.must_arrive || is_empty(&system.starts) {
            return Ok(None);
        }
        let reached = from_starts.reached.clone();
        let waiting = manager.and(&reached, &not(has_arrived))?;
        match transitions.liveness {
            Liveness::ForGood => endless_run(system, &mut from_starts, reached.clone(), &reached),
            Liveness::AfterTriggers => endless_run(system, &mut from_starts, waiting, &system.is_trigger),
            Liveness::Once if self.measures_all() => late_run(system, &mut from_starts, waiting, graph, record),
            Liveness::Once => endless_run(system, &mut from_starts, waiting, &system.starts),
        }
    }
}

/// Looks for a run that has arrived, and then takes a step to where it has not.
fn relapse(system: &System, from_starts: &mut BreadthFirst) -> Result<Option<Walk<Point>>, Stop> {
    let System { manager, steps, has_arrived, .. } = system;
    let arrived = manager.and(&from_starts.reached, has_arrived)?;
    let lost = manager.and(&system.after(steps, &arrived)?, &not(has_arrived))?;
    if is_empty(&lost) {
        return Ok(None);
    }
    let mut walk = from_starts.reach(&manager.and(&arrived, &system.before(steps, &lost)?)?)?;
    system.extend(&mut walk, steps, &lost)?;
    Ok(Some(walk))
}

/// Looks for a run that arrives after its bound, or never. If there is none, it offers the longest run to the record.
fn late_run(
    system: &System,
    from_starts: &mut BreadthFirst,
    waiting: Bdd,
    graph: &Graph,
    record: &Record,
) -> Result<Option<Walk<Point>>, Stop> {
    let unit = system.transitions.unit();
    let mut endless = || endless_run(system, from_starts, waiting.clone(), &system.starts);
    // An unfair loop can stay within one round, and so take no time.
    if unit == Unit::Rounds
        && let Some(walk) = endless()?
    {
        return Ok(Some(walk));
    }
    let Some(timing) = Timing::new(system, &waiting)? else {
        return endless()?.ok_or_else(|| Stop::bug("a run takes for ever, and has no loop")).map(Some);
    };
    if system.bound.is_some_and(|bound| i128::from(timing.length()) > bound) {
        return timing.longest_run().map(Some);
    }
    if record.is_beaten_by(timing.length()) {
        record.offer(timing.length(), unit, graph, system.execution(timing.longest_run()?));
    }
    Ok(None)
}

impl Examiner for Diagrams {
    /// A thread makes its manager when it gets its first input.
    type Workspace = Option<Variables>;
    const NAME: EngineName = EngineName::Bdd;

    fn workspace(&self, _: &mut Meter) -> Result<Option<Variables>, Stop> {
        Ok(None)
    }

    fn examine(
        &self,
        graph: &Graph,
        workspace: &mut Option<Variables>,
        record: &Record,
        meter: &mut Meter,
    ) -> Result<Option<Execution>, Stop> {
        let space = Space::of_input(graph, &self.claim.signature);
        let (program, transitions) = Transitions::compile(&self.claim, space, false, meter.clone())?;
        let gates = Gates::new(&transitions, program.circuit)?;
        meter.clone_from(gates.meter());
        let variables = match workspace {
            Some(variables) => variables,
            None => workspace.insert(Variables::new(&transitions, meter)?),
        };
        let stack = LEAST_STACK_BYTES + STACK_BYTES_PER_VARIABLE * variables.count();
        let judge = || {
            let system = encode(graph, &transitions, &gates, variables)?;
            Ok(self.judge(&system, graph, record)?.map(|walk| system.execution(walk)))
        };
        stacker::maybe_grow(stack, stack, || variables.manager.metered(meter, judge))
    }

    fn is_costly(&self) -> bool {
        true
    }

    fn measures_all(&self) -> bool {
        self.claim.assertion.bound().is_some() || (self.measures && self.claim.bounds_its_runs())
    }

    /// Nothing tells how large diagrams get but making them.
    fn estimate(&self, graph: &Graph, workspace: &mut Option<Variables>, meter: &mut Meter) -> Result<f64, Stop> {
        work_of_examining(self, graph, workspace, meter)
    }
}
