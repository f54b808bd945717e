//! Says what an argument must show, and makes a proof of it once Z3 has shown all that. Nothing else makes a proof.
//!
//! **By induction.** The invariant holds at each start, and after each step that does not fault. It implies that no node
//! faults, so it holds in every reachable configuration, and so do the goals that it implies.
//!
//! **By unrolling.** In lockstep, all nodes have halted after a fixed number of rounds from any start, and the goals hold
//! after each of those rounds.

use super::clause::{Clause, ClauseOrigin, hypotheses};
use super::fact::{Demand, Fact};
use super::problem::{Arrival, Problem, forall};
use super::progress::Progress;
use super::proof::{AllSizesProof, ObligationKind, Sequent};
use super::prover::{ObligationProver, Tactic};
use crate::lang::model::{Assertion, Formula, Moment, Number, Probe, Temporal, Unit};
use crate::support::{Stop, counted};
use itertools::Itertools;

/// What a search proposes.
pub(super) enum Argument {
    /// A claim between formulas needs nothing more.
    Direct,
    /// All nodes halt within so many rounds.
    Unrolling(usize),
    /// The invariant includes the lemmas that it uses.
    Induction(Vec<Clause>, Option<Progress>),
}

impl Argument {
    /// Returns the proof, or else the first sequent that Z3 does not prove. The proofs of lemmas are still to be added.
    pub fn check(
        &self,
        problem: &mut Problem,
        prover: &mut ObligationProver,
        tactic: &mut Tactic,
    ) -> Result<Result<AllSizesProof, Sequent>, Stop> {
        let own = self.sequents(problem).ok_or_else(|| Stop::bug("an argument does not fit its claim"))?;
        let mut obligations = Vec::new();
        // The hard ones come last, and one that fails makes the others needless.
        for sequent in problem.well_formedness().into_iter().chain(own).rev() {
            match prover.prove(problem, &sequent, tactic)? {
                Some(obligation) => obligations.push(obligation),
                None => return Ok(Err(sequent)),
            }
        }
        obligations.extend(prover.of_scan.iter().rev().cloned());
        obligations.reverse();
        Ok(Ok(self.described(problem, AllSizesProof { obligations, ..AllSizesProof::default() })))
    }

    /// Returns all that the argument must show, or `None` if that would not prove the claim.
    pub fn sequents(&self, problem: &mut Problem) -> Option<Vec<Sequent>> {
        match self {
            Argument::Direct => {
                let goals = problem.goals.iter().map(|goal| problem.of_starts(ObligationKind::Claim, goal.clone()));
                (!problem.has_automaton).then(|| goals.collect())
            }
            Argument::Unrolling(last) => problem.can_be_unrolled().then(|| unrolling(problem, *last)),
            Argument::Induction(invariant, progress) => induction(problem, invariant, progress.as_ref()),
        }
    }

    fn described(&self, problem: &mut Problem, mut proof: AllSizesProof) -> AllSizesProof {
        match self {
            Argument::Direct => {}
            Argument::Unrolling(last) => {
                let rounds = counted(*last, "round");
                proof.progress = Some(format!("all nodes halt within {rounds}, so the proof unrolls those"));
            }
            Argument::Induction(invariant, progress) => {
                let own = invariant.iter().filter(|clause| !clause.is_lemma());
                let (written, of_history): (Vec<_>, Vec<_>) =
                    own.partition(|clause| clause.fact.statement.condition().is_some());
                let whole = Formula::And(written.iter().map(|clause| clause.formula.clone()).collect());
                let always = |condition| Assertion::Temporal(problem.automaton.clone(), condition, Temporal::Always);
                let condition = problem.vocabulary.statement(&whole).condition();
                proof.invariant_claim = condition.map(|condition| problem.claim.with(always(condition)));
                proof.invariant = Some(written.iter().map(|clause| clause.fact.words.clone()).collect());
                proof.history = of_history.iter().map(|clause| clause.fact.words.clone()).collect();
                proof.progress = progress.as_ref().map(|progress| progress.words(problem));
                proof.ranking = progress.as_ref().and_then(|progress| progress.as_hint(problem));
            }
        }
        proof
    }
}

impl Problem<'_> {
    pub fn can_be_unrolled(&self) -> bool {
        let is_about_halting = match &self.claim.assertion {
            Assertion::Temporal(.., temporal) => matches!(temporal, Temporal::Always),
            _ => true,
        };
        self.claim.setting.scheduler.is_lockstep() && is_about_halting && self.unit() == Unit::Steps
    }

    /// Returns what an invariant must imply, progress aside.
    pub fn safety(&self) -> Vec<Fact> {
        [vec![self.never_faults.clone()], self.goals.clone()].concat()
    }
}

/// A lemma needs neither a start nor a step.
fn induction(problem: &mut Problem, invariant: &[Clause], progress: Option<&Progress>) -> Option<Vec<Sequent>> {
    let is_claimed = |part: &Formula| {
        invariant.iter().any(|clause| clause.origin == ClauseOrigin::Claimed && clause.formula == *part)
    };
    if !problem.kept.iter().all(is_claimed) {
        return None;
    }
    let demands = match problem.arrival {
        Arrival::Needless => Default::default(),
        _ => progress?.demands(problem)?,
    };
    let own = invariant.iter().filter(|clause| !clause.is_lemma()).map(|clause| &clause.fact).collect_vec();
    let [now, stepping] = [false, true].map(|is_step| hypotheses(problem, invariant, is_step));
    let faultless = [now.clone(), vec![problem.never_faults.clone()]].concat();
    let sequent = |kind, given: &[Fact], goal| Sequent { kind, given: given.into(), goal };
    let starts = own.iter().map(|&fact| problem.of_starts(ObligationKind::Start, fact.clone()));
    let steps = own.iter().map(|fact| sequent(ObligationKind::Step, &stepping, fact.stepped()));
    let safe = problem.safety().into_iter().map(|goal| sequent(ObligationKind::Safety, &now, goal));
    let live = demands.throughout.into_iter().map(|Demand { premise, goal }| {
        sequent(ObligationKind::Progress, &[&faultless, premise.as_slice()].concat(), goal)
    });
    Some(starts.chain(steps).chain(safe).chain(live).chain(demands.of_starts).collect())
}

fn unrolling(problem: &mut Problem, last: usize) -> Vec<Sequent> {
    let kept = problem.kept.iter().map(|part| problem.fact("the formula holds", part));
    let throughout = kept.chain([problem.never_faults.clone()]).collect_vec();
    let mut goals = (0..=last).cartesian_product(throughout).map(|(done, goal)| goal.after(done)).collect_vec();
    let has_ended = forall(problem.nodes[0], problem.probed(Probe::Halted, Moment::NOW));
    goals.push(problem.fact("all nodes have halted", &has_ended).after(last));
    goals.extend(problem.goals.iter().map(|goal| goal.after(last)));
    let of_bound = problem.within_bound(Number::integer(last as i64));
    goals.into_iter().map(|goal| problem.of_starts(ObligationKind::Rounds, goal)).chain(of_bound).collect()
}
