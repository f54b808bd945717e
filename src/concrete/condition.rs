//! Evaluates the formulas and bounds of a claim, on an input and a configuration.

use super::{Configuration, Evaluator, Structure, Violation};
use crate::lang::model::{Automaton, Binding, Bound, Condition, Execution, Rival, Type, Unit};
use crate::support::{Meter, Stop};
use std::collections::BTreeSet;

pub fn arguments(condition: &Condition, structure: &Structure, now: Option<&Configuration>) -> Vec<Vec<usize>> {
    condition.bindings.iter().map(|binding| argument(binding, structure, now)).collect()
}

/// Returns the value of a condition's parameter at each node. An integer is stored by its bits, and a parameter that is a
/// node has just one value.
pub fn argument(binding: &Binding, structure: &Structure, now: Option<&Configuration>) -> Vec<usize> {
    let now = || now.expect("only a formula about a run reads one");
    match binding {
        Binding::Input(name) => structure.graph.registers()[name].clone(),
        Binding::Variable(variable) => match &now().automaton.variables[*variable].ty {
            Type::Enum(values) => {
                let sorted_place = |own: i64| values.iter().filter(|&other| *other < values[own as usize]).count();
                now().column(*variable).map(sorted_place).collect()
            }
            _ => now().column(*variable).map(|value| value as usize).collect(),
        },
        Binding::Outputs(label) => now().labels().iter().map(|own| usize::from(own == label)).collect(),
        Binding::Enabled => (0..structure.graph.nodes()).map(|node| now().is_enabled(node).into()).collect(),
        Binding::Focus => vec![now().focus.expect("a claim with `for each` is judged for one node at a time")],
        Binding::Alike(rival) => alike(now(), rival, structure),
    }
}

/// Says of each node whether a rival would do the same there.
fn alike(now: &Configuration, rival: &Rival, structure: &Structure) -> Vec<usize> {
    let conduct = |automaton: &Automaton| {
        let first = Configuration::new(automaton, structure, Execution::normal());
        let now = Configuration::from_rows(automaton, structure, now.rows().to_vec());
        let running = now.running_nodes();
        let labels = now.labels();
        let of_node = |node: usize| {
            let results: BTreeSet<Option<Vec<i64>>> = now.results(node).map(|result| result.row.ok()).collect();
            // What a node would output counts only once it has halted.
            let output = (!running.contains(&node)).then(|| labels.get(node).copied());
            let first_values = first.row(node).iter().zip(&automaton.variables);
            let fixed = first_values.filter(|(_, variable)| !(rival.any_start && variable.starts_anyhow()));
            (results, output, fixed.map(|(&value, _)| value).collect::<Vec<_>>())
        };
        (0..structure.graph.nodes()).map(of_node).collect::<Vec<_>>()
    };
    conduct(now.automaton)
        .into_iter()
        .zip(conduct(&rival.automaton))
        .map(|(own, other)| (own == other).into())
        .collect()
}

pub(super) fn satisfies(
    condition: &Condition,
    structure: &Structure,
    now: Option<&Configuration>,
    meter: &mut Meter,
) -> Result<bool, Stop> {
    Evaluator::new(structure, meter).holds(&condition.definition, arguments(condition, structure, now))
}

/// A bound, worked out for one input.
#[derive(Clone, Copy)]
pub(super) struct Deadline {
    pub time: i128,
    pub unit: Unit,
}

impl Deadline {
    pub fn of(bound: Option<&Bound>, structure: &Structure, meter: &mut Meter) -> Result<Option<Deadline>, Stop> {
        let Some(bound @ Bound { condition, unit }) = bound else { return Ok(None) };
        let mut evaluator = Evaluator::new(structure, meter);
        let mut frame = evaluator.frame(&condition.definition, arguments(condition, structure, None));
        Ok(Some(Deadline { time: evaluator.exactly(bound.number(), &mut frame)?, unit: *unit }))
    }

    /// Returns the violation of a run that has not arrived earlier, if it is past the deadline or is sure to pass it.
    pub fn violation(self, now: &Configuration, has_arrived: bool) -> Option<Violation> {
        let must_go_on = !has_arrived && (self.unit != Unit::Rounds || now.is_between_rounds());
        let is_late = i128::from(now.time(self.unit)) + i128::from(must_go_on) > self.time;
        is_late.then_some(Violation::Bound { bound: self.time, step: now.steps })
    }
}
