//! What one node does in one round.

use super::Structure;
use crate::lang::model::{
    Automaton, Comparison, Expr, ExprKind, ExprSort, Extreme, Field, Pick, RangeForm, Stmt, View,
};
use crate::support::deep;
use std::cell::{Cell, RefCell};
use std::sync::Arc;

/// What an inner register holds before it is assigned.
const UNDEFINED: i64 = -1;

/// An assignment that could not be carried out.
#[derive(Clone, Debug)]
pub struct Fault {
    pub node: usize,
    pub variable: usize,
    /// The integer that was out of range. It is `None` for an undefined identifier.
    pub value: Option<i128>,
    pub origin: Option<Arc<str>>,
}

/// One node's view of a snapshot, which holds a row of all variables for each node.
pub(super) struct NodeView<'a> {
    automaton: &'a Automaton,
    structure: &'a Structure<'a>,
    snapshot: &'a [i64],
    id: usize,
    scanned: usize,
    picked: Vec<usize>,
    pub inner: Vec<i64>,
    /// The integers of the enclosing ranges.
    bound: RefCell<Vec<i64>>,
    /// How many operators have been evaluated in the bodies of ranges. The meter is charged for them.
    pub cases: Cell<u64>,
}

impl<'a> NodeView<'a> {
    pub fn new(automaton: &'a Automaton, structure: &'a Structure<'a>, snapshot: &'a [i64], id: usize) -> NodeView<'a> {
        NodeView {
            automaton,
            structure,
            snapshot,
            id,
            scanned: id,
            picked: Vec::new(),
            inner: Vec::new(),
            bound: RefCell::default(),
            cases: Cell::new(0),
        }
    }

    /// Turns the node's row into its next one.
    pub fn step(&mut self, row: &mut [i64]) -> Result<(), Fault> {
        self.scan(row)?;
        self.execute(&self.automaton.round, row)
    }

    /// Works out the inner variables, given the node's row.
    pub fn scan(&mut self, row: &[i64]) -> Result<(), Fault> {
        let automaton = self.automaton;
        self.inner.extend_from_slice(row);
        if !automaton.scan.is_empty() {
            let mut next = row.to_vec();
            for &scanned in std::iter::once(&self.id.clone()).chain(self.structure.graph.neighbors(self.id)) {
                self.scanned = scanned;
                self.execute(&automaton.scan, &mut next)?;
                self.inner.copy_from_slice(&next);
            }
        }
        Ok(())
    }

    /// Returns the value that a variable starts with.
    pub fn initial(&self, variable: usize) -> i64 {
        let variable = &self.automaton.variables[variable];
        match &variable.initial {
            Some(initial) => self.value(initial) as i64,
            None if variable.inner => UNDEFINED,
            None if variable.input => self.structure.graph.registers()[&variable.name][self.id] as i64,
            None => self.id as i64,
        }
    }

    fn execute(&mut self, block: &[Stmt], row: &mut [i64]) -> Result<(), Fault> {
        for stmt in block {
            match stmt {
                Stmt::Assign { variable, value, origin } => {
                    let value = self.value(value);
                    let declared = &self.automaton.variables[*variable];
                    let range = declared.ty.range(self.structure.graph.nodes());
                    let storable = match range {
                        Some((low, high)) => (i128::from(low)..=i128::from(high)).contains(&value),
                        None => declared.inner || value != i128::from(UNDEFINED),
                    };
                    if !storable {
                        let value = range.map(|_| value);
                        return Err(Fault { node: self.id, variable: *variable, value, origin: origin.clone() });
                    }
                    row[*variable] = value as i64;
                }
                Stmt::If(condition, then, otherwise) => {
                    let branch = if self.value(condition) == 1 { then } else { otherwise };
                    if !branch.is_empty() {
                        deep(|| self.execute(branch, row))?;
                    }
                }
                Stmt::Pick(pick, then, otherwise) => {
                    let outer = self.picked.len();
                    let picked = self.pick(pick);
                    self.picked.extend(picked);
                    deep(|| self.execute(if picked.is_some() { then } else { otherwise }, row))?;
                    self.picked.truncate(outer);
                }
            }
        }
        Ok(())
    }

    fn pick(&self, pick: &Pick) -> Option<usize> {
        let neighbors = self.structure.graph.neighbors(self.id).iter().copied();
        let mut candidates = neighbors.filter(|&neighbor| self.eval(&pick.condition, neighbor) == 1);
        let rank = |&neighbor: &usize| {
            let signed = |(extreme, key): &(Extreme, Expr)| match extreme {
                Extreme::Least => self.eval(key, neighbor),
                Extreme::Greatest => -self.eval(key, neighbor),
            };
            pick.keys.iter().map(signed).collect::<Vec<_>>()
        };
        if pick.keys.is_empty() { candidates.next() } else { candidates.min_by_key(rank) }
    }

    fn read(&self, node: usize, field: Field) -> i64 {
        match field {
            Field::Id => node as i64,
            Field::Variable(variable) => self.snapshot[node * self.automaton.variables.len() + variable],
            Field::HasLabel(label) => i64::from(self.structure.labels[node] == label),
        }
    }

    /// Evaluates an expression at this node. Booleans and enum values count from 0.
    pub fn value(&self, expr: &Expr) -> i128 {
        self.eval(expr, self.id)
    }

    fn eval(&self, expr: &Expr, candidate: usize) -> i128 {
        let value = |expr: &Expr| match expr.depth() {
            ..64 => self.eval(expr, candidate),
            _ => deep(|| self.eval(expr, candidate)),
        };
        let holds = |expr: &Expr| value(expr) == 1;
        match expr.kind() {
            ExprKind::Bool(truth) => i128::from(*truth),
            ExprKind::Integer(number) => i128::from(*number),
            ExprKind::Fixed(fixed) => fixed.at(self.structure.graph.nodes()),
            ExprKind::Bound(depth, _) => self.bound.borrow()[*depth].into(),
            ExprKind::Value(_, index) => *index as i128,
            ExprKind::Read(view, field) => {
                let node = match view {
                    View::My => self.id,
                    View::Scanned => self.scanned,
                    View::Candidate => candidate,
                    View::Picked(depth) => self.picked[*depth],
                };
                self.read(node, *field).into()
            }
            ExprKind::Inner(variable) => self.inner[*variable].into(),
            ExprKind::Not(inner) => i128::from(!holds(inner)),
            ExprKind::And(parts) => parts.iter().all(holds).into(),
            ExprKind::Or(parts) => parts.iter().any(holds).into(),
            ExprKind::Implies(a, b) => i128::from(!holds(a) || holds(b)),
            ExprKind::Iff(a, b) => i128::from(holds(a) == holds(b)),
            ExprKind::Compare(comparison, a, b) => {
                let (left, right) = (value(a), value(b));
                let undefined = a.sort() == ExprSort::Identifier && left.min(right) == i128::from(UNDEFINED);
                i128::from(if undefined { *comparison == Comparison::NotEqual } else { comparison.holds(left, right) })
            }
            ExprKind::Arithmetic(operator, a, b) => match (value(a), value(b)) {
                (a, b) if expr.sort() == ExprSort::Identifier && a.min(b) == i128::from(UNDEFINED) => UNDEFINED.into(),
                (a, b) => operator.apply(a, b).expect("the model fits this size"),
            },
            ExprKind::Count(condition, _) => {
                self.structure.graph.neighbors(self.id).iter().map(|&neighbor| self.eval(condition, neighbor)).sum()
            }
            ExprKind::Extremum(extreme, value) => {
                let values = self.structure.graph.neighbors(self.id).iter().map(|&neighbor| self.eval(value, neighbor));
                values.reduce(|a, b| extreme.of(a, b)).expect("every node has a neighbor")
            }
            ExprKind::OverRange { form, range, body, .. } => {
                let (low, high) = range.at(self.structure.graph.nodes());
                let decides = |&case: &i64| {
                    self.cases.set(self.cases.get() + body.size());
                    self.bound.borrow_mut().push(case);
                    let fits = holds(body);
                    self.bound.borrow_mut().pop();
                    fits != (*form == RangeForm::Forall)
                };
                form.result((low..=high).find(decides), high)
            }
            ExprKind::If(condition, then, otherwise) => value(if holds(condition) { then } else { otherwise }),
            ExprKind::Neighbors { exists, condition } => {
                let neighbors = self.structure.graph.neighbors(self.id);
                let decides = |&neighbor: &usize| (self.eval(condition, neighbor) == 1) == *exists;
                i128::from(neighbors.iter().any(decides) == *exists)
            }
        }
    }
}
