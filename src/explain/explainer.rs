//! Tells what devices did on one input, and why, in the user's own names.

use super::explanation::{Column, ColumnKind, Side};
use super::recorder::{Recorder, Window};
use crate::concrete::{self, Configuration, Ending, Outcome, Run, Structure, Violation};
use crate::lang::model::{Assertion, Automaton, Claim, Device, ExprKind, Field, Number, Output, Type};
use crate::lang::syntax::print_expr;
use crate::support::{Meter, Stop};
use itertools::Itertools;

/// A list of nodes in a sentence is cut off after this many.
const MAX_LISTED: usize = 24;
/// A run that breaks a bound on rounds is followed this much further, to see how it ends.
const OVERTIME: u64 = 10_000;

pub(super) fn verb(outcome: Outcome) -> String {
    format!("{outcome}s")
}

pub(super) fn rounds(count: impl Into<i128>) -> String {
    match count.into() {
        1 => "1 round".into(),
        count => format!("{count} rounds"),
    }
}

pub(super) fn moment(round: u64) -> String {
    if round == 0 { "at the start".into() } else { format!("after round {round}") }
}

pub(super) fn cut_short(mut items: impl Iterator<Item = String>) -> String {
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

pub(super) struct Explainer<'a> {
    pub structure: &'a Structure<'a>,
    pub labels: &'a [String],
    pub window: Window,
    pub meter: Meter,
    pub culprits: Vec<usize>,
}

impl<'a> Explainer<'a> {
    fn nodes(&self, nodes: &[usize]) -> String {
        let names = cut_short(nodes.iter().map(|&node| self.structure.graph.name(node)));
        format!("{} {names}", if nodes.len() == 1 { "node" } else { "nodes" })
    }

    pub fn mapping(&self, values: impl Iterator<Item = String>) -> String {
        cut_short(values.enumerate().map(|(node, value)| format!("{}→{value}", self.structure.graph.name(node))))
    }

    /// With an automaton's run, which is cut off after `limit` rounds.
    pub fn device(&mut self, device: &'a Device, limit: Option<u64>) -> Result<(Side, Option<Run<'a>>), Stop> {
        Ok(match device {
            Device::Formula(formula) => (
                self.formula(formula, concrete::device_arguments(formula, self.structure), ["rejects", "accepts"])?,
                None,
            ),
            Device::Automaton(automaton) => self.automaton(automaton, limit).map(|(side, run)| (side, Some(run)))?,
        })
    }

    fn automaton(&mut self, automaton: &'a Automaton, limit: Option<u64>) -> Result<(Side, Run<'a>), Stop> {
        let shown: Vec<usize> = automaton.select(|variable| !variable.inner).map(|(index, _)| index).collect();
        let mut recorder = Recorder::new(self.window);
        let mut watch = |configuration: &Configuration| {
            recorder.push(shown.iter().map(|&variable| configuration.column(variable).collect()).collect())
        };
        let run = Configuration::new(automaton, self.structure).run(limit, &mut self.meter, &mut watch)?;
        let (last, running) = (&run.last, run.last.running_nodes());
        let (outcome, reasons) = match &run.ending {
            Ending::Halted => (format!("{} after {}", verb(run.outcome()), rounds(last.rounds)), self.results(last)),
            Ending::Overran => (format!("is still running after {}", rounds(last.rounds)), Vec::new()),
            Ending::Diverged { period } => {
                let start = Configuration::new(automaton, self.structure).cycle_start(*period, &mut self.meter)?;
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
                let problem = match fault.value.zip(variable.ty.range(self.structure.graph.nodes())) {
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
    fn results(&mut self, last: &Configuration) -> Vec<String> {
        let (automaton, graph) = (last.automaton, self.structure.graph);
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

    /// Each device of a claim, and its formula if the run gets to where that is judged.
    pub fn sides(
        &mut self,
        claim: &'a Claim,
        devices: &'a [Device],
        violation: Option<&Violation>,
    ) -> Result<Vec<Side>, Stop> {
        let is_temporal = matches!(claim.assertion, Assertion::Temporal(..));
        let limit = match violation {
            Some(Violation::Bound(bound)) => {
                Some(u64::try_from(*bound).unwrap_or(0).saturating_add(if is_temporal { 0 } else { OVERTIME }))
            }
            Some(Violation::Broken(round) | Violation::Relapse(round)) => Some(*round),
            _ => None,
        };
        let mut sides = Vec::new();
        for device in devices {
            let (side, run) = self.device(device, limit)?;
            sides.push(side);
            let Some((condition, Run { ending, last })) = claim.assertion.condition().zip(run) else { continue };
            let when = match ending {
                Ending::Faulted(_) => continue,
                _ if is_temporal => format!(" {}", moment(last.rounds)),
                Ending::Halted => String::new(),
                _ => continue,
            };
            // That nodes go on running, or say no, is not what goes wrong here.
            self.culprits.retain(|_| !is_temporal);
            let arguments = concrete::arguments(condition, self.structure, Some(&last));
            sides.push(self.formula(
                &condition.definition,
                arguments,
                [&format!("is false{when}"), &format!("is true{when}")],
            )?);
        }
        if let Some(Violation::Bound(..0)) = violation {
            sides[0].reasons.push("no run can keep a bound below zero".into());
        }
        if let Some((Violation::Bound(steps), bound)) = violation.zip(claim.assertion.bound())
            && !matches!(bound.number(), Number::Fixed(_))
        {
            sides[0].reasons.push(format!("the bound `{}` is {steps} on this input", bound.0.definition.name));
        }
        Ok(sides)
    }
}
