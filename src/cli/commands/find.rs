//! `regfix find`.

use crate::check::Query;
use crate::cli::flags::{SearchArgs, Subject};
use crate::cli::progress::Progress;
use crate::cli::status::{CommandResult, Status, undecided};
use crate::cli::terminal::{print, say, warn};
use crate::graph::Signature;
use crate::report::human::graph_lines;
use crate::report::{self, OutputFormat};
use crate::tasks;
use std::ops::ControlFlow;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    subject: Subject,
    /// Stop after this many graphs [default: list all]
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u64).range(1..))]
    limit: Option<u64>,
    /// List one numbering of each graph
    #[arg(long)]
    up_to_iso: bool,
    /// Print the graphs in this format
    #[arg(long, value_enum, conflicts_with = "json")]
    format: Option<OutputFormat>,
    /// Print one JSON object a line
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    search: SearchArgs,
}

pub fn run(args: Args) -> CommandResult {
    let options = args.search.options()?;
    options.validate()?;
    let (budget, progress) = (options.budget(), Progress::new(args.json, false));
    let (_, goal, domain) = args.subject.acceptance(&options, &budget)?;
    let query = Query { observer: &progress, ..Query::new("", &goal, &domain, &options, &budget) };
    let format = args.format.or(args.json.then_some(OutputFormat::Json));
    if format == Some(OutputFormat::Graph6) && *goal.signature() != Signature::default() {
        warn("warning", &"graph6 has no room for labels or input registers, so they are left out");
    }
    let (mut found, mut broke_symmetry) = (0, false);
    for &nodes in &domain.sizes {
        let searched = tasks::find(&query, nodes, args.up_to_iso, &mut |graph| {
            match format {
                Some(format) => print(report::render(&graph, &[], format)),
                None => say(format!("{nodes} nodes, {}", graph_lines(&graph).join("; "))),
            }
            found += 1;
            if args.limit == Some(found) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        match searched {
            Err(stop) => return Ok(undecided(&format!("the list is not complete: at {nodes} nodes, "), &stop)),
            Ok(did) => broke_symmetry |= did,
        }
        if args.limit == Some(found) {
            break;
        }
    }
    if broke_symmetry && format.is_none() {
        warn("note", &"the device never uses the order, so symmetry breaking was used");
    }
    if found == 0 {
        warn("note", &format!("`{}` accepts no input of these sizes", args.subject.device));
    }
    Ok(if found == 0 { Status::Failed } else { Status::AsExpected })
}
