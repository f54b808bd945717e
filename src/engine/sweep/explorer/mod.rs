//! The sweep for a claim about many runs: one input after another, and all configurations of each.
//!
//! An ordinary sweep lists the admitted inputs. For each, the lanes hold configurations, and a table gets what every node
//! would do in each of them. The demands of [`Transitions`](crate::circuit::Transitions) are then questions about a finite
//! graph, so no length of a run is assumed.
//!
//! If the claim ignores the order, an input is passed over once a renumbering of it has been cleared, and never before.

mod components;
mod convergence;
mod judge;
mod packing;
mod runs;
mod stepper;
mod steps;
mod table;

use crate::circuit::{Cube, Space};
use crate::engine::{Engine, EngineName, LongestRun, Searched, Tuning, Worker};
use crate::graph::{Classes, Graph};
use crate::lang::model::{Claim, Execution, Scenario, Scheduler, Unit};
use crate::support::{Meter, Reservation, SECOND, Stop, cost, lock};
use judge::{Judge, Judgment};
use runs::Runs;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};
use stepper::{Blueprint, Stepper, Terms};
use steps::Daemon;
use table::{Dense, Filler, Flags, Sparse, Table};

/// An input is much work, so even a small space is split, and in the same way for any number of threads.
const LEAST_CUBES: f64 = 16.0;
/// Beyond this many classes of inputs, keeping them costs more memory than it is worth.
const MOST_CLASSES: usize = 500_000;
/// An estimate lists up to `LISTED_INPUTS` inputs, and explores `EXPLORED_INPUTS` of them for one `GLANCE` each.
const LISTED_INPUTS: usize = 128;
const EXPLORED_INPUTS: usize = 4;
const GLANCE: u64 = SECOND / 100;
/// An estimate counts the inputs exactly if that takes less work than this.
const QUICK_LISTING: u64 = SECOND / 10;

pub struct Explorer {
    /// The engine that lists the inputs. Every admitted input is one of its hits.
    inputs: Box<dyn Engine>,
    ignores_order: bool,
    shared: Arc<Shared>,
}

struct Shared {
    blueprint: Blueprint,
    tuning: Tuning,
    /// The classes met so far, or `None` if looking for an input's class would not pay.
    classes: Option<Mutex<Cleared>>,
    longest: Mutex<Option<LongestRun>>,
}

/// The isomorphism classes, each with a flag that says whether it has been cleared. A thread holds the flag's lock
/// while it explores the class, so that others wait for it.
#[derive(Default)]
struct Cleared(Classes, Vec<Arc<Mutex<bool>>>);

impl Explorer {
    pub fn new(
        claim: &Claim,
        inputs: Box<dyn Engine>,
        ignores_order: bool,
        tuning: Tuning,
        meter: &mut Meter,
    ) -> Result<Explorer, Stop> {
        let blueprint = Blueprint::new(claim, inputs.space().nodes, meter)?;
        if blueprint.system.starts_anywhere() {
            Dense::new(&blueprint.packing, blueprint.system.result_count(), &mut Reservation::new(meter))?;
        }
        let pays = ignores_order && blueprint.packing.configurations() >= tuning.classified_configurations;
        let shared = Shared { blueprint, tuning, classes: pays.then(Mutex::default), longest: Mutex::default() };
        Ok(Explorer { inputs, ignores_order, shared: Arc::new(shared) })
    }

    /// Returns the first few inputs, and an estimate of how many there are in all.
    fn sample(&self, listing: f64, meter: &mut Meter) -> Result<(Vec<Graph>, f64), Stop> {
        let mut sample = Vec::new();
        let mut lister = self.inputs.worker(Meter::capped(meter.budget(), QUICK_LISTING))?;
        let listed = lister.visit(&[], &mut |graph| {
            sample.push(graph);
            if sample.len() < LISTED_INPUTS { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        let counted = match listed {
            Ok(_) if sample.len() < LISTED_INPUTS => Ok(sample.len() as u64),
            Ok(_) if listing < QUICK_LISTING as f64 => lister.count(&[]).map(|counts| counts.inputs),
            other => other.and(Err(Stop::Effort)),
        };
        meter.spend(lister.meter().spent())?;
        let space = self.space();
        let numberings =
            if self.ignores_order && !space.is_family() { (1..=space.nodes).map(|k| k as f64).product() } else { 1.0 };
        match counted {
            Ok(count) => Ok((sample, count as f64)),
            Err(Stop::Effort) => Ok((sample, space.size_from(0) / numberings)),
            Err(stop) => Err(stop),
        }
    }
}

impl Engine for Explorer {
    fn name(&self) -> EngineName {
        EngineName::Sweep
    }

    fn space(&self) -> &Space {
        self.inputs.space()
    }

    fn worker(&self, mut meter: Meter) -> Result<Box<dyn Worker>, Stop> {
        let stepper = Stepper::new(&self.shared.blueprint, self.shared.tuning, &mut meter)?;
        Ok(Box::new(CubeWorker {
            inputs: self.inputs.worker(meter.clone())?,
            shared: self.shared.clone(),
            stepper,
            meter,
        }))
    }

    fn estimate(&self, meter: &mut Meter) -> Result<f64, Stop> {
        let Shared { blueprint, tuning, classes, .. } = &*self.shared;
        let listing = self.inputs.estimate(meter)?;
        let (mut sample, mut inputs) = self.sample(listing, meter)?;
        if classes.is_some() && !sample.is_empty() {
            let mut seen = Classes::default();
            let listed = sample.len();
            sample.retain(|graph| seen.insert(graph, meter).unwrap_or(true));
            inputs *= sample.len() as f64 / listed as f64;
        }
        let nodes = blueprint.packing.nodes as f64;
        let system = &blueprint.system;
        let steps = match system.claim.setting.scheduler {
            Scheduler::Synchronous => 1.0,
            Scheduler::Central => nodes,
            Scheduler::LocallyCentral => 1.5_f64.powf(nodes),
            Scheduler::Distributed => 1.8_f64.powf(nodes),
        };
        let per_configuration = (2 * cost::CONFIGURATION) as f64 + steps * cost::NEAR_STEP as f64;
        let passes = (system.result_count() * (system.focus_bits() + 1)) as f64;
        let whole = blueprint.packing.configurations() * passes * per_configuration;
        if system.starts_anywhere() {
            return Ok(listing + inputs * whole);
        }
        // How many configurations are reached cannot be told. Where a glance is not enough, it is guessed to be far fewer than all.
        let guess = (GLANCE as f64 * whole).sqrt();
        let mut stepper = Stepper::new(blueprint, *tuning, meter)?;
        let mut costs = Vec::new();
        for graph in sample.iter().rev().step_by(sample.len().div_ceil(EXPLORED_INPUTS).max(1)) {
            let mut glance = Meter::capped(meter.budget(), GLANCE);
            costs.push(match self.shared.explore(graph, &mut stepper, &mut glance) {
                Err(Stop::Effort) => guess.max(GLANCE as f64),
                other => other.map(|_| glance.spent() as f64)?,
            });
            meter.spend(glance.spent())?;
        }
        Ok(listing + inputs * if costs.is_empty() { guess } else { costs.iter().sum::<f64>() / costs.len() as f64 })
    }

    fn wanted_cubes(&self) -> Option<f64> {
        Some(self.inputs.wanted_cubes().unwrap_or(LEAST_CUBES))
    }

    fn longest_run(&self) -> Option<LongestRun> {
        // A fair claim can hold where steps are unbounded, and those inputs have no longest run.
        let system = &self.shared.blueprint.system;
        let has_measured_all = !system.claim.needs_fair_loop() || system.unit() == Unit::Rounds;
        lock(&self.shared.longest).clone().filter(|_| has_measured_all)
    }

    fn why_interpreted(&self) -> Option<&'static str> {
        self.inputs.why_interpreted()
    }
}

struct CubeWorker {
    inputs: Box<dyn Worker>,
    shared: Arc<Shared>,
    stepper: Stepper,
    meter: Meter,
}

impl Worker for CubeWorker {
    fn meter(&mut self) -> &mut Meter {
        &mut self.meter
    }

    fn first(&mut self, cube: &Cube) -> Result<Searched, Stop> {
        let mut found = Ok(None);
        let admitted = self.inputs.visit(cube, &mut |graph| {
            let execution = self.shared.explore_class(&graph, &mut self.stepper, &mut self.meter);
            found = execution.map(|execution| execution.map(|execution| Box::new(Scenario { graph, execution })));
            if matches!(found, Ok(None)) { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        Ok(found?.map_or(Searched::Clear { admitted }, Searched::Hit))
    }
}

impl Shared {
    fn explore_class(
        &self,
        graph: &Graph,
        stepper: &mut Stepper,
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
        let execution = if *is_cleared { None } else { self.explore(graph, stepper, meter)? };
        *is_cleared = execution.is_none();
        Ok(execution)
    }

    /// Returns a run that refutes the claim on this input, or `None` if there is none.
    fn explore(&self, graph: &Graph, stepper: &mut Stepper, meter: &mut Meter) -> Result<Option<Execution>, Stop> {
        for focus in 0..=self.blueprint.system.focus_bits() {
            let terms = stepper.load(&self.blueprint, graph, focus, meter)?;
            if let Some(execution) = self.explore_loaded(graph, &terms, stepper, meter)? {
                return Ok(Some(execution));
            }
        }
        Ok(None)
    }

    fn explore_loaded(
        &self,
        graph: &Graph,
        terms: &Terms,
        stepper: &mut Stepper,
        meter: &mut Meter,
    ) -> Result<Option<Execution>, Stop> {
        let Blueprint { system, packing, .. } = &self.blueprint;
        let daemon = &Daemon::new(system.claim.setting.scheduler, graph);
        let memory = &mut Reservation::new(meter);
        let flags = &mut Flags::default();
        let mut filler = Filler { stepper, flags, memory, meter };
        if system.starts_anywhere() {
            let mut table = Dense::new(packing, system.result_count(), filler.memory)?;
            let bad = table.fill(filler)?;
            return self.judge(Runs::new(&table, daemon, meter), bad, flags, terms, graph);
        }
        let mut table = Sparse::new(packing, system, terms.normal_start, &mut filler)?;
        let bad = table.fill(system, daemon, filler)?;
        self.judge(Runs::new(&table, daemon, meter), bad, flags, terms, graph)
    }

    fn judge(
        &self,
        mut runs: Runs<impl Table>,
        bad: Option<usize>,
        flags: &Flags,
        terms: &Terms,
        graph: &Graph,
    ) -> Result<Option<Execution>, Stop> {
        let Blueprint { system, packing, .. } = &self.blueprint;
        let table = runs.table;
        let offsets = |&slot: &usize| packing.fields.iter().map(|field| field.of(table.configuration(slot))).collect();
        let record = lock(&self.longest).as_ref().map(|longest| longest.time);
        let judgment = match bad {
            Some(slot) => Judgment::Refuted(runs.walk_to(slot)?),
            None => Judge { system, terms, flags, record }.judge(runs)?,
        };
        let (time, walk) = match judgment {
            Judgment::Refuted(walk) => return Ok(Some(system.execution(walk, offsets))),
            Judgment::Holds(None) => return Ok(None),
            Judgment::Holds(Some(longest)) => longest,
        };
        // Another thread may have set a new record meanwhile.
        let mut longest = lock(&self.longest);
        if longest.as_ref().is_none_or(|known| known.time < time) {
            let run = Scenario { graph: graph.clone(), execution: system.execution(walk, offsets) };
            *longest = Some(LongestRun { time, unit: system.unit(), run });
        }
        Ok(None)
    }
}
