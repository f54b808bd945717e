//! Chooses between the sweep and a solver at one size, for `auto`.
//!
//! The sweep's cost can be estimated, and a solver's can only be guessed. So the solver gets turns of growing length,
//! keeping what it has learned. Once it has had a small share of the sweep's cost, its work at smaller sizes, or on the
//! shapes so far, says whether it should go on. The hunter gets a small share too, and a large one once proofs stall.
//!
//! Turns are counted in work and never in time, so the choices, and with them the counterexamples, are the same on every
//! run. Whichever engine ends a size has covered all of it.

use super::{ENUMERABLE, HUNTING, Portfolio};
use crate::check::Query;
use crate::check::workload::{Settlement, Workload};
use crate::engine::sweep::Sweep;
use crate::engine::{Engine, EngineName, Instance, Method, Searched, Task, Worker};
use crate::support::{Meter, SECOND, Stop};

/// Each turn is this many times the last, so all earlier ones together cost half of it.
const TURN_GROWTH: u64 = 3;
/// A sweep of up to this many first turns starts at once.
const QUICK_SWEEP_TURNS: f64 = 8.0;
/// The share of a sweep's cost that the solver gets before a forecast, and the hunter before the sweep.
const TRIAL_SHARE: f64 = 0.003;
const FORECAST_SHARE: f64 = 0.01;
/// The solver's share if nothing is known of it.
const BLIND_SHARE: f64 = 0.3;
/// The same for a claim about many runs. A solver proves those by a short induction, or else hardly at all.
const BLIND_SCHEDULED_SHARE: f64 = 0.03;
/// Its share if it is forecast to win. Forecasts are too rough to give it less, or more.
const HOPEFUL_SHARE: f64 = 1.0;
/// An attempt to prepare the sweep starts afresh, so it gets this fraction of a turn; or many turns, if it won last.
const PREPARATION_DIVISOR: u64 = 32;
const PREPARATION_TURNS: u64 = 4;
/// Most sweeps are prepared within this, so attempts grow quickly up to it.
const USUAL_PREPARATION: u64 = SECOND / 6;
/// The hunter's fraction of a turn, until a solver has spent `STALLED` on one size or there is a hit to shrink. Both
/// allow for a solver's work on a small formula being overrated several times.
const HUNTER_DIVISOR: u64 = 40;
const EAGER_HUNTER_DIVISOR: u64 = 2;
const STALLED: u64 = 150 * SECOND;
/// On a claim about many runs it stalls far sooner, and the hunter's own work is slower.
const SCHEDULED_STALLED: u64 = SECOND;
/// The hunter is also eager for this long at first, which is enough to compile a claim and to refute a plainly false one.
const FIRST_LOOK: u64 = SECOND / 10;
/// Before a sweep that is longer than this, the hunter gets a larger share of its cost.
const LONG_SWEEP: f64 = (30 * SECOND) as f64;
const LONG_SWEEP_SHARE: f64 = 0.03;
/// With a counterexample in hand, no more than this goes into a sweep.
const PATIENCE_WITH_A_HIT: f64 = (600 * SECOND) as f64;
/// Nor more than this into a turn.
const LONGEST_TURN_WITH_A_HIT: u64 = 10 * SECOND;
/// A sweep that costs more is no rival to the solver, which may then have all threads.
const HOPELESS: f64 = 1e7 * SECOND as f64;

enum SweepState {
    Unprepared,
    TooLarge(Stop),
    /// With the estimated cost of the workload.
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
    solver_spent: u64,
    hunter_spent: u64,
    /// What the last attempt to prepare the sweep was allowed.
    preparation: u64,
    /// The solver's share of the sweep's cost, once its trial is over.
    share: Option<f64>,
}

impl<'a, 'b> Race<'a, 'b> {
    pub fn new(portfolio: &'b mut Portfolio<'a>, instance: &'b Instance, workload: &'b Workload) -> Result<Self, Stop> {
        let Query { options, budget, .. } = *portfolio.query;
        let sat = instance.engine(Method::Solver(options.backend()), &mut Meter::new(budget))?;
        let (sweep, solver) = (SweepState::Unprepared, SolverState::Unstarted);
        Ok(Race {
            portfolio,
            instance,
            workload,
            sat,
            sweep,
            solver,
            solver_spent: 0,
            hunter_spent: 0,
            preparation: 0,
            share: None,
        })
    }

    pub fn run(mut self) -> Result<Settlement, Stop> {
        if self.portfolio.query.task == Task::Count {
            return self.count();
        }
        let (options, mut turn) = (self.portfolio.query.options, self.portfolio.query.options.tuning.first_turn);
        loop {
            self.try_to_prepare(turn)?;
            let (cost, has_hit) = (self.sweep_cost(), self.portfolio.best.is_some());
            let is_affordable = cost <= if has_hit { PATIENCE_WITH_A_HIT } else { HOPELESS };
            let allowance = if is_affordable { self.allowance(cost)? } else { u64::MAX };
            match (&self.sweep, &self.solver) {
                (SweepState::Ready(..), solver)
                    if allowance == 0 || (is_affordable && matches!(solver, SolverState::TooLarge(_))) =>
                {
                    match self.sweep() {
                        // Its configurations have outgrown the memory, which a solver's may not.
                        Err(stop @ Stop::TooLarge(_)) => self.sweep = SweepState::TooLarge(stop),
                        settled => return settled,
                    }
                    continue;
                }
                (SweepState::Ready(..) | SweepState::TooLarge(_), SolverState::TooLarge(stop)) => {
                    return Err(stop.clone());
                }
                _ if has_hit && !is_affordable && turn > LONGEST_TURN_WITH_A_HIT => return Err(Stop::Effort),
                _ => {}
            }
            if !has_hit && (options.thread_count() > 1 || self.workload.is_by_cubes()) && self.should_split(cost) {
                drop(self.solver);
                return self.workload.run(&*self.sat);
            }
            let work = turn.min(allowance);
            if let Some(searched) = self.solver_turn(work)? {
                self.portfolio.solver_costs.record(self.workload.nodes, self.solver_spent, true);
                return self.workload.settled_at_once(self.sat.name(), searched);
            }
            let is_first_look = HUNTING - self.portfolio.hunting_left < FIRST_LOOK;
            let is_scheduled = self.portfolio.query.goal.scheduled().is_some();
            let is_eager = has_hit
                || is_first_look
                || self.solver_spent > if is_scheduled { SCHEDULED_STALLED } else { STALLED }
                || matches!(self.solver, SolverState::TooLarge(_));
            if let Some(settlement) = self.hunt(work / if is_eager { EAGER_HUNTER_DIVISOR } else { HUNTER_DIVISOR })? {
                return Ok(settlement);
            }
            turn = turn.saturating_mul(TURN_GROWTH);
        }
    }

    /// A solver counts one solution at a time, so it is the last resort.
    fn count(mut self) -> Result<Settlement, Stop> {
        self.prepare(u64::MAX)?;
        match self.sweep {
            SweepState::Ready(sweep, _) => self.workload.run(&*sweep),
            SweepState::TooLarge(stop) if self.instance.space.size_from(0) <= ENUMERABLE => Err(stop),
            _ => self.workload.run(&*self.sat),
        }
    }

    fn sweep_cost(&self) -> f64 {
        if let SweepState::Ready(_, cost) = self.sweep { cost } else { f64::INFINITY }
    }

    fn try_to_prepare(&mut self, turn: u64) -> Result<(), Stop> {
        let (Query { goal, .. }, space) = (self.portfolio.query, &self.instance.space);
        let may_be_thin = self.instance.breaks_symmetry || goal.assumption().is_some() || space.is_family();
        let least = Sweep::least_cost(space.size_from(0) * self.workload.share());
        let is_needed = matches!(self.solver, SolverState::TooLarge(_));
        let is_near = TRIAL_SHARE * least <= turn as f64;
        let work = match self.portfolio.winner {
            _ if !matches!(self.sweep, SweepState::Unprepared) || !(is_near || may_be_thin || is_needed) => {
                return Ok(());
            }
            _ if is_needed => turn.saturating_mul(PREPARATION_TURNS),
            EngineName::Sweep if is_near => turn.saturating_mul(PREPARATION_TURNS),
            _ if is_near => {
                (turn / PREPARATION_DIVISOR).max(USUAL_PREPARATION.min(turn.saturating_mul(PREPARATION_TURNS)))
            }
            // Writing out quantifiers over sets seldom ends soon.
            _ if goal.is_second_order() => turn / PREPARATION_DIVISOR,
            _ => (turn / PREPARATION_DIVISOR).max(USUAL_PREPARATION.min(turn / 2)),
        };
        if work / 2 < self.preparation && !is_needed {
            return Ok(());
        }
        self.preparation = work;
        self.prepare(work)
    }

    fn prepare(&mut self, work: u64) -> Result<(), Stop> {
        let Query { options, budget, .. } = self.portfolio.query;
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

    /// The solver's work for the whole size, to judge by the shapes that it has cleared.
    fn projected_work(&self) -> Option<f64> {
        let SolverState::Paused(worker) = &self.solver else { return None };
        (worker.progress() > 0.0).then(|| self.solver_spent as f64 / worker.progress())
    }

    /// How much more the solver may do before a sweep of this cost starts.
    fn allowance(&mut self, cost: f64) -> Result<u64, Stop> {
        let (query, trial) = (self.portfolio.query, (TRIAL_SHARE * cost) as u64);
        if cost <= QUICK_SWEEP_TURNS * query.options.tuning.first_turn as f64 {
            return Ok(0);
        }
        if self.solver_spent < trial {
            return Ok(trial - self.solver_spent);
        }
        let blind_share = if query.goal.scheduled().is_some() { BLIND_SCHEDULED_SHARE } else { BLIND_SHARE };
        let share_for =
            |forecast: Option<f64>| forecast.map_or(blind_share, |work| if work < cost { HOPEFUL_SHARE } else { 0.0 });
        let share = match (self.projected_work(), self.share) {
            (Some(work), _) => share_for(Some(work * self.workload.share())),
            (None, Some(share)) => share,
            (None, None) => {
                let forecast = self.portfolio.solver_costs.forecast(
                    query,
                    self.workload.nodes,
                    (FORECAST_SHARE * cost) as u64,
                    cost,
                )?;
                forecast.inspect(|work| {
                    log::info!("{} nodes: the solver may take {:.3} s", self.workload.nodes, work / SECOND as f64)
                });
                *self.share.insert(share_for(forecast))
            }
        };
        Ok(((share * cost) as u64).saturating_sub(self.solver_spent))
    }

    /// Whether the solver is sure enough to win that it should get cubes, for threads and journals.
    fn should_split(&self, cost: f64) -> bool {
        let (options, hunting_left) = (self.portfolio.query.options, self.portfolio.hunting_left);
        let is_hunted = |work: f64| hunting_left == 0 || TRIAL_SHARE * work <= self.hunter_spent as f64;
        match self.projected_work() {
            _ if matches!(self.solver, SolverState::TooLarge(_)) => false,
            Some(work) => work * self.workload.share() < cost && is_hunted(work),
            None => {
                cost > HOPELESS
                    && self.solver_spent > options.tuning.work_before_split
                    && hunting_left == 0
                    && options.thread_count() > 1
            }
        }
    }

    /// Lets the solver go on where it left off. Gives its answer if it has one.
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
                self.solver_spent += if searched.is_ok() { worker.meter().spent() } else { work };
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
        self.hunter_spent += work;
        let hit = self.portfolio.hunt(self.workload.nodes, work)?;
        Ok(hit.map(|hit| Settlement::without_cubes(EngineName::Hunter, Some(hit))))
    }

    fn sweep(&mut self) -> Result<Settlement, Stop> {
        if self.solver_spent > 0 {
            self.portfolio.solver_costs.record(self.workload.nodes, self.solver_spent, false);
            if let SolverState::Paused(_) = self.solver {
                self.solver = SolverState::Unstarted;
            }
            let share = if self.sweep_cost() > LONG_SWEEP { LONG_SWEEP_SHARE } else { TRIAL_SHARE };
            if let Some(settlement) =
                self.hunt(((share * self.sweep_cost()) as u64).saturating_sub(self.hunter_spent))?
            {
                return Ok(settlement);
            }
        }
        let SweepState::Ready(sweep, _) = &self.sweep else { return Err(Stop::bug("no sweep is ready")) };
        self.workload.run(&**sweep)
    }
}
