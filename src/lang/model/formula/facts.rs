//! What is known of a formula from its shape. Kept with each definition, so that calls are never followed twice.

use super::{Binder, Formula, Number, Rule, Sort, Var};

#[derive(Clone, Debug)]
pub struct Facts {
    /// Whether the formula compares nodes by `<`, `<=`, `>` or `>=`.
    pub uses_order: bool,
    pub has_fixpoint: bool,
    pub has_numbers: bool,
    /// Whether the formula quantifies over sets or functions.
    pub second_order: bool,
    /// The number of operators, with calls written out.
    pub size: u64,
    /// The depth of nesting, including that of the called formulas.
    pub depth: usize,
    /// How each set parameter is used.
    signs: Vec<Signs>,
}

/// Whether a set occurs under an even number of negations, an odd one, or both.
#[derive(Clone, Copy, Debug, Default)]
struct Signs {
    positive: bool,
    negative: bool,
}

impl Signs {
    const POSITIVE: Signs = Signs { positive: true, negative: false };
    const NEGATIVE: Signs = Signs { positive: false, negative: true };
    const BOTH: Signs = Signs { positive: true, negative: true };

    fn times(self, other: Signs) -> Signs {
        Signs {
            positive: self.positive && other.positive || self.negative && other.negative,
            negative: self.positive && other.negative || self.negative && other.positive,
        }
    }
}

impl Facts {
    pub(super) fn of(binders: &[Binder], arity: usize, body: &Formula) -> Facts {
        let signs = vec![Signs::default(); arity];
        let mut facts = Facts {
            uses_order: false,
            has_fixpoint: false,
            has_numbers: false,
            second_order: false,
            size: 0,
            depth: 0,
            signs,
        };
        let mut pending = vec![(body, 1)];
        while let Some((formula, depth)) = pending.pop() {
            facts.size = facts.size.saturating_add(1);
            facts.depth = facts.depth.max(depth);
            match formula {
                Formula::Compare(comparison, ..) => facts.uses_order |= comparison.uses_order(),
                Formula::CompareNumbers(_, sides) => {
                    facts.has_numbers = true;
                    facts.size = facts.size.saturating_add(sides.iter().flat_map(Number::parts).count() as u64);
                }
                Formula::Fixpoint(_) => facts.has_fixpoint = true,
                Formula::Quantified(quantified) => facts.second_order |= binders[quantified.var.0].sort != Sort::Node,
                Formula::Call(callee, _) => {
                    let called = &callee.0.facts;
                    facts.uses_order |= called.uses_order;
                    facts.has_fixpoint |= called.has_fixpoint;
                    facts.has_numbers |= called.has_numbers;
                    facts.second_order |= called.second_order;
                    facts.size = facts.size.saturating_add(called.size);
                    facts.depth = facts.depth.max(depth + called.depth);
                }
                _ => {}
            }
            pending.extend(formula.children().into_iter().map(|child| (child, depth + 1)));
        }
        visit_set_uses(body, |set, signs| {
            if let Some(known) = facts.signs.get_mut(set.0) {
                known.positive |= signs.positive;
                known.negative |= signs.negative;
            }
        });
        facts
    }
}

pub(super) fn is_monotone(rules: &[Rule]) -> bool {
    let mut monotone = rules.iter().all(|rule| rule.output.is_none());
    for rule in rules {
        if monotone {
            visit_set_uses(&rule.body, |set, signs| {
                monotone &= !signs.negative || rules.iter().all(|rule| rule.var != set);
            });
        }
    }
    monotone
}

fn visit_set_uses(formula: &Formula, mut visit: impl FnMut(Var, Signs)) {
    let mut pending = vec![(formula, Signs::POSITIVE)];
    while let Some((formula, signs)) = pending.pop() {
        let negated = signs.times(Signs::NEGATIVE);
        match formula {
            Formula::Member(_, set) => visit(*set, signs),
            Formula::Call(callee, args) => {
                args.iter().zip(&callee.0.facts.signs).for_each(|(arg, inner)| visit(arg.base, signs.times(*inner)));
            }
            Formula::Not(inner) => pending.push((inner, negated)),
            Formula::Implies(left, right) => pending.extend([(&**left, negated), (&**right, signs)]),
            Formula::Iff(..) | Formula::CompareNumbers(..) => {
                pending.extend(formula.children().into_iter().map(|child| (child, Signs::BOTH)))
            }
            Formula::Fixpoint(fixpoint) => {
                pending.extend(fixpoint.rules.iter().map(|rule| (&rule.body, Signs::BOTH)));
                pending.push((&fixpoint.body, signs));
            }
            _ => pending.extend(formula.children().into_iter().map(|child| (child, signs))),
        }
    }
}
