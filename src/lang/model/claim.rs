//! Devices, and what can be claimed of them.

use super::{Automaton, Binder, Definition, Divisor, Formula, Number, Setting, Sort, Unit};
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
    /// The formula after `from any start where`.
    pub starts: Option<Condition>,
    /// The name after `for each`.
    pub for_each: Option<Arc<str>>,
    pub signature: Signature,
    pub hint: Option<Box<Hint>>,
    /// The claim as it was written, on one line.
    pub text: String,
}

/// What may help to prove a claim. The claim means the same without it.
#[derive(Clone, Debug)]
pub struct Hint {
    /// The numbers after `by`, each as the condition `number >= 0`.
    pub ranking: Vec<Condition>,
    /// The formulas of earlier `always` checks about the same automaton.
    pub invariants: Vec<Condition>,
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
    /// It holds at some point, and no fault comes before or after.
    Eventually(Option<Bound>),
    /// It holds from some point on.
    EventuallyAlways,
    /// It holds again and again.
    AlwaysEventually,
    /// Whenever this other formula holds, it holds then or later. This is `leads to`.
    Answers(Condition),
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
    /// The node that `for each` stands for.
    Focus,
    /// The set of nodes at which another automaton would start, halt and output the same, and has the same results of a round.
    Alike(Rival),
}

/// An automaton with the same variables as the one that a claim is about.
#[derive(Clone, Debug)]
pub struct Rival {
    pub automaton: Arc<Automaton>,
    /// Whether the first values are not compared of the variables that can start anyhow.
    pub any_start: bool,
}

impl PartialEq for Rival {
    fn eq(&self, other: &Rival) -> bool {
        self.any_start == other.any_start && self.automaton.is_same(&other.automaton)
    }
}

impl Eq for Rival {}

impl std::hash::Hash for Rival {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.automaton.name.hash(state);
    }
}

/// A bound on the time of a run.
#[derive(Clone, Debug)]
pub struct Bound {
    /// This is `bound >= 0`, as a condition on the input.
    pub condition: Condition,
    pub unit: Unit,
}

/// The inputs that a search looks for.
#[derive(Clone, Debug)]
pub enum Goal {
    Refute(Claim),
    Accept(Device, Signature),
}

impl Condition {
    /// Makes the condition for a formula without variables.
    pub fn closed(name: &str, body: Formula) -> Condition {
        Condition { definition: Arc::new(Definition::new(name.into(), Vec::new(), 0, body)), bindings: Vec::new() }
    }

    pub fn negated(&self) -> Condition {
        self.with_body(Formula::Not(self.definition.body.clone().into()))
    }

    /// Takes it apart at each outer `and`.
    pub fn conjuncts(&self) -> Vec<Condition> {
        self.definition.body.conjuncts().into_iter().map(|part| self.with_body(part)).collect()
    }

    fn with_body(&self, body: Formula) -> Condition {
        let Definition { name, binders, arity, .. } = &*self.definition;
        let definition = Definition::new(name.clone(), binders.clone(), *arity, body);
        Condition { definition: Arc::new(definition), bindings: self.bindings.clone() }
    }

    /// Returns the number of a condition that was made for one: a bound, or a part of a ranking.
    pub fn number(&self) -> &Number {
        &self.definition.body.numbers()[0]
    }
}

impl Temporal {
    pub fn bound(&self) -> Option<&Bound> {
        match self {
            Temporal::Stabilizes(bound) | Temporal::Reaches(bound) | Temporal::Eventually(bound) => bound.as_ref(),
            Temporal::Always | Temporal::EventuallyAlways | Temporal::AlwaysEventually | Temporal::Answers(_) => None,
        }
    }

    /// Returns the formula before `leads to`.
    pub fn trigger(&self) -> Option<&Condition> {
        if let Temporal::Answers(trigger) = self { Some(trigger) } else { None }
    }
}

impl Bound {
    pub fn constant(time: i64, unit: Unit) -> Bound {
        Bound { condition: Condition::closed(&time.to_string(), Number::integer(time).as_formula()), unit }
    }

    pub fn number(&self) -> &Number {
        self.condition.number()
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
            Assertion::Halts(_, bound) => bound.as_ref(),
            Assertion::Temporal(.., temporal) => temporal.bound(),
            _ => None,
        }
    }

    /// Whether its runs have a time of arrival. Those of `halts`, `stabilizes` and `eventually` do.
    pub fn is_timed(&self) -> bool {
        self.arrives_within(None).is_some()
    }

    /// Returns the assertion that the run arrives within a bound, and no more. Returns `None` unless this is timed.
    pub fn arrives_within(&self, bound: Option<Bound>) -> Option<Assertion> {
        use Temporal::{Eventually, Reaches, Stabilizes};
        match self {
            Assertion::Halts(automaton, _) => Some(Assertion::Halts(automaton.clone(), bound)),
            Assertion::Temporal(automaton, condition, Stabilizes(_) | Eventually(_) | Reaches(_)) => {
                Some(Assertion::Temporal(automaton.clone(), condition.clone(), Reaches(bound)))
            }
            _ => None,
        }
    }
}

impl Claim {
    /// Makes a claim about all inputs, with the normal start and synchronous rounds.
    pub fn new(assertion: Assertion, signature: Signature) -> Claim {
        let setting = Setting::default();
        let text = String::new();
        Claim { assertion, assuming: None, setting, starts: None, for_each: None, signature, hint: None, text }
    }

    /// Returns a claim that makes another assertion about the same inputs.
    pub fn with(&self, assertion: Assertion) -> Claim {
        Claim { assertion, hint: None, ..self.clone() }
    }

    /// Returns a claim that makes another assertion about the same inputs, with the normal start and synchronous
    /// rounds.
    pub fn normally(&self, assertion: Assertion) -> Claim {
        Claim { setting: Setting::default(), starts: None, for_each: None, ..self.with(assertion) }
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
        (self.setting != Setting::default() || automaton.has_choice).then_some(automaton)
    }

    /// Whether a start has several runs, because a scheduler or a node can choose.
    pub fn has_schedule(&self) -> bool {
        self.scheduled().is_some_and(|automaton| automaton.has_choice || !self.setting.scheduler.is_lockstep())
    }

    /// Whether only a fair loop refutes it. Any loop can be gone round until a bound in steps or moves is passed, and
    /// that is the beginning of a fair run.
    pub fn needs_fair_loop(&self) -> bool {
        self.setting.is_fair && self.assertion.bound().is_none_or(|bound| bound.unit == Unit::Rounds)
    }

    /// Whether there is a longest run wherever it holds, counted in the unit of its bound, or else in steps. Fair runs can
    /// arrive after any number of steps.
    pub fn bounds_its_runs(&self) -> bool {
        !self.setting.is_fair || self.assertion.bound().is_some()
    }

    /// Returns the unit of its bound or, without one, the unit in which such a claim is usually measured.
    pub fn unit(&self) -> Unit {
        let has_rounds = self.setting.is_fair || self.setting.scheduler.is_lockstep();
        self.assertion.bound().map_or(if has_rounds { Unit::Rounds } else { Unit::Steps }, |bound| bound.unit)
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

    /// Returns the automata among the goal's devices, and any that its formula compares them with.
    pub fn automata(&self) -> Vec<Arc<Automaton>> {
        let automaton = |device| if let Device::Automaton(automaton) = device { Some(automaton) } else { None };
        let condition = if let Goal::Refute(claim) = self { claim.assertion.condition() } else { None };
        let rival =
            |binding: &Binding| if let Binding::Alike(it) = binding { Some(it.automaton.clone()) } else { None };
        let rivals = condition.into_iter().flat_map(|condition| &condition.bindings).filter_map(rival);
        self.devices().into_iter().filter_map(automaton).chain(rivals).collect()
    }

    /// Returns the formulas among the goal's devices, and then all others that it has.
    pub fn formulas(&self) -> Vec<Arc<Definition>> {
        let formula = |device| if let Device::Formula(formula) = device { Some(formula) } else { None };
        let mut conditions = Vec::new();
        if let Goal::Refute(Claim { assertion, assuming, starts, .. }) = self {
            conditions.extend(assuming.iter().chain(starts).chain(assertion.condition()));
            conditions.extend(assertion.bound().map(|bound| &bound.condition));
            if let Assertion::Temporal(.., temporal) = assertion {
                conditions.extend(temporal.trigger());
            }
        }
        let conditions = conditions.into_iter().map(|condition| condition.definition.clone());
        self.devices().into_iter().filter_map(formula).chain(conditions).collect()
    }
}
