//! Drops the clauses of an invariant that small graphs do not need.

use super::finders::{Finders, statements};
use crate::all_sizes::clause::{Clause, ClauseOrigin, hypotheses};
use crate::all_sizes::fact::Demand;
use crate::all_sizes::problem::Problem;
use crate::support::Stop;
use itertools::Itertools;

/// Cuts an invariant down until no clause can go without losing a goal, or induction, on small graphs.
pub(super) fn needed(
    problem: &Problem,
    finders: &mut Finders,
    clauses: &[Clause],
    goals: &[Demand],
) -> Result<Vec<Clause>, Stop> {
    let mut follows = |kept: &[usize], Demand { premise, goal }: &Demand, is_step: bool| {
        let given = hypotheses(problem, &kept.iter().map(|&index| clauses[index].clone()).collect_vec(), is_step);
        finders
            .find(false, &statements(given.into_iter().chain(premise.clone())), std::slice::from_ref(&goal.statement))
            .map(|step| step.is_none())
    };
    let longest_first = (0..clauses.len())
        .sorted_by_key(|&index| (clauses[index].is_lemma(), usize::MAX - clauses[index].fact.words.len()))
        .collect_vec();
    let claimed = clauses.iter().positions(|clause| matches!(clause.origin, ClauseOrigin::Claimed)).collect_vec();
    let targets = |kept: &[usize]| {
        let steps = kept
            .iter()
            .filter(|&&index| !clauses[index].is_lemma())
            .map(|&index| (clauses[index].fact.stepped().into(), true));
        goals.iter().map(|goal| (goal.clone(), false)).chain(steps).collect_vec()
    };
    // Each target in turn takes in what it rests on. That drops whole circles of clauses that only support each other.
    let mut kept = claimed.clone();
    let mut done = 0;
    while let Some((goal, is_step)) = targets(&kept).get(done) {
        done += 1;
        if !follows(&kept, goal, *is_step)? {
            let mut further = longest_first.iter().copied().filter(|index| !kept.contains(index)).collect_vec();
            for index in further.clone() {
                let without = further.iter().copied().filter(|&other| other != index).collect_vec();
                if follows(&[&kept[..], &without].concat(), goal, *is_step)? {
                    further = without;
                }
            }
            kept.extend(further);
        }
    }
    for index in longest_first.into_iter().filter(|index| !claimed.contains(index)) {
        let without = kept.iter().copied().filter(|&other| other != index).collect_vec();
        let holds = |(goal, is_step): (Demand, bool)| follows(&without, &goal, is_step);
        if without.len() < kept.len()
            && targets(&without).into_iter().map(holds).process_results(|mut all| all.all(|it| it))?
        {
            kept = without;
        }
    }
    Ok(kept
        .into_iter()
        .sorted_by_key(|&index| clauses[index].fact.words.len())
        .map(|index| clauses[index].clone())
        .collect())
}
