//! Looks for steps on small graphs that break a goal.

use crate::all_sizes::fact::Fact;
use crate::all_sizes::problem::Problem;
use crate::engine::sat::{Finder, FoundStep};
use crate::lang::model::{Goal, Statement};
use crate::support::{Budget, Meter, SECOND, Stop};

/// Steps are looked for on so many nodes at first.
const FIRST_SIZES: usize = 4;
/// Each further size gets this much work. Once one has used that up, it is dropped, and no greater one is tried.
const FURTHER_WORK: u64 = 5 * SECOND;

/// A solver for each small size.
pub(super) struct Finders {
    finders: Vec<Finder>,
    /// The last size that has been considered.
    largest: usize,
    is_exhausted: bool,
    budget: Budget,
}

impl Finders {
    pub fn new(budget: &Budget) -> Finders {
        Finders { finders: Vec::new(), largest: 1, is_exhausted: false, budget: budget.clone() }
    }

    pub fn begin(&mut self, problem: &Problem) -> Result<(), Stop> {
        while self.can_grow(FIRST_SIZES) {
            self.grow(problem)?;
        }
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.finders.len()
    }

    pub fn is_empty(&self) -> bool {
        self.finders.is_empty()
    }

    pub fn can_grow(&self, last_size: usize) -> bool {
        self.largest < last_size && !self.is_exhausted
    }

    pub fn grow(&mut self, problem: &Problem) -> Result<(), Stop> {
        // The model need not make sense below the family's least size.
        let nodes = problem.least_size().max(self.largest + 1);
        log::info!("looking for steps on {nodes} nodes");
        self.largest = nodes;
        Goal::Refute(problem.claim.clone()).fits(nodes)?;
        let meter =
            if nodes <= FIRST_SIZES { Meter::new(&self.budget) } else { Meter::capped(&self.budget, FURTHER_WORK) };
        match Finder::new(&problem.automaton, problem.claim, nodes, meter) {
            Err(Stop::Effort) => self.is_exhausted = true,
            finder => self.finders.push(finder?),
        }
        Ok(())
    }

    /// Returns a step that breaks some goal, on as few nodes as possible, or `None` if no size so far has one.
    pub fn find(
        &mut self,
        from_start: bool,
        given: &[Statement],
        goals: &[Statement],
    ) -> Result<Option<FoundStep>, Stop> {
        (0..self.len()).find_map(|place| self.find_at(place, from_start, given, goals).transpose()).transpose()
    }

    /// Does the same for the size at one place in the list.
    pub fn find_at(
        &mut self,
        place: usize,
        from_start: bool,
        given: &[Statement],
        goals: &[Statement],
    ) -> Result<Option<FoundStep>, Stop> {
        match self.finders.get_mut(place).map_or(Ok(None), |finder| finder.find(from_start, given, goals)) {
            Err(Stop::Effort) => {
                self.finders.truncate(place);
                self.is_exhausted = true;
                Ok(None)
            }
            found => found,
        }
    }
}

pub(super) fn statements(facts: impl IntoIterator<Item = Fact>) -> Vec<Statement> {
    facts.into_iter().map(|fact| fact.statement).collect()
}
