//! Finds the instances of axioms that a partial model does not make true.

use super::partial_model::PartialModel;
use super::solver::ModelValue;
use crate::all_sizes::smt::{Arena, Axiom, AxiomInstance, SmtOperator, TermId, TermKind};
use crate::support::{Meter, Stop};
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// What it costs to look at an operator, and to try an entry of a table against a trigger.
const OPERATOR_COST: u64 = 50;
const ENTRY_COST: u64 = 4;

/// An instance that would tell the solver something new.
pub(super) struct Candidate {
    pub instance: AxiomInstance,
    pub generation: u32,
    /// Whether the model makes it false. Otherwise the model leaves it open.
    pub is_false: bool,
}

pub(super) struct Matcher<'a> {
    pub arena: &'a Arena,
    pub model: &'a PartialModel<'a>,
    pub generations: &'a [u32],
    /// No instance of a later generation is tried.
    pub latest: u32,
    /// Whether that has left some instance out.
    pub is_cut_short: bool,
}

/// Values for some of an axiom's variables.
#[derive(Clone)]
struct PartialMatch {
    /// Each variable that has a value has a term for it too.
    arguments: Vec<Option<(ModelValue, TermId)>>,
    generation: u32,
}

impl Matcher<'_> {
    pub fn candidates(&mut self, number: usize, axiom: &Axiom, meter: &mut Meter) -> Result<Vec<Candidate>, Stop> {
        let mut matches: IndexMap<Vec<ModelValue>, (Vec<TermId>, u32), FxBuildHasher> = IndexMap::default();
        let no_trigger = [Vec::new()];
        for trigger in if axiom.triggers.is_empty() { &no_trigger } else { &axiom.triggers[..] } {
            for PartialMatch { arguments, generation } in self.matches(axiom, trigger, meter)? {
                let (values, terms) = arguments.into_iter().flatten().unzip();
                matches.entry(values).or_insert((terms, generation));
            }
        }
        let mut known = FxHashMap::default();
        let mut candidates = Vec::new();
        for (values, (arguments, generation)) in matches {
            let variable = |wanted| axiom.variables.iter().position(|&it| it == wanted).map(|place| values[place]);
            let truth = self.model.decide(axiom.body, &variable, &mut known);
            meter.spend(OPERATOR_COST * (1 + known.len()) as u64)?;
            known.clear();
            if truth != Some(1) {
                let instance = AxiomInstance { axiom: number, arguments };
                candidates.push(Candidate { instance, generation, is_false: truth.is_some() });
            }
        }
        Ok(candidates)
    }

    /// Returns the ways to give all variables a value so that each term of a trigger is in the model.
    fn matches(&mut self, axiom: &Axiom, trigger: &[TermId], meter: &mut Meter) -> Result<Vec<PartialMatch>, Stop> {
        let mut matches = vec![PartialMatch { arguments: vec![None; axiom.variables.len()], generation: 0 }];
        for &pattern in trigger {
            let TermKind::Apply(SmtOperator::Function(function), operands) = &self.arena[pattern] else { continue };
            let place = |&operand: &TermId| {
                axiom.variables.iter().position(|&variable| self.arena[operand] == TermKind::Variable(variable))
            };
            let Some(places) = operands.iter().map(place).collect::<Option<Vec<_>>>() else { return Ok(Vec::new()) };
            let table = &self.model.tables[*function];
            meter.spend(ENTRY_COST * (matches.len() * table.len()) as u64)?;
            let pairs = matches.iter().cartesian_product(table);
            matches =
                pairs.filter_map(|(so_far, (values, it))| self.extended(so_far, &places, values, it.term)).collect();
        }
        if axiom.is_endless {
            self.is_cut_short |= matches.iter().any(|it| it.generation >= self.latest);
            matches.retain(|it| it.generation < self.latest);
            matches.iter_mut().for_each(|it| it.generation += 1);
        }
        for (place, variable) in axiom.variables.iter().enumerate() {
            if matches.first().is_some_and(|first| first.arguments[place].is_none()) {
                let members = self.model.members.iter().filter(|((sort, _), _)| *sort == variable.sort());
                let (early, late): (Vec<_>, Vec<_>) =
                    members.partition(|(_, term)| self.generations[**term] < self.latest);
                self.is_cut_short |= !late.is_empty();
                meter.spend(OPERATOR_COST * (matches.len() * early.len()) as u64)?;
                let pairs = matches.iter().cartesian_product(early);
                matches =
                    pairs.map(|(so_far, (&(_, value), &term))| self.guessed(so_far, place, value, term)).collect();
            }
        }
        Ok(matches)
    }

    /// Gives the variables at some places the arguments of a call, unless one has another value already.
    fn extended(
        &self,
        so_far: &PartialMatch,
        places: &[usize],
        values: &[ModelValue],
        call: TermId,
    ) -> Option<PartialMatch> {
        let agrees = |(&place, value): (&usize, _)| so_far.arguments[place].is_none_or(|(own, _)| own == value);
        if !places.iter().zip(values.iter().copied()).all(agrees) {
            return None;
        }
        let mut arguments = so_far.arguments.clone();
        for ((&place, &value), &term) in places.iter().zip(values).zip(self.arena.operands(call)) {
            arguments[place].get_or_insert((value, term));
        }
        Some(PartialMatch { arguments, generation: so_far.generation.max(self.generations[call]) })
    }

    /// Gives a value to a variable that no trigger mentions.
    fn guessed(&self, so_far: &PartialMatch, place: usize, value: ModelValue, term: TermId) -> PartialMatch {
        let mut arguments = so_far.arguments.clone();
        arguments[place] = Some((value, term));
        PartialMatch { arguments, generation: so_far.generation.max(self.generations[term] + 1) }
    }
}
