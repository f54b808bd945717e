//! Devices, and what can be claimed of them.

use super::{Automaton, Binder, Definition, Formula, Sort};
use crate::graph::Signature;
use crate::support::Stop;
use std::sync::Arc;

/// An automaton, or a formula whose parameters are all functions.
#[derive(Clone, Debug)]
pub enum Device {
    Formula(Arc<Definition>),
    Automaton(Arc<Automaton>),
}

#[derive(Clone, Debug)]
pub struct Claim {
    pub assertion: Assertion,
    pub assuming: Option<Condition>,
    pub signature: Signature,
    /// As written, on one line.
    pub text: String,
}

#[derive(Clone, Debug)]
pub enum Assertion {
    Equiv(Device, Device, Equivalence),
    Implies(Device, Device),
    Valid(Device),
    Ensures(Arc<Automaton>, Condition),
    Halts(Arc<Automaton>, Option<Polynomial>),
}

/// How alike two devices must be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Equivalence {
    /// `equiv`: the same outcome, and never a fault.
    Strict,
    /// `matches` between automata: the same outcome, which may be a fault.
    Outcome,
    /// `matches` with a formula: both accept, or neither does.
    Acceptance,
    /// As `Outcome`, and deciders too must give the same labels and registers at each node.
    Outputs,
}

impl Equivalence {
    /// Whether two automata like this one are compared node by node.
    pub fn compares_outputs(self, automaton: &Automaton) -> bool {
        self == Equivalence::Outputs || !automaton.is_decider()
    }
}

/// A formula about a run, and what each of its parameters stands for.
#[derive(Clone, Debug)]
pub struct Condition {
    pub definition: Arc<Definition>,
    pub bindings: Vec<Binding>,
}

#[derive(Clone, Debug)]
pub enum Binding {
    /// An input register's value at the start.
    Input(String),
    /// An output register's value at the end.
    Output(usize),
    /// The set of nodes that output this label.
    Outputs(usize),
}

/// A bound on rounds: its coefficients, the constant one first.
#[derive(Clone, Debug)]
pub struct Polynomial(pub Vec<i128>);

/// The inputs that a search looks for.
#[derive(Clone, Debug)]
pub enum Goal {
    Refute(Claim),
    Accept(Device, Signature),
}

impl Polynomial {
    /// The value for so many nodes.
    pub fn rounds(&self, nodes: usize) -> Result<i128, Stop> {
        let value = self.0.iter().rev().try_fold(0i128, |sum, &next| sum.checked_mul(nodes as i128)?.checked_add(next));
        value.ok_or_else(|| Stop::TooLarge(format!("the bound on rounds is too large to compute for {nodes} nodes")))
    }
}

impl Device {
    /// The formula `true` or `false`.
    pub fn constant(truth: bool) -> Device {
        Device::Formula(Arc::new(Definition::new(truth.to_string(), Vec::new(), 0, Formula::Const(truth))))
    }

    pub fn name(&self) -> &str {
        match self {
            Device::Formula(definition) => &definition.name,
            Device::Automaton(automaton) => &automaton.name,
        }
    }

    /// The same device, as reports should call it.
    pub fn renamed(&self, name: &str) -> Device {
        let name = name.into();
        match self {
            Device::Formula(formula) => Device::Formula(Arc::new(Definition { name, ..(**formula).clone() })),
            Device::Automaton(automaton) => Device::Automaton(Arc::new(Automaton { name, ..(**automaton).clone() })),
        }
    }

    /// Whether its outcomes are `accept` and `reject` rather than `halt`.
    pub fn decides(&self) -> bool {
        match self {
            Device::Formula(_) => true,
            Device::Automaton(automaton) => automaton.is_decider(),
        }
    }

    /// For a formula, its parameters.
    pub fn input_registers(&self) -> Vec<String> {
        match self {
            Device::Formula(definition) => definition.params().iter().map(|param| param.name.clone()).collect(),
            Device::Automaton(automaton) => automaton.select(|v| v.input).map(|(_, v)| v.name.clone()).collect(),
        }
    }

    /// What an input must carry, given the file's alphabet.
    pub fn signature(&self, labels: &[String]) -> Signature {
        Signature { labels: labels.to_vec(), registers: self.input_registers() }
    }
}

impl Definition {
    /// The first parameter that keeps this formula from being a device.
    pub fn non_function_param(&self) -> Option<&Binder> {
        self.params().iter().find(|param| param.sort != Sort::Fun)
    }
}

impl Assertion {
    /// Left before right.
    pub fn devices(&self) -> Vec<Device> {
        match self {
            Assertion::Equiv(left, right, _) | Assertion::Implies(left, right) => vec![left.clone(), right.clone()],
            Assertion::Valid(device) => vec![device.clone()],
            Assertion::Ensures(automaton, _) | Assertion::Halts(automaton, _) => {
                vec![Device::Automaton(automaton.clone())]
            }
        }
    }
}

impl Claim {
    /// Another assertion about the same inputs.
    pub fn with(&self, assertion: Assertion) -> Claim {
        Claim { assertion, ..self.clone() }
    }
}

impl Goal {
    /// Whether it quantifies over sets or functions.
    pub fn is_second_order(&self) -> bool {
        self.formulas().iter().any(|formula| formula.facts.second_order)
    }

    pub fn signature(&self) -> &Signature {
        match self {
            Goal::Refute(claim) => &claim.signature,
            Goal::Accept(_, signature) => signature,
        }
    }

    /// The formula after `assuming`.
    pub fn assumption(&self) -> Option<&Condition> {
        match self {
            Goal::Refute(claim) => claim.assuming.as_ref(),
            Goal::Accept(..) => None,
        }
    }

    /// Left before right.
    pub fn devices(&self) -> Vec<Device> {
        match self {
            Goal::Refute(claim) => claim.assertion.devices(),
            Goal::Accept(device, _) => vec![device.clone()],
        }
    }

    /// Those among its devices.
    pub fn automata(&self) -> Vec<Arc<Automaton>> {
        let automaton = |device| if let Device::Automaton(automaton) = device { Some(automaton) } else { None };
        self.devices().into_iter().filter_map(automaton).collect()
    }

    /// Those among its devices, and its conditions.
    pub fn formulas(&self) -> Vec<Arc<Definition>> {
        let formula = |device| if let Device::Formula(formula) = device { Some(formula) } else { None };
        let ensured = match self {
            Goal::Refute(Claim { assertion: Assertion::Ensures(_, condition), .. }) => Some(condition),
            _ => None,
        };
        let conditions = self.assumption().into_iter().chain(ensured).map(|condition| condition.definition.clone());
        self.devices().into_iter().filter_map(formula).chain(conditions).collect()
    }
}
