//! Decides a claim about many runs on one input after another.
//!
//! One engine lists the admitted inputs, and an [`Examiner`] decides the claim on each. If the claim ignores the order,
//! an input is passed over once a renumbering of it has been cleared, and never before.

mod census;

pub use census::Census;

use super::{Engine, EngineName, LongestRun, Searched, Worker};
use crate::circuit::{Cube, Space};
use crate::graph::{Classes, Graph};
use crate::lang::model::{Execution, Scenario, Unit};
use crate::support::{Meter, SECOND, Stop, lock};
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, OnceLock};

/// An input is much work, so even a small space is split, and in the same way for any number of threads. Where one input
/// stands for a class, most of them lie in a few cubes.
const LEAST_CUBES: f64 = 16.0;
const LEAST_CUBES_OF_CLASSES: f64 = 256.0;
/// Beyond this many classes of inputs, keeping them costs more memory than it is worth.
const MOST_CLASSES: usize = 500_000;
/// An input is taken to cost this much if none could be found for a sample.
const UNSEEN_INPUT: f64 = SECOND as f64;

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

    /// Estimates the work for one input.
    fn estimate(&self, graph: &Graph, workspace: &mut Self::Workspace, meter: &mut Meter) -> Result<f64, Stop>;
}

/// Measures the work for one input by doing it.
pub fn work_of_examining<E: Examiner>(
    examiner: &E,
    graph: &Graph,
    workspace: &mut E::Workspace,
    meter: &mut Meter,
) -> Result<f64, Stop> {
    let before = meter.spent();
    examiner.examine(graph, workspace, &Record::default(), meter)?;
    Ok((meter.spent() - before) as f64)
}

/// The admitted inputs of one size.
pub struct Inputs {
    /// Each of them is one of this engine's hits.
    lister: Box<dyn Engine>,
    ignores_order: bool,
    census: OnceLock<Census>,
}

impl Inputs {
    pub fn new(lister: Box<dyn Engine>, ignores_order: bool) -> Inputs {
        Inputs { lister, ignores_order, census: OnceLock::new() }
    }

    pub fn census(&self, meter: &mut Meter) -> Result<&Census, Stop> {
        if let Some(known) = self.census.get() {
            return Ok(known);
        }
        let census = Census::take(&*self.lister, self.ignores_order, meter)?;
        Ok(self.census.get_or_init(|| census))
    }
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
    inputs: Arc<Inputs>,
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
    pub fn new(examiner: E, inputs: Arc<Inputs>) -> PerInput<E> {
        let classes = (inputs.ignores_order && examiner.is_costly()).then(Mutex::default);
        PerInput { inputs, shared: Arc::new(Shared { examiner, classes, record: Record::default() }) }
    }
}

impl<E: Examiner> Engine for PerInput<E> {
    fn name(&self) -> EngineName {
        E::NAME
    }

    fn space(&self) -> &Space {
        self.inputs.lister.space()
    }

    fn worker(&self, mut meter: Meter) -> Result<Box<dyn Worker>, Stop> {
        let workspace = self.shared.examiner.workspace(&mut meter)?;
        let inputs = self.inputs.lister.worker(meter.clone())?;
        Ok(Box::new(CubeWorker { inputs, shared: self.shared.clone(), workspace, meter }))
    }

    fn estimate(&self, meter: &mut Meter) -> Result<f64, Stop> {
        let census = self.inputs.census(meter)?;
        let examiner = &self.shared.examiner;
        let mut workspace = examiner.workspace(meter)?;
        let mut sum = 0.0;
        for graph in &census.sample {
            sum += examiner.estimate(graph, &mut workspace, meter)?;
        }
        Ok(census.total(if census.sample.is_empty() { UNSEEN_INPUT } else { sum / census.sample.len() as f64 }))
    }

    fn wanted_cubes(&self) -> Option<f64> {
        let has_classes = self.shared.classes.is_some() && !self.space().is_family();
        let least = if has_classes { LEAST_CUBES_OF_CLASSES } else { LEAST_CUBES };
        Some(self.inputs.lister.wanted_cubes().unwrap_or(least))
    }

    fn longest_run(&self) -> Option<LongestRun> {
        lock(&self.shared.record.0).clone().filter(|_| self.shared.examiner.measures_all())
    }

    fn why_interpreted(&self) -> Option<&'static str> {
        self.inputs.lister.why_interpreted()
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
