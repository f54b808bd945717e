//! One goal, with all that says how to work on it.

use super::counterexample::Counterexample;
use super::domain::Domain;
use super::observer::Observer;
use super::options::{EngineChoice, Options};
use super::symmetry::ignores_order;
use crate::circuit::{Bit, Space};
use crate::engine::sat::{Certifier, Prover};
use crate::engine::{EngineName, Instance, Task};
use crate::journal::Journal;
use crate::lang::model::{Goal, Scenario};
use crate::support::{Budget, Stop, files};

#[derive(Clone, Copy)]
pub struct Query<'a> {
    pub name: &'a str,
    pub goal: &'a Goal,
    pub domain: &'a Domain,
    pub options: &'a Options,
    pub budget: &'a Budget,
    pub journal: Option<&'a Journal>,
    pub observer: &'a dyn Observer,
    pub task: Task,
    /// Whether symmetry may be broken, provided that the goal ignores the order.
    pub may_break_symmetry: bool,
}

impl<'a> Query<'a> {
    /// Makes a search for the first hit, without an observer or a journal.
    pub fn new(
        name: &'a str,
        goal: &'a Goal,
        domain: &'a Domain,
        options: &'a Options,
        budget: &'a Budget,
    ) -> Query<'a> {
        let may_break_symmetry =
            !options.no_symmetry && !domain.is_as_numbered() && options.engine != EngineChoice::Enumerate;
        Query {
            name,
            goal,
            domain,
            options,
            budget,
            journal: None,
            observer: &(),
            task: Task::Search,
            may_break_symmetry,
        }
    }

    /// Whether one numbering of each graph of this size is to stand for all.
    pub fn breaks_symmetry(&self, nodes: usize) -> Result<bool, Stop> {
        let may_break = self.may_break_symmetry && self.task == Task::Search;
        Ok(may_break && ignores_order(self.goal, &self.space(nodes)?, self.budget)?)
    }

    /// Returns all inputs of one of the domain's sizes. Fails if the goal makes no sense at that size.
    pub fn space(&self, nodes: usize) -> Result<Space, Stop> {
        self.goal.fits(nodes)?;
        self.domain.space(nodes, self.goal.signature(), self.budget)
    }

    /// Returns the smaller sizes that have graphs and at which the goal makes sense, whether or not they are asked for.
    pub(super) fn sizes_below(&self, nodes: usize) -> Vec<usize> {
        let sizes = self.domain.family.as_ref().map_or_else(|| (2..nodes).collect(), |family| family.sizes());
        sizes.into_iter().take_while(|&size| size < nodes).filter(|&size| self.goal.fits(size).is_ok()).collect()
    }

    /// Returns the goal at one of the domain's sizes.
    pub fn instance(&self, nodes: usize) -> Result<Instance, Stop> {
        Ok(Instance::new(self.goal, &self.space(nodes)?, self.breaks_symmetry(nodes)?))
    }

    /// Replays a hit, shrinks it, and records it.
    pub(super) fn confirm(&self, hit: Scenario, engine: EngineName) -> Result<Counterexample, Stop> {
        let Goal::Refute(claim) = self.goal else { return Err(Stop::bug("only a claim has counterexamples")) };
        let counterexample = Counterexample::confirm(self.name, claim, self.domain, hit, engine, self.budget)?;
        // A counterexample stands whether or not it can be recorded, and the cube stays open in the journal.
        let _ = self.journal.map(|journal| journal.record_hit(&counterexample.scenario));
        Ok(counterexample)
    }

    /// If the options ask for it, saves and checks a proof that none of some bits can be true.
    pub(super) fn certify(&self, prover: Prover, refuted: &[Bit], nodes: usize, suffix: &str) -> Result<(), Stop> {
        let Some(stem) = &self.options.certify else { return Ok(()) };
        Certifier { stem: files::with_suffix(stem, &format!("-{nodes}{suffix}")) }.certify(prover, refuted, self.budget)
    }
}
