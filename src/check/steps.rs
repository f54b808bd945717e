//! Proves claims by induction over one step, which covers any number of rounds at once.
//!
//! [`Obligations`] says why that is sound for a translation, and [`Induction`] for a formula that must stay true. Steps
//! say nothing of halting or of getting anywhere, and of faults only if one step rules them out. Whatever the claim
//! needs of those is handed back as another goal.

use super::options::EngineChoice;
use super::query::Query;
use crate::circuit::{Bit, Circuit, Induction, Obligations, Space};
use crate::engine::sat::Prover;
use crate::lang::model::{Assertion, Automaton, Claim, Condition, Device, Equivalence, Goal, Temporal};
use crate::support::{MAX_NODES, Meter, SECOND, Stop};
use std::sync::Arc;

/// A hint that takes longer than this to check is dropped.
const EFFORT: u64 = 600 * SECOND;
/// There is no hint that a formula is inductive, so checking that gets less work.
const INDUCTION_EFFORT: u64 = 10 * SECOND;

/// How much of a claim steps have proved.
pub(super) enum StepProof {
    /// The claim offers no correspondence and no invariant, or its proof fails.
    None,
    Whole,
    /// The claim holds on every input that is no hit of this goal. The text says what is proved and what is not.
    Leaving(Box<Goal>, &'static str),
}

pub(super) fn prove(query: &Query, nodes: usize) -> Result<StepProof, Stop> {
    let wanted = match query.options.effective_engine() {
        EngineChoice::Auto => nodes >= query.options.tuning.steps_from_nodes && !query.domain.is_as_numbered(),
        EngineChoice::Sat | EngineChoice::Smt => true,
        EngineChoice::Enumerate | EngineChoice::Sweep | EngineChoice::Bdd => false,
    };
    let proof = match query.goal {
        Goal::Refute(claim) if wanted && nodes <= MAX_NODES && claim.scheduled().is_none() => match &claim.assertion {
            // The induction is about one formula, and `for each` has one for each node.
            Assertion::Temporal(..) if claim.for_each.is_some() => Ok(StepProof::None),
            Assertion::Temporal(automaton, condition, temporal) => {
                induct(query, claim, automaton, condition, temporal, nodes)
            }
            _ if query.domain.family.is_none() => discharge(query, claim, nodes),
            _ => Ok(StepProof::None),
        },
        _ => Ok(StepProof::None),
    };
    proof.or_else(|stop| if stop.allows_fallback() { Ok(StepProof::None) } else { Err(stop) })
}

/// Shows that none of the failures can be true, and returns the solver that did. Returns `None` if one can be true.
fn refute_all(
    query: &Query,
    circuit: Circuit,
    variables: usize,
    space: &Space,
    given: Bit,
    failures: &[Bit],
) -> Result<Option<Prover>, Stop> {
    let mut prover = Prover::new(circuit, variables, query.options.backend(), Vec::new());
    prover.require_inputs(space)?;
    prover.require(given)?;
    for &failure in failures {
        if prover.solve(&[failure])? {
            return Ok(None);
        }
    }
    Ok(Some(prover))
}

fn induct(
    query: &Query,
    claim: &Claim,
    automaton: &Arc<Automaton>,
    condition: &Condition,
    temporal: &Temporal,
    nodes: usize,
) -> Result<StepProof, Stop> {
    let proof = match temporal {
        Temporal::Always => StepProof::Whole,
        Temporal::Stabilizes(bound) | Temporal::Reaches(bound) => {
            let rest = Assertion::Temporal(automaton.clone(), condition.clone(), Temporal::Reaches(bound.clone()));
            let open = "the formula is proved to stay true; it is open whether every run gets there";
            StepProof::Leaving(Goal::Refute(claim.with(rest)).into(), open)
        }
        Temporal::Eventually(_) | Temporal::EventuallyAlways | Temporal::AlwaysEventually | Temporal::Answers(_) => {
            return Ok(StepProof::None);
        }
    };
    let Induction { circuit, space, variables, given, fails_at_start, fails_in_a_round } =
        Induction::compile(claim, automaton, condition, nodes, Meter::capped(query.budget, INDUCTION_EFFORT))?;
    let mut failures = vec![fails_in_a_round];
    if let Temporal::Always = temporal {
        failures.push(fails_at_start);
    }
    let Some(prover) = refute_all(query, circuit, variables, &space, given, &failures)? else {
        log::info!("{nodes} nodes: the formula is not inductive");
        return Ok(StepProof::None);
    };
    query.certify(prover, &failures, nodes, "-steps").map(|()| proof)
}

fn discharge(query: &Query, claim: &Claim, nodes: usize) -> Result<StepProof, Stop> {
    let Some(obligations) = Obligations::compile(claim, nodes, Meter::capped(query.budget, EFFORT))? else {
        return Ok(StepProof::None);
    };
    let Obligations { circuit, space, variables, given, mut failures, faults, automaton } = obligations;
    failures.retain(|&failure| failure != Bit::FALSE);
    log::info!("{nodes} nodes: trying steps, with {} obligations over {} gates", failures.len(), circuit.len());
    let Some(mut prover) = refute_all(query, circuit, variables, &space, given, &failures)? else {
        log::info!("{nodes} nodes: the two sides do not run in step");
        return Ok(StepProof::None);
    };
    let never_faults = !prover.solve(&[faults])?;
    if never_faults {
        failures.push(faults);
    }
    let has_formula = claim.assertion.devices().iter().any(|device| matches!(device, Device::Formula(_)));
    let open = "the two sides are proved to run in step; it is open whether every run halts without a fault";
    let itself = Device::Automaton(automaton.clone());
    let leaving = |rest| StepProof::Leaving(Goal::Refute(claim.with(rest)).into(), open);
    let proof = match claim.assertion {
        // A formula cannot diverge, so it is equivalent only to an automaton that always halts.
        Assertion::Equiv(.., Equivalence::Strict) if has_formula => leaving(Assertion::Halts(automaton, None)),
        Assertion::Equiv(.., Equivalence::Outcome | Equivalence::Outputs) => StepProof::Whole,
        _ if never_faults => StepProof::Whole,
        Assertion::Equiv(.., Equivalence::Acceptance) => return Ok(StepProof::None),
        // This fails exactly where the automaton faults.
        _ => leaving(Assertion::Equiv(itself.clone(), itself, Equivalence::Strict)),
    };
    query.certify(prover, &failures, nodes, "-steps")?;
    Ok(proof)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::check::{Domain, Options};
    use crate::circuit::testing::goal;
    use crate::support::Budget;

    #[test]
    fn steps_hand_back_what_they_cannot_show() {
        let model = "automaton a { state t: 0..9 = 0  halt when my.t = 9  accept when true  round { t := my.t + 1 } }
                 automaton b { state t: 0..9 = 0  halt when my.t = 9  accept when true  round { t := 9 } }";
        let steps = |claim| {
            let options = Options::new().engine(EngineChoice::Sat);
            prove(&Query::new("", &goal(model, claim), &Domain::within(None, 3..=3), &options, &Budget::default()), 3)
                .unwrap()
        };
        assert!(matches!(steps("to_formula(a) matches a"), StepProof::Whole));
        assert!(matches!(steps("a equiv b"), StepProof::None));
        assert!(matches!(steps("a always forall x: x.t >= 0"), StepProof::Whole));
        assert!(matches!(steps("a always forall x: x.t >= 1"), StepProof::None));
        // True, since all nodes move together, but not of a round from just any configuration.
        assert!(matches!(steps("a always forall x, y: x.t != 5 or y.t != 7"), StepProof::None));
        let left = |claim| match steps(claim) {
            StepProof::Leaving(ref goal, _) if let Goal::Refute(claim) = &**goal => claim.assertion.clone(),
            _ => panic!("steps leave nothing of {claim}"),
        };
        assert!(matches!(left("to_formula(a) equiv a"), Assertion::Halts(..)));
        assert!(matches!(left("a stabilizes to forall x: x.t > 3"), Assertion::Temporal(.., Temporal::Reaches(None))));
    }
}
