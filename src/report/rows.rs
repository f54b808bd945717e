//! The results that take one line each, as text or as JSON: counts, estimates, mutants, runs and lists.

use super::human::{duration, input_and_sides, on_family, per_node, printable};
use super::json::{RunJson, line};
use crate::check::Query;
use crate::concrete::Ending;
use crate::engine::Task;
use crate::explain::{ColumnKind, Window};
use crate::graph::Graph;
use crate::support::{Stop, counted, grouped};
use crate::tasks::{Count, End, Entry, EntryKind, Estimate, Fate, MissingCount, Mutant, RunReport, Trial};
use itertools::Itertools;
use serde::Serialize;

/// The outputs of a larger graph are left to `--json`.
const MAX_LISTED_NODES: usize = 64;

#[derive(Serialize)]
struct CountJson<'a> {
    file: &'a str,
    device: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    on: Option<&'a str>,
    nodes: usize,
    inputs: u64,
    accepted: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    shard: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    as_numbered: Option<bool>,
}

impl Count<'_> {
    pub fn to_json(&self) -> String {
        line(&CountJson {
            file: self.file,
            device: self.device,
            on: self.family.map(|family| family.name.as_str()),
            nodes: self.nodes,
            inputs: self.counts.inputs,
            accepted: self.counts.hits,
            shard: self.shard.map(|shard| shard.to_string()),
            as_numbered: self.family.is_some_and(|family| family.is_as_numbered()).then_some(true),
        })
    }

    /// The text does not name the device.
    pub fn to_text(&self) -> String {
        let accepted = grouped(self.counts.hits);
        let inputs = counted(self.counts.inputs, "input");
        let shard = self.shard.map_or(String::new(), |shard| format!(" in shard {shard}"));
        format!("{} nodes: {accepted} of {inputs} accepted{shard}{}", self.nodes, on_family(self.family))
    }
}

#[derive(Serialize)]
struct MissingCountJson<'a> {
    file: &'a str,
    device: &'a str,
    nodes: usize,
    verdict: &'static str,
    reason: &'a str,
    rerun: &'a [String],
}

impl MissingCount<'_> {
    pub fn to_json(&self) -> String {
        let MissingCount { file, device, nodes, ref reason, ref reruns } = *self;
        line(&MissingCountJson { file, device, nodes, verdict: "unknown", reason, rerun: reruns })
    }

    pub fn to_text(&self) -> String {
        format!("{}, {} nodes: unknown: {}", self.device, self.nodes, self.reason)
    }
}

#[derive(Serialize)]
struct EstimateJson<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    check: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    device: Option<&'a str>,
    nodes: usize,
    estimate: bool,
    engine: String,
    core_hours: f64,
    core_seconds: f64,
    standard_error_seconds: f64,
    samples: usize,
    lower_bound: bool,
}

impl Estimate {
    fn hours(&self) -> f64 {
        self.seconds / 3_600.0
    }

    pub fn to_json(&self, query: &Query, nodes: usize) -> String {
        let is_count = query.task == Task::Count;
        line(&EstimateJson {
            check: (!is_count).then_some(query.name),
            device: is_count.then_some(query.name),
            nodes,
            estimate: true,
            engine: self.engine.to_string(),
            core_hours: self.hours(),
            core_seconds: self.seconds,
            standard_error_seconds: self.error,
            samples: self.samples,
            lower_bound: self.is_lower_bound,
        })
    }

    pub fn to_text(&self, query: &Query, nodes: usize) -> String {
        let about = if self.is_lower_bound { "at least" } else { "about" };
        let time = format!("{} ± {} on one core", duration(self.seconds), duration(self.error));
        let basis = format!("{time}; {}; estimated from {}", self.engine, counted(self.samples, "cube"));
        format!("{}, {nodes} nodes: {about} {:.3} core-hours ({basis})", query.name, self.hours())
    }
}

#[derive(Serialize)]
struct MutantJson<'a> {
    automaton: &'a str,
    line: usize,
    change: &'a str,
    noticed: bool,
    fate: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    check: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<&'a str>,
}

impl Fate {
    pub fn to_json(&self, mutant: &Mutant) -> String {
        let (fate, check, error) = match self {
            Fate::Noticed(check) => ("noticed", Some(check.as_str()), None),
            Fate::Unnoticed => ("unnoticed", None, None),
            Fate::Harmless => ("harmless", None, None),
            Fate::Undecided(check) => ("undecided", Some(check.as_str()), None),
            Fate::Invalid(error) => ("invalid", None, Some(error.as_str())),
        };
        let Mutant { automaton, change, .. } = mutant;
        let noticed = matches!(self, Fate::Noticed(_));
        line(&MutantJson { automaton, line: mutant.line, change, noticed, fate, check, error })
    }

    /// Returns `None` for a change that a check has noticed, since that is as it should be.
    pub fn to_text(&self, file: &str, mutant: &Mutant) -> Option<String> {
        let remark = match self {
            Fate::Noticed(_) => return None,
            Fate::Unnoticed => "no check notices",
            Fate::Harmless => "no check notices, and the results stay the same at these sizes",
            Fate::Undecided(_) => "undecided within the limits",
            Fate::Invalid(error) => &format!("the changed file does not load ({error})"),
        };
        Some(format!("{file}:{}: {}: {remark}", mutant.line, mutant.change))
    }

    /// Sums up the fates of all changes in one line.
    pub fn summary(fates: &[Fate]) -> String {
        let [mut noticed, mut unnoticed, mut harmless, mut undecided, mut invalid] = [0; 5];
        for fate in fates {
            match fate {
                Fate::Noticed(_) => noticed += 1,
                Fate::Unnoticed => unnoticed += 1,
                Fate::Harmless => harmless += 1,
                Fate::Undecided(_) => undecided += 1,
                Fate::Invalid(_) => invalid += 1,
            }
        }
        let usual = format!("{noticed} noticed, {unnoticed} unnoticed, {harmless} harmless, {undecided} undecided");
        let invalid = if invalid > 0 { format!(", {invalid} invalid") } else { String::new() };
        format!("{} changes: {usual}{invalid}", fates.len())
    }
}

#[derive(Serialize)]
struct EntryJson<'a> {
    kind: &'static str,
    name: &'a str,
    about: &'a str,
}

impl Entry {
    fn keyword(&self) -> &'static str {
        match self.kind {
            EntryKind::File => "file",
            EntryKind::Labels => "labels",
            EntryKind::Constant => "const",
            EntryKind::Formula => "formula",
            EntryKind::Automaton => "automaton",
            EntryKind::Check => "check",
        }
    }

    pub fn to_json(&self) -> String {
        line(&EntryJson { kind: self.keyword(), name: &self.name, about: &self.about })
    }

    /// The name is padded to `width` characters.
    pub fn to_text(&self, width: usize) -> String {
        let row = format!("{:width$}  {}", self.name, self.about);
        if self.kind == EntryKind::File { row } else { format!("{:9}  {row}", self.keyword()).trim_end().into() }
    }
}

/// Returns the JSON for a graph on which a limit ended the work.
pub(crate) fn stopped_run(stop: &Stop) -> String {
    line(&RunJson::unknown(stop.to_string()))
}

impl RunReport {
    /// Returns the outcome with what goes with it, ending in a newline. A run that has gone wrong is followed again,
    /// to say why.
    pub(crate) fn to_text(&self, trial: &Trial) -> Result<String, Stop> {
        let outcome = self.outcome.map_or("unknown".into(), |outcome| outcome.to_string());
        if let Some(explanation) = &self.explanation {
            return Ok(format!("{outcome}\n{}", input_and_sides(explanation, "  ", true)));
        }
        let Some(end) = &self.end else { return Ok(format!("{outcome}\n")) };
        let remarks = match end.ending {
            Ending::Halted => {
                let outputs = outputs(end, trial.graph).iter().map(|output| format!("; {output}")).join("");
                format!(" after {}{outputs}", end.length())
            }
            Ending::Overran => format!("; {}, and --steps sets that limit", end.overrun()),
            Ending::AtRest | Ending::Loops { .. } | Ending::Faulted(_) => {
                let explanation = trial.explain(Window::PAGE)?;
                format!("; {}", explanation.sides.iter().filter_map(|side| side.reasons.last()).join("; "))
            }
        };
        Ok(printable(&format!("{outcome}{remarks}\n")))
    }
}

/// Lists the labels, the output registers, and the numbers that the user has declared.
fn outputs(end: &End, graph: &Graph) -> Vec<String> {
    let mut lines = Vec::new();
    if graph.nodes() > MAX_LISTED_NODES {
        return lines;
    }
    if !end.is_decider && !end.labels.is_empty() {
        lines.push(per_node("labels", &end.labels, graph));
    }
    for (name, nodes) in &end.registers {
        lines.push(per_node(name, &nodes.iter().map(|&node| graph.name(node)).collect_vec(), graph));
    }
    for (column, numbers) in &end.state {
        if column.kind == ColumnKind::Integer && !column.is_hidden {
            lines.push(per_node(&column.name, &numbers.iter().map(i64::to_string).collect_vec(), graph));
        }
    }
    lines
}
