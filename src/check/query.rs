//! One goal, with all that says how to work on it.

use super::counterexample::Counterexample;
use super::observer::Observer;
use super::options::{EngineChoice, Options};
use crate::circuit::{Bit, Program};
use crate::engine::sat::{Certifier, Prover};
use crate::engine::{EngineName, Task};
use crate::graph::Graph;
use crate::journal::Journal;
use crate::lang::model::Goal;
use crate::support::{Budget, Meter, Stop, files};

#[derive(Clone, Copy)]
pub struct Query<'a> {
    pub name: &'a str,
    pub goal: &'a Goal,
    pub options: &'a Options,
    pub budget: &'a Budget,
    pub journal: Option<&'a Journal>,
    pub observer: &'a dyn Observer,
    pub task: Task,
    pub break_symmetry: bool,
}

impl<'a> Query<'a> {
    /// A search for the first hit, unobserved and without a journal.
    pub fn new(name: &'a str, goal: &'a Goal, options: &'a Options, budget: &'a Budget) -> Query<'a> {
        let break_symmetry = goal.ignores_order() && !options.no_symmetry && options.engine != EngineChoice::Enumerate;
        Query { name, goal, options, budget, journal: None, observer: &(), task: Task::Search, break_symmetry }
    }

    /// Compiles this query's goal, or what a proof by steps has left of it.
    pub fn compile(&self, goal: &Goal, nodes: usize) -> Result<Program, Stop> {
        let program = Program::compile(goal, nodes, self.break_symmetry, Meter::new(self.budget))?;
        log::info!(
            "{nodes} nodes: {} gates over {} input bits, {} symmetry breaking",
            program.circuit.len(),
            program.space.variable_count(),
            if self.break_symmetry { "with" } else { "without" }
        );
        Ok(program)
    }

    /// Replays a hit, shrinks it, and records it.
    pub(super) fn confirm(&self, hit: Graph, engine: EngineName) -> Result<Counterexample, Stop> {
        let Goal::Refute(claim) = self.goal else { return Err(Stop::bug("only a claim has counterexamples")) };
        let counterexample = Counterexample::confirm(self.name, claim, hit, engine, self.budget)?;
        // A counterexample stands whether or not it can be recorded, and the cube stays open in the journal.
        let _ = self.journal.map(|journal| journal.record_hit(&counterexample.explanation.graph));
        Ok(counterexample)
    }

    /// If the options ask for it, saves and checks a proof that none of some bits can be true.
    pub(super) fn certify(&self, prover: Prover, refuted: &[Bit], nodes: usize, suffix: &str) -> Result<(), Stop> {
        let Some(stem) = &self.options.certify else { return Ok(()) };
        Certifier { stem: files::with_suffix(stem, &format!("-{nodes}{suffix}")) }.certify(prover, refuted, self.budget)
    }
}
