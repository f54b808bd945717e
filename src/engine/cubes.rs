//! Works through a list of cubes on several threads, with a result that does not depend on their timing.
//!
//! Cubes are taken in ascending order. A hit calls off only the cubes above it, so the one that is kept is always that
//! of the lowest cube. A solver's hit also depends on what its thread has learned, so a fresh one finds it again.

use super::{Counts, Engine, Searched};
use crate::circuit::Partition;
use crate::lang::model::Scenario;
use crate::support::{Budget, Meter, Stop, lock};
use std::sync::{Mutex, PoisonError};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Task {
    /// Find the first hit.
    Search,
    Count,
}

/// Which cubes to work on, and how.
pub struct Plan<'a> {
    pub task: Task,
    pub partition: &'a Partition,
    /// The numbers of the cubes to work on, in ascending order.
    pub cubes: &'a [usize],
    pub threads: usize,
    /// Called for each cube that has been counted, or searched without a hit. A solver's search has no counts.
    pub finished: &'a (dyn Fn(usize, Option<Counts>) -> Result<(), Stop> + Sync),
}

/// The result of a plan. If it has neither a hit nor a stop, every cube of the plan was covered.
#[derive(Default)]
pub struct Coverage {
    /// The first hit of the lowest cube that has one, with that cube's number.
    pub hit: Option<(usize, Box<Scenario>)>,
    pub stop: Option<Stop>,
}

#[derive(Default)]
struct Shared {
    taken: usize,
    /// The cube that each thread is at, and the means to call it off.
    working: Vec<(usize, Budget)>,
    coverage: Coverage,
}

impl Shared {
    fn note_hit(&mut self, number: usize, hit: Box<Scenario>) {
        if self.coverage.hit.as_ref().is_none_or(|(lowest, _)| number < *lowest) {
            self.coverage.hit = Some((number, hit));
            self.working.iter().filter(|(cube, _)| *cube > number).for_each(|(_, budget)| budget.cancel());
        }
    }
}

impl Plan<'_> {
    /// Works until all cubes are covered, or a thread stops, or no cube below a hit is left.
    pub fn run(&self, engine: &dyn Engine, budget: &Budget) -> Coverage {
        let threads = self.threads.min(self.cubes.len());
        let shared =
            Mutex::new(Shared { working: (0..threads).map(|_| (0, budget.child())).collect(), ..Shared::default() });
        let work = |thread| {
            if let Err(stop) = self.work(engine, &shared, thread) {
                let mut shared = lock(&shared);
                // A thread that a lower hit called off must not stop those that are lower still.
                if stop != Stop::Effort || shared.coverage.hit.is_none() {
                    shared.coverage.stop.get_or_insert(stop);
                    shared.working.iter().for_each(|(_, budget)| budget.cancel());
                }
            }
        };
        std::thread::scope(|scope| {
            for thread in 1..threads {
                // If the system refuses a thread, the others take its share.
                let _ = std::thread::Builder::new().spawn_scoped(scope, move || work(thread));
            }
            (0..threads.min(1)).for_each(work);
        });
        let mut coverage = shared.into_inner().unwrap_or_else(PoisonError::into_inner).coverage;
        if let Some((cube, hit)) = &mut coverage.hit
            && engine.learns()
            && threads > 1
            && let Ok(Searched::Hit(afresh)) =
                engine.worker(Meter::new(budget)).and_then(|mut worker| worker.first(&self.partition.cube(*cube)))
        {
            *hit = afresh;
        }
        coverage
    }

    fn work(&self, engine: &dyn Engine, shared: &Mutex<Shared>, thread: usize) -> Result<(), Stop> {
        let budget = lock(shared).working[thread].1.clone();
        let mut worker = engine.worker(Meter::new(&budget))?;
        loop {
            let number = {
                let mut shared = lock(shared);
                let Some(&number) = self.cubes.get(shared.taken) else { return Ok(()) };
                if shared.coverage.hit.is_some() {
                    return Ok(());
                }
                shared.taken += 1;
                shared.working[thread].0 = number;
                number
            };
            budget.check()?;
            let cube = self.partition.cube(number);
            match self.task {
                Task::Count => (self.finished)(number, Some(worker.count(&cube)?))?,
                Task::Search => match worker.first(&cube)? {
                    Searched::Clear { admitted } => {
                        (self.finished)(number, admitted.map(|inputs| Counts { inputs, hits: 0 }))?
                    }
                    Searched::Hit(hit) => lock(shared).note_hit(number, hit),
                },
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::circuit::testing::{meter, programs};
    use crate::engine::{Tuning, sweep::Sweep};

    #[test]
    fn the_lowest_hit_wins_on_any_number_of_threads() {
        let (program, _) = programs().remove(0);
        let sweep = Sweep::new(&program, Tuning::default(), &mut meter()).unwrap();
        let partition = Partition::at_least(&program.space, 128.0);
        for threads in [1, 2, 7] {
            let cubes: Vec<usize> = (0..128).collect();
            let plan =
                Plan { task: Task::Search, partition: &partition, cubes: &cubes, threads, finished: &|_, _| Ok(()) };
            // The first five digits must be 1: four to be admitted, and one to be odd.
            assert_eq!(plan.run(&sweep, &Budget::default()).hit.map(|(cube, _)| cube), Some(0b111_1100));
        }
    }
}
