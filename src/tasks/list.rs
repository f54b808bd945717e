//! Lists what a file declares, or what the built-in library has.

use crate::lang::load::{Module, library_files};
use crate::lang::model::Device;
use crate::lang::syntax::print_fixed;
use itertools::Itertools;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum EntryKind {
    File,
    Labels,
    Constant,
    Formula,
    Automaton,
    Check,
}

/// An entry is one row of a list.
pub struct Entry {
    pub kind: EntryKind,
    pub name: String,
    pub about: String,
}

/// Lists the files of the built-in library, each with its first line.
pub fn library() -> Vec<Entry> {
    let entry = |(name, text): (String, &str)| {
        let purpose = text.lines().next().unwrap_or_default().trim_start_matches('#').trim();
        Entry { kind: EntryKind::File, name, about: purpose.into() }
    };
    library_files().sorted().map(entry).collect()
}

/// Lists a file's labels, constants, devices and checks.
pub fn declarations(Module { scope, checks, .. }: &Module) -> Vec<Entry> {
    let mut entries = Vec::new();
    if !scope.labels.is_empty() {
        entries.push(Entry { kind: EntryKind::Labels, name: scope.labels.join(", "), about: String::new() });
    }
    for (name, value) in &scope.constants {
        entries.push(Entry { kind: EntryKind::Constant, name: name.clone(), about: print_fixed(value) });
    }
    entries.extend(scope.declared.iter().map(describe));
    for check in checks {
        let expectation = if check.expect_counterexample { " expect counterexample" } else { "" };
        let about = format!("{} up to {}{expectation}", check.claim.text, check.bound);
        entries.push(Entry { kind: EntryKind::Check, name: check.name.clone(), about });
    }
    entries
}

fn describe(device: &Device) -> Entry {
    let (kind, facts): (_, Vec<(&str, Vec<String>)>) = match device {
        Device::Formula(formula) => {
            let names = formula.params().iter().map(|param| param.name.clone());
            let explicit = formula.explicit_params().len();
            let takes = names.clone().take(explicit).collect();
            let reads = names.skip(explicit).unique().collect();
            (EntryKind::Formula, vec![("takes", takes), ("reads", reads)])
        }
        Device::Automaton(automaton) => {
            let outputs = automaton.select(|variable| variable.output).map(|(_, variable)| variable.name.clone());
            let facts = vec![
                ("reads", device.input_registers()),
                ("outputs", outputs.collect()),
                ("says", automaton.output_labels()),
            ];
            (EntryKind::Automaton, facts)
        }
    };
    let stated = facts.iter().filter(|(_, names)| !names.is_empty());
    let about = stated.map(|(verb, names)| format!("{verb} {}", names.join(", "))).join("; ");
    Entry { kind, name: device.name().into(), about }
}
