//! Decides a claim about many runs on one input after another.
//!
//! One engine lists the admitted inputs, and an [`Examiner`] decides the claim on each. If the claim ignores the order,
//! an input is passed over once a renumbering of it has been cleared, and never before.

use super::{Engine, EngineName, LongestRun, Searched, Worker};
use crate::circuit::{Cube, Space};
use crate::graph::{Classes, Graph};
use crate::lang::model::{Execution, Scenario, Unit};
use crate::support::{Meter, SECOND, Stop, lock};
use itertools::Itertools;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

/// An input is much work, so even a small space is split, and in the same way for any number of threads. Where one input
/// stands for a class, most of them lie in a few cubes.
const LEAST_CUBES: f64 = 16.0;
const LEAST_CUBES_OF_CLASSES: f64 = 256.0;
/// Beyond this many classes of inputs, keeping them costs more memory than it is worth.
const MOST_CLASSES: usize = 500_000;
/// An estimate lists up to `LISTED_INPUTS` inputs, and examines `EXAMINED_INPUTS` of them.
const LISTED_INPUTS: usize = 256;
const EXAMINED_INPUTS: usize = 4;
/// An estimate lists the inputs for twice as long as that should take, but within these bounds.
const LISTING: [f64; 2] = [0.1 * SECOND as f64, 2.0 * SECOND as f64];

/// A way to decide a claim about many runs on one input.
pub trait Examiner: Send + Sync + 'static {
    /// What one thread keeps from input to input.
    type Workspace;
    const NAME: EngineName;

    fn workspace(&self, meter: &mut Meter) -> Result<Self::Workspace, Stop>;

    /// Returns a run that refutes the claim on this input, or `None` if there is none. In that case it offers the
    /// longest run to the record, if it has measured it.
    fn examine(
        &self,
        graph: &Graph,
        workspace: &mut Self::Workspace,
        record: &Record,
        meter: &mut Meter,
    ) -> Result<Option<Execution>, Stop>;

    /// Whether an input costs far more than finding its class does.
    fn is_costly(&self) -> bool;

    /// Whether it measures the longest run of every input that has one.
    fn measures_all(&self) -> bool;

    /// Estimates the mean work for an input like these. There may be none.
    fn estimate(&self, sample: &[&Graph], meter: &mut Meter) -> Result<f64, Stop>;
}

/// The longest run on the inputs that any thread has cleared.
#[derive(Default)]
pub struct Record(Mutex<Option<LongestRun>>);

impl Record {
    /// Whether a run of this length would be the longest so far.
    pub fn is_beaten_by(&self, time: u64) -> bool {
        lock(&self.0).as_ref().is_none_or(|longest| longest.time < time)
    }

    /// Keeps a run, unless another thread has found one as long meanwhile.
    pub fn offer(&self, time: u64, unit: Unit, graph: &Graph, execution: Execution) {
        let mut longest = lock(&self.0);
        if longest.as_ref().is_none_or(|longest| longest.time < time) {
            *longest = Some(LongestRun { time, unit, run: Scenario { graph: graph.clone(), execution } });
        }
    }
}

pub struct PerInput<E> {
    /// The engine that lists the inputs. Every admitted input is one of its hits.
    inputs: Box<dyn Engine>,
    shared: Arc<Shared<E>>,
}

struct Shared<E> {
    examiner: E,
    /// The classes met so far, or `None` if looking for an input's class would not pay.
    classes: Option<Mutex<Cleared>>,
    record: Record,
}

/// The isomorphism classes, each with a flag that says whether it has been cleared. A thread holds the flag's lock
/// while it examines the class, so that others wait for it.
#[derive(Default)]
struct Cleared(Classes, Vec<Arc<Mutex<bool>>>);

impl<E: Examiner> PerInput<E> {
    pub fn new(examiner: E, inputs: Box<dyn Engine>, ignores_order: bool) -> PerInput<E> {
        let classes = (ignores_order && examiner.is_costly()).then(Mutex::default);
        PerInput { inputs, shared: Arc::new(Shared { examiner, classes, record: Record::default() }) }
    }

    /// Returns the first few inputs, and an estimate of how many there are in all.
    fn sample(&self, listing: f64, meter: &mut Meter) -> Result<(Vec<Graph>, f64), Stop> {
        let mut sample = Vec::new();
        let allowed = (2.0 * listing).clamp(LISTING[0], LISTING[1]);
        let mut lister = self.inputs.worker(Meter::capped(meter.budget(), allowed as u64))?;
        let listed = lister.visit(&[], &mut |graph| {
            sample.push(graph);
            if sample.len() < LISTED_INPUTS { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        let counted = match listed {
            Ok(_) if sample.len() < LISTED_INPUTS => Ok(sample.len() as u64),
            Ok(_) if listing < LISTING[0] => lister.count(&[]).map(|counts| counts.inputs),
            other => other.and(Err(Stop::Effort)),
        };
        meter.spend(lister.meter().spent())?;
        let inputs = match counted {
            Err(Stop::Effort) => self.inputs.expected_inputs(meter)?.max(sample.len() as f64),
            counted => counted? as f64,
        };
        Ok((sample, inputs))
    }
}

impl<E: Examiner> Engine for PerInput<E> {
    fn name(&self) -> EngineName {
        E::NAME
    }

    fn space(&self) -> &Space {
        self.inputs.space()
    }

    fn worker(&self, mut meter: Meter) -> Result<Box<dyn Worker>, Stop> {
        let workspace = self.shared.examiner.workspace(&mut meter)?;
        let inputs = self.inputs.worker(meter.clone())?;
        Ok(Box::new(CubeWorker { inputs, shared: self.shared.clone(), workspace, meter }))
    }

    fn estimate(&self, meter: &mut Meter) -> Result<f64, Stop> {
        let listing = self.inputs.estimate(meter)?;
        let (listed, inputs) = self.sample(listing, meter)?;
        let mut classes = Classes::default();
        let mut distinct = Vec::new();
        for graph in &listed {
            if self.shared.classes.is_none() || classes.insert(graph, meter)? {
                distinct.push(graph);
            }
        }
        if inputs == 0.0 {
            return Ok(listing);
        }
        let examined = if listed.is_empty() { inputs } else { inputs * distinct.len() as f64 / listed.len() as f64 };
        let stride = distinct.len().div_ceil(EXAMINED_INPUTS).max(1);
        let sample = distinct.into_iter().rev().skip(stride / 2).step_by(stride).collect_vec();
        Ok(listing + examined * self.shared.examiner.estimate(&sample, meter)?)
    }

    fn wanted_cubes(&self) -> Option<f64> {
        let has_classes = self.shared.classes.is_some() && !self.space().is_family();
        Some(self.inputs.wanted_cubes().unwrap_or(if has_classes { LEAST_CUBES_OF_CLASSES } else { LEAST_CUBES }))
    }

    fn longest_run(&self) -> Option<LongestRun> {
        lock(&self.shared.record.0).clone().filter(|_| self.shared.examiner.measures_all())
    }

    fn why_interpreted(&self) -> Option<&'static str> {
        self.inputs.why_interpreted()
    }
}

struct CubeWorker<E: Examiner> {
    inputs: Box<dyn Worker>,
    shared: Arc<Shared<E>>,
    workspace: E::Workspace,
    meter: Meter,
}

impl<E: Examiner> Worker for CubeWorker<E> {
    fn meter(&mut self) -> &mut Meter {
        &mut self.meter
    }

    fn first(&mut self, cube: &Cube) -> Result<Searched, Stop> {
        let mut found = Ok(None);
        let admitted = self.inputs.visit(cube, &mut |graph| {
            let execution = self.shared.examine_class(&graph, &mut self.workspace, &mut self.meter);
            found = execution.map(|execution| execution.map(|execution| Box::new(Scenario { graph, execution })));
            if matches!(found, Ok(None)) { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        Ok(found?.map_or(Searched::Clear { admitted }, Searched::Hit))
    }
}

impl<E: Examiner> Shared<E> {
    fn examine_class(
        &self,
        graph: &Graph,
        workspace: &mut E::Workspace,
        meter: &mut Meter,
    ) -> Result<Option<Execution>, Stop> {
        let class = match self.classes.as_ref().map(lock).as_deref_mut() {
            Some(Cleared(classes, cleared)) if cleared.len() < MOST_CLASSES => {
                let number = classes.number(graph, meter)?;
                cleared.resize_with(cleared.len().max(number + 1), Arc::default);
                cleared[number].clone()
            }
            _ => Arc::default(),
        };
        let mut is_cleared = lock(&class);
        let execution =
            if *is_cleared { None } else { self.examiner.examine(graph, workspace, &self.record, meter)? };
        *is_cleared = execution.is_none();
        Ok(execution)
    }
}
