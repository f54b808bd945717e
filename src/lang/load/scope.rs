//! The definitions that a file can use, and the devices that can be made from them.

use crate::lang::model::{Automaton, Definition, Device, Fixed};
use crate::lang::syntax::ast::{self, DeviceKind, Name};
use crate::lang::syntax::{Globals, Source};
use crate::lang::translate;
use crate::support::deep;
use crate::support::{Error, Result};
use std::collections::HashMap;
use std::sync::Arc;

const DERIVING: &str = "no device can be derived from it";

#[derive(Clone, Debug, Default)]
pub struct Scope {
    pub labels: Vec<String>,
    /// The file's own formulas and automata, in order. A formula here may have any parameters.
    pub declared: Vec<Device>,
    /// Its own constants, in order.
    pub constants: Vec<(String, Fixed)>,
    entries: HashMap<String, Entry>,
}

#[derive(Clone, Debug)]
struct Entry {
    item: Item,
    file: String,
    /// Another imported file that declares the same name.
    rival: Option<String>,
    /// A file's own declaration hides an imported one, so a library can grow without breaking its users.
    own: bool,
}

#[derive(Clone, Debug)]
pub(super) enum Item {
    Device(Device),
    Constant(Fixed),
}

impl Scope {
    pub(super) fn declare(&mut self, source: &Source, name: &Name, item: Item) -> Result<()> {
        let entry = Entry { item: item.clone(), file: source.name.to_string(), rival: None, own: true };
        if self.entries.insert(name.text.clone(), entry).is_some_and(|earlier| earlier.own) {
            return Err(source.error(name.span, format!("`{}` is declared twice", name.text)));
        }
        match item {
            Item::Device(device) => self.declared.push(device),
            Item::Constant(value) => self.constants.push((name.text.clone(), value)),
        }
        Ok(())
    }

    pub(super) fn import(&mut self, other: &Scope) {
        if self.labels.is_empty() {
            self.labels.clone_from(&other.labels);
        }
        for (name, new) in &other.entries {
            let entry = self.entries.entry(name.clone()).or_insert_with(|| Entry { own: false, ..new.clone() });
            if !entry.own && entry.file != new.file {
                entry.rival = Some(new.file.clone());
            }
        }
    }

    /// Whether a formula could begin with this name, as that of a formula or a constant.
    pub(super) fn starts_formula(&self, name: &str) -> bool {
        self.entries.get(name).is_some_and(|entry| !matches!(entry.item, Item::Device(Device::Automaton(_))))
    }

    fn find(&self, name: &str, what: &str) -> Result<&Device> {
        match self.item(name, what)? {
            Item::Device(device) => Ok(device),
            Item::Constant(_) => Err(Error::new(format!("`{name}` is a constant, but a {what} is needed"))),
        }
    }

    fn item(&self, name: &str, what: &str) -> Result<&Item> {
        match self.entries.get(name) {
            Some(Entry { rival: Some(rival), file, .. }) => {
                Err(Error::new(format!("`{name}` is declared twice, in {file} and in {rival}"))
                    .hint("import only one of them"))
            }
            Some(entry) => Ok(&entry.item),
            None => {
                let error = Error::unknown(what, name).hint(
                    "a declaration may use only earlier ones, and those of an earlier `import` (see `regfix list`)",
                );
                Err(error.suggest(name, self.entries.keys().map(String::as_str)))
            }
        }
    }

    /// Constructs a device.
    pub fn device(&self, source: &Source, device: &ast::Device) -> Result<Device> {
        let built = deep(|| {
            let (derived, sources) = match &device.kind {
                DeviceKind::Named(name) => return self.named_device(&name.text),
                DeviceKind::Then(first, second) => {
                    let parts = [self.source_automaton(source, first)?, self.source_automaton(source, second)?];
                    (
                        Device::Automaton(Arc::new(translate::then(&parts[0], &parts[1])?)),
                        parts.map(Device::Automaton).into(),
                    )
                }
                DeviceKind::ToFormula(inner) => {
                    let inner = self.source_automaton(source, inner)?;
                    (Device::Formula(Arc::new(translate::to_formula(&inner)?)), vec![Device::Automaton(inner)])
                }
                DeviceKind::ToAutomaton { formula, literal } => {
                    let inner = self.formula_device(source, formula)?;
                    (
                        Device::Automaton(Arc::new(translate::to_automaton(&inner, *literal)?)),
                        vec![Device::Formula(inner)],
                    )
                }
                DeviceKind::Core(inner) => {
                    let inner = self.device(source, inner)?;
                    inner.require_one_run(DERIVING)?;
                    (translate::core(&inner)?, vec![inner])
                }
            };
            Ok(derived.derived(sources.iter().flat_map(Device::divisors).collect()).renamed(&source.quote(device.span)))
        });
        built.map_err(|error| source.locate(device.span, error))
    }

    fn named_device(&self, name: &str) -> Result<Device> {
        let device = self.find(name, "formula or automaton")?;
        if matches!(device, Device::Formula(definition) if definition.implicit.is_some()) {
            let error = Error::new(format!("`{name}` is not a device: it reads an automaton's state"));
            return Err(error.hint(format!("use it in a claim about that automaton, as in `A ensures {name}`")));
        }
        if let Device::Formula(definition) = device
            && let Some(param) = definition.non_function_param()
        {
            let error =
                Error::new(format!("`{name}` is not a device: its parameter `{}` is not a function", param.name));
            return Err(error.hint("declare a formula that binds it with `exists` or `forall`, and use that"));
        }
        Ok(device.clone())
    }

    pub(super) fn automaton(&self, source: &Source, device: &ast::Device) -> Result<Arc<Automaton>> {
        match self.device(source, device)? {
            Device::Automaton(automaton) => Ok(automaton),
            Device::Formula(formula) => Err(source.locate(device.span, wrong_kind(&formula.name, false))),
        }
    }

    /// Constructs an automaton from which another device is to be derived.
    fn source_automaton(&self, source: &Source, device: &ast::Device) -> Result<Arc<Automaton>> {
        let automaton = self.automaton(source, device)?;
        let has_one_run = Device::Automaton(automaton.clone()).require_one_run(DERIVING);
        has_one_run.map(|()| automaton).map_err(|error| source.locate(device.span, error))
    }

    pub(super) fn formula_device(&self, source: &Source, device: &ast::Device) -> Result<Arc<Definition>> {
        match self.device(source, device)? {
            Device::Formula(formula) => Ok(formula),
            Device::Automaton(automaton) => Err(source.locate(device.span, wrong_kind(&automaton.name, true))),
        }
    }
}

fn wrong_kind(name: &str, wanted_formula: bool) -> Error {
    let (found, wanted, translation) = match wanted_formula {
        true => ("an automaton", "a formula", "to_formula"),
        false => ("a formula", "an automaton", "to_automaton"),
    };
    Error::new(format!("`{name}` is {found}, but {wanted} is needed"))
        .hint(format!("`{translation}({name})` is {wanted}"))
}

impl Globals for Scope {
    fn labels(&self) -> &[String] {
        &self.labels
    }

    fn formula(&self, name: &str) -> Result<Arc<Definition>> {
        match self.find(name, "formula")? {
            Device::Formula(definition) => Ok(definition.clone()),
            Device::Automaton(_) => Err(wrong_kind(name, true)),
        }
    }

    fn constant(&self, name: &str) -> Result<Option<Fixed>> {
        match self.entries.get(name) {
            Some(Entry { item: Item::Constant(value), .. }) => self.item(name, "constant").map(|_| Some(value.clone())),
            _ => Ok(None),
        }
    }

    fn constant_names(&self) -> Vec<&str> {
        let constants = self.entries.iter().filter(|(_, entry)| matches!(entry.item, Item::Constant(_)));
        constants.map(|(name, _)| name.as_str()).collect()
    }
}
