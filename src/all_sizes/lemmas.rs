//! Decides which earlier `always` checks say something about all runs of a claim.

use super::clause::{Clause, ClauseOrigin};
use super::problem::Problem;
use super::proof::{AllSizesProof, Obligation, ObligationKind};
use super::prover::{ObligationProver, Tactic};
use crate::graph::NamedFamily;
use crate::lang::model::{Assertion, Claim, Goal, Temporal};
use crate::support::{Stop, lock};
use itertools::Itertools;
use std::sync::{Arc, Mutex};

/// A claim about all graphs of a family, or about all graphs.
#[derive(Clone, Debug)]
pub struct Conjecture {
    /// The name of its check.
    pub name: String,
    pub claim: Claim,
    pub family: Option<NamedFamily>,
}

impl Conjecture {
    /// Whether this is an `always` claim whose runs include all those of `later`. The formulas after `assuming` and
    /// `where` are not compared.
    pub fn covers(&self, later: &Conjecture) -> bool {
        use NamedFamily::{Paths, Stars, Trees};
        let Assertion::Temporal(automaton, _, Temporal::Always) = &self.claim.assertion else { return false };
        let is_same_automaton = match &Goal::Refute(later.claim.clone()).automata()[..] {
            [only] => only.is_same(automaton) && self.claim.signature.labels == later.claim.signature.labels,
            _ => false,
        };
        let covers_family = match (self.family, later.family) {
            (None, _) | (Some(Trees), Some(Paths | Stars)) => true,
            (own, theirs) => own == theirs,
        };
        is_same_automaton && covers_family && self.claim.setting.covers(later.claim.setting)
    }

    fn is_same(&self, other: &Conjecture) -> bool {
        self.family == other.family && self.claim.is_same(&other.claim)
    }
}

/// Remembers what has come of each attempt at an `always` check. Its clones share that.
#[derive(Clone, Debug, Default)]
pub struct LemmaStore(Arc<Mutex<Vec<Attempted>>>);

#[derive(Debug)]
struct Attempted {
    conjecture: Conjecture,
    proof: Option<Arc<AllSizesProof>>,
}

impl LemmaStore {
    pub fn record(&self, conjecture: &Conjecture, proof: Option<&Arc<AllSizesProof>>) {
        if let Assertion::Temporal(.., Temporal::Always) = conjecture.claim.assertion {
            let mut attempts = lock(&self.0);
            attempts.retain(|attempt| !attempt.conjecture.is_same(conjecture));
            attempts.push(Attempted { conjecture: conjecture.clone(), proof: proof.cloned() });
        }
    }

    pub fn has_tried(&self, conjecture: &Conjecture) -> bool {
        lock(&self.0).iter().any(|attempt| attempt.conjecture.is_same(conjecture))
    }

    pub fn proof(&self, conjecture: &Conjecture) -> Option<Arc<AllSizesProof>> {
        lock(&self.0).iter().find(|attempt| attempt.conjecture.is_same(conjecture))?.proof.clone()
    }
}

/// The formula of an earlier check, which is proved of every configuration that the present claim is about.
pub(super) struct Lemma {
    place: usize,
    name: String,
    pub clauses: Vec<Clause>,
    /// These are its own proof, and the proof that its assumption follows from the present one.
    obligations: Vec<Obligation>,
}

impl Lemma {
    pub fn gives(&self, clause: &Clause) -> bool {
        matches!(clause.origin, ClauseOrigin::Lemma(place) if place == self.place)
    }

    pub fn add_to(self, proof: &mut AllSizesProof) {
        let own = self.obligations.into_iter().map(|obligation| Obligation { is_of_lemma: true, ..obligation });
        let all = std::mem::take(&mut proof.obligations).into_iter().chain(own);
        proof.obligations = all.unique_by(|obligation| obligation.script.clone()).collect();
        proof.lemmas.push(self.name);
    }
}

/// Returns the lemmas that the earlier checks give, as far as those are proved and apply.
pub(super) fn lemmas(
    own: &Conjecture,
    earlier: &[Conjecture],
    store: &LemmaStore,
    problem: &mut Problem,
    prover: &mut ObligationProver,
    tactic: &mut Tactic,
) -> Result<Vec<Lemma>, Stop> {
    let mut lemmas = Vec::new();
    for (place, conjecture) in earlier.iter().enumerate().filter(|(_, conjecture)| conjecture.covers(own)) {
        let Some((proof, condition)) = store.proof(conjecture).zip(conjecture.claim.assertion.condition()) else {
            continue;
        };
        let Some(mut obligations) = admits_each_start(conjecture, problem, prover, tactic)? else { continue };
        obligations.extend_from_slice(&proof.obligations);
        let parts = problem.vocabulary.import(condition)?.conjuncts();
        let clauses = parts.into_iter().map(|part| Clause::new(problem, part, ClauseOrigin::Lemma(place)));
        lemmas.push(Lemma { place, name: conjecture.name.clone(), clauses: clauses.collect(), obligations });
    }
    Ok(lemmas)
}

/// Shows that an earlier check admits each input and each start that the present one does. Returns the obligations that
/// show it, or `None` if it is not proved.
fn admits_each_start(
    earlier: &Conjecture,
    problem: &mut Problem,
    prover: &mut ObligationProver,
    tactic: &mut Tactic,
) -> Result<Option<Vec<Obligation>>, Stop> {
    let mut obligations = Vec::new();
    for condition in earlier.claim.assuming.iter().chain(&earlier.claim.starts) {
        let formula = problem.vocabulary.import(condition)?;
        let goal = problem.fact(&format!("what `{}` assumes", earlier.name), &formula);
        let sequent = problem.of_starts(ObligationKind::Assumption, goal);
        if !sequent.given.iter().any(|given| given.statement.is_written_as(&sequent.goal.statement)) {
            let Some(proof) = prover.prove(problem, &sequent, tactic)? else {
                return Ok(None);
            };
            obligations.push(proof);
        }
    }
    Ok(Some(obligations))
}
