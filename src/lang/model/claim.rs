//! Devices, and what can be claimed of them.

use super::{Automaton, Binder, Comparison, Definition, Divisor, Formula, Number, Sort};
use crate::graph::Signature;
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
    pub setting: Setting,
    pub signature: Signature,
    /// The claim as it was written, on one line.
    pub text: String,
}

#[derive(Clone, Debug)]
pub enum Assertion {
    Equiv(Device, Device, Equivalence),
    Implies(Device, Device),
    Valid(Device),
    Ensures(Arc<Automaton>, Condition),
    Halts(Arc<Automaton>, Option<Bound>),
    /// The run never faults, and need not end.
    Temporal(Arc<Automaton>, Condition, Temporal),
}

/// When a formula must hold during a run.
#[derive(Clone, Debug)]
pub enum Temporal {
    Always,
    /// It holds from some point on, and never before it.
    Stabilizes(Option<Bound>),
    /// It holds at some point. What comes after, a fault included, does not matter. No user writes this.
    Reaches(Option<Bound>),
    /// Once it holds, it holds for good, but it need never hold. No user writes this either.
    Stays,
}

/// Which runs a claim is about.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Setting {
    pub any_start: bool,
    pub scheduler: Scheduler,
}

/// Which of the enabled nodes move in a step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheduler {
    /// All of them move.
    #[default]
    Synchronous,
    /// One of them moves.
    Central,
    /// Any set of them moves.
    Distributed,
}

impl Setting {
    /// Whether each run of another setting is also a run of this one.
    pub fn covers(self, other: Setting) -> bool {
        (self.any_start || !other.any_start) && self.scheduler.covers(other.scheduler)
    }
}

impl Scheduler {
    /// Whether all enabled nodes move in each step, so that a start has just one run.
    pub(crate) fn is_lockstep(self) -> bool {
        match self {
            Scheduler::Synchronous => true,
            Scheduler::Central | Scheduler::Distributed => false,
        }
    }

    /// Whether at most one node moves in a step.
    pub(crate) fn is_sequential(self) -> bool {
        match self {
            Scheduler::Central => true,
            Scheduler::Synchronous | Scheduler::Distributed => false,
        }
    }

    /// Whether it can take each step that another scheduler can.
    fn covers(self, other: Scheduler) -> bool {
        use Scheduler::{Central, Distributed, Synchronous};
        match (self, other) {
            (Distributed, Synchronous | Central | Distributed) | (Central, Central) | (Synchronous, Synchronous) => {
                true
            }
            (Central, Synchronous | Distributed) | (Synchronous, Central | Distributed) => false,
        }
    }
}

/// How alike two devices must be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Equivalence {
    /// This is `equiv`. Both have the same outcome, and never a fault.
    Strict,
    /// This is `matches` between automata. Both have the same outcome, which may be a fault.
    Outcome,
    /// This is `matches` with a formula. Both accept, or neither does.
    Acceptance,
    /// This is like `Outcome`, but deciders too must give the same labels and registers at each node.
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

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Binding {
    /// An input register's value at the start.
    Input(String),
    /// A variable of the automaton. An enum's values count by their places in sorted order.
    Variable(usize),
    /// The set of nodes that output this label.
    Outputs(usize),
    /// The set of running nodes that a round would change, or that would fault.
    Enabled,
}

/// A bound on steps, as the condition `bound >= 0` on the input.
#[derive(Clone, Debug)]
pub struct Bound(pub Condition);

/// The inputs that a search looks for.
#[derive(Clone, Debug)]
pub enum Goal {
    Refute(Claim),
    Accept(Device, Signature),
}

impl Bound {
    fn constant(steps: i64) -> Bound {
        let body = Formula::compare_numbers(Comparison::GreaterEqual, Number::integer(steps), Number::integer(0));
        let definition = Arc::new(Definition::new(steps.to_string(), Vec::new(), 0, body));
        Bound(Condition { definition, bindings: Vec::new() })
    }

    pub fn number(&self) -> &Number {
        &self.0.definition.body.numbers()[0]
    }
}

impl Device {
    /// Returns the formula `true` or `false`.
    pub fn constant(truth: bool) -> Device {
        Device::Formula(Arc::new(Definition::new(truth.to_string(), Vec::new(), 0, Formula::Const(truth))))
    }

    pub fn name(&self) -> &str {
        match self {
            Device::Formula(definition) => &definition.name,
            Device::Automaton(automaton) => &automaton.name,
        }
    }

    /// Marks a translation, which inherits the numbers that must be above zero.
    pub fn derived(self, divisors: Vec<Divisor>) -> Device {
        match self {
            Device::Formula(formula) => {
                Device::Formula(Arc::new(Definition { divisors, ..Arc::unwrap_or_clone(formula) }))
            }
            Device::Automaton(mut automaton) => {
                let lineage = &mut Arc::make_mut(&mut automaton).lineage;
                lineage.is_derived = true;
                lineage.divisors = divisors;
                Device::Automaton(automaton)
            }
        }
    }

    /// Returns the same device under the name that reports should use.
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

    /// Returns the names of the input registers. Those of a formula are its parameters.
    pub fn input_registers(&self) -> Vec<String> {
        match self {
            Device::Formula(definition) => definition.params().iter().map(|param| param.name.clone()).collect(),
            Device::Automaton(automaton) => automaton.select(|v| v.input).map(|(_, v)| v.name.clone()).collect(),
        }
    }

    /// Returns what an input must carry, given the file's alphabet.
    pub fn signature(&self, labels: &[String]) -> Signature {
        Signature { labels: labels.to_vec(), registers: self.input_registers() }
    }
}

impl Definition {
    /// Returns the first parameter that keeps this formula from being a device.
    pub fn non_function_param(&self) -> Option<&Binder> {
        self.params().iter().find(|param| param.sort != Sort::Fun)
    }
}

impl Assertion {
    /// Returns the devices, the left one first.
    pub fn devices(&self) -> Vec<Device> {
        match self {
            Assertion::Equiv(left, right, _) | Assertion::Implies(left, right) => vec![left.clone(), right.clone()],
            Assertion::Valid(device) => vec![device.clone()],
            Assertion::Ensures(automaton, _) | Assertion::Halts(automaton, _) | Assertion::Temporal(automaton, ..) => {
                vec![Device::Automaton(automaton.clone())]
            }
        }
    }

    /// Returns the formula about the run, if there is one.
    pub fn condition(&self) -> Option<&Condition> {
        if let Assertion::Ensures(_, condition) | Assertion::Temporal(_, condition, _) = self {
            Some(condition)
        } else {
            None
        }
    }

    pub fn bound(&self) -> Option<&Bound> {
        match self {
            Assertion::Halts(_, bound)
            | Assertion::Temporal(.., Temporal::Stabilizes(bound) | Temporal::Reaches(bound)) => bound.as_ref(),
            _ => None,
        }
    }

    /// Returns the assertion that the run arrives within `steps`, or `None` unless this is `halts` or `stabilizes`.
    pub fn arrives_within(&self, steps: i64) -> Option<Assertion> {
        let bound = Some(Bound::constant(steps));
        match self {
            Assertion::Halts(automaton, _) => Some(Assertion::Halts(automaton.clone(), bound)),
            Assertion::Temporal(automaton, condition, Temporal::Stabilizes(_)) => {
                Some(Assertion::Temporal(automaton.clone(), condition.clone(), Temporal::Reaches(bound)))
            }
            _ => None,
        }
    }
}

impl Claim {
    /// Returns a claim that makes another assertion about the same inputs.
    pub fn with(&self, assertion: Assertion) -> Claim {
        Claim { assertion, ..self.clone() }
    }

    /// Returns a claim that makes another assertion about the same inputs, with the normal start and synchronous
    /// rounds.
    pub fn normally(&self, assertion: Assertion) -> Claim {
        Claim { setting: Setting::default(), ..self.with(assertion) }
    }

    /// Returns the automaton on the left side, if the claim is about other runs than the normal one.
    pub fn scheduled(&self) -> Option<&Arc<Automaton>> {
        let automaton = match &self.assertion {
            Assertion::Ensures(automaton, _) | Assertion::Halts(automaton, _) | Assertion::Temporal(automaton, ..) => {
                automaton
            }
            Assertion::Equiv(left, ..) | Assertion::Implies(left, _) | Assertion::Valid(left) => match left {
                Device::Automaton(automaton) => automaton,
                Device::Formula(_) => return None,
            },
        };
        (self.setting != Setting::default()).then_some(automaton)
    }
}

impl Goal {
    /// Returns the goal's claim, if that is about many runs on each input.
    pub fn scheduled(&self) -> Option<&Claim> {
        if let Goal::Refute(claim) = self { claim.scheduled().map(|_| claim) } else { None }
    }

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

    /// Returns the formula after `assuming`, if there is one.
    pub fn assumption(&self) -> Option<&Condition> {
        match self {
            Goal::Refute(claim) => claim.assuming.as_ref(),
            Goal::Accept(..) => None,
        }
    }

    /// Returns the devices, the left one first.
    pub fn devices(&self) -> Vec<Device> {
        match self {
            Goal::Refute(claim) => claim.assertion.devices(),
            Goal::Accept(device, _) => vec![device.clone()],
        }
    }

    /// Returns the automata among the goal's devices.
    pub fn automata(&self) -> Vec<Arc<Automaton>> {
        let automaton = |device| if let Device::Automaton(automaton) = device { Some(automaton) } else { None };
        self.devices().into_iter().filter_map(automaton).collect()
    }

    /// Returns the formulas among the goal's devices, and then those of its assumption, condition and bound.
    pub fn formulas(&self) -> Vec<Arc<Definition>> {
        let formula = |device| if let Device::Formula(formula) = device { Some(formula) } else { None };
        let asserted = match self {
            Goal::Refute(Claim { assertion, .. }) => [assertion.condition(), assertion.bound().map(|bound| &bound.0)],
            Goal::Accept(..) => [None, None],
        };
        let conditions = self.assumption().into_iter().chain(asserted.into_iter().flatten());
        let conditions = conditions.map(|condition| condition.definition.clone());
        self.devices().into_iter().filter_map(formula).chain(conditions).collect()
    }
}
