//! Tells what devices did on one input, and why, in the user's own names.

use crate::concrete::{self, Breach, Ending, Evaluator, Finding, Network, Outcome, Run, World};
use crate::graph::{Graph, Signature};
use crate::limits::{Budget, Meter, Stop};
use crate::model::{Assertion, Automaton, Claim, Definition, Device, ExprKind, Field, Fixpoint, Output, Sort, Type};
use crate::story::{Column, ColumnKind, Frame, Side, Story, Trace};
use crate::syntax::{print_expr, print_subformula};
use itertools::Itertools;
use std::collections::VecDeque;

/// How many frames of a trace are kept: half from its start, and half from its end.
#[derive(Clone, Copy)]
pub struct Window(usize);

impl Window {
    pub const PAGE: Window = Window(400);
    pub const TERMINAL: Window = Window(10_000);
}

/// A trace keeps no more values than this, however large the graph.
const MAX_VALUES: usize = 4_000_000;
/// A list of nodes in a sentence is cut off after this many.
const MAX_LISTED: usize = 24;
/// A run that breaks a bound on rounds is followed this much further, to see how it ends.
const OVERTIME: u64 = 10_000;

struct Recorder {
    window: Window,
    start: Vec<Frame>,
    end: VecDeque<Frame>,
    next: u64,
}

impl Recorder {
    fn new(window: Window) -> Recorder {
        Recorder { window, start: Vec::new(), end: VecDeque::new(), next: 0 }
    }

    fn push(&mut self, values: Vec<Vec<i64>>) {
        let half = (self.window.0.min(MAX_VALUES / values.iter().map(Vec::len).sum::<usize>().max(1)) / 2).max(1);
        let frame = Frame { number: self.next, values };
        self.next += 1;
        if self.start.len() < half {
            return self.start.push(frame);
        }
        self.end.push_back(frame);
        self.end.drain(..self.end.len().saturating_sub(half));
    }

    fn finish(&mut self, title: String, unit: &'static str, columns: Vec<Column>) -> Trace {
        let Recorder { start, end, .. } = std::mem::replace(self, Recorder::new(self.window));
        Trace { title, unit, columns, frames: start.into_iter().chain(end).collect() }
    }
}

fn verb(outcome: Outcome) -> String {
    format!("{outcome}s")
}

fn rounds(count: impl Into<i128>) -> String {
    match count.into() {
        1 => "1 round".into(),
        count => format!("{count} rounds"),
    }
}

fn cut_short(mut items: impl Iterator<Item = String>) -> String {
    let listed = items.by_ref().take(MAX_LISTED).join(", ");
    if items.next().is_some() { listed + ", …" } else { listed }
}

fn truth_kind() -> ColumnKind {
    ColumnKind::Named(vec!["false".into(), "true".into()])
}

fn column(automaton: &Automaton, variable: usize) -> Column {
    let kind = match &automaton.variables[variable].ty {
        Type::Bool => truth_kind(),
        Type::Enum(values) => ColumnKind::Named(values.to_vec()),
        Type::Range(..) => ColumnKind::Integer,
        Type::Identifier => ColumnKind::Node,
    };
    Column { name: automaton.variables[variable].name.clone(), kind }
}

struct Teller<'a> {
    world: &'a World<'a>,
    labels: &'a [String],
    window: Window,
    meter: Meter,
    culprits: Vec<usize>,
}

impl<'a> Teller<'a> {
    fn nodes(&self, nodes: &[usize]) -> String {
        let names = cut_short(nodes.iter().map(|&node| self.world.graph.name(node)));
        format!("{} {names}", if nodes.len() == 1 { "node" } else { "nodes" })
    }

    fn mapping(&self, values: impl Iterator<Item = String>) -> String {
        cut_short(values.enumerate().map(|(node, value)| format!("{}→{value}", self.world.graph.name(node))))
    }

    fn device(&mut self, device: &'a Device, limit: Option<u64>) -> Result<(Side, Option<Run<'a>>), Stop> {
        Ok(match device {
            Device::Formula(formula) => {
                (self.formula(formula, concrete::device_arguments(formula, self.world), ["rejects", "accepts"])?, None)
            }
            Device::Automaton(automaton) => self.automaton(automaton, limit).map(|(side, run)| (side, Some(run)))?,
        })
    }

    fn automaton(&mut self, automaton: &'a Automaton, limit: Option<u64>) -> Result<(Side, Run<'a>), Stop> {
        let shown: Vec<usize> = automaton.select(|variable| !variable.inner).map(|(index, _)| index).collect();
        let mut recorder = Recorder::new(self.window);
        let mut watch = |network: &Network| {
            recorder.push(shown.iter().map(|&variable| network.column(variable).collect()).collect())
        };
        let run = Network::new(automaton, self.world).run(limit, &mut self.meter, &mut watch)?;
        let (last, running) = (&run.last, run.last.running_nodes());
        let (outcome, reasons) = match &run.ending {
            Ending::Halted => (format!("{} after {}", verb(run.outcome()), rounds(last.rounds)), self.results(last)),
            Ending::Overran => (format!("is still running after {}", rounds(last.rounds)), Vec::new()),
            Ending::Diverged { period } => {
                let start = Network::new(automaton, self.world).cycle_start(*period, &mut self.meter)?;
                let cycle = match period {
                    1 => format!("nothing changes after round {start}"),
                    _ => format!("round {} repeats round {start}, a cycle of {period} rounds", start + period),
                };
                self.culprits.extend(&running);
                ("diverges".into(), vec![format!("{cycle}; {} will never halt", self.nodes(&running))])
            }
            Ending::Faulted(fault) => {
                let variable = &automaton.variables[fault.variable];
                let statement =
                    fault.origin.as_deref().map_or(format!("an assignment to `{}`", variable.name), String::from);
                let problem = match fault.value.zip(variable.ty.range()) {
                    Some((value, (low, high))) => format!("{value}, which is outside {low}..{high}"),
                    None => "an undefined identifier".into(),
                };
                self.culprits.push(fault.node);
                (
                    format!("faults in round {}", last.rounds + 1),
                    vec![format!("at {}, {statement} stores {problem}", self.nodes(&[fault.node]))],
                )
            }
        };
        let trace = recorder.finish(
            automaton.name.clone(),
            "round",
            shown.iter().map(|&variable| column(automaton, variable)).collect(),
        );
        Ok((Side { name: automaton.name.clone(), outcome, reasons, traces: vec![trace] }, run))
    }

    /// What the nodes of a halted automaton say.
    fn results(&mut self, last: &Network) -> Vec<String> {
        let (automaton, graph) = (last.automaton, self.world.graph);
        let mut lines = Vec::new();
        match &automaton.output {
            Output::Nothing => {}
            Output::Label(variable) => lines.push(format!(
                "{}: {}",
                automaton.variables[*variable].name,
                self.mapping(last.label_names().into_iter())
            )),
            Output::Accept(condition) => {
                let objectors: Vec<usize> = last.labels().into_iter().positions(|label| label == 0).collect();
                lines.push(objectors.first().map_or("every node says yes".into(), |&node| {
                    let read = condition.subexpressions().filter_map(|part| match part.kind() {
                        ExprKind::Read(_, Field::Variable(variable)) => Some(*variable),
                        _ => None,
                    });
                    let value = |variable| {
                        let column = column(automaton, variable);
                        format!(
                            ", {} = {}",
                            column.name,
                            column.show(last.column(variable).nth(node).unwrap_or(0), graph)
                        )
                    };
                    let (condition, values) =
                        (print_expr(automaton, self.labels, condition), read.unique().map(value).join(""));
                    let says = if objectors.len() == 1 { "says" } else { "say" };
                    format!(
                        "{} {says} no: `{condition}` is false at node {}{values}",
                        self.nodes(&objectors),
                        graph.name(node)
                    )
                }));
                self.culprits.extend(objectors);
            }
        }
        for (index, variable) in automaton.select(|variable| variable.output) {
            lines.push(format!(
                "{}: {}",
                variable.name,
                self.mapping(last.register(index).into_iter().map(|node| graph.name(node)))
            ));
        }
        lines
    }

    fn formula(
        &mut self,
        definition: &Definition,
        arguments: Vec<Vec<usize>>,
        outcomes: [&str; 2],
    ) -> Result<Side, Stop> {
        let (mut reasons, mut traces, mut recorder) = (Vec::new(), Vec::new(), Recorder::new(self.window));
        let (world, mut meter) = (self.world, self.meter.clone());
        let truth = Evaluator::new(world, &mut meter).explain(definition, arguments, &mut |finding| match finding {
            Finding::Stage(stage) => {
                recorder.push(stage.iter().map(|values| values.iter().map(|&value| value as i64).collect()).collect())
            }
            Finding::Fixpoint { definition, fixpoint, period } => {
                let (reason, trace) = fixpoint_trace(definition, fixpoint, period, &mut recorder);
                reasons.push(reason);
                traces.push(trace);
            }
            Finding::Choice { definition, var, values, exists, example } => {
                let binder = &definition.binders[var.0];
                let names = values.iter().map(|&node| world.graph.name(node));
                let (keyword, value) = match binder.sort {
                    Sort::Node => ("", cut_short(names)),
                    Sort::Fun => ("fun ", format!("{{{}}}", self.mapping(names))),
                    Sort::Set => (
                        "set ",
                        format!(
                            "{{{}}}",
                            cut_short(values.iter().positions(|&bit| bit == 1).map(|node| world.graph.name(node)))
                        ),
                    ),
                };
                let (quantifier, name) = (if exists { "exists" } else { "forall" }, &binder.name);
                let role = match (exists, example) {
                    (true, false) => "is witnessed by",
                    (false, false) => "is broken by",
                    (true, true) => "has no witness; take",
                    (false, true) => "has no exception; take",
                };
                self.culprits.extend(values.first().filter(|_| binder.sort == Sort::Node && !example));
                reasons.push(format!("`{quantifier} {keyword}{name}` {role} {name} = {value}"));
            }
            Finding::Part { definition, formula, truth, nodes, terms } => {
                let mut text = print_subformula(definition, self.labels, formula);
                if text.chars().count() > 160 {
                    text = text.chars().take(150).chain("…".chars()).collect();
                }
                let variables = nodes.iter().map(|(var, node)| (definition.binders[var.0].name.clone(), *node));
                let applied = formula.terms().into_iter().zip(terms).filter(|(term, _)| !term.applied.is_empty()).map(
                    |(term, node)| {
                        let name = |var: &crate::model::Var| &definition.binders[var.0].name;
                        (
                            term.applied.iter().fold(name(&term.base).clone(), |inner, function| {
                                format!("{}({inner})", name(function))
                            }),
                            node,
                        )
                    },
                );
                let values = variables
                    .chain(applied)
                    .map(|(name, node)| format!("{name} = {}", world.graph.name(node)))
                    .join(", ");
                reasons.push(format!("`{text}` is {truth}{}{values}", if values.is_empty() { "" } else { ", with " }));
            }
        })?;
        Ok(Side { name: definition.name.clone(), outcome: outcomes[usize::from(truth)].into(), reasons, traces })
    }

    fn sides(&mut self, claim: &'a Claim, devices: &'a [Device], breach: Option<&Breach>) -> Result<Vec<Side>, Stop> {
        let limit = if let Some(Breach::Bound(bound)) = breach {
            Some(u64::try_from(*bound).unwrap_or(0) + OVERTIME)
        } else {
            None
        };
        let mut sides = Vec::new();
        for device in devices {
            let (side, run) = self.device(device, limit)?;
            sides.push(side);
            if let (Assertion::Ensures(_, condition), Some(Run { ending: Ending::Halted, last })) =
                (&claim.assertion, run)
            {
                sides.push(self.formula(
                    &condition.definition,
                    concrete::arguments(condition, self.world, Some(&last)),
                    ["is false", "is true"],
                )?);
            }
        }
        Ok(sides)
    }
}

fn fixpoint_trace(
    definition: &Definition,
    fixpoint: &Fixpoint,
    period: u64,
    recorder: &mut Recorder,
) -> (String, Trace) {
    let column = |rule: &crate::model::Rule| Column {
        name: definition.binders[rule.var.0].name.clone(),
        kind: if rule.output.is_some() { ColumnKind::Node } else { ColumnKind::Named(vec!["out".into(), "in".into()]) },
    };
    let columns: Vec<Column> = fixpoint.rules.iter().map(column).collect();
    let title = format!("pfp [{}]", cut_short(columns.iter().map(|column| column.name.clone())));
    let reason = match period {
        1 => format!("`{title}` converges at stage {}", recorder.next - 1),
        _ => format!("`{title}` falls into a cycle of {period} stages, so its body sees stage 0"),
    };
    (reason, recorder.finish(title, "stage", columns))
}

fn summary(devices: &[Device], breach: &Breach, graph: &Graph) -> String {
    let name = devices[0].name();
    match breach {
        Breach::Outcomes(outcomes) => devices
            .iter()
            .zip(outcomes)
            .map(|(device, outcome)| format!("`{}` {}", device.name(), verb(*outcome)))
            .join(", and "),
        Breach::Outputs(nodes) => {
            format!("the outputs differ at node {}", cut_short(nodes.iter().map(|&node| graph.name(node))))
        }
        Breach::Postcondition => format!("`{name}` halts, and what it should ensure is false"),
        Breach::Bound(bound) => format!("`{name}` does not halt within {}", rounds(*bound)),
    }
}

fn tell(
    title: String,
    summary: String,
    claim: &Claim,
    graph: &Graph,
    breach: Option<&Breach>,
    window: Window,
    budget: &Budget,
) -> Story {
    let devices = claim.assertion.devices();
    let told = World::new(graph, &claim.signature).map_err(Stop::from).and_then(|world| {
        let mut teller = Teller {
            world: &world,
            labels: &claim.signature.labels,
            window,
            meter: Meter::new(budget),
            culprits: Vec::new(),
        };
        Ok((teller.sides(claim, &devices, breach)?, teller.culprits))
    });
    // The verdict does not wait for its explanation.
    let (sides, culprits) = told.unwrap_or_default();
    let culprits =
        if let Some(Breach::Outputs(nodes)) = breach { nodes.clone() } else { culprits.into_iter().unique().collect() };
    Story { title, summary, graph: graph.clone(), sides, culprits }
}

pub(super) fn breach_story(
    name: &str,
    claim: &Claim,
    graph: &Graph,
    breach: &Breach,
    window: Window,
    budget: &Budget,
) -> Story {
    let summary = summary(&claim.assertion.devices(), breach, graph);
    tell(format!("{name}: {}", claim.text), summary, claim, graph, Some(breach), window, budget)
}

/// Whether an input refutes a claim, and what happens on it.
pub fn replay_story(
    name: &str,
    claim: &Claim,
    graph: &Graph,
    window: Window,
    budget: &Budget,
) -> Result<(bool, Story), Stop> {
    let story = match concrete::breach(claim, &World::new(graph, &claim.signature)?, &mut Meter::new(budget))? {
        Some(breach) => return Ok((true, breach_story(name, claim, graph, &breach, window, budget))),
        None => tell(
            format!("{name}: {}", claim.text),
            "this input does not refute the claim".into(),
            claim,
            graph,
            None,
            window,
            budget,
        ),
    };
    Ok((false, story))
}

/// What one device does on one input.
pub fn run_story(
    device: &Device,
    signature: &Signature,
    graph: &Graph,
    window: Window,
    budget: &Budget,
) -> Result<Story, Stop> {
    let world = World::new(graph, signature)?;
    let mut teller =
        Teller { world: &world, labels: &signature.labels, window, meter: Meter::new(budget), culprits: Vec::new() };
    let (side, _) = teller.device(device, None)?;
    let summary = format!("`{}` {}", side.name, side.outcome);
    Ok(Story {
        title: side.name.clone(),
        summary,
        graph: graph.clone(),
        sides: vec![side],
        culprits: teller.culprits.into_iter().unique().collect(),
    })
}
