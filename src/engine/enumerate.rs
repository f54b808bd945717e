//! The concrete engine on every input: slow, and the yardstick for the others.

use super::{Engine, Sink, Tally, Worker};
use crate::circuit::{Cube, Space};
use crate::concrete::{self, World};
use crate::graph::Graph;
use crate::limits::{Meter, Stop};
use crate::model::Goal;
use std::ops::ControlFlow;

pub struct Enumerate<'a> {
    goal: &'a Goal,
    space: Space,
}

impl<'a> Enumerate<'a> {
    pub fn new(goal: &'a Goal, nodes: usize) -> Enumerate<'a> {
        Enumerate { goal, space: Space::new(nodes, goal.signature()) }
    }
}

impl Engine for Enumerate<'_> {
    fn space(&self) -> &Space {
        &self.space
    }

    fn worker(&self, meter: Meter) -> Result<Box<dyn Worker + '_>, Stop> {
        Ok(Box::new(Enumerator { engine: self, meter }))
    }
}

struct Enumerator<'a> {
    engine: &'a Enumerate<'a>,
    meter: Meter,
}

impl Enumerator<'_> {
    fn each_input(&mut self, cube: &Cube, mut visit: impl FnMut(Graph, bool) -> ControlFlow<()>) -> Result<(), Stop> {
        let Enumerate { goal, space } = self.engine;
        let mut digits = cube.to_vec();
        digits.resize(space.radices.len(), 0);
        loop {
            self.meter.spend(500)?;
            if let Some(graph) = space.graph(&digits) {
                let hit = concrete::is_hit(goal, &World::new(&graph, &space.signature)?, &mut self.meter)?;
                if visit(graph, hit).is_break() {
                    return Ok(());
                }
            }
            if space.advance(&mut digits, cube.len()..space.radices.len()).is_none() {
                return Ok(());
            }
        }
    }
}

impl Worker for Enumerator<'_> {
    fn visit(&mut self, cube: &Cube, sink: Sink) -> Result<(), Stop> {
        self.each_input(cube, |graph, hit| if hit { sink(graph) } else { ControlFlow::Continue(()) })
    }

    fn count(&mut self, cube: &Cube) -> Result<Tally, Stop> {
        let mut tally = Tally::default();
        self.each_input(cube, |_, hit| {
            tally += Tally { inputs: 1, hits: hit.into() };
            ControlFlow::Continue(())
        })?;
        Ok(tally)
    }
}
