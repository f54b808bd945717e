//! The part of a model that makes the asserted formulas true, and what it says of formulas that are not asserted.

use super::solver::Solver;
use super::terms::{Id, Operator, Sort, Term, Terms};
use crate::support::deep;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

type Value = i128;

/// A function's value at some arguments, with the earliest term that applies it there.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub value: Value,
    pub term: Id,
}

pub(super) struct PartialModel<'a> {
    terms: &'a Terms,
    generations: &'a [u32],
    /// For each function, by the values of its arguments.
    pub tables: Vec<IndexMap<Vec<Value>, Entry, FxBuildHasher>>,
    /// A term for each node, and each integer, that it mentions.
    pub members: IndexMap<(Sort, Value), Id, FxBuildHasher>,
    values: FxHashMap<Id, Option<Value>>,
    visited: FxHashSet<Id>,
    /// Two nodes are taken to have no edge, unless it says so.
    edge: usize,
    id: usize,
}

/// Nothing stands for an unknown value.
fn apply(operator: Operator, operands: &[Id], mut value: impl FnMut(Id) -> Option<Value>) -> Option<Value> {
    let mut both = || value(operands[0]).zip(value(operands[1]));
    match operator {
        Operator::Equal => both().map(|(a, b)| (a == b).into()),
        Operator::Less => both().map(|(a, b)| (a < b).into()),
        Operator::AtMost => both().map(|(a, b)| (a <= b).into()),
        Operator::Add => both().and_then(|(a, b)| a.checked_add(b)),
        Operator::Subtract => both().and_then(|(a, b)| a.checked_sub(b)),
        Operator::Multiply => both().and_then(|(a, b)| a.checked_mul(b)),
        Operator::Remainder => both().and_then(|(a, b)| a.checked_rem_euclid(b)),
        Operator::Not => value(operands[0]).map(|truth| 1 - truth),
        Operator::Ite => value(operands[0]).and_then(|truth| value(operands[if truth == 1 { 1 } else { 2 }])),
        Operator::And | Operator::Or => {
            let (decisive, mut is_known) = (Value::from(operator == Operator::Or), true);
            for &operand in operands {
                match value(operand) {
                    Some(truth) if truth == decisive => return Some(decisive),
                    other => is_known &= other.is_some(),
                }
            }
            is_known.then_some(1 - decisive)
        }
        Operator::Function(_) => None,
    }
}

impl<'a> PartialModel<'a> {
    pub fn new(terms: &'a Terms, generations: &'a [u32]) -> PartialModel<'a> {
        let [edge, id] = ["edge", "id"].map(|name| terms.functions.iter().position(|it| it.name == name).unwrap_or(0));
        let (tables, (members, values, visited)) =
            (vec![IndexMap::default(); terms.functions.len()], Default::default());
        PartialModel { terms, generations, tables, members, values, visited, edge, id }
    }

    pub fn work(&self) -> usize {
        self.values.len()
    }

    /// In the solver's whole model.
    fn value(&mut self, id: Id, solver: &mut Solver) -> Option<Value> {
        let terms = self.terms;
        let value = match &terms[id] {
            Term::Constant(_, value) => return Some(*value),
            _ if let Some(&known) = self.values.get(&id) => return known,
            Term::Apply(Operator::Function(_), _) | Term::Variable(..) => solver.value(terms, id),
            Term::Apply(operator, operands) => {
                deep(|| apply(*operator, operands, |operand| self.value(operand, solver)))
            }
        };
        *self.values.entry(id).or_insert(value)
    }

    /// Takes in what a term's value rests on.
    pub fn justify(&mut self, id: Id, solver: &mut Solver) {
        let (terms, generations) = (self.terms, self.generations);
        let Term::Apply(operator, operands) = &terms[id] else { return };
        if !self.visited.insert(id) {
            return;
        }
        let own = self.value(id, solver);
        let needed = match operator {
            Operator::And | Operator::Or if own == Some((*operator == Operator::Or).into()) => {
                let decisive: Vec<Id> = operands.iter().copied().filter(|&it| self.value(it, solver) == own).collect();
                Vec::from_iter(decisive.into_iter().min_by_key(|it| (!self.visited.contains(it), terms.sizes[*it])))
            }
            Operator::Ite => {
                vec![operands[0], operands[if self.value(operands[0], solver) == Some(1) { 1 } else { 2 }]]
            }
            _ => operands.to_vec(),
        };
        needed.into_iter().for_each(|operand| deep(|| self.justify(operand, solver)));
        let Operator::Function(function) = *operator else { return };
        let arguments: Option<Vec<Value>> = operands.iter().map(|&operand| self.value(operand, solver)).collect();
        let Some((arguments, value)) = arguments.zip(own) else { return };
        let keep_earlier = |known: &mut Id| *known = std::cmp::min_by_key(*known, id, |&it| (generations[it], it));
        keep_earlier(&mut self.tables[function].entry(arguments).or_insert(Entry { value, term: id }).term);
        if terms.sort(id) != Sort::Bool && function != self.id {
            keep_earlier(self.members.entry((terms.sort(id), value)).or_insert(id));
        }
    }

    /// A term's value for some values of its variables, if this much of the model decides it.
    pub fn decide(&self, id: Id, variables: &[Value], known: &mut FxHashMap<Id, Option<Value>>) -> Option<Value> {
        let (operator, operands) = match &self.terms[id] {
            Term::Constant(_, value) => return Some(*value),
            Term::Variable(_, place) => return Some(variables[*place]),
            _ if let Some(&value) = known.get(&id) => return value,
            Term::Apply(operator, operands) => (*operator, operands),
        };
        let mut decide = |operand: Id| deep(|| self.decide(operand, variables, known));
        let value = match operator {
            Operator::Function(function) => {
                operands.iter().map(|&it| decide(it)).collect::<Option<Vec<_>>>().and_then(|arguments| {
                    self.tables[function]
                        .get(&arguments)
                        .map(|entry| entry.value)
                        .or((function == self.edge).then_some(0))
                })
            }
            _ => apply(operator, operands, decide),
        };
        *known.entry(id).or_insert(value)
    }
}
