//! Refutes a query by choosing instances of its axioms, so that Z3 never sees a quantifier.
//!
//! Z3's own instantiation often wanders off on these queries. Here it finds a model of the instances so far. Only the part
//! of that model which they rest on is kept, and the instances that this part does not make true are added. A term is a
//! generation later than those that it was guessed from, and earlier terms are tried first, which keeps the search fair.
//!
//! None of this is trusted. The result is the query's text and a list of instances, which Z3 reads and refutes afresh.

mod partial_model;
mod solver;
mod terms;

use super::smt::Query;
use crate::support::{Budget, Meter, Stop};
use indexmap::IndexMap;
use itertools::Itertools;
use partial_model::PartialModel;
use rustc_hash::{FxBuildHasher, FxHashMap};
use solver::{Solver, is_unsatisfiable};
use terms::{Axiom, Id, Operator, Term, Terms};
use z3::SatResult;

const MOST_INSTANCES_AT_ONCE: usize = 400;
/// What it costs to ask Z3 for a term's value, with its share of solving; and to look at an operator.
const VALUE_COST: u64 = 5_000;
const OPERATOR_COST: u64 = 50;
/// What it costs to set up a context in Z3.
const CONTEXT_COST: u64 = 5_000_000;

#[derive(Clone)]
pub(super) enum Answer {
    /// With the script that Z3 finds unsatisfiable.
    Refuted(String),
    /// No further instance would change the model.
    Satisfiable,
    Open,
}

/// An axiom's number, and a term for each of its variables.
type Instance = (usize, Vec<Id>);

/// The work is in a meter's units.
pub(super) fn refute(query: &Query, work: u64, budget: &Budget) -> Result<Answer, Stop> {
    let (terms, mut meter) = (Terms::read(query)?, Meter::capped(budget, work));
    match in_fresh_context(budget, move || search(query, terms, &mut meter)) {
        Err(Stop::Effort) => Ok(Answer::Open),
        other => other,
    }
}

/// Gives some work a Z3 context of its own, so that no earlier query changes the answer.
///
/// A limit must not unwind through `with_z3_config`, which would leave the thread in that context.
fn in_fresh_context<T: Send + Sync>(
    budget: &Budget,
    work: impl FnOnce() -> Result<T, Stop> + Send + Sync,
) -> Result<T, Stop> {
    budget.charge(CONTEXT_COST);
    z3::with_z3_config(&z3::Config::new(), || budget.enforce(work))?
}

fn search(query: &Query, mut terms: Terms, meter: &mut Meter) -> Result<Answer, Stop> {
    let budget = meter.budget().clone();
    let (mut solver, mut generations, mut latest) = (Solver::new(&terms, &budget), vec![0; terms.len()], 0);
    let mut instances: IndexMap<Instance, Id, FxBuildHasher> = IndexMap::default();
    terms.assertions.iter().for_each(|&assertion| solver.assert(&terms, assertion));
    loop {
        match solver.check()? {
            SatResult::Sat => {}
            SatResult::Unknown => return Ok(Answer::Open),
            SatResult::Unsat => break,
        }
        let mut model = PartialModel::new(&terms, &generations);
        terms.assertions.iter().chain(instances.values()).for_each(|&formula| model.justify(formula, &mut solver));
        meter.spend(VALUE_COST * model.work() as u64)?;
        let wanted = loop {
            let mut matcher = Matcher {
                terms: &terms,
                model: &model,
                generations: &generations,
                latest,
                is_cut_short: false,
                found: Vec::new(),
            };
            terms.axioms.iter().enumerate().try_for_each(|(number, axiom)| matcher.axiom(number, axiom, meter))?;
            matcher.found.retain(|wanted| !instances.contains_key(&wanted.instance));
            match (matcher.found.is_empty(), matcher.is_cut_short) {
                (false, _) => break matcher.found,
                (true, true) => latest += 1,
                (true, false) => return Ok(Answer::Satisfiable),
            }
        };
        let earliest = wanted.iter().map(|it| it.generation).min().unwrap_or(0);
        let wanted = wanted.into_iter().filter(|it| it.is_false || it.generation == earliest);
        for Wanted { instance, generation, .. } in
            wanted.sorted_by_key(|it| (!it.is_false, it.generation)).take(MOST_INSTANCES_AT_ONCE)
        {
            let formula = terms.instance(terms.axioms[instance.0].body, &instance.1);
            generations.resize(terms.len(), generation);
            solver.assert(&terms, formula);
            instances.insert(instance, formula);
        }
    }
    log::trace!("refuted by {} instances of up to generation {latest}", instances.len());
    let (mut script, mut names) = (query.text.clone() + "; Instances of the axioms.\n", FxHashMap::default());
    for place in solver.core(&terms, &instances.values().copied().collect_vec()) {
        let ((axiom, arguments), _) = instances.get_index(place).expect("the core is part of this list");
        let arguments = arguments.iter().map(|&argument| terms.name(argument, &mut script, &mut names)).collect_vec();
        script += &format!("(assert {}) ; Axiom {axiom}\n", query.axioms[*axiom].instance(&arguments));
    }
    script += "(check-sat)\n";
    Ok(if is_unsatisfiable(&script, &budget)? { Answer::Refuted(script) } else { Answer::Open })
}

struct Wanted {
    instance: Instance,
    generation: u32,
    is_false: bool,
}

/// Finds the instances, up to some generation, that a partial model does not make true.
struct Matcher<'a> {
    terms: &'a Terms,
    model: &'a PartialModel<'a>,
    generations: &'a [u32],
    latest: u32,
    is_cut_short: bool,
    found: Vec<Wanted>,
}

/// A value and a term for each variable that has one.
type Binding = Vec<Option<(i128, Id)>>;

impl Matcher<'_> {
    fn axiom(&mut self, number: usize, axiom: &Axiom, meter: &mut Meter) -> Result<(), Stop> {
        let mut bindings: IndexMap<Vec<i128>, (Vec<Id>, u32), FxBuildHasher> = IndexMap::default();
        for trigger in axiom.triggers.iter().map(|it| &it[..]).chain(axiom.triggers.is_empty().then_some(&[][..])) {
            let mut partial: Vec<(Binding, u32)> = vec![(vec![None; axiom.params.len()], 0)];
            for &pattern in trigger {
                let Term::Apply(Operator::Function(function), _) = self.terms[pattern] else { continue };
                meter.spend((partial.len() * self.model.tables[function].len()) as u64 * 4)?;
                partial = partial
                    .iter()
                    .flat_map(|(binding, generation)| self.matches(pattern, binding, *generation))
                    .collect();
            }
            for (place, &sort) in axiom.params.iter().enumerate() {
                if partial.first().is_some_and(|(binding, _)| binding[place].is_none()) {
                    let members = self.model.members.iter().filter(|((own, _), _)| *own == sort);
                    let (early, late): (Vec<_>, Vec<_>) =
                        members.partition(|(_, term)| self.generations[**term] < self.latest);
                    self.is_cut_short |= !late.is_empty();
                    meter.spend(OPERATOR_COST * (partial.len() * early.len()) as u64)?;
                    let guess =
                        |((binding, generation), (&(_, value), &term)): (&(Binding, u32), (&(_, i128), &Id))| {
                            let mut binding = binding.clone();
                            binding[place] = Some((value, term));
                            (binding, (*generation).max(self.generations[term] + 1))
                        };
                    partial = partial.iter().cartesian_product(early).map(guess).collect();
                }
            }
            for (binding, generation) in partial {
                let (values, arguments) = binding.into_iter().flatten().unzip();
                bindings.entry(values).or_insert((arguments, generation));
            }
        }
        let mut known = FxHashMap::default();
        for (values, (arguments, generation)) in bindings {
            let truth = self.model.decide(axiom.body, &values, &mut known);
            meter.spend(OPERATOR_COST * (1 + known.drain().count()) as u64)?;
            if truth != Some(1) {
                self.found.push(Wanted { instance: (number, arguments), generation, is_false: truth.is_some() });
            }
        }
        Ok(())
    }

    /// The ways to extend a binding so that an application of a function to variables is in the model.
    fn matches(&self, pattern: Id, binding: &Binding, generation: u32) -> Vec<(Binding, u32)> {
        let Term::Apply(Operator::Function(function), variables) = &self.terms[pattern] else { return Vec::new() };
        let place =
            |variable: &Id| if let Term::Variable(_, place) = self.terms[*variable] { Some(place) } else { None };
        let agrees = |values: &[i128]| {
            variables.iter().zip(values).all(|(variable, value)| {
                place(variable).and_then(|at| binding[at]).is_none_or(|(own, _)| own == *value)
            })
        };
        let entries = self.model.tables[*function].iter().filter(|(values, _)| agrees(values));
        let extended = |(values, entry): (&Vec<i128>, &partial_model::Entry)| {
            let (mut binding, Term::Apply(_, arguments)) = (binding.clone(), &self.terms[entry.term]) else {
                return None;
            };
            for ((variable, &value), &argument) in variables.iter().zip(values).zip(arguments) {
                binding[place(variable)?].get_or_insert((value, argument));
            }
            Some((binding, generation.max(self.generations[entry.term])))
        };
        entries.filter_map(extended).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::cancel;
    use std::time::Duration;

    #[test]
    fn a_timeout_leaves_the_thread_in_its_own_context() {
        let own = z3::Context::thread_local();
        let spent = Budget::new(Some(Duration::ZERO), None);
        let work = || {
            cancel::poll();
            Ok(())
        };
        assert_eq!(spent.enforce(|| in_fresh_context(&spent, work)).flatten(), Err(Stop::Timeout));
        assert!(z3::Context::thread_local() == own);
    }
}
