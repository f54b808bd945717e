//! Chooses the engine for each size.
//!
//! For `auto`, the sweep's cost can be estimated and a solver's cannot. So the solver and the hunter get turns of
//! growing length until the sweep is the cheaper way out. Turns are counted in work and never in time, so the choices,
//! and with them the counterexamples, are the same on every run. Whichever engine ends a size has covered all of it.

use super::counterexample::Counterexample;
use super::hunter::Hunter;
use super::options::EngineChoice;
use super::query::Query;
use super::workload::{Settlement, Workload};
use crate::circuit::Program;
use crate::engine::sat::{Sat, Session};
use crate::engine::sweep::Sweep;
use crate::engine::{Engine, EngineName, Enumerate, Searched, Task, Worker};
use crate::graph::Graph;
use crate::lang::model::Goal;
use crate::support::{Meter, SECOND, Stop};

/// Each turn is this many times the last, so all earlier ones together cost half of it.
const TURN_GROWTH: u64 = 3;
/// The sweep starts once it costs less than this many turns.
const TURNS_PER_SWEEP: f64 = 48.0;
/// Preparing the sweep may take this many turns, as its result decides all that follows.
const TURNS_TO_PREPARE: u64 = 4;
/// A solver that has had over this many first turns in vain has lost the size.
const TURNS_TO_LOSE: u64 = 4;
/// After that it gets only this fraction of a turn.
const LOSER_DIVISOR: u64 = 8;
/// The hunter's fraction of a turn.
const HUNTER_DIVISOR: u64 = 2;
/// With a counterexample in hand, no more than this goes into a sweep.
const PATIENCE_WITH_A_HIT: f64 = (600 * SECOND) as f64;
/// Nor more than this into a turn.
const LONGEST_TURN_WITH_A_HIT: u64 = 10 * SECOND;
/// The hunter's share for a whole check, before a hit and again after one.
const HUNTING: u64 = 20 * SECOND;
/// A sweep that costs more is no rival to the solver, which may then have all threads.
const HOPELESS: f64 = 1e7 * SECOND as f64;
/// Where no circuit can be built, a size of up to this many assignments is enumerated.
const ENUMERABLE: f64 = (1 << 22) as f64;

/// What is carried from size to size.
pub struct Portfolio<'a> {
    query: &'a Query<'a>,
    hunter: Option<Hunter<'a>>,
    hunting_left: u64,
    /// The solver lost to the sweep at a smaller size, so its turns are cut short.
    solver_lost: bool,
    pub(super) best: Option<Counterexample>,
}

enum SweepState {
    Unprepared,
    TooLarge(Stop),
    /// With the estimated cost of the whole size.
    Ready(Box<Sweep>, f64),
}

enum SolverState<'a> {
    Unstarted,
    TooLarge(Stop),
    Paused(Box<Session<'a>>),
}

impl<'a> SolverState<'a> {
    /// Lets the solver go on where it left off. Gives its answer if it has one.
    fn take_turn(&mut self, sat: &'a Sat, meter: Meter) -> Result<Option<Searched>, Stop> {
        let result = match self {
            SolverState::TooLarge(_) => return Ok(None),
            SolverState::Unstarted => sat.session(Meter::new(meter.budget())).and_then(|session| {
                *self = SolverState::Paused(Box::new(session));
                self.take_turn(sat, meter)
            }),
            SolverState::Paused(session) => {
                session.prover.circuit.meter = meter;
                session.first(&[]).map(Some)
            }
        };
        match result {
            Err(Stop::Effort) => Ok(None),
            Err(stop @ Stop::TooLarge(_)) => {
                log::info!("the solver drops out: {stop}");
                *self = SolverState::TooLarge(stop);
                Ok(None)
            }
            other => other,
        }
    }
}

impl<'a> Portfolio<'a> {
    /// The hunter looks at sizes up to `bound`.
    pub fn new(query: &'a Query<'a>, bound: usize) -> Portfolio<'a> {
        let options = query.options;
        let hunts =
            options.effective_engine() == EngineChoice::Auto && options.shard.is_none() && query.task == Task::Search;
        let hunter = hunts.then(|| Hunter::new(query.goal, bound, options));
        Portfolio { query, hunter, hunting_left: HUNTING, solver_lost: false, best: None }
    }

    /// Replays a hit, and keeps it if it is the smallest so far.
    pub(super) fn adopt(&mut self, hit: Graph, engine: EngineName) -> Result<(), Stop> {
        if self.best.as_ref().is_none_or(|best| hit.nodes() < best.explanation.graph.nodes()) {
            self.best = Some(self.query.confirm(hit, engine)?);
        }
        Ok(())
    }

    /// Hunts from the open size upwards. Gives a hit of just that size, and keeps any larger one.
    fn hunt(&mut self, nodes: usize, work: u64) -> Result<Option<Graph>, Stop> {
        let work = work.min(self.hunting_left);
        self.hunting_left -= work;
        let mut meter = Meter::capped(self.query.budget, work);
        while let Some(hunter) = self.hunter.as_mut().filter(|_| work > 0)
            && let Some(hit) = hunter.hunt(nodes, &mut meter)?
        {
            if hit.nodes() == nodes {
                return Ok(Some(hit));
            }
            if self.best.is_none() {
                self.hunting_left = HUNTING;
            }
            self.adopt(hit, EngineName::Hunter)?;
            self.best.iter().for_each(|best| self.query.observer.found(best));
        }
        Ok(None)
    }

    /// Spends the rest of the hunter's share, after the proofs have come to an end.
    pub(super) fn last_hunt(&mut self, nodes: usize) -> Result<(), Stop> {
        while self.hunting_left > 0 && self.hunter.is_some() {
            self.query.observer.started(nodes, EngineName::Hunter, 0, 0.0);
            if let Some(hit) = self.hunt(nodes, HUNTING)? {
                return self.adopt(hit, EngineName::Hunter);
            }
        }
        Ok(())
    }

    /// Settles a workload with the engine that the options name.
    pub fn decide(&mut self, goal: &Goal, workload: &Workload) -> Result<Settlement, Stop> {
        let Query { options, budget, .. } = *self.query;
        let (enumerate, program) = (Enumerate::new(goal, workload.nodes), || self.query.compile(goal, workload.nodes));
        match options.effective_engine() {
            EngineChoice::Enumerate => workload.run(&enumerate),
            EngineChoice::Sweep => workload.run(&Sweep::new(&program()?, options.tuning, Meter::new(budget))?),
            EngineChoice::Sat | EngineChoice::Smt => workload.solve(&program()?),
            EngineChoice::Auto => match program().and_then(|program| self.race(&program, workload)) {
                Err(Stop::TooLarge(_)) if enumerate.space().size_from(0) <= ENUMERABLE => workload.run(&enumerate),
                other => other,
            },
        }
    }

    fn prepare_sweep(&self, program: &Program, work: u64) -> Result<SweepState, Stop> {
        let mut meter = Meter::capped(self.query.budget, work);
        let sweep = Sweep::new(program, self.query.options.tuning, meter.clone());
        match sweep.and_then(|sweep| Ok((sweep.estimate(&mut meter)?, sweep))) {
            Ok((cost, sweep)) => {
                log::info!("{} nodes: a sweep would take about {:.3} s", program.space.nodes, cost / SECOND as f64);
                Ok(SweepState::Ready(Box::new(sweep), cost))
            }
            Err(Stop::Effort) => Ok(SweepState::Unprepared),
            Err(stop @ Stop::TooLarge(_)) => Ok(SweepState::TooLarge(stop)),
            Err(stop) => Err(stop),
        }
    }

    fn race(&mut self, program: &Program, workload: &Workload) -> Result<Settlement, Stop> {
        let Query { options, budget, task, .. } = *self.query;
        let (sat, tuning) = (Sat { program, backend: options.backend() }, options.tuning);
        if task == Task::Count {
            return match self.prepare_sweep(program, u64::MAX)? {
                SweepState::Ready(sweep, _) => workload.run(&*sweep),
                SweepState::TooLarge(stop) if program.space.size_from(0) <= ENUMERABLE => Err(stop),
                _ => workload.run(&sat),
            };
        }
        let inputs = program.space.size_from(0) * workload.share();
        let (mut sweep, mut solver, mut turn) = (SweepState::Unprepared, SolverState::Unstarted, tuning.first_turn);
        loop {
            let (affordable, solver_is_out) =
                (TURNS_PER_SWEEP * turn as f64, matches!(solver, SolverState::TooLarge(_)));
            if matches!(sweep, SweepState::Unprepared) && (Sweep::passes(inputs) <= affordable || solver_is_out) {
                sweep = self.prepare_sweep(program, turn.saturating_mul(TURNS_TO_PREPARE))?;
            }
            let cost = match &sweep {
                SweepState::Ready(_, cost) => cost * workload.share(),
                SweepState::Unprepared => Sweep::least_cost(inputs),
                SweepState::TooLarge(_) => f64::INFINITY,
            };
            let patience = if self.best.is_some() { PATIENCE_WITH_A_HIT } else { f64::INFINITY };
            match (&sweep, &solver) {
                (SweepState::Ready(sweep, _), _)
                    if (cost <= affordable || solver_is_out) && cost <= patience.min(HOPELESS) =>
                {
                    self.solver_lost = turn > TURNS_TO_LOSE * tuning.first_turn;
                    return workload.run(&**sweep);
                }
                (SweepState::Ready(..) | SweepState::TooLarge(_), SolverState::TooLarge(stop)) => {
                    return Err(stop.clone());
                }
                _ if cost > patience && turn > LONGEST_TURN_WITH_A_HIT => return Err(Stop::Effort),
                _ if cost > HOPELESS
                    && turn > tuning.work_before_split
                    && self.hunting_left == 0
                    && patience.is_infinite()
                    && options.thread_count() > 1 =>
                {
                    drop(solver);
                    return workload.run(&sat);
                }
                _ => {}
            }
            let solver_turn = if self.solver_lost && cost <= HOPELESS { turn / LOSER_DIVISOR } else { turn };
            log::debug!(
                "{} nodes: the solver gets a turn of {:.3} s",
                workload.nodes,
                solver_turn as f64 / SECOND as f64
            );
            if let Some(searched) = solver.take_turn(&sat, Meter::capped(budget, solver_turn))? {
                return workload.settled_at_once(sat.name(), searched);
            }
            if let Some(hit) = self.hunt(workload.nodes, turn / HUNTER_DIVISOR)? {
                return Ok(Settlement::without_cubes(EngineName::Hunter, Some(hit)));
            }
            turn = turn.saturating_mul(TURN_GROWTH);
        }
    }
}
