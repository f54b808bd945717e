//! `--translations`: checks that compare a file's devices with what regfix makes of them.

use crate::lang::load::{Check, Module};
use crate::lang::model::Device;
use crate::support::Result;

/// Translated devices are slow, so the default bound is lower than a check's.
const BOUND: usize = 4;

/// Two checks for each decider and each closed formula that the file itself declares. An automaton with `pick any` has
/// no translation.
pub fn translation_checks(module: &Module) -> Result<Vec<Check>> {
    let mut checks = Vec::new();
    for device in &module.scope.declared {
        // A decider may diverge or fault on inputs that it was not made for, and `matches` allows for that.
        let (translation, relation) = match device {
            Device::Automaton(automaton) if automaton.is_decider() && !automaton.has_choice => {
                ("to_formula", "matches")
            }
            Device::Formula(formula) if formula.arity == 0 && formula.implicit.is_none() => ("to_automaton", "equiv"),
            _ => continue,
        };
        for translated in ["core", translation].map(|translation| format!("{translation}({})", device.name())) {
            checks.push(Check {
                bound: BOUND,
                ..module.check(&translated, &format!("{translated} {relation} {}", device.name()))?
            });
        }
    }
    Ok(checks)
}
