//! `regfix count`.

use crate::check::Options;
use crate::cli::flags::{ClusterArgs, SearchArgs, Subject};
use crate::cli::monitor::Monitor;
use crate::cli::reporter::show_estimates;
use crate::cli::status::{CommandResult, Status, undecided};
use crate::cli::terminal::say;
use crate::tasks::Acceptance;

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
    let budget = options.budget();
    let monitor = Monitor::new(args.json, false);
    let module = args.subject.open(&budget)?;
    let accepted = Acceptance::new(&module, &args.subject.device, &options, &budget, &monitor)?;
    if args.cluster.estimate {
        return Ok(show_estimates(&accepted.counting(), args.json));
    }
    for count in accepted.tally(&module.bundle, args.cluster.journal.as_deref())? {
        monitor.clear();
        match count {
            Ok(count) => say(if args.json { count.to_json() } else { count.to_text() }),
            Err((nodes, stop)) => return Ok(undecided(&format!("at {nodes} nodes, "), &stop)),
        }
    }
    Ok(Status::AsExpected)
}
