//! One set of variables for all that is said about an automaton, so that formulas from any source can be combined.

use super::copier::{Copier, rebuild};
use super::{Builder, require_inlinable};
use crate::lang::model::{
    Automaton, Binder, Binding, Comparison, Condition, Definition, Expr, ExprKind, ExprSort, Field, Formula, Moment,
    Number, Probe, Role, Sort, Statement, Term, Type, Var, View,
};
use crate::support::{Result, deep, fresh_name};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub struct Vocabulary {
    builder: Builder,
    automaton: Arc<Automaton>,
    vars: FxHashMap<(Probe, Moment), Var>,
    probes: FxHashMap<Var, (Probe, Moment)>,
}

impl Vocabulary {
    pub fn new(automaton: Arc<Automaton>) -> Vocabulary {
        Vocabulary { builder: Builder::default(), automaton, vars: FxHashMap::default(), probes: FxHashMap::default() }
    }

    /// A fresh variable, whose name is no enum's value.
    pub fn var(&mut self, name: &str, sort: Sort) -> Var {
        let is_value = |name: &str| {
            let has = |ty: &Type| matches!(ty, Type::Enum(values) if values.iter().any(|value| value == name));
            self.automaton.variables.iter().any(|variable| has(&variable.ty))
        };
        let name = fresh_name(name, is_value);
        self.builder.var(&name, sort)
    }

    pub fn name(&self, var: Var) -> &str {
        &self.builder.binders[var.0].name
    }

    pub fn sort(&self, var: Var) -> Sort {
        self.builder.binders[var.0].sort
    }

    /// The set, function or number that stands for a probe.
    pub fn read(&mut self, probe: Probe, moment: Moment) -> Var {
        if let Some(&known) = self.vars.get(&(probe.clone(), moment)) {
            return known;
        }
        let (automaton, var) = (&self.automaton, Var(self.builder.binders.len()));
        let set = |name: &str, role| Binder { name: name.into(), sort: Sort::Set, role };
        let number = |name: String| Binder { name, sort: Sort::Number, role: Role::Enabled };
        self.builder.binders.push(match &probe {
            Probe::Written(Binding::Input(name)) => Binder::new(&format!("old.{name}"), Sort::Fun),
            &Probe::Written(Binding::Variable(index)) => {
                automaton.variables[index].binder(&automaton.variables[index].name)
            }
            &Probe::Written(Binding::Outputs(label)) => set(&automaton.output_labels()[label], Role::Outputs),
            Probe::Written(Binding::Enabled) => set("enabled", Role::Enabled),
            Probe::Written(Binding::Focus) => Binder::new("focus", Sort::Node),
            Probe::Written(Binding::Alike(_)) => set("alike", Role::Enabled),
            Probe::Halted => set("halted", Role::Enabled),
            Probe::Faults => set("faults", Role::Enabled),
            &Probe::Proposed(index) => {
                let variable = &automaton.variables[index];
                Binder { role: Role::Enabled, ..variable.binder(&format!("next_{}", variable.name)) }
            }
            Probe::Moves => set("moves", Role::Enabled),
            Probe::Clock => number("clock".into()),
            &Probe::Stamp(index) => number(format!("stamp_{}", automaton.variables[index].name)),
        });
        self.vars.insert((probe.clone(), moment), var);
        self.probes.insert(var, (probe, moment));
        var
    }

    pub fn variable(&mut self, index: usize) -> Var {
        self.read(Probe::Written(Binding::Variable(index)), Moment::NOW)
    }

    pub fn input(&mut self, name: &str) -> Var {
        self.read(Probe::Written(Binding::Input(name.into())), Moment::NOW)
    }

    /// A condition on the present, with its calls written out.
    pub fn import(&mut self, Condition { definition, bindings }: &Condition) -> Result<Formula> {
        require_inlinable(definition)?;
        let mut read = |binding: &Binding| self.read(Probe::Written(binding.clone()), Moment::NOW).into();
        let arguments = bindings.iter().map(&mut read).collect();
        Ok(self.apply(definition, arguments))
    }

    fn apply(&mut self, definition: &Definition, arguments: Vec<Term>) -> Formula {
        let mut copier = Copier { target: &mut self.builder, inline: true, lower: None };
        copier.copy(&definition.binders, &definition.body, &mut (0..).map(Var).zip(arguments).collect())
    }

    /// A copy in which some free variables are replaced, all at once.
    pub fn replace(&mut self, formula: &Formula, replacements: &[(Var, Term)]) -> Formula {
        let free = formula.free_vars();
        let replaced = |var: &Var| replacements.iter().find(|(own, _)| own == var).map(|(_, term)| term.clone());
        let arguments = free.iter().map(|var| replaced(var).unwrap_or((*var).into())).collect();
        self.apply(&rebuild("", &self.builder.binders, &free, formula, false, None), arguments)
    }

    /// What a formula says of the present, said of another moment.
    pub fn at(&mut self, formula: &Formula, moment: Moment) -> Formula {
        let probes = formula.free_vars().into_iter().filter_map(|var| Some((var, self.probes.get(&var)?.0.clone())));
        let later = probes.collect_vec().into_iter().map(|(var, probe)| (var, self.read(probe, moment).into()));
        let later = later.collect_vec();
        self.replace(formula, &later)
    }

    /// The free variables that stand for no probe, if they are all nodes.
    pub fn free_nodes(&self, formula: &Formula) -> Option<Vec<Var>> {
        let free = formula.free_vars().into_iter().filter(|var| !self.probes.contains_key(var)).collect_vec();
        free.iter().all(|var| self.builder.binders[var.0].sort == Sort::Node).then_some(free)
    }

    /// For a formula without free nodes.
    pub fn statement(&self, formula: &Formula) -> Statement {
        self.open_statement(formula, &[])
    }

    /// Each free variable that stands for no probe becomes a parameter after the probes.
    pub fn opened(&self, formula: &Formula) -> Statement {
        let free = formula.free_vars().into_iter().filter(|var| !self.probes.contains_key(var));
        self.open_statement(formula, &free.collect_vec())
    }

    /// The nodes become parameters after the probes.
    pub fn open_statement(&self, formula: &Formula, nodes: &[Var]) -> Statement {
        let read = formula.free_vars().into_iter().filter(|var| !nodes.contains(var)).collect_vec();
        let definition = rebuild("", &self.builder.binders, &[&read, nodes].concat(), formula, false, None);
        Statement { definition: definition.into(), probes: read.iter().map(|var| self.probes[var].clone()).collect() }
    }

    /// What one of the automaton's tests says of a node, and of the neighbor under test. Not every test has a formula.
    pub fn test(&mut self, test: &Expr, nodes: [Var; 2]) -> Option<Formula> {
        let mut part = |part: &Expr| deep(|| self.test(part, nodes));
        Some(match test.kind() {
            ExprKind::Bool(truth) => Formula::Const(*truth),
            ExprKind::Read(view, Field::HasLabel(label)) => Formula::Label(viewed(*view, nodes)?, *label),
            ExprKind::Read(view, Field::Variable(index)) => {
                Formula::Member(viewed(*view, nodes)?, self.variable(*index))
            }
            ExprKind::Not(inner) => !part(inner)?,
            ExprKind::And(parts) => Formula::And(parts.iter().map(part).collect::<Option<_>>()?),
            ExprKind::Or(parts) => Formula::Or(parts.iter().map(part).collect::<Option<_>>()?),
            ExprKind::Implies(a, b) => Formula::Implies(part(a)?.into(), part(b)?.into()),
            ExprKind::Iff(a, b) => Formula::Iff(part(a)?.into(), part(b)?.into()),
            ExprKind::Compare(comparison, a, b) => match a.sort() {
                ExprSort::Bool => {
                    let same = Formula::Iff(part(a)?.into(), part(b)?.into());
                    if *comparison == Comparison::Equal { same } else { !same }
                }
                ExprSort::Identifier => Formula::Compare(*comparison, self.node(a, nodes)?, self.node(b, nodes)?),
                _ => Formula::compare_numbers(*comparison, self.number(a, nodes)?, self.number(b, nodes)?),
            },
            ExprKind::Neighbors { exists, condition } => {
                let other = self.var("w", Sort::Node);
                let (is_neighbor, fits) =
                    (Formula::Adjacent(other.into(), nodes[0].into()), self.test(condition, [nodes[0], other])?);
                let body = if *exists { is_neighbor & fits } else { Formula::Implies(is_neighbor.into(), fits.into()) };
                Formula::quantified(*exists, other, body)
            }
            _ => return None,
        })
    }

    fn node(&mut self, expr: &Expr, nodes: [Var; 2]) -> Option<Term> {
        match expr.kind() {
            ExprKind::Read(view, Field::Id) => viewed(*view, nodes),
            ExprKind::Read(view, Field::Variable(index)) => Some(self.variable(*index).at(viewed(*view, nodes)?)),
            _ => None,
        }
    }

    fn number(&mut self, expr: &Expr, nodes: [Var; 2]) -> Option<Number> {
        Some(match expr.kind() {
            ExprKind::Integer(value) => Number::integer(*value),
            ExprKind::Fixed(fixed) => Number::Fixed(fixed.clone()),
            ExprKind::Value(values, index) => Number::value(values, *index),
            ExprKind::Read(view, Field::Variable(index)) => Number::Read(viewed(*view, nodes)?, self.variable(*index)),
            ExprKind::Arithmetic(operator, a, b) => {
                let (a, b) = deep(|| (self.number(a, nodes), self.number(b, nodes)));
                Number::Arithmetic(*operator, a?.into(), b?.into())
            }
            ExprKind::Count(condition, _) if *condition == Expr::bool(true) => Number::Degree(nodes[0].into()),
            ExprKind::Count(condition, _) => {
                let other = self.var("w", Sort::Node);
                let is_neighbor = Formula::Adjacent(other.into(), nodes[0].into());
                Number::count(vec![other], is_neighbor & self.test(condition, [nodes[0], other])?)
            }
            _ => return None,
        })
    }
}

fn viewed(view: View, [own, other]: [Var; 2]) -> Option<Term> {
    match view {
        View::My => Some(own.into()),
        View::Candidate | View::Scanned => Some(other.into()),
        View::Picked(_) => None,
    }
}
