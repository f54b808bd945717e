//! Finds out why a formula holds or fails, by following it from the outside in.

use super::formula::{Evaluator, Frame};
use crate::lang::model::{Definition, Fixpoint, Formula, Number, Quantified, Sort, Var};
use crate::support::{Stop, deep};

/// One step on the way from a formula to its reason.
pub enum Finding<'a> {
    /// A value that witnesses an `exists` or breaks a `forall`; or, where none does, an example.
    Choice {
        definition: &'a Definition,
        var: Var,
        values: Vec<usize>,
        exists: bool,
        example: bool,
    },
    /// One stage of the fixpoint that the next [`Finding::Fixpoint`] closes.
    Stage(&'a [Vec<usize>]),
    Fixpoint {
        definition: &'a Definition,
        fixpoint: &'a Fixpoint,
        period: u64,
    },
    /// A part that is not followed further, with its free node variables and the values of its terms and numbers.
    Part {
        definition: &'a Definition,
        formula: &'a Formula,
        truth: bool,
        nodes: Vec<(Var, usize)>,
        terms: Vec<usize>,
        numbers: Vec<(&'a Number, i128)>,
    },
}

/// More findings than this would bury the reason.
const MAX_FINDINGS: usize = 14;

struct ReasonSearch<'a, 'w> {
    evaluator: Evaluator<'w>,
    report: &'a mut dyn FnMut(Finding),
    findings: usize,
}

impl Evaluator<'_> {
    /// Evaluates a definition as [`Evaluator::holds`] does, and reports the reasons for the result.
    pub fn explain(
        mut self,
        definition: &Definition,
        arguments: Vec<Vec<usize>>,
        report: &mut dyn FnMut(Finding),
    ) -> Result<bool, Stop> {
        let mut frame = self.frame(definition, arguments);
        let mut search = ReasonSearch { evaluator: self, report, findings: 0 };
        let truth = search.holds(&definition.body, &mut frame)?;
        search.follow(&definition.body, truth, &mut frame)?;
        Ok(truth)
    }
}

fn has_fixpoint(formula: &Formula) -> bool {
    formula.subformulas().any(|part| match part {
        Formula::Call(callee, _) => callee.0.facts.has_fixpoint,
        other => matches!(other, Formula::Fixpoint(_)),
    })
}

/// Whether following a called formula would give more than its own text.
fn has_more_to_tell(formula: &Formula, truth: bool) -> bool {
    match formula {
        Formula::Not(inner) => deep(|| has_more_to_tell(inner, !truth)),
        Formula::Quantified(quantified) => quantified.exists == truth || has_fixpoint(formula),
        Formula::Const(_) | Formula::Adjacent(..) | Formula::Label(..) | Formula::Member(..) => false,
        _ => true,
    }
}

/// Returns one side of a comparison, and then the numbers that it is calculated from. Constants are left out.
fn measured_parts(side: &Number) -> Vec<&Number> {
    let mut parts = vec![side];
    let mut pending = vec![side];
    while let Some(number) = pending.pop().filter(|_| parts.len() < MAX_FINDINGS) {
        match number {
            Number::Arithmetic(_, a, b) => pending.extend([&**b, &**a]),
            _ if std::ptr::eq(number, side) => {}
            _ => parts.push(number),
        }
    }
    parts.retain(|part| part.constant().is_none() && !matches!(part, Number::Value(..)));
    parts
}

impl ReasonSearch<'_, '_> {
    fn holds(&mut self, formula: &Formula, frame: &mut Frame) -> Result<bool, Stop> {
        Ok(self.evaluator.truth(formula, frame)? == Ok(true))
    }

    fn note(&mut self, finding: Finding) {
        self.findings += 1;
        (self.report)(finding);
    }

    fn follow(&mut self, formula: &Formula, truth: bool, frame: &mut Frame) -> Result<(), Stop> {
        if self.findings >= MAX_FINDINGS {
            return Ok(());
        }
        let definition = frame.definition;
        deep(|| match formula {
            Formula::Not(inner) => self.follow(inner, !truth, frame),
            Formula::And(parts) | Formula::Or(parts) if truth == matches!(formula, Formula::Or(_)) => {
                for part in parts {
                    if self.holds(part, frame)? == truth {
                        return self.follow(part, truth, frame);
                    }
                }
                Ok(())
            }
            Formula::Call(callee, args) => {
                // The whole formula has its name in the heading already.
                let is_named = !std::ptr::eq(formula, &definition.body) || self.findings > 0;
                if is_named {
                    self.note_part(formula, truth, frame)?;
                }
                match frame.call(&callee.0, args) {
                    Ok(mut inner) if !is_named || has_more_to_tell(&callee.0.body, truth) => {
                        self.follow(&callee.0.body, truth, &mut inner)
                    }
                    _ => Ok(()),
                }
            }
            Formula::Quantified(quantified) if quantified.exists == truth || has_fixpoint(formula) => {
                self.choose(quantified, truth, frame)
            }
            Formula::Fixpoint(fixpoint) => {
                let report = &mut self.report;
                let (solution, period) =
                    self.evaluator.solve(fixpoint, frame, &mut |stage| report(Finding::Stage(stage)))?;
                self.note(Finding::Fixpoint { definition, fixpoint, period });
                frame.bind(fixpoint, &solution);
                self.follow(&fixpoint.body, truth, frame)
            }
            Formula::And(_) | Formula::Or(_) | Formula::Implies(..) | Formula::Iff(..) => {
                formula.children().into_iter().try_for_each(|part| {
                    let truth = self.holds(part, frame)?;
                    self.follow(part, truth, frame)
                })
            }
            _ => self.note_part(formula, truth, frame),
        })
    }

    fn note_part(&mut self, formula: &Formula, truth: bool, frame: &mut Frame) -> Result<(), Stop> {
        let definition = frame.definition;
        let free = formula.free_vars().into_iter().filter(|&var| definition.sort(var) == Sort::Node);
        let nodes = free.map(|var| (var, frame.nodes[var.0])).collect();
        let terms = formula.terms().into_iter().filter_map(|term| frame.term(term).ok()).collect();
        let mut numbers = Vec::new();
        for number in formula.numbers().iter().flat_map(measured_parts) {
            numbers.push((number, self.evaluator.exactly(number, frame)?));
        }
        self.note(Finding::Part { definition, formula, truth, nodes, terms, numbers });
        Ok(())
    }

    fn choose(&mut self, quantified: &Quantified, truth: bool, frame: &mut Frame) -> Result<(), Stop> {
        let definition = frame.definition;
        let exists = quantified.exists;
        let example = quantified.exists != truth;
        if definition.sort(quantified.var) == Sort::Node {
            for node in 0..self.evaluator.structure.graph.nodes() {
                frame.nodes[quantified.var.0] = node;
                if self.holds(&quantified.body, frame)? == truth {
                    self.note(Finding::Choice { definition, var: quantified.var, values: vec![node], exists, example });
                    return self.follow(&quantified.body, truth, frame);
                }
            }
        } else if !example && self.evaluator.search(quantified, frame)? {
            let (vars, body) = definition.quantifier_block(quantified);
            for var in vars {
                self.note(Finding::Choice { definition, var, values: frame.table(var).values(), exists, example });
            }
            return self.follow(body, truth, frame);
        }
        Ok(())
    }
}
