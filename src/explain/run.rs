//! Tells how an automaton's run went: its start, its schedule, its trace and its end.

use super::explainer::{Explainer, column, cut_short, verb};
use super::explanation::{Activity, Column, ColumnKind, Frame, Side, Trace};
use super::recorder::Recorder;
use crate::concrete::{self, Configuration, Ending, Run};
use crate::graph::Graph;
use crate::lang::model::{Automaton, Binding, Condition, Execution, Expr, Schedule, Snapshot, Unit};
use crate::support::{Stop, counted};
use itertools::Itertools;

pub(super) fn moment(number: u64, unit: &str) -> String {
    if number == 0 { "at the start".into() } else { format!("after {unit} {number}") }
}

/// Each variable's name, and its value at each node as the user would write it.
pub fn start_values(start: &Snapshot, graph: &Graph) -> Vec<(String, Vec<String>)> {
    let shown = |(variable, values): &(usize, Vec<i64>)| {
        let column = column(&start.automaton, *variable);
        let values = values.iter().map(|&value| column.show(value, graph)).collect();
        (column.name, values)
    };
    start.columns.iter().map(shown).collect()
}

/// Says in one line what the variables of a snapshot hold, node by node.
pub fn values_line(snapshot: &Snapshot, graph: &Graph) -> String {
    start_values(snapshot, graph).iter().map(|(name, values)| format!("{name} = [{}]", values.join(", "))).join(", ")
}

/// Says in one line what edges, labels and input registers a graph has.
pub fn input_line(graph: &Graph) -> String {
    let edges = graph.edges().map(|(a, b)| format!("{}-{}", graph.name(a), graph.name(b))).join(" ");
    let labels = (!graph.labels().is_empty()).then(|| format!("labels [{}]", graph.labels().join(", ")));
    let register = |(name, values): (&String, &Vec<usize>)| {
        format!("{name} = [{}]", values.iter().map(|&node| graph.name(node)).join(", "))
    };
    [format!("the edges {edges}")].into_iter().chain(labels).chain(graph.registers().iter().map(register)).join(", ")
}

/// A line for each variable of the start, and one for a listed schedule. Long ones are cut short.
pub fn execution_lines(execution: &Execution, graph: &Graph) -> Vec<String> {
    let start = |(name, values): (String, Vec<String>)| {
        let values = values.iter().enumerate().map(|(node, value)| format!("{}→{value}", graph.name(node)));
        format!("{name} starts as {}", cut_short(values))
    };
    let step = |movers: &Vec<usize>| match movers[..] {
        [node] => graph.name(node),
        _ => format!("{{{}}}", cut_short(movers.iter().map(|&node| graph.name(node)))),
    };
    let steps = execution.movers().filter(|steps| !steps.is_empty());
    let starts = execution.start.iter().flat_map(|given| start_values(given, graph)).map(start);
    starts.chain(steps.map(|steps| format!("nodes move in the order {}", cut_short(steps.iter().map(step))))).collect()
}

fn activity(now: &Configuration, is_lockstep: bool) -> Activity {
    let mut activity = Activity { chosen: now.chosen.clone(), enabled: now.enabled_nodes(), ..Activity::default() };
    if !is_lockstep && now.steps > 0 {
        activity.moved.clone_from(&now.moved);
        activity.ends_round = now.is_between_rounds().then(|| now.time(Unit::Rounds));
    }
    activity
}

impl<'a> Explainer<'a> {
    fn record(
        &mut self,
        automaton: &'a Automaton,
        execution: &'a Execution,
        limit: Option<u64>,
    ) -> Result<(Trace, Run<'a>), Stop> {
        let has_all = self.window.has_all_variables;
        let shown: Vec<usize> = automaton.variables.iter().positions(|variable| has_all || !variable.inner).collect();
        let mut recorder = Recorder::new(self.window);
        let mut watch = |now: &Configuration| {
            if self.deadline == Some(now.steps) {
                self.late_nodes = now.running_nodes();
            }
            let values = shown.iter().map(|&variable| now.shown_column(variable)).collect();
            recorder.push_step(values, activity(now, execution.is_lockstep()))
        };
        let run = Configuration::new(automaton, self.structure, execution).run(limit, &mut self.meter, &mut watch)?;
        let is_hidden = |variable: &usize| !has_all && automaton.lineage.generated.contains(variable);
        let columns = shown
            .iter()
            .map(|variable| Column { is_hidden: is_hidden(variable), ..column(automaton, *variable) })
            .collect();
        Ok((recorder.finish(automaton.name.clone(), execution.unit(), columns), run))
    }

    /// The run is cut off after `limit` rounds. Unless it `should_halt`, running on is no fault of any node.
    pub fn automaton(
        &mut self,
        automaton: &'a Automaton,
        execution: &'a Execution,
        limit: Option<u64>,
        should_halt: bool,
    ) -> Result<(Side, Run<'a>), Stop> {
        let (mut trace, mut run) = self.record(automaton, execution, limit)?;
        let unit = execution.unit();
        let mut reasons = execution_lines(execution, self.structure.graph);
        let length = counted(run.last.steps, unit);
        let outcome = match &run.ending {
            Ending::Halted => {
                reasons.extend(self.results(&run.last));
                format!("{} after {length}", verb(run.outcome()))
            }
            Ending::Overran => format!("is still running after {length}"),
            Ending::AtRest => {
                // Where nothing is chosen, it takes a further round to see that a run is at rest.
                run.last.steps -= u64::from(matches!(execution.schedule, Schedule::Synchronous));
                let rest = match run.last.steps {
                    0 if !execution.is_lockstep() => "no node is enabled at the start".into(),
                    steps => format!("nothing changes after {unit} {steps}"),
                };
                reasons.push(rest + &self.never_halting(&run.last, should_halt));
                if should_halt && automaton.halt == Expr::bool(false) {
                    reasons.push(
                        "it has no `halt when`; a silent algorithm's result is claimed by `stabilizes to`".into(),
                    );
                }
                if should_halt { "diverges" } else { "comes to rest" }.into()
            }
            Ending::Loops { period, starved } => {
                let (period, starved) = (*period, starved.clone());
                let mut start = run.last.steps - period;
                // Where nothing is chosen, a loop is noticed some way after it first closes.
                if let Schedule::Synchronous = execution.schedule {
                    start = Configuration::new(automaton, self.structure, execution)
                        .cycle_start(period, &mut self.meter)?;
                    let (once_round, shorter) = self.record(automaton, execution, Some(start + period))?;
                    trace = once_round;
                    run.last = shorter.last;
                }
                let cycle =
                    format!("{unit} {} repeats {unit} {start}, a cycle of {}", start + period, counted(period, unit));
                reasons.push(cycle + &self.never_halting(&run.last, should_halt));
                if !execution.is_lockstep() {
                    reasons.push(self.fairness(&starved));
                }
                if automaton.has_choice && is_idle_from(&trace, start) {
                    reasons
                        .push("no move in the loop changes anything; a `where` on `pick any` can rule that out".into());
                }
                trace.loops_to = Some(start);
                trace.starved = starved;
                if should_halt { "diverges" } else { "runs for ever" }.into()
            }
            Ending::Faulted(fault) => {
                let variable = &automaton.variables[fault.variable];
                let statement =
                    fault.origin.as_deref().map_or(format!("an assignment to `{}`", variable.name), String::from);
                let problem = match fault.value.zip(variable.ty.range(self.structure.graph.nodes())) {
                    Some((value, (low, high))) => format!("{value}, which is outside {low}..{high}"),
                    None => "an undefined identifier".into(),
                };
                self.culprits.push(fault.node);
                reasons.push(format!("at {}, {statement} stores {problem}", self.nodes(&[fault.node])));
                format!("faults in {unit} {}", run.last.steps + 1)
            }
        };
        Ok((Side { name: automaton.name.clone(), outcome, reasons, traces: vec![trace], judged: None }, run))
    }

    /// Blames the nodes that are still running, if they should halt, and returns the clause that says so.
    fn never_halting(&mut self, last: &Configuration, should_halt: bool) -> String {
        if !should_halt {
            return String::new();
        }
        let running = last.running_nodes();
        let clause = format!("; {} will never halt", self.nodes(&running));
        self.culprits.extend(running);
        clause
    }

    /// Says whom a loop starves.
    fn fairness(&self, starved: &[usize]) -> String {
        match starved.len() {
            0 => "the loop is fair: each node moves in it, or is disabled at some point".into(),
            1 => format!("the loop starves {}, which is enabled all along and never moves", self.nodes(starved)),
            _ => format!("the loop starves {}, which are enabled all along and never move", self.nodes(starved)),
        }
    }
}

/// Whether a trace has all its frames from a step on, and they are all the same.
fn is_idle_from(trace: &Trace, step: u64) -> bool {
    let frames = trace.frames.iter().skip_while(|frame| frame.number < step);
    frames.clone().zip(step..).all(|(frame, number)| frame.number == number) && frames.map(|it| &it.values).all_equal()
}

/// What a formula reads of a configuration, as a trace of one frame. Nothing if it reads only the input.
pub(super) fn judged(condition: &Condition, structure: &concrete::Structure, now: &Configuration) -> Option<Trace> {
    let arguments = concrete::arguments(condition, structure, Some(now));
    let read = |(binding, values): (&Binding, Vec<usize>)| match binding {
        Binding::Input(_) | Binding::Focus | Binding::Alike(_) => None,
        Binding::Variable(variable) => Some((column(now.automaton, *variable), now.column(*variable).collect())),
        Binding::Enabled => {
            Some((Column::new("enabled", ColumnKind::truth()), values.into_iter().map(|bit| bit as i64).collect()))
        }
        Binding::Outputs(_) => {
            let kind = ColumnKind::Named(now.automaton.output_labels());
            Some((Column::new("output", kind), now.labels().into_iter().map(|label| label as i64).collect()))
        }
    };
    let read = condition.bindings.iter().zip(arguments).filter_map(read).unique_by(|(column, _)| column.name.clone());
    let (columns, values): (Vec<Column>, Vec<Vec<i64>>) = read.unzip();
    let frames = vec![Frame { number: now.steps, values, activity: Activity::default() }];
    (!columns.is_empty()).then(|| Trace::new("what it judged".into(), "judged", columns, frames))
}
