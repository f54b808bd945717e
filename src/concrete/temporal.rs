//! Follows a formula through a run, for `always` and `stabilizes`.
//!
//! An execution fixes a run. Once it halts or repeats a configuration, it has shown every configuration and every step
//! that it will ever have, so no depth is assumed.

use super::condition::{satisfies, value};
use super::{Configuration, Ending, Outcome, Structure, Violation};
use crate::lang::model::{Automaton, Condition, Execution, Temporal};
use crate::support::{Meter, Stop};

/// Returns the round after which the formula first holds, or the violation if the run goes wrong.
pub(super) fn follow(
    automaton: &Automaton,
    condition: &Condition,
    temporal: &Temporal,
    structure: &Structure,
    execution: &Execution,
    meter: &mut Meter,
) -> Result<Result<u64, Violation>, Stop> {
    let bound = match temporal {
        Temporal::Stabilizes(Some(bound)) | Temporal::Reaches(Some(bound)) => Some(value(bound, structure, meter)?),
        _ => None,
    };
    if let Some(bound @ ..0) = bound {
        return Ok(Err(Violation::Bound(bound)));
    }
    let mut first = None;
    let mut violation = None;
    let run = Configuration::new(automaton, structure, execution).run_while(meter, &mut |now, meter| {
        if satisfies(condition, structure, Some(now), meter)? {
            first.get_or_insert(now.rounds);
            return Ok(!matches!(temporal, Temporal::Reaches(_)));
        }
        violation = match (temporal, first) {
            (Temporal::Always, _) => Some(Violation::Broken(now.rounds)),
            (_, Some(_)) => Some(Violation::Relapse(now.rounds)),
            (_, None) => bound.filter(|&bound| bound == now.rounds.into()).map(Violation::Bound),
        };
        Ok(violation.is_none())
    })?;
    Ok(match (violation, run.ending) {
        (Some(violation), _) => Err(violation),
        (_, Ending::Faulted(_)) => Err(Violation::Outcomes(vec![Outcome::Fault])),
        _ if matches!(temporal, Temporal::Stays) => Ok(first.unwrap_or(0)),
        _ => first.ok_or(Violation::NeverHolds),
    })
}
