//! A breadth-first search on sets of configurations, which can give a shortest walk to any that it has met.

use super::manager::{Bdd, is_empty, not};
use super::system::{Relation, System};
use super::variables::Point;
use crate::lang::model::Walk;
use crate::support::Stop;

pub struct BreadthFirst<'a> {
    system: &'a System<'a>,
    steps: &'a Relation,
    /// The search goes on only from these configurations.
    passable: Bdd,
    /// The configurations that were first met after each number of steps.
    rings: Vec<Bdd>,
    pub reached: Bdd,
}

impl<'a> BreadthFirst<'a> {
    pub fn new(system: &'a System, steps: &'a Relation, roots: Bdd, passable: &Bdd) -> BreadthFirst<'a> {
        BreadthFirst { system, steps, passable: passable.clone(), rings: vec![roots.clone()], reached: roots }
    }

    /// Makes a search that begins where a walk ends.
    pub fn after(system: &'a System, steps: &'a Relation, walk: &Walk<Point>, passable: &Bdd) -> Result<Self, Stop> {
        Ok(BreadthFirst::new(system, steps, system.variables.singleton(walk.end())?, passable))
    }

    /// Returns a shortest walk to a set. If there is none, the search is complete afterwards.
    pub fn find(&mut self, targets: &Bdd) -> Result<Option<Walk<Point>>, Stop> {
        let manager = self.system.manager;
        let mut distance = 0;
        while !is_empty(&self.rings[distance]) {
            let met = manager.and(&self.rings[distance], targets)?;
            if !is_empty(&met) {
                return self.walk_to(Point::least_of(&met)?, distance).map(Some);
            }
            distance += 1;
            if distance == self.rings.len() {
                let next = self.system.after(self.steps, &self.passed(distance - 1)?)?;
                self.rings.push(manager.and(&next, &not(&self.reached))?);
                self.reached = manager.or(&self.reached, &next)?;
            }
        }
        Ok(None)
    }

    /// Works like [`Self::find`], for a set that is known to be reached.
    pub fn reach(&mut self, targets: &Bdd) -> Result<Walk<Point>, Stop> {
        self.find(targets)?.ok_or_else(|| Stop::bug("a search does not reach what a fixpoint has promised"))
    }

    /// Returns a shortest walk to one of the farthest passable configurations. The roots must be passable.
    pub fn farthest(&mut self) -> Result<Walk<Point>, Stop> {
        let mut distance = self.rings.len() - 1;
        while distance > 0 && is_empty(&self.passed(distance)?) {
            distance -= 1;
        }
        self.walk_to(Point::least_of(&self.passed(distance)?)?, distance)
    }

    fn passed(&self, distance: usize) -> Result<Bdd, Stop> {
        self.system.manager.and(&self.rings[distance], &self.passable)
    }

    fn walk_to(&self, end: Point, distance: usize) -> Result<Walk<Point>, Stop> {
        let mut walk = Walk::at(end);
        for earlier in (0..distance).rev() {
            let step = self.system.step_to(self.steps, &self.passed(earlier)?, walk.end())?;
            walk.push(self.system.movers(&step), step);
        }
        walk.stations.reverse();
        walk.steps.reverse();
        Ok(walk)
    }
}
