//! Compiles what one node does in one round.

mod neighbors;
mod statements;

use super::builder::{Builder, Row};
use super::gates::Bit;
use super::integers::{Integer, Unary};
use crate::lang::bit_vector::{BitVector, Logic};
use crate::lang::model::{Arithmetic, Automaton, Comparison, Expr, ExprKind, Field, Range, RangeForm, Type, View};
use crate::support::{Stop, deep};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Value {
    /// A number, Boolean or enum value. The last two count from 0 and are binary, as is any number that a variable
    /// holds.
    Number(Integer),
    Identifier {
        id: Row,
        defined: Bit,
    },
}

impl Value {
    pub fn truth(bit: Bit) -> Value {
        Value::Number(BitVector { bits: vec![bit], low: 0, high: 1 }.into())
    }

    /// An identifier that is defined.
    pub fn id(id: Row) -> Value {
        Value::Identifier { id, defined: Bit::TRUE }
    }

    /// Returns the number. Panics on an identifier, which the type checker rules out.
    fn integer(&self) -> &Integer {
        let Value::Number(integer) = self else { unreachable!("the type checker keeps identifiers out of arithmetic") };
        integer
    }

    /// Returns the bits of a bool, an enum value, or a number that a variable holds. Panics on any other value.
    pub fn bit_vector(&self) -> &BitVector<Bit> {
        let Integer::Binary(bit_vector) = self.integer() else { unreachable!("these are never unary") };
        bit_vector
    }

    /// Returns the identifier's row. Panics on a number, which the type checker rules out.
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

pub(super) struct NodeCircuit<'a> {
    builder: &'a mut Builder,
    automaton: &'a Automaton,
    /// A row of all variables for each node.
    snapshot: &'a [Vec<Value>],
    id: usize,
    scanned: Scanned,
    candidate: usize,
    picked: Vec<Picked>,
    inner: Vec<Value>,
    /// The integers of the enclosing ranges.
    bound: Vec<i64>,
    /// Whether some assignment so far can fault.
    pub faults: Bit,
    /// Whether it has mattered so far which candidate a plain `pick` takes. This is `None` if nobody asks.
    tie_has_mattered: Option<Bit>,
}

impl<'a> NodeCircuit<'a> {
    /// Prepares to compile what the node `id` does when it sees `snapshot`.
    pub fn new(
        builder: &'a mut Builder,
        automaton: &'a Automaton,
        snapshot: &'a [Vec<Value>],
        id: usize,
    ) -> NodeCircuit<'a> {
        NodeCircuit {
            builder,
            automaton,
            snapshot,
            id,
            scanned: Scanned::Node(id),
            candidate: id,
            picked: Vec::new(),
            inner: Vec::new(),
            bound: Vec::new(),
            faults: Bit::FALSE,
            tie_has_mattered: None,
        }
    }

    /// Returns the next row of a node that has no choice. It is the present row unless the node is active.
    pub fn step(&mut self, active: Bit) -> Result<Vec<Value>, Stop> {
        debug_assert!(!self.automaton.has_choice, "a round with `pick any` has several results");
        Ok(self.results(active)?.swap_remove(0))
    }

    /// Returns whether some plain `pick` of the round would give other results, or fault otherwise, with another candidate.
    pub fn tie_matters(&mut self, active: Bit) -> Result<Bit, Stop> {
        self.scan_all(active)?;
        self.tie_has_mattered = Some(Bit::FALSE);
        self.execute(active, &self.automaton.round, self.snapshot[self.id].clone())?;
        Ok(self.tie_has_mattered.unwrap_or(Bit::TRUE))
    }

    /// Gives the inner variables the values that they have after `scan`.
    fn scan_all(&mut self, active: Bit) -> Result<(), Stop> {
        let automaton = self.automaton;
        self.inner.clone_from(&self.snapshot[self.id]);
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
            self.inner = self.branch(active, in_view, &automaton.scan, &[], self.inner.clone())?.swap_remove(0).row;
        }
        Ok(())
    }

    /// Returns rows that the node can take, among which are all that it can. A row may come several times.
    pub fn results(&mut self, active: Bit) -> Result<Vec<Vec<Value>>, Stop> {
        self.scan_all(active)?;
        let results = self.branch(Bit::TRUE, active, &self.automaton.round, &[], self.snapshot[self.id].clone())?;
        // A result that is not possible gives way to the first one that is.
        let last = results[results.len() - 1].row.clone();
        let first = results.iter().rfold(last, |later, it| self.choose_row(it.is_possible, it.row.clone(), later));
        let others = results.into_iter().skip(1).map(|it| self.choose_row(it.is_possible, it.row, first.clone()));
        let others: Vec<_> = others.collect();
        Ok([vec![first], others].concat())
    }

    /// Runs `scan` on two nodes in turn, starting from `inner`, and returns the resulting inner variables.
    pub fn scan(&mut self, inner: &[Value], nodes: [usize; 2]) -> Result<Vec<Value>, Stop> {
        self.inner = inner.into();
        for node in nodes {
            self.scanned = Scanned::Node(node);
            self.inner = self.execute(Bit::TRUE, &self.automaton.scan, self.inner.clone())?.swap_remove(0).row;
        }
        Ok(self.inner.clone())
    }

    /// Compiles something with one more integer bound.
    fn with_integer<T>(&mut self, integer: i64, compile: impl FnOnce(&mut Self) -> T) -> T {
        self.bound.push(integer);
        let compiled = compile(self);
        self.bound.pop();
        compiled
    }

    /// Converts a value to the form in which a variable holds it. Notes a fault if it does not fit.
    pub fn store(&mut self, guard: Bit, variable: usize, value: Value) -> Value {
        let value = match value {
            Value::Identifier { id, defined } => {
                Value::Identifier { id: self.builder.as_stored(self.automaton, variable, id), defined }
            }
            number => number,
        };
        let declared = &self.automaton.variables[variable];
        let nodes = self.builder.nodes;
        let circuit = &mut self.builder.circuit;
        let (low, high) = declared.ty.range(nodes).map_or((0, 0), |(low, high)| (low.into(), high.into()));
        let (fault, stored) = match value {
            Value::Identifier { .. } if declared.inner => (Bit::FALSE, value),
            Value::Identifier { id, defined } => (!defined, Value::id(id)),
            Value::Number(integer) => {
                let below = circuit.compare(Comparison::Less, &integer, &Integer::constant(low));
                let above = circuit.compare(Comparison::Greater, &integer, &Integer::constant(high));
                let stored = circuit.binary_form(&integer).stored(circuit, low, high);
                (circuit.or(below, above), Value::Number(stored.into()))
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
            _ => Value::Number(self.builder.circuit.choose(condition, then.integer(), otherwise.integer())),
        }
    }

    fn field(&mut self, node: usize, field: Field) -> Value {
        match field {
            Field::Id => Value::id(Row::node(node)),
            Field::Variable(variable) => self.snapshot[node][variable].clone(),
            Field::HasLabel(label) => Value::truth(self.builder.has_label(node, label)),
        }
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
        let constant = |value: i128| Value::Number(Integer::constant(value));
        Ok(match expr.kind() {
            ExprKind::Bool(truth) => Value::truth(Bit::of(*truth)),
            ExprKind::Integer(integer) => constant((*integer).into()),
            ExprKind::Fixed(fixed) => constant(fixed.at(self.builder.nodes)),
            ExprKind::Bound(depth, _) => constant(self.bound[*depth].into()),
            ExprKind::Value(_, index) => constant(*index as i128),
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
            ExprKind::Arithmetic(operator, a, b) => {
                let (a, b) = (self.value(a)?, self.value(b)?);
                self.calculate(*operator, &a, &b)?
            }
            ExprKind::Count(condition, _) => {
                let counted = self.candidates(&[condition], false)?;
                Value::Number(self.builder.circuit.count(&counted)?)
            }
            ExprKind::Extremum(extreme, value) => self.extremum(*extreme, value)?,
            ExprKind::OverRange { form, range, body, .. } => self.over_range(*form, range, body)?,
            ExprKind::If(condition, then, otherwise) => {
                let condition = self.test(condition)?;
                let then = self.value(then)?;
                let otherwise = self.value(otherwise)?;
                self.choose(condition, then, otherwise)
            }
            ExprKind::Neighbors { exists, condition } => {
                let deciding = self.candidates(&[condition], !exists)?;
                Value::truth(self.builder.circuit.any(deciding).negated_if(!exists))
            }
        })
    }

    fn calculate(&mut self, operator: Arithmetic, a: &Value, b: &Value) -> Result<Value, Stop> {
        match (operator, a, b) {
            (
                Arithmetic::Extreme(extreme),
                &Value::Identifier { id: a, defined },
                &Value::Identifier { id: b, defined: other },
            ) => {
                let id = self.builder.extreme(extreme, &[(Bit::TRUE, a), (Bit::TRUE, b)]);
                Ok(Value::Identifier { id, defined: self.builder.circuit.and(defined, other) })
            }
            _ => self.builder.circuit.calculate(operator, a.integer(), b.integer()).map(Value::Number),
        }
    }

    /// Compiles a form over a range of integers. The least integer that decides the form is built in unary: it is above
    /// k if no integer up to k decides it.
    fn over_range(&mut self, form: RangeForm, range: &Range, body: &Expr) -> Result<Value, Stop> {
        let (low, high) = range.at(self.builder.nodes);
        let mut rungs = Vec::new();
        let mut is_open = Bit::TRUE;
        for case in low..=high {
            if is_open == Bit::FALSE {
                break;
            }
            let decides = self.with_integer(case, |this| this.test(body))?.negated_if(form == RangeForm::Forall);
            is_open = self.builder.circuit.and(is_open, !decides);
            rungs.push(is_open);
        }
        Ok(match form {
            RangeForm::Least => Value::Number(Unary { low: low.into(), rungs }.into()),
            _ => Value::truth(is_open.negated_if(form == RangeForm::Exists)),
        })
    }

    fn compare(&mut self, comparison: Comparison, a: &Value, b: &Value) -> Bit {
        let (&Value::Identifier { id: a, defined: a_defined }, &Value::Identifier { id: b, defined: b_defined }) =
            (a, b)
        else {
            return self.builder.circuit.compare(comparison, a.integer(), b.integer());
        };
        let unequal = comparison == Comparison::NotEqual;
        let compared = self.builder.compare(comparison, a, b).negated_if(unequal);
        self.builder.circuit.all([a_defined, b_defined, compared]).negated_if(unequal)
    }

    /// The value that a variable starts with.
    pub fn initial(&mut self, index: usize) -> Result<Value, Stop> {
        let variable = &self.automaton.variables[index];
        let own = Row::node(self.id);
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
