//! Decides with which hypotheses, which facts about finite graphs and how much work a sequent is put to Z3.

use super::finders::Finders;
use super::groups::Groups;
use crate::all_sizes::proof::{ObligationKind, Sequent};
use crate::all_sizes::prover::{Answer, Method, Trial, WORK, Way};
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

/// Even a quick effort gives this much work to its likeliest ways.
const LEADING_WORK: u64 = 8 * WORK;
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
            Effort::Patient => &[(2 * SECOND, 1), (SECOND / 2, 4)],
            Effort::Thorough => &[(SECOND / 2, 8), (2 * SECOND, 1)],
        }
    }
}

/// Tries one way after another, until one proves the sequent.
pub(super) fn drive(trial: &mut Trial, groups: &Groups, finders: &mut Finders, effort: Effort) -> Result<(), Stop> {
    let sequent = trial.sequent;
    log::debug!("to show: {}", sequent.goal.words);
    let counting = Way { relates_all_counts: true, ..Way::PLAIN };
    if trial.attempt(Way::PLAIN)? == Answer::Proved || trial.attempt(counting)? == Answer::Proved {
        return Ok(());
    }
    let idle = idle_hypotheses(sequent, finders)?;
    let slim = Way { left_out: &idle, ..Way::PLAIN };
    let reads_claim = sequent.kind != ObligationKind::Progress || !idle.contains(&(sequent.given.len() - 1));
    let leading = groups.leading(sequent, reads_claim).map(|facts| Way { facts, ..slim }).collect_vec();
    let others = groups.others(sequent);
    let others = others.iter().enumerate().map(|(place, facts)| {
        let work = if (QUICK_GROUPS..LIKELY_GROUPS).contains(&place) { LIKELY_WORK } else { WORK };
        Way { facts, work, ..Way::PLAIN }
    });
    let leader = leading.first().copied();
    let in_full = |way| Way { left_out: &[], ..way };

    let mut ways = Vec::from_iter(leader.map(|way| Way { work: LEADING_WORK, ..way }));
    ways.push(slim);
    ways.extend(leader.map(|way| Way { work: LEADING_WORK, ..quantified(way) }));
    ways.extend(leader.map(|way| Way { work: LIKELY_WORK, ..in_full(way) }));
    ways.extend(leading.iter().skip(1));
    ways.push(Way::PLAIN);
    ways.extend(others.clone().take(QUICK_GROUPS));
    ways.push(Way { work: LEADING_WORK / 2, ..quantified(Way { left_out: &idle, ..counting }) });
    ways.extend(others.skip(QUICK_GROUPS).filter(|_| effort == Effort::Thorough));
    let mut open = Vec::new();
    if try_each(trial, ways, &mut open)? {
        return Ok(());
    }
    for &(work, most) in effort.retries() {
        let longer = open.iter().take(most).map(|&way| Way { work, ..way });
        if try_each(trial, longer.flat_map(|way| [quantified(way), way]), &mut Vec::new())? {
            return Ok(());
        }
    }
    log::info!("Z3 does not prove that {}", sequent.goal.words);
    Ok(())
}

fn quantified(way: Way) -> Way {
    Way { method: Method::Quantifiers, ..way }
}

fn is_same_query(one: &Way, other: &Way) -> bool {
    one.left_out == other.left_out && one.facts.as_ptr_range() == other.facts.as_ptr_range()
}

/// Returns whether some way proves the sequent, and lists those that more work might settle.
fn try_each<'a>(
    trial: &mut Trial,
    ways: impl IntoIterator<Item = Way<'a>>,
    open: &mut Vec<Way<'a>>,
) -> Result<bool, Stop> {
    for way in ways {
        match trial.attempt(way)? {
            Answer::Proved => return Ok(true),
            Answer::Open if way.method == Method::Grounding && !open.iter().any(|it| is_same_query(it, &way)) => {
                open.push(way)
            }
            Answer::Open | Answer::Satisfiable => {}
        }
    }
    Ok(false)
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
