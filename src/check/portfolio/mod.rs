//! Carries from size to size what the engines have found and what they have cost.

mod examiners;
mod forecast;
mod hinting;
mod policy;
mod race;

use super::counterexample::Counterexample;
use super::hunter::Hunter;
use super::query::Query;
use super::workload::{Settlement, Workload};
use crate::engine::{EngineName, Instance, Method, Task};
use crate::lang::model::{Goal, Scenario};
use crate::support::{MAX_NODES, Meter, Stop};
use examiners::Examiners;
use forecast::SolverCosts;
use hinting::HintHistory;
use policy::HUNTING;
use race::Race;

/// Where no circuit can be built, a size of up to this many assignments is enumerated.
const ENUMERABLE: f64 = (1 << 22) as f64;
/// For so few inputs of a shape, a circuit costs more than it saves.
const FEW_INPUTS: f64 = 32.0;

pub struct Portfolio<'a> {
    query: &'a Query<'a>,
    hunter: Option<Hunter<'a>>,
    hunting_left: u64,
    solver_costs: SolverCosts,
    examiners: Examiners,
    /// The engine that settled the last size.
    winner: EngineName,
    pub(super) best: Option<Counterexample>,
    hint: HintHistory,
}

impl<'a> Portfolio<'a> {
    pub fn new(query: &'a Query<'a>) -> Portfolio<'a> {
        let options = query.options;
        let hunts = options.method().is_none()
            && options.shard.is_none()
            && query.task == Task::Search
            && !query.domain.is_as_numbered();
        Portfolio {
            query,
            hunter: hunts.then(|| Hunter::new(query)),
            hunting_left: if hunts { HUNTING } else { 0 },
            solver_costs: SolverCosts::default(),
            examiners: Examiners::new(query),
            winner: EngineName::Auto,
            best: None,
            hint: HintHistory::default(),
        }
    }

    /// Replays a hit, and keeps it if it is the smallest so far.
    pub(super) fn adopt(&mut self, hit: Scenario, engine: EngineName) -> Result<(), Stop> {
        if self.best.as_ref().is_none_or(|best| hit.graph.nodes() < best.explanation.graph.nodes()) {
            self.best = Some(self.query.confirm(hit, engine)?);
        }
        Ok(())
    }

    /// Hunts from the open size upwards. Returns a hit of just that size, and keeps any larger one.
    fn hunt(&mut self, nodes: usize, work: u64) -> Result<Option<Scenario>, Stop> {
        let work = work.min(self.hunting_left);
        self.hunting_left -= work;
        let mut meter = Meter::capped(self.query.budget, work);
        while let Some(hunter) = self.hunter.as_mut().filter(|_| work > 0)
            && let Some(hit) = hunter.hunt(nodes, &mut meter)?
        {
            if hit.graph.nodes() == nodes {
                return Ok(Some(hit));
            }
            if self.best.is_none() {
                self.hunting_left = HUNTING;
            }
            self.adopt(hit, EngineName::Hunter)?;
            if let Some(best) = &self.best {
                self.query.observer.found(best);
            }
        }
        Ok(None)
    }

    /// Spends the rest of the hunter's share, after the proofs have come to an end.
    pub(super) fn last_hunt(&mut self, nodes: usize) -> Result<(), Stop> {
        while self.hunting_left > 0 {
            self.query.observer.started(nodes, EngineName::Hunter, 0, 0.0);
            if let Some(hit) = self.hunt(nodes, HUNTING)? {
                return self.adopt(hit, EngineName::Hunter);
            }
        }
        Ok(())
    }

    /// Settles a workload with the engine that the options name.
    pub fn decide(&mut self, goal: &Goal, workload: &Workload) -> Result<Settlement, Stop> {
        let instance = Instance::new(goal, &workload.space, workload.breaks_symmetry);
        let meter = &mut Meter::new(self.query.budget);
        let inputs = instance.space.size_from(0);
        let shapes = instance.space.shapes() as f64;
        let is_light = !goal.is_second_order() && goal.scheduled().is_none();
        let is_tiny = is_light && instance.space.is_family() && inputs <= FEW_INPUTS * shapes;
        let mut run = |method| workload.run(&*instance.engine(method, meter)?);
        let settlement = match self.query.options.method() {
            Some(Method::Solver(_)) => workload.solve(&instance),
            Some(method) => run(method),
            None if is_tiny || workload.nodes > MAX_NODES => run(Method::Enumerate),
            None => match Race::new(self, &instance, workload).and_then(Race::run) {
                Err(Stop::TooLarge(_)) if inputs <= ENUMERABLE => run(Method::Enumerate),
                other => other,
            },
        };
        settlement.inspect(|settlement| self.winner = settlement.engine)
    }
}
