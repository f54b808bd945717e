//! Why every run gets there: a measure on each node's own variables that never falls, and keeps rising somewhere.
//!
//! A measure is a list of keys, ordered as words are. A finite graph gives a node finitely many rows, so its measure can
//! rise only so often. In lockstep it is enough that some node's measure rises within a fixed number of rounds. Under a
//! scheduler each move must raise it, and some node must be able to move. Keys are chosen greedily from sample runs.

use super::problem::{Problem, exists, forall, implies};
use super::samples::{Move, Samples};
use crate::lang::model::{
    Arithmetic, Assertion, Automaton, Binding, Comparison, ExprKind, Field, Fixed, Formula, Moment, Number, Probe,
    Scheduler, Type,
};
use itertools::{Itertools, iproduct};

const MOST_ROUNDS: usize = 4;

#[derive(Clone, Copy, PartialEq)]
enum Key {
    Halted,
    /// A bool or an enum has the value with this index.
    Has(usize, usize),
    /// A register holds its own node.
    IsHome(usize),
    /// An integer or a register.
    Value(usize),
}

#[derive(Clone, PartialEq)]
pub(super) struct Measure {
    /// With whether greater is better.
    keys: Vec<(Key, bool)>,
    rounds: usize,
}

/// Whether a move raises a key or lowers it.
fn change(&(key, rises): &(Key, bool), Move { node, rows, halts }: &Move) -> i64 {
    let [before, after] = [0, 1].map(|moment| match key {
        Key::Halted => i64::from(*halts && moment == 1),
        Key::Has(variable, value) => i64::from(rows[moment][variable] == value as i64),
        Key::IsHome(variable) => i64::from(rows[moment][variable] == *node as i64),
        Key::Value(variable) => rows[moment][variable],
    });
    if rises { after.cmp(&before) as i64 } else { before.cmp(&after) as i64 }
}

fn keys(automaton: &Automaton) -> Vec<(Key, bool)> {
    let (mut tests, mut values) = (vec![Key::Halted], Vec::new());
    for (index, variable) in automaton.select(|variable| !variable.inner) {
        match &variable.ty {
            Type::Bool => tests.push(Key::Has(index, 1)),
            Type::Enum(names) => tests.extend((0..names.len()).map(|value| Key::Has(index, value))),
            Type::Range(_) => values.insert(0, Key::Value(index)),
            Type::Identifier => values.extend([Key::Value(index), Key::IsHome(index)]),
        }
    }
    iproduct!([tests, values].concat(), [true, false]).collect()
}

impl Measure {
    /// Those that fit all sample runs, simplest first.
    pub fn guesses(problem: &Problem, samples: &Samples) -> Vec<Measure> {
        let mut unranked = samples.runs.iter().flat_map(|run| run.steps.iter().flatten()).collect_vec();
        let (all, mut chosen) = (keys(&problem.automaton), Vec::new());
        while let Some(key) = all
            .iter()
            .find(|key| unranked.iter().all(|it| change(key, it) >= 0) && unranked.iter().any(|it| change(key, it) > 0))
        {
            unranked.retain(|it| change(key, it) == 0);
            chosen.push(*key);
        }
        let is_lockstep = problem.claim.setting.scheduler == Scheduler::Synchronous;
        let fitted = |keys: Vec<(Key, bool)>| {
            let rises = |it: &Move| keys.iter().any(|key| change(key, it) > 0);
            let stalls = |step: &Vec<Move>| if is_lockstep { !step.iter().any(rises) } else { !step.iter().all(rises) };
            let stretches = samples.runs.iter().flat_map(|run| run.steps.split(|step| !stalls(step)));
            let rounds = 1 + stretches.map(<[_]>::len).max().unwrap_or(0);
            (rounds <= if is_lockstep { MOST_ROUNDS } else { 1 }).then_some(Measure { keys, rounds })
        };
        let by_halting = fitted(vec![(Key::Halted, true)]);
        // The invariant may admit configurations that are slower than any reachable one.
        let slower = by_halting.clone().filter(|_| is_lockstep).map(|it| Measure { rounds: it.rounds + 1, ..it });
        by_halting.into_iter().chain(fitted(chosen)).chain(slower).dedup().collect()
    }

    /// What must follow from the invariant, given what says that a run is not there yet.
    pub fn goals(&self, problem: &mut Problem, waits: &Formula) -> Vec<(String, Formula)> {
        let x = problem.nodes[0];
        let meanwhile = match problem.claim.assertion {
            Assertion::Temporal(..) => "while the formula is false",
            _ => "while some node runs",
        };
        let is_enabled = problem.probed(Probe::Written(Binding::Enabled), Moment::NOW);
        let goals = match problem.claim.setting.scheduler {
            Scheduler::Synchronous => [
                ("no node's measure falls".into(), forall(x, self.rises(problem, 1, true))),
                (
                    format!("some node makes progress within {}", rounds(self.rounds)),
                    exists(x, self.rises(problem, self.rounds, false)),
                ),
            ],
            _ => [
                (
                    "each move raises its node's measure".into(),
                    forall(x, implies(is_enabled.clone(), self.rises(problem, 1, false))),
                ),
                ("some node is enabled".into(), exists(x, is_enabled)),
            ],
        };
        goals.map(|(words, goal): (String, _)| (format!("{meanwhile}, {words}"), implies(waits.clone(), goal))).into()
    }

    /// Whether the measure of `x` is greater after some rounds.
    fn rises(&self, problem: &mut Problem, rounds: usize, or_stays: bool) -> Formula {
        let (x, later) = (problem.nodes[0], Moment::After(rounds));
        self.keys.iter().rfold(Formula::Const(or_stays), |rest, &(key, rises)| {
            let moments = if rises { [Moment::NOW, later] } else { [later, Moment::NOW] };
            let mut read =
                |index| moments.map(|moment| problem.vocabulary.read(Probe::Written(Binding::Variable(index)), moment));
            let ty = |index: usize| &problem.automaton.variables[index].ty;
            let tests = match key {
                Key::Value(index) => {
                    let [low, high] = read(index);
                    let compared = |how| match ty(index) {
                        Type::Identifier => Formula::Compare(how, low.at(x), high.at(x)),
                        _ => Formula::compare_numbers(how, Number::Read(x.into(), low), Number::Read(x.into(), high)),
                    };
                    return compared(Comparison::Less) | (compared(Comparison::Equal) & rest);
                }
                Key::IsHome(index) => read(index).map(|var| Formula::Compare(Comparison::Equal, var.at(x), x.into())),
                Key::Has(index, value) => read(index).map(|var| match ty(index) {
                    Type::Enum(names) => Formula::compare_numbers(
                        Comparison::Equal,
                        Number::Read(x.into(), var),
                        Number::value(names, value),
                    ),
                    _ => Formula::Member(x.into(), var),
                }),
                Key::Halted => moments.map(|moment| problem.probed(Probe::Halted, moment)),
            };
            let [low, high] = tests;
            (!low.clone() & high.clone()) | (Formula::Iff(low.into(), high.into()) & rest)
        })
    }

    /// No run takes more steps than this to get there.
    pub fn bound(&self, automaton: &Automaton) -> Number {
        let apply = |a: Number, operator, b: Number| Number::Arithmetic(operator, a.into(), b.into());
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
            Key::Has(index, _) | Key::IsHome(index) | Key::Value(index) => vec![index],
        };
        let rows = match self.keys[..] {
            [(Key::Halted, _)] => Number::integer(2),
            _ => self
                .keys
                .iter()
                .flat_map(read)
                .unique()
                .map(values)
                .fold(Number::integer(1), |a, b| apply(a, Arithmetic::Multiply, b)),
        };
        let rises = apply(apply(rows, Arithmetic::Subtract, Number::integer(1)), Arithmetic::Multiply, n());
        apply(Number::integer(self.rounds as i64), Arithmetic::Multiply, rises)
    }

    /// The argument, for people.
    pub fn words(&self, problem: &Problem) -> String {
        let variable = |index: usize| &problem.automaton.variables[index];
        let key = |&(key, rises): &(Key, bool)| match key {
            Key::Halted => "halts".into(),
            Key::Has(index, value) => match &variable(index).ty {
                Type::Enum(names) => {
                    format!("{} `{} = {}`", if rises { "enters" } else { "leaves" }, variable(index).name, names[value])
                }
                _ => format!("{} `{}`", if rises { "sets" } else { "clears" }, variable(index).name),
            },
            Key::IsHome(index) => {
                format!("points `{}` {} itself", variable(index).name, if rises { "at" } else { "away from" })
            }
            Key::Value(index) => format!("{} `{}`", if rises { "raises" } else { "lowers" }, variable(index).name),
        };
        let order = if self.keys.len() > 1 { ", and only an earlier one of these undoes a later one" } else { "" };
        let keys = self.keys.iter().map(key).join(" or ");
        match problem.claim.setting.scheduler {
            Scheduler::Synchronous => format!("within {}, some node {keys}{order}", rounds(self.rounds)),
            _ => format!("some node is enabled, and each that moves {keys}{order}"),
        }
    }

    pub fn rounds(&self) -> usize {
        self.rounds
    }
}

pub(super) fn rounds(count: usize) -> String {
    if count == 1 { "1 round".into() } else { format!("{count} rounds") }
}
