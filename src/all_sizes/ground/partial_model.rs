//! The part of a model that makes the asserted formulas true, and what it says of formulas that are not asserted.

use super::solver::ModelValue;
use crate::all_sizes::smt::{Arena, EDGE, ID, SmtOperator, SmtSort, SmtVar, TermId, TermKind};
use crate::support::deep;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// A function's value at some arguments, with the earliest term that applies it there.
#[derive(Clone, Copy)]
pub(super) struct TableEntry {
    pub value: ModelValue,
    pub term: TermId,
}

pub(super) struct PartialModel<'a> {
    arena: &'a Arena,
    generations: &'a [u32],
    /// The values of the constants and calls in the solver's whole model.
    whole: FxHashMap<TermId, ModelValue>,
    /// Each function has a table, which is indexed by the values of its arguments.
    pub tables: Vec<IndexMap<Vec<ModelValue>, TableEntry, FxBuildHasher>>,
    /// The earliest term for each node and each integer that the tables mention.
    pub members: IndexMap<(SmtSort, ModelValue), TermId, FxBuildHasher>,
    evaluated: FxHashMap<TermId, Option<ModelValue>>,
    justified: FxHashSet<TermId>,
}

/// Applies a built-in operator. Returns `None` if the known operands leave the value open.
fn apply(
    operator: SmtOperator,
    operands: &[TermId],
    mut value: impl FnMut(TermId) -> Option<ModelValue>,
) -> Option<ModelValue> {
    let mut both = || value(operands[0]).zip(value(operands[1]));
    match operator {
        SmtOperator::Equal => both().map(|(a, b)| (a == b).into()),
        SmtOperator::Less => both().map(|(a, b)| (a < b).into()),
        SmtOperator::AtMost => both().map(|(a, b)| (a <= b).into()),
        SmtOperator::Add => both().and_then(|(a, b)| a.checked_add(b)),
        SmtOperator::Subtract => both().and_then(|(a, b)| a.checked_sub(b)),
        SmtOperator::Multiply => both().and_then(|(a, b)| a.checked_mul(b)),
        SmtOperator::Quotient => both().and_then(|(a, b)| a.checked_div_euclid(b)),
        SmtOperator::Remainder => both().and_then(|(a, b)| a.checked_rem_euclid(b)),
        SmtOperator::Not => value(operands[0]).map(|truth| 1 - truth),
        SmtOperator::Ite => value(operands[0]).and_then(|truth| value(operands[if truth == 1 { 1 } else { 2 }])),
        SmtOperator::And | SmtOperator::Or => {
            let decisive = ModelValue::from(operator == SmtOperator::Or);
            let mut is_known = true;
            for &operand in operands {
                match value(operand) {
                    Some(truth) if truth == decisive => return Some(decisive),
                    other => is_known &= other.is_some(),
                }
            }
            is_known.then_some(1 - decisive)
        }
        SmtOperator::Function(_) => None,
    }
}

impl<'a> PartialModel<'a> {
    pub fn new(arena: &'a Arena, generations: &'a [u32], whole: FxHashMap<TermId, ModelValue>) -> PartialModel<'a> {
        PartialModel {
            arena,
            generations,
            whole,
            tables: vec![IndexMap::default(); arena.functions().len()],
            members: IndexMap::default(),
            evaluated: FxHashMap::default(),
            justified: FxHashSet::default(),
        }
    }

    /// Returns how many terms have been evaluated.
    pub fn work(&self) -> usize {
        self.evaluated.len()
    }

    /// Returns a term's value in the solver's whole model.
    fn value(&mut self, id: TermId) -> Option<ModelValue> {
        let arena = self.arena;
        let value = match &arena[id] {
            TermKind::Truth(truth) => return Some((*truth).into()),
            TermKind::Integer(value) => return Some(*value),
            _ if let Some(&known) = self.evaluated.get(&id) => return known,
            TermKind::Apply(SmtOperator::Function(_), _) | TermKind::Variable(_) => self.whole.get(&id).copied(),
            TermKind::Apply(operator, operands) => deep(|| apply(*operator, operands, |operand| self.value(operand))),
        };
        self.evaluated.insert(id, value);
        value
    }

    /// Takes in what a term's value rests on.
    pub fn justify(&mut self, id: TermId) {
        let arena = self.arena;
        let TermKind::Apply(operator, operands) = &arena[id] else { return };
        if !self.justified.insert(id) {
            return;
        }
        let own = self.value(id);
        let needed = match operator {
            SmtOperator::And | SmtOperator::Or if own == Some((*operator == SmtOperator::Or).into()) => {
                let decisive: Vec<TermId> = operands.iter().copied().filter(|&it| self.value(it) == own).collect();
                Vec::from_iter(decisive.into_iter().min_by_key(|it| (!self.justified.contains(it), arena.size(*it))))
            }
            SmtOperator::Ite => vec![operands[0], operands[if self.value(operands[0]) == Some(1) { 1 } else { 2 }]],
            _ => operands.to_vec(),
        };
        for operand in needed {
            deep(|| self.justify(operand));
        }
        let SmtOperator::Function(function) = *operator else { return };
        let arguments: Option<Vec<ModelValue>> = operands.iter().map(|&operand| self.value(operand)).collect();
        let Some((arguments, value)) = arguments.zip(own) else { return };
        let generations = self.generations;
        let keep_earlier = |known: &mut TermId| *known = std::cmp::min_by_key(*known, id, |&it| (generations[it], it));
        keep_earlier(&mut self.tables[function].entry(arguments).or_insert(TableEntry { value, term: id }).term);
        if arena.sort(id) != SmtSort::Bool && function != ID {
            keep_earlier(self.members.entry((arena.sort(id), value)).or_insert(id));
        }
    }

    /// Returns a term's value for some values of its variables, if this much of the model decides it.
    ///
    /// Two nodes are taken to have no edge, unless the model says so.
    pub fn decide(
        &self,
        id: TermId,
        variable: &impl Fn(SmtVar) -> Option<ModelValue>,
        known: &mut FxHashMap<TermId, Option<ModelValue>>,
    ) -> Option<ModelValue> {
        let (operator, operands) = match &self.arena[id] {
            TermKind::Truth(truth) => return Some((*truth).into()),
            TermKind::Integer(value) => return Some(*value),
            TermKind::Variable(own) => return variable(*own),
            _ if let Some(&value) = known.get(&id) => return value,
            TermKind::Apply(operator, operands) => (*operator, operands),
        };
        let mut decide = |operand: TermId| deep(|| self.decide(operand, variable, known));
        let value = match operator {
            SmtOperator::Function(function) => {
                let arguments: Option<Vec<_>> = operands.iter().map(|&operand| decide(operand)).collect();
                let entry = arguments.map(|arguments| self.tables[function].get(&arguments).map(|entry| entry.value));
                entry.and_then(|entry| entry.or((function == EDGE).then_some(0)))
            }
            _ => apply(operator, operands, decide),
        };
        known.insert(id, value);
        value
    }
}
