//! Runs any engine on a family, with a circuit for each shape.
//!
//! The shape is a space's first digit. So a cube either lies within one shape, or is the whole family.

use super::{Instance, Method};
use crate::circuit::{Cube, Space};
use crate::engine::{Counts, Engine, EngineName, Searched, Sink, Worker};
use crate::support::{Meter, Stop};
use std::ops::ControlFlow;
use std::sync::{Arc, OnceLock};

/// Shapes differ in cost by their symmetries, which a few of them show well enough to choose an engine.
const SAMPLED_SHAPES: usize = 6;

type Maker = dyn Fn(&Instance, &mut Meter) -> Result<Box<dyn Engine>, Stop> + Send + Sync;

#[derive(Clone)]
pub struct ByShape {
    family: Instance,
    method: Method,
    make_engine: Arc<Maker>,
    /// The engine of each shape, once it is made. This is empty if there are too many shapes to keep them.
    kept: Arc<[OnceLock<Arc<dyn Engine>>]>,
    why_interpreted: Arc<OnceLock<&'static str>>,
}

impl ByShape {
    /// `make_engine` gets the instance of one shape, and makes an engine that behaves as those of `method` do.
    pub fn new(
        family: Instance,
        method: Method,
        make_engine: impl Fn(&Instance, &mut Meter) -> Result<Box<dyn Engine>, Stop> + Send + Sync + 'static,
    ) -> ByShape {
        let shapes = family.space.shapes();
        let kept = (0..if shapes <= SAMPLED_SHAPES { shapes } else { 0 }).map(|_| OnceLock::new()).collect();
        ByShape { family, method, make_engine: Arc::new(make_engine), kept, why_interpreted: Arc::default() }
    }

    fn engine(&self, shape: usize, meter: &mut Meter) -> Result<Arc<dyn Engine>, Stop> {
        let kept = self.kept.get(shape);
        if let Some(engine) = kept.and_then(OnceLock::get) {
            return Ok(engine.clone());
        }
        let engine: Arc<dyn Engine> = (self.make_engine)(&self.family.of_shape(shape, meter)?, meter)?.into();
        Ok(kept.map_or(&engine, |kept| kept.get_or_init(|| engine.clone())).clone())
    }

    /// Adds up a figure over all shapes, judging by a few. `figure` gets a shape's engine, and the work of making it.
    fn scaled_up(
        &self,
        meter: &mut Meter,
        figure: impl Fn(&dyn Engine, u64, &mut Meter) -> Result<f64, Stop>,
    ) -> Result<f64, Stop> {
        let shapes = self.space().shapes();
        let mut sum = 0.0;
        let samples = shapes.min(SAMPLED_SHAPES);
        for sample in 0..samples {
            let before = meter.spent();
            let engine = self.engine((2 * sample + 1) * shapes / (2 * samples), meter)?;
            sum += figure(&*engine, meter.spent() - before, meter)?;
        }
        Ok(sum / samples as f64 * shapes as f64)
    }
}

impl Engine for ByShape {
    fn name(&self) -> EngineName {
        self.method.name()
    }

    fn space(&self) -> &Space {
        &self.family.space
    }

    fn worker(&self, meter: Meter) -> Result<Box<dyn Worker>, Stop> {
        Ok(Box::new(ShapeWorker { engine: self.clone(), meter, current: None, cleared: 0 }))
    }

    fn estimate(&self, meter: &mut Meter) -> Result<f64, Stop> {
        self.scaled_up(meter, |engine, preparation, meter| Ok(preparation as f64 + engine.estimate(meter)?))
    }

    fn expected_inputs(&self, meter: &mut Meter) -> Result<f64, Stop> {
        self.scaled_up(meter, |engine, _, meter| engine.expected_inputs(meter))
    }

    fn learns(&self) -> bool {
        matches!(self.method, Method::Solver(_))
    }

    fn why_interpreted(&self) -> Option<&'static str> {
        self.why_interpreted.get().copied()
    }
}

struct ShapeWorker {
    engine: ByShape,
    meter: Meter,
    current: Option<Current>,
    /// The shapes that a search of the whole family need not look at again.
    cleared: usize,
}

struct Current {
    shape: usize,
    engine: Arc<dyn Engine>,
    worker: Box<dyn Worker>,
}

impl ShapeWorker {
    /// Hands a cube to its shape's worker. Returns `None` if the cube's numbering is skipped because another stands for
    /// it.
    fn within<T>(
        &mut self,
        cube: &Cube,
        work: impl FnOnce(&mut dyn Worker, &Cube) -> Result<T, Stop>,
    ) -> Result<Option<T>, Stop> {
        if cube.iter().zip(&self.engine.space().radices).any(|(digit, radix)| digit >= radix) {
            return Ok(None);
        }
        let current = match self.current.take().filter(|current| current.shape == cube[0]) {
            Some(current) => current,
            None => {
                let engine = self.engine.engine(cube[0], &mut self.meter)?;
                let mut worker = engine.worker(self.meter.clone())?;
                self.meter.clone_from(worker.meter());
                Current { shape: cube[0], worker, engine }
            }
        };
        let Current { engine, worker, .. } = self.current.insert(current);
        worker.meter().clone_from(&self.meter);
        let result = work(&mut **worker, &[&[0], &cube[1..]].concat());
        self.meter.clone_from(worker.meter());
        if let Some(reason) = engine.why_interpreted() {
            self.engine.why_interpreted.get_or_init(|| reason);
        }
        result.map(Some)
    }

    fn parts(&self, cube: &Cube) -> Vec<Vec<usize>> {
        if cube.is_empty() {
            (0..self.engine.space().shapes()).map(|shape| vec![shape]).collect()
        } else {
            vec![cube.into()]
        }
    }
}

impl Worker for ShapeWorker {
    fn visit(&mut self, cube: &Cube, sink: Sink) -> Result<Option<u64>, Stop> {
        let mut admitted = Some(0);
        let mut flow = ControlFlow::Continue(());
        for part in self.parts(cube) {
            let mut watched = |hit| {
                flow = sink(hit);
                flow
            };
            let more = self.within(&part, |worker, cube| worker.visit(cube, &mut watched))?.unwrap_or(Some(0));
            admitted = admitted.zip(more).map(|(sum, more)| sum + more);
            if flow.is_break() {
                break;
            }
        }
        Ok(admitted)
    }

    fn count(&mut self, cube: &Cube) -> Result<Counts, Stop> {
        self.parts(cube).iter().try_fold(Counts::default(), |sum, part| {
            Ok(sum + self.within(part, |worker, cube| worker.count(cube))?.unwrap_or_default())
        })
    }

    fn first(&mut self, cube: &Cube) -> Result<Searched, Stop> {
        if !cube.is_empty() {
            return Ok(self
                .within(cube, |worker, cube| worker.first(cube))?
                .unwrap_or(Searched::Clear { admitted: Some(0) }));
        }
        let mut sum = (self.cleared == 0).then_some(0);
        while self.cleared < self.engine.space().shapes() {
            match self.first(&[self.cleared])? {
                Searched::Clear { admitted } => sum = sum.zip(admitted).map(|(sum, more)| sum + more),
                hit => return Ok(hit),
            }
            self.cleared += 1;
        }
        Ok(Searched::Clear { admitted: sum })
    }

    fn meter(&mut self) -> &mut Meter {
        &mut self.meter
    }

    fn progress(&self) -> f64 {
        self.cleared as f64 / self.engine.space().shapes() as f64
    }
}
