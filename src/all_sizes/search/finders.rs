//! Looks for steps on small graphs that break a goal.

use crate::all_sizes::fact::Fact;
use crate::all_sizes::problem::Problem;
use crate::engine::sat::{Finder, FoundStep};
use crate::lang::model::{Goal, Statement};
use crate::support::{Budget, Meter, Stop};

/// A solver for each small size.
pub(super) struct Finders {
    pub finders: Vec<Finder>,
    /// The last size that has been considered.
    largest: usize,
    budget: Budget,
}

impl Finders {
    pub fn new(budget: &Budget) -> Finders {
        Finders { finders: Vec::new(), largest: 1, budget: budget.clone() }
    }

    pub fn largest(&self) -> usize {
        self.largest
    }

    pub fn grow(&mut self, problem: &Problem) -> Result<(), Stop> {
        // The model need not make sense below the family's least size.
        let nodes = problem.least_size().max(self.largest + 1);
        self.largest = nodes;
        Goal::Refute(problem.claim.clone()).fits(nodes)?;
        self.finders.push(Finder::new(&problem.automaton, problem.claim, nodes, Meter::new(&self.budget))?);
        Ok(())
    }

    /// Returns a step that breaks some goal, on as few nodes as possible, or `None` if no size so far has one.
    pub fn find(
        &mut self,
        from_start: bool,
        given: &[Statement],
        goals: &[Statement],
    ) -> Result<Option<FoundStep>, Stop> {
        self.finders.iter_mut().find_map(|finder| finder.find(from_start, given, goals).transpose()).transpose()
    }
}

pub(super) fn statements(facts: impl IntoIterator<Item = Fact>) -> Vec<Statement> {
    facts.into_iter().map(|fact| fact.statement).collect()
}
