//! Follows a formula through a run, for `always`, `stabilizes`, `eventually` and `leads to`.
//!
//! An execution fixes a run. Once it ends or closes its loop, it has shown every configuration and every step that it
//! will ever have, so no depth is assumed. A run that ends has its last configuration as its loop.

use super::condition::{Deadline, satisfies};
use super::{Configuration, Ending, Outcome, Structure, Violation};
use crate::lang::model::{Automaton, Condition, Execution, Temporal};
use crate::support::{Meter, Stop};

/// What has been seen of the formulas so far. Each number is the step after which it was so.
#[derive(Default)]
struct Sightings {
    last_true: Option<u64>,
    last_false: Option<u64>,
    /// The formula before `leads to` held here, and the one after it has not held since.
    unanswered: Option<u64>,
}

impl Sightings {
    /// Judges a run that is now back in the configuration that it had `period` steps ago.
    fn in_the_long_run(&self, temporal: &Temporal, steps: u64, period: u64) -> Option<Violation> {
        let recurs = |step: &u64| step + period > steps;
        let Some(last_true) = self.last_true else {
            return match temporal {
                Temporal::Answers(_) => self.unanswered.map(Violation::Unanswered),
                _ => Some(Violation::NeverHolds),
            };
        };
        match temporal {
            Temporal::Always | Temporal::Stabilizes(_) | Temporal::Reaches(_) | Temporal::Eventually(_) => None,
            Temporal::EventuallyAlways => self.last_false.filter(recurs).map(Violation::KeepsFailing),
            Temporal::AlwaysEventually => (!recurs(&last_true)).then_some(Violation::LastHolds(last_true)),
            Temporal::Answers(_) => self.unanswered.filter(|_| !recurs(&last_true)).map(Violation::Unanswered),
        }
    }
}

/// Returns how the run goes wrong, if it does.
pub(super) fn follow(
    automaton: &Automaton,
    condition: &Condition,
    temporal: &Temporal,
    structure: &Structure,
    execution: &Execution,
    meter: &mut Meter,
) -> Result<Option<Violation>, Stop> {
    let deadline = Deadline::of(temporal.bound(), structure, meter)?;
    let mut seen = Sightings::default();
    let mut violation = None;
    let run = Configuration::new(automaton, structure, execution).run_while(meter, &mut |now, meter| {
        let holds = satisfies(condition, structure, Some(now), meter)?;
        let has_held = seen.last_true.is_some();
        violation = match temporal {
            Temporal::Always if !holds => Some(Violation::Broken(now.steps)),
            Temporal::Stabilizes(_) if !holds && has_held => Some(Violation::Relapse(now.steps)),
            _ => deadline.filter(|_| !has_held).and_then(|deadline| deadline.violation(now, holds)),
        };
        if holds {
            seen.last_true = Some(now.steps);
            seen.unanswered = None;
        } else {
            seen.last_false = Some(now.steps);
            if let Some(trigger) = temporal.trigger().filter(|_| seen.unanswered.is_none())
                && satisfies(trigger, structure, Some(now), meter)?
            {
                seen.unanswered = Some(now.steps);
            }
        }
        let is_done = holds && matches!(temporal, Temporal::Reaches(_));
        Ok(violation.is_none() && !is_done)
    })?;
    Ok(violation.or(match run.ending {
        Ending::Faulted(_) => Some(Violation::Outcomes(vec![Outcome::Fault])),
        Ending::Overran => None,
        Ending::Halted | Ending::AtRest => seen.in_the_long_run(temporal, run.last.steps, 1),
        Ending::Loops { period, .. } => seen.in_the_long_run(temporal, run.last.steps, period),
    }))
}
