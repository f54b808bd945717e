//! `regfix check` and `regfix merge`.

use super::args::{CheckArgs, MergeArgs};
use super::census::{open_journal, show_count, show_estimates};
use super::outcomes::Outcomes;
use super::selection::{FileChecks, SelectedFile, select};
use super::terminal::{Progress, say, warn};
use super::{Abort, Ending, Status, building, undecided};
use crate::check::{self, Merge, Options, Report, rerun_reason};
use crate::engine::Task;
use crate::files::FileStems;
use crate::journal::{Contents, Folder, Header, Job, Journal};
use crate::load::{Bundle, Check};
use crate::report::Case;
use itertools::Itertools;
use serde_json::json;
use std::path::Path;
use std::time::Instant;

pub fn check(args: CheckArgs) -> Ending {
    let (all_sizes, deny_vacuous, shard) = (args.all_sizes, args.deny_vacuous, args.cluster.shard);
    let options = Options { all_sizes, deny_vacuous, shard, certify: args.certify.clone(), ..args.search.options() };
    let files = || options.validate().and_then(|()| select(&args, &options));
    if args.cluster.estimate {
        return Ok(estimate(&files()?, &options, args.output.json));
    }
    Outcomes::collect(&args.output, |outcomes| run_checks(&files()?, &args, &options, outcomes))
}

fn estimate(files: &[SelectedFile], options: &Options, json: bool) -> Status {
    let of_check = |check: &Check| {
        show_estimates(&check.name, &check.goal(), Task::Search, options.sizes(check.bound), options, json)
    };
    let of_report = |report: &Report| undecided("", &report.reason.clone().unwrap_or_default());
    let of_file = |file: &SelectedFile| match &file.checks {
        FileChecks::Built(_, checks) => checks.iter().map(of_check).max(),
        FileChecks::Unbuilt(reports) => reports.first().map(of_report),
    };
    files.iter().filter_map(of_file).max().unwrap_or(Status::AsExpected)
}

/// All journals are begun first, so that `merge` knows of a check that a killed run never reached.
fn begin_journals(files: &[SelectedFile], folder: &Path, options: &Options) -> Result<Vec<Journal>, Abort> {
    let mut folder = building(&options.budget(), || Folder::create(folder))?;
    let mut journals = Vec::new();
    for file in files {
        let FileChecks::Built(model, checks) = &file.checks else { continue };
        for check in checks {
            let (name, subject) = (Some(check.name.clone()), check.claim.text.clone());
            let job = Job { model: model.clone(), check: name, subject, origin: Some(check.origin) };
            let header = Header::new(job, options.sizes(check.bound), options.shard, check.expect_counterexample);
            journals.push(building(&options.budget(), || open_journal(&mut folder, &header, &check.goal()))?);
        }
    }
    Ok(journals)
}

fn run_checks(
    files: &[SelectedFile],
    args: &CheckArgs,
    options: &Options,
    outcomes: &mut Outcomes,
) -> Result<(), Abort> {
    let journals = args.cluster.journal.as_ref().map(|folder| begin_journals(files, folder, options)).transpose()?;
    let (mut journals, mut subfolders) = (journals.into_iter().flatten(), FileStems::default());
    for SelectedFile { name: file, checks } in files {
        let (mut certificates, mut stems) = (args.certify.clone(), FileStems::default());
        if files.len() > 1 {
            certificates =
                certificates.map(|folder| folder.join(subfolders.fresh(file.trim_start_matches(['.', '/']))));
            if !args.output.json {
                say(format!("== {file}"));
            }
        }
        let (model, checks): (&Bundle, _) = match checks {
            FileChecks::Built(model, checks) => (model, checks),
            FileChecks::Unbuilt(reports) => {
                for report in reports {
                    outcomes.announce(&report.name, &report.claim);
                    outcomes.add(
                        Case { file: file.clone(), report: report.clone(), passed: false, seconds: 0.0 },
                        None,
                        &[],
                    );
                }
                continue;
            }
        };
        for check in checks {
            let certify = certificates.as_ref().map(|folder| folder.join(stems.fresh(&check.name)));
            outcomes.announce(&check.name, &check.claim.text);
            let (start, progress) = (Instant::now(), Progress::new(args.output.json, options.shard.is_some()));
            let report =
                check::check(check, &Options { certify, ..options.clone() }, journals.next().as_ref(), &progress)?;
            progress.clear();
            let passed = report.passed() && !(options.deny_vacuous && report.holds() && report.vacuous != Some(false));
            let case = Case { file: file.clone(), report, passed, seconds: start.elapsed().as_secs_f64() };
            outcomes.add(case, Some((model, check)), &[]);
        }
    }
    Ok(())
}

pub fn merge(args: MergeArgs) -> Ending {
    let options = args.limits.options();
    Outcomes::collect(&args.output, |outcomes| {
        let contents = building(&options.budget(), || Folder::open(&args.folder)?.contents())?;
        show_merged(contents, &options, args.output.json, outcomes);
        Ok(())
    })
}

fn show_merged(mut contents: Contents, options: &Options, json: bool, outcomes: &mut Outcomes) {
    if let damaged @ 1.. = contents.jobs.iter().map(|job| job.records.damaged).sum::<usize>() {
        warn("warning", &format!("{damaged} torn or damaged line(s) were ignored"));
    }
    for (paths, problem) in [
        (&contents.unreadable, "is damaged"),
        (&contents.ambiguous, "does not say whether it is about the file's check `claim` or about --claim"),
    ] {
        if !paths.is_empty() {
            let paths = paths.iter().map(|path| path.display()).join(", ");
            warn("unknown", &format!("the first line of {paths} {problem}; run the same command again"));
            outcomes.worsen(Status::Undecided);
        }
    }
    contents.jobs.sort_by_key(|job| {
        job.reading.module.checks.iter().position(|check| job.headers[0].job.check.as_ref() == Some(&check.name))
    });
    for job in &contents.jobs {
        let (model, device) = (&job.reading.module.bundle, &job.headers[0].job.subject);
        let Some(check) = &job.reading.check else {
            for (nodes, count) in Merge(job).counts() {
                match count.map_err(|reruns| (rerun_reason(&reruns), reruns)) {
                    Ok(tally) => {
                        show_count(Some(device), nodes, tally, None, json);
                        continue;
                    }
                    Err((reason, reruns)) if json => {
                        say(json!({ "nodes": nodes, "verdict": "unknown", "reason": reason, "rerun": reruns }))
                    }
                    Err((reason, _)) => say(format!("{device}, {nodes} nodes: unknown: {reason}")),
                }
                outcomes.worsen(Status::Undecided);
            }
            continue;
        };
        for (report, reruns) in Merge(job).reports(check, options) {
            outcomes.announce(&report.name, &report.claim);
            report.proofs.iter().filter(|_| !json).for_each(|proof| say(format!("  {}", proof.line(false))));
            let case = Case { file: model.main.clone(), passed: report.passed(), report, seconds: 0.0 };
            outcomes.add(case, Some((model, check)), &reruns);
        }
    }
}
