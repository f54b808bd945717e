//! What `check`, `count` and `merge` share: journals, estimates and counts.

use super::status::{Status, undecided};
use super::terminal::{say, warn};
use crate::check::Query;
use crate::circuit::Shard;
use crate::engine::{Counts, Task};
use crate::graph::Family;
use crate::journal::{Folder, Header, Job, Journal};
use crate::lang::model::Goal;
use crate::report::{
    self,
    human::{duration, printable},
};
use crate::support::{Result, counted, grouped};
use crate::tasks::{self, Estimate};
use serde_json::json;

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

/// What a count is of.
pub struct Counted<'a> {
    pub job: &'a Job,
    pub shard: Option<Shard>,
    /// Other counts are shown too, so the text must say which this is.
    pub is_one_of_many: bool,
}

impl Counted<'_> {
    /// Prints the count of one size.
    pub fn show(&self, nodes: usize, counts: Counts, json: bool) {
        let (Job { model, subject, on, .. }, shard) = (self.job, self.shard.map(|shard| shard.to_string()));
        let (on, as_numbered) =
            (on.as_ref().map(|family| &family.name), on.as_ref().is_some_and(|family| family.as_numbered));
        if json {
            return say(report::json::without_nulls(json!({
                "file": model.main, "device": subject, "on": on, "nodes": nodes, "inputs": counts.inputs, "accepted": counts.hits,
                "shard": shard, "as_numbered": as_numbered.then_some(true),
            })));
        }
        let device = if self.is_one_of_many { format!("{subject}, ") } else { String::new() };
        let shard = shard.map_or(String::new(), |shard| format!(" in shard {shard}"));
        let on =
            on.map_or(String::new(), |name| format!(" (on {})", printable(&Family::description(name, as_numbered))));
        say(format!(
            "{device}{nodes} nodes: {} of {} accepted{shard}{on}",
            grouped(counts.hits),
            counted(counts.inputs, "input")
        ));
    }
}

/// Prints an estimate for each size.
pub fn show_estimates(query: &Query, json: bool) -> Status {
    let Query { name, task, .. } = *query;
    for &nodes in &query.domain.sizes {
        let Estimate { engine, seconds, error, samples, is_lower_bound } = match tasks::estimate(query, nodes) {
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
