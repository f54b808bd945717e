//! Proves a claim for graphs of every size.
//!
//! A proof is a list of obligations, each refuted by Z3. It rests on [`problem`], [`rules`] and [`progress`] for what must
//! be shown, on [`smt`] and [`prover`] for how that is put to Z3, on [`finiteness`] and [`lemmas`] for what may be assumed,
//! and on Z3. The folders [`search`] and [`ground`] only guess.

mod clause;
mod fact;
mod finiteness;
mod ground;
mod lemmas;
mod problem;
mod progress;
mod proof;
mod prover;
mod rules;
mod search;
mod smt;
mod value;

pub use lemmas::{Conjecture, LemmaStore};
pub use proof::{AllSizesProof, FailedStep, Unproved};

use crate::engine::sat::FoundStep;
use crate::explain::explain_step;
use crate::lang::model::{Execution, Scenario, Schedule, Script};
use crate::support::{Budget, Stop};
use itertools::Itertools;
use problem::Problem;
use rules::Argument;
use search::{Failure, ProofSearch};

/// One search for a proof.
pub struct Attempt<'a> {
    pub conjecture: &'a Conjecture,
    /// The `always` checks that come before this one. Those that the store has a proof of may serve as lemmas.
    pub earlier: &'a [Conjecture],
    pub store: &'a LemmaStore,
    /// Whether obligations are first tried on small graphs. Tests turn that off, so that false ones reach Z3.
    pub screens: bool,
}

impl Attempt<'_> {
    pub fn run(&self, budget: &Budget) -> Result<AllSizesProof, Unproved> {
        let problem = Problem::new(&self.conjecture.claim, self.conjecture.family)?;
        let mut search = budget.enforce(|| ProofSearch::new(problem, self.screens, budget))??;
        let stop = match budget.enforce(|| self.prove(&mut search)).flatten() {
            Ok(Some(proof)) => return Ok(proof),
            Ok(None) => None,
            Err(stop @ (Stop::Timeout | Stop::WorkLimit)) => Some(stop),
            Err(stop) => return Err(stop.into()),
        };
        let obstacle = search.obstacle.as_ref();
        let step = obstacle
            .and_then(|it| it.failure())
            .map(|it| failed_step(&self.conjecture.name, it, &search.problem).into());
        Err(Unproved { obstacle: obstacle.map(|it| it.words(&search.problem)), step, stop })
    }

    fn prove(&self, search: &mut ProofSearch) -> Result<Option<AllSizesProof>, Stop> {
        let mut lemmas = search.lemmas(self.conjecture, self.earlier, self.store)?;
        let given = lemmas.iter().flat_map(|lemma| lemma.clauses.clone()).collect_vec();
        let Some((argument, mut proof)) = search.run(&given)? else { return Ok(None) };
        let invariant = if let Argument::Induction(invariant, _) = argument { invariant } else { Vec::new() };
        lemmas.retain(|lemma| invariant.iter().any(|clause| lemma.gives(clause)));
        for lemma in lemmas {
            lemma.add_to(&mut proof);
        }
        proof.against_hint =
            search.against_hint.as_ref().map(|it| failed_step(&self.conjecture.name, it, &search.problem));
        Ok(Some(proof))
    }
}

fn failed_step(name: &str, failure: &Failure, problem: &Problem) -> FailedStep {
    let (goal, steps) = (&failure.goal, failure.steps());
    let FoundStep { graph, before, chosen, after, .. } = failure.step.clone();
    // The node that faults need not be one of the movers.
    let schedule = if problem.automaton.has_choice && failure.is_fault() {
        Schedule::Listed(Script::new(problem.claim, Vec::new()))
    } else if failure.is_fault() || !problem.claim.has_schedule() {
        Schedule::Synchronous
    } else {
        let script = Script::new(problem.claim, Vec::from_iter((steps > 0).then_some(chosen)));
        let states = if problem.automaton.has_choice && steps > 0 { vec![before.clone(), after] } else { Vec::new() };
        Schedule::Listed(Script { states, ..script })
    };
    let scenario = Scenario { graph, execution: Execution::new(Some(before), schedule) };
    let doubt = match problem.family {
        Some(_) => "which may be unreachable or outside the family",
        None => "which may be unreachable",
    };
    let summary = format!("induction fails from this configuration, {doubt}; to show: {}", goal.words);
    let explanation = explain_step(name, problem.claim, summary, &scenario, steps as u64);
    FailedStep { scenario, explanation }
}
