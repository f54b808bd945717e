//! Tells why a formula holds or fails, in the user's own names.

use super::explainer::{Explainer, cut_short};
use super::explanation::{Column, ColumnKind, Side, Trace};
use super::recorder::Recorder;
use crate::concrete::{Evaluator, Finding};
use crate::lang::model::{Definition, Fixpoint, Formula, Number, Role, Rule, Sort, Var};
use crate::lang::syntax::{print_number, print_subformula, print_term};
use crate::support::Stop;
use itertools::Itertools;

/// A longer part of a formula is cut short.
const MAX_QUOTED_CHARS: usize = 160;

fn shortened(text: String) -> String {
    if text.chars().count() > MAX_QUOTED_CHARS {
        text.chars().take(MAX_QUOTED_CHARS - 10).chain(['…']).collect()
    } else {
        text
    }
}

impl Explainer<'_> {
    pub fn formula(
        &mut self,
        definition: &Definition,
        arguments: Vec<Vec<usize>>,
        outcomes: [&str; 2],
    ) -> Result<Side, Stop> {
        let mut reasons = Vec::new();
        let mut traces = Vec::new();
        let mut recorder = Recorder::new(self.window);
        let structure = self.structure;
        let mut meter = self.meter.clone();
        let truth =
            Evaluator::new(structure, &mut meter).explain(definition, arguments, &mut |finding| match finding {
                Finding::Stage(stage) => recorder
                    .push(stage.iter().map(|values| values.iter().map(|&value| value as i64).collect()).collect()),
                Finding::Fixpoint { definition, fixpoint, period } => {
                    let (reason, trace) = self.fixpoint(definition, fixpoint, period, &mut recorder);
                    reasons.push(reason);
                    traces.push(trace);
                }
                Finding::Choice { definition, var, values, exists, example } => {
                    let binder = &definition.binders[var.0];
                    let names = values.iter().map(|&node| structure.graph.name(node));
                    let (keyword, value) = match binder.sort {
                        Sort::Fun => ("fun ", format!("{{{}}}", self.mapping(names))),
                        Sort::Set => ("set ", self.set(values.iter().map(|&bit| bit == 1))),
                        _ => ("", cut_short(names)),
                    };
                    let quantifier = if exists { "exists" } else { "forall" };
                    let name = &binder.name;
                    let role = match (exists, example) {
                        (true, false) => "is witnessed by",
                        (false, false) => "is broken by",
                        (true, true) => "has no witness; take",
                        (false, true) => "has no exception; take",
                    };
                    self.culprits.extend(values.first().filter(|_| binder.sort == Sort::Node && !example));
                    reasons.push(format!("`{quantifier} {keyword}{name}` {role} {name} = {value}"));
                }
                Finding::Part { definition, formula, truth, nodes, terms, numbers } => {
                    let text = shortened(print_subformula(definition, self.labels, formula));
                    let values = self.values(definition, formula, &nodes, &terms, &numbers);
                    reasons
                        .push(format!("`{text}` is {truth}{}{values}", if values.is_empty() { "" } else { ", with " }));
                }
            })?;
        Ok(Side {
            name: definition.name.clone(),
            outcome: outcomes[usize::from(truth)].into(),
            reasons,
            traces,
            judged: None,
        })
    }

    fn set(&self, members: impl Iterator<Item = bool>) -> String {
        format!("{{{}}}", cut_short(members.positions(|is_in| is_in).map(|node| self.structure.graph.name(node))))
    }

    /// What a part reads: its node variables, its terms and its numbers.
    fn values(
        &self,
        definition: &Definition,
        part: &Formula,
        nodes: &[(Var, usize)],
        terms: &[usize],
        numbers: &[(&Number, i128)],
    ) -> String {
        let variables = nodes.iter().map(|(var, node)| (definition.binders[var.0].name.clone(), *node));
        let applied = part.terms().into_iter().zip(terms).filter(|(term, _)| !term.applied.is_empty());
        let nodes = variables.chain(applied.map(|(term, node)| (print_term(definition, term), *node)));
        let number = |&(number, value): &(&Number, i128)| {
            let shown = match number {
                Number::Read(_, var) if let Role::Field(Some(values)) = &definition.binders[var.0].role => {
                    values[value as usize].clone()
                }
                _ => value.to_string(),
            };
            format!("{} = {shown}", shortened(print_number(definition, self.labels, part, number)))
        };
        let nodes = nodes.map(|(name, node)| format!("{name} = {}", self.structure.graph.name(node)));
        nodes.chain(numbers.iter().map(number)).unique().join(", ")
    }

    fn fixpoint(
        &self,
        definition: &Definition,
        fixpoint: &Fixpoint,
        period: u64,
        recorder: &mut Recorder,
    ) -> (String, Trace) {
        let kind = |rule: &Rule| {
            if rule.output.is_some() { ColumnKind::Node } else { ColumnKind::Named(vec!["out".into(), "in".into()]) }
        };
        let column = |rule: &Rule| Column::new(&definition.binders[rule.var.0].name, kind(rule));
        let columns: Vec<Column> = fixpoint.rules.iter().map(column).collect();
        let title = format!("pfp [{}]", cut_short(columns.iter().map(|column| column.name.clone())));
        let reads_own =
            |rule: &Rule| rule.body.free_vars().iter().any(|&var| fixpoint.rules.iter().any(|own| own.var == var));
        let stages = recorder.next;
        let trace = recorder.finish(title.clone(), "stage", columns);
        let reason = match (period, trace.frames.last()) {
            (1, Some(last)) if fixpoint.monotone && !fixpoint.rules.iter().any(reads_own) => {
                let sets = trace.columns.iter().zip(&last.values);
                cut_short(
                    sets.map(|(set, bits)| format!("`{}` is {}", set.name, self.set(bits.iter().map(|&bit| bit == 1)))),
                )
            }
            (1, _) => format!("`{title}` converges at stage {}", stages - 1),
            _ => format!("`{title}` falls into a cycle of {period} stages, so its body sees stage 0"),
        };
        (reason, trace)
    }
}
