//! Checks that a claim fits its devices.

use super::conditions::{self, ReadTime, RunView};
use super::{Check, DEFAULT_BOUND, On, Origin, Scope};
use crate::graph::Signature;
use crate::lang::model::{
    Assertion, Automaton, Binder, Claim, Condition, Device, Equivalence, Hint, Setting, Temporal, Variable,
};
use crate::lang::syntax::Source;
use crate::lang::syntax::ast::{self, Predicate, Within};
use crate::support::{Error, MAX_NODES, Result};
use itertools::Itertools;
use std::path::Path;
use std::sync::Arc;

pub(super) fn check(scope: &Scope, source: &Source, file: &str, name: &str, claim: &ast::Claim) -> Result<Check> {
    if let Some((keyword, hidden)) = claim.if_hidden.as_deref()
        && (scope.starts_formula(&keyword.text) || claim.for_each.as_ref().is_some_and(|it| it.text == keyword.text))
    {
        let hint = format!("`{}` is a name of yours, which hides the keyword; rename it to use that", keyword.text);
        return check(scope, source, file, name, hidden.as_ref().map_err(|error| error.clone().hint(hint))?);
    }
    let explained = |error: Error| match claim.for_each.as_ref().filter(|it| error.strange_word() == Some(&it.text)) {
        Some(_) => error.hint("the node of `for each` can be read only in the claim's own formulas and after `by`"),
        None => error,
    };
    Ok(Check {
        name: name.into(),
        claim: typed_claim(scope, source, claim).map_err(explained)?,
        on: claim.settings.on.as_ref().map(|on| family(file, on)),
        bound: bound(source, claim)?,
        expect_counterexample: claim.expect_counterexample,
        origin: Origin::File,
        earlier: Default::default(),
    })
}

fn typed_claim(scope: &Scope, source: &Source, claim: &ast::Claim) -> Result<Claim> {
    let assertion = assertion(scope, source, claim)?;
    let registers: Vec<String> = assertion.devices().iter().flat_map(Device::input_registers).unique().collect();
    let assuming =
        |node| conditions::assumption(scope, source, node, &registers).map_err(|error| not_an_input(error, &assertion));
    let assuming = claim.settings.assuming.as_ref().map(assuming).transpose()?;
    let signature = Signature { labels: scope.labels.clone(), registers };
    let setting = setting(source, claim, &assertion)?;
    let starts = starts(scope, source, claim)?;
    let hint = hint(scope, source, claim, &assertion)?;
    let for_each = for_each(source, claim, &assertion)?;
    Ok(Claim { assertion, assuming, setting, starts, for_each, signature, hint, text: source.quote(claim.span) })
}

fn family(model: &str, on: &ast::On) -> On {
    let folder = Path::new(model).parent().filter(|_| !model.starts_with("std/")).unwrap_or(Path::new(""));
    match on {
        ast::On::Named(family) => On::Named(*family),
        ast::On::File(path) => On::File(folder.join(&path.text)),
    }
}

pub(super) fn bound(source: &Source, claim: &ast::Claim) -> Result<usize> {
    match claim.bound {
        None => Ok(DEFAULT_BOUND),
        Some((bound, _)) if (2..=MAX_NODES as i64).contains(&bound) => Ok(bound as usize),
        Some((_, span)) => Err(source.error(span, format!("the bound must be from 2 to {MAX_NODES} nodes"))),
    }
}

impl Device {
    /// Refuses an automaton that neither accepts nor rejects.
    pub fn require_decider(self) -> Result<Device> {
        if self.decides() {
            return Ok(self);
        }
        let error = Error::new(format!("`{}` has no `accept when`, so it never accepts", self.name()));
        Err(error.hint("add `accept when`, or say what it computes with `ensures`"))
    }

    /// Refuses an automaton with `pick any`. `consequence` says what cannot be done with it.
    pub fn require_one_run(&self, consequence: &str) -> Result<()> {
        if !matches!(self, Device::Automaton(automaton) if automaton.has_choice) {
            return Ok(());
        }
        let error = Error::new(format!("`{}` has `pick any` and so has many runs: {consequence}", self.name()));
        Err(error.hint("such an automaton is the left side of a claim; a plain `pick` takes the smallest neighbor"))
    }

    /// Refuses a device that can take no other start and no scheduler.
    pub fn require_schedulable(&self) -> Result<()> {
        let problem = match self {
            Device::Formula(_) => "a formula, which has no start and no scheduler",
            Device::Automaton(automaton) if automaton.lineage.is_derived => {
                "a derived device, which needs the normal start and synchronous rounds"
            }
            Device::Automaton(_) => return Ok(()),
        };
        Err(Error::new(format!("`{}` is {problem}", self.name())))
    }
}

fn assertion(scope: &Scope, source: &Source, claim: &ast::Claim) -> Result<Assertion> {
    let subject = &claim.subject;
    let deciding = |device: Device, written: &ast::Device| {
        device.require_decider().map_err(|error| source.locate(written.span, error))
    };
    let decider = |written| deciding(scope.device(source, written)?, written);
    let bound = |within: &Option<Within>, automaton: &Automaton| {
        within.as_ref().map(|within| conditions::bound(scope, source, within, automaton)).transpose()
    };
    let with_one_run = |written: &ast::Device, consequence: &str| {
        let device = scope.device(source, written)?;
        device.require_one_run(consequence).map(|()| device).map_err(|error| source.locate(written.span, error))
    };
    let right_side = |written| with_one_run(written, "it cannot be the right side of a claim");
    Ok(match &claim.predicate {
        Predicate::Equiv(other) | Predicate::Matches(other) => {
            let left = match claim.predicate {
                Predicate::Matches(_) => with_one_run(subject, "`matches` cannot compare it")?,
                _ => scope.device(source, subject)?,
            };
            let right = right_side(other)?;
            let equivalence = match (&claim.predicate, &left, &right) {
                (Predicate::Equiv(_), ..) => Equivalence::Strict,
                (_, Device::Automaton(_), Device::Automaton(_)) => Equivalence::Outcome,
                _ => Equivalence::Acceptance,
            };
            match (&left, &right) {
                (Device::Automaton(a), Device::Automaton(b)) if !a.is_decider() && !b.is_decider() => {
                    same_outputs(a, b).map_err(|error| source.locate(claim.span, error))?;
                    Assertion::Equiv(left, right, equivalence)
                }
                _ => Assertion::Equiv(deciding(left, subject)?, deciding(right, other)?, equivalence),
            }
        }
        Predicate::Implies(other) => Assertion::Implies(decider(subject)?, deciding(right_side(other)?, other)?),
        Predicate::Valid => Assertion::Valid(decider(subject)?),
        Predicate::Ensures(node) => {
            let automaton = scope.automaton(source, subject)?;
            let view = RunView { automaton: &automaton, time: ReadTime::End, focus: claim.for_each.as_ref() };
            let condition = view.formula(scope, source, node)?;
            Assertion::Ensures(automaton, condition)
        }
        Predicate::Halts(within) => {
            let automaton = scope.automaton(source, subject)?;
            Assertion::Halts(automaton.clone(), bound(within, &automaton)?)
        }
        Predicate::Always(node)
        | Predicate::Stabilizes(node, _)
        | Predicate::Eventually(node, _)
        | Predicate::EventuallyAlways(node)
        | Predicate::AlwaysEventually(node)
        | Predicate::LeadsTo(_, node) => {
            let automaton = scope.automaton(source, subject)?;
            if automaton.lineage.is_derived {
                let error = format!("`{}` is a derived device, and only its end can be spoken of", automaton.name);
                return Err(source
                    .error(subject.span, error)
                    .hint("use `ensures`, or make the claim about one of its parts"));
            }
            let view = RunView { automaton: &automaton, time: ReadTime::Any, focus: claim.for_each.as_ref() };
            if let Predicate::LeadsTo(trigger, _) = &claim.predicate {
                let trigger = view.formula(scope, source, trigger)?;
                let condition = view.formula(scope, source, node).map_err(|error| out_of_scope(error, &trigger))?;
                return Ok(Assertion::Temporal(automaton, condition, Temporal::Answers(trigger)));
            }
            let condition = view.formula(scope, source, node)?;
            let temporal = match &claim.predicate {
                Predicate::Stabilizes(_, within) => Temporal::Stabilizes(bound(within, &automaton)?),
                Predicate::Eventually(_, within) => Temporal::Eventually(bound(within, &automaton)?),
                Predicate::EventuallyAlways(_) => Temporal::EventuallyAlways,
                Predicate::AlwaysEventually(_) => Temporal::AlwaysEventually,
                _ => Temporal::Always,
            };
            Assertion::Temporal(automaton, condition, temporal)
        }
    })
}

/// Adds a hint to the error for a name that is bound only before `leads to`.
fn out_of_scope(error: Error, trigger: &Condition) -> Error {
    match trigger.definition.binders.iter().find(|binder| error.strange_word() == Some(&binder.name)) {
        Some(Binder { name, .. }) => {
            error.hint(format!("a quantifier ends at `leads to`; write `for each {name}: A always … leads to …`"))
        }
        None => error,
    }
}

/// Adds a hint to the error for a register that `assuming` reads, although it is no input.
fn not_an_input(error: Error, assertion: &Assertion) -> Error {
    let is_meant = |variable: &Variable| error.strange_word() == Some(&variable.name);
    match &assertion.devices()[0] {
        Device::Automaton(automaton) if automaton.variables.iter().any(is_meant) => {
            error.hint("`assuming` reads only the input; a condition on the start follows `from any start where`")
        }
        _ => error,
    }
}

fn same_outputs(left: &Automaton, right: &Automaton) -> Result<()> {
    let outputs = |automaton: &Automaton| {
        let registers =
            automaton.select(|variable| variable.output).map(|(_, variable)| &variable.name).sorted().join(", ");
        format!("registers {{{registers}}} and labels {{{}}}", automaton.output_labels().iter().sorted().join(", "))
    };
    if outputs(left) == outputs(right) {
        return Ok(());
    }
    let error = Error::new("these automata must have the same output registers and labels");
    Err(error.hint(format!("`{}` outputs {}; `{}` outputs {}", left.name, outputs(left), right.name, outputs(right))))
}

/// The start and the scheduler, if the claim can take them.
fn setting(source: &Source, claim: &ast::Claim, assertion: &Assertion) -> Result<Setting> {
    let ast::Settings { any_start, under, .. } = &claim.settings;
    let under = under.as_ref().filter(|under| !under.scheduler.is_lockstep());
    let Some(span) = any_start.or(under.map(|under| under.span)) else { return Ok(Setting::default()) };
    if matches!(claim.predicate, Predicate::Matches(_)) {
        return Err(source.error(span, "`matches` needs the normal start and synchronous rounds"));
    }
    assertion.devices()[0].require_schedulable().map_err(|error| source.locate(span, error))?;
    Ok(Setting {
        any_start: any_start.is_some(),
        scheduler: under.map(|under| under.scheduler).unwrap_or_default(),
        is_fair: under.is_some_and(|under| under.is_fair),
    })
}

/// Checks the formula after `from any start where`.
fn starts(scope: &Scope, source: &Source, claim: &ast::Claim) -> Result<Option<Condition>> {
    let Some(node) = &claim.settings.starts else { return Ok(None) };
    let automaton = scope.automaton(source, &claim.subject)?;
    RunView { automaton: &automaton, time: ReadTime::Any, focus: None }.formula(scope, source, node).map(Some)
}

fn for_each(source: &Source, claim: &ast::Claim, assertion: &Assertion) -> Result<Option<Arc<str>>> {
    match &claim.for_each {
        Some(name) if !matches!(assertion, Assertion::Temporal(..)) => {
            let error = source.error(name.span, "`for each` goes only with `always`, `eventually` and `stabilizes`");
            Err(error.hint("within a formula, write `forall x: …`"))
        }
        name => Ok(name.as_ref().map(|name| name.text.as_str().into())),
    }
}

/// Checks the numbers after `by`.
fn hint(scope: &Scope, source: &Source, claim: &ast::Claim, assertion: &Assertion) -> Result<Option<Box<Hint>>> {
    let Some((numbers, span)) = &claim.settings.ranking else { return Ok(None) };
    let automaton = |device| if let Device::Automaton(automaton) = device { Some(automaton) } else { None };
    let automaton = assertion.devices().into_iter().find_map(automaton);
    let Some(automaton) = automaton.filter(|_| !matches!(assertion, Assertion::Temporal(.., Temporal::Always))) else {
        let error = source.error(*span, "`by` gives a ranking, and no run of this claim has to arrive anywhere");
        return Err(error.hint("it goes with claims such as `halts`, `stabilizes to` and `eventually`"));
    };
    let view = RunView { automaton: &automaton, time: ReadTime::Any, focus: claim.for_each.as_ref() };
    let ranking = numbers.iter().map(|number| view.rank(scope, source, number)).try_collect()?;
    Ok(Some(Box::new(Hint { ranking, invariants: Vec::new() })))
}
