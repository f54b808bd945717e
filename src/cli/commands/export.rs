//! `regfix export`.

use crate::check::Domain;
use crate::cli::flags::{FamilyArgs, LimitArgs, ModelArgs};
use crate::cli::status::{CommandResult, Status, undecided};
use crate::cli::terminal::{print, warn};
use crate::engine::sat::ExportFormat;
use crate::lang::load::On;
use crate::support::files::{protect, write_whole};
use crate::tasks;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// A .rfx file or std/NAME
    file: PathBuf,
    /// The check's name
    check: String,
    /// The size of the graphs
    #[arg(long, value_name = "N")]
    nodes: usize,
    /// The format to write
    #[arg(long, value_enum)]
    format: ExportFormat,
    /// Write to this file [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    family: FamilyArgs,
    #[command(flatten)]
    limits: LimitArgs,
}

pub fn run(args: Args) -> CommandResult {
    let options = args.family.add_to(args.limits.options().nodes(args.nodes))?;
    options.validate()?;
    let budget = options.budget();
    let module = args.model.open(&args.file, &budget)?;
    let check = module.named_check(&args.check)?;
    let graphs = options.on.iter().chain(&check.on).filter_map(On::path);
    protect(&args.output, &graphs.chain([args.file.clone()]).collect::<Vec<_>>())?;
    let domain = Domain::new(check.on.as_ref(), args.nodes, &check.claim.signature, &options, &budget)?;
    for remark in domain.remarks(&check.claim.signature) {
        warn("note", &remark);
    }
    match (tasks::export(check, &domain, args.format, &options, &budget), &args.output) {
        (Ok(instance), Some(path)) => write_whole(path, &instance)?,
        (Ok(instance), None) => print(instance),
        (Err(stop), _) => {
            let context = "cannot export: the depths of loops must be proved and quantifiers written out first, and ";
            return Ok(undecided(context, &stop));
        }
    }
    Ok(Status::AsExpected)
}
