//! Follows an execution, and writes down the steps that were really taken.

use super::claim::violation;
use super::{Configuration, Ending, Structure, Violation};
use crate::lang::model::{Automaton, Claim, Execution, Schedule};
use crate::support::{Meter, Stop};

/// A run that refutes a claim.
pub struct Refutation {
    pub violation: Violation,
    /// The run as far as the violation. Under a scheduler, each step lists just the nodes that move.
    pub execution: Execution,
    /// The number of steps in the execution. It is 0 for the normal run, which is not followed again.
    pub steps: u64,
}

/// Replays a run that may refute a claim. Returns `None` if the claim holds on this run, or is not about it.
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

/// Follows an execution to its end or to `limit`. Returns it with just the nodes that move, and its number of steps.
pub fn as_taken(
    automaton: &Automaton,
    structure: &Structure,
    execution: &Execution,
    limit: Option<u64>,
    meter: &mut Meter,
) -> Result<(Execution, u64), Stop> {
    let mut steps = Vec::new();
    let mut note = |now: &Configuration| {
        if !now.moved.is_empty() {
            steps.push(now.moved.clone());
        }
    };
    let run = Configuration::new(automaton, structure, execution).run(limit, meter, &mut note)?;
    let has_faulted = matches!(run.ending, Ending::Faulted(_));
    if has_faulted {
        steps.push(run.last.moved);
    }
    let schedule =
        if let Schedule::Synchronous = execution.schedule { Schedule::Synchronous } else { Schedule::Listed(steps) };
    Ok((Execution { start: execution.start.clone(), schedule }, run.last.rounds + u64::from(has_faulted)))
}
