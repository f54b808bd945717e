//! Follows an execution, and writes down the steps that were really taken.

use super::claim::violation;
use super::{Configuration, Ending, Structure, Violation};
use crate::lang::model::{Automaton, Claim, Execution, Schedule};
use crate::support::{Meter, Stop};

/// A run that refutes a claim.
pub struct Refutation {
    pub violation: Violation,
    /// Any schedule lists just the nodes that move, as far as the violation.
    pub execution: Execution,
    /// How long that is; 0 for the normal run, which is not followed again.
    pub steps: u64,
}

/// Nothing if the claim holds on this run, or is not about it.
pub fn refutation(
    claim: &Claim,
    structure: &Structure,
    execution: &Execution,
    meter: &mut Meter,
) -> Result<Option<Refutation>, Stop> {
    if claim.scheduled().is_some() && !execution.obeys(&claim.setting) {
        return Ok(None);
    }
    let Some(violation) = violation(claim, structure, execution, meter)? else { return Ok(None) };
    let (execution, steps) = match claim.scheduled() {
        Some(automaton) => as_taken(automaton, structure, execution, violation.step(), meter)?,
        None => (Execution::default(), 0),
    };
    Ok(Some(Refutation { violation, execution, steps }))
}

/// The execution up to its end or a limit, with just the nodes that move; and its number of steps.
pub fn as_taken(
    automaton: &Automaton,
    structure: &Structure,
    execution: &Execution,
    limit: Option<u64>,
    meter: &mut Meter,
) -> Result<(Execution, u64), Stop> {
    let mut steps = Vec::new();
    let mut note = |now: &Configuration| steps.extend((!now.moved.is_empty()).then(|| now.moved.clone()));
    let run = Configuration::new(automaton, structure, execution).run(limit, meter, &mut note)?;
    let has_faulted = matches!(run.ending, Ending::Faulted(_));
    steps.extend(has_faulted.then_some(run.last.moved));
    let schedule =
        if let Schedule::Synchronous = execution.schedule { Schedule::Synchronous } else { Schedule::Listed(steps) };
    Ok((Execution { start: execution.start.clone(), schedule }, run.last.rounds + u64::from(has_faulted)))
}
