//! The engines, behind one trait: each finds or counts the sought inputs within a cube.

mod cubes;
mod diagrams;
mod enumerate;
mod instance;
mod name;
mod per_input;
pub mod sat;
pub mod sweep;
mod tuning;
pub mod z3;

pub use cubes::{Plan, Task};
pub use instance::{Instance, Method};
pub use name::EngineName;
pub use tuning::{Instructions, Tuning};

use crate::circuit::{Cube, Space};
use crate::graph::Graph;
use crate::lang::model::{Scenario, Unit};
use crate::support::{Meter, Stop};
use std::ops::ControlFlow;

/// What a count found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    pub inputs: u64,
    pub hits: u64,
}

impl std::ops::Add for Counts {
    type Output = Counts;

    fn add(self, other: Counts) -> Counts {
        Counts { inputs: self.inputs + other.inputs, hits: self.hits + other.hits }
    }
}

/// How the search of a cube ended.
pub enum Searched {
    Hit(Box<Scenario>),
    Clear { admitted: Option<u64> },
}

/// The longest run on some inputs.
#[derive(Clone, Debug)]
pub struct LongestRun {
    pub time: u64,
    pub unit: Unit,
    pub run: Scenario,
}

/// Receives each hit, and says whether to go on.
pub type Sink<'a> = &'a mut dyn FnMut(Graph) -> ControlFlow<()>;

/// One goal at one size, ready for any number of threads.
pub trait Engine: Send + Sync {
    fn name(&self) -> EngineName;

    fn space(&self) -> &Space;

    /// Solvers cannot move between threads, so each thread makes its own worker.
    fn worker(&self, meter: Meter) -> Result<Box<dyn Worker>, Stop>;

    /// Estimates from a sample the work that the whole space would take. A solver cannot tell, and returns infinity.
    fn estimate(&self, _meter: &mut Meter) -> Result<f64, Stop> {
        Ok(f64::INFINITY)
    }

    /// Estimates how many inputs are admitted.
    fn expected_inputs(&self, _meter: &mut Meter) -> Result<f64, Stop> {
        Ok(self.space().size_from(0))
    }

    /// Returns how many cubes the engine should get on any number of threads, or `None` if its first hit does not
    /// depend on that.
    fn wanted_cubes(&self) -> Option<f64> {
        None
    }

    /// Whether a worker's first hit in a cube depends on the cubes that it has seen before.
    fn learns(&self) -> bool {
        false
    }

    /// Returns the longest run among the inputs cleared so far, or `None` if the engine has not measured them all.
    fn longest_run(&self) -> Option<LongestRun> {
        None
    }

    /// Returns why the sweep has had to run without generated code, if it has.
    fn why_interpreted(&self) -> Option<&'static str> {
        None
    }
}

/// One thread's part of an engine. `Ok` from a method means that the whole cube was covered, unless the sink asked to
/// stop.
///
/// A claim is only ever searched, so a worker that serves only claims implements `first`, and not `visit` or `count`.
pub trait Worker {
    /// Passes each hit in the cube to the sink. Returns the number of admitted inputs, or `None` if the engine did not
    /// meet each one.
    fn visit(&mut self, _cube: &Cube, _sink: Sink) -> Result<Option<u64>, Stop> {
        Err(Stop::bug("the counterexamples of a claim were to be listed"))
    }

    fn count(&mut self, _cube: &Cube) -> Result<Counts, Stop> {
        Err(Stop::bug("the counterexamples of a claim were to be counted"))
    }

    /// After a stop for [`Stop::Effort`] and with a new meter, a solver that is asked again goes on where it was.
    fn meter(&mut self) -> &mut Meter;

    /// The share of the whole space that a search of it has cleared so far, where that can be told.
    fn progress(&self) -> f64 {
        0.0
    }

    fn first(&mut self, cube: &Cube) -> Result<Searched, Stop> {
        let mut first = None;
        let admitted = self.visit(cube, &mut |hit| {
            first = Some(Box::new(hit.into()));
            ControlFlow::Break(())
        })?;
        Ok(first.map_or(Searched::Clear { admitted }, Searched::Hit))
    }
}

/// Returns the input behind a circuit's hit. It must exist, since a circuit admits only connected graphs.
fn decode(space: &Space, digits: &[usize]) -> Result<Graph, Stop> {
    space.graph(digits).ok_or_else(|| Stop::bug("an engine found digits that are no input"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::circuit::testing::{meter, programs};

    #[test]
    fn every_engine_counts_and_lists_what_was_built_in() {
        for (program, hits) in programs() {
            let portable = Tuning { instructions: None, ..Tuning::default() };
            let avx2 = Tuning { instructions: Some(Instructions::Avx2), ..Tuning::default() };
            let program = std::sync::Arc::new(program);
            let sweeps = [Tuning::default(), avx2, portable, portable.lowered(), Tuning::default().sieving()]
                .map(|tuning| sweep::prepare(&program, tuning, &mut meter()).unwrap());
            let solvers = [sat::Backend::Cadical, sat::Backend::Varisat]
                .map(|backend| Box::new(sat::Sat { program: program.clone(), backend }) as Box<dyn Engine>);
            for engine in sweeps.into_iter().chain(solvers) {
                assert_eq!(
                    engine.worker(meter()).unwrap().count(&[]),
                    Ok(Counts { inputs: 64, hits }),
                    "{}",
                    engine.name()
                );
                let mut listed = std::collections::HashSet::new();
                let mut sink =
                    |graph| if listed.insert(graph) { ControlFlow::Continue(()) } else { ControlFlow::Break(()) };
                engine.worker(meter()).unwrap().visit(&[], &mut sink).unwrap();
                assert_eq!(listed.len() as u64, hits, "{}", engine.name());
            }
        }
    }
}
