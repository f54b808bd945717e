//! Guesses a measure on each node. Its keys are chosen greedily from the sample runs.

use super::observation::observe;
use super::samples::{SampleStep, Samples};
use crate::all_sizes::problem::{Arrival, Problem};
use crate::all_sizes::progress::{Key, Measure, Pace, State};
use crate::lang::model::{Automaton, Type, Unit};
use crate::support::Stop;
use itertools::{Itertools, iproduct};

const MOST_ROUNDS: usize = 4;

/// What one step did to a node that moved, or whose being enabled changed.
struct Change {
    node: usize,
    /// The node's variables before the step, and after it.
    rows: [Vec<i64>; 2],
    enabled: [bool; 2],
    halts: bool,
    is_move: bool,
}

/// A step that must not lower the measure.
struct Step {
    changes: Vec<Change>,
    waits: bool,
}

impl Step {
    fn new(problem: &Problem, SampleStep { step, waits, .. }: &SampleStep) -> Result<Step, Stop> {
        let width = problem.automaton.variables.len();
        let changes = observe(problem, step, |observation| {
            let moments = observation.configurations;
            let running = moments.map(|it| it.running_nodes());
            let change = |node: usize| {
                let enabled = moments.map(|it| it.is_enabled(node));
                Change {
                    node,
                    rows: moments.map(|it| it.rows()[node * width..][..width].to_vec()),
                    enabled,
                    halts: running[0].contains(&node) && !running[1].contains(&node),
                    is_move: enabled[0] && step.chosen.contains(&node),
                }
            };
            Ok((0..step.graph.nodes()).map(change).filter(|it| it.is_move || it.enabled[0] != it.enabled[1]).collect())
        })?;
        Ok(Step { changes, waits: *waits })
    }
}

/// Returns 1 if a change is progress in a key, -1 if it is the opposite, and 0 if the key stays as it is.
fn effect(&(key, rises): &(Key, bool), Change { node, rows, enabled, halts, .. }: &Change) -> i64 {
    let [before, after] = [0, 1].map(|moment| {
        let has = |(variable, value): State| rows[moment][variable] == value as i64;
        match key {
            Key::Halted => i64::from(*halts && moment == 1),
            Key::Has(state) => i64::from(has(state)),
            Key::IsHome(variable) => i64::from(has((variable, *node))),
            Key::Value(variable) => rows[moment][variable],
            Key::Rests(state) => i64::from(!enabled[moment] && state.is_none_or(has)),
        }
    });
    if rises { after.cmp(&before) as i64 } else { before.cmp(&after) as i64 }
}

/// Returns the keys that read only the node itself, and then those that read whether it is enabled.
fn keys(automaton: &Automaton) -> [Vec<(Key, bool)>; 2] {
    let mut tests = vec![Key::Halted];
    let mut values = Vec::new();
    let mut states = vec![None];
    for (index, variable) in automaton.select(|variable| !variable.inner) {
        match &variable.ty {
            Type::Bool => {
                tests.push(Key::Has((index, 1)));
                states.extend([Some((index, 1)), Some((index, 0))]);
            }
            Type::Enum(names) => {
                tests.extend((0..names.len()).map(|value| Key::Has((index, value))));
                states.extend((0..names.len()).map(|value| Some((index, value))));
            }
            Type::Range(_) => values.insert(0, Key::Value(index)),
            Type::Identifier => values.extend([Key::Value(index), Key::IsHome(index)]),
        }
    }
    let of_rest = states.into_iter().map(|state| (Key::Rests(state), true)).collect();
    [iproduct!([tests, values].concat(), [true, false]).collect(), of_rest]
}

/// Chooses keys so that each is raised by some move, and lowered only where an earlier one is raised.
fn chosen(candidates: &[(Key, bool)], runs: &[Vec<Step>]) -> Vec<(Key, bool)> {
    let mut unranked = runs.iter().flatten().flat_map(|step| &step.changes).collect_vec();
    let mut keys = Vec::new();
    while let Some(key) = candidates.iter().find(|key| {
        unranked.iter().all(|it| effect(key, it) >= 0) && unranked.iter().any(|it| it.is_move && effect(key, it) > 0)
    }) {
        unranked.retain(|it| effect(key, it) == 0);
        keys.push(*key);
    }
    keys
}

/// Returns the measure with these keys, if it rises often enough in all runs.
fn fitted(keys: Vec<(Key, bool)>, counts_rounds: bool, runs: &[Vec<Step>]) -> Option<Measure> {
    let rises = |it: &Change| keys.iter().any(|key| effect(key, it) > 0);
    let stalls = |Step { changes, waits }: &Step| match counts_rounds {
        true => *waits && !changes.iter().any(rises),
        false => *waits && !changes.iter().filter(|it| it.is_move).all(rises),
    };
    let stretches = runs.iter().flat_map(|run| run.split(|step| !stalls(step)));
    let rounds = 1 + stretches.map(<[_]>::len).max().unwrap_or(0);
    let (pace, most_rounds) = if counts_rounds { (Pace::Within(rounds), MOST_ROUNDS) } else { (Pace::EachMove, 1) };
    // A measure that no run raises fits only because nothing happens.
    let is_raised = runs.iter().flatten().flat_map(|step| &step.changes).any(rises);
    let is_plausible = is_raised || (runs.is_empty() && !keys.is_empty());
    (is_plausible && rounds <= most_rounds).then_some(Measure { keys, pace })
}

/// Returns the measures that fit all sample runs, simplest first.
pub(super) fn measures(problem: &Problem, samples: &Samples) -> Result<Vec<Measure>, Stop> {
    let matters = |it: &&SampleStep| !it.is_idle && (it.waits || problem.arrival == Arrival::ForGood);
    let steps =
        samples.runs.iter().map(|run| run.steps.iter().filter(matters).map(|it| Step::new(problem, it)).collect());
    let runs: Vec<Vec<Step>> = steps.collect::<Result<_, _>>()?;
    let counts_rounds = problem.claim.setting.scheduler.is_lockstep() && problem.unit() != Unit::Moves;
    let fitted = |keys| fitted(keys, counts_rounds, &runs);
    let [own, of_rest] = keys(&problem.automaton);
    let by_halting = fitted(vec![(Key::Halted, true)]);
    let by_keys = fitted(chosen(&own, &runs)).or_else(|| fitted(chosen(&[own, of_rest].concat(), &runs)));
    // The invariant may admit configurations that are slower than any reachable one.
    let slower = by_halting.clone().and_then(|measure| match measure.pace {
        Pace::Within(rounds) => Some(Measure { pace: Pace::Within(rounds + 1), ..measure }),
        Pace::EachMove => None,
    });
    Ok(by_halting.into_iter().chain(by_keys).chain(slower).dedup().collect())
}
