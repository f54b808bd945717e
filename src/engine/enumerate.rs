//! The concrete engine on every input: slow, and the yardstick for the others.

use super::{Counts, Engine, EngineName, Searched, Sink, Worker};
use crate::circuit::{Cube, Space};
use crate::concrete::{self, Structure};
use crate::lang::model::{Goal, Scenario};
use crate::support::{Meter, Stop, cost};
use std::ops::ControlFlow;
use std::sync::Arc;

#[derive(Clone)]
pub struct Enumerate {
    pub goal: Arc<Goal>,
    pub space: Space,
}

impl Engine for Enumerate {
    fn space(&self) -> &Space {
        &self.space
    }

    fn name(&self) -> EngineName {
        EngineName::Enumerate
    }

    fn worker(&self, meter: Meter) -> Result<Box<dyn Worker>, Stop> {
        Ok(Box::new(Enumerator { engine: self.clone(), meter }))
    }
}

struct Enumerator {
    engine: Enumerate,
    meter: Meter,
}

impl Enumerator {
    fn each_input(&mut self, cube: &Cube, sink: &mut dyn FnMut(Scenario) -> ControlFlow<()>) -> Result<Counts, Stop> {
        let Enumerate { goal, space } = &self.engine;
        let mut digits = cube.to_vec();
        let mut counts = Counts::default();
        digits.resize(space.radices.len(), 0);
        loop {
            self.meter.spend(cost::INPUT)?;
            if let Some(graph) = space.graph(&digits) {
                let structure = Structure::new(&graph, &space.signature)?;
                let admitted = concrete::is_admitted(goal, &structure, &mut self.meter)?;
                let hit = if admitted { concrete::hit(goal, &structure, &mut self.meter)? } else { None };
                counts = counts + Counts { inputs: admitted.into(), hits: hit.is_some().into() };
                if hit.is_some_and(|execution| sink(Scenario { graph, execution }).is_break()) {
                    return Ok(counts);
                }
            }
            if space.advance(&mut digits, cube.len()..space.radices.len()).is_none() {
                return Ok(counts);
            }
        }
    }
}

impl Worker for Enumerator {
    fn meter(&mut self) -> &mut Meter {
        &mut self.meter
    }

    fn visit(&mut self, cube: &Cube, sink: Sink) -> Result<Option<u64>, Stop> {
        Ok(Some(self.each_input(cube, &mut |hit| sink(hit.graph))?.inputs))
    }

    fn first(&mut self, cube: &Cube) -> Result<Searched, Stop> {
        let mut first = None;
        let counts = self.each_input(cube, &mut |hit| {
            first = Some(Box::new(hit));
            ControlFlow::Break(())
        })?;
        Ok(first.map_or(Searched::Clear { admitted: Some(counts.inputs) }, Searched::Hit))
    }

    fn count(&mut self, cube: &Cube) -> Result<Counts, Stop> {
        self.each_input(cube, &mut |_| ControlFlow::Continue(()))
    }
}
