//! `regfix run` and `regfix replay`.

use super::args::{ReplayArgs, RunArgs};
use super::outcomes::{UNFINISHED, outdate_page};
use super::signals::was_interrupted;
use super::terminal::{Color, print, say, warn};
use super::{Ending, Status, building, undecided};
use crate::check::{Window, replay_story, run_story};
use crate::concrete::{self, Network, World};
use crate::error::{Error, Result};
use crate::files::write_whole;
use crate::graph::{Graph, Signature, read_graphs};
use crate::limits::{Budget, Meter, Stop};
use crate::load::Module;
use crate::model::Device;
use crate::report::{self, text};
use crate::story::Story;
use crate::{pipe, witness};
use itertools::Itertools;
use serde_json::json;

/// A page shows at most this many graphs of a stream.
const MAX_STORIES: usize = 50;
/// The outputs of a larger graph are left to `--json`.
const MAX_LISTED_NODES: usize = 64;

pub fn run(args: RunArgs) -> Ending {
    args.report.iter().for_each(|path| outdate_page(path, UNFINISHED));
    let budget = || args.limits.options().budget();
    let module = building(&budget(), || Module::open(&args.subject.file))?;
    let device = building(&budget(), || module.device(&args.subject.device))?;
    let (signature, file) = (device.signature(&module.scope.labels), args.graphs.display().to_string());
    let source = if file == "-" { pipe::standard_input() } else { pipe::open(&args.graphs) };
    let source = source.map_err(|cause| Error::io("read", &args.graphs, cause))?;
    let give_up = |phase: &str, number: u64, stop: &Stop| {
        if args.json {
            say(json!({ "outcome": "unknown", "reason": stop.to_string() }));
        }
        undecided(&format!("{phase} graph {number}, "), stop)
    };
    let mut graphs = match budget().enforce(|| read_graphs(&file, source, &args.read, &signature)) {
        Ok(graphs) => graphs?,
        Err(stop) => return Ok(give_up("while reading", 1, &stop)),
    };
    let (mut status, mut stories, mut ran, mut skipped) = (Status::AsExpected, Vec::new(), 0u64, 0u64);
    for number in 1.. {
        let budget = budget();
        let graph = match budget.enforce(|| graphs.next()) {
            Ok(Some(graph)) => graph,
            Ok(None) => break,
            Err(stop) => {
                status = give_up("while reading", number, &stop);
                break;
            }
        };
        let graph = match graph {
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
            Some(_) if stories.len() < MAX_STORIES => runner.story(Window::PAGE).map(|story| stories.push(story)),
            _ => Ok(()),
        });
        if let Err(stop) = shown {
            status = give_up("on", number, &stop);
            if was_interrupted() {
                break;
            }
        }
    }
    if args.skip_invalid {
        warn("note", &format!("ran {}, skipped {skipped}", text::counted(ran, "graph")));
    }
    if ran == 0 && status == Status::AsExpected {
        return Err(Error::new(format!("{file} has no graph that can be used")).into());
    }
    if let Some(path) = &args.report {
        let notes = (ran > stories.len() as u64).then(|| format!("The first {} of {ran} graphs.", stories.len()));
        write_whole(path, report::page(&stories, notes.as_slice()).as_bytes())?;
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
    fn story(&self, window: Window) -> Result<Story, Stop> {
        let story = run_story(self.device, self.signature, self.graph, window, &self.budget)?;
        Ok(Story { title: format!("{} on graph {}", story.title, self.number), ..story })
    }

    fn show(&self, args: &RunArgs) -> Result<(), Stop> {
        let (world, meter) = (World::new(self.graph, self.signature)?, &mut Meter::new(&self.budget));
        let (mut object, mut remarks, mut went_wrong) = (json!({}), Vec::new(), false);
        if let Device::Automaton(automaton) = self.device {
            let run = Network::new(automaton, &world).run(None, meter, &mut |_| {})?;
            (object, went_wrong) = (report::json::run(&run), !matches!(run.ending, concrete::Ending::Halted));
            if !went_wrong && !args.json {
                remarks = self.outputs(&run.last);
            }
        } else {
            object["outcome"] = json!(concrete::outcome(self.device, &world, meter)?.to_string());
        }
        let story = (args.trace || (went_wrong && !args.json))
            .then(|| self.story(if args.trace { Window::TERMINAL } else { Window::PAGE }))
            .transpose()?;
        if args.json {
            story.iter().for_each(|story| object["trace"] = report::json::sides(story, true));
            say(object);
            return Ok(());
        }
        let mut lines = format!("graph {}: {}", self.number, object["outcome"].as_str().unwrap_or_default());
        match story {
            Some(story) if args.trace => {
                lines +=
                    &format!("\n  {}\n{}", text::graph_lines(self.graph).join("\n  "), text::sides(&story, "  ", true))
            }
            Some(story) => lines += &format!("; {}\n", story.sides.iter().flat_map(|side| &side.reasons).join("; ")),
            None => lines += &format!("{}\n", remarks.join("; ")),
        }
        print(text::printable(&lines));
        Ok(())
    }

    fn outputs(&self, last: &Network) -> Vec<String> {
        let mut remarks = vec![format!(" after {}", text::counted(last.rounds, "round"))];
        let mut columns = vec![("labels", if last.automaton.is_decider() { Vec::new() } else { last.label_names() })];
        for (index, variable) in last.automaton.select(|variable| variable.output) {
            columns
                .push((&variable.name, last.register(index).into_iter().map(|node| self.graph.name(node)).collect()));
        }
        let listed = columns.iter().filter(|(_, values)| (1..=MAX_LISTED_NODES).contains(&values.len()));
        remarks.extend(listed.map(|(name, values)| text::per_node(name, values, self.graph)));
        remarks
    }
}

pub fn replay(args: ReplayArgs) -> Ending {
    args.report.iter().for_each(|path| outdate_page(path, UNFINISHED));
    let budget = args.limits.options().budget();
    let (checks, graph) = building(&budget, || witness::open(&args.witness))?;
    let window = if args.trace && args.report.is_none() { Window::TERMINAL } else { Window::PAGE };
    let replays =
        checks.iter().map(|check| Ok((replay_story(&check.name, &check.claim, &graph, window, &budget)?, check)));
    // A witness that fits two checks was saved for one that it refutes.
    let ((refutes, story), check) = match replays.collect::<Result<Vec<_>, Stop>>() {
        Ok(mut replays) => replays.swap_remove(replays.iter().position(|((refutes, _), _)| *refutes).unwrap_or(0)),
        Err(stop) => return Ok(undecided("", &stop)),
    };
    if let Some(format) = args.format {
        print(report::render(&graph, &story.culprits, format));
    } else if args.json {
        say(json!({
            "check": check.name, "claim": check.claim.text, "refutes": refutes, "summary": story.summary,
            "input": graph.to_json(), "sides": report::json::sides(&story, args.trace),
        }));
    } else {
        let verdict = if refutes {
            Color::Green.paint("counterexample confirmed")
        } else {
            Color::Red.paint("not a counterexample")
        };
        let lines = text::printable(&format!("{}\n  {}\n", story.summary, text::graph_lines(&graph).join("\n  ")));
        print(format!(
            "{} (with the model saved in the witness)\n  {verdict}: {lines}{}",
            story.title,
            text::sides(&story, "  ", args.trace)
        ));
    }
    if let Some(path) = &args.report {
        write_whole(path, report::page(&[story], &[]).as_bytes())?;
    }
    Ok(if refutes { Status::AsExpected } else { Status::Failed })
}
