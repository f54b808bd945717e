//! Looks for instances of a query's axioms that contradict its assertions, so that Z3 need not see a quantifier.
//!
//! Z3's own instantiation often wanders off on these queries. Here it finds a model of the instances so far. Only the part
//! of that model which they rest on is kept, and the instances that this part does not make true are added. A term is a
//! generation later than those that it was guessed from, and earlier terms are tried first, which keeps the search fair.
//!
//! None of this is trusted. The result is a list of instances, which another Z3 must refute afresh.

mod matcher;
mod partial_model;
mod solver;

pub(super) use solver::MeteredZ3;

use super::smt::{Arena, AxiomInstance, SmtQuery, TermId};
use crate::engine::z3::Satisfiability;
use crate::support::{Budget, Meter, SECOND, Stop};
use indexmap::IndexMap;
use itertools::Itertools;
use matcher::{Candidate, Matcher};
use partial_model::PartialModel;
use rustc_hash::FxBuildHasher;
use solver::{GroundSolver, core};

const MOST_INSTANCES_AT_ONCE: usize = 400;
/// What each term of a partial model is charged, for its share of solving.
const VALUE_COST: u64 = 5_000;
/// Z3 may do this much work, and twice what the search for instances gets.
const SOLVER_WORK: u64 = SECOND * 2 / 5;

pub(super) enum Grounding {
    /// These instances seem to refute the query. Their arguments are terms of the arena.
    Refuting(Vec<AxiomInstance>, Box<Arena>),
    /// No further instance would change the model.
    Satisfiable,
    /// The work ran out.
    Open,
}

/// Searches with so much work, in a meter's units.
pub(super) fn ground(query: &SmtQuery, work: u64, budget: &Budget) -> Result<Grounding, Stop> {
    let search = InstanceSearch {
        query,
        arena: query.arena.clone(),
        generations: vec![0; query.arena.len()],
        latest: 0,
        instances: IndexMap::default(),
    };
    match search.run(work, budget) {
        Err(Stop::Effort) => Ok(Grounding::Open),
        other => other,
    }
}

struct InstanceSearch<'a> {
    query: &'a SmtQuery,
    /// It has the query's terms, and those of the instances.
    arena: Arena,
    /// The generation of each term.
    generations: Vec<u32>,
    /// The latest generation that has been needed.
    latest: u32,
    /// Each instance that has been asserted, with its formula.
    instances: IndexMap<AxiomInstance, TermId, FxBuildHasher>,
}

impl InstanceSearch<'_> {
    fn run(mut self, work: u64, budget: &Budget) -> Result<Grounding, Stop> {
        let meter = &mut Meter::capped(budget, work);
        let mut solver = GroundSolver::new(self.query, budget);
        loop {
            match solver.check()? {
                Satisfiability::Sat if solver.work() <= SOLVER_WORK + 2 * work => {}
                Satisfiability::Sat | Satisfiability::Unknown => return Ok(Grounding::Open),
                Satisfiability::Unsat => break,
            }
            let candidates = self.candidates(&mut solver, meter)?;
            let Some(earliest) = candidates.iter().map(|it| it.generation).min() else {
                return Ok(Grounding::Satisfiable);
            };
            let urgent = candidates.into_iter().filter(|it| it.is_false || it.generation == earliest);
            for candidate in urgent.sorted_by_key(|it| (!it.is_false, it.generation)).take(MOST_INSTANCES_AT_ONCE) {
                let formula = self.add(candidate);
                solver.assert(&self.arena, formula);
            }
        }
        log::trace!("refuted by {} instances of up to generation {}", self.instances.len(), self.latest);
        let (instances, formulas): (Vec<_>, Vec<_>) = self.instances.into_iter().unzip();
        let needed = core(self.query, &self.arena, &formulas, budget)?;
        Ok(Grounding::Refuting(needed.into_iter().map(|place| instances[place].clone()).collect(), self.arena.into()))
    }

    /// Returns the new instances that the solver's model does not make true, of the earliest generations that have any.
    fn candidates(&mut self, solver: &mut GroundSolver, meter: &mut Meter) -> Result<Vec<Candidate>, Stop> {
        let InstanceSearch { query, arena, generations, latest, instances } = self;
        let mut model = PartialModel::new(arena, generations, solver.model(arena)?);
        for &formula in query.assertions.iter().chain(instances.values()) {
            model.justify(formula);
        }
        meter.spend(VALUE_COST * model.work() as u64)?;
        loop {
            let mut matcher = Matcher { arena, model: &model, generations, latest: *latest, is_cut_short: false };
            let mut candidates = Vec::new();
            for (number, axiom) in query.axioms.iter().enumerate() {
                candidates.extend(matcher.candidates(number, axiom, meter)?);
            }
            candidates.retain(|candidate| !instances.contains_key(&candidate.instance));
            if !candidates.is_empty() || !matcher.is_cut_short {
                return Ok(candidates);
            }
            *latest += 1;
        }
    }

    /// Records an instance, and returns its formula.
    fn add(&mut self, Candidate { instance, generation, .. }: Candidate) -> TermId {
        let axiom = &self.query.axioms[instance.axiom];
        let replacements = axiom.variables.iter().copied().zip(instance.arguments.iter().copied()).collect_vec();
        let formula = self.arena.substitute(axiom.body, &replacements);
        self.generations.resize(self.arena.len(), generation);
        self.instances.insert(instance, formula);
        formula
    }
}
