//! `regfix mutate`.

use super::args::MutateArgs;
use super::selection::nothing_to_check;
use super::terminal::{say, warn};
use super::{Ending, Status, building, undecided};
use crate::check::{self, Fate, Mutation, Verdict};
use crate::error::Error;
use crate::limits::Budget;
use crate::load::Module;
use crate::report::json::without_nulls;
use itertools::Itertools;
use serde_json::json;
use std::time::{Duration, Instant};

/// A change can make a run very long, so each check has a limit even if the user sets none.
const LEAST_TIMEOUT: Duration = Duration::from_secs(30);

pub fn mutate(args: MutateArgs) -> Ending {
    let mut options = args.search.options();
    let module = building(&options.budget(), || Module::open(&args.file))?;
    let file = &module.bundle.main;
    if module.checks.is_empty() {
        return Err(nothing_to_check(file, false).into());
    }
    let mut timeout = LEAST_TIMEOUT;
    for check in &module.checks {
        let (start, report) = (Instant::now(), check::check(check, &options, None, &())?);
        if !report.passed() {
            warn(
                "error",
                &format!("the checks must pass before anything is changed, but {}: {}", check.name, report.headline()),
            );
            return Ok(if report.verdict() == Verdict::Unknown { Status::Undecided } else { Status::Failed });
        }
        timeout = timeout.max(10 * start.elapsed());
    }
    options.timeout.get_or_insert(timeout);
    let mutation = Mutation { module: &module, options: &options };
    let mutants = mutation.mutants()?;
    if mutants.is_empty() {
        return Err(Error::new(format!("{file} has no automaton of its own to change")).into());
    }
    let mut fates = Vec::new();
    for mutant in &mutants {
        let fate = mutation.fate(mutant)?;
        if let Err(stop) = Budget::default().check() {
            return Ok(undecided("", &stop));
        }
        let (word, check, remark) = match &fate {
            Fate::Noticed(check) => ("noticed", Some(check), ""),
            Fate::Unnoticed => ("unnoticed", None, "no check notices"),
            Fate::Harmless => ("harmless", None, "no check notices, and the results stay the same at these sizes"),
            Fate::Undecided(check) => ("undecided", Some(check), "undecided within the limits"),
            Fate::Invalid(_) => ("invalid", None, "the changed file does not load"),
        };
        let error = if let Fate::Invalid(error) = &fate { Some(error) } else { None };
        if args.json {
            let noticed = matches!(fate, Fate::Noticed(_));
            let (automaton, line, change) = (&mutant.automaton, mutant.line, &mutant.change);
            say(without_nulls(
                json!({ "automaton": automaton, "line": line, "change": change, "noticed": noticed, "fate": word, "check": check, "error": error }),
            ));
        } else if !remark.is_empty() {
            let error = error.map_or(String::new(), |error| format!(" ({error})"));
            say(format!("{file}:{}: {}: {remark}{error}", mutant.line, mutant.change));
        }
        fates.push(word);
    }
    if !args.json {
        let count = |word: &&str| format!("{} {word}", fates.iter().filter(|fate| *fate == word).count());
        say(format!(
            "{} changes: {}",
            fates.len(),
            ["noticed", "unnoticed", "harmless", "undecided"]
                .iter()
                .chain(fates.iter().find(|fate| **fate == "invalid"))
                .map(count)
                .join(", ")
        ));
    }
    Ok(if fates.contains(&"undecided") { Status::Undecided } else { Status::AsExpected })
}
