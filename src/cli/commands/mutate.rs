//! `regfix mutate`.

use crate::check::{self, Verdict};
use crate::cli::flags::{ModelArgs, SearchArgs, say_what_was_read};
use crate::cli::model_files::nothing_to_check;
use crate::cli::status::{CommandResult, Status, undecided};
use crate::cli::terminal::{say, warn};
use crate::report::json::without_nulls;
use crate::support::{Budget, Error, building};
use crate::tasks::{MutantStatus, Mutation};
use itertools::Itertools;
use serde_json::json;
use std::path::PathBuf;
use std::time::{Duration, Instant};

/// A change can make a run very long, so each check has a limit even if the user sets none.
const LEAST_TIMEOUT: Duration = Duration::from_secs(30);

/// That limit is at least this many times the slowest check of the unchanged file.
const SLOWDOWN: u32 = 10;

#[derive(clap::Args)]
pub struct Args {
    /// A .rfx file or std/NAME
    file: PathBuf,
    /// Print one JSON object for each change
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    search: SearchArgs,
}

pub fn run(args: Args) -> CommandResult {
    let mut options = args.search.options()?;
    let module = building(&options.budget(), || args.model.open(&args.file))?;
    let file = &module.bundle.main;
    if module.checks.is_empty() {
        return Err(nothing_to_check(file, false).into());
    }
    let mut timeout = LEAST_TIMEOUT;
    for check in &module.checks {
        let (start, report) = (Instant::now(), check::check(check, &options)?);
        say_what_was_read(&report.domain);
        if !report.passed() {
            warn(
                "error",
                &format!("the checks must pass before anything is changed, but {}: {}", check.name, report.headline()),
            );
            return Ok(if report.verdict() == Verdict::Unknown { Status::Undecided } else { Status::Failed });
        }
        timeout = timeout.max(SLOWDOWN * start.elapsed());
    }
    options.timeout.get_or_insert(timeout);
    let mutation = Mutation { module: &module, options: &options };
    let mutants = mutation.mutants()?;
    if mutants.is_empty() {
        return Err(Error::new(format!("{file} has no automaton of its own to change")).into());
    }
    let mut fates = Vec::new();
    for mutant in &mutants {
        log::info!("{file}:{}: trying {}", mutant.line, mutant.change);
        let fate = mutation.status(mutant);
        if let Err(stop) = Budget::default().check() {
            return Ok(undecided("", &stop));
        }
        let (word, check, remark) = match &fate {
            MutantStatus::Noticed(check) => ("noticed", Some(check), ""),
            MutantStatus::Unnoticed => ("unnoticed", None, "no check notices"),
            MutantStatus::Harmless => {
                ("harmless", None, "no check notices, and the results stay the same at these sizes")
            }
            MutantStatus::Undecided(check) => ("undecided", Some(check), "undecided within the limits"),
            MutantStatus::Invalid(_) => ("invalid", None, "the changed file does not load"),
        };
        let error = if let MutantStatus::Invalid(error) = &fate { Some(error) } else { None };
        if args.json {
            let noticed = matches!(fate, MutantStatus::Noticed(_));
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
