//! Compiles what one node does in one round.

use super::builder::{Builder, Row};
use super::gates::Bit;
use crate::lang::bit_vector::{BitVector, Logic};
use crate::lang::model::{Automaton, Comparison, Expr, ExprKind, Extreme, Field, Pick, Stmt, Type, View};
use crate::support::{Stop, deep};
use std::rc::Rc;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Value {
    /// Booleans and enum values count from 0.
    Number(Rc<BitVector<Bit>>),
    Identifier {
        id: Row,
        defined: Bit,
    },
}

impl Value {
    pub fn truth(bit: Bit) -> Value {
        Value::Number(Rc::new(BitVector { bits: vec![bit], low: 0, high: 1 }))
    }

    /// An identifier that is defined.
    pub fn id(id: Row) -> Value {
        Value::Identifier { id, defined: Bit::TRUE }
    }

    /// Panics on an identifier, which the type checker rules out.
    pub fn bit_vector(&self) -> &BitVector<Bit> {
        let Value::Number(bit_vector) = self else {
            unreachable!("the type checker keeps identifiers out of arithmetic")
        };
        bit_vector
    }

    /// Panics on a number, which the type checker rules out.
    pub fn row(&self) -> Row {
        let Value::Identifier { id, .. } = self else { unreachable!("the type checker allows only a register here") };
        *id
    }
}

/// A neighbor that depends on the input, such as the one that a pick binds. It means something only where there is one.
#[derive(Clone)]
struct Picked {
    /// For each node, whether it is the one.
    chosen: Vec<Bit>,
    id: Row,
    key: Option<(Field, Row)>,
}

/// The node that `scan` is reading.
enum Scanned {
    Node(usize),
    /// On a shape, the order decides which neighbor is next.
    Ranked(Picked),
}

pub(super) struct Node<'a> {
    builder: &'a mut Builder,
    automaton: &'a Automaton,
    /// A row of all variables for each node.
    snapshot: &'a [Vec<Value>],
    id: usize,
    scanned: Scanned,
    candidate: usize,
    picked: Vec<Picked>,
    inner: Vec<Value>,
    /// Some assignment so far is a fault.
    pub faults: Bit,
}

impl<'a> Node<'a> {
    /// The node `id`, about to look at a snapshot.
    pub fn new(builder: &'a mut Builder, automaton: &'a Automaton, snapshot: &'a [Vec<Value>], id: usize) -> Node<'a> {
        let (picked, inner) = Default::default();
        Node {
            builder,
            automaton,
            snapshot,
            id,
            scanned: Scanned::Node(id),
            candidate: id,
            picked,
            inner,
            faults: Bit::FALSE,
        }
    }

    /// The node's next row, which is the same row unless the node is active.
    pub fn step(&mut self, active: Bit) -> Result<Vec<Value>, Stop> {
        let (automaton, own) = (self.automaton, &self.snapshot[self.id]);
        self.inner.clone_from(own);
        let mut turns = vec![(Scanned::Node(self.id), Bit::TRUE)];
        if automaton.scan.is_empty() {
            turns.clear();
        } else if self.builder.order_varies() {
            for chosen in self.builder.sorted_neighbors(self.id) {
                turns.push((Scanned::Ranked(self.neighbor(chosen, None)), Bit::TRUE));
            }
        } else {
            let others = (0..self.builder.nodes).filter(|&other| other != self.id);
            turns.extend(others.map(|other| (Scanned::Node(other), self.builder.edge(self.id, other))));
        }
        for (scanned, in_view) in turns {
            self.scanned = scanned;
            self.inner = self.branch(active, in_view, &automaton.scan, &[], self.inner.clone(), None)?;
        }
        self.branch(Bit::TRUE, active, &automaton.round, &[], own.clone(), None)
    }

    /// The inner variables after `scan` has read some nodes, starting from the given ones.
    pub fn scan(&mut self, inner: &[Value], nodes: [usize; 2]) -> Result<Vec<Value>, Stop> {
        self.inner = inner.into();
        for node in nodes {
            self.scanned = Scanned::Node(node);
            self.inner = self.execute(Bit::TRUE, &self.automaton.scan, self.inner.clone())?;
        }
        Ok(self.inner.clone())
    }

    fn branch(
        &mut self,
        guard: Bit,
        condition: Bit,
        then: &[Stmt],
        otherwise: &[Stmt],
        row: Vec<Value>,
        picked: Option<Picked>,
    ) -> Result<Vec<Value>, Stop> {
        let depth = self.picked.len();
        self.picked.extend(picked);
        let taken = self.builder.circuit.and(guard, condition);
        let first = deep(|| self.execute(taken, then, row.clone()))?;
        self.picked.truncate(depth);
        let skipped = self.builder.circuit.and(guard, !condition);
        let second = deep(|| self.execute(skipped, otherwise, row))?;
        Ok(first.into_iter().zip(second).map(|(a, b)| self.choose(condition, a, b)).collect())
    }

    /// Runs a block that is reached when `guard` holds; elsewhere the result does not matter.
    fn execute(&mut self, guard: Bit, block: &[Stmt], mut row: Vec<Value>) -> Result<Vec<Value>, Stop> {
        for stmt in if guard == Bit::FALSE { &[] } else { block } {
            match stmt {
                Stmt::Assign { variable, value, .. } => {
                    let value = self.value(value)?;
                    row[*variable] = self.store(guard, *variable, value);
                }
                Stmt::If(condition, then, otherwise) => {
                    let condition = self.test(condition)?;
                    row = self.branch(guard, condition, then, otherwise, row, None)?;
                }
                Stmt::Pick(pick, then, otherwise) => {
                    let (succeeds, picked) = self.pick(pick)?;
                    row = self.branch(guard, succeeds, then, otherwise, row, Some(picked))?;
                }
            }
        }
        Ok(row)
    }

    /// A value as a variable holds it. Notes a fault if it does not fit.
    pub fn store(&mut self, guard: Bit, variable: usize, value: Value) -> Value {
        let value = match value {
            Value::Identifier { id, defined } => {
                Value::Identifier { id: self.builder.as_stored(self.automaton, variable, id), defined }
            }
            number => number,
        };
        let (declared, circuit) = (&self.automaton.variables[variable], &mut self.builder.circuit);
        let (low, high) = declared.ty.range().map_or((0, 0), |(low, high)| (low.into(), high.into()));
        let (fault, stored) = match value {
            Value::Identifier { .. } if declared.inner => (Bit::FALSE, value),
            Value::Identifier { id, defined } => (!defined, Value::id(id)),
            Value::Number(bit_vector) => {
                (bit_vector.outside(circuit, low, high), Value::Number(Rc::new(bit_vector.stored(circuit, low, high))))
            }
        };
        let fault = circuit.and(guard, fault);
        self.faults = circuit.or(self.faults, fault);
        stored
    }

    fn choose(&mut self, condition: Bit, then: Value, otherwise: Value) -> Value {
        match (&then, &otherwise) {
            _ if then == otherwise => then,
            (&Value::Identifier { id: a, defined: a_defined }, &Value::Identifier { id: b, defined: b_defined }) => {
                let defined = self.builder.circuit.mux(condition, a_defined, b_defined);
                Value::Identifier { id: self.builder.choose(condition, a, b), defined }
            }
            _ => Value::Number(Rc::new(BitVector::choose(
                &mut self.builder.circuit,
                condition,
                then.bit_vector(),
                otherwise.bit_vector(),
            ))),
        }
    }

    /// For each node, whether it is a neighbor that passes all the tests.
    fn candidates(&mut self, tests: &[&Expr], negate: bool) -> Result<Vec<Bit>, Stop> {
        let mut candidates = vec![Bit::FALSE; self.builder.nodes];
        let own = self.id;
        for (candidate, qualifies) in candidates.iter_mut().enumerate().filter(|(candidate, _)| *candidate != own) {
            self.candidate = candidate;
            let edge = self.builder.edge(self.id, candidate);
            let passes = if edge == Bit::FALSE { edge } else { self.all(tests.iter().copied(), false)? };
            *qualifies = self.builder.circuit.and(edge, passes.negated_if(negate));
        }
        Ok(candidates)
    }

    fn pick(&mut self, pick: &Pick) -> Result<(Bit, Picked), Stop> {
        let mut tests: Vec<&Expr> = match pick.condition.kind() {
            ExprKind::And(parts) => parts.iter().collect(),
            _ => vec![&pick.condition],
        };
        // "The least key among those below a bound" needs the bound tested once, on the least key.
        let bound_in = |test| key_bound(test, pick.key?);
        let bound =
            tests.iter().position(|test| bound_in(test).is_some()).and_then(|index| bound_in(tests.remove(index)));
        let mut candidates = self.candidates(&tests, false)?;
        let mut succeeds = self.builder.circuit.any(candidates.iter().copied());
        let mut key = None;
        if let Some((extreme, field)) = pick.key {
            let offers: Vec<(Bit, Row)> =
                (0..candidates.len()).map(|node| (candidates[node], self.field(node, field).row())).collect();
            let best = self.builder.extreme(extreme, &offers);
            let better = if extreme == Extreme::Least { Comparison::Less } else { Comparison::Greater };
            let mut winner = best;
            if let Some(bound) = bound {
                let bound = self.value(bound)?.row();
                succeeds = self.builder.beats(extreme, &offers, best, bound);
                winner = match (extreme, self.builder.bounds(bound)) {
                    _ if self.builder.order_varies() => best,
                    (Extreme::Least, (_, high)) => self.builder.clamped(best, 0, high.saturating_sub(1)),
                    (Extreme::Greatest, (low, _)) => self.builder.clamped(best, low + 1, usize::MAX),
                };
            }
            for (candidate, (_, own)) in candidates.iter_mut().zip(offers).filter(|(bit, _)| **bit != Bit::FALSE) {
                let beaten = self.builder.compare(better, winner, own);
                *candidate = self.builder.circuit.and(*candidate, !beaten);
            }
            key = Some((field, best));
        }
        if self.builder.order_varies() {
            let chosen = self.builder.least_of(&candidates);
            return Ok((succeeds, self.neighbor(chosen, key.filter(|(field, _)| *field != Field::Id))));
        }
        let (mut chosen, mut above, mut earlier) = (Vec::new(), Vec::new(), Bit::FALSE);
        for candidate in candidates {
            chosen.push(self.builder.circuit.and(candidate, !earlier));
            earlier = self.builder.circuit.or(earlier, candidate);
            above.push(!earlier);
        }
        above.pop();
        let id = self.builder.row(above.into());
        Ok((succeeds, Picked { id: self.among(id, &chosen), chosen, key }))
    }

    fn neighbor(&mut self, chosen: Vec<Bit>, key: Option<(Field, Row)>) -> Picked {
        let id = self.builder.ladder_of(&chosen);
        Picked { id: self.among(id, &chosen), chosen, key }
    }

    /// Makes constant the rungs on which all nodes that can be chosen agree.
    fn among(&mut self, id: Row, chosen: &[Bit]) -> Row {
        let possible = || (0..chosen.len()).filter(|&node| chosen[node] != Bit::FALSE);
        self.builder.clamped(id, possible().min().unwrap_or(0), possible().max().unwrap_or(0))
    }

    fn field(&mut self, node: usize, field: Field) -> Value {
        match field {
            Field::Id => Value::id(Row::node(node)),
            Field::Variable(variable) => self.snapshot[node][variable].clone(),
            Field::HasLabel(label) => Value::truth(self.builder.has_label(node, label)),
        }
    }

    fn picked_field(&mut self, Picked { chosen, id, key }: &Picked, field: Field) -> Value {
        match (field, key) {
            (_, Some((key, best))) if *key == field => return Value::id(*best),
            (Field::Id, _) => return Value::id(*id),
            _ => {}
        }
        let options: Vec<(Bit, Value)> =
            chosen.iter().enumerate().map(|(node, &is_it)| (is_it, self.field(node, field))).collect();
        let Value::Number(shape) = &options[0].1 else {
            let offers: Vec<(Bit, Row)> = options.iter().map(|(is_it, value)| (*is_it, value.row())).collect();
            return Value::id(self.builder.select(&offers));
        };
        let bit = |bit: usize| {
            self.builder.circuit.any_pair(options.iter().map(|(is_it, value)| (*is_it, value.bit_vector().bits[bit])))
        };
        Value::Number(Rc::new(BitVector { bits: (0..shape.bits.len()).map(bit).collect(), ..**shape }))
    }

    /// The value of a Boolean expression.
    pub fn test(&mut self, expr: &Expr) -> Result<Bit, Stop> {
        Ok(self.value(expr)?.bit_vector().bits[0])
    }

    fn all<'e>(&mut self, tests: impl Iterator<Item = &'e Expr>, negate: bool) -> Result<Bit, Stop> {
        let mut all = Bit::TRUE;
        for test in tests {
            if all != Bit::FALSE {
                let bit = self.test(test)?;
                all = self.builder.circuit.and(all, bit.negated_if(negate));
            }
        }
        Ok(all)
    }

    pub fn value(&mut self, expr: &Expr) -> Result<Value, Stop> {
        self.builder.circuit.tick()?;
        deep(|| self.operator(expr))
    }

    fn operator(&mut self, expr: &Expr) -> Result<Value, Stop> {
        let number = |bit_vector| Value::Number(Rc::new(bit_vector));
        Ok(match expr.kind() {
            ExprKind::Bool(truth) => Value::truth(Bit::of(*truth)),
            ExprKind::Integer(integer) => number(BitVector::constant(*integer)),
            ExprKind::Value(_, index) => number(BitVector::constant(*index as i64)),
            ExprKind::Read(View::My, field) => self.field(self.id, *field),
            ExprKind::Read(View::Scanned, field) => match &self.scanned {
                Scanned::Node(node) => self.field(*node, *field),
                Scanned::Ranked(neighbor) => self.picked_field(&neighbor.clone(), *field),
            },
            ExprKind::Read(View::Candidate, field) => self.field(self.candidate, *field),
            ExprKind::Read(View::Picked(depth), field) => self.picked_field(&self.picked[*depth].clone(), *field),
            ExprKind::Inner(variable) => self.inner[*variable].clone(),
            ExprKind::Not(inner) => Value::truth(!self.test(inner)?),
            ExprKind::And(parts) => Value::truth(self.all(parts.iter(), false)?),
            ExprKind::Or(parts) => Value::truth(!self.all(parts.iter(), true)?),
            ExprKind::Implies(a, b) => {
                let (a, b) = (self.test(a)?, self.test(b)?);
                Value::truth(self.builder.circuit.or(!a, b))
            }
            ExprKind::Iff(a, b) => {
                let (a, b) = (self.test(a)?, self.test(b)?);
                Value::truth(!self.builder.circuit.xor(a, b))
            }
            ExprKind::Compare(comparison, a, b) => {
                let (a, b) = (self.value(a)?, self.value(b)?);
                Value::truth(self.compare(*comparison, &a, &b))
            }
            ExprKind::Add(a, b) => {
                let (a, b) = (self.value(a)?, self.value(b)?);
                number(a.bit_vector().add(&mut self.builder.circuit, b.bit_vector()))
            }
            ExprKind::Subtract(a, b) => {
                let (a, b) = (self.value(a)?, self.value(b)?);
                number(a.bit_vector().subtract(&mut self.builder.circuit, b.bit_vector()))
            }
            ExprKind::Remainder(a, modulus) => {
                number(self.value(a)?.bit_vector().remainder(&mut self.builder.circuit, *modulus))
            }
            ExprKind::If(condition, then, otherwise) => {
                let (condition, then, otherwise) = (self.test(condition)?, self.value(then)?, self.value(otherwise)?);
                self.choose(condition, then, otherwise)
            }
            ExprKind::Neighbors { exists, condition } => {
                let deciding = self.candidates(&[condition], !exists)?;
                Value::truth(self.builder.circuit.any(deciding).negated_if(!exists))
            }
        })
    }

    fn compare(&mut self, comparison: Comparison, a: &Value, b: &Value) -> Bit {
        let (&Value::Identifier { id: a, defined: a_defined }, &Value::Identifier { id: b, defined: b_defined }) =
            (a, b)
        else {
            return a.bit_vector().compare(&mut self.builder.circuit, comparison, b.bit_vector());
        };
        let unequal = comparison == Comparison::NotEqual;
        let compared = self.builder.compare(comparison, a, b).negated_if(unequal);
        self.builder.circuit.all([a_defined, b_defined, compared]).negated_if(unequal)
    }

    /// The value that a variable starts with.
    pub fn initial(&mut self, index: usize) -> Result<Value, Stop> {
        let (variable, own) = (&self.automaton.variables[index], Row::node(self.id));
        let value = match (&variable.initial, &variable.ty) {
            (Some(initial), _) => self.value(initial)?,
            (None, Type::Identifier) if variable.input => {
                let register = self.builder.input_register(&variable.name);
                Value::id(self.builder.apply(register, own))
            }
            (None, _) => Value::Identifier { id: own, defined: Bit::of(!variable.inner) },
        };
        Ok(self.store(Bit::FALSE, index, value))
    }
}

/// The `x` of a test `key < x` for the least key, or `key > x` for the greatest, if `x` is the node's own.
fn key_bound(test: &Expr, (extreme, field): (Extreme, Field)) -> Option<&Expr> {
    let (lower, upper) = match test.kind() {
        ExprKind::Compare(Comparison::Less, lower, upper) | ExprKind::Compare(Comparison::Greater, upper, lower) => {
            (lower, upper)
        }
        _ => return None,
    };
    let (key, bound) = if extreme == Extreme::Least { (lower, upper) } else { (upper, lower) };
    (*key.kind() == ExprKind::Read(View::Candidate, field) && matches!(bound.kind(), ExprKind::Read(View::My, _)))
        .then_some(bound)
}
