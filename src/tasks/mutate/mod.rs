//! Makes small changes to a file's automata, and sees whether its checks notice.

mod mutants;

use crate::check::{Options, Verdict};
use crate::lang::load::{Check, DEFAULT_BOUND, Module, Origin};
use crate::lang::model::{Assertion, Callee, Claim, Condition, Definition, Device, Equivalence, Formula, Var};
use crate::lang::syntax::{self, Source};
use crate::support::{Error, Result};
use mutants::Mutant;
use std::sync::Arc;

/// What the checks make of a change.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum MutantStatus {
    /// This check no longer passes.
    Noticed(String),
    /// Every check still passes, although the automaton's results change.
    Unnoticed,
    /// Every check still passes, and the devices that they are about give the same results on their inputs.
    Harmless,
    /// This check, or the comparison on its inputs, was left undecided, and no other check failed.
    Undecided(String),
    /// The changed file does not load, for this reason.
    Invalid(String),
}

/// A file whose checks pass as it is.
pub struct Mutation<'a> {
    pub module: &'a Module,
    pub options: &'a Options,
}

impl Mutation<'_> {
    /// Every change that is tried, in the order of the text.
    pub fn mutants(&self) -> Result<Vec<Mutant>> {
        mutants::find(&Source::new(&self.module.bundle.main, self.module.bundle.main_text()))
    }

    /// Runs the checks that a change reaches, and if they pass, compares the results with those before.
    pub fn status(&self, mutant: &Mutant) -> Result<MutantStatus> {
        let mut text = self.module.bundle.main_text().to_string();
        text.replace_range(mutant.span.start..mutant.span.end, &mutant.replacement);
        let built = self.options.budget().enforce(|| {
            let changed = Module::unpack(&self.module.bundle.with_main_text(text))?;
            let differs = |(before, after): &(&Check, &Check)| {
                syntax::print_meaning(&before.goal()) != syntax::print_meaning(&after.goal())
            };
            let affected = self.module.checks.iter().zip(&changed.checks).filter(differs);
            let affected: Vec<(&Check, Check)> = affected.map(|(before, after)| (before, after.clone())).collect();
            let comparisons = match &affected[..] {
                [] => vec![self.on_its_own(&mutant.automaton, &changed)?],
                _ => affected.iter().flat_map(|(before, after)| comparisons(before, after)).collect(),
            };
            Ok::<_, Error>((affected, comparisons))
        });
        let (affected, comparisons) = match built {
            Ok(Ok(built)) => built,
            Ok(Err(error)) => return Ok(MutantStatus::Invalid(error.message().into())),
            Err(_) => return Ok(MutantStatus::Undecided(self.module.checks[0].name.clone())),
        };
        let failure =
            self.first_failure(affected.iter().map(|(_, check)| check), |name| MutantStatus::Noticed(name.into()))?;
        match failure {
            Some(status) => Ok(status),
            None => {
                Ok(self.first_failure(&comparisons, |_| MutantStatus::Unnoticed)?.unwrap_or(MutantStatus::Harmless))
            }
        }
    }

    /// The status for the first check that fails, or else for one that stays undecided.
    fn first_failure<'c>(
        &self,
        checks: impl IntoIterator<Item = &'c Check>,
        status: fn(&str) -> MutantStatus,
    ) -> Result<Option<MutantStatus>> {
        let mut undecided = None;
        for check in checks {
            match crate::check::check(check, self.options)? {
                report if report.verdict() == Verdict::Unknown => {
                    undecided = Some(MutantStatus::Undecided(report.name))
                }
                report if !report.passed() => return Ok(Some(status(&report.name))),
                _ => {}
            }
        }
        Ok(undecided)
    }

    /// Compares an automaton that no check is about with its changed self.
    fn on_its_own(&self, name: &str, changed: &Module) -> Result<Check> {
        let (before, after) = (self.module.device(name)?, changed.device(name)?);
        let signature = before.signature(&self.module.scope.labels);
        let claim = Claim { assertion: sameness(before, after), assuming: None, signature, text: String::new() };
        Ok(Check {
            name: name.into(),
            claim,
            on: None,
            bound: DEFAULT_BOUND,
            expect_counterexample: false,
            origin: Origin::File,
        })
    }
}

fn sameness(before: Device, after: Device) -> Assertion {
    let equivalence =
        if matches!(before, Device::Automaton(_)) { Equivalence::Outputs } else { Equivalence::Acceptance };
    Assertion::Equiv(before, after, equivalence)
}

/// Checks that hold if a check admits the same inputs as its changed self, and its devices give the same results on them.
fn comparisons(before: &Check, after: &Check) -> Vec<Check> {
    let devices = before.claim.assertion.devices().into_iter().zip(after.claim.assertion.devices());
    let mut claims: Vec<Claim> = devices.map(|(old, new)| before.claim.with(sameness(old, new))).collect();
    if let Some((old, new)) = before.claim.assuming.as_ref().zip(after.claim.assuming.as_ref()) {
        let never = before.claim.with(Assertion::Valid(Device::constant(false)));
        claims.push(Claim { assuming: Some(disagreement(old, new)), ..never });
    }
    claims.into_iter().map(|claim| Check { claim, expect_counterexample: false, ..before.clone() }).collect()
}

/// Holds where just one of two conditions with the same parameters does.
fn disagreement(old: &Condition, new: &Condition) -> Condition {
    let params = old.definition.params();
    let call = |condition: &Condition| {
        Formula::Call(Callee(condition.definition.clone()), (0..params.len()).map(|index| Var(index).into()).collect())
    };
    let body = Formula::Not(Formula::Iff(call(old).into(), call(new).into()).into());
    let definition = Definition::new(old.definition.name.clone(), params.to_vec(), params.len(), body);
    Condition { definition: Arc::new(definition), bindings: old.bindings.clone() }
}
