//! `regfix run` and `regfix replay`.

use super::args::{ReplayArgs, RunArgs};
use super::terminal::{Color, print, say, warn};
use super::{Status, undecided};
use crate::check::{Window, replay_story, run_story};
use crate::concrete::{self, Ending, Network, World};
use crate::error::{Error, Result};
use crate::files::write_whole;
use crate::graph::{Graph, Signature, read_graphs};
use crate::limits::{Budget, Meter, Stop};
use crate::load::Module;
use crate::model::Device;
use crate::report::{self, text};
use crate::story::Story;
use crate::witness;
use itertools::Itertools;
use serde_json::json;
use std::io::Read;

/// A page shows at most this many graphs of a stream.
const MAX_STORIES: usize = 50;
/// The outputs of a larger graph are left to `--json`.
const MAX_LISTED_NODES: usize = 64;

pub fn run(args: RunArgs) -> Result<Status> {
    let module = Module::open(&args.subject.file)?;
    let device = module.device(&args.subject.device)?;
    let (signature, file) = (device.signature(&module.scope.labels), args.graphs.display().to_string());
    let source: Box<dyn Read> = match file.as_str() {
        "-" => Box::new(std::io::stdin()),
        _ => Box::new(std::fs::File::open(&args.graphs).map_err(|cause| Error::io("read", &args.graphs, cause))?),
    };
    let (mut status, mut stories, mut ran, mut skipped) = (Status::AsExpected, Vec::new(), 0u64, 0u64);
    for (number, graph) in (1..).zip(read_graphs(&file, source, &args.read, &signature)?) {
        let graph = match graph {
            Err(error) if args.skip_invalid => {
                warn("skipped", &error);
                skipped += 1;
                continue;
            }
            other => other?,
        };
        ran += 1;
        let runner = Runner {
            device: &device,
            signature: &signature,
            graph: &graph,
            number,
            budget: args.limits.options().budget(),
        };
        let shown = runner.show(&args).and_then(|()| match args.report {
            Some(_) if stories.len() < MAX_STORIES => runner.story(Window::PAGE).map(|story| stories.push(story)),
            _ => Ok(()),
        });
        if let Err(stop) = shown {
            if args.json {
                say(json!({ "outcome": "unknown", "reason": stop.to_string() }));
            }
            status = undecided(&format!("on graph {number}, "), &stop);
        }
    }
    if args.skip_invalid {
        warn("note", &format!("ran {}, skipped {skipped}", text::counted(ran, "graph")));
    }
    if ran == 0 {
        return Err(Error::new(format!("{file} has no graph that can be used")));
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
            (object, went_wrong) = (report::json::run(&run), !matches!(run.ending, Ending::Halted));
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

pub fn replay(args: ReplayArgs) -> Result<Status> {
    let (check, graph) = witness::open(&args.witness)?;
    let tell = |window| replay_story(&check.name, &check.claim, &graph, window, &args.limits.options().budget());
    let (refutes, story) = match tell(if args.trace && args.report.is_none() { Window::TERMINAL } else { Window::PAGE })
    {
        Ok(told) => told,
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
