//! Evaluates the formulas and bounds of a claim, on an input and a configuration.

use super::{Configuration, Evaluator, Structure};
use crate::lang::model::{Binding, Bound, Condition, Type};
use crate::support::{Meter, Stop};

/// Returns the value of each of a condition's parameters at each node. An integer is stored by its bits.
pub fn arguments(condition: &Condition, structure: &Structure, now: Option<&Configuration>) -> Vec<Vec<usize>> {
    let now = || now.expect("only a formula about a run reads one");
    let values = |binding: &Binding| match binding {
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
    };
    condition.bindings.iter().map(values).collect()
}

pub(super) fn satisfies(
    condition: &Condition,
    structure: &Structure,
    now: Option<&Configuration>,
    meter: &mut Meter,
) -> Result<bool, Stop> {
    Evaluator::new(structure, meter).holds(&condition.definition, arguments(condition, structure, now))
}

pub(super) fn value(bound: &Bound, structure: &Structure, meter: &mut Meter) -> Result<i128, Stop> {
    let mut evaluator = Evaluator::new(structure, meter);
    let mut frame = evaluator.frame(&bound.0.definition, arguments(&bound.0, structure, None));
    evaluator.exactly(bound.number(), &mut frame)
}
