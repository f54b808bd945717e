//! Checks a translation by steps, which covers any number of rounds at once.
//!
//! [`Obligations`] says why that is sound. Steps say nothing of halting, and of faults only if one step rules them
//! out. Whatever the claim needs of those is handed back as another goal.

use super::options::EngineChoice;
use super::query::Query;
use crate::circuit::{Bit, Obligations, offers_steps};
use crate::engine::sat::Prover;
use crate::lang::model::{Assertion, Claim, Device, Equivalence, Goal};
use crate::support::{Meter, SECOND, Stop};

/// A hint that takes longer than this to check is dropped.
const EFFORT: u64 = 600 * SECOND;

/// How much of a claim steps have proved.
pub(super) enum StepProof {
    /// The claim offers no correspondence, or its proof fails.
    None,
    Whole,
    /// The claim holds on every input that is no hit of this goal.
    Leaving(Goal),
}

pub(super) fn prove(query: &Query, nodes: usize) -> Result<StepProof, Stop> {
    let wanted = match query.options.effective_engine() {
        EngineChoice::Auto => nodes >= query.options.tuning.steps_from_nodes,
        EngineChoice::Sat | EngineChoice::Smt => true,
        EngineChoice::Enumerate | EngineChoice::Sweep => false,
    };
    match query.goal {
        Goal::Refute(claim) if wanted && query.domain.family.is_none() && offers_steps(claim) => {
            match discharge(query, claim, nodes) {
                Err(stop) if stop.allows_fallback() => Ok(StepProof::None),
                other => other,
            }
        }
        _ => Ok(StepProof::None),
    }
}

fn discharge(query: &Query, claim: &Claim, nodes: usize) -> Result<StepProof, Stop> {
    let Some(obligations) = Obligations::compile(claim, nodes, Meter::capped(query.budget, EFFORT))? else {
        return Ok(StepProof::None);
    };
    let Obligations { circuit, space, variables, given, mut failures, faults, automaton } = obligations;
    failures.retain(|&failure| failure != Bit::FALSE);
    log::info!("{nodes} nodes: trying steps, with {} obligations over {} gates", failures.len(), circuit.len());
    let mut prover = Prover::new(circuit, variables, query.options.backend(), Vec::new());
    prover.require_inputs(&space)?;
    prover.require(given)?;
    for &failure in &failures {
        if prover.solve(&[failure])? {
            log::info!("{nodes} nodes: the two sides do not run in step");
            return Ok(StepProof::None);
        }
    }
    let never_faults = !prover.solve(&[faults])?;
    failures.extend(never_faults.then_some(faults));
    let has_formula = claim.assertion.devices().iter().any(|device| matches!(device, Device::Formula(_)));
    let (itself, leaving) =
        (Device::Automaton(automaton.clone()), |rest| StepProof::Leaving(Goal::Refute(claim.with(rest))));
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
        let left = steps("to_formula(a) equiv a");
        assert!(matches!(left, StepProof::Leaving(Goal::Refute(Claim { assertion: Assertion::Halts(..), .. }))));
    }
}
