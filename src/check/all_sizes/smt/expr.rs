//! An automaton's expressions and blocks, as terms in the node `x` and the neighbor `y` that it looks at.

use super::script::{
    BOOL, Choice, INT, NODE, Ranking, all, any, calculate, compare, fixed, integer, ite, not, substitute,
};
use super::{Encoder, MOST_COUNTED};
use crate::lang::model::{
    Comparison, Expr, ExprKind, ExprSort, Extreme, Field, Moment, Number, Pick, Range, RangeForm, Stmt, Type, View,
};
use crate::support::deep;

/// With the ranges around it, a range of at most this many cases is written out.
const MOST_CASES: u64 = 64;

pub(super) const IS_NEIGHBOR: &str = "(edge x y)";

#[derive(Clone)]
pub(super) struct Value {
    /// An enum value is its place among the sorted values.
    pub term: String,
    /// Only an inner register can be undefined.
    pub is_defined: String,
}

impl Value {
    pub fn defined(term: String) -> Value {
        Value { term, is_defined: "true".into() }
    }

    pub fn choose(condition: &str, then: &Value, otherwise: &Value) -> Value {
        Value {
            term: ite(condition, &then.term, &otherwise.term),
            is_defined: ite(condition, &then.is_defined, &otherwise.is_defined),
        }
    }

    /// With a node in place of `y`.
    pub fn about(&self, node: &str) -> Value {
        Value { term: substitute(&self.term, "y", node), is_defined: substitute(&self.is_defined, "y", node) }
    }
}

pub(super) struct Scope {
    pub moment: Moment,
    pub inner: Vec<Value>,
    pub picked: Vec<String>,
    /// The integers of the enclosing ranges, and how often those are written out.
    pub bound: Vec<String>,
    pub cases: u64,
    /// How far the counts in the present comparison or assignment matter.
    pub precision: usize,
}

impl Scope {
    pub fn at(moment: Moment) -> Scope {
        Scope { moment, inner: Vec::new(), picked: Vec::new(), bound: Vec::new(), cases: 1, precision: 1 }
    }
}

pub(super) fn sort_of(ty: &Type) -> &'static str {
    sort_name(ty.sort())
}

fn sort_name(sort: ExprSort) -> &'static str {
    match sort {
        ExprSort::Bool => BOOL,
        ExprSort::Integer | ExprSort::Enum => INT,
        ExprSort::Identifier => NODE,
    }
}

/// Enough to tell a count from each of these numbers.
pub(super) fn precision(numbers: impl Iterator<Item = i64>) -> usize {
    let within_reach =
        numbers.filter_map(|number| usize::try_from(number).ok()).filter(|&number| number < MOST_COUNTED);
    within_reach.max().unwrap_or(0) + 1
}

pub(super) fn greatest_value(ty: &Type) -> Option<i64> {
    if let Type::Range(range) = ty { range.0[1].integer() } else { None }
}

impl Encoder<'_> {
    /// Updates `row` by a block that runs where `guard` holds. Tells where an assignment to a variable faults.
    pub(super) fn execute(
        &mut self,
        block: &[Stmt],
        guard: &str,
        scope: &mut Scope,
        row: &mut [Value],
        faults: &mut dyn FnMut(usize, String),
    ) {
        for stmt in block {
            let (holds, picked, then, otherwise) = match stmt {
                Stmt::Assign { variable: index, value, .. } => {
                    let variable = &self.automaton.variables[*index];
                    scope.precision = precision(self.numbers_in(value).chain(greatest_value(&variable.ty)));
                    let value = self.shared(value, scope);
                    let is_storable = match variable.ty {
                        Type::Range(_) => is_of_type(&variable.ty, &value.term),
                        Type::Identifier if !variable.inner => value.is_defined.clone(),
                        _ => "true".into(),
                    };
                    faults(*index, all([guard, &not(&is_storable)]));
                    row[*index] = self.share_value(sort_of(&variable.ty), Value::choose(guard, &value, &row[*index]));
                    continue;
                }
                Stmt::If(condition, then, otherwise) => (self.shared(condition, scope).term, None, then, otherwise),
                Stmt::Pick(Pick { condition, key }, then, otherwise) => {
                    let Choice { found, node } = self.best_neighbor(condition, key.as_ref(), scope).0;
                    (found, Some(node), then, otherwise)
                }
            };
            let [taken, passed] =
                [holds.clone(), not(&holds)].map(|branch| self.script.share(BOOL, all([guard, &branch])));
            let outer = scope.picked.len();
            scope.picked.extend(picked);
            deep(|| self.execute(then, &taken, scope, row, faults));
            scope.picked.truncate(outer);
            deep(|| self.execute(otherwise, &passed, scope, row, faults));
        }
    }

    fn numbers_in<'e>(&'e self, expr: &'e Expr) -> impl Iterator<Item = i64> + 'e {
        expr.subexpressions().filter_map(|part| match part.kind() {
            ExprKind::Integer(value) => Some(*value),
            ExprKind::Bound(_, range) => range.0[1].integer(),
            ExprKind::Read(_, Field::Variable(index)) | ExprKind::Inner(index) => {
                greatest_value(&self.automaton.variables[*index].ty)
            }
            _ => None,
        })
    }

    pub(super) fn share_value(&mut self, sort: &str, value: Value) -> Value {
        Value { term: self.script.share(sort, value.term), is_defined: self.script.share(BOOL, value.is_defined) }
    }

    fn shared(&mut self, expr: &Expr, scope: &mut Scope) -> Value {
        let value = deep(|| self.value(expr, scope));
        self.share_value(sort_name(expr.sort()), value)
    }

    fn of_neighbor(&mut self, expr: &Expr, scope: &mut Scope) -> String {
        self.under("y", NODE, |this| this.shared(expr, scope).term)
    }

    /// With its key.
    fn best_neighbor(
        &mut self,
        condition: &Expr,
        key: Option<&(Extreme, Expr)>,
        scope: &mut Scope,
    ) -> (Choice, String) {
        let condition = all([IS_NEIGHBOR, &self.of_neighbor(condition, scope)]);
        let term = key.map(|(_, key)| self.of_neighbor(key, scope)).unwrap_or_default();
        let ranking = Ranking(key.map(|(extreme, key)| (*extreme, sort_name(key.sort()), &*term)));
        let best = self.script.choose("y", &condition, Some(ranking), IS_NEIGHBOR);
        let key = substitute(&term, "y", &best.node);
        (best, key)
    }

    pub(super) fn count_neighbors(&mut self, condition: &str, precision: usize) -> String {
        let count = self.script.count("y", &all([IS_NEIGHBOR, condition]), "(- n 1)", precision, IS_NEIGHBOR);
        if condition == "true" {
            // The graph is connected, and has another node.
            self.script.axiom(&format!("(<= 1 {count})"), &[&count]);
        }
        count
    }

    pub(super) fn value(&mut self, expr: &Expr, scope: &mut Scope) -> Value {
        let mut term = |part: &Expr| deep(|| self.value(part, scope)).term;
        Value::defined(match expr.kind() {
            ExprKind::Bool(truth) => truth.to_string(),
            ExprKind::Integer(value) => integer(*value),
            ExprKind::Fixed(number) => fixed(number),
            ExprKind::Bound(depth, _) => scope.bound[*depth].clone(),
            ExprKind::Value(values, index) => {
                let Number::Value(_, place) = Number::value(values, *index) else { unreachable!("it is a value") };
                place.to_string()
            }
            ExprKind::Read(view, field) => {
                let own = match *field {
                    Field::Id => "x".into(),
                    Field::Variable(index) => self.variable(index, scope.moment),
                    Field::HasLabel(label) => self.has_label(label),
                };
                match *view {
                    View::My => own,
                    View::Scanned | View::Candidate => substitute(&own, "x", "y"),
                    View::Picked(depth) => substitute(&own, "x", &scope.picked[depth]),
                }
            }
            ExprKind::Inner(index) => return scope.inner[*index].clone(),
            ExprKind::Not(inner) => not(&term(inner)),
            ExprKind::And(parts) => all(parts.iter().map(term)),
            ExprKind::Or(parts) => any(parts.iter().map(term)),
            ExprKind::Implies(a, b) => any([not(&term(a)), term(b)]),
            ExprKind::Iff(a, b) => compare(Comparison::Equal, BOOL, &term(a), &term(b)),
            ExprKind::Compare(comparison, a, b) => {
                let outer = std::mem::replace(&mut scope.precision, precision(self.numbers_in(expr)));
                let (sort, a, b) = (sort_name(a.sort()), self.shared(a, scope), self.shared(b, scope));
                scope.precision = outer;
                let (are_defined, holds) =
                    (all([a.is_defined, b.is_defined]), compare(*comparison, sort, &a.term, &b.term));
                if *comparison == Comparison::NotEqual {
                    any([not(&are_defined), holds])
                } else {
                    all([are_defined, holds])
                }
            }
            ExprKind::Arithmetic(operator, a, b) => {
                let (a, b) = (self.shared(a, scope), self.shared(b, scope));
                let term = calculate(*operator, sort_name(expr.sort()), &a.term, &b.term);
                return Value { term, is_defined: all([a.is_defined, b.is_defined]) };
            }
            ExprKind::If(condition, then, otherwise) => {
                let [condition, then, otherwise] = [condition, then, otherwise].map(|part| self.shared(part, scope));
                return Value::choose(&condition.term, &then, &otherwise);
            }
            ExprKind::Neighbors { exists, condition } => {
                let wanted = |test: String| if *exists { test } else { not(&test) };
                let condition = all([IS_NEIGHBOR, &wanted(self.of_neighbor(condition, scope))]);
                wanted(self.script.choose("y", &condition, None, IS_NEIGHBOR).found)
            }
            ExprKind::Count(condition, _) => {
                let condition = self.of_neighbor(condition, scope);
                self.count_neighbors(&condition, scope.precision)
            }
            ExprKind::Extremum(extreme, value) => {
                let (best, value) = self.best_neighbor(&Expr::bool(true), Some(&(*extreme, value.clone())), scope);
                // The graph is connected, and has another node.
                self.script.axiom(&best.found, &[&best.node]);
                value
            }
            ExprKind::OverRange { form, range, body, .. } => self.over_range(*form, range, body, scope),
        })
    }

    fn over_range(&mut self, form: RangeForm, range: &Range, body: &Expr, scope: &mut Scope) -> String {
        let decides = |this: &mut Self, scope: &mut Scope, case: String| {
            scope.bound.push(case);
            let fits = this.shared(body, scope).term;
            scope.bound.pop();
            if form == RangeForm::Forall { not(&fits) } else { fits }
        };
        let [low, high] = range.0.each_ref().map(fixed);
        let ends = range.0[0].integer().zip(range.0[1].integer());
        let cases =
            ends.map_or(u64::MAX, |(low, high)| high.abs_diff(low).saturating_add(1)).saturating_mul(scope.cases);
        let (found, first) = if let Some((low, last)) = ends.filter(|_| cases <= MOST_CASES) {
            let outer = std::mem::replace(&mut scope.cases, cases);
            let tests: Vec<_> = (low..=last).map(|case| (integer(case), decides(self, scope, integer(case)))).collect();
            scope.cases = outer;
            let first = tests.iter().rfold(format!("(+ {high} 1)"), |later, (case, test)| ite(test, case, &later));
            (any(tests.iter().map(|(_, test)| test)), first)
        } else {
            let case = format!("k{}", scope.bound.len());
            let test = self.under(&case, INT, |this| decides(this, scope, case.clone()));
            let first = self.script.declare("least", INT, &format!("{case} {low} {high} {test}"));
            let found = format!("(<= {first} {high})");
            let is_a_hit = all([&format!("(<= {low} {first})"), &found, &substitute(&test, &case, &first)]);
            self.script.axiom(&any([is_a_hit, format!("(= {first} (+ {high} 1))")]), &[&first]);
            let is_first = any([not(&format!("(<= {low} {case})")), format!("(<= {first} {case})"), not(&test)]);
            self.under(&case, INT, |this| this.script.axiom(&is_first, &[&first]));
            if let Some(blocks) = blocking(form, body) {
                self.pigeonhole(&blocks, &first, &low, scope);
            }
            (found, first)
        };
        match form {
            RangeForm::Least => first,
            RangeForm::Exists => found,
            RangeForm::Forall => not(&found),
        }
    }

    /// Unless some neighbor blocks two integers, the first that none blocks is at most the degree above `low`.
    fn pigeonhole(&mut self, blocks: &Expr, first: &str, low: &str, scope: &mut Scope) {
        let neighbor = self.script.declare("blocker", NODE, first);
        let cases = ["blocked", "also_blocked"].map(|name| self.script.declare(name, INT, first));
        let [one, other] = cases.each_ref().map(|case| {
            scope.bound.push(case.clone());
            let blocks = substitute(&self.of_neighbor(blocks, scope), "y", &neighbor);
            scope.bound.pop();
            blocks
        });
        let blocks_two = all([one, other, compare(Comparison::NotEqual, INT, &cases[0], &cases[1])]);
        let degree = self.count_neighbors("true", 1);
        self.script.axiom(&any([format!("(<= {first} (+ {low} {degree}))"), blocks_two]), &[first]);
    }
}

/// For a search for an integer that no neighbor blocks: when a neighbor does.
fn blocking(form: RangeForm, body: &Expr) -> Option<Expr> {
    let (body, is_negated) = if let ExprKind::Not(inner) = body.kind() { (inner, true) } else { (body, false) };
    let ExprKind::Neighbors { exists, condition } = body.kind() else { return None };
    let blocks = if *exists { condition.clone() } else { Expr::test(ExprKind::Not(condition.clone())) };
    (*exists == (is_negated != (form == RangeForm::Forall))).then_some(blocks)
}

/// Whether a value is one of a type.
pub(super) fn is_of_type(ty: &Type, value: &str) -> String {
    match ty {
        Type::Bool | Type::Identifier => "true".into(),
        Type::Enum(values) => any((0..values.len()).map(|place| format!("(= {value} {place})"))),
        Type::Range(range) => format!("(and (<= {} {value}) (<= {value} {}))", fixed(&range.0[0]), fixed(&range.0[1])),
    }
}
