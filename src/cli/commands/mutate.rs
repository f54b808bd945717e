//! `regfix mutate`.

use crate::cli::flags::{ModelArgs, SearchArgs};
use crate::cli::monitor::Monitor;
use crate::cli::status::{CommandResult, Status, undecided};
use crate::cli::terminal::{say, warn};
use crate::tasks::{Baseline, Fate, Mutation};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// A .rfx file or std/NAME
    file: PathBuf,
    /// Print one JSON object for each change
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    search: SearchArgs,
}

pub fn run(args: Args) -> CommandResult {
    let options = args.search.options()?;
    let module = args.model.open(&args.file, &options.budget())?;
    let mutation = match Mutation::prepare(&module, options, &Monitor::new(args.json, false))? {
        Baseline::Passes(mutation) => mutation,
        Baseline::Fails(report) => {
            let problem = format!("{}: {}", report.name, report.headline());
            warn("error", &format!("the checks must pass before anything is changed, but {problem}"));
            return Ok(report.standing().into());
        }
    };
    let mut fates = Vec::new();
    for tried in mutation.fates() {
        let (mutant, fate) = match tried {
            Ok(tried) => tried,
            Err(stop) => return Ok(undecided("", &stop)),
        };
        if args.json {
            say(fate.to_json(mutant));
        } else if let Some(text) = fate.to_text(&module.bundle.main, mutant) {
            say(text);
        }
        fates.push(fate);
    }
    if !args.json {
        say(Fate::summary(&fates));
    }
    let is_open = fates.iter().any(|fate| matches!(fate, Fate::Undecided(_)));
    Ok(if is_open { Status::Undecided } else { Status::AsExpected })
}
