//! What `check`, `count` and `merge` share: journals, estimates and counts.

use super::status::{Status, undecided};
use super::terminal::{say, warn};
use crate::check::Options;
use crate::circuit::Shard;
use crate::engine::{Counts, Task};
use crate::journal::{Folder, Header, Journal};
use crate::lang::model::Goal;
use crate::report::{
    self,
    human::{counted, duration, grouped},
};
use crate::support::Result;
use crate::tasks::{self, Estimate};
use serde_json::json;
use std::ops::RangeInclusive;

/// Warns of damaged lines.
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

/// Prints the count of one size, with its file and device where there may be several.
pub fn show_count(subject: Option<(&str, &str)>, nodes: usize, counts: Counts, shard: Option<Shard>, json: bool) {
    let (file, device) = subject.unzip();
    if json {
        let shard = shard.map(|shard| shard.to_string());
        return say(report::json::without_nulls(
            json!({ "file": file, "device": device, "nodes": nodes, "inputs": counts.inputs, "accepted": counts.hits, "shard": shard }),
        ));
    }
    let (device, shard) = (
        device.map_or(String::new(), |device| format!("{device}, ")),
        shard.map_or(String::new(), |shard| format!(" in shard {shard}")),
    );
    say(format!(
        "{device}{nodes} nodes: {} of {} accepted{shard}",
        grouped(counts.hits),
        counted(counts.inputs, "input")
    ));
}

/// Prints an estimate for each size.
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
            match tasks::estimate(goal, nodes, task, options, &budget) {
                Ok(estimate) => estimate,
                Err(stop) => return undecided(&format!("{name}, at {nodes} nodes, "), &stop),
            };
        let hours = seconds / 3_600.0;
        if json {
            let key = if task == Task::Count { "device" } else { "check" };
            say(json!({
                key: name, "nodes": nodes, "estimate": true, "engine": engine.to_string(), "core_hours": hours, "core_seconds": seconds,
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
