//! Proves a claim for graphs of every size.
//!
//! A proof is a list of obligations, each refuted by Z3. It rests on [`problem`], [`search`] and [`measure`] for what
//! must be shown, on [`smt`] and [`prover`] for how that is put to Z3, on [`finiteness`] and [`lemmas`] for what may be
//! assumed, and on Z3. The other files only guess.

mod fact;
mod features;
mod finiteness;
mod ground;
mod inference;
mod lemmas;
mod measure;
mod problem;
mod proof;
mod prover;
mod samples;
mod search;
mod separation;
mod smt;

pub use lemmas::{Conjecture, LemmaStore};
pub use proof::{AllSizesProof, FailedStep, Unproved};

use crate::engine::sat::FoundStep;
use crate::explain::explain_step;
use crate::lang::model::{Assertion, Execution, Formula, Probe, Scenario, Schedule, Script, Temporal};
use crate::support::{Budget, Stop};
use inference::Failure;
use itertools::Itertools;
use problem::Problem;
use search::{Argument, ProofSearch};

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
        let step = search.failure.map(|failure| failed_step(&self.conjecture.name, failure, &search.problem).into());
        Err(Unproved { obstacle: search.obstacle, step, stop })
    }

    fn prove(&self, search: &mut ProofSearch) -> Result<Option<AllSizesProof>, Stop> {
        let mut lemmas = search.lemmas(self.conjecture, self.earlier, self.store)?;
        let given = lemmas.iter().flat_map(|lemma| lemma.clauses.clone()).collect_vec();
        let Some(argument) = search.run(&given)? else { return Ok(None) };
        lemmas.retain(|lemma| argument.invariant.iter().flatten().any(|clause| lemma.gives(clause)));
        let mut proof = described(argument, &search.problem);
        for lemma in lemmas {
            lemma.add_to(&mut proof);
        }
        Ok(Some(proof))
    }
}

fn described(Argument { invariant, progress, obligations }: Argument, problem: &Problem) -> AllSizesProof {
    let own = invariant.map(|clauses| clauses.into_iter().filter(|clause| !clause.is_lemma()).collect_vec());
    let invariant_claim = own.as_ref().and_then(|clauses| {
        let whole = Formula::And(clauses.iter().map(|clause| clause.formula.clone()).collect());
        let condition = problem.vocabulary.statement(&whole).condition()?;
        Some(problem.claim.with(Assertion::Temporal(problem.automaton.clone(), condition, Temporal::Always)))
    });
    let invariant = own.map(|clauses| clauses.into_iter().map(|clause| clause.fact.words).collect());
    AllSizesProof { invariant, invariant_claim, progress, lemmas: Vec::new(), obligations }
}

fn failed_step(name: &str, Failure { goal, step, steps }: Failure, problem: &Problem) -> FailedStep {
    let FoundStep { graph, before, movers, .. } = step;
    // The node that faults need not be one of the movers.
    let is_fault = goal.statement.probes.iter().any(|(probe, _)| *probe == Probe::Faults);
    let schedule = if is_fault || problem.claim.setting.scheduler.is_lockstep() {
        Schedule::Synchronous
    } else {
        Schedule::Listed(Script::new(problem.claim, Vec::from_iter((steps > 0).then_some(movers))))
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
