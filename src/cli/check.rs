//! `regfix check` and `regfix merge`.

use super::Status;
use super::args::{CheckArgs, MergeArgs};
use super::census::{open_journal, show_count, show_estimates};
use super::outcomes::Outcomes;
use super::terminal::{Progress, say, warn};
use crate::check::{self, Options};
use crate::engine::Task;
use crate::error::{Error, Result};
use crate::files::write_whole;
use crate::journal::{self, Header, Job, Merged};
use crate::limits::Budget;
use crate::load::{Check, Module};
use crate::model::Goal;
use crate::report::{Case, junit_error};
use crate::syntax::is_name;
use itertools::Itertools;
use serde_json::json;
use std::path::{Path, PathBuf};
use std::time::Instant;

pub fn check(args: CheckArgs) -> Result<Status> {
    let (all_sizes, deny_vacuous, shard) = (args.all_sizes, args.deny_vacuous, args.cluster.shard);
    let options = Options { all_sizes, deny_vacuous, shard, certify: args.certify.clone(), ..args.search.options() };
    let files = options.validate().and_then(|()| select(&args)).inspect_err(|error| {
        // The error that is on its way out matters more than a second one here.
        let _ = args.output.junit.as_ref().map(|path| write_whole(path, junit_error(error).as_bytes()));
    })?;
    let checks: Vec<(&Module, &Check)> =
        files.iter().flat_map(|(module, checks)| checks.iter().map(move |check| (module, check))).collect();
    if args.cluster.estimate {
        let estimate = |(_, check): &(&Module, &Check)| {
            show_estimates(
                &check.name,
                &Goal::Refute(check.claim.clone()),
                Task::Search,
                options.sizes(check.bound),
                &options,
                args.output.json,
            )
        };
        return Ok(checks.iter().map(estimate).max().unwrap_or(Status::AsExpected));
    }
    // All journals are begun first, so that `merge` knows of a check that a killed run never reached.
    let journal = |(module, check): &(&Module, &Check)| {
        let job =
            Job { model: module.bundle.clone(), check: Some(check.name.clone()), subject: check.claim.text.clone() };
        open_journal(
            &args.cluster,
            &Header::new(job, options.sizes(check.bound), shard, check.expect_counterexample),
            &check.claim.signature,
        )
    };
    let journals: Vec<_> = checks.iter().map(journal).collect::<Result<_>>()?;
    let mut outcomes = Outcomes::new(&args.output);
    for (index, (&(module, check), journal)) in checks.iter().zip(journals).enumerate() {
        let (file, mut options) = (module.bundle.main.clone(), options.clone());
        if files.len() > 1 {
            options
                .certify
                .iter_mut()
                .for_each(|folder| folder.push(crate::files::file_stem(file.trim_start_matches(['.', '/']))));
            if !args.output.json && (index == 0 || checks[index - 1].0.bundle.main != file) {
                say(format!("== {file}"));
            }
        }
        outcomes.announce(&check.name, &check.claim.text);
        let (start, progress) = (Instant::now(), Progress::new(args.output.json, shard.is_some()));
        let report = check::check(check, &options, journal.as_ref(), &progress)?;
        progress.clear();
        let passed = report.passed() && !(deny_vacuous && report.holds() && report.vacuous != Some(false));
        outcomes.add(Case { file, report, passed, seconds: start.elapsed().as_secs_f64() }, &module.bundle, &[]);
    }
    outcomes.finish()
}

/// Loads every file before any check runs, and gives the checks that are wanted of each.
fn select(args: &CheckArgs) -> Result<Vec<(Module, Vec<Check>)>> {
    let first = (!args.file.is_dir()).then(|| Module::open(&args.file)).transpose()?;
    let is_check = |word: &&PathBuf| {
        let name = word.to_str().unwrap_or_default();
        first.as_ref().is_some_and(|module| module.named_check(name).is_ok()) || (is_name(name) && !word.exists())
    };
    let (names, paths): (Vec<&PathBuf>, Vec<&PathBuf>) = args.more.iter().partition(is_check);
    let names: Vec<&str> = names.iter().filter_map(|name| name.to_str()).collect();
    if !names.is_empty() && (args.claim.is_some() || args.translations) {
        return Err(Error::new(
            "--claim and --translations replace the file's checks, so no check can be named with them",
        ));
    }
    let paths = first.is_none().then_some(&args.file).into_iter().chain(paths);
    let mut modules: Vec<(Module, bool)> = first.into_iter().map(|module| (module, true)).collect();
    for path in paths {
        model_files(path)?
            .iter()
            .try_for_each(|file| Module::open(file).map(|module| modules.push((module, file == path))))?;
    }
    for name in &names {
        if !modules.iter().any(|(module, _)| module.named_check(name).is_ok()) {
            modules[0].0.named_check(name)?;
        }
    }
    let mut files = Vec::new();
    for (module, was_named) in modules {
        let checks = match &args.claim {
            Some(claim) => vec![module.check("claim", claim)?],
            None if args.translations => check::translation_checks(&module)?,
            None => module
                .checks
                .iter()
                .filter(|check| names.is_empty() || names.contains(&check.name.as_str()))
                .cloned()
                .collect(),
        };
        // A folder may hold files that only other files import.
        match checks.is_empty() {
            true if was_named && names.is_empty() => {
                return Err(nothing_to_check(&module.bundle.main, args.translations));
            }
            true => {}
            false => files.push((module, checks)),
        }
    }
    if files.is_empty() {
        Err(nothing_to_check(&args.file.display().to_string(), args.translations))
    } else {
        Ok(files)
    }
}

pub fn nothing_to_check(file: &str, translations: bool) -> Error {
    if translations {
        return Error::new(format!("{file} has no decider and no closed formula to translate"));
    }
    Error::new(format!("{file} has no checks"))
        .hint("add a line such as `check agree: A equiv F up to 5`, or pass --claim")
}

/// A file itself, or the .rfx files in a folder.
pub fn model_files(path: &Path) -> Result<Vec<PathBuf>> {
    let files = if path.is_dir() { files_below(path)? } else { vec![path.into()] };
    if files.is_empty() {
        Err(Error::new(format!("the folder {} has no .rfx files", path.display())))
    } else {
        Ok(files)
    }
}

/// In order. Hidden folders and links to folders are passed over.
fn files_below(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = std::fs::read_dir(folder).and_then(|entries| entries.collect::<Result<Vec<_>, _>>());
    let mut files = Vec::new();
    for entry in
        entries.map_err(|cause| Error::io("read", folder, cause))?.into_iter().sorted_by_key(|entry| entry.path())
    {
        let path = entry.path();
        if entry.file_name().as_encoded_bytes().starts_with(b".") {
            continue;
        } else if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            files.extend(files_below(&path)?);
        } else if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("rfx")) {
            files.push(path);
        }
    }
    Ok(files)
}

pub fn merge(args: MergeArgs) -> Result<Status> {
    let (jobs, damaged) = journal::merge(&args.folder, &Budget::default())?;
    if damaged > 0 {
        warn("warning", &format!("{damaged} torn or damaged line(s) were ignored"));
    }
    let (mut outcomes, json) = (Outcomes::new(&args.output), args.output.json);
    for job in jobs {
        match job {
            Merged::Check(report, module, reruns) => {
                outcomes.announce(&report.name, &report.claim);
                report.proofs.iter().filter(|_| !json).for_each(|proof| say(format!("  {}", proof.line(false))));
                let case =
                    Case { file: module.bundle.main.clone(), passed: report.passed(), report: *report, seconds: 0.0 };
                outcomes.add(case, &module.bundle, &reruns);
            }
            Merged::Count(device, nodes, Ok(tally)) => show_count(Some(&device), nodes, tally, None, json),
            Merged::Count(device, nodes, Err(reruns)) => {
                let reason = format!("the records do not cover every input; rerun shard {}", reruns.join(", "));
                match json {
                    true => say(json!({ "nodes": nodes, "verdict": "unknown", "reason": reason, "rerun": reruns })),
                    false => say(format!("{device}, {nodes} nodes: unknown: {reason}")),
                }
                outcomes.worsen(Status::Undecided);
            }
            Merged::Unreadable(paths) => {
                let paths = paths.iter().map(|path| path.display()).join(", ");
                warn("unknown", &format!("the first line of {paths} is damaged; run the same command again"));
                outcomes.worsen(Status::Undecided);
            }
        }
    }
    outcomes.finish()
}
