//! Whether a search wants an input.

use super::claim::{outcome, violation_if_admitted};
use super::condition::satisfies;
use super::search::failing_course;
use super::{Outcome, Structure};
use crate::lang::model::{Course, Goal};
use crate::support::{Meter, Stop};

/// Whether an input satisfies the goal's `assuming`.
pub fn is_admitted(goal: &Goal, structure: &Structure, meter: &mut Meter) -> Result<bool, Stop> {
    goal.assumption().map_or(Ok(true), |assumption| satisfies(assumption, structure, None, meter))
}

/// For an admitted input that is sought, a run that makes it so.
pub fn hit(goal: &Goal, structure: &Structure, meter: &mut Meter) -> Result<Option<Course>, Stop> {
    let is_hit = match goal {
        Goal::Refute(claim) if let Some(automaton) = claim.scheduled() => {
            return failing_course(claim, automaton, structure, meter);
        }
        Goal::Refute(claim) => violation_if_admitted(claim, structure, Course::normal(), meter)?.is_some(),
        Goal::Accept(device, _) => outcome(device, structure, meter)? == Outcome::Accept,
    };
    Ok(is_hit.then(Course::default))
}
