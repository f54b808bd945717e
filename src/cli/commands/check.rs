//! `regfix check`.

use crate::check::{Options, Query};
use crate::cli::flags::{ClusterArgs, ModelArgs, OutputArgs, SearchArgs};
use crate::cli::monitor::Monitor;
use crate::cli::reporter::{Reporter, show_estimates};
use crate::cli::status::{CommandResult, Status, undecided};
use crate::support::{Abort, Result, Stop};
use crate::tasks::{self, BatchEvent, FileChecks, SelectedFile, Selection, Wanted};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// A .rfx file, a folder of them, or std/NAME
    file: PathBuf,
    /// The checks to run [default: all], and further files or folders
    #[arg(value_name = "CHECK|FILE")]
    more: Vec<PathBuf>,
    /// Check this claim in place of the file's checks
    #[arg(long, conflicts_with = "translations")]
    claim: Option<String>,
    /// Check each decider and closed formula against its translations, in place of the file's checks
    #[arg(long)]
    translations: bool,
    /// First try to prove the claim for graphs of every size, with an inferred invariant (needs the program z3; not with --journal or --shard)
    #[arg(long, conflicts_with_all = ["shard", "journal"])]
    all_sizes: bool,
    /// As --all-sizes, but a check that is to hold and gets only a bounded proof is unknown
    #[arg(long, conflicts_with_all = ["shard", "journal"])]
    require_all_sizes: bool,
    /// Prove by SAT, save each formula with its DRAT proof in this folder, and check the proofs (not with --journal or --shard)
    #[arg(long, value_name = "DIR", conflicts_with_all = ["shard", "journal"])]
    certify: Option<PathBuf>,
    /// Fail a check whose assumption or premise no input satisfies
    #[arg(long)]
    deny_vacuous: bool,
    /// For `halts`, `stabilizes` and `eventually`, also find the longest run at each size, counted in the claim's own unit or in this one
    #[arg(long, value_name = "UNIT", require_equals = true, conflicts_with_all = ["shard", "estimate"])]
    worst: Option<Option<crate::Unit>>,
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    cluster: ClusterArgs,
}

impl Args {
    fn options(&self) -> Result<Options, Abort> {
        let options = Options {
            all_sizes: self.all_sizes || self.require_all_sizes,
            requires_all_sizes: self.require_all_sizes,
            deny_vacuous: self.deny_vacuous,
            all_variables: self.output.all_variables,
            shard: self.cluster.shard,
            worst: self.worst.is_some(),
            worst_unit: self.worst.flatten(),
            certify: self.certify.clone(),
            ..self.search.options()?
        };
        options.validate()?;
        Ok(options)
    }

    fn select(&self, options: &Options, observer: &Monitor) -> Result<Vec<SelectedFile>> {
        let wanted = match &self.claim {
            Some(claim) => Wanted::Claim(claim),
            None if self.translations => Wanted::Translations,
            None => Wanted::Declared,
        };
        let constants = self.model.constants();
        Selection { first: &self.file, more: &self.more, wanted, constants, options, observer }.files()
    }
}

pub fn run(args: Args) -> CommandResult {
    let monitor = Monitor::new(args.output.json, args.cluster.shard.is_some());
    if args.cluster.estimate {
        let options = args.options()?;
        let files = args.select(&options, &monitor)?;
        let statuses = files.iter().filter_map(|file| estimate(file, &options, args.output.json));
        return Ok(statuses.max().unwrap_or(Status::AsExpected));
    }
    let inputs = args.more.iter().chain([&args.file]).chain(args.search.input()).cloned().collect();
    Reporter::collect(&args.output, inputs, |reporter| {
        let options = args.options()?;
        let files = args.select(&options, &monitor)?;
        reporter.archive.protect(files.iter().flat_map(SelectedFile::graph_files))?;
        tasks::run_batch(&files, &options, args.cluster.journal.as_deref(), &monitor, |event| match event {
            BatchEvent::File(name) => reporter.say(format!("== {name}")),
            BatchEvent::Started { name, claim } => reporter.say(format!("{name}: {claim}")),
            BatchEvent::Finished(report, time) => {
                monitor.clear();
                reporter.add(*report, time);
            }
        })
    })
}

fn estimate(file: &SelectedFile, options: &Options, json: bool) -> Option<Status> {
    match &file.checks {
        FileChecks::Built(_, checks) => {
            let statuses = checks.iter().map(|(check, domain)| {
                show_estimates(&Query::new(&check.name, &check.goal(), domain, options, &options.budget()), json)
            });
            statuses.max()
        }
        FileChecks::Unbuilt(reports) => reports.first().map(|report| {
            undecided(&format!("{}, ", report.name), &Stop::Failed(report.reason.clone().unwrap_or_default()))
        }),
    }
}
