//! `regfix run`.

use crate::cli::flags::{LimitArgs, ReadArgs, Subject};
use crate::cli::reporter::{UNFINISHED, outdate_page};
use crate::cli::signals::was_interrupted;
use crate::cli::status::{CommandResult, Status, undecided};
use crate::cli::terminal::{print, say, warn};
use crate::concrete::{self, Configuration, Structure};
use crate::explain::{Explanation, Window, explain_run};
use crate::formats::{InputFormat, read_graphs};
use crate::graph::{Graph, Signature};
use crate::lang::model::Device;
use crate::report;
use crate::report::human;
use crate::support::files::{protect, write_whole};
use crate::support::{Budget, Error, Meter, Stop, building, pipe};
use itertools::Itertools;
use serde_json::json;
use std::path::PathBuf;

/// A page shows at most this many graphs of a stream.
const MAX_EXPLANATIONS: usize = 50;
/// The outputs of a larger graph are left to `--json`.
const MAX_LISTED_NODES: usize = 64;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    subject: Subject,
    /// A file of graphs, or - for standard input
    graphs: PathBuf,
    /// Show the rounds or stages as a table
    #[arg(long)]
    trace: bool,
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
        let runner = Runner { device: &device, signature: &signature, graph: &graph, number, budget };
        let shown = runner.show(&args).and_then(|()| match args.report {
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
    if args.skip_invalid {
        warn("note", &format!("ran {}, skipped {skipped}", human::counted(ran, "graph")));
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

struct Runner<'a> {
    device: &'a Device,
    signature: &'a Signature,
    graph: &'a Graph,
    number: u64,
    budget: Budget,
}

impl Runner<'_> {
    fn explanation(&self, window: Window) -> Result<Explanation, Stop> {
        let explanation = explain_run(self.device, self.signature, self.graph, window, &self.budget)?;
        Ok(Explanation { title: format!("{} on graph {}", explanation.title, self.number), ..explanation })
    }

    fn show(&self, args: &Args) -> Result<(), Stop> {
        self.device.fits(self.graph.nodes(), self.signature.labels.len())?;
        let (structure, meter) = (Structure::new(self.graph, self.signature)?, &mut Meter::new(&self.budget));
        let (mut object, mut remarks, mut went_wrong) = (json!({}), Vec::new(), false);
        if let Device::Automaton(automaton) = self.device {
            let run = Configuration::new(automaton, &structure).run(None, meter, &mut |_| {})?;
            object = if args.json { report::json::run(&run) } else { json!({ "outcome": run.outcome().to_string() }) };
            went_wrong = !matches!(run.ending, concrete::Ending::Halted);
            if !went_wrong && !args.json {
                remarks = self.outputs(&run.last);
            }
        } else {
            object["outcome"] = json!(concrete::outcome(self.device, &structure, meter)?.to_string());
        }
        let explanation = (args.trace || (went_wrong && !args.json))
            .then(|| self.explanation(if args.trace { Window::TERMINAL } else { Window::PAGE }))
            .transpose()?;
        if args.json {
            explanation.iter().for_each(|explanation| object["trace"] = report::json::sides(explanation, true));
            say(object);
            return Ok(());
        }
        let mut lines = format!("graph {}: {}", self.number, object["outcome"].as_str().unwrap_or_default());
        match explanation {
            Some(explanation) if args.trace => {
                lines += &format!(
                    "\n  {}\n{}",
                    human::graph_lines(self.graph).join("\n  "),
                    human::sides(&explanation, "  ", true)
                )
            }
            Some(explanation) => {
                lines += &format!("; {}\n", explanation.sides.iter().flat_map(|side| &side.reasons).join("; "))
            }
            None => lines += &format!("{}\n", remarks.join("; ")),
        }
        print(human::printable(&lines));
        Ok(())
    }

    fn outputs(&self, last: &Configuration) -> Vec<String> {
        let mut remarks = vec![format!(" after {}", human::counted(last.rounds, "round"))];
        if self.graph.nodes() > MAX_LISTED_NODES {
            return remarks;
        }
        let mut columns = vec![("labels", if last.automaton.is_decider() { Vec::new() } else { last.label_names() })];
        for (index, variable) in last.automaton.select(|variable| variable.output) {
            columns
                .push((&variable.name, last.register(index).into_iter().map(|node| self.graph.name(node)).collect()));
        }
        let listed = columns.iter().filter(|(_, values)| !values.is_empty());
        remarks.extend(listed.map(|(name, values)| human::per_node(name, values, self.graph)));
        remarks
    }
}
