//! What all explanations of one input share, and the results of an automaton in the user's own names.

use super::explanation::{Column, ColumnKind};
use super::recorder::Window;
use crate::concrete::{Configuration, Outcome, Structure};
use crate::lang::model::{Automaton, ExprKind, Field, Output, Type};
use crate::lang::syntax::print_expr;
use crate::support::{Budget, Meter};
use itertools::Itertools;

/// A list of nodes in a sentence is cut off after this many.
const MAX_LISTED: usize = 24;

pub(super) fn verb(outcome: Outcome) -> String {
    format!("{outcome}s")
}

pub(super) fn cut_short(mut items: impl Iterator<Item = String>) -> String {
    let listed = items.by_ref().take(MAX_LISTED).join(", ");
    if items.next().is_some() { listed + ", …" } else { listed }
}

/// Describes a variable of an automaton as a column of a trace.
pub fn column(automaton: &Automaton, variable: usize) -> Column {
    let kind = match &automaton.variables[variable].ty {
        Type::Bool => ColumnKind::truth(),
        Type::Enum(values) => ColumnKind::Named(values.to_vec()),
        Type::Range(..) => ColumnKind::Integer,
        Type::Identifier => ColumnKind::Node,
    };
    Column::new(&automaton.variables[variable].name, kind)
}

pub(super) struct Explainer<'a> {
    pub structure: &'a Structure<'a>,
    pub labels: &'a [String],
    pub window: Window,
    pub meter: Meter,
    pub culprits: Vec<usize>,
    /// The run should have halted after this step.
    pub deadline: Option<u64>,
    /// These nodes were still running at the deadline.
    pub late_nodes: Vec<usize>,
}

impl<'a> Explainer<'a> {
    pub fn new(structure: &'a Structure<'a>, labels: &'a [String], window: Window, budget: &Budget) -> Explainer<'a> {
        let meter = Meter::new(budget);
        Explainer { structure, labels, window, meter, culprits: Vec::new(), deadline: None, late_nodes: Vec::new() }
    }

    pub fn nodes(&self, nodes: &[usize]) -> String {
        let names = cut_short(nodes.iter().map(|&node| self.structure.graph.name(node)));
        format!("{} {names}", if nodes.len() == 1 { "node" } else { "nodes" })
    }

    pub fn mapping(&self, values: impl Iterator<Item = String>) -> String {
        cut_short(values.enumerate().map(|(node, value)| format!("{}→{value}", self.structure.graph.name(node))))
    }

    /// What the nodes of a halted automaton say.
    pub fn results(&mut self, last: &Configuration) -> Vec<String> {
        let automaton = last.automaton;
        let graph = self.structure.graph;
        let mut lines = Vec::new();
        match &automaton.output {
            Output::Nothing => {}
            Output::Label(variable) => lines.push(format!(
                "{}: {}",
                automaton.variables[*variable].name,
                self.mapping(last.label_names().into_iter())
            )),
            Output::Accept(condition) => {
                let rejecting: Vec<usize> = last.labels().into_iter().positions(|label| label == 0).collect();
                lines.push(rejecting.first().map_or("every node says yes".into(), |&node| {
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
                    let condition = print_expr(automaton, self.labels, condition);
                    let values = read.unique().map(value).join("");
                    let says = if rejecting.len() == 1 { "says" } else { "say" };
                    format!(
                        "{} {says} no: `{condition}` is false at node {}{values}",
                        self.nodes(&rejecting),
                        graph.name(node)
                    )
                }));
                self.culprits.extend(rejecting);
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
}
