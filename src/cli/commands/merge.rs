//! `regfix merge`.

use crate::check::Options;
use crate::cli::flags::{LimitArgs, OutputArgs};
use crate::cli::monitor::Monitor;
use crate::cli::reporter::Reporter;
use crate::cli::status::{CommandResult, Status};
use crate::cli::terminal::{say, warn};
use crate::tasks::{self, Merged};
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
    let OutputArgs { json, all_variables, .. } = args.output;
    let threads = args.threads.map(usize::from);
    let options = Options { deny_vacuous: args.deny_vacuous, all_variables, threads, ..args.limits.options() };
    Reporter::collect(&args.output, Vec::new(), |reporter| {
        tasks::merge(&args.folder, &options, &Monitor::new(json, false), |merged| show(merged, json, reporter))
    })
}

fn show(merged: Merged, json: bool, reporter: &mut Reporter) {
    match merged {
        Merged::Remark(remark) => warn("note", &remark),
        Merged::Unusable(reason) => {
            warn("unknown", &reason);
            reporter.worsen(Status::Undecided);
        }
        Merged::Check(report) => {
            reporter.say(format!("{}: {}", report.name, report.claim));
            for proof in &report.proofs {
                reporter.say(format!("  {}", proof.line(false)));
            }
            reporter.add(*report, Duration::ZERO);
        }
        Merged::Count(count) if json => say(count.to_json()),
        Merged::Count(count) => say(format!("{}, {}", count.device, count.to_text())),
        Merged::MissingCount(missing) => {
            say(if json { missing.to_json() } else { missing.to_text() });
            reporter.worsen(Status::Undecided);
            reporter.archive.add(missing.to_report(), Duration::ZERO);
        }
    }
}
