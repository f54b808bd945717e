//! Results as text for people.

use crate::check::{Proof, Report, Verdict};
use crate::explain::{Explanation, Trace, execution_lines};
use crate::graph::{Family, Graph};
use crate::lang::model::Scenario;
use crate::support::counted;
use itertools::Itertools;
use std::fmt;

/// Keeps a name from a user's file from steering the terminal.
pub(crate) fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "\u{fffd}")
}

/// Writes a time in seconds, minutes or hours.
pub(crate) fn duration(seconds: f64) -> String {
    match seconds {
        ..100.0 => format!("{seconds:.2} s"),
        ..6_000.0 => format!("{:.1} min", seconds / 60.0),
        _ => format!("{:.1} h", seconds / 3_600.0),
    }
}

fn size_range(first: usize, last: usize) -> String {
    if first == last { format!("{first} nodes") } else { format!("{first} to {last} nodes") }
}

/// Returns what follows a result that is about a family.
pub(super) fn on_family(family: Option<&Family>) -> String {
    let Some(family) = family else { return String::new() };
    format!(" (on {})", printable(&Family::description(&family.name, family.is_as_numbered())))
}

/// Writes a name, and its value at each node.
pub(crate) fn per_node(name: &str, values: &[String], graph: &Graph) -> String {
    format!(
        "{name}: {}",
        values.iter().enumerate().map(|(node, value)| format!("{}→{value}", graph.name(node))).join(", ")
    )
}

/// Lists the edges, labels and input registers, one line each.
pub(crate) fn graph_lines(graph: &Graph) -> Vec<String> {
    let mut lines = vec![format!(
        "edges: {}",
        graph.edges().map(|(a, b)| format!("{}-{}", graph.name(a), graph.name(b))).join(" ")
    )];
    if !graph.labels().is_empty() {
        lines.push(per_node("labels", graph.labels(), graph));
    }
    for (name, values) in graph.registers() {
        lines.push(per_node(name, &values.iter().map(|&node| graph.name(node)).collect::<Vec<_>>(), graph));
    }
    lines
}

/// Says what each side did and why, and on request adds the tables of rounds and stages.
fn sides(explanation: &Explanation, indent: &str, with_traces: bool) -> String {
    let mut lines = Vec::new();
    for side in &explanation.sides {
        lines.push(format!("{} {}", side.name, side.outcome));
        lines.extend(side.reasons.iter().map(|reason| format!("  {reason}")));
        for trace in side.traces.iter().filter(|_| with_traces) {
            let (trace, hidden) = trace.visible();
            lines.extend([String::new()].into_iter().chain(table(&trace, &explanation.graph, hidden > 0)));
            if hidden > 0 {
                lines.push(format!("  --all-variables shows {}", counted(hidden, "generated variable")));
            }
        }
        if with_traces && !side.traces.is_empty() {
            lines.push(String::new());
        }
    }
    printable(&lines.iter().map(|line| format!("{indent}{line}").trim_end().to_string() + "\n").join(""))
}

/// Writes the input, and then the sides.
pub(crate) fn input_and_sides(explanation: &Explanation, indent: &str, with_traces: bool) -> String {
    let input = graph_lines(&explanation.graph).iter().map(|line| format!("{indent}{line}\n")).join("");
    printable(&input) + &sides(explanation, indent, with_traces)
}

/// Writes the summary, the input and the sides.
fn explained(explanation: &Explanation, with_traces: bool) -> String {
    format!("    {}\n{}", explanation.summary, input_and_sides(explanation, "    ", with_traces))
}

/// Makes a row for each round and variable that changed, and a column for each node. `*` marks a new value.
fn table(trace: &Trace, graph: &Graph, skips_idle_rounds: bool) -> Vec<String> {
    let heading =
        [trace.unit.to_string(), "node".into()].into_iter().chain((0..graph.nodes()).map(|node| graph.name(node)));
    let mut rows: Vec<Vec<String>> = vec![heading.collect()];
    for (index, frame) in trace.frames.iter().enumerate() {
        let before =
            index.checked_sub(1).map(|index| &trace.frames[index]).filter(|before| before.number + 1 == frame.number);
        rows.extend((index > 0 && before.is_none()).then(|| vec!["…".into()]));
        let mut number = frame.number.to_string();
        let first_row = rows.len();
        for (at, (column, values)) in trace.columns.iter().zip(&frame.values).enumerate() {
            let old = before.map(|before| &before.values[at]);
            let cell = |(node, &value): (usize, &i64)| {
                column.show(value, graph) + if old.is_some_and(|old| old[node] != value) { "*" } else { "" }
            };
            if old != Some(values) {
                rows.push(
                    [std::mem::take(&mut number), column.name.clone()]
                        .into_iter()
                        .chain(values.iter().enumerate().map(cell))
                        .collect(),
                );
            }
        }
        if !number.is_empty() && skips_idle_rounds {
            continue;
        }
        rows.extend((!number.is_empty()).then(|| vec![number, "-".into()]));
        rows[first_row].resize(2 + graph.nodes(), String::new());
        rows[first_row].push(trace.remark(frame, graph));
    }
    let width = |column: usize| {
        rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..=rows[0].len()).map(width).collect();
    rows.iter().map(|row| row.iter().zip(&widths).map(|(cell, &width)| format!("  {cell:width$}")).join("")).collect()
}

impl Proof {
    /// Returns what is printed when a size is done.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub(crate) fn line(&self, is_shard: bool) -> String {
        let covered = match self.admitted {
            _ if is_shard => "this shard is done".into(),
            Some(inputs) => format!("proved for {}", counted(inputs, "input")),
            None => "proved".into(),
        };
        let mut how = vec![self.engine.to_string()];
        how.extend(self.by_steps.then(|| "by steps".into()));
        how.extend(self.broke_symmetry.then(|| "symmetry breaking".into()));
        how.extend((!self.time.is_zero()).then(|| duration(self.time.as_secs_f64())));
        let worst = self.worst.as_ref().map_or(String::new(), |worst| {
            let Scenario { graph, execution } = &worst.run;
            let lines = [graph_lines(graph), execution_lines(execution, graph)].concat();
            format!("\n    worst case: {}; {}", counted(worst.time, worst.unit.noun()), lines.join("; "))
        });
        format!("{} nodes: {covered} ({}){}", self.nodes, how.join(", "), printable(&worst))
    }
}

impl Report {
    /// Returns the verdict in a few words.
    pub(crate) fn headline(&self) -> String {
        let mark = if self.verdict() == Verdict::Unknown { "unknown: " } else { "" };
        format!("{mark}{}", self.finding())
    }

    /// Returns the headline without the mark that an unknown verdict starts with.
    pub(crate) fn finding(&self) -> String {
        self.verdict_in_words() + &on_family(self.domain.family.as_deref())
    }

    /// Says why a check has not passed although its verdict is as expected. It is empty for any other check.
    pub(crate) fn vacuity_caveat(&self) -> &'static str {
        match self.vacuous {
            _ if self.passed() || !self.is_as_expected() => "",
            Some(_) => ", but is vacuous",
            None => ", but may be vacuous",
        }
    }

    /// Names the sizes that were asked for, as in "holds up to 5 nodes".
    fn scope(&self) -> String {
        let (first, last) = self.domain.range().into_inner();
        if self.domain.starts_at_smallest() && last > first {
            format!("up to {last} nodes")
        } else {
            format!("on {}", size_range(first, last))
        }
    }

    fn verdict_in_words(&self) -> String {
        let scope = self.scope();
        match (self.verdict(), self.counterexample().map_or(0, Graph::nodes), self.expects_counterexample) {
            (Verdict::Holds, ..) if self.holds_for_all_sizes() && self.is_as_expected() => {
                let certified = if self.certified { format!("; certified only {scope}") } else { String::new() };
                format!("holds for graphs of every size{certified}")
            }
            (Verdict::Holds, _, false) => format!("holds {scope}{}", if self.certified { ", certified" } else { "" }),
            (Verdict::Holds, _, true) => format!("a counterexample was expected, but the claim holds {scope}"),
            (Verdict::Counterexample, nodes, false) => format!("counterexample on {nodes} nodes"),
            (Verdict::Counterexample, nodes, true) => format!("counterexample on {nodes} nodes, as expected"),
            (Verdict::Unknown, ..) => self.reason.as_deref().unwrap_or("not every size was proved").into(),
        }
    }

    /// Returns all that follows the headline.
    pub(crate) fn details(&self, with_traces: bool) -> String {
        let mut text = String::new();
        let open = self.open_sizes();
        if let Some(counterexample) = &self.counterexample {
            text += &explained(&counterexample.explanation, with_traces);
            if !open.is_empty() {
                let reason = self.reason.as_ref().map_or(String::new(), |reason| format!(" ({reason})"));
                text += &format!(
                    "  a smaller one may exist; still open: {}{reason}\n",
                    size_range(open[0], open[open.len() - 1])
                );
            }
        } else if let Some(proved) = self.proved_up_to().filter(|_| !open.is_empty()) {
            text +=
                &format!("  proved up to {proved} nodes; still open: {}\n", size_range(open[0], open[open.len() - 1]));
        }
        if self.lacks_all_sizes {
            text += &format!("  proved {}\n", self.scope());
        }
        if let Some(proof) = &self.all_sizes_proof {
            let lines = [
                proof.conjunction("\n      ").map(|invariant| format!("invariant:\n      {invariant}")),
                proof.conjunction_of_history("\n      ").map(|history| format!("history:\n      {history}")),
                (!proof.lemmas.is_empty()).then(|| format!("lemmas: {}", proof.lemmas.join(", "))),
                proof.progress.as_ref().map(|progress| format!("progress: {progress}")),
                proof.ranking.as_ref().map(|ranking| format!("ranking: by {ranking}")),
            ];
            text += &lines.into_iter().flatten().map(|line| format!("    {line}\n")).join("");
        }
        for (index, note) in self.notes.iter().enumerate() {
            let kind = if self.warning_index == Some(index) { "warning" } else { "note" };
            text += &format!("  {kind}: {note}\n");
        }
        text + &self.failed_step.iter().map(|step| explained(&step.explanation, true)).join("")
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}\n{}", self.name, self.headline(), self.details(false))
    }
}
