//! What one node does in one round.
//!
//! With `pick any`, a round is run once for each way of choosing. The choices of one run are kept in the order in which
//! they came up, and counted up like an odometer. A block reads only the snapshot, so a run that repeats the first few
//! choices meets the same picks with the same candidates.

use super::Structure;
use crate::lang::model::{
    Automaton, Comparison, Expr, ExprKind, ExprSort, Extreme, Field, Pick, PickKind, RangeForm, Stmt, View,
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

/// What a `pick any` has bound, where it had several candidates.
#[derive(Clone, Debug)]
pub struct Chosen {
    pub node: usize,
    pub name: Arc<str>,
    pub value: i64,
    pub is_neighbor: bool,
}

/// The candidates of a `pick any`, and the place of the one that is taken.
struct Choice<'a> {
    kind: &'a PickKind,
    candidates: Vec<i64>,
    taken: usize,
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
    choices: Vec<Choice<'a>>,
    /// How many of the choices this run of the round has come to.
    choices_met: usize,
    /// It draws each new choice. Without it, the first candidate is taken.
    pub rng: Option<fastrand::Rng>,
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
            choices: Vec::new(),
            choices_met: 0,
            rng: None,
        }
    }

    /// Turns the node's row into its next one.
    pub fn step(&mut self, row: &mut [i64]) -> Result<(), Fault> {
        self.scan(row)?;
        self.execute(&self.automaton.round, row)
    }

    /// Prepares for another step with the next way of choosing. Returns false if there is none.
    pub fn choose_otherwise(&mut self) -> bool {
        while self.choices.last().is_some_and(|last| last.taken + 1 >= last.candidates.len()) {
            self.choices.pop();
        }
        let Some(last) = self.choices.last_mut() else { return false };
        last.taken += 1;
        self.choices_met = 0;
        self.inner.clear();
        // A fault leaves a block without unbinding what it has picked.
        self.picked.clear();
        self.bound.get_mut().clear();
        true
    }

    /// Returns what the last step has chosen.
    pub fn chosen(&self) -> Vec<Chosen> {
        let chosen = |Choice { kind, candidates, taken }: &Choice| {
            let (PickKind::AnyNeighbor(name) | PickKind::AnyInteger(name, _)) = kind else { return None };
            let is_neighbor = matches!(kind, PickKind::AnyNeighbor(_));
            (candidates.len() > 1).then(|| Chosen {
                node: self.id,
                name: name.clone(),
                value: candidates[*taken],
                is_neighbor,
            })
        };
        self.choices.iter().filter_map(chosen).collect()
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

    fn execute(&mut self, block: &'a [Stmt], row: &mut [i64]) -> Result<(), Fault> {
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
                Stmt::Pick(pick, then, otherwise) => match self.pick(pick) {
                    None => deep(|| self.execute(otherwise, row))?,
                    Some(neighbor) if pick.binds_neighbor() => {
                        self.picked.push(neighbor as usize);
                        deep(|| self.execute(then, row))?;
                        self.picked.pop();
                    }
                    Some(integer) => {
                        self.bound.get_mut().push(integer);
                        deep(|| self.execute(then, row))?;
                        self.bound.get_mut().pop();
                    }
                },
            }
        }
        Ok(())
    }

    /// Returns the neighbor or the integer that a pick binds.
    fn pick(&mut self, pick: &'a Pick) -> Option<i64> {
        if pick.kind == PickKind::SmallestNeighbor {
            return self.smallest_candidate(pick).map(|neighbor| neighbor as i64);
        }
        if self.choices_met == self.choices.len() {
            let candidates = self.candidates(pick);
            let taken = self.rng.as_mut().and_then(|rng| rng.choice(0..candidates.len())).unwrap_or(0);
            self.choices.push(Choice { kind: &pick.kind, candidates, taken });
        }
        let Choice { candidates, taken, .. } = &self.choices[self.choices_met];
        self.choices_met += 1;
        candidates.get(*taken).copied()
    }

    /// Finds the first of [`Self::candidates`] in one pass.
    fn smallest_candidate(&self, pick: &Pick) -> Option<usize> {
        let neighbors = self.structure.graph.neighbors(self.id).iter().copied();
        let mut candidates = neighbors.filter(|&neighbor| self.eval(&pick.condition, neighbor) == 1);
        match &pick.keys[..] {
            [] => candidates.next(),
            [(Extreme::Least, key)] => candidates.min_by_key(|&neighbor| self.eval(key, neighbor)),
            [(Extreme::Greatest, key)] => candidates.min_by_key(|&neighbor| -self.eval(key, neighbor)),
            _ => self.candidates(pick).first().map(|&neighbor| neighbor as usize),
        }
    }

    /// Returns the neighbors or the integers that satisfy a pick's condition and are best by its keys.
    fn candidates(&self, pick: &Pick) -> Vec<i64> {
        let graph = self.structure.graph;
        let value = |expr: &Expr, candidate: i64| match pick.binds_neighbor() {
            true => self.eval(expr, candidate as usize),
            false => self.with_integer(candidate, expr, self.id),
        };
        let fits = |&candidate: &i64| value(&pick.condition, candidate) == 1;
        let mut candidates: Vec<i64> = if let PickKind::AnyInteger(_, range) = &pick.kind {
            let (low, high) = range.at(graph.nodes());
            (low..=high).filter(fits).collect()
        } else {
            graph.neighbors(self.id).iter().map(|&neighbor| neighbor as i64).filter(fits).collect()
        };
        for (extreme, key) in &pick.keys {
            // No comparison with an undefined register is true, so such a key neither beats another nor is beaten.
            let is_defined = |own: &i128| key.sort() != ExprSort::Identifier || *own != i128::from(UNDEFINED);
            let key_of = |candidate: i64| Some(value(key, candidate)).filter(is_defined);
            let best = candidates.iter().filter_map(|&candidate| key_of(candidate)).reduce(|a, b| extreme.of(a, b));
            candidates.retain(|&candidate| key_of(candidate).is_none_or(|own| Some(own) == best));
        }
        candidates
    }

    /// Evaluates an expression with one more integer bound.
    fn with_integer(&self, integer: i64, expr: &Expr, candidate: usize) -> i128 {
        self.cases.set(self.cases.get() + expr.size());
        self.bound.borrow_mut().push(integer);
        let value = deep(|| self.eval(expr, candidate));
        self.bound.borrow_mut().pop();
        value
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
                let decides =
                    |&case: &i64| (self.with_integer(case, body, candidate) == 1) != (*form == RangeForm::Forall);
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
