//! The sweep for a claim about many runs, which goes through all configurations of one input.
//!
//! The lanes hold configurations, and a table gets what every node would do in each of them. The demands of
//! [`Transitions`](crate::circuit::Transitions) are then questions about a finite graph, so no length of a run is assumed.

mod components;
mod convergence;
mod judge;
mod packing;
mod runs;
mod stepper;
mod steps;
mod table;

use crate::engine::per_input::{Examiner, Record};
use crate::engine::{EngineName, Tuning};
use crate::graph::Graph;
use crate::lang::model::{Claim, Execution, Scheduler};
use crate::support::{Meter, Reservation, SECOND, Stop, cost};
use judge::{Judge, Judgment};
use runs::Runs;
use stepper::{Blueprint, Stepper, Terms};
use steps::Daemon;
use table::{Dense, Filler, Flags, Sparse, Table};

/// An estimate explores an input for this long.
const GLANCE: u64 = SECOND / 100;

pub struct Explorer {
    blueprint: Blueprint,
    tuning: Tuning,
}

/// One input, with one node for `for each`.
struct Loaded<'a> {
    graph: &'a Graph,
    terms: Terms,
    record: &'a Record,
}

impl Explorer {
    pub fn new(claim: &Claim, nodes: usize, tuning: Tuning, meter: &mut Meter) -> Result<Explorer, Stop> {
        let blueprint = Blueprint::new(claim, nodes, meter)?;
        if blueprint.system.starts_anywhere() {
            Dense::new(&blueprint.packing, blueprint.system.result_count(), &mut Reservation::new(meter))?;
        }
        Ok(Explorer { blueprint, tuning })
    }

    fn explore(&self, input: &Loaded, stepper: &mut Stepper, meter: &mut Meter) -> Result<Option<Execution>, Stop> {
        let Blueprint { system, packing, .. } = &self.blueprint;
        let daemon = &Daemon::new(system.claim.setting.scheduler, input.graph);
        let memory = &mut Reservation::new(meter);
        let flags = &mut Flags::default();
        let mut filler = Filler { stepper, flags, memory, meter };
        if system.starts_anywhere() {
            let mut table = Dense::new(packing, system.result_count(), filler.memory)?;
            let bad = table.fill(filler)?;
            return self.judge(Runs::new(&table, daemon, meter), bad, flags, input);
        }
        let mut table = Sparse::new(packing, system, input.terms.normal_start, &mut filler)?;
        let bad = table.fill(system, daemon, filler)?;
        self.judge(Runs::new(&table, daemon, meter), bad, flags, input)
    }

    fn judge(
        &self,
        mut runs: Runs<impl Table>,
        bad: Option<usize>,
        flags: &Flags,
        Loaded { graph, terms, record }: &Loaded,
    ) -> Result<Option<Execution>, Stop> {
        let Blueprint { system, packing, .. } = &self.blueprint;
        let table = runs.table;
        let offsets = |&slot: &usize| packing.fields.iter().map(|field| field.of(table.configuration(slot))).collect();
        let judgment = match bad {
            Some(slot) => Judgment::Refuted(runs.walk_to(slot)?),
            None => Judge { system, terms, flags, record }.judge(runs)?,
        };
        match judgment {
            Judgment::Refuted(walk) => return Ok(Some(system.execution(walk, offsets))),
            Judgment::Holds(Some((time, walk))) => {
                record.offer(time, system.unit(), graph, system.execution(walk, offsets));
            }
            Judgment::Holds(None) => {}
        }
        Ok(None)
    }
}

impl Examiner for Explorer {
    type Workspace = Stepper;
    const NAME: EngineName = EngineName::Sweep;

    fn workspace(&self, meter: &mut Meter) -> Result<Stepper, Stop> {
        Stepper::new(&self.blueprint, self.tuning, meter)
    }

    fn examine(
        &self,
        graph: &Graph,
        stepper: &mut Stepper,
        record: &Record,
        meter: &mut Meter,
    ) -> Result<Option<Execution>, Stop> {
        for focus in 0..=self.blueprint.system.focus_bits() {
            let terms = stepper.load(&self.blueprint, graph, focus, meter)?;
            if let Some(execution) = self.explore(&Loaded { graph, terms, record }, stepper, meter)? {
                return Ok(Some(execution));
            }
        }
        Ok(None)
    }

    fn is_costly(&self) -> bool {
        self.blueprint.packing.configurations() >= self.tuning.classified_configurations
    }

    fn measures_all(&self) -> bool {
        self.blueprint.system.claim.bounds_its_runs()
    }

    fn estimate(&self, sample: &[&Graph], meter: &mut Meter) -> Result<f64, Stop> {
        let Blueprint { system, packing, .. } = &self.blueprint;
        let nodes = packing.nodes as f64;
        let steps = match system.claim.setting.scheduler {
            Scheduler::Synchronous => 1.0,
            Scheduler::Central => nodes,
            Scheduler::LocallyCentral => 1.5_f64.powf(nodes),
            Scheduler::Distributed => 1.8_f64.powf(nodes),
        };
        let per_configuration = (2 * cost::CONFIGURATION) as f64 + steps * cost::NEAR_STEP as f64;
        let passes = (system.result_count() * (system.focus_bits() + 1)) as f64;
        let whole = packing.configurations() * passes * per_configuration;
        if system.starts_anywhere() {
            return Ok(whole);
        }
        // How many configurations are reached cannot be told. Where a glance is not enough, it is guessed to be far fewer than all.
        let guess = (GLANCE as f64 * whole).sqrt();
        let mut stepper = self.workspace(meter)?;
        let mut costs = Vec::new();
        for graph in sample {
            let before = meter.spent();
            let glanced =
                meter.attempt(GLANCE, |meter| self.examine(graph, &mut stepper, &Record::default(), meter))?;
            costs.push(if glanced.is_some() { (meter.spent() - before) as f64 } else { guess.max(GLANCE as f64) });
        }
        Ok(if costs.is_empty() { guess } else { costs.iter().sum::<f64>() / costs.len() as f64 })
    }
}
