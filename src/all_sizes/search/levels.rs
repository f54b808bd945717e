//! Guesses a potential: a sum over the nodes that each move lowers.
//!
//! Some tests sort the nodes into classes. A class gets the least *level* that is above those into which a node's own move
//! takes it, and not below those into which other moves do. The potential is the sum of the nodes' levels.

use super::observation::observe;
use super::samples::{Samples, within_effort};
use crate::all_sizes::problem::Problem;
use crate::lang::model::{Arithmetic, Formula, Moment, Number, Probe};
use crate::support::{Budget, Meter, SECOND, Stop};
use itertools::Itertools;
use std::collections::{BTreeMap, BTreeSet};

const MOST_TESTS: usize = 5;
const EFFORT: u64 = SECOND / 4;

/// The truth of each test.
type Class = Vec<bool>;

/// A node's class before a step and after it, and whether the node moves in it.
type Passage = ([Class; 2], bool);

/// Returns the potential for some tests of the node `x`, unless a node comes back to a class after a move.
pub(super) fn potential(
    problem: &Problem,
    tests: &[Formula],
    samples: &Samples,
    budget: &Budget,
) -> Result<Option<Number>, Stop> {
    if tests.len() > MOST_TESTS {
        return Ok(None);
    }
    let Some(levels) = levels(&passages(problem, tests, samples, budget)?) else { return Ok(None) };
    let highest = levels.values().copied().max().unwrap_or(0);
    let count = |level| {
        let (inside, outside): (Vec<_>, Vec<_>) = levels.keys().partition(|class| levels[*class] >= level);
        Number::count(vec![problem.nodes[0]], separating(tests, &inside, &outside))
    };
    Ok((1..=highest).map(count).reduce(|sum, part| Number::Arithmetic(Arithmetic::Add, sum.into(), part.into())))
}

fn passages(
    problem: &Problem,
    tests: &[Formula],
    samples: &Samples,
    budget: &Budget,
) -> Result<BTreeSet<Passage>, Stop> {
    let statement = problem.vocabulary.open_statement(&Formula::And(tests.into()), &problem.nodes[..1]);
    let mut meter = Meter::capped(budget, EFFORT);
    let of_steps = samples.steps().filter(|it| it.waits && !it.is_idle).map(|it| {
        observe(problem, &it.step, |observation| {
            let nodes = || (0..it.step.graph.nodes()).map(|node| [node]);
            let before = observation.parts_at(&statement, nodes(), &mut meter)?;
            let after = observation.parts_at(&statement.at(Moment::Stepped), nodes(), &mut meter)?;
            let moves = observation.values(&(Probe::Moves, Moment::NOW));
            Ok(itertools::izip!(before, after, moves).map(|(old, new, moves)| ([old, new], moves == 1)).collect_vec())
        })
    });
    Ok(within_effort(of_steps)?.into_iter().flatten().collect())
}

/// Finds the longest paths as Bellman and Ford do. They have no end if a cycle has a move in it.
fn levels(passages: &BTreeSet<Passage>) -> Option<BTreeMap<Class, usize>> {
    let mut levels: BTreeMap<_, _> =
        passages.iter().flat_map(|(classes, _)| classes).map(|it| (it.clone(), 0)).collect();
    for _ in 0..=levels.len() {
        let earlier = levels.clone();
        for ([from, to], is_move) in passages {
            levels.insert(from.clone(), levels[from].max(levels[to] + usize::from(*is_move)));
        }
        if levels == earlier {
            return Some(levels);
        }
    }
    None
}

/// Returns a short formula that is true of some classes, and false of some others.
fn separating(tests: &[Formula], inside: &[&Class], outside: &[&Class]) -> Formula {
    let fits = |literals: &[(usize, bool)], class: &Class| literals.iter().all(|&(test, truth)| class[test] == truth);
    let mut cases: Vec<Vec<(usize, bool)>> = Vec::new();
    for class in inside {
        if !cases.iter().any(|case| fits(case, class)) {
            let mut shortest_first = class.iter().copied().enumerate().powerset();
            cases.extend(shortest_first.find(|case| !outside.iter().any(|other| fits(case, other))));
        }
    }
    let literal =
        |&(test, truth): &(usize, bool)| if truth { tests[test].clone() } else { tests[test].clone().negated() };
    let case = |literals: &Vec<_>| literals.iter().map(literal).fold(Formula::Const(true), |all, one| all & one);
    cases.iter().map(case).fold(Formula::Const(false), |any, one| any | one)
}
