//! Why every run gets there: a measure on each node that never falls, and keeps rising somewhere.
//!
//! A measure is a list of keys, ordered as words are. They read the node's own variables, and whether it is enabled. In a
//! finite graph those have finitely many values, so the measure can rise only so often. In lockstep it is enough that some
//! node's measure rises within a fixed number of rounds. Otherwise some node must be enabled, and each that moves must
//! raise its measure.

use super::{Component, Ranking};
use crate::all_sizes::fact::Demand;
use crate::all_sizes::problem::{Problem, exists, forall, implies};
use crate::lang::model::{
    Arithmetic, Automaton, Binding, Comparison, ExprKind, Field, Formula, Moment, Number, Probe, Type, Unit,
};
use crate::support::counted;
use itertools::Itertools;

/// An integer with more values than this is not written out as one count for each.
const MOST_LISTED_VALUES: i64 = 8;

/// The index of a bool or enum variable, and the index of one of its values.
pub(in crate::all_sizes) type State = (usize, usize);

#[derive(Clone, Copy, PartialEq)]
pub(in crate::all_sizes) enum Key {
    Halted,
    Has(State),
    /// A register holds its own node.
    IsHome(usize),
    /// The value of an integer or a register.
    Value(usize),
    /// The node is not enabled. A neighbor's move can change that.
    Rests(Option<State>),
}

/// How often a measure must rise.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::all_sizes) enum Pace {
    /// In lockstep, some node's measure rises within so many rounds.
    Within(usize),
    EachMove,
}

#[derive(Clone, PartialEq)]
pub(in crate::all_sizes) struct Measure {
    /// The keys come most significant first. The flag says whether progress raises a key or lowers it.
    pub keys: Vec<(Key, bool)>,
    pub pace: Pace,
}

impl Key {
    /// Says that a yes-or-no key is true of `x`. Returns the variable instead for a key that is a value.
    fn test(self, problem: &mut Problem, moment: Moment) -> Result<Formula, usize> {
        Ok(match self {
            Key::Value(index) => return Err(index),
            Key::IsHome(index) => {
                let x = problem.nodes[0];
                let own = problem.vocabulary.read(Probe::Written(Binding::Variable(index)), moment);
                Formula::Compare(Comparison::Equal, own.at(x), x.into())
            }
            Key::Has(state) => has(problem, state, moment),
            Key::Halted => problem.probed(Probe::Halted, moment),
            Key::Rests(state) => {
                let rests = !problem.probed(Probe::Written(Binding::Enabled), moment);
                rests & state.map_or(Formula::Const(true), |state| has(problem, state, moment))
            }
        })
    }
}

impl Measure {
    /// Returns what must follow from the invariant, or `None` if the scheduler does not keep this pace.
    pub(super) fn goals(&self, problem: &mut Problem) -> Option<Vec<Demand>> {
        let x = problem.nodes[0];
        let stays = self.rises(problem, Moment::Stepped, true);
        let mut goals = vec![problem.never_undone("no node's measure falls", forall(x, stays))];
        match self.pace {
            Pace::Within(_) if !problem.claim.setting.scheduler.is_lockstep() => return None,
            Pace::Within(rounds) => {
                let rises = self.rises(problem, Moment::After(rounds), false);
                let words = format!("some node makes progress within {}", counted(rounds, "round"));
                goals.push(problem.meanwhile(&words, exists(x, rises)));
            }
            Pace::EachMove => {
                let moves = problem.probed(Probe::Moves, Moment::NOW);
                let rises = self.rises(problem, Moment::Stepped, false);
                goals.push(problem.meanwhile("each move raises its node's measure", forall(x, implies(moves, rises))));
                goals.push(problem.goes_on());
            }
        }
        Some(goals)
    }

    /// Says that the measure of `x` is greater at a later moment or, with `or_stays`, that it is no less.
    fn rises(&self, problem: &mut Problem, later: Moment, or_stays: bool) -> Formula {
        self.keys.iter().rfold(Formula::Const(or_stays), |rest, &(key, rises)| {
            let moments = if rises { [Moment::NOW, later] } else { [later, Moment::NOW] };
            match moments.map(|moment| key.test(problem, moment)) {
                [Ok(low), Ok(high)] => (!low.clone() & high.clone()) | (Formula::Iff(low.into(), high.into()) & rest),
                [Err(index), _] | [_, Err(index)] => {
                    let [low, high] =
                        moments.map(|moment| problem.value_of(Probe::Written(Binding::Variable(index)), moment));
                    low.compare(Comparison::Less, &high) | (low.compare(Comparison::Equal, &high) & rest)
                }
            }
        })
    }

    /// Returns the time within which every run arrives, if the goals are proved. A run has no more rounds than steps, and
    /// no more steps than moves.
    pub(super) fn time(&self, problem: &Problem) -> Option<Number> {
        let rounds = match self.pace {
            Pace::Within(_) if problem.unit() == Unit::Moves => return None,
            Pace::Within(rounds) => rounds,
            Pace::EachMove => 1,
        };
        let rises = apply(self.levels(&problem.automaton), Arithmetic::Subtract, Number::integer(1));
        Some(times(times(Number::integer(rounds as i64), rises), Number::size()))
    }

    /// Returns how many values the measure of a node can have, at most.
    fn levels(&self, automaton: &Automaton) -> Number {
        let values = |index: usize| match &automaton.variables[index].ty {
            Type::Bool => Number::integer(2),
            Type::Enum(names) => Number::integer(names.len() as i64),
            Type::Identifier => Number::size(),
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
        match self.keys[..] {
            [(Key::Halted | Key::Has(_) | Key::IsHome(_) | Key::Rests(_), _)] => Number::integer(2),
            _ => self.keys.iter().flat_map(read).unique().map(values).fold(Number::integer(of_rest), times),
        }
    }

    /// Returns sets whose sizes each step lowers, if each step raises the measure and formulas can list the keys' values.
    pub(super) fn as_ranking(&self, problem: &mut Problem) -> Option<Ranking> {
        let [x, y, _] = problem.nodes;
        let automaton = problem.automaton.clone();
        let mut sets = Vec::new();
        for &(key, rises) in &self.keys {
            let test = match key {
                Key::Halted => Ok(problem.vocabulary.test(&automaton.halt, [x, y])?),
                _ => key.test(problem, Moment::NOW),
            };
            let short_of = if rises { Comparison::Less } else { Comparison::Greater };
            match test.map_err(|index| (&automaton.variables[index].ty, problem.vocabulary.variable(index))) {
                Ok(test) => sets.push(Component::Set(vec![x], if rises { test.negated() } else { test })),
                Err((Type::Range(range), var)) => {
                    let (low, high) = range.0[0].integer().zip(range.0[1].integer())?;
                    let values = (high.saturating_sub(low) < MOST_LISTED_VALUES).then_some(low..high)?;
                    for value in values.map(|value| Number::integer(value + i64::from(rises))) {
                        let set = Formula::compare_numbers(short_of, Number::Read(x.into(), var), value);
                        sets.push(Component::Set(vec![x], set));
                    }
                }
                Err((_, var)) => sets.push(Component::Set(vec![x, y], Formula::Compare(short_of, var.at(x), y.into()))),
            }
        }
        (matches!(self.pace, Pace::EachMove | Pace::Within(1)) && !sets.is_empty()).then_some(Ranking(sets))
    }

    /// Describes the argument to a reader.
    pub(super) fn words(&self, problem: &Problem) -> String {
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
            Key::Rests(Some(own)) => format!("comes to rest where {} holds", state(own)),
        };
        let order = if self.keys.len() > 1 { ", and only an earlier one of these undoes a later one" } else { "" };
        let keys = self.keys.iter().map(key).join(" or ");
        match self.pace {
            Pace::Within(rounds) => format!("within {}, some node {keys}{order}", counted(rounds, "round")),
            Pace::EachMove => format!("some node is enabled, and each that moves {keys}{order}"),
        }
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

fn times(a: Number, b: Number) -> Number {
    apply(a, Arithmetic::Multiply, b)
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
