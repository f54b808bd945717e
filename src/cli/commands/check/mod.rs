//! `regfix check`.

mod selection;

use crate::check::{self, Domain, Options, Query, Report};
use crate::cli::flags::{ClusterArgs, ModelArgs, OutputArgs, SearchArgs};
use crate::cli::long_runs::{open_journal, show_estimates};
use crate::cli::progress::Progress;
use crate::cli::reporter::Reporter;
use crate::cli::status::{CommandResult, Status, undecided};
use crate::cli::terminal::say;
use crate::journal::{Folder, Header, Job, Journal, StoredFamily};
use crate::lang::load::{Bundle, Check};
use crate::report::Case;
use crate::support::files::{FileStems, scratch_beside};
use crate::support::{Abort, Stop, building};
use selection::{FileChecks, SelectedFile, select};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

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
    /// First try to prove the claim for graphs of every size, with an inferred invariant (needs the cargo feature `z3`; not with --journal or --shard)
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
    /// For `halts` and `stabilizes`, also find the greatest number of rounds at each size, and an input that takes it
    #[arg(long, conflicts_with_all = ["shard", "estimate"])]
    worst: bool,
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    cluster: ClusterArgs,
}

pub fn run(args: Args) -> CommandResult {
    let options = || -> Result<Options, Abort> {
        let options = Options {
            all_sizes: args.all_sizes || args.require_all_sizes,
            requires_all_sizes: args.require_all_sizes,
            deny_vacuous: args.deny_vacuous,
            shard: args.cluster.shard,
            worst: args.worst,
            certify: args.certify.clone(),
            ..args.search.options()?
        };
        Ok(options.validate().map(|()| options)?)
    };
    if args.cluster.estimate {
        let options = options()?;
        return Ok(estimate(&select(&args, &options)?, &options, args.output.json));
    }
    let inputs: Vec<&PathBuf> = args.more.iter().chain([&args.file]).chain(args.search.input()).collect();
    Reporter::collect(&args.output, &inputs, |reporter| {
        let options = options()?;
        run_checks(&select(&args, &options)?, &args, &options, reporter)
    })
}

fn estimate(files: &[SelectedFile], options: &Options, json: bool) -> Status {
    let of_check = |(check, domain): &(Check, Domain)| {
        show_estimates(&Query::new(&check.name, &check.goal(), domain, options, &options.budget()), json)
    };
    let of_report = |report: &Report| {
        undecided(&format!("{}, ", report.name), &Stop::Failed(report.reason.clone().unwrap_or_default()))
    };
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
        for (check, domain) in checks {
            let on = domain.family.as_deref().map(StoredFamily::new);
            let (name, subject) = (Some(check.name.clone()), check.claim.text.clone());
            let job = Job { model: model.clone(), check: name, subject, on, origin: Some(check.origin) };
            let header = Header::new(job, domain.range(), options.shard, check.expect_counterexample);
            journals.push(building(&options.budget(), || open_journal(&mut folder, &header, &check.goal()))?);
        }
    }
    Ok(journals)
}

fn run_checks(files: &[SelectedFile], args: &Args, options: &Options, reporter: &mut Reporter) -> Result<(), Abort> {
    for file in files {
        if let FileChecks::Built(_, checks) = &file.checks {
            reporter.protect(checks.iter().filter_map(|(check, _)| check.on.as_ref()?.path()))?;
        }
    }
    // Finding this out after the proof would waste it.
    args.certify.iter().try_for_each(|folder| scratch_beside(&folder.join("proof")).map(drop))?;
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
                    reporter.announce(&report.name, &report.claim);
                    reporter.add(Case::new(file, report.clone(), false, Duration::ZERO), None, &[]);
                }
                continue;
            }
        };
        for (check, domain) in checks {
            let certify = certificates.as_ref().map(|folder| folder.join(stems.fresh(&check.name)));
            reporter.announce(&check.name, &check.claim.text);
            let (start, progress) = (Instant::now(), Progress::new(args.output.json, options.shard.is_some()));
            let report = check::check_on(
                check,
                domain,
                &Options { certify, ..options.clone() },
                journals.next().as_ref(),
                &progress,
            );
            progress.clear();
            let case = Case::new(file, report, options.deny_vacuous, start.elapsed());
            reporter.add(case, Some((model, check)), &[]);
        }
    }
    Ok(())
}
