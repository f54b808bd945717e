//! The concrete engine on every input: slow, and the yardstick for the others.

use super::{Engine, Sink, Tally, Worker};
use crate::circuit::{Cube, Space};
use crate::concrete::{self, World};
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
    fn each_input(&mut self, cube: &Cube, sink: Sink) -> Result<Tally, Stop> {
        let Enumerate { goal, space } = self.engine;
        let (mut digits, mut tally) = (cube.to_vec(), Tally::default());
        digits.resize(space.radices.len(), 0);
        loop {
            self.meter.spend(500)?;
            if let Some(graph) = space.graph(&digits) {
                let world = World::new(&graph, &space.signature)?;
                let admitted = concrete::is_admitted(goal, &world, &mut self.meter)?;
                let hit = admitted && concrete::is_hit(goal, &world, &mut self.meter)?;
                tally = tally + Tally { inputs: admitted.into(), hits: hit.into() };
                if hit && sink(graph).is_break() {
                    return Ok(tally);
                }
            }
            if space.advance(&mut digits, cube.len()..space.radices.len()).is_none() {
                return Ok(tally);
            }
        }
    }
}

impl Worker for Enumerator<'_> {
    fn visit(&mut self, cube: &Cube, sink: Sink) -> Result<Option<u64>, Stop> {
        Ok(Some(self.each_input(cube, sink)?.inputs))
    }

    fn count(&mut self, cube: &Cube) -> Result<Tally, Stop> {
        self.each_input(cube, &mut |_| ControlFlow::Continue(()))
    }
}
