//! Makes small changes to a file's automata, and sees whether its checks notice.

mod comparison;

use super::mutants::{Mutant, mutants};
use crate::check::{self, Observer, Options, Report, Standing};
use crate::lang::load::{Check, DEFAULT_BOUND, Module, Origin, no_checks};
use crate::lang::model::Claim;
use crate::support::{Error, Result, Stop};
use comparison::{comparisons, sameness};
use std::time::{Duration, Instant};

/// A change can make a run very long, so each check has a limit even if the user sets none.
const LEAST_TIMEOUT: Duration = Duration::from_secs(30);

/// That limit is at least this many times the slowest check of the unchanged file.
const SLOWDOWN: u32 = 10;

/// What the checks make of a change.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fate {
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

/// What the checks make of the unchanged file.
pub enum Baseline<'a> {
    Passes(Box<Mutation<'a>>),
    /// This check does not pass, so that nothing can be learned from a change.
    Fails(Box<Report>),
}

/// A mutation holds a file whose checks pass as it is, and the changes to try on it.
pub struct Mutation<'a> {
    module: &'a Module,
    options: Options,
    mutants: Vec<Mutant>,
}

impl<'a> Mutation<'a> {
    /// Runs the checks of the unchanged file, and sets the timeout for the changed ones by how long they take.
    pub fn prepare(module: &'a Module, mut options: Options, observer: &dyn Observer) -> Result<Baseline<'a>> {
        let file = &module.bundle.main;
        if module.checks.is_empty() {
            return Err(no_checks(file));
        }
        let mut timeout = LEAST_TIMEOUT;
        for check in &module.checks {
            let start = Instant::now();
            let report = check::check(&module.bundle, check, &options)?;
            if let Some(summary) = &report.domain.summary {
                observer.note(summary);
            }
            if !report.passed() {
                return Ok(Baseline::Fails(Box::new(report)));
            }
            timeout = timeout.max(SLOWDOWN * start.elapsed());
        }
        options.timeout.get_or_insert(timeout);
        let mutants = mutants(&module.bundle)?;
        if mutants.is_empty() {
            return Err(Error::new(format!("{file} has no automaton of its own to change")));
        }
        Ok(Baseline::Passes(Box::new(Mutation { module, options, mutants })))
    }

    /// Tries one change at each step. A step fails if the work has been cancelled, as its fate would then mean nothing.
    pub fn fates(&self) -> impl Iterator<Item = Result<(&Mutant, Fate), Stop>> {
        self.mutants.iter().map(|mutant| {
            log::info!("{}:{}: trying {}", self.module.bundle.main, mutant.line, mutant.change);
            let fate = self.fate(mutant);
            self.options.until_cancelled().check()?;
            Ok((mutant, fate))
        })
    }

    /// Runs the checks that a change reaches, and if they pass, compares the results with those before.
    fn fate(&self, mutant: &Mutant) -> Fate {
        let built = self.options.budget().enforce(|| {
            let changed = mutant.apply(&self.module.bundle)?;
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
            Ok(Err(error)) => return Fate::Invalid(error.message().into()),
            Err(_) => return Fate::Undecided(self.module.checks[0].name.clone()),
        };
        self.first_failure(affected.iter().map(|(_, check)| check), |name| Fate::Noticed(name.into()))
            .or_else(|| self.first_failure(&comparisons, |_| Fate::Unnoticed))
            .unwrap_or(Fate::Harmless)
    }

    /// Returns the fate for the first check that fails, or else for one that stays undecided.
    fn first_failure<'c>(&self, checks: impl IntoIterator<Item = &'c Check>, fate: fn(&str) -> Fate) -> Option<Fate> {
        let mut undecided = None;
        for check in checks {
            // These reports are never shown or saved, so it does not matter that they name the unchanged model.
            let report = match check::check(&self.module.bundle, check, &self.options) {
                Ok(report) => report,
                Err(error) => return Some(Fate::Invalid(error.message().into())),
            };
            match report.standing() {
                Standing::Passed => {}
                Standing::Undecided => undecided = Some(Fate::Undecided(report.name)),
                Standing::Failed => return Some(fate(&report.name)),
            }
        }
        undecided
    }

    /// Compares an automaton that no check is about with its changed self.
    fn on_its_own(&self, name: &str, changed: &Module) -> Result<Check> {
        let before = self.module.device(name)?;
        let after = changed.device(name)?;
        let signature = before.signature(&self.module.scope.labels);
        let claim = Claim::new(sameness(before, after), signature);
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
