//! `regfix merge`.

use crate::check::{Domain, Options, Report};
use crate::cli::flags::{LimitArgs, OutputArgs};
use crate::cli::long_runs::Counted;
use crate::cli::reporter::Reporter;
use crate::cli::status::{CommandResult, Status};
use crate::cli::terminal::{say, warn};
use crate::journal::{Contents, Folder, StoredJob};
use crate::report::Case;
use crate::support::building;
use crate::tasks::{Merge, Missing};
use itertools::Itertools;
use serde_json::json;
use std::path::PathBuf;
use std::time::Duration;

#[derive(clap::Args)]
pub struct Args {
    /// The folder given to --journal
    folder: PathBuf,
    /// Fail a check whose assumption or premise no input satisfies
    #[arg(long)]
    deny_vacuous: bool,
    /// How many threads may look whether a claim is vacuous [default: all cores]
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u16).range(1..))]
    threads: Option<u16>,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    limits: LimitArgs,
}

pub fn run(args: Args) -> CommandResult {
    let threads = args.threads.map(usize::from);
    let options = Options { deny_vacuous: args.deny_vacuous, threads, ..args.limits.options() };
    Reporter::collect(&args.output, &[], |reporter| {
        let contents = building(&options.budget(), || Folder::open(&args.folder)?.contents())?;
        show_merged(contents, &options, args.output.json, reporter);
        Ok(())
    })
}

fn show_merged(mut contents: Contents, options: &Options, json: bool, reporter: &mut Reporter) {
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
            reporter.worsen(Status::Undecided);
        }
    }
    contents.jobs.sort_by_key(|job| {
        job.reading.module.checks.iter().position(|check| job.headers[0].job.check.as_ref() == Some(&check.name))
    });
    for job in &contents.jobs {
        let (model, note) = (&job.reading.module.bundle, version_note(job, &contents.jobs));
        let Some(check) = &job.reading.check else {
            model.constants_note().iter().chain(&note).for_each(|note| warn("note", note));
            show_counts(job, options, json, reporter);
            continue;
        };
        for (mut report, reruns) in Merge(job).reports(check, options) {
            reporter.announce(&report.name, &report.claim);
            report.notes.extend(note.clone());
            report.proofs.iter().filter(|_| !json).for_each(|proof| say(format!("  {}", proof.line(false))));
            let case = Case::new(&model.main, report, options.deny_vacuous, Duration::ZERO);
            reporter.add(case, Some((model, check)), &reruns);
        }
    }
}

/// Tells apart jobs that are written alike, as after an edit of the model.
fn version_note(job: &StoredJob, all: &[StoredJob]) -> Option<String> {
    let name = |job: &StoredJob| {
        let (family, job) = (
            job.reading.family.as_ref().map(|family| (family.name.clone(), family.is_as_numbered())),
            &job.headers[0].job,
        );
        (job.model.main.clone(), job.check.clone(), job.subject.clone(), family, job.model.constants.clone())
    };
    let files = job.headers.iter().map(|header| format!("{}-*", header.job.stem())).unique().join(", ");
    (all.iter().filter(|other| name(other) == name(job)).count() > 1)
        .then(|| format!("the folder has several versions of `{}`; this one is in the files {files}", name(job).2))
}

fn show_counts(job: &StoredJob, options: &Options, json: bool, reporter: &mut Reporter) {
    let (file, device) = (&job.reading.module.bundle.main, &job.headers[0].job.subject);
    for (nodes, count) in Merge(job).counts(options) {
        let Missing { reason, reruns } = match count {
            Ok(counts) => {
                Counted { job: &job.headers[0].job, shard: None, is_one_of_many: true }.show(nodes, counts, json);
                continue;
            }
            Err(missing) => missing,
        };
        if json {
            say(json!({
                "file": file, "device": device, "nodes": nodes, "verdict": "unknown", "reason": reason, "rerun": reruns,
            }));
        } else {
            say(format!("{device}, {nodes} nodes: unknown: {reason}"));
        }
        let blank =
            Report::blank(&format!("count of {device}, {nodes} nodes"), "", Domain::within(None, nodes..=nodes));
        reporter.add_undecided(file, Report { reason: Some(reason), ..blank });
    }
}
