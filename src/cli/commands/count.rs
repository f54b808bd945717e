//! `regfix count`.

use crate::check::{Options, Query};
use crate::cli::flags::{ClusterArgs, SearchArgs, Subject};
use crate::cli::long_runs::{Counted, open_journal, show_estimates};
use crate::cli::progress::Progress;
use crate::cli::status::{CommandResult, Status, undecided};
use crate::engine::Task;
use crate::journal::{Folder, Header, Job, StoredFamily};
use crate::lang::load::Origin;
use crate::support::building;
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
    let options = Options { shard: args.cluster.shard, ..args.search.options()? };
    options.validate()?;
    let budget = options.budget();
    let (module, goal, domain) = args.subject.acceptance(&options, &budget)?;
    let query = Query { task: Task::Count, ..Query::new(&args.subject.device, &goal, &domain, &options, &budget) };
    if args.cluster.estimate {
        return Ok(show_estimates(&query, args.json));
    }
    let (subject, on) = (args.subject.device.clone(), domain.family.as_deref().map(StoredFamily::new));
    let job = Job { model: module.bundle, check: None, subject, on, origin: Some(Origin::CommandLine) };
    let header = Header::new(job, domain.range(), options.shard, false);
    let open = |folder: &PathBuf| building(&budget, || open_journal(&mut Folder::create(folder)?, &header, &goal));
    let (journal, progress) = (args.cluster.journal.as_ref().map(open).transpose()?, Progress::new(args.json, false));
    for &nodes in &domain.sizes {
        let counts = tasks::count(&Query { journal: journal.as_ref(), observer: &progress, ..query }, nodes);
        progress.clear();
        match counts {
            Ok(counts) => {
                Counted { job: &header.job, shard: options.shard, is_one_of_many: false }.show(nodes, counts, args.json)
            }
            Err(stop) => return Ok(undecided(&format!("at {nodes} nodes, "), &stop)),
        }
    }
    Ok(Status::AsExpected)
}
