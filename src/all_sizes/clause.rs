//! The parts of an invariant.

use super::fact::Fact;
use super::problem::Problem;
use crate::lang::model::Formula;
use crate::lang::syntax::print_subformula;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum ClauseOrigin {
    Inferred,
    /// The clause is a part of the formula of `always`.
    Claimed,
    /// The clause comes from the earlier check at this place in the list. It needs no proof.
    Lemma(usize),
}

#[derive(Clone)]
pub(super) struct Clause {
    pub formula: Formula,
    /// The clause as a fact, whose words are the formula's text.
    pub fact: Fact,
    pub origin: ClauseOrigin,
}

impl Clause {
    pub fn new(problem: &Problem, formula: Formula, origin: ClauseOrigin) -> Clause {
        let statement = problem.vocabulary.statement(&formula);
        let words =
            print_subformula(&statement.definition, &problem.claim.signature.labels, &statement.definition.body);
        Clause { formula, fact: Fact { words, statement }, origin }
    }

    pub fn is_lemma(&self) -> bool {
        matches!(self.origin, ClauseOrigin::Lemma(_))
    }
}

/// Returns what may be assumed of the present configuration. A lemma is true of the next one as well.
pub(super) fn hypotheses(problem: &Problem, clauses: &[Clause], is_step: bool) -> Vec<Fact> {
    let mut facts = problem.given.clone();
    facts.extend(clauses.iter().map(|clause| clause.fact.clone()));
    if is_step {
        facts.push(problem.never_faults.clone());
        facts.extend(clauses.iter().filter(|clause| clause.is_lemma()).map(|clause| clause.fact.stepped()));
    }
    facts
}
