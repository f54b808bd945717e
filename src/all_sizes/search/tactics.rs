//! Decides with which hypotheses, which facts about finite graphs and how much work a sequent is put to Z3.

use super::finders::Finders;
use super::groups::{Group, Groups};
use crate::all_sizes::proof::Sequent;
use crate::all_sizes::prover::{Answer, Trial, WORK};
use crate::support::{SECOND, Stop};
use itertools::Itertools;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Effort {
    Quick,
    /// It tries what a quick effort does, with more work.
    Patient,
    /// It tries all groups of facts.
    Thorough,
}

/// So many of the leading groups are retried even by a quick effort, and with this much work.
const RETRIED_LEADERS: usize = 2;
const LEADING_WORK: u64 = 7 * WORK;
/// A quick effort tries only so many of the other groups.
const QUICK_GROUPS: usize = 4;
/// Those after the quick ones, and before this place, get `LIKELY_WORK`.
const LIKELY_GROUPS: usize = 15;
const LIKELY_WORK: u64 = 2 * WORK;

impl Effort {
    /// Returns how the open queries are retried. Each pair is an amount of work, and how many queries get it.
    fn retries(self) -> &'static [(u64, usize)] {
        match self {
            Effort::Quick => &[],
            Effort::Patient => &[(SECOND, 3)],
            Effort::Thorough => &[(SECOND / 2, 8), (2 * SECOND, 1)],
        }
    }
}

/// Tries one way after another, until one proves the sequent.
pub(super) fn drive(trial: &mut Trial, groups: &Groups, finders: &mut Finders, effort: Effort) -> Result<(), Stop> {
    let sequent = trial.sequent;
    log::debug!("to show: {}", sequent.goal.words);
    if trial.attempt(&[], &[], WORK)? == Answer::Proved {
        return Ok(());
    }
    let idle = idle_hypotheses(sequent, finders)?;
    let none = Group::new();
    let leading = groups.leading(sequent).collect_vec();
    let mut ways = leading.iter().map(|&group| (&idle[..], group, WORK)).collect_vec();
    ways.insert(0, (&idle, &none, WORK));
    ways.extend((!idle.is_empty()).then_some((&[][..], &none, WORK)));
    let others = groups.others(sequent);
    let other = |(place, group)| {
        (&[][..], group, if (QUICK_GROUPS..LIKELY_GROUPS).contains(&place) { LIKELY_WORK } else { WORK })
    };
    ways.extend(others.iter().take(QUICK_GROUPS).enumerate().map(other));
    ways.extend(leading.iter().take(RETRIED_LEADERS).map(|&group| (&idle[..], group, LEADING_WORK)));
    ways.extend(others.iter().enumerate().skip(QUICK_GROUPS).filter(|_| effort == Effort::Thorough).map(other));
    let mut open = Vec::new();
    for (left_out, group, work) in ways {
        match trial.attempt(left_out, group, work)? {
            Answer::Proved => return Ok(()),
            Answer::Open if work != LEADING_WORK => open.push((left_out, group)),
            Answer::Open | Answer::Satisfiable => {}
        }
    }
    for &(work, most) in effort.retries() {
        for (left_out, group) in open.iter().take(most) {
            if trial.attempt(left_out, group, work)? == Answer::Proved {
                return Ok(());
            }
        }
    }
    log::info!("Z3 does not prove that {}", sequent.goal.words);
    Ok(())
}

/// Returns the places of hypotheses without which the goal still follows on small graphs. They would only distract Z3.
fn idle_hypotheses(sequent: &Sequent, finders: &mut Finders) -> Result<Vec<usize>, Stop> {
    let mut idle = Vec::new();
    if sequent.kind.is_about_starts() || finders.is_empty() {
        return Ok(idle);
    }
    for place in (0..sequent.given.len()).rev() {
        let others = sequent.given.iter().enumerate().filter(|(other, _)| *other != place && !idle.contains(other));
        let others = others.map(|(_, fact)| fact.statement.clone()).collect_vec();
        if finders.find(false, &others, std::slice::from_ref(&sequent.goal.statement))?.is_none() {
            idle.push(place);
        }
    }
    Ok(idle)
}
