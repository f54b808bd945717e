//! Whether a search wants an input.

use super::claim::{first_violation, outcome};
use super::condition::satisfies;
use super::search::failing_execution;
use super::{Outcome, Structure};
use crate::lang::model::{Execution, Goal};
use crate::support::{Meter, Stop};

/// Whether an input satisfies the goal's `assuming`.
pub fn is_admitted(goal: &Goal, structure: &Structure, meter: &mut Meter) -> Result<bool, Stop> {
    goal.assumption().map_or(Ok(true), |assumption| satisfies(assumption, structure, None, meter))
}

/// Returns a run that makes an admitted input a hit, or `None` if the input is not one.
pub fn hit(goal: &Goal, structure: &Structure, meter: &mut Meter) -> Result<Option<Execution>, Stop> {
    let is_hit = match goal {
        Goal::Refute(claim) if let Some(automaton) = claim.scheduled() => {
            return failing_execution(claim, automaton, structure, meter);
        }
        Goal::Refute(claim) => first_violation(claim, structure, Execution::normal(), meter)?.is_some(),
        Goal::Accept(device, _) => outcome(device, structure, meter)? == Outcome::Accept,
    };
    Ok(is_hit.then(Execution::default))
}
