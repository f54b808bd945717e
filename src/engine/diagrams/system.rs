//! The transition system of one input, as diagrams.
//!
//! A run at rest takes an endless *idle* step, in which nobody moves. So every configuration has a successor, and coming
//! to rest too early is one more way of not arriving.

use super::manager::{Bdd, Manager, is_empty};
use super::variables::{Place, Point, Side, Variables};
use crate::circuit::Transitions;
use crate::lang::model::{Execution, Walk};
use crate::support::Stop;
use itertools::Itertools;

/// Some of the steps.
#[derive(Clone)]
pub struct Relation {
    /// It relates a configuration, the movers, and the next configuration.
    pub with_movers: Bdd,
    pub pairs: Bdd,
}

impl Relation {
    pub fn new(variables: &Variables, with_movers: Bdd) -> Result<Relation, Stop> {
        Ok(Relation { pairs: variables.manager.exists(&variables.movers, &with_movers)?, with_movers })
    }
}

pub struct System<'a> {
    pub transitions: &'a Transitions,
    pub variables: &'a Variables,
    pub manager: &'a Manager,
    /// The place of each node.
    pub places: Vec<&'a Place>,
    pub starts: Bdd,
    pub is_bad: Bdd,
    pub has_arrived: Bdd,
    pub is_trigger: Bdd,
    pub must_arrive: bool,
    pub bound: Option<i128>,
    /// Where the node at each place is enabled.
    pub enabled: Vec<Bdd>,
    pub steps: Relation,
}

impl System<'_> {
    /// Returns the steps that satisfy a condition on their configurations and movers.
    pub fn steps_where(&self, condition: &Bdd) -> Result<Relation, Stop> {
        Relation::new(self.variables, self.manager.and(&self.steps.with_movers, condition)?)
    }

    /// Returns the configurations from which one of some steps leads into a set.
    pub fn before(&self, steps: &Relation, set: &Bdd) -> Result<Bdd, Stop> {
        self.manager.exists_both(self.variables.of_side(Side::Next), &steps.pairs, &self.variables.swapped(set)?)
    }

    /// Returns the configurations to which one of some steps leads from a set.
    pub fn after(&self, steps: &Relation, set: &Bdd) -> Result<Bdd, Stop> {
        self.variables.swapped(&self.manager.exists_both(self.variables.of_side(Side::Now), &steps.pairs, set)?)
    }

    /// Returns the configurations of `within` from which some steps lead through `within` to a subset of it.
    pub fn leading_to(&self, steps: &Relation, within: &Bdd, mut set: Bdd) -> Result<Bdd, Stop> {
        loop {
            let more = self.manager.or(&set, &self.manager.and(within, &self.before(steps, &set)?)?)?;
            if more == set {
                return Ok(set);
            }
            set = more;
        }
    }

    /// Returns one of some steps that leads from a set to a configuration. There must be one.
    pub fn step_to(&self, steps: &Relation, from: &Bdd, to: &Point) -> Result<Point, Stop> {
        let arriving =
            self.manager.and(&steps.with_movers, &self.variables.swapped(&self.variables.singleton(to)?)?)?;
        Point::least_of(&self.manager.and(&arriving, from)?)
    }

    pub fn movers(&self, step: &Point) -> Vec<usize> {
        self.places.iter().positions(|place| step.has(place.moves)).collect()
    }

    /// Adds one of some steps into a set to a walk. Returns whether there is one.
    pub fn extend(&self, walk: &mut Walk<Point>, steps: &Relation, into: &Bdd) -> Result<bool, Stop> {
        let here = self.variables.singleton(walk.end())?;
        let ends = self.manager.and(&self.after(steps, &here)?, into)?;
        if is_empty(&ends) {
            return Ok(false);
        }
        let end = Point::least_of(&ends)?;
        walk.push(self.movers(&self.step_to(steps, &here, &end)?), end);
        Ok(true)
    }

    /// Returns the execution that takes a walk, up to its first idle step.
    pub fn execution(&self, mut walk: Walk<Point>) -> Execution {
        if let Some(idle) = walk.steps.iter().position(Vec::is_empty) {
            walk.steps.truncate(idle);
            walk.stations.truncate(idle + 1);
            walk.loops_to = None;
        }
        let cells = || self.places.iter().flat_map(|place| &place.cells);
        self.transitions.execution(walk, |point| cells().map(|digits| point.number(digits)).collect())
    }
}
