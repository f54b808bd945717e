//! `regfix count`.

use crate::check::Options;
use crate::cli::flags::{ClusterArgs, SearchArgs, Subject};
use crate::cli::long_runs::{open_journal, show_count, show_estimates};
use crate::cli::progress::Progress;
use crate::cli::status::{CommandResult, Status, building, undecided};
use crate::engine::Task;
use crate::journal::{Folder, Header, Job};
use crate::lang::load::{DEFAULT_BOUND, Origin};
use crate::tasks;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    subject: Subject,
    /// Print one JSON object a line
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    cluster: ClusterArgs,
}

pub fn run(args: Args) -> CommandResult {
    let options = Options { shard: args.cluster.shard, ..args.search.options() };
    options.validate()?;
    let budget = options.budget();
    let ((module, goal), sizes) = (args.subject.acceptance(&budget)?, options.sizes(DEFAULT_BOUND));
    if args.cluster.estimate {
        return Ok(show_estimates(&args.subject.device, &goal, Task::Count, sizes, &options, args.json));
    }
    let job =
        Job { model: module.bundle, check: None, subject: args.subject.device, origin: Some(Origin::CommandLine) };
    let header = Header::new(job, sizes.clone(), options.shard, false);
    let open = |folder: &PathBuf| building(&budget, || open_journal(&mut Folder::create(folder)?, &header, &goal));
    let (journal, progress) = (args.cluster.journal.as_ref().map(open).transpose()?, Progress::new(args.json, false));
    for nodes in sizes {
        let counts = tasks::count(&goal, nodes, &options, &budget, journal.as_ref(), &progress);
        progress.clear();
        match counts {
            Ok(counts) => show_count(None, nodes, counts, options.shard, args.json),
            Err(stop) => return Ok(undecided(&format!("at {nodes} nodes, "), &stop)),
        }
    }
    Ok(Status::AsExpected)
}
