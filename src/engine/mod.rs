//! The engines, behind one trait: each finds or counts the sought inputs within a cube.

mod cubes;
mod enumerate;
pub mod sat;
pub mod sweep;

pub use cubes::{Plan, Task};
pub use enumerate::Enumerate;

use crate::circuit::{Cube, Space};
use crate::graph::Graph;
use crate::limits::{Meter, Stop};
use std::ops::ControlFlow;

/// What a count found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub inputs: u64,
    pub hits: u64,
}

impl std::ops::AddAssign for Tally {
    fn add_assign(&mut self, other: Tally) {
        self.inputs += other.inputs;
        self.hits += other.hits;
    }
}

/// Receives each hit, and says whether to go on.
pub type Sink<'a> = &'a mut dyn FnMut(Graph) -> ControlFlow<()>;

/// One goal at one size, ready for any number of threads.
pub trait Engine: Sync {
    fn space(&self) -> &Space;

    /// Solvers cannot move between threads, so each thread makes its own worker.
    fn worker(&self, meter: Meter) -> Result<Box<dyn Worker + '_>, Stop>;

    /// Whether a worker's first hit in a cube depends on the cubes that it has seen before.
    fn learns(&self) -> bool {
        false
    }
}

/// `Ok` means that the whole cube was covered, unless the sink asked to stop.
pub trait Worker {
    fn visit(&mut self, cube: &Cube, sink: Sink) -> Result<(), Stop>;

    fn count(&mut self, cube: &Cube) -> Result<Tally, Stop>;

    fn first(&mut self, cube: &Cube) -> Result<Option<Graph>, Stop> {
        let mut first = None;
        self.visit(cube, &mut |hit| {
            first = Some(hit);
            ControlFlow::Break(())
        })?;
        Ok(first)
    }
}

/// The input behind a hit of a circuit, which admits only connected graphs.
fn decode(space: &Space, digits: &[usize]) -> Result<Graph, Stop> {
    space.graph(digits).ok_or_else(|| Stop::bug("an engine found a disconnected graph"))
}
