//! Settles one size after another, smallest first.

use super::auto::Strategy;
use super::{Counterexample, EngineChoice, Observer, Options, Proof, Report, interpreted_note};
use crate::circuit::{Bit, Partition, Program, Space};
use crate::engine::sat::{Certifier, Prover, Sat};
use crate::engine::sweep::Sweep;
use crate::engine::{Engine, Enumerate, Plan, Searched, Tally, Task, Worker};
use crate::graph::Graph;
use crate::journal::{Covered, Journal};
use crate::limits::{Budget, Meter, Stop};
use crate::model::Goal;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

pub(super) struct Climb<'a> {
    pub name: &'a str,
    pub goal: &'a Goal,
    pub options: &'a Options,
    pub budget: &'a Budget,
    pub journal: Option<&'a Journal>,
    pub observer: &'a dyn Observer,
    pub task: Task,
    pub break_symmetry: bool,
}

/// The cubes of one size that are this process's to do.
pub(super) struct Portion {
    pub nodes: usize,
    /// Absent where the engine may split the size as it likes.
    fixed: Option<(Partition, Vec<usize>)>,
    /// What the journal already has for the others of its cubes.
    pub recorded: Covered,
    /// Steps have proved part of the claim, and the goal is what they leave.
    by_steps: bool,
}

impl Portion {
    /// How much of the whole size is left to do.
    pub fn share(&self) -> f64 {
        self.fixed.as_ref().map_or(1.0, |(partition, cubes)| cubes.len() as f64 / partition.len() as f64)
    }
}

/// How a size was settled.
pub(super) struct Finding {
    pub engine: &'static str,
    pub hit: Option<Graph>,
    pub covered: Covered,
    /// What slowed the engine.
    pub handicap: Option<&'static str>,
}

impl Finding {
    pub fn without_work(engine: &'static str, hit: Option<Graph>) -> Finding {
        Finding { engine, hit, covered: Covered::NOTHING, handicap: None }
    }
}

impl<'a> Climb<'a> {
    pub fn new(name: &'a str, goal: &'a Goal, options: &'a Options, budget: &'a Budget) -> Climb<'a> {
        let break_symmetry = goal.ignores_order() && !options.no_symmetry && options.engine != EngineChoice::Enumerate;
        Climb { name, goal, options, budget, journal: None, observer: &(), task: Task::Search, break_symmetry }
    }

    /// Fills in a report's proofs, counterexample and reason.
    pub fn run(&self, report: &mut Report) {
        report.shard = self.options.shard;
        report.engine = self.engine_name().into();
        let mut strategy = Strategy::new(self, *report.sizes.end());
        let mut stopped = None;
        for nodes in report.sizes.clone() {
            if strategy.best.as_ref().is_none_or(|best| best.story.graph.nodes() > nodes)
                && let Err(stop) = self.settle(nodes, &mut strategy, report)
            {
                stopped = Some((nodes, stop));
                break;
            }
        }
        if let Some((nodes, stop)) = &stopped {
            let last_hunt = if stop.allows_fallback() { strategy.last_hunt(*nodes) } else { Ok(()) };
            let stop = last_hunt.err().filter(|late| matches!(late, Stop::Failed(_))).unwrap_or(stop.clone());
            report.reason = Some(format!("at {nodes} nodes, {stop}"));
        }
        report.counterexample = strategy.best;
        if let Some(counterexample) = &report.counterexample {
            report.engine = counterexample.engine.into();
        } else if let (Some(shard), None) = (report.shard, &stopped) {
            report.reason =
                Some(format!("shard {shard} has no counterexample; only `regfix merge` can say that the claim holds"));
        }
        report.certified =
            self.options.certify.is_some() && !report.proofs.is_empty() && stopped.is_none() && report.holds();
    }

    pub fn engine_name(&self) -> &'static str {
        match self.options.effective_engine() {
            EngineChoice::Auto => "auto",
            EngineChoice::Enumerate => "enumerate",
            EngineChoice::Sweep => "sweep",
            EngineChoice::Sat => "sat",
            EngineChoice::Smt => "smt",
        }
    }

    fn settle(&self, nodes: usize, strategy: &mut Strategy, report: &mut Report) -> Result<(), Stop> {
        let start = Instant::now();
        self.observer.started(nodes, self.engine_name(), 0, 0.0);
        let mut portion = self.portion(nodes);
        let recorded_hit = self.journal.and_then(|journal| journal.known.hit(nodes)).cloned();
        let finding = if recorded_hit.is_some() || portion.share() == 0.0 {
            Finding::without_work("journal", recorded_hit)
        } else {
            let remainder = self.by_steps(nodes)?;
            portion.by_steps = remainder.is_some();
            match remainder {
                Some(None) => self.whole(&portion, self.solver_name(), None)?,
                Some(Some(goal)) => self.decide(&goal, &portion, strategy).inspect_err(|_| {
                    report.notes.push(format!("at {nodes} nodes the two sides are proved to run in step; it is open whether every run halts without a fault"));
                })?,
                None => self.decide(self.goal, &portion, strategy)?,
            }
        };
        report.engine = finding.engine.into();
        report.notes.extend(finding.handicap.map(interpreted_note).filter(|note| !report.notes.contains(note)));
        if let Some(hit) = finding.hit {
            return strategy.adopt(hit, finding.engine);
        }
        portion.recorded += finding.covered;
        let proof = Proof { time: start.elapsed(), ..Proof::new(self.goal, nodes, finding.engine, portion.recorded) };
        self.observer.proved(&proof);
        report.proofs.push(proof);
        Ok(())
    }

    /// Replays a hit, shrinks it, and records it.
    pub fn confirm(&self, hit: Graph, engine: &'static str) -> Result<Counterexample, Stop> {
        let Goal::Refute(claim) = self.goal else { return Err(Stop::bug("only a claim has counterexamples")) };
        let counterexample = Counterexample::confirm(self.name, claim, hit, engine, self.budget)?;
        // A counterexample stands whether or not it can be recorded, and the cube stays open in the journal.
        let _ = self.journal.map(|journal| journal.record_hit(&counterexample.story.graph));
        Ok(counterexample)
    }

    pub fn portion(&self, nodes: usize) -> Portion {
        if self.journal.is_none() && self.options.shard.is_none() {
            return Portion { nodes, fixed: None, recorded: Covered::NOTHING, by_steps: false };
        }
        let partition = Partition::fixed(&Space::new(nodes, self.goal.signature()));
        let owners = partition.deal(self.options.shard.map_or(1, |shard| shard.count));
        let (mut cubes, mut recorded) = (Vec::new(), Covered::NOTHING);
        for cube in
            (0..partition.len()).filter(|&cube| owners[cube] == self.options.shard.map_or(0, |shard| shard.index))
        {
            let finished = self.journal.and_then(|journal| journal.known.finished(nodes, cube));
            // Without symmetry breaking, the user has asked for every numbering.
            match finished.filter(|covered| self.break_symmetry || !covered.symmetry_breaking) {
                Some(covered) => recorded += covered,
                None => cubes.push(cube),
            }
        }
        Portion { nodes, fixed: Some((partition, cubes)), recorded, by_steps: false }
    }

    pub fn compile(&self, goal: &Goal, nodes: usize) -> Result<Program, Stop> {
        Program::compile(goal, nodes, self.break_symmetry, Meter::new(self.budget))
    }

    pub fn decide(&self, goal: &Goal, portion: &Portion, strategy: &mut Strategy) -> Result<Finding, Stop> {
        match self.options.effective_engine() {
            EngineChoice::Auto => strategy.decide(goal, portion),
            EngineChoice::Enumerate => self.cover(&Enumerate::new(goal, portion.nodes), "enumerate", portion),
            EngineChoice::Sweep => {
                let program = self.compile(goal, portion.nodes)?;
                self.cover(&Sweep::new(&program, self.options.tuning, Meter::new(self.budget))?, "sweep", portion)
            }
            EngineChoice::Sat | EngineChoice::Smt => self.solve(&self.compile(goal, portion.nodes)?, portion),
        }
    }

    pub fn solver_name(&self) -> &'static str {
        if self.options.engine == EngineChoice::Smt { "smt" } else { "sat" }
    }

    fn solve(&self, program: &Program, portion: &Portion) -> Result<Finding, Stop> {
        let sat = Sat { program, backend: self.options.backend() };
        if self.task == Task::Search && portion.fixed.is_none() {
            let may_split = self.options.thread_count() > 1 && self.options.certify.is_none();
            let mut session = sat.session(Meter::new(self.budget))?;
            let alone = if may_split { self.options.tuning.work_before_split } else { u64::MAX };
            session.prover.circuit.meter = Meter::capped(self.budget, alone);
            match session.first(&[]) {
                Err(Stop::Effort) => {}
                Ok(Searched::Clear { .. }) => {
                    return self
                        .certify(session.prover, &[Bit::TRUE], portion.nodes, "")
                        .and_then(|()| self.whole(portion, self.solver_name(), None));
                }
                Ok(Searched::Hit(hit)) => return self.whole(portion, self.solver_name(), Some(hit)),
                Err(stop) => return Err(stop),
            }
        }
        self.cover(&sat, self.solver_name(), portion)
    }

    pub fn certify(&self, prover: Prover, refuted: &[Bit], nodes: usize, suffix: &str) -> Result<(), Stop> {
        let Some(stem) = &self.options.certify else { return Ok(()) };
        Certifier { stem: crate::files::with_suffix(stem, &format!("-{nodes}{suffix}")) }.certify(
            prover,
            refuted,
            self.budget,
        )
    }

    /// The result of a search that settled the whole size at once.
    pub fn whole(&self, portion: &Portion, engine: &'static str, hit: Option<Graph>) -> Result<Finding, Stop> {
        let covered = self.covered(portion, None);
        if let (Some(journal), Some((_, cubes)), None) = (self.journal, &portion.fixed, &hit) {
            journal.record(portion.nodes, cubes, covered, engine)?;
            journal.sync()?;
        }
        Ok(Finding { engine, hit, covered, handicap: None })
    }

    fn covered(&self, portion: &Portion, tally: Option<Tally>) -> Covered {
        let tally = tally.filter(|_| !self.break_symmetry);
        Covered { tally, symmetry_breaking: self.break_symmetry, by_steps: portion.by_steps }
    }

    /// Runs an engine on a portion, cube by cube.
    pub fn cover(&self, engine: &dyn Engine, name: &'static str, portion: &Portion) -> Result<Finding, Stop> {
        let (space, threads) = (engine.space(), self.options.thread_count());
        let (size, tuning) = (space.size_from(0), self.options.tuning);
        let (partition, cubes) = portion.fixed.clone().unwrap_or_else(|| {
            let partition = match name {
                "sweep" if size >= 128.0 * tuning.leaf_inputs => Partition::fixed(space),
                "sweep" if size < tuning.parallel_sweep_inputs || threads == 1 => Partition::at_least(space, 1.0),
                "sweep" => Partition::at_least(space, 4.0 * threads as f64),
                _ => Partition::at_least(space, (size / tuning.least_cube_inputs).min(32.0 * threads as f64)),
            };
            let cubes = (0..partition.len()).collect();
            (partition, cubes)
        });
        self.observer.started(space.nodes, name, cubes.len(), size / partition.len() as f64);
        let sum = Mutex::new(Covered::NOTHING);
        let finished = |cube: usize, tally: Option<Tally>| {
            let covered = self.covered(portion, tally);
            *sum.lock().unwrap_or_else(PoisonError::into_inner) += covered;
            self.observer.cube_finished();
            self.journal.map_or(Ok(()), |journal| journal.record(space.nodes, &[cube], covered, name))
        };
        let coverage = Plan { task: self.task, partition: &partition, cubes: &cubes, threads, finished: &finished }
            .run(engine, self.budget);
        let covered = sum.into_inner().unwrap_or_else(PoisonError::into_inner);
        let synced = self.journal.map_or(Ok(()), Journal::sync);
        match (coverage.hit, coverage.stop.map_or(synced, Err)) {
            (None, Err(stop)) => Err(stop),
            (hit, _) => {
                Ok(Finding { engine: name, hit: hit.map(|(_, graph)| graph), covered, handicap: engine.handicap() })
            }
        }
    }
}
