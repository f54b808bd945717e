//! Makes small changes to a file's automata, and sees whether its checks notice.

mod comparison;
mod mutants;

use crate::check::{Options, Verdict};
use crate::lang::load::{Check, DEFAULT_BOUND, Module, Origin};
use crate::lang::model::Claim;
use crate::lang::syntax::Source;
use crate::support::{Error, Result};
use comparison::{comparisons, sameness};
use mutants::Mutant;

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
    /// The changed file does not load, or makes no sense at some size, for this reason.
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

    /// The file with one change.
    pub fn changed(&self, mutant: &Mutant) -> Result<Module> {
        let mut text = self.module.bundle.main_text().to_string();
        text.replace_range(mutant.span.start..mutant.span.end, &mutant.replacement);
        Module::unpack(&self.module.bundle.with_main_text(text))
    }

    /// Runs the checks that a change reaches, and if they pass, compares the results with those before.
    pub fn status(&self, mutant: &Mutant) -> MutantStatus {
        let built = self.options.budget().enforce(|| {
            let changed = self.changed(mutant)?;
            let differs = |(before, after): &(&Check, &Check)| !before.claim.is_same(&after.claim);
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
            Ok(Err(error)) => return MutantStatus::Invalid(error.message().into()),
            Err(_) => return MutantStatus::Undecided(self.module.checks[0].name.clone()),
        };
        self.first_failure(affected.iter().map(|(_, check)| check), |name| MutantStatus::Noticed(name.into()))
            .or_else(|| self.first_failure(&comparisons, |_| MutantStatus::Unnoticed))
            .unwrap_or(MutantStatus::Harmless)
    }

    /// The status for the first check that fails, or else for one that stays undecided.
    fn first_failure<'c>(
        &self,
        checks: impl IntoIterator<Item = &'c Check>,
        status: fn(&str) -> MutantStatus,
    ) -> Option<MutantStatus> {
        let mut undecided = None;
        for check in checks {
            match crate::check::check(check, self.options) {
                Err(error) => return Some(MutantStatus::Invalid(error.message().into())),
                Ok(report) if report.verdict() == Verdict::Unknown => {
                    undecided = Some(MutantStatus::Undecided(report.name))
                }
                Ok(report) if !report.passed() => return Some(status(&report.name)),
                Ok(_) => {}
            }
        }
        undecided
    }

    /// Compares an automaton that no check is about with its changed self.
    fn on_its_own(&self, name: &str, changed: &Module) -> Result<Check> {
        let (before, after) = (self.module.device(name)?, changed.device(name)?);
        let signature = before.signature(&self.module.scope.labels);
        let claim = Claim {
            assertion: sameness(before, after),
            assuming: None,
            setting: Default::default(),
            signature,
            text: String::new(),
        };
        Ok(Check {
            name: name.into(),
            claim,
            on: None,
            bound: DEFAULT_BOUND,
            expect_counterexample: false,
            origin: Origin::File,
            earlier: Default::default(),
        })
    }
}
