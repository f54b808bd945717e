//! `regfix run`.

mod runner;

use crate::cli::flags::{LimitArgs, ReadArgs, Subject};
use crate::cli::reporter::{UNFINISHED, outdate_page};
use crate::cli::signals::was_interrupted;
use crate::cli::status::{CommandResult, Status, undecided};
use crate::cli::terminal::{say, warn};
use crate::explain::Window;
use crate::formats::{InputFormat, read_graphs};
use crate::graph::Graph;
use crate::lang::model::Scheduler;
use crate::report;
use crate::support::files::{protect, write_whole};
use crate::support::{Error, Stop, building, pipe};
use runner::Runner;
use serde_json::json;
use std::path::PathBuf;

/// A page shows at most this many graphs of a stream.
const MAX_EXPLANATIONS: usize = 50;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    subject: Subject,
    /// A file of graphs, or - for standard input
    graphs: PathBuf,
    /// Show the rounds or stages as a table
    #[arg(long)]
    trace: bool,
    /// In traces and on the page, also show inner variables, and those that a translation has generated
    #[arg(long)]
    all_variables: bool,
    /// Print one JSON object a line
    #[arg(long)]
    json: bool,
    /// Write a page that draws the first graphs and steps through their runs
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Carry on after a graph that cannot be used, and count it
    #[arg(long)]
    skip_invalid: bool,
    /// The format of the graphs [default: by extension, else by content]
    #[arg(long, value_enum, ignore_case = true)]
    format: Option<InputFormat>,
    /// Which nodes move in a step
    #[arg(long, value_enum, value_name = "SCHEDULER")]
    under: Option<Scheduler>,
    /// Start each state variable, and each register that is no input, with a random value
    #[arg(long)]
    any_start: bool,
    /// The seed of the start and the schedule
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Stop a run after so many steps [default: 1,000 for each node under a random scheduler]
    #[arg(long, value_name = "N")]
    steps: Option<u64>,
    #[command(flatten)]
    read: ReadArgs,
    #[command(flatten)]
    limits: LimitArgs,
}

pub fn run(args: Args) -> CommandResult {
    protect(&args.report, &[&args.subject.file, &args.graphs])?;
    args.report.iter().for_each(|path| outdate_page(path, UNFINISHED));
    let budget = || args.limits.options().budget();
    let module = building(&budget(), || args.subject.open())?;
    let device = building(&budget(), || module.device(&args.subject.device))?;
    if args.any_start || args.under.is_some_and(|scheduler| scheduler != Scheduler::Synchronous) {
        device.require_schedulable()?;
    }
    let (signature, file) = (device.signature(&module.scope.labels), args.graphs.display().to_string());
    let source = pipe::open_argument(&args.graphs).map_err(|cause| Error::io("read", &args.graphs, cause))?;
    let give_up = |phase: &str, number: u64, stop: &Stop| {
        if args.json {
            say(json!({ "outcome": "unknown", "reason": stop.to_string() }));
        }
        undecided(&format!("{phase} graph {number}, "), stop)
    };
    let mut graphs = match budget().enforce(|| read_graphs(&file, source, &args.read.options(args.format), &signature))
    {
        Ok(graphs) => graphs?,
        Err(stop) => return Ok(give_up("while reading", 1, &stop)),
    };
    let (mut status, mut explanations, mut ran, mut skipped) = (Status::AsExpected, Vec::new(), 0u64, 0u64);
    let mut is_reported = false;
    for number in 1.. {
        let budget = budget();
        let graph = match budget.enforce(|| graphs.next()) {
            Ok(Some(graph)) => graph,
            Ok(None) => break,
            Err(stop) => {
                status = status.max(give_up("while reading", number, &stop));
                break;
            }
        };
        let fitting = |graph: Graph| match device.fits(graph.nodes(), signature.labels.len()) {
            Err(Stop::Invalid(error)) => Err(error),
            _ => Ok(graph),
        };
        let graph = match graph.and_then(fitting) {
            Err(error) if args.skip_invalid => {
                warn("skipped", &error);
                skipped += 1;
                continue;
            }
            other => other?,
        };
        ran += 1;
        // A file that can hold no other graph is reported before its run, which may be long.
        is_reported = graphs.has_ended();
        is_reported.then(|| graphs.summary()).iter().flatten().for_each(|summary| warn("note", summary));
        let runner = Runner { args: &args, device: &device, signature: &signature, graph: &graph, number, budget };
        let shown = runner.show().map(|shown| status = status.max(shown)).and_then(|()| match args.report {
            Some(_) if explanations.len() < MAX_EXPLANATIONS => {
                runner.explanation(Window::PAGE).map(|explanation| explanations.push(explanation))
            }
            _ => Ok(()),
        });
        if let Err(stop) = shown {
            status = status.max(give_up("on", number, &stop));
            if was_interrupted() {
                break;
            }
        }
    }
    graphs.summary().filter(|_| !is_reported).iter().for_each(|summary| warn("note", summary));
    if args.skip_invalid {
        warn("note", &format!("ran {}, skipped {skipped}", crate::support::counted(ran, "graph")));
    }
    if ran == 0 && status == Status::AsExpected {
        return Err(Error::new(format!("{file} has no graph that can be used")).into());
    }
    if let Some(path) = &args.report {
        let notes =
            (ran > explanations.len() as u64).then(|| format!("The first {} of {ran} graphs.", explanations.len()));
        write_whole(path, report::page(&explanations, notes.as_slice()).as_bytes())?;
    }
    Ok(status)
}
