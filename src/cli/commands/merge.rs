//! `regfix merge`.

use crate::check::Options;
use crate::cli::flags::{LimitArgs, OutputArgs};
use crate::cli::long_runs::show_count;
use crate::cli::reporter::Reporter;
use crate::cli::status::{CommandResult, Status, building};
use crate::cli::terminal::{say, warn};
use crate::journal::{Contents, Folder};
use crate::report::Case;
use crate::tasks::{Merge, rerun_reason};
use itertools::Itertools;
use serde_json::json;
use std::path::PathBuf;
use std::time::Duration;

#[derive(clap::Args)]
pub struct Args {
    /// The folder given to --journal
    folder: PathBuf,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    limits: LimitArgs,
}

pub fn run(args: Args) -> CommandResult {
    let options = args.limits.options();
    Reporter::collect(&args.output, |reporter| {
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
        let (model, device) = (&job.reading.module.bundle, &job.headers[0].job.subject);
        let Some(check) = &job.reading.check else {
            for (nodes, count) in Merge(job).counts() {
                match count.map_err(|reruns| (rerun_reason(&reruns), reruns)) {
                    Ok(counts) => {
                        show_count(Some(device), nodes, counts, None, json);
                        continue;
                    }
                    Err((reason, reruns)) if json => {
                        say(json!({ "nodes": nodes, "verdict": "unknown", "reason": reason, "rerun": reruns }))
                    }
                    Err((reason, _)) => say(format!("{device}, {nodes} nodes: unknown: {reason}")),
                }
                reporter.worsen(Status::Undecided);
            }
            continue;
        };
        for (report, reruns) in Merge(job).reports(check, options) {
            reporter.announce(&report.name, &report.claim);
            report.proofs.iter().filter(|_| !json).for_each(|proof| say(format!("  {}", proof.line(false))));
            let case = Case { file: model.main.clone(), passed: report.passed(), report, time: Duration::ZERO };
            reporter.add(case, Some((model, check)), &reruns);
        }
    }
}
