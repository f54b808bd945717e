//! `regfix run`.

use crate::check::Options;
use crate::cli::flags::{LimitArgs, ReadArgs, Subject};
use crate::cli::signals::INTERRUPT;
use crate::cli::status::{CommandResult, Status, undecided};
use crate::cli::terminal::{print, say, warn};
use crate::formats::{InputFormat, read_graphs};
use crate::lang::model::Scheduler;
use crate::report::{PageFile, rows};
use crate::support::{Error, Stop, counted, pipe};
use crate::tasks::{RunOptions, Runner, Trial};
use std::path::PathBuf;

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

impl Args {
    fn options(&self) -> RunOptions {
        let Args { under: scheduler, any_start, seed, steps, trace, all_variables, .. } = *self;
        let limits = Options { all_variables, ..self.limits.options() };
        RunOptions { scheduler, any_start, start: Vec::new(), seed, steps, trace, limits }
    }

    fn show(&self, trial: &Trial, number: u64, page: &mut PageFile) -> Result<Status, Stop> {
        let report = trial.run()?;
        if self.json {
            say(report.to_json());
        } else {
            print(format!("graph {number}: {}", report.to_text(trial)?));
        }
        page.add_run(trial, number)?;
        Ok(if report.outcome().is_some() { Status::AsExpected } else { Status::Undecided })
    }

    fn give_up(&self, phase: &str, number: u64, stop: &Stop) -> Status {
        if self.json {
            say(rows::stopped_run(stop));
        }
        undecided(&format!("{phase} graph {number}, "), stop)
    }
}

pub fn run(args: Args) -> CommandResult {
    let mut page = PageFile::begin(args.report.as_ref(), &[&args.subject.file, &args.graphs])?;
    let options = args.options();
    let budget = || options.limits.budget();
    let runner = Runner::new(&args.subject.open(&budget())?, &args.subject.device, &options, &budget())?;
    let file = args.graphs.display().to_string();
    let source = pipe::open_argument(&args.graphs).map_err(|cause| Error::io("read", &args.graphs, cause))?;
    let read = args.read.options(args.format);
    let mut graphs = match budget().enforce(|| read_graphs(&file, source, &read, &runner.signature)) {
        Ok(graphs) => graphs?,
        Err(stop) => return Ok(args.give_up("while reading", 1, &stop)),
    };
    let mut status = Status::AsExpected;
    let (mut ran, mut skipped) = (0, 0);
    let mut is_summarized = false;
    for number in 1.. {
        let budget = budget();
        let graph = match budget.enforce(|| graphs.next()) {
            Ok(Some(graph)) => graph,
            Ok(None) => break,
            Err(stop) => {
                status = status.max(args.give_up("while reading", number, &stop));
                break;
            }
        };
        let trial = match &graph {
            Ok(graph) => runner.trial(graph, &budget),
            Err(error) => Err(Stop::Invalid(error.clone())),
        };
        if let Err(Stop::Invalid(error)) = trial {
            if !args.skip_invalid {
                return Err(error.into());
            }
            warn("skipped", &error);
            skipped += 1;
            continue;
        }
        ran += 1;
        // A file that can hold no other graph is reported before its run, which may be long.
        is_summarized = graphs.has_ended();
        if is_summarized && let Some(summary) = graphs.summary() {
            warn("note", &summary);
        }
        let shown = trial.and_then(|trial| args.show(&trial, number, &mut page));
        status = status.max(shown.as_ref().map_or_else(|stop| args.give_up("on", number, stop), |own| *own));
        if shown.is_err() && INTERRUPT.is_cancelled() {
            break;
        }
    }
    if !is_summarized && let Some(summary) = graphs.summary() {
        warn("note", &summary);
    }
    if args.skip_invalid {
        warn("note", &format!("ran {}, skipped {skipped}", counted(ran, "graph")));
    }
    if ran == 0 && status == Status::AsExpected {
        return Err(Error::new(format!("{file} has no graph that can be used")).into());
    }
    page.finish(ran)?;
    Ok(status)
}
