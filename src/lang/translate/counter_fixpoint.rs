//! Runs a program over counters in a fixpoint of sets, one step a stage.
//!
//! A flag is a set of all nodes or none. There is one for each place in the program, and one for each bit of a counter's
//! low part. A digit, and how far a loop over the nodes has come, are each a first stretch of the nodes. When the program
//! ends no place is set any more, so nothing changes, and the stages have converged.

use super::counters::{Counter, CounterProgram, Step};
use super::first_order::spelled_out;
use super::formula_builder::{Builder, KEEP_NUMBERS};
use crate::lang::bit_vector::{BitVector, Logic, width};
use crate::lang::model::{Comparison, Formula, Number, Rule, Sort, Var};
use crate::support::deep;
use std::collections::BTreeMap;

/// A formula without numbers, unless the program would be too large.
pub(super) fn without_numbers(builder: &mut Builder, comparison: Comparison, sides: [Number; 2]) -> Formula {
    if let Some(formula) = spelled_out(builder, comparison, &sides) {
        return formula;
    }
    let Some(program) = CounterProgram::comparing(&sides) else { return KEEP_NUMBERS(builder, comparison, sides) };
    let mut sets = |name: &str, count| (0..count).map(|_| builder.var(name, Sort::Set)).collect();
    let counter =
        |_| CounterSets { bits: sets("Bit", width(0, program.base - 1)), digits: sets("Digit", program.digits) };
    let counters = (0..program.counters).map(counter).collect();
    let (u, started) = (builder.var("u", Sort::Node), builder.var("Started", Sort::Set));
    let mut machine = CounterMachine {
        builder,
        u,
        base: program.base,
        counters,
        loops: Vec::new(),
        changes: BTreeMap::new(),
        arrivals: BTreeMap::new(),
    };
    let first = machine.block(&program.steps, None);
    machine.go(!member(u, started), first);
    machine.arrivals.insert(started, Formula::Const(true));
    let (less, greater) = (machine.less([0, 1]), machine.less([1, 0]));
    let differs_at = |order: Formula, answer: bool| order & Formula::Const(answer != comparison.holds(0, 0));
    let differs = differs_at(less, comparison.holds(0, 1)) | differs_at(greater, comparison.holds(1, 0));
    let answer = Formula::quantified(true, u, if comparison.holds(0, 0) { !differs } else { differs });
    Formula::fixpoint(machine.rules(), answer)
}

fn member(node: Var, set: Var) -> Formula {
    Formula::Member(node.into(), set)
}

fn compare(a: Var, comparison: Comparison, b: Var) -> Formula {
    Formula::Compare(comparison, a.into(), b.into())
}

/// Lowest first.
#[derive(Clone)]
struct CounterSets {
    bits: Vec<Var>,
    digits: Vec<Var>,
}

impl CounterSets {
    fn all(&self) -> Vec<Var> {
        [&self.bits[..], &self.digits[..]].concat()
    }
}

/// The flag of a place in the program; none for its end.
type Place = Option<Var>;

struct CounterMachine<'a> {
    builder: &'a mut Builder,
    /// The node that each rule is about.
    u: Var,
    base: i64,
    counters: Vec<CounterSets>,
    /// Each enclosing loop's variable, which is the last node of its set.
    loops: Vec<(Var, Var)>,
    /// For each set of data, the places that change it, and what it then becomes.
    changes: BTreeMap<Var, Vec<(Var, Formula)>>,
    /// For each place, when it is the next.
    arrivals: BTreeMap<Var, Formula>,
}

impl CounterMachine<'_> {
    fn some_node(&mut self, body: impl FnOnce(&mut Self, Var) -> Formula) -> Formula {
        let node = self.builder.var("w", Sort::Node);
        Formula::quantified(true, node, body(self, node))
    }

    fn go(&mut self, when: Formula, to: Place) {
        if let Some(place) = to {
            let earlier = self.arrivals.remove(&place).unwrap_or(Formula::Const(false));
            self.arrivals.insert(place, earlier | when);
        }
    }

    fn change(&mut self, place: Var, set: Var, value: Formula) {
        self.changes.entry(set).or_default().push((place, value));
    }

    /// Writes steps that lead on to a place, and gives their first one.
    fn block(&mut self, steps: &[Step], next: Place) -> Place {
        steps.iter().rfold(next, |next, step| Some(deep(|| self.step(step, next))))
    }

    fn step(&mut self, step: &Step, next: Place) -> Var {
        let (place, u) = (self.builder.var("At", Sort::Set), self.u);
        let mut leaves = member(u, place);
        let mut repeat = |this: &mut Self, condition: Formula, body: &[Step]| {
            let (condition, first) = (this.builder.share("goes_on", condition), this.block(body, Some(place)));
            this.go(member(u, place) & condition.clone(), first);
            leaves = member(u, place) & !condition;
        };
        match step {
            Step::Clear(counter) => {
                self.counters[*counter].all().into_iter().for_each(|set| self.change(place, set, Formula::Const(false)))
            }
            Step::Copy { to, from } => {
                let pairs = self.counters[*to].all().into_iter().zip(self.counters[*from].all());
                pairs.for_each(|(to, from)| self.change(place, to, member(u, from)));
            }
            Step::Add(counter, amount) => self.add(place, *counter, *amount),
            Step::While(counters, is_less, body) => {
                let less = self.less(*counters);
                repeat(self, if *is_less { less } else { !less }, body);
            }
            Step::ForEach(var, condition, body) => {
                let passed = self.builder.var("Passed", Sort::Set);
                let is_left = !member(*var, passed) & self.at_current_nodes(condition);
                let is_left = self.builder.share("is_left", is_left);
                let some_left = |how| Formula::quantified(true, *var, compare(*var, how, u) & is_left.clone());
                // Up to the next node that is left. With none left this is empty, as the loop needs it for its next run.
                self.change(place, passed, some_left(Comparison::GreaterEqual) & !some_left(Comparison::Less));
                self.loops.push((*var, passed));
                repeat(self, Formula::quantified(true, *var, is_left), body);
                self.loops.pop();
            }
        }
        self.go(leaves, next);
        place
    }

    /// Binds the variables of the enclosing loops that a formula reads.
    fn at_current_nodes(&mut self, formula: &Formula) -> Formula {
        let free = formula.free_vars();
        self.loops.clone().into_iter().filter(|(var, _)| free.contains(var)).fold(
            formula.clone(),
            |inner, (var, passed)| {
                let has_later = self.some_node(|_, w| member(w, passed) & compare(var, Comparison::Less, w));
                Formula::quantified(true, var, member(var, passed) & !has_later & inner)
            },
        )
    }

    fn low_part(&self, counter: Counter) -> BitVector<Formula> {
        let bits = self.counters[counter].bits.iter().map(|&bit| member(self.u, bit)).collect();
        BitVector { bits, low: 0, high: (self.base - 1).into() }
    }

    fn add(&mut self, place: Var, counter: Counter, amount: i64) {
        let (CounterSets { bits, digits }, u) = (self.counters[counter].clone(), self.u);
        let sum = self.low_part(counter).add(self.builder, &BitVector::constant(amount));
        let mut sum = sum.stored(self.builder, 0, 2 * i128::from(self.base) - 1).bits;
        let mut carry = sum.pop().unwrap_or(Formula::Const(false));
        bits.into_iter().zip(sum).for_each(|(bit, value)| self.change(place, bit, value));
        for digit in digits {
            let has_room = self.some_node(|_, w| !member(w, digit));
            let has_gap = self.some_node(|_, w| compare(w, Comparison::Less, u) & !member(w, digit));
            let value = self.builder.mux(carry.clone(), has_room.clone() & !has_gap, member(u, digit));
            self.change(place, digit, value);
            carry = self.builder.and(carry, !has_room);
        }
    }

    fn less(&mut self, [a, b]: [Counter; 2]) -> Formula {
        let (left, right) = (self.low_part(a), self.low_part(b));
        let low = left.compare(self.builder, Comparison::Less, &right);
        self.counters[a].digits.clone().into_iter().zip(self.counters[b].digits.clone()).fold(low, |lower, (a, b)| {
            let [below, above] = [(a, b), (b, a)].map(|(a, b)| self.some_node(|_, w| member(w, b) & !member(w, a)));
            self.builder.or(below, !above & lower)
        })
    }

    fn rules(self) -> Vec<Rule> {
        let u = self.u;
        let data = self.changes.into_iter().map(|(set, changes)| {
            let stays = changes.iter().fold(member(u, set), |stays, (place, _)| stays & !member(u, *place));
            (set, changes.into_iter().fold(stays, |any, (place, value)| any | (member(u, place) & value)))
        });
        self.arrivals.into_iter().chain(data).map(|(var, body)| Rule { var, input: u, output: None, body }).collect()
    }
}
