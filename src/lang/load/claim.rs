//! Checks that a claim fits its devices.

use super::conditions::{self, ReadTime};
use super::{Check, DEFAULT_BOUND, On, Origin, Scope};
use crate::graph::Signature;
use crate::lang::model::{Assertion, Automaton, Claim, Device, Equivalence, Setting, Temporal};
use crate::lang::syntax::Source;
use crate::lang::syntax::ast::{self, Predicate, Within};
use crate::support::{Error, MAX_NODES, Result};
use itertools::Itertools;
use std::path::Path;

pub(super) fn check(scope: &Scope, source: &Source, file: &str, name: &str, claim: &ast::Claim) -> Result<Check> {
    let assertion = assertion(scope, source, claim)?;
    let registers: Vec<String> = assertion.devices().iter().flat_map(Device::input_registers).unique().collect();
    let assuming =
        claim.assuming.as_ref().map(|node| conditions::assumption(scope, source, node, &registers)).transpose()?;
    let bound = bound(source, claim)?;
    let signature = Signature { labels: scope.labels.clone(), registers };
    let setting = setting(source, claim, &assertion)?;
    let checked = Claim { assertion, assuming, setting, signature, text: source.quote(claim.span) };
    Ok(Check {
        name: name.into(),
        claim: checked,
        on: claim.on.as_ref().map(|on| family(file, on)),
        bound,
        expect_counterexample: claim.expect_counterexample,
        origin: Origin::File,
        earlier: Default::default(),
    })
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
        within.as_ref().map(|within| conditions::bound(scope, source, &within.bound, automaton)).transpose()
    };
    Ok(match &claim.predicate {
        Predicate::Equiv(other) | Predicate::Matches(other) => {
            let (left, right) = (scope.device(source, subject)?, scope.device(source, other)?);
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
        Predicate::Implies(other) => Assertion::Implies(decider(subject)?, decider(other)?),
        Predicate::Valid => Assertion::Valid(decider(subject)?),
        Predicate::Ensures(node) => {
            let automaton = scope.automaton(source, subject)?;
            let condition = conditions::about_run(scope, source, node, &automaton, ReadTime::End)?;
            Assertion::Ensures(automaton, condition)
        }
        Predicate::Halts(within) => {
            let automaton = scope.automaton(source, subject)?;
            Assertion::Halts(automaton.clone(), bound(within, &automaton)?)
        }
        Predicate::Always(node) | Predicate::Stabilizes(node, _) => {
            let automaton = scope.automaton(source, subject)?;
            if automaton.lineage.is_derived {
                let error = format!("`{}` is a derived device, and only its end can be spoken of", automaton.name);
                return Err(source
                    .error(subject.span, error)
                    .hint("use `ensures`, or make the claim about one of its parts"));
            }
            let condition = conditions::about_run(scope, source, node, &automaton, ReadTime::Any)?;
            let temporal = match &claim.predicate {
                Predicate::Stabilizes(_, within) => Temporal::Stabilizes(bound(within, &automaton)?),
                _ => Temporal::Always,
            };
            Assertion::Temporal(automaton, condition, temporal)
        }
    })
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
    let scheduler = claim.scheduler.filter(|(scheduler, _)| !scheduler.is_lockstep());
    let Some(span) = claim.any_start.or(scheduler.map(|(_, span)| span)) else { return Ok(Setting::default()) };
    if let Predicate::Halts(Some(within)) | Predicate::Stabilizes(_, Some(within)) = &claim.predicate
        && scheduler.is_some()
        && within.unit.text == "rounds"
    {
        return Err(source.error(within.unit.span, "this scheduler has no rounds").hint("count `steps`"));
    }
    if matches!(claim.predicate, Predicate::Matches(_)) {
        return Err(source.error(span, "`matches` needs the normal start and synchronous rounds"));
    }
    assertion.devices()[0].require_schedulable().map_err(|error| source.locate(span, error))?;
    let scheduler = scheduler.map(|(scheduler, _)| scheduler).unwrap_or_default();
    Ok(Setting { any_start: claim.any_start.is_some(), scheduler })
}
