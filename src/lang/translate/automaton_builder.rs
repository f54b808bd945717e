//! Builds automata: variables with fresh names, and operators that fold constants.

use super::too_large;
use crate::lang::model::{
    ANY_SIZE, Automaton, Block, Comparison, Expr, ExprKind, ExprSort, Interval, Range, Stmt, Type, Variable, View,
};
use crate::support::Result;
use crate::support::fresh_name;
use crate::support::{MAX_EXPANSION, MAX_NESTING};
use std::ops::{BitAnd, BitOr, Not};

impl Automaton {
    /// Adds a variable, with a suffix if its name is taken.
    pub(super) fn add(&mut self, variable: Variable) -> usize {
        let name =
            fresh_name(&variable.name, |name| name == "id" || self.variables.iter().any(|other| other.name == name));
        self.variables.push(Variable { name, ..variable });
        self.variables.len() - 1
    }

    pub(super) fn add_plain(&mut self, name: &str, ty: Type) -> usize {
        self.add(Variable::new(name, ty))
    }

    pub(super) fn add_inner(&mut self, name: &str, ty: Type) -> usize {
        self.add(Variable { inner: true, ..Variable::new(name, ty) })
    }

    /// A type that holds every value of an integer or an identifier, in an automaton that does not read `n`.
    pub(super) fn type_for(&self, expr: &Expr) -> Result<Type> {
        if expr.sort() == ExprSort::Identifier {
            return Ok(Type::Identifier);
        }
        let Interval { low, high } = self.interval(expr, ANY_SIZE).map_err(too_large)?;
        let fits = |end: i128| i64::try_from(end).ok().filter(|&end| end > i64::MIN);
        let ends =
            fits(low).zip(fits(high)).ok_or_else(|| too_large(format!("it would store numbers beyond {}", i64::MAX)));
        ends.map(|(low, high)| Type::Range(Range::new(low, high)))
    }

    pub(super) fn add_enum(&mut self, name: &str, values: &[&str]) -> usize {
        self.add_plain(name, Type::Enum(values.iter().map(|value| value.to_string()).collect()))
    }

    pub(super) fn my(&self, variable: usize) -> Expr {
        self.read(View::My, variable)
    }

    /// The value with this name, of an enum variable that the translation itself declared.
    pub(super) fn value(&self, variable: usize, name: &str) -> Expr {
        let Type::Enum(values) = &self.variables[variable].ty else { unreachable!("`{name}` of a plain variable") };
        Expr::value(values, values.iter().position(|value| value == name).expect("the translation declared this value"))
    }

    pub(super) fn has(&self, view: View, variable: usize, value: &str) -> Expr {
        self.read(view, variable).equals(self.value(variable, value))
    }

    pub(super) fn set(&self, variable: usize, value: &str) -> Stmt {
        Stmt::assign(variable, self.value(variable, value))
    }

    /// Refuses an automaton that could not be printed and read again.
    pub(super) fn within_limits(self) -> Result<Automaton> {
        if self.size() > MAX_EXPANSION {
            return Err(too_large(format!("it has over {MAX_EXPANSION} operators")));
        }
        let mut pending = vec![(&self.scan, 1), (&self.round, 1)];
        while let Some((block, depth)) = pending.pop() {
            for stmt in block {
                // In print, an operator can take three levels: parentheses, itself, and its operand.
                if stmt.exprs().any(|expr| depth + 3 * expr.depth() > MAX_NESTING) {
                    return Err(too_large(format!("it nests deeper than {MAX_NESTING}")));
                }
                if let Stmt::If(_, then, otherwise) | Stmt::Pick(_, then, otherwise) = stmt {
                    pending.extend([(then, depth + 1), (otherwise, depth + 1)]);
                }
            }
        }
        Ok(self)
    }
}

pub(super) fn when(condition: Expr, then: Block) -> Stmt {
    Stmt::If(condition, then, Vec::new())
}

impl Expr {
    pub(super) fn equals(self, other: Expr) -> Expr {
        match self.sort() {
            ExprSort::Bool => Expr::test(ExprKind::Iff(self, other)),
            _ => self.compare(Comparison::Equal, other),
        }
    }

    pub(super) fn less(self, other: Expr) -> Expr {
        self.compare(Comparison::Less, other)
    }

    pub(super) fn neighbors(exists: bool, condition: Expr) -> Expr {
        Expr::test(ExprKind::Neighbors { exists, condition })
    }

    pub(super) fn all(parts: impl IntoIterator<Item = Expr>) -> Expr {
        join(true, parts)
    }

    pub(super) fn any(parts: impl IntoIterator<Item = Expr>) -> Expr {
        join(false, parts)
    }
}

fn join(conjunction: bool, operands: impl IntoIterator<Item = Expr>) -> Expr {
    let mut parts = Vec::new();
    for operand in operands {
        match operand.kind() {
            ExprKind::Bool(truth) if *truth != conjunction => return operand,
            ExprKind::Bool(_) => {}
            ExprKind::And(inner) if conjunction => parts.extend_from_slice(inner),
            ExprKind::Or(inner) if !conjunction => parts.extend_from_slice(inner),
            _ => parts.push(operand),
        }
    }
    match parts.len() {
        0 | 1 => parts.pop().unwrap_or(Expr::bool(conjunction)),
        _ => Expr::test(if conjunction { ExprKind::And(parts) } else { ExprKind::Or(parts) }),
    }
}

impl Not for Expr {
    type Output = Expr;

    fn not(self) -> Expr {
        match self.kind() {
            ExprKind::Bool(truth) => Expr::bool(!truth),
            ExprKind::Not(inner) => inner.clone(),
            ExprKind::Compare(Comparison::Equal, a, b) => a.clone().compare(Comparison::NotEqual, b.clone()),
            _ => Expr::test(ExprKind::Not(self)),
        }
    }
}

impl BitAnd for Expr {
    type Output = Expr;

    fn bitand(self, other: Expr) -> Expr {
        Expr::all([self, other])
    }
}

impl BitOr for Expr {
    type Output = Expr;

    fn bitor(self, other: Expr) -> Expr {
        Expr::any([self, other])
    }
}
