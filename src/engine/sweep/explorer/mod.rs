//! The sweep for a claim about many runs, which goes through all configurations of one input.
//!
//! The lanes hold configurations, and a table gets what every node would do in each of them. The demands of
//! [`Transitions`](crate::circuit::Transitions) are then questions about a finite graph, so no length of a run is assumed.

mod components;
mod convergence;
mod dense;
mod judge;
mod packing;
mod runs;
mod sparse;
mod starts;
mod stepper;
mod steps;
mod table;

use crate::engine::per_input::{Examiner, Record, work_of_examining};
use crate::engine::sweep::LANES;
use crate::engine::{EngineName, Tuning};
use crate::graph::Graph;
use crate::lang::model::{Claim, Execution};
use crate::support::{Meter, Reservation, Stop, cost};
use dense::{Dense, Filled};
use itertools::Itertools;
use judge::{Judge, Judgment};
use runs::Runs;
use sparse::Sparse;
use starts::Candidates;
use stepper::{Blueprint, Stepper, Terms};
use steps::Daemon;
use table::{Filler, Flags, Table, push_packed_moves};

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
        let Blueprint { system, packing, .. } = &blueprint;
        if system.starts_anywhere() {
            dense::reserve(packing, packing.configurations(), system.result_count(), &mut Reservation::new(meter))?;
        }
        Ok(Explorer { blueprint, tuning })
    }

    fn explore(&self, input: &Loaded, stepper: &mut Stepper, meter: &mut Meter) -> Result<Option<Execution>, Stop> {
        let Blueprint { system, packing, .. } = &self.blueprint;
        let daemon = &Daemon::new(system.claim.setting.scheduler, input.graph);
        let candidates = &Candidates::new(packing, input.terms.normal_start, stepper, meter)?;
        if system.has_only_free_cells() {
            let memory = &mut Reservation::new(meter);
            let flags = &mut Flags::default();
            let mut table = Dense::new(packing, candidates, system.result_count());
            let filled = match dense::reserve(packing, candidates.count(), system.result_count(), memory) {
                // Few of the candidates may be starts.
                Err(_) if !system.starts_anywhere() => Filled::Unsuited,
                reserved => reserved.and_then(|()| table.fill(Filler { stepper, flags, memory, meter }))?,
            };
            match filled {
                Filled::Whole => return self.judge(Runs::new(&table, daemon, meter), None, flags, input),
                Filled::Bad(slot) => return self.judge(Runs::new(&table, daemon, meter), Some(slot), flags, input),
                Filled::Unsuited => {}
            }
        }
        let memory = &mut Reservation::new(meter);
        let flags = &mut Flags::default();
        let mut filler = Filler { stepper, flags, memory, meter };
        let mut table = Sparse::new(packing, system, candidates, &mut filler)?;
        let bad = table.fill(system, daemon, filler)?;
        self.judge(Runs::new(&table, daemon, meter), bad, flags, input)
    }

    /// Estimates the work for a table of all candidates of an input, from the steps of some of them.
    fn estimate_table(&self, graph: &Graph, stepper: &mut Stepper, meter: &mut Meter) -> Result<f64, Stop> {
        let Blueprint { system, packing, .. } = &self.blueprint;
        let daemon = Daemon::new(system.claim.setting.scheduler, graph);
        let terms = stepper.load(&self.blueprint, graph, 0, meter)?;
        let candidates = Candidates::new(packing, terms.normal_start, stepper, meter)?;
        let mut rng = fastrand::Rng::with_seed(0);
        let batch = (0..LANES).map(|_| candidates.random(&mut rng)).collect_vec();
        let before = meter.spent();
        let starts = stepper.starts_among(&batch, meter)?.count() as f64;
        let listing = (meter.spent() - before) as f64;
        let found = stepper.step(&batch, meter)?;
        let mut work = (meter.spent() - before) as f64;
        let lookup = if starts == LANES as f64 { Dense::LOOKUP } else { 2 * Sparse::LOOKUP };
        for (&now, results) in batch.iter().zip(found.next.chunks(system.result_count())) {
            let mut moves = Vec::new();
            push_packed_moves(packing, now, results, &mut moves);
            work += cost::CONFIGURATION as f64 + daemon.expected_steps(&moves) * lookup as f64;
        }
        let per_candidate = (listing + work * starts / LANES as f64) / LANES as f64;
        Ok(candidates.count() * per_candidate * (system.focus_bits() + 1) as f64)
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

    fn estimate(&self, graph: &Graph, stepper: &mut Stepper, meter: &mut Meter) -> Result<f64, Stop> {
        let system = &self.blueprint.system;
        match system.has_only_free_cells() && !system.has_rounds() {
            true => self.estimate_table(graph, stepper, meter),
            // Only the search tells how many configurations are reached, or how often it meets each.
            false => work_of_examining(self, graph, stepper, meter),
        }
    }
}
