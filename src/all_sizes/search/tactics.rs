//! Decides with which hypotheses, which facts about finite graphs and how much work a sequent is put to Z3.

use super::finders::Finders;
use super::groups::Groups;
use crate::all_sizes::proof::{ObligationKind, Sequent};
use crate::all_sizes::prover::{Answer, Method, Trial, WORK, Way};
use crate::support::{SECOND, Stop};
use itertools::Itertools;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Effort {
    Quick,
    /// It tries all groups of facts.
    Broad,
    /// It also retries the open queries with more work.
    Thorough,
}

/// Even a quick effort gives this much work to its likeliest ways.
const LEADING_WORK: u64 = 8 * WORK;
/// A quick effort tries only so many of the other groups. Progress is what they are most often needed for.
const QUICK_GROUPS: usize = 4;
const QUICK_GROUPS_OF_PROGRESS: usize = 7;
/// The groups at these places get `LIKELY_WORK`.
const LIKELY_GROUPS: std::ops::Range<usize> = 4..15;
const LIKELY_WORK: u64 = 2 * WORK;
/// Each pair is an amount of work, and how many of the open queries are retried with it.
const RETRIES: [(u64, usize); 2] = [(SECOND / 2, 6), (2 * SECOND, 1)];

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
        let work = if LIKELY_GROUPS.contains(&place) { LIKELY_WORK } else { WORK };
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
    match (effort, sequent.kind) {
        (Effort::Quick, ObligationKind::Progress) => ways.extend(others.take(QUICK_GROUPS_OF_PROGRESS)),
        (Effort::Quick, _) => ways.extend(others.take(QUICK_GROUPS)),
        _ => {
            ways.push(Way { work: LEADING_WORK / 2, ..quantified(Way { left_out: &idle, ..counting }) });
            ways.extend(others);
        }
    }
    let mut open = Vec::new();
    if try_each(trial, ways, &mut open)? {
        return Ok(());
    }
    for (work, most) in RETRIES.into_iter().filter(|_| effort == Effort::Thorough) {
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
