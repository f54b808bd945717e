//! Finds the longest run, backwards: *layer* k has the waiting configurations from which some run takes more than k.
//!
//! A step costs 1 in steps, and its number of movers in moves. For rounds, a configuration also says which nodes the
//! present round waits for. A step that begins a round then costs 1, and any other is free. An idle step always costs 1.

use super::manager::{Bdd, is_empty, not};
use super::search::BreadthFirst;
use super::system::{Relation, System};
use super::variables::{Point, Side};
use crate::lang::model::{Unit, Walk};
use crate::support::Stop;
use itertools::Itertools;

pub struct Timing<'a> {
    system: &'a System<'a>,
    waiting: Bdd,
    starts: Bdd,
    free: Option<Relation>,
    /// The steps that cost 1, those that cost 2, and so on.
    costly: Vec<Relation>,
    /// The layers that have a start. They shrink from each to the next.
    layers: Vec<Bdd>,
}

impl<'a> Timing<'a> {
    /// Measures the runs through the waiting configurations. Returns `None` if one of them takes for ever.
    pub fn new(system: &'a System, waiting: &Bdd) -> Result<Option<Timing<'a>>, Stop> {
        let (waiting, starts) = (waiting.clone(), system.starts.clone());
        let mut timing = Timing { system, waiting, starts, free: None, costly: Vec::new(), layers: Vec::new() };
        match system.transitions.unit() {
            Unit::Steps => timing.costly.push(system.steps.clone()),
            Unit::Moves => timing.count_moves()?,
            Unit::Rounds => timing.count_rounds()?,
        }
        loop {
            let layer = timing.next_layer()?;
            if is_empty(&system.manager.and(&layer, &timing.starts)?) {
                return Ok(Some(timing));
            }
            // All the layers that the next one is made from are then the same.
            if timing.layers.iter().nth_back(timing.costly.len() - 1) == Some(&layer) {
                return Ok(None);
            }
            timing.layers.push(layer);
        }
    }

    fn count_moves(&mut self) -> Result<(), Stop> {
        let System { manager, variables, .. } = self.system;
        let mut exactly = vec![manager.constant(true)];
        for place in variables.places.iter().rev() {
            let moves = variables.bit(place.moves, Side::Now);
            let padded = [&[manager.constant(false)], &exactly[..], &[manager.constant(false)]].concat();
            exactly = padded.windows(2).map(|pair| manager.mux(&moves, &pair[0], &pair[1])).try_collect()?;
        }
        let is_idle = exactly.remove(0);
        exactly[0] = manager.or(&exactly[0], &is_idle)?;
        self.costly = exactly.iter().map(|condition| self.system.steps_where(condition)).try_collect()?;
        Ok(())
    }

    /// A node is owed a move if it was enabled and has not moved, since the round began. The round has ended if no such
    /// node is still enabled.
    fn count_rounds(&mut self) -> Result<(), Stop> {
        let System { manager, variables, enabled, .. } = self.system;
        let [mut are_paid, mut are_done, mut afresh, mut carried] = [const { Vec::new() }; 4];
        for (place, is_enabled) in variables.places.iter().zip(enabled) {
            let owed = place.is_owed.ok_or_else(|| Stop::bug("rounds have no variables"))?;
            let [is_owed, stays_owed] = [Side::Now, Side::Next].map(|side| variables.bit(owed, side));
            let is_passed_over = manager.and(is_enabled, &not(&variables.bit(place.moves, Side::Now)))?;
            are_paid.push(not(&is_owed));
            are_done.push(not(&manager.and(&is_owed, is_enabled)?));
            afresh.push(not(&manager.xor(&stays_owed, &is_passed_over)?));
            carried.push(not(&manager.xor(&stays_owed, &manager.and(&is_owed, &is_passed_over)?)?));
        }
        let has_ended = manager.all(&are_done)?;
        self.starts = manager.and(&self.starts, &manager.all(&are_paid)?)?;
        self.costly = vec![self.system.steps_where(&manager.and(&has_ended, &manager.all(&afresh)?)?)?];
        self.free = Some(self.system.steps_where(&manager.and(&not(&has_ended), &manager.all(&carried)?)?)?);
        Ok(())
    }

    /// Returns the configurations from which some run takes at least so long.
    fn taking(&self, time: usize) -> Bdd {
        time.checked_sub(1).map_or_else(|| self.system.manager.constant(true), |layer| self.layers[layer].clone())
    }

    /// Returns the waiting configurations with a run that takes at least so long, and begins with a costly step.
    fn spending(&self, time: usize) -> Result<Bdd, Stop> {
        let before = |(steps, cost)| self.system.before(steps, &self.taking(time.saturating_sub(cost)));
        let ways: Vec<Bdd> = self.costly.iter().zip(1..).map(before).try_collect()?;
        self.system.manager.and(&self.waiting, &self.system.manager.any(&ways)?)
    }

    fn next_layer(&self) -> Result<Bdd, Stop> {
        let spending = self.spending(self.layers.len() + 1)?;
        match &self.free {
            Some(free) => self.system.leading_to(free, &self.waiting, spending),
            None => Ok(spending),
        }
    }

    /// Returns the length of the longest run.
    pub fn length(&self) -> u64 {
        self.layers.len() as u64
    }

    /// Returns a run of that length, which goes on until it has arrived. There must be a start.
    pub fn longest_run(&self) -> Result<Walk<Point>, Stop> {
        let system = self.system;
        let mut time = self.layers.len();
        let mut walk = Walk::at(Point::least_of(&system.manager.and(&self.starts, &self.taking(time))?)?);
        while time > 0 {
            if let Some(free) = &self.free {
                let way = BreadthFirst::after(system, free, &walk, &self.taking(time))?.reach(&self.spending(time)?)?;
                walk = walk.then(way);
            }
            time = self.spend(&mut walk, time)?;
        }
        let rest = BreadthFirst::after(system, &system.steps, &walk, &self.waiting)?.reach(&system.has_arrived)?;
        Ok(walk.then(rest))
    }

    /// Adds a costly step to a walk that can take so much longer, and returns the time that is left then.
    fn spend(&self, walk: &mut Walk<Point>, time: usize) -> Result<usize, Stop> {
        for (steps, cost) in self.costly.iter().zip(1..) {
            let left = time.saturating_sub(cost);
            if self.system.extend(walk, steps, &self.taking(left))? {
                return Ok(left);
            }
        }
        Err(Stop::bug("a longest run has no next step"))
    }
}
