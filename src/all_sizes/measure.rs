//! Why every run gets there: a measure on each node that never falls, and keeps rising somewhere.
//!
//! A measure is a list of keys, ordered as words are. They read the node's own variables, and whether it is enabled. In a
//! finite graph those have finitely many values, so the measure can rise only so often. In lockstep it is enough that some
//! node's measure rises within a fixed number of rounds. Under a scheduler some node must be enabled, and each that moves
//! must raise its measure. Keys are chosen greedily from sample runs.

use super::problem::{Problem, exists, forall, implies};
use super::samples::{Change, Samples};
use crate::lang::model::{
    Arithmetic, Assertion, Automaton, Binding, Comparison, ExprKind, Field, Fixed, Formula, Moment, Number, Probe,
    Scheduler, Type,
};
use crate::support::counted;
use itertools::{Itertools, iproduct};

const MOST_ROUNDS: usize = 4;

/// The index of a bool or enum variable, and the index of one of its values.
type State = (usize, usize);

#[derive(Clone, Copy, PartialEq)]
enum Key {
    Halted,
    Has(State),
    /// A register holds its own node.
    IsHome(usize),
    /// The value of an integer or a register.
    Value(usize),
    /// The node is not enabled. A neighbor's move can change that.
    Rests(Option<State>),
}

#[derive(Clone, PartialEq)]
pub(super) struct Measure {
    /// The keys come most significant first. The flag says whether progress raises a key or lowers it.
    keys: Vec<(Key, bool)>,
    /// In lockstep, some node's measure rises within so many rounds.
    rounds: usize,
}

/// Returns 1 if a change is progress in a key, -1 if it is the opposite, and 0 if the key stays as it is.
fn effect(&(key, rises): &(Key, bool), Change { node, rows, enabled, halts }: &Change) -> i64 {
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
fn chosen(candidates: &[(Key, bool)], samples: &Samples) -> Vec<(Key, bool)> {
    let mut unranked = samples.changes().collect_vec();
    let mut keys = Vec::new();
    while let Some(key) = candidates.iter().find(|key| {
        unranked.iter().all(|it| effect(key, it) >= 0) && unranked.iter().any(|it| it.is_move() && effect(key, it) > 0)
    }) {
        unranked.retain(|it| effect(key, it) == 0);
        keys.push(*key);
    }
    keys
}

impl Measure {
    /// Returns the measures that fit all sample runs, simplest first.
    pub fn guesses(problem: &Problem, samples: &Samples) -> Vec<Measure> {
        let is_lockstep = problem.claim.setting.scheduler.is_lockstep();
        let fitted = |keys: Vec<(Key, bool)>| {
            let rises = |it: &Change| keys.iter().any(|key| effect(key, it) > 0);
            let stalls = |step: &Vec<Change>| match is_lockstep {
                true => !step.iter().any(rises),
                false => !step.iter().filter(|it| it.is_move()).all(rises),
            };
            let stretches = samples.runs.iter().flat_map(|run| run.steps.split(|step| !stalls(step)));
            let rounds = 1 + stretches.map(<[_]>::len).max().unwrap_or(0);
            let most_rounds = if is_lockstep { MOST_ROUNDS } else { 1 };
            // A measure that no run raises fits only because nothing happens.
            let is_raised = samples.changes().any(rises);
            let is_plausible = is_raised || (samples.runs.is_empty() && !keys.is_empty());
            (is_plausible && rounds <= most_rounds).then_some(Measure { keys, rounds })
        };
        let [own, of_rest] = keys(&problem.automaton);
        let by_halting = fitted(vec![(Key::Halted, true)]);
        let by_keys = fitted(chosen(&own, samples)).or_else(|| fitted(chosen(&[own, of_rest].concat(), samples)));
        // The invariant may admit configurations that are slower than any reachable one.
        let slower = by_halting.clone().filter(|_| is_lockstep).map(|it| Measure { rounds: it.rounds + 1, ..it });
        by_halting.into_iter().chain(by_keys).chain(slower).dedup().collect()
    }

    /// Returns what must follow from the invariant. `waits` says that a run has not yet halted or stabilized.
    pub fn goals(&self, problem: &mut Problem, waits: &Formula) -> Vec<(String, Formula)> {
        let x = problem.nodes[0];
        let meanwhile = match problem.claim.assertion {
            Assertion::Temporal(..) => "while the formula is false",
            _ => "while some node runs",
        };
        let mut goals = Vec::new();
        match problem.claim.setting.scheduler {
            Scheduler::Synchronous => {
                let stays = self.rises(problem, Moment::After(1), true);
                let rises = self.rises(problem, Moment::After(self.rounds), false);
                goals.push(("no node's measure falls".into(), forall(x, stays)));
                goals.push((
                    format!("some node makes progress within {}", counted(self.rounds, "round")),
                    exists(x, rises),
                ));
            }
            Scheduler::Central | Scheduler::LocallyCentral | Scheduler::Distributed => {
                let [stays, rises] = [true, false].map(|or_stays| self.rises(problem, Moment::Stepped, or_stays));
                goals.push(("no node's measure falls".into(), forall(x, stays)));
                goals.push(("each move raises its node's measure".into(), forall(x, implies(moves(problem), rises))));
                let is_enabled = problem.probed(Probe::Written(Binding::Enabled), Moment::NOW);
                goals.push(("some node is enabled".into(), exists(x, is_enabled)));
            }
        }
        let waiting = |(words, goal): (String, _)| (format!("{meanwhile}, {words}"), implies(waits.clone(), goal));
        goals.into_iter().map(waiting).collect()
    }

    /// Says that the measure of `x` is greater at a later moment or, with `or_stays`, that it is no less.
    fn rises(&self, problem: &mut Problem, later: Moment, or_stays: bool) -> Formula {
        self.keys.iter().rfold(Formula::Const(or_stays), |rest, &(key, rises)| {
            let moments = if rises { [Moment::NOW, later] } else { [later, Moment::NOW] };
            let [low, high] = match key {
                Key::Value(index) => {
                    let [less, same] =
                        [Comparison::Less, Comparison::Equal].map(|how| compared(problem, index, how, moments));
                    return less | (same & rest);
                }
                Key::IsHome(index) => moments.map(|moment| {
                    let x = problem.nodes[0];
                    let own = Probe::Written(Binding::Variable(index));
                    Formula::Compare(Comparison::Equal, problem.vocabulary.read(own, moment).at(x), x.into())
                }),
                Key::Has(state) => moments.map(|moment| has(problem, state, moment)),
                Key::Halted => moments.map(|moment| problem.probed(Probe::Halted, moment)),
                Key::Rests(state) => moments.map(|moment| {
                    let rests = !problem.probed(Probe::Written(Binding::Enabled), moment);
                    rests & state.map_or(Formula::Const(true), |state| has(problem, state, moment))
                }),
            };
            (!low.clone() & high.clone()) | (Formula::Iff(low.into(), high.into()) & rest)
        })
    }

    /// Returns a number of steps within which every run halts or stabilizes, if the goals are proved.
    pub fn bound(&self, automaton: &Automaton) -> Number {
        let n = || Number::Fixed(Fixed::size(Default::default()));
        let values = |index: usize| match &automaton.variables[index].ty {
            Type::Bool => Number::integer(2),
            Type::Enum(names) => Number::integer(names.len() as i64),
            Type::Identifier => n(),
            Type::Range(range) => {
                let [low, high] = (*range.0).clone().map(Number::Fixed);
                apply(apply(high, Arithmetic::Subtract, low), Arithmetic::Add, Number::integer(1))
            }
        };
        // Whether a node has halted depends on its state and its label, and no label changes.
        let halting = automaton.halt.subexpressions().filter_map(|part| match part.kind() {
            ExprKind::Read(_, Field::Variable(index)) => Some(*index),
            _ => None,
        });
        let halting = halting.collect_vec();
        let read = |(key, _): &(Key, bool)| match *key {
            Key::Halted => halting.clone(),
            Key::Rests(None) => Vec::new(),
            Key::Has((index, _)) | Key::Rests(Some((index, _))) | Key::IsHome(index) | Key::Value(index) => vec![index],
        };
        let of_rest = 1 + i64::from(self.keys.iter().any(|(key, _)| matches!(key, Key::Rests(_))));
        let times = |a, b| apply(a, Arithmetic::Multiply, b);
        let levels = match self.keys[..] {
            [(Key::Halted | Key::Has(_) | Key::IsHome(_) | Key::Rests(_), _)] => Number::integer(2),
            _ => self.keys.iter().flat_map(read).unique().map(values).fold(Number::integer(of_rest), times),
        };
        let rises = apply(levels, Arithmetic::Subtract, Number::integer(1));
        times(times(Number::integer(self.rounds as i64), rises), n())
    }

    /// Describes the argument to a reader.
    pub fn words(&self, problem: &Problem) -> String {
        let name = |index: usize| &problem.automaton.variables[index].name;
        let state = |(index, value): State| match &problem.automaton.variables[index].ty {
            Type::Enum(names) => format!("`{} = {}`", name(index), names[value]),
            _ => format!("`{}{}`", if value == 1 { "" } else { "not " }, name(index)),
        };
        let key = |&(key, rises): &(Key, bool)| match key {
            Key::Halted => "halts".into(),
            Key::Has(own) => format!("makes {} {rises}", state(own)),
            Key::IsHome(index) => format!("points `{}` {} itself", name(index), if rises { "at" } else { "away from" }),
            Key::Value(index) => format!("{} `{}`", if rises { "raises" } else { "lowers" }, name(index)),
            Key::Rests(None) => "comes to rest".into(),
            Key::Rests(Some(own)) => format!("comes to rest with {}", state(own)),
        };
        let order = if self.keys.len() > 1 { ", and only an earlier one of these undoes a later one" } else { "" };
        let keys = self.keys.iter().map(key).join(" or ");
        match problem.claim.setting.scheduler {
            Scheduler::Synchronous => format!("within {}, some node {keys}{order}", counted(self.rounds, "round")),
            Scheduler::Central | Scheduler::LocallyCentral | Scheduler::Distributed => {
                format!("some node is enabled, and each that moves {keys}{order}")
            }
        }
    }

    pub fn rounds(&self) -> usize {
        self.rounds
    }
}

fn has(problem: &mut Problem, (index, value): State, moment: Moment) -> Formula {
    let x = problem.nodes[0].into();
    let var = problem.vocabulary.read(Probe::Written(Binding::Variable(index)), moment);
    match &problem.automaton.variables[index].ty {
        Type::Enum(names) => {
            Formula::compare_numbers(Comparison::Equal, Number::Read(x, var), Number::value(names, value))
        }
        _ if value == 1 => Formula::Member(x, var),
        _ => !Formula::Member(x, var),
    }
}

/// Compares a variable of `x` at one moment with itself at another. A bool or an enum is compared only for equality.
fn compared(problem: &mut Problem, index: usize, how: Comparison, moments: [Moment; 2]) -> Formula {
    let x = problem.nodes[0];
    let [a, b] = moments.map(|moment| problem.vocabulary.read(Probe::Written(Binding::Variable(index)), moment));
    match problem.automaton.variables[index].ty {
        Type::Identifier => Formula::Compare(how, a.at(x), b.at(x)),
        Type::Bool => Formula::Iff(Formula::Member(x.into(), a).into(), Formula::Member(x.into(), b).into()),
        _ => Formula::compare_numbers(how, Number::Read(x.into(), a), Number::Read(x.into(), b)),
    }
}

/// Says that the step changes `x`. Each step changes some node, since no node faults.
fn moves(problem: &mut Problem) -> Formula {
    let automaton = problem.automaton.clone();
    let stays = |(index, _)| compared(problem, index, Comparison::Equal, [Moment::NOW, Moment::Stepped]);
    !automaton.select(|variable| !variable.inner).map(stays).fold(Formula::Const(true), |all, one| all & one)
}

/// Builds a calculation, and simplifies it as a person would.
fn apply(a: Number, operator: Arithmetic, b: Number) -> Number {
    let value = a.constant().zip(b.constant()).and_then(|(a, b)| match operator {
        Arithmetic::Add => a.checked_add(b),
        Arithmetic::Subtract => a.checked_sub(b),
        _ => a.checked_mul(b),
    });
    match (a.constant(), operator, b.constant()) {
        (_, Arithmetic::Subtract, _)
            if let Number::Arithmetic(Arithmetic::Add, rest, added) = &a
                && **added == b =>
        {
            (**rest).clone()
        }
        _ if let Some(value) = value => Number::integer(value),
        (Some(1), Arithmetic::Multiply, _) => b,
        (_, Arithmetic::Subtract, Some(0)) => a,
        _ => Number::Arithmetic(operator, a.into(), b.into()),
    }
}
