//! Checks a translation by steps, which covers any number of rounds at once.

use super::EngineChoice;
use super::climb::Climb;
use crate::circuit::{Bit, Obligations, offers_steps};
use crate::engine::sat::Prover;
use crate::limits::{Meter, SECOND, Stop};
use crate::model::{Assertion, Device, Goal, Likeness};

/// A hint that takes longer than this to check is dropped.
const EFFORT: u64 = 600 * SECOND;

impl Climb<'_> {
    /// Nothing if the claim offers no correspondence, or its proof fails. Otherwise what is left to prove, if anything.
    pub fn by_steps(&self, nodes: usize) -> Result<Option<Option<Goal>>, Stop> {
        let wanted = match self.options.effective_engine() {
            EngineChoice::Auto => nodes >= self.options.tuning.steps_from_nodes,
            EngineChoice::Sat | EngineChoice::Smt => true,
            EngineChoice::Enumerate | EngineChoice::Sweep => false,
        };
        match self.goal {
            Goal::Refute(claim) if wanted && offers_steps(claim) => match self.prove_steps(claim, nodes) {
                Err(stop) if stop.allows_fallback() => Ok(None),
                other => other,
            },
            _ => Ok(None),
        }
    }

    fn prove_steps(&self, claim: &crate::model::Claim, nodes: usize) -> Result<Option<Option<Goal>>, Stop> {
        let Some(obligations) = Obligations::compile(claim, nodes, Meter::capped(self.budget, EFFORT))? else {
            return Ok(None);
        };
        let Obligations { circuit, space, variables, given, mut failures, faults, automaton } = obligations;
        let mut prover = Prover::new(circuit, variables, self.options.backend(), Vec::new());
        prover.require_inputs(&space)?;
        prover.require(given)?;
        failures.retain(|&failure| failure != Bit::FALSE);
        for &failure in &failures {
            if prover.solve(&[failure])? {
                return Ok(None);
            }
        }
        let never_faults = !prover.solve(&[faults])?;
        failures.extend(never_faults.then_some(faults));
        let has_formula = claim.assertion.devices().iter().any(|device| matches!(device, Device::Formula(_)));
        let itself = Device::Automaton(automaton.clone());
        let remainder = match claim.assertion {
            // A formula cannot diverge, so it is equivalent only to an automaton that always halts.
            Assertion::Equiv(.., Likeness::Strict) if has_formula => Some(Assertion::Halts(automaton, None)),
            Assertion::Equiv(.., Likeness::Outcome | Likeness::Outputs) => None,
            _ if never_faults => None,
            Assertion::Equiv(.., Likeness::Acceptance) => return Ok(None),
            // This fails exactly where the automaton faults.
            _ => Some(Assertion::Equiv(itself.clone(), itself, Likeness::Strict)),
        };
        self.certify(prover, &failures, nodes, "-steps")?;
        Ok(Some(remainder.map(|assertion| Goal::Refute(claim.with(assertion)))))
    }
}
