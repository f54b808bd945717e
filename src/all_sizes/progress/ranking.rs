//! Why every run gets there: the whole configuration goes down in a strict order.
//!
//! A ranking is a list of components. Each step leaves some first components as they are, and lowers the next. They read
//! nothing but the configuration, so no run comes back to a configuration that it has left. A finite graph has finitely
//! many of those, so no run takes such steps for ever.

use crate::all_sizes::fact::Demand;
use crate::all_sizes::problem::{Problem, exists, forall, implies};
use crate::all_sizes::value::Value;
use crate::lang::model::{Comparison, Extreme, Formula, Moment, Number, Probe, Var};
use itertools::Itertools;

#[derive(Clone, PartialEq)]
pub(in crate::all_sizes) enum Component {
    /// The tuples of nodes that satisfy a formula. The set goes down if it loses some, and gains none.
    Set(Vec<Var>, Formula),
    /// The nodes `x` that satisfy a formula, as one set for each value of a key. Those sets are components in the order of
    /// their values, which begins at this end.
    Keyed(Formula, Value, Extreme),
    Number(Number),
}

/// The components come most significant first.
#[derive(Clone, PartialEq)]
pub(in crate::all_sizes) struct Ranking(pub Vec<Component>);

/// What a step does to a component.
struct Effect {
    is_same: Formula,
    /// It is the same, or goes down.
    stays: Formula,
}

impl Component {
    /// Returns a formula that reads all that the component does.
    fn as_formula(&self) -> Formula {
        match self {
            Component::Set(_, set) => set.clone(),
            Component::Keyed(set, key, _) => set.clone() & key.as_formula(),
            Component::Number(number) => number.as_formula(),
        }
    }

    fn effect(&self, problem: &mut Problem) -> Effect {
        let x = problem.nodes[0];
        match self {
            Component::Set(nodes, set) => {
                let next = problem.vocabulary.at(set, Moment::Stepped);
                let everywhere = |body| nodes.iter().rfold(body, |body, &node| forall(node, body));
                Effect {
                    is_same: everywhere(Formula::Iff(next.clone().into(), set.clone().into())),
                    stays: everywhere(implies(next, set.clone())),
                }
            }
            // The first set that changes gains no node, since each gain comes with a loss at an earlier value.
            Component::Keyed(set, key, end) => {
                let next_set = problem.vocabulary.at(set, Moment::Stepped);
                let next_key = problem.value_at(key, Moment::Stepped);
                let keeps_key = key.compare(Comparison::Equal, &next_key);
                let leaves = set.clone() & !(next_set.clone() & keeps_key.clone());
                let enters = next_set & !(set.clone() & keeps_key);
                let y = problem.fresh_node("y");
                let is_earlier = problem.value_about(key, y).compare(end.comparison(), &next_key);
                let is_outweighed = exists(y, problem.about(&leaves, y) & is_earlier);
                Effect {
                    is_same: forall(x, !leaves & !enters.clone()),
                    stays: forall(x, implies(enters, is_outweighed)),
                }
            }
            Component::Number(number) => {
                let next = problem.number_at(number, Moment::Stepped);
                let compared = |how| Formula::compare_numbers(how, next.clone(), number.clone());
                Effect { is_same: compared(Comparison::Equal), stays: compared(Comparison::LessEqual) }
            }
        }
    }

    /// Returns a number that falls whenever the component goes down, if there is one.
    pub fn number(&self) -> Option<Number> {
        match self {
            Component::Set(nodes, set) => Some(Number::count(nodes.clone(), set.clone())),
            Component::Keyed(..) => None,
            Component::Number(number) => Some(number.clone()),
        }
    }

    fn words(&self, problem: &Problem) -> String {
        let Component::Keyed(set, key, end) = self else {
            return self.number().iter().map(|number| problem.text(number)).collect();
        };
        let order = if *end == Extreme::Least { "least up" } else { "greatest down" };
        let (key, set) = (problem.value_text(key), problem.set_text(set));
        format!("for each value of `{key}`, from the {order}, the nodes with that value in {set}")
    }
}

impl Ranking {
    /// Returns what must follow from the invariant, or `None` if a component reads more than the configuration.
    pub(super) fn goals(&self, problem: &mut Problem) -> Option<Vec<Demand>> {
        if !self.0.iter().all(|component| problem.reads_only_the_configuration(&component.as_formula())) {
            return None;
        }
        let mut goals = Vec::new();
        let mut all_same = Formula::Const(true);
        for (component, place) in self.0.iter().zip(1..) {
            let Effect { is_same, stays } = component.effect(problem);
            let unless = if place > 1 { ", unless it lowers an earlier one" } else { "" };
            let words = format!("no step raises part {place} of the ranking{unless}");
            goals.push(problem.never_undone(&words, implies(all_same.clone(), stays)));
            all_same = all_same & is_same;
        }
        let some_move = exists(problem.nodes[0], problem.probed(Probe::Moves, Moment::NOW));
        goals.push(problem.meanwhile("each step changes the ranking", implies(some_move, !all_same)));
        goals.push(problem.goes_on());
        Some(goals)
    }

    pub(super) fn as_hint(&self, problem: &Problem) -> Option<String> {
        let written = |component: &Component| {
            let number = component.number()?;
            problem.vocabulary.statement(&number.as_formula()).condition().map(|_| problem.text(&number))
        };
        Some(self.0.iter().map(written).collect::<Option<Vec<_>>>()?.join(", "))
    }

    pub(super) fn words(&self, problem: &Problem) -> String {
        let what = match (self.as_hint(problem), &self.0[..]) {
            (Some(_), _) => "the ranking".into(),
            (None, [only]) => format!("this: {}", only.words(problem)),
            (None, all) => {
                format!("the first of these that it changes: {}", all.iter().map(|it| it.words(problem)).join("; "))
            }
        };
        format!("some node is enabled, and each step lowers {what}")
    }
}
