//! Proposes one argument after another, until Z3 has proved all obligations of one.
//!
//! Nothing in this folder is trusted. It hands an [`Argument`] to the rules, so a mistake here can only lose a proof.

mod atoms;
mod distant_atoms;
mod features;
mod finders;
mod groundwork;
mod groups;
mod induction;
mod inference;
mod levels;
mod measures;
mod observation;
mod obstacle;
mod order;
mod pruning;
mod rankings;
mod reasons;
mod samples;
mod separation;
mod tactics;

pub(super) use inference::Failure;

use super::clause::Clause;
use super::lemmas::{Conjecture, Lemma, LemmaStore, lemmas};
use super::problem::Problem;
use super::proof::{AllSizesProof, Sequent};
use super::prover::{ObligationProver, Trial};
use super::rules::Argument;
use crate::support::{Budget, Stop};
use finders::{Finders, statements};
use groups::Groups;
use itertools::Itertools;
use obstacle::Obstacle;
use tactics::{Effort, drive};

/// An argument, and the proof that the rules have made of it.
pub(super) type Proved = (Argument, AllSizesProof);

pub(super) struct ProofSearch<'a> {
    pub problem: Problem<'a>,
    prover: ObligationProver,
    groups: Groups,
    finders: Finders,
    budget: &'a Budget,
    /// Whether obligations are tried on small graphs before they go to Z3.
    screens: bool,
    /// Says why the most promising argument failed.
    pub obstacle: Option<Obstacle>,
    /// A step that breaks the user's ranking.
    pub against_hint: Option<Failure>,
}

impl<'a> ProofSearch<'a> {
    pub fn new(mut problem: Problem<'a>, screens: bool, budget: &'a Budget) -> Result<ProofSearch<'a>, Stop> {
        let prover = ObligationProver::new(&problem, budget)?;
        let groups = Groups::new(&mut problem);
        let finders = Finders::new(budget);
        Ok(ProofSearch { problem, prover, groups, finders, budget, screens, obstacle: None, against_hint: None })
    }

    pub fn lemmas(&mut self, own: &Conjecture, earlier: &[Conjecture], store: &LemmaStore) -> Result<Vec<Lemma>, Stop> {
        let mut tactic = |trial: &mut Trial| drive(trial, &self.groups, &mut self.finders, Effort::Quick);
        lemmas(own, earlier, store, &mut self.problem, &mut self.prover, &mut tactic)
    }

    pub fn run(&mut self, lemmas: &[Clause]) -> Result<Option<Proved>, Stop> {
        for sequent in self.problem.well_formedness() {
            if !self.proves_quickly(&sequent)? {
                self.note(Obstacle::Solver(sequent));
                return Ok(None);
            }
        }
        match self.problem.has_automaton {
            true => self.about_runs(lemmas),
            false => self.check_or_note(Argument::Direct, Effort::Thorough),
        }
    }

    fn note(&mut self, obstacle: Obstacle) {
        self.obstacle = Some(match self.obstacle.take() {
            Some(earlier) => earlier.or_later(obstacle),
            None => obstacle,
        });
    }

    fn proves_quickly(&mut self, sequent: &Sequent) -> Result<bool, Stop> {
        let mut tactic = |trial: &mut Trial| drive(trial, &self.groups, &mut self.finders, Effort::Quick);
        Ok(self.prover.prove(&self.problem, sequent, &mut tactic)?.is_some())
    }

    /// Whether a start on a small graph breaks one of some sequents about the starts.
    fn small_start_breaks(&mut self, sequents: &[Sequent]) -> Result<bool, Stop> {
        let goals = sequents.iter().map(|sequent| sequent.goal.statement.clone()).collect_vec();
        Ok(self.finders.find(true, &statements(self.problem.given_at_start()), &goals)?.is_some())
    }

    /// Puts an argument to Z3. Returns the first sequent that it does not prove, if there is one.
    fn check(&mut self, argument: Argument, effort: Effort) -> Result<Result<Proved, Sequent>, Stop> {
        let groups = match &argument {
            Argument::Induction(invariant, progress) => {
                self.groups.for_induction(&mut self.problem, invariant, progress.as_ref())
            }
            Argument::Direct | Argument::Unrolling(_) => self.groups.clone(),
        };
        let mut tactic = |trial: &mut Trial| drive(trial, &groups, &mut self.finders, effort);
        let proof = argument.check(&mut self.problem, &mut self.prover, &mut tactic)?;
        Ok(proof.map(|proof| (argument, proof)))
    }

    fn check_or_note(&mut self, argument: Argument, effort: Effort) -> Result<Option<Proved>, Stop> {
        Ok(self.check(argument, effort)?.map_err(|sequent| self.note(Obstacle::Solver(sequent))).ok())
    }
}
