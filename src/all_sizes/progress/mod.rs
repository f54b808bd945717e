//! The reasons why every run arrives, and within which time.
//!
//! Each reason has goals that must be true of every reachable configuration. They speak of the steps from a configuration
//! that *waits*: one that has not arrived.

mod measure;
mod ranking;

pub(super) use measure::{Key, Measure, Pace, State};
pub(super) use ranking::{Component, Ranking};

use super::fact::Demand;
use super::problem::{Arrival, Problem, exists, implies};
use super::proof::{ObligationKind, Sequent};
use crate::lang::model::{Arithmetic, Assertion, Binding, Comparison, Extreme, Formula, Moment, Number, Probe, Unit};

#[derive(Clone, PartialEq)]
pub(super) enum Progress {
    /// No start waits.
    AtStart,
    Measure(Measure),
    Ranking(Ranking),
    /// Each step lowers a number by its cost or more, and the number is at least that far above a floor. So all steps
    /// together cost at most the first number less the floor. A step costs 1, or as many as move if moves are counted.
    Potential(Number, i64),
    /// While a run waits, some node's clock is below a number of the input. So it waits for no more rounds than that.
    /// If a round need not end, a second reason must rule out that a run waits for ever within one.
    Clock(Number, Option<Box<Progress>>),
}

/// What a reason leaves to be shown.
#[derive(Default)]
pub(super) struct Demands {
    /// These must follow from the invariant.
    pub throughout: Vec<Demand>,
    pub of_starts: Vec<Sequent>,
}

impl Progress {
    /// Returns what must be shown, or `None` if this reason cannot give what the claim asks for.
    pub fn demands(&self, problem: &mut Problem) -> Option<Demands> {
        let mut demands = self.demands_of_arrival(problem)?;
        if problem.bound.is_some() {
            demands.of_starts.extend(problem.within_bound(self.time(problem)?));
        }
        Some(demands)
    }

    /// Does the same for the claim without its bound.
    pub fn demands_of_arrival(&self, problem: &mut Problem) -> Option<Demands> {
        let throughout = match self {
            Progress::AtStart => {
                let goal = problem.fact(&self.words(problem), &!problem.waits.clone());
                let of_starts = vec![problem.of_starts(ObligationKind::Arrival, goal)];
                return (problem.arrival == Arrival::Once).then_some(Demands { throughout: Vec::new(), of_starts });
            }
            Progress::Measure(measure) => measure.goals(problem)?,
            Progress::Ranking(ranking) => ranking.goals(problem)?,
            Progress::Potential(number, floor) => potential_goals(problem, number, *floor)?,
            Progress::Clock(deadline, within_a_round) => {
                let mut demands = match within_a_round {
                    Some(other) => other.demands_of_arrival(problem)?,
                    None => problem.rounds_end().then(Demands::default)?,
                };
                demands.throughout.push(clock_goal(problem, deadline)?);
                return Some(demands);
            }
        };
        Some(Demands { throughout, of_starts: Vec::new() })
    }

    /// Returns a number of the start within which its runs arrive, in the unit of the claim's bound.
    pub fn time(&self, problem: &Problem) -> Option<Number> {
        let not_negative = |number| Number::extreme_of(Extreme::Greatest, number, Number::integer(0));
        match self {
            Progress::AtStart => Some(Number::integer(0)),
            Progress::Measure(measure) => measure.time(problem),
            Progress::Ranking(_) => None,
            Progress::Potential(number, floor) => Some(not_negative(minus(number, Number::integer(*floor)))),
            Progress::Clock(deadline, _) => problem.counts_rounds().then(|| not_negative(deadline.clone())),
        }
    }

    /// Describes the reason to a reader.
    pub fn words(&self, problem: &Problem) -> String {
        match self {
            Progress::AtStart => match problem.claim.assertion {
                Assertion::Temporal(..) => "the formula holds from the start".into(),
                _ => "all nodes have halted at the start".into(),
            },
            Progress::Measure(measure) => measure.words(problem),
            Progress::Ranking(ranking) => ranking.words(problem),
            Progress::Potential(_, floor) => {
                let cost = if problem.unit() == Unit::Moves { "move" } else { "step" };
                format!(
                    "some node is enabled, and each {cost} lowers the ranking, which is above {floor} until the run arrives"
                )
            }
            Progress::Clock(deadline, within_a_round) => {
                let own = format!("the clock shows that no run waits beyond `{}` rounds", problem.text(deadline));
                within_a_round.iter().fold(own, |own, other| format!("{own}; {}", other.words(problem)))
            }
        }
    }

    /// Returns a ranking that each step lowers for this reason, if there is one.
    pub fn as_ranking(&self, problem: &mut Problem) -> Option<Ranking> {
        match self {
            Progress::AtStart => None,
            Progress::Measure(measure) => measure.as_ranking(problem),
            Progress::Ranking(ranking) => Some(ranking.clone()),
            Progress::Potential(number, _) => Some(Ranking(vec![Component::Number(number.clone())])),
            Progress::Clock(_, within_a_round) => within_a_round.as_ref()?.as_ranking(problem),
        }
    }

    /// Returns numbers that a user can write after `by`, if the language can say this reason so.
    pub fn as_hint(&self, problem: &mut Problem) -> Option<String> {
        self.as_ranking(problem)?.as_hint(problem)
    }
}

fn minus(number: &Number, less: Number) -> Number {
    Number::Arithmetic(Arithmetic::Subtract, number.clone().into(), less.into())
}

fn potential_goals(problem: &mut Problem, number: &Number, floor: i64) -> Option<Vec<Demand>> {
    if problem.arrival != Arrival::Once || !problem.reads_only_the_configuration(&number.as_formula()) {
        return None;
    }
    let x = problem.nodes[0];
    let moves = problem.probed(Probe::Moves, Moment::NOW);
    let cost = if problem.unit() == Unit::Moves { Number::count(vec![x], moves.clone()) } else { Number::integer(1) };
    let at_most = |a: &Number, b| Formula::compare_numbers(Comparison::LessEqual, a.clone(), b);
    let is_paid = at_most(&cost, minus(number, problem.number_at(number, Moment::Stepped)));
    let is_affordable = at_most(&cost, minus(number, Number::integer(floor)));
    let some_move = exists(x, moves);
    let margin = if problem.unit() == Unit::Moves { "the number of movers" } else { "1" };
    Some(vec![
        problem.meanwhile(
            &format!("each step lowers the ranking by {margin} or more"),
            implies(some_move.clone(), is_paid),
        ),
        problem
            .meanwhile(&format!("the ranking exceeds {floor} by {margin} or more"), implies(some_move, is_affordable)),
        problem.goes_on(),
    ])
}

fn clock_goal(problem: &mut Problem, deadline: &Number) -> Option<Demand> {
    let is_of_input = |(probe, _): &(Probe, Moment)| matches!(probe, Probe::Written(Binding::Input(_)));
    if !problem.vocabulary.statement(&deadline.as_formula()).probes.iter().all(is_of_input) {
        return None;
    }
    let x = problem.nodes[0];
    let clock = Number::Read(x.into(), problem.vocabulary.read(Probe::Clock, Moment::NOW));
    let is_early = Formula::compare_numbers(Comparison::Less, clock, deadline.clone());
    let words = format!("some node has had fewer than {} rounds", problem.text(deadline));
    Some(problem.meanwhile(&words, exists(x, is_early)))
}

impl Problem<'_> {
    /// Whether every round ends, in the runs that the claim is about.
    pub fn rounds_end(&self) -> bool {
        self.claim.setting.is_fair || self.claim.setting.scheduler.is_lockstep()
    }

    /// Whether the claim has a bound that counts rounds.
    pub fn counts_rounds(&self) -> bool {
        self.bound.is_some() && self.unit() == self.claim.setting.scheduler.plainest(Unit::Rounds)
    }

    /// Whether a formula has the same value whenever a run is in the same configuration.
    fn reads_only_the_configuration(&self, formula: &Formula) -> bool {
        let probes = self.vocabulary.opened(formula).probes;
        probes.iter().all(|(probe, moment)| *moment == Moment::NOW && probe.is_of_configuration())
    }

    /// Asks for a goal in each configuration that waits.
    fn meanwhile(&self, words: &str, goal: Formula) -> Demand {
        let condition = match self.claim.assertion {
            Assertion::Temporal(..) => "the formula is false",
            _ => "some node runs",
        };
        let goal = self.fact(&format!("while {condition}, {words}"), &goal);
        Demand { premise: Some(self.fact(condition, &self.waits)), goal }
    }

    /// Asks that no progress is undone. If a run must arrive for good, that goes for the steps that do not wait as well.
    fn never_undone(&self, words: &str, goal: Formula) -> Demand {
        if self.arrival == Arrival::ForGood { self.fact(words, &goal).into() } else { self.meanwhile(words, goal) }
    }

    /// Asks that no run comes to rest while it waits.
    fn goes_on(&mut self) -> Demand {
        let is_enabled = self.probed(Probe::Written(Binding::Enabled), Moment::NOW);
        self.meanwhile("some node is enabled", exists(self.nodes[0], is_enabled))
    }
}
