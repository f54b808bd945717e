//! Splits a claim into what must be true of every reachable configuration, and what every run must get to.

use super::fact::Fact;
use super::proof::{ObligationKind, Sequent};
use crate::graph::{Family, NamedFamily};
use crate::lang::model::{
    Assertion, Automaton, Binding, Claim, Comparison, Condition, Device, Formula, Goal, Moment, Number, Probe, Sort,
    Temporal, Type, Unit, Var,
};
use crate::lang::translate::Vocabulary;
use crate::support::{Error, MAX_NODES, Stop};
use std::sync::Arc;

/// What a claim asks of a run that waits.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Arrival {
    Needless,
    /// It stops waiting at some point. What comes after that is another matter.
    Once,
    /// It stops waiting whenever it does wait.
    Always,
    /// From some point on, it never waits.
    ForGood,
}

pub(super) struct Problem<'a> {
    pub claim: &'a Claim,
    pub family: Option<NamedFamily>,
    /// A claim between formulas gets an automaton without variables.
    pub automaton: Arc<Automaton>,
    pub has_automaton: bool,
    pub vocabulary: Vocabulary,
    /// These are the variables `x`, `y` and `z`.
    pub nodes: [Var; 3],
    /// The claim's formulas, without calls.
    pub sources: Vec<Formula>,
    /// What is known of the input.
    pub given: Vec<Fact>,
    /// The formula after `from any start where`.
    pub starts: Option<Fact>,
    pub never_faults: Fact,
    /// The parts of the formula of `always`.
    pub kept: Vec<Formula>,
    /// What else must follow from the invariant.
    pub goals: Vec<Fact>,
    /// Says that a run has not arrived: the claim's formula is false, or else some node has not halted.
    pub waits: Formula,
    pub arrival: Arrival,
    pub bound: Option<Number>,
}

pub(super) fn implies(premise: Formula, conclusion: Formula) -> Formula {
    Formula::Implies(premise.into(), conclusion.into())
}

pub(super) fn exists(var: Var, body: Formula) -> Formula {
    Formula::quantified(true, var, body)
}

pub(super) fn forall(var: Var, body: Formula) -> Formula {
    Formula::quantified(false, var, body)
}

impl<'a> Problem<'a> {
    pub fn new(claim: &'a Claim, family: Option<NamedFamily>) -> Result<Problem<'a>, Stop> {
        let automata = Goal::Refute(claim.clone()).automata();
        if automata.len() > 1 {
            return Err(Stop::Failed("that needs a claim with at most one automaton".into()));
        }
        if claim.for_each.is_some() {
            return Err(Stop::Failed("that does not cover `for each`".into()));
        }
        let automaton = automata.first().cloned().unwrap_or_else(|| Automaton::empty("").into());
        let mut vocabulary = Vocabulary::new(automaton.clone());
        let nodes = ["x", "y", "z"].map(|name| vocabulary.var(name, Sort::Node));
        let faults = Formula::Member(nodes[0].into(), vocabulary.read(Probe::Faults, Moment::NOW));
        let never_faults =
            Fact { words: "no node faults".into(), statement: vocabulary.statement(&forall(nodes[0], !faults)) };
        let has_automaton = !automata.is_empty();
        let mut problem = Problem {
            claim,
            family,
            automaton,
            has_automaton,
            vocabulary,
            nodes,
            sources: Vec::new(),
            given: Vec::new(),
            starts: None,
            never_faults,
            kept: Vec::new(),
            goals: Vec::new(),
            waits: Formula::Const(false),
            arrival: Arrival::Needless,
            bound: None,
        };
        if let Some(assumption) = &claim.assuming {
            let assumption = problem.source(assumption)?;
            problem.given.push(problem.fact("`assuming`", &assumption));
        }
        if let Some(starts) = &claim.starts {
            let starts = problem.source(starts)?;
            problem.starts = Some(problem.fact("`from any start where`", &starts));
        }
        if let Some(family) = family {
            let known = problem.true_of(family);
            let words = format!("what is true of all {}", NamedFamily::NAMES[family as usize]);
            problem.given.push(problem.fact(&words, &known));
        }
        if let Some(bound) = claim.assertion.bound() {
            problem.bound = Some(problem.vocabulary.import(&bound.condition)?.numbers()[0].clone());
        }
        problem.split()?;
        Ok(problem)
    }

    pub fn fact(&self, words: &str, formula: &Formula) -> Fact {
        Fact { words: words.into(), statement: self.vocabulary.statement(formula) }
    }

    /// Returns what is known of each start.
    pub fn given_at_start(&self) -> Vec<Fact> {
        self.given.iter().chain(&self.starts).cloned().collect()
    }

    /// Returns the sequent that a goal holds at each start on each admitted input.
    pub fn of_starts(&self, kind: ObligationKind, goal: Fact) -> Sequent {
        Sequent { kind, given: self.given_at_start(), goal }
    }

    /// Returns the sequent that some time is within the claim's bound, if the claim has one.
    pub fn within_bound(&self, time: Number) -> Option<Sequent> {
        let is_within = Formula::compare_numbers(Comparison::LessEqual, time, self.bound.clone()?);
        Some(
            self.of_starts(
                ObligationKind::Bound,
                self.fact("the time that this takes is within the bound", &is_within),
            ),
        )
    }

    /// Returns what the claim's bound counts. That is steps wherever they count the same, and without a bound.
    pub fn unit(&self) -> Unit {
        self.claim.assertion.bound().map_or(Unit::Steps, |bound| self.claim.setting.scheduler.plainest(bound.unit))
    }

    /// Asks for more: that no step leads from a configuration that has arrived to one that waits. It is then enough to
    /// arrive once.
    pub fn forbid_relapse(&mut self) {
        let has_arrived = !self.waits.clone();
        let stays = implies(has_arrived.clone(), self.vocabulary.at(&has_arrived, Moment::Stepped));
        self.goals.push(self.fact("once true, the formula stays true", &stays));
        self.arrival = Arrival::Once;
    }

    /// Says that a test of the run is true at the node `x`.
    pub fn probed(&mut self, probe: Probe, moment: Moment) -> Formula {
        Formula::Member(self.nodes[0].into(), self.vocabulary.read(probe, moment))
    }

    /// Returns a variable that no formula reads yet, so that binding it captures nothing.
    pub fn fresh_node(&mut self, name: &str) -> Var {
        self.vocabulary.var(name, Sort::Node)
    }

    /// Takes what a formula says of `x`, and says it of another node.
    pub fn about(&mut self, formula: &Formula, node: Var) -> Formula {
        self.vocabulary.replace(formula, &[(self.nodes[0], node.into())])
    }

    fn source(&mut self, condition: &Condition) -> Result<Formula, Stop> {
        let formula = self.vocabulary.import(condition)?;
        self.sources.push(formula.clone());
        Ok(formula)
    }

    /// Says that a device accepts. For an automaton, that is meaningful only once all nodes have halted.
    fn accepts(&mut self, device: &Device) -> Result<Formula, Stop> {
        let Device::Formula(definition) = device else {
            return Ok(forall(self.nodes[0], self.probed(Probe::Written(Binding::Outputs(1)), Moment::NOW)));
        };
        let bindings = device.input_registers().into_iter().map(Binding::Input).collect();
        self.source(&Condition { definition: definition.clone(), bindings })
    }

    /// `matches` is proved as `equiv`, `F implies A` with A halting everywhere, and `F leads to G` as `always eventually G`.
    /// All three ask for more than they need.
    fn split(&mut self) -> Result<(), Stop> {
        let mut must_halt = true;
        let results = match &self.claim.assertion {
            Assertion::Temporal(_, condition, temporal) => {
                let formula = self.source(condition)?;
                self.waits = !formula.clone();
                match temporal {
                    Temporal::Always => self.kept = formula.conjuncts(),
                    Temporal::Stabilizes(_) => self.forbid_relapse(),
                    Temporal::Reaches(_) | Temporal::Eventually(_) => self.arrival = Arrival::Once,
                    Temporal::AlwaysEventually | Temporal::Answers(_) => self.arrival = Arrival::Always,
                    Temporal::EventuallyAlways => self.arrival = Arrival::ForGood,
                }
                return Ok(());
            }
            Assertion::Halts(..) => Vec::new(),
            Assertion::Ensures(_, condition) => self.source(condition)?.conjuncts(),
            Assertion::Valid(device) => vec![self.accepts(device)?],
            Assertion::Implies(left, right) => {
                must_halt = matches!(right, Device::Automaton(_));
                vec![implies(self.accepts(left)?, self.accepts(right)?)]
            }
            Assertion::Equiv(left, right, _) => {
                let (left, right) = (self.accepts(left)?, self.accepts(right)?);
                vec![implies(left.clone(), right.clone()), implies(right, left)]
            }
        };
        let has_ended = forall(self.nodes[0], self.probed(Probe::Halted, Moment::NOW));
        for result in results {
            self.goals.push(match self.has_automaton {
                true => {
                    self.fact("once all nodes have halted, the result is right", &implies(has_ended.clone(), result))
                }
                false => self.fact("the claim holds", &result),
            });
        }
        self.waits = !has_ended;
        if must_halt && self.has_automaton {
            self.arrival = Arrival::Once;
        }
        Ok(())
    }

    /// Returns a formula that all graphs of a family satisfy. Other graphs may satisfy it too.
    fn true_of(&mut self, family: NamedFamily) -> Formula {
        let [x, y, z] = self.nodes;
        let edge = |a: Var, b: Var| Formula::Adjacent(a.into(), b.into());
        let same = |a: Var, b: Var| Formula::Compare(Comparison::Equal, a.into(), b.into());
        let degree = |how, bound| Formula::compare_numbers(how, Number::Degree(x.into()), Number::integer(bound));
        let no_triangle = forall(x, forall(y, forall(z, !(edge(x, y) & edge(y, z) & edge(x, z)))));
        match family {
            NamedFamily::Paths => {
                forall(x, degree(Comparison::LessEqual, 2)) & exists(x, degree(Comparison::Equal, 1)) & no_triangle
            }
            NamedFamily::Cycles => forall(x, degree(Comparison::Equal, 2)),
            NamedFamily::Stars => {
                let is_spoke = !same(y, z) & (same(x, y) | same(x, z));
                exists(x, forall(y, forall(z, Formula::Iff(edge(y, z).into(), is_spoke.into()))))
            }
            NamedFamily::Cliques => forall(x, forall(y, same(x, y) | edge(x, y))),
            NamedFamily::Grids => {
                forall(x, degree(Comparison::GreaterEqual, 2) & degree(Comparison::LessEqual, 4)) & no_triangle
            }
            NamedFamily::Trees => {
                let set = self.vocabulary.var("X", Sort::Set);
                no_triangle & forall(set, self.has_a_leaf(&Formula::Member(x.into(), set)))
            }
        }
    }

    /// Says that unless a set of nodes `x` is empty, some member has at most one neighbor in it.
    pub fn has_a_leaf(&mut self, set: &Formula) -> Formula {
        let (x, y, z) = (self.nodes[0], self.fresh_node("y"), self.fresh_node("z"));
        let [first, second] = [y, z].map(|other| Formula::Adjacent(x.into(), other.into()) & self.about(set, other));
        let is_leaf =
            forall(y, forall(z, implies(first & second, Formula::Compare(Comparison::Equal, y.into(), z.into()))));
        implies(exists(x, set.clone()), exists(x, set.clone() & is_leaf))
    }

    pub fn least_size(&self) -> usize {
        self.family.map_or(2, |family| Family::named(family).sizes()[0])
    }

    /// Returns what is wrong with the model at the first size where it makes no sense, among those that a check can have.
    pub fn first_misfit(&self) -> Option<Error> {
        let goal = Goal::Refute(self.claim.clone());
        (self.least_size()..=MAX_NODES).find_map(|nodes| match goal.fits(nodes) {
            Err(Stop::Invalid(error)) => Some(error),
            _ => None,
        })
    }

    /// Returns what the model asks of `n`, and then of the normal start. Either is left out if no number reads `n`.
    ///
    /// A model must make sense at each size, whatever `assuming` admits. So only the least size is given.
    pub fn well_formedness(&mut self) -> Vec<Sequent> {
        let at_most = |a, b| Formula::compare_numbers(Comparison::LessEqual, a, b);
        let demands = Goal::Refute(self.claim.clone()).demands_on_size();
        let demands = demands.into_iter().map(|[low, high]| at_most(Number::Fixed(low), Number::Fixed(high)));
        let mut first_values = Vec::new();
        for (index, variable) in self.automaton.variables.iter().enumerate() {
            if let (Type::Range(range), Some(_)) = (&variable.ty, variable.sized_number()) {
                let value = Number::Read(self.nodes[0].into(), self.vocabulary.variable(index));
                let [low, high] = (*range.0).clone().map(Number::Fixed);
                first_values.push(forall(self.nodes[0], at_most(low, value.clone()) & at_most(value, high)));
            }
        }
        let groups: [(_, Vec<_>); 2] = [
            ("no range is empty, and each divisor is 1 or more", demands.collect()),
            ("each first value is in its range", first_values),
        ];
        let groups = groups.into_iter().filter(|(_, parts)| !parts.is_empty());
        let is_large = at_most(Number::integer(self.least_size() as i64), Number::size());
        let given = vec![self.fact("no graph in question is smaller", &is_large)];
        let goals = groups.map(|(words, parts)| self.fact(words, &Formula::And(parts)));
        goals.map(|goal| Sequent { kind: ObligationKind::Ranges, given: given.clone(), goal }).collect()
    }
}
