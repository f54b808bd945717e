//! `auto`: the sweep's cost can be estimated and a solver's cannot, so the solver and the hunter get
//! turns of growing length until the sweep is the cheaper way out.

use super::climb::{Climb, Finding, Portion};
use super::hunter::Hunter;
use super::{Counterexample, EngineChoice};
use crate::circuit::Program;
use crate::engine::sat::{Sat, Session};
use crate::engine::sweep::Sweep;
use crate::engine::{Engine, Enumerate, Searched, Task, Worker};
use crate::graph::Graph;
use crate::limits::{Meter, SECOND, Stop};
use crate::model::Goal;

/// The sweep starts once it costs less than this many turns.
const TURNS_PER_SWEEP: f64 = 48.0;
/// With a counterexample in hand, no more than this goes into a sweep, and a sixtieth of it into a turn.
const PATIENCE_WITH_A_HIT: f64 = (600 * SECOND) as f64;
/// The hunter's share for a whole check, before a hit and again after one.
const HUNTING: u64 = 20 * SECOND;
/// A sweep that costs more is no rival to the solver, which may then have all threads.
const HOPELESS: f64 = 1e7 * SECOND as f64;
/// Where no circuit can be built, a size of up to this many assignments is enumerated.
const ENUMERABLE: f64 = (1 << 22) as f64;

/// What is carried from size to size.
pub(super) struct Strategy<'a> {
    climb: &'a Climb<'a>,
    hunter: Option<Hunter<'a>>,
    hunting_left: u64,
    /// The solver lost to the sweep at a smaller size, so its turns are cut short.
    solver_lost: bool,
    pub best: Option<Counterexample>,
}

/// The sweep, as far as it has been prepared.
enum Prospect {
    Untried,
    Impossible(Stop),
    Costs(Box<Sweep>, f64),
}

/// Treats "not with this much work" as no answer yet.
fn unfinished<T>(result: Result<T, Stop>) -> Result<Option<T>, Stop> {
    match result {
        Err(Stop::Effort) => Ok(None),
        other => other.map(Some),
    }
}

impl<'a> Strategy<'a> {
    pub fn new(climb: &'a Climb<'a>, bound: usize) -> Strategy<'a> {
        let options = climb.options;
        let hunts =
            options.effective_engine() == EngineChoice::Auto && options.shard.is_none() && climb.task == Task::Search;
        let hunter = hunts.then(|| Hunter::new(climb.goal, bound, options));
        Strategy { climb, hunter, hunting_left: HUNTING, solver_lost: false, best: None }
    }

    pub fn adopt(&mut self, hit: Graph, engine: &'static str) -> Result<(), Stop> {
        if self.best.as_ref().is_none_or(|best| hit.nodes() < best.story.graph.nodes()) {
            self.best = Some(self.climb.confirm(hit, engine)?);
        }
        Ok(())
    }

    /// Hunts from the open size upwards. Gives a hit of just that size, and keeps any larger one.
    fn hunt(&mut self, nodes: usize, work: u64) -> Result<Option<Graph>, Stop> {
        let work = work.min(self.hunting_left);
        self.hunting_left -= work;
        let mut meter = Meter::capped(self.climb.budget, work);
        while let Some(hit) = self
            .hunter
            .as_mut()
            .filter(|_| work > 0)
            .map(|hunter| hunter.hunt(nodes, &mut meter))
            .transpose()?
            .flatten()
        {
            if hit.nodes() == nodes {
                return Ok(Some(hit));
            }
            if self.best.is_none() {
                self.hunting_left = HUNTING;
            }
            self.adopt(hit, "hunter")?;
            self.best.iter().for_each(|best| self.climb.observer.found(best));
        }
        Ok(None)
    }

    /// Spends the rest of the hunter's share, after the proofs have come to an end.
    pub fn last_hunt(&mut self, nodes: usize) -> Result<(), Stop> {
        while self.hunting_left > 0 && self.hunter.is_some() {
            self.climb.observer.started(nodes, "hunter", 0, 0.0);
            if let Some(hit) = self.hunt(nodes, HUNTING)? {
                return self.adopt(hit, "hunter");
            }
        }
        Ok(())
    }

    pub fn decide(&mut self, goal: &Goal, portion: &Portion) -> Result<Finding, Stop> {
        let enumerate = Enumerate::new(goal, portion.nodes);
        match self.climb.compile(goal, portion.nodes).and_then(|program| self.race(&program, portion)) {
            Err(Stop::TooLarge(_)) if enumerate.space().size_from(0) <= ENUMERABLE => {
                self.climb.cover(&enumerate, "enumerate", portion)
            }
            other => other,
        }
    }

    fn prepare(&self, program: &Program, work: u64) -> Result<Prospect, Stop> {
        let mut meter = Meter::capped(self.climb.budget, work);
        let prepared = Sweep::new(program, self.climb.options.tuning, meter.clone())
            .and_then(|sweep| Ok((sweep.estimate(&mut meter)?, sweep)));
        match prepared {
            Ok((cost, sweep)) => Ok(Prospect::Costs(Box::new(sweep), cost)),
            Err(Stop::Effort) => Ok(Prospect::Untried),
            Err(stop @ Stop::TooLarge(_)) => Ok(Prospect::Impossible(stop)),
            Err(stop) => Err(stop),
        }
    }

    fn race(&mut self, program: &Program, portion: &Portion) -> Result<Finding, Stop> {
        let climb = self.climb;
        let sat = Sat { program, backend: climb.options.backend() };
        let size = program.space.size_from(0);
        if climb.task == Task::Count {
            return match self.prepare(program, u64::MAX)? {
                Prospect::Costs(sweep, _) => climb.cover(&*sweep, "sweep", portion),
                Prospect::Impossible(stop) if size <= ENUMERABLE => Err(stop),
                _ => climb.cover(&sat, "sat", portion),
            };
        }
        // Even an empty pass takes some nanoseconds.
        let least_cost = size * portion.share() / 16.0;
        let mut prospect = Prospect::Untried;
        let mut session: Result<Option<Session>, Stop> = Ok(None);
        let tuning = climb.options.tuning;
        let mut turn = tuning.first_turn;
        loop {
            let affordable = TURNS_PER_SWEEP * turn as f64;
            if matches!(prospect, Prospect::Untried) && (least_cost <= 16.0 * affordable || session.is_err()) {
                prospect = self.prepare(program, turn.saturating_mul(4))?;
            }
            let cost = match &prospect {
                Prospect::Costs(_, cost) => cost * portion.share(),
                Prospect::Untried => least_cost,
                Prospect::Impossible(_) => f64::INFINITY,
            };
            let patience = if self.best.is_some() { PATIENCE_WITH_A_HIT } else { f64::INFINITY };
            match (&prospect, &session) {
                (Prospect::Costs(sweep, _), _)
                    if (cost <= affordable || session.is_err()) && cost <= patience.min(HOPELESS) =>
                {
                    self.solver_lost = turn > 4 * tuning.first_turn;
                    return climb.cover(&**sweep, "sweep", portion);
                }
                (Prospect::Costs(..) | Prospect::Impossible(_), Err(stop)) => return Err(stop.clone()),
                _ if cost > patience && 60.0 * turn as f64 > patience => return Err(Stop::Effort),
                _ if cost > HOPELESS
                    && turn > tuning.work_before_split
                    && self.hunting_left == 0
                    && patience.is_infinite()
                    && climb.options.thread_count() > 1 =>
                {
                    drop(session);
                    return climb.cover(&sat, "sat", portion);
                }
                _ => {}
            }
            let solver_turn = if self.solver_lost && cost <= HOPELESS { turn / 8 } else { turn };
            match take_turn(&sat, &mut session, Meter::capped(climb.budget, solver_turn)) {
                Ok(Some(Searched::Hit(hit))) => return climb.whole(portion, "sat", Some(hit)),
                Ok(Some(Searched::Clear { .. })) => return climb.whole(portion, "sat", None),
                Ok(None) => {}
                Err(stop @ Stop::TooLarge(_)) => session = Err(stop),
                Err(stop) => return Err(stop),
            }
            if let Some(hit) = self.hunt(portion.nodes, turn / 2)? {
                return Ok(Finding::without_work("hunter", Some(hit)));
            }
            turn = turn.saturating_mul(3);
        }
    }
}

/// Lets the solver go on where it left off. Gives its answer if it has one.
fn take_turn<'a>(
    sat: &'a Sat,
    session: &mut Result<Option<Session<'a>>, Stop>,
    meter: Meter,
) -> Result<Option<Searched>, Stop> {
    let Ok(slot) = session else { return Ok(None) };
    let session = match slot {
        Some(session) => session,
        None => slot.insert(sat.session(Meter::new(meter.budget()))?),
    };
    session.prover.circuit.meter = meter;
    unfinished(session.first(&[]))
}
