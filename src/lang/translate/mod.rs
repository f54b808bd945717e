//! Model to model: the paper's two translations, the core forms, and composition.

mod automaton_builder;
mod bounded;
mod core_automaton;
mod core_formula;
mod counter_fixpoint;
mod counters;
mod first_order;
mod formula_builder;
mod node_formulas;
mod root_program;
mod side_by_side;
mod subroutines;
mod then;
mod to_automaton;
mod to_formula;

pub use formula_builder::vocabulary::Vocabulary;
pub use side_by_side::side_by_side;
pub use then::then;
pub use to_automaton::to_automaton;
pub use to_formula::to_formula;

use crate::lang::model::Device;
use crate::support::ErrorKind;
use crate::support::{Error, Result};
use std::sync::Arc;

/// The same device in the paper's bare grammar.
pub fn core(device: &Device) -> Result<Device> {
    Ok(match device {
        Device::Formula(formula) => Device::Formula(core_formula::core(formula)?),
        Device::Automaton(automaton) => {
            Device::Automaton(Arc::new(core_automaton::core(&bounded::bounded_form(automaton)?)?))
        }
    })
}

fn too_large(what: impl std::fmt::Display) -> Error {
    Error::new(format!("the translation would be too large: {what}")).of_kind(ErrorKind::TooLarge)
}
