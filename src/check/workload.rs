//! The cubes of one size that this process must do, and running one engine on them.
//!
//! A size is proved only if every cube is: here, or by a record in the journal. A cube is recorded only after an
//! engine has covered all of it.

use super::query::Query;
use crate::circuit::{Partition, Space};
use crate::engine::{Counts, Engine, EngineName, Instance, LongestRun, Method, Plan, Searched, Task};
use crate::journal::{Covered, Journal};
use crate::lang::model::Scenario;
use crate::support::{Budget, Meter, Stop, lock};
use std::sync::{Mutex, PoisonError};

/// A sweep's cubes take about equally long, so a few for each thread keep all busy.
const SWEEP_CUBES_PER_THREAD: f64 = 4.0;
/// A solver's cubes differ by orders of magnitude.
const SOLVER_CUBES_PER_THREAD: f64 = 32.0;

pub struct Workload<'a> {
    query: &'a Query<'a>,
    pub nodes: usize,
    pub space: Space,
    pub breaks_symmetry: bool,
    /// The fixed partition, and the cubes of it that are to do. It is `None` if the engine may split the size as it
    /// likes.
    fixed: Option<(Partition, Vec<usize>)>,
    /// What the journal already has for the shard's other cubes.
    pub recorded: Covered,
    /// Whether steps have proved part of the claim, so that engines get only what is left.
    pub by_steps: bool,
}

/// How a workload was settled.
pub struct Settlement {
    pub engine: EngineName,
    pub hit: Option<Scenario>,
    /// The longest run of the whole size, if the engine has found that out.
    pub longest_run: Option<LongestRun>,
    pub covered: Covered,
    /// Why the sweep ran without generated code, if it did.
    pub why_interpreted: Option<&'static str>,
}

impl Settlement {
    /// Makes the settlement for a result that covered no cube.
    pub(super) fn without_cubes(engine: EngineName, hit: Option<Scenario>) -> Settlement {
        Settlement { engine, hit, longest_run: None, covered: Covered::NOTHING, why_interpreted: None }
    }
}

impl<'a> Workload<'a> {
    /// Makes the workload at one size: the shard's cubes, less those that the journal has.
    pub fn new(query: &'a Query<'a>, nodes: usize) -> Result<Workload<'a>, Stop> {
        let space = query.space(nodes)?;
        let breaks_symmetry = query.breaks_symmetry(nodes)?;
        let mut workload =
            Workload { query, nodes, space, breaks_symmetry, fixed: None, recorded: Covered::NOTHING, by_steps: false };
        let shard = query.options.shard;
        if query.journal.is_none() && shard.is_none() {
            return Ok(workload);
        }
        let partition = Partition::fixed(&workload.space);
        let owners = partition.deal(shard.map_or(1, |shard| shard.count));
        let mut cubes = Vec::new();
        for cube in (0..partition.len()).filter(|&cube| owners[cube] == shard.map_or(0, |shard| shard.index)) {
            let finished = query.journal.and_then(|journal| journal.known.finished(nodes, cube));
            // Without symmetry breaking, the user has asked for every numbering.
            match finished.filter(|covered| breaks_symmetry || !covered.symmetry_breaking) {
                Some(covered) => workload.recorded += covered,
                None => cubes.push(cube),
            }
        }
        log::info!("{nodes} nodes: {} of {} cubes are left for this process", cubes.len(), partition.len());
        Ok(Workload { fixed: Some((partition, cubes)), ..workload })
    }

    /// Whether progress is recorded, or only a part is to be done.
    pub fn is_by_cubes(&self) -> bool {
        self.fixed.is_some()
    }

    /// Returns the fraction of the whole size that is left to do.
    pub fn share(&self) -> f64 {
        self.fixed.as_ref().map_or(1.0, |(partition, cubes)| cubes.len() as f64 / partition.len() as f64)
    }

    /// Gives one solver the whole size, and splits it into cubes if that takes long and there are threads for them.
    pub(super) fn solve(&self, instance: &Instance) -> Result<Settlement, Stop> {
        let Query { options, budget, task, .. } = *self.query;
        let backend = options.backend();
        let meter = &mut Meter::new(budget);
        let sat = instance.engine(Method::Solver(backend), meter)?;
        if options.certify.is_some() {
            return self.settled_at_once(sat.name(), self.certify(instance)?);
        }
        if task == Task::Search && self.fixed.is_none() && instance.space.shapes() == 1 {
            let mut worker = sat.worker(Meter::new(budget))?;
            let alone = if options.thread_count() > 1 { options.tuning.work_before_split } else { u64::MAX };
            *worker.meter() = Meter::capped(budget, alone);
            match worker.first(&[]) {
                Err(Stop::Effort) => log::info!("{} nodes: one solver takes long, so the threads share it", self.nodes),
                searched => return self.settled_at_once(sat.name(), searched?),
            }
        }
        self.run(&*sat)
    }

    /// Searches each shape with one solver, whose clauses are then the certificate's formula.
    fn certify(&self, instance: &Instance) -> Result<Searched, Stop> {
        let meter = &mut Meter::new(self.query.budget);
        for shape in 0..instance.space.shapes() {
            let (searched, prover, refuted) =
                instance.of_shape(shape, meter)?.refutation(self.query.options.backend(), meter)?;
            if let Searched::Hit(_) = searched {
                return Ok(searched);
            }
            let suffix = if instance.space.is_family() { format!("-{}", shape + 1) } else { String::new() };
            self.query.certify(prover, &refuted, self.nodes, &suffix)?;
        }
        Ok(Searched::Clear { admitted: None })
    }

    /// Records the result of a search of the whole size.
    pub(super) fn settled_at_once(&self, engine: EngineName, searched: Searched) -> Result<Settlement, Stop> {
        if let Searched::Hit(hit) = searched {
            return Ok(Settlement::without_cubes(engine, Some(*hit)));
        }
        let covered = self.covered(None);
        if let Some((journal, (_, cubes))) = self.query.journal.zip(self.fixed.as_ref()) {
            journal.record(self.nodes, cubes, covered, engine)?;
            journal.sync()?;
        }
        Ok(Settlement { covered, ..Settlement::without_cubes(engine, None) })
    }

    fn covered(&self, counts: Option<Counts>) -> Covered {
        let symmetry_breaking = self.breaks_symmetry;
        Covered { counts: counts.filter(|_| !symmetry_breaking), symmetry_breaking, by_steps: self.by_steps }
    }

    fn free_partition(&self, engine: &dyn Engine) -> Partition {
        let space = engine.space();
        let tuning = self.query.options.tuning;
        let threads = self.query.options.thread_count();
        if let Some(cubes) = engine.wanted_cubes() {
            return Partition::at_least(space, cubes);
        }
        let size = space.size_from(0);
        let cubes = match engine.name() {
            // Each cube of a family costs a circuit, so shapes are split only if there are too few.
            _ if space.shapes() >= SWEEP_CUBES_PER_THREAD as usize * threads => space.shapes() as f64,
            EngineName::Sweep if Partition::fixed_is_coarse(space) => return Partition::fixed(space),
            EngineName::Sweep if size < tuning.parallel_sweep_inputs || threads == 1 => 1.0,
            EngineName::Sweep => SWEEP_CUBES_PER_THREAD * threads as f64,
            _ => (size / tuning.least_cube_inputs).min(SOLVER_CUBES_PER_THREAD * threads as f64),
        };
        Partition::at_least(space, cubes)
    }

    /// Runs an engine cube by cube.
    pub(super) fn run(&self, engine: &dyn Engine) -> Result<Settlement, Stop> {
        self.run_within(engine, self.query.budget)
    }

    pub(super) fn run_within(&self, engine: &dyn Engine, budget: &Budget) -> Result<Settlement, Stop> {
        let Query { options, journal, observer, task, .. } = *self.query;
        let (partition, cubes) = self.fixed.clone().unwrap_or_else(|| {
            let partition = self.free_partition(engine);
            let cubes = (0..partition.len()).collect();
            (partition, cubes)
        });
        let name = engine.name();
        let threads = options.thread_count();
        log::info!("{} nodes: {name} runs {} cube(s) on {threads} thread(s)", self.nodes, cubes.len());
        observer.started(self.nodes, name, cubes.len(), engine.space().size_from(0) / partition.len() as f64);
        let sum = Mutex::new(Covered::NOTHING);
        let finished = |cube: usize, counts: Option<Counts>| {
            let covered = self.covered(counts);
            *lock(&sum) += covered;
            observer.cube_finished();
            journal.map_or(Ok(()), |journal| journal.record(self.nodes, &[cube], covered, name))
        };
        let coverage =
            Plan { task, partition: &partition, cubes: &cubes, threads, finished: &finished }.run(engine, budget);
        let covered = sum.into_inner().unwrap_or_else(PoisonError::into_inner);
        let synced = journal.map_or(Ok(()), Journal::sync);
        match (coverage.hit, coverage.stop.map_or(synced, Err)) {
            (None, Err(stop)) => Err(stop),
            (hit, _) => {
                let longest_run = engine.longest_run().filter(|_| cubes.len() == partition.len());
                Ok(Settlement {
                    engine: name,
                    hit: hit.map(|(_, hit)| *hit),
                    longest_run,
                    covered,
                    why_interpreted: engine.why_interpreted(),
                })
            }
        }
    }
}
