//! `regfix find`.

use crate::check::Options;
use crate::cli::flags::{SearchArgs, Subject};
use crate::cli::monitor::Monitor;
use crate::cli::status::{CommandResult, Status, undecided};
use crate::cli::terminal::{print, say, warn};
use crate::graph::Signature;
use crate::report::human::graph_lines;
use crate::report::{self, OutputFormat};
use crate::tasks::Acceptance;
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
    let options = Options { up_to_iso: args.up_to_iso, ..args.search.options()? };
    let budget = options.budget();
    let monitor = Monitor::new(args.json, false);
    let accepted = Acceptance::new(&args.subject.open(&budget)?, &args.subject.device, &options, &budget, &monitor)?;
    let format = args.format.or(args.json.then_some(OutputFormat::Json));
    if format == Some(OutputFormat::Graph6) && *accepted.goal.signature() != Signature::default() {
        warn("warning", &"graph6 has no room for labels or input registers, so they are left out");
    }
    let mut found = 0;
    let searched = accepted.find(&mut |graph| {
        match format {
            Some(format) => print(report::render(&graph, &[], format)),
            None => say(format!("{} nodes, {}", graph.nodes(), graph_lines(&graph).join("; "))),
        }
        found += 1;
        if args.limit == Some(found) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    let broke_symmetry = match searched {
        Ok(broke_symmetry) => broke_symmetry,
        Err((nodes, stop)) => return Ok(undecided(&format!("the list is not complete: at {nodes} nodes, "), &stop)),
    };
    if broke_symmetry && format.is_none() {
        warn("note", &"the device never uses the order, so symmetry breaking was used");
    }
    if found == 0 {
        warn("note", &format!("`{}` accepts no input of these sizes", args.subject.device));
        return Ok(Status::Failed);
    }
    Ok(Status::AsExpected)
}
