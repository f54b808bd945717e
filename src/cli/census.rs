//! `regfix count`, `regfix find` and `--estimate`.

use super::args::{CountArgs, FindArgs, Subject};
use super::terminal::{Progress, print, say, warn};
use super::{Abort, Ending, Status, building, undecided};
use crate::check::{self, Estimate, Options};
use crate::circuit::Shard;
use crate::engine::{Tally, Task};
use crate::error::Result;
use crate::graph::Signature;
use crate::journal::{Folder, Header, Job, Journal};
use crate::limits::Budget;
use crate::load::{DEFAULT_BOUND, Module, Origin};
use crate::model::Goal;
use crate::report::text::{counted, duration, graph_lines, grouped};
use crate::report::{self, OutputFormat};
use serde_json::json;
use std::ops::{ControlFlow, RangeInclusive};
use std::path::PathBuf;

fn acceptance(subject: &Subject, budget: &Budget) -> Result<(Module, Goal), Abort> {
    building(budget, || {
        let module = Module::open(&subject.file)?;
        let goal = module.acceptance(&subject.device)?;
        Ok((module, goal))
    })
}

pub fn open_journal(folder: &mut Folder, header: &Header, goal: &Goal) -> Result<Journal> {
    let journal = Journal::open(folder, header, goal)?;
    if let damaged @ 1.. = journal.known.damaged {
        warn(
            "warning",
            &format!("{damaged} torn or damaged line(s) in the journal were ignored; missing work is done again"),
        );
    }
    Ok(journal)
}

pub fn count(args: CountArgs) -> Ending {
    let options = Options { shard: args.cluster.shard, ..args.search.options() };
    options.validate()?;
    let budget = options.budget();
    let ((module, goal), sizes) = (acceptance(&args.subject, &budget)?, options.sizes(DEFAULT_BOUND));
    if args.cluster.estimate {
        return Ok(show_estimates(&args.subject.device, &goal, Task::Count, sizes, &options, args.json));
    }
    let job =
        Job { model: module.bundle, check: None, subject: args.subject.device, origin: Some(Origin::CommandLine) };
    let header = Header::new(job, sizes.clone(), options.shard, false);
    let open = |folder: &PathBuf| building(&budget, || open_journal(&mut Folder::create(folder)?, &header, &goal));
    let (journal, progress) = (args.cluster.journal.as_ref().map(open).transpose()?, Progress::new(args.json, false));
    for nodes in sizes {
        let tally = check::count(&goal, nodes, &options, &budget, journal.as_ref(), &progress);
        progress.clear();
        match tally {
            Ok(tally) => show_count(None, nodes, tally, options.shard, args.json),
            Err(stop) => return Ok(undecided(&format!("at {nodes} nodes, "), &stop)),
        }
    }
    Ok(Status::AsExpected)
}

pub fn show_count(device: Option<&str>, nodes: usize, tally: Tally, shard: Option<Shard>, json: bool) {
    if json {
        let shard = shard.map(|shard| shard.to_string());
        return say(report::json::without_nulls(
            json!({ "nodes": nodes, "inputs": tally.inputs, "accepted": tally.hits, "shard": shard }),
        ));
    }
    let (device, shard) = (
        device.map_or(String::new(), |device| format!("{device}, ")),
        shard.map_or(String::new(), |shard| format!(" in shard {shard}")),
    );
    say(format!(
        "{device}{nodes} nodes: {} of {} accepted{shard}",
        grouped(tally.hits),
        counted(tally.inputs, "input")
    ));
}

pub fn show_estimates(
    name: &str,
    goal: &Goal,
    task: Task,
    sizes: RangeInclusive<usize>,
    options: &Options,
    json: bool,
) -> Status {
    let budget = options.budget();
    for nodes in sizes {
        let Estimate { engine, seconds, error, samples, is_lower_bound } =
            match check::estimate(goal, nodes, task, options, &budget) {
                Ok(estimate) => estimate,
                Err(stop) => return undecided(&format!("at {nodes} nodes, "), &stop),
            };
        let hours = seconds / 3_600.0;
        if json {
            let key = if task == Task::Count { "device" } else { "check" };
            say(json!({
                key: name, "nodes": nodes, "estimate": true, "engine": engine, "core_hours": hours, "core_seconds": seconds,
                "standard_error_seconds": error, "samples": samples, "lower_bound": is_lower_bound,
            }));
        } else {
            let (about, sampled) = (if is_lower_bound { "at least" } else { "about" }, counted(samples as u64, "cube"));
            let time = format!("{} ± {} on one core", duration(seconds), duration(error));
            say(format!(
                "{name}, {nodes} nodes: {about} {hours:.3} core-hours ({time}; {engine}; estimated from {sampled})"
            ));
        }
    }
    Status::AsExpected
}

pub fn find(args: FindArgs) -> Ending {
    let options = args.search.options();
    options.validate()?;
    let (budget, progress) = (options.budget(), Progress::new(args.json, false));
    let (_, goal) = acceptance(&args.subject, &budget)?;
    let format = args.format.or(args.json.then_some(OutputFormat::Json));
    if format == Some(OutputFormat::Graph6) && *goal.signature() != Signature::default() {
        warn("warning", &"graph6 has no room for labels or input registers, so they are left out");
    }
    let mut found = 0;
    for nodes in options.sizes(DEFAULT_BOUND) {
        let searched = check::find(&goal, nodes, args.up_to_iso, &options, &budget, &progress, &mut |graph| {
            match format {
                Some(format) => print(report::render(&graph, &[], format)),
                None => say(format!("{nodes} nodes, {}", graph_lines(&graph).join("; "))),
            }
            found += 1;
            if args.limit == Some(found) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        match searched {
            Err(stop) => return Ok(undecided(&format!("the list is not complete: at {nodes} nodes, "), &stop)),
            Ok(()) if args.limit == Some(found) => break,
            Ok(()) => {}
        }
    }
    if args.up_to_iso && format.is_none() && goal.ignores_order() && !options.no_symmetry {
        warn("note", &"the device never uses the order, so symmetry breaking was used");
    }
    if found == 0 {
        warn("note", &format!("`{}` accepts no input of these sizes", args.subject.device));
    }
    Ok(if found == 0 { Status::Failed } else { Status::AsExpected })
}
