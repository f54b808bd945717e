//! Runs the sweep, a solver and the hunter at one size, in the turns that the [policy](super::policy) gives them.

use super::policy::{Conditions, Decision, Forecast, RaceState, SweepCost, TURN_GROWTH};
use super::{ENUMERABLE, Portfolio};
use crate::check::Query;
use crate::check::workload::{Settlement, Workload};
use crate::engine::sweep::Sweep;
use crate::engine::{Engine, EngineName, Instance, Method, Searched, Task, Worker};
use crate::support::{Meter, SECOND, Stop};

enum SweepState {
    Unprepared,
    TooLarge(Stop),
    /// The number is the estimated cost of the workload.
    Ready(Box<dyn Engine>, f64),
}

enum SolverState {
    Unstarted,
    TooLarge(Stop),
    Paused(Box<dyn Worker>),
}

pub(super) struct Race<'a, 'b> {
    portfolio: &'b mut Portfolio<'a>,
    instance: &'b Instance,
    workload: &'b Workload<'b>,
    sat: Box<dyn Engine>,
    sweep: SweepState,
    solver: SolverState,
    /// The counts that only the race keeps. [`Race::state`] adds what the engines and the portfolio know.
    tally: RaceState,
}

impl<'a, 'b> Race<'a, 'b> {
    pub fn new(portfolio: &'b mut Portfolio<'a>, instance: &'b Instance, workload: &'b Workload) -> Result<Self, Stop> {
        let Query { goal, options, budget, .. } = *portfolio.query;
        let sat = instance.engine(Method::Solver(options.backend()), &mut Meter::new(budget))?;
        let conditions = Conditions {
            tuning: options.tuning,
            is_scheduled: goal.scheduled().is_some(),
            is_second_order: goal.is_second_order(),
            may_be_thin: instance.breaks_symmetry || goal.assumption().is_some() || instance.space.is_family(),
            least_sweep_cost: Sweep::least_cost(instance.space.size_from(0) * workload.share()),
            share: workload.share(),
            has_threads: options.thread_count() > 1,
            is_by_cubes: workload.is_by_cubes(),
            sweep_won_last: portfolio.winner == EngineName::Sweep,
        };
        let tally = RaceState { conditions, turn: options.tuning.first_turn, ..RaceState::default() };
        portfolio.examiners.begin_size();
        Ok(Race {
            portfolio,
            instance,
            workload,
            sat,
            sweep: SweepState::Unprepared,
            solver: SolverState::Unstarted,
            tally,
        })
    }

    fn state(&self) -> RaceState {
        let progress = if let SolverState::Paused(worker) = &self.solver { worker.progress() } else { 0.0 };
        let examiners = &self.portfolio.examiners;
        RaceState {
            is_rough: self.tally.conditions.is_scheduled && examiners.is_rough(),
            sweep: match self.sweep {
                _ if self.tally.conditions.is_scheduled => examiners.cost(self.workload.share()),
                SweepState::Unprepared => SweepCost::Unprepared,
                SweepState::TooLarge(_) => SweepCost::TooLarge,
                SweepState::Ready(_, cost) => SweepCost::Estimated(cost),
            },
            solver_is_out: matches!(self.solver, SolverState::TooLarge(_)),
            projected_work: (progress > 0.0).then(|| self.tally.solver_spent as f64 / progress),
            hunting_left: self.portfolio.hunting_left,
            has_hit: self.portfolio.best.is_some(),
            ..self.tally
        }
    }

    pub fn run(mut self) -> Result<Settlement, Stop> {
        if self.portfolio.query.task == Task::Count {
            return self.count();
        }
        loop {
            if let Some(work) = self.state().preparation_work() {
                self.prepare_sweep(work)?;
            }
            match self.state().decide() {
                Decision::Solve(work) => {
                    if let Some(settlement) = self.take_turns(work)? {
                        return Ok(settlement);
                    }
                }
                Decision::Forecast { work, rival } => self.forecast(work, rival)?,
                Decision::Refine(work) => self.prepare_sweep(work)?,
                Decision::Sweep => {
                    if let Some(settlement) = self.sweep()? {
                        return Ok(settlement);
                    }
                }
                Decision::Split => {
                    drop(self.solver);
                    return self.workload.run(&*self.sat);
                }
                Decision::TooLarge if let SolverState::TooLarge(stop) = self.solver => return Err(stop),
                Decision::TooLarge | Decision::GiveUp => return Err(Stop::Effort),
            }
        }
    }

    /// A solver counts one solution at a time, so it is the last resort.
    fn count(mut self) -> Result<Settlement, Stop> {
        self.prepare_sweep(u64::MAX)?;
        match self.sweep {
            SweepState::Ready(sweep, _) => self.workload.run(&*sweep),
            SweepState::TooLarge(stop) if self.instance.space.size_from(0) <= ENUMERABLE => Err(stop),
            _ => self.workload.run(&*self.sat),
        }
    }

    fn prepare_sweep(&mut self, work: u64) -> Result<(), Stop> {
        self.tally.preparation = work;
        let query @ Query { options, budget, .. } = self.portfolio.query;
        if self.tally.conditions.is_scheduled {
            return self.portfolio.examiners.refine(query, self.instance, self.workload.share(), work);
        }
        let meter = &mut Meter::capped(budget, work);
        let sweep = self.instance.engine(Method::Sweep(options.tuning), meter);
        self.sweep = match sweep.and_then(|sweep| Ok((sweep.estimate(meter)?, sweep))) {
            Ok((cost, sweep)) => {
                log::info!("{} nodes: a sweep would take about {:.3} s", self.workload.nodes, cost / SECOND as f64);
                SweepState::Ready(sweep, cost * self.workload.share())
            }
            Err(Stop::Effort) => SweepState::Unprepared,
            Err(stop @ Stop::TooLarge(_)) => SweepState::TooLarge(stop),
            Err(stop) => return Err(stop),
        };
        Ok(())
    }

    fn forecast(&mut self, work: u64, rival: f64) -> Result<(), Stop> {
        let nodes = self.workload.nodes;
        let expected = self.portfolio.solver_costs.forecast(self.portfolio.query, nodes, work, rival)?;
        if let Some(expected) = expected {
            log::info!("{nodes} nodes: the solver may take {:.3} s", expected / SECOND as f64);
        }
        self.tally.forecast = expected.map_or(Forecast::Inconclusive, Forecast::Work);
        Ok(())
    }

    /// Gives the solver a turn, and then the hunter. Returns the settlement if either has ended the size.
    fn take_turns(&mut self, work: u64) -> Result<Option<Settlement>, Stop> {
        if let Some(searched) = self.solver_turn(work)? {
            self.portfolio.solver_costs.record(self.workload.nodes, self.tally.solver_spent, true);
            return self.workload.settled_at_once(self.sat.name(), searched).map(Some);
        }
        self.tally.turn = self.tally.turn.saturating_mul(TURN_GROWTH);
        self.hunt(self.state().hunter_turn(work))
    }

    /// Lets the solver go on where it left off. Returns its answer if it has one.
    fn solver_turn(&mut self, work: u64) -> Result<Option<Searched>, Stop> {
        let budget = self.portfolio.query.budget;
        log::debug!("{} nodes: the solver gets a turn of {:.3} s", self.workload.nodes, work as f64 / SECOND as f64);
        let result = match &mut self.solver {
            SolverState::TooLarge(_) => return Ok(None),
            SolverState::Unstarted => self.sat.worker(Meter::new(budget)).and_then(|worker| {
                self.solver = SolverState::Paused(worker);
                self.solver_turn(work)
            }),
            SolverState::Paused(worker) => {
                *worker.meter() = Meter::capped(budget, work);
                let searched = worker.first(&[]);
                self.tally.solver_spent += if searched.is_ok() { worker.meter().spent() } else { work };
                searched.map(Some)
            }
        };
        match result {
            Err(Stop::Effort) => Ok(None),
            Err(stop @ Stop::TooLarge(_)) => {
                log::info!("the solver drops out: {stop}");
                self.solver = SolverState::TooLarge(stop);
                Ok(None)
            }
            other => other,
        }
    }

    fn hunt(&mut self, work: u64) -> Result<Option<Settlement>, Stop> {
        self.tally.hunter_spent += work;
        let hit = self.portfolio.hunt(self.workload.nodes, work)?;
        Ok(hit.map(|hit| Settlement::without_cubes(EngineName::Hunter, Some(hit))))
    }

    /// Returns `None` if the engine has outgrown the memory, which another may not, or has taken far too long.
    fn sweep(&mut self) -> Result<Option<Settlement>, Stop> {
        if self.tally.solver_spent > 0 {
            self.portfolio.solver_costs.record(self.workload.nodes, self.tally.solver_spent, false);
            if let SolverState::Paused(_) = self.solver {
                self.solver = SolverState::Unstarted;
            }
            if let Some(settlement) = self.hunt(self.state().hunter_turn_before_sweep())? {
                return Ok(Some(settlement));
            }
        }
        if self.tally.conditions.is_scheduled {
            return self.portfolio.examiners.run(self.portfolio.query, self.instance, self.workload);
        }
        let SweepState::Ready(sweep, _) = &self.sweep else { return Err(Stop::bug("no sweep is ready")) };
        match self.workload.run(&**sweep) {
            Err(stop @ Stop::TooLarge(_)) => self.sweep = SweepState::TooLarge(stop),
            settled => return settled.map(Some),
        }
        Ok(None)
    }
}
