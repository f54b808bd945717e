//! An automaton's expressions and blocks, as terms in the node `x` and the neighbor `y` that it looks at.

use super::arena::{SmtSort, SmtVar};
use super::symbol::{Preference, Symbol};
use super::term::SmtTerm;
use super::theory::{Among, Choice};
use super::{Encoder, MOST_COUNTED};
use crate::lang::model::{
    Arithmetic, Comparison, Expr, ExprKind, Field, Moment, Number, Range, RangeForm, Stmt, Type, View,
};
use crate::support::deep;

/// A range is written out if, together with the ranges around it, it has at most this many cases.
const MOST_CASES: u64 = 64;

/// A value that may be undefined, as only that of an inner register can be.
#[derive(Clone, Copy)]
pub(super) struct Partial<'a> {
    /// An enum value is its place among the sorted values.
    pub term: SmtTerm<'a>,
    pub is_defined: SmtTerm<'a>,
}

impl<'a> Partial<'a> {
    pub fn ite(condition: SmtTerm<'a>, then: Partial<'a>, otherwise: Partial<'a>) -> Partial<'a> {
        Partial {
            term: condition.ite(then.term, otherwise.term),
            is_defined: condition.ite(then.is_defined, otherwise.is_defined),
        }
    }

    /// Puts a node in place of the neighbor `y`.
    pub fn about(self, node: SmtTerm<'a>) -> Partial<'a> {
        Partial { term: self.term.with(SmtVar::Y, node), is_defined: self.is_defined.with(SmtVar::Y, node) }
    }
}

/// What an expression can read besides `x` and `y`.
pub(super) struct ExprScope<'a> {
    pub moment: Moment,
    /// The value of each inner variable, at its index among all variables.
    pub inner: Vec<Partial<'a>>,
    /// The neighbors of the enclosing `pick`s, outermost first.
    pub picked: Vec<SmtTerm<'a>>,
    /// The integers of the enclosing ranges and `pick`s, outermost first.
    pub integers: Vec<SmtTerm<'a>>,
    /// How many `pick any`s can have run in the round so far.
    pub wishes: usize,
    /// How many times the enclosing ranges write this expression out.
    pub copies: u64,
    /// How far the counts in the present comparison or assignment must be exact.
    pub precision: usize,
}

impl<'a> ExprScope<'a> {
    pub fn at(moment: Moment) -> ExprScope<'a> {
        ExprScope {
            moment,
            inner: Vec::new(),
            picked: Vec::new(),
            integers: Vec::new(),
            wishes: 0,
            copies: 1,
            precision: 1,
        }
    }
}

pub(super) fn sort_of(ty: &Type) -> SmtSort {
    match ty {
        Type::Bool => SmtSort::Bool,
        Type::Enum(_) | Type::Range(_) => SmtSort::Int,
        Type::Identifier => SmtSort::Node,
    }
}

/// Returns how far a count must be exact to be told from each of these numbers. Those beyond reach are left out.
pub(super) fn precision(numbers: impl Iterator<Item = i64>) -> usize {
    let counts = numbers.filter_map(|number| usize::try_from(number).ok());
    counts.filter(|&count| count < MOST_COUNTED).max().unwrap_or(0) + 1
}

pub(super) fn greatest_value(ty: &Type) -> Option<i64> {
    if let Type::Range(range) = ty { range.0[1].integer() } else { None }
}

impl<'a> Encoder<'a> {
    /// Updates `row` by a block that runs where `guard` holds.
    ///
    /// For each assignment, `on_fault` is told the variable and the condition under which storing it faults.
    pub(super) fn execute(
        &mut self,
        block: &[Stmt],
        guard: SmtTerm<'a>,
        scope: &mut ExprScope<'a>,
        row: &mut [Partial<'a>],
        on_fault: &mut dyn FnMut(usize, SmtTerm<'a>),
    ) {
        for stmt in block {
            let (outer_picks, outer_integers, earlier_wishes) =
                (scope.picked.len(), scope.integers.len(), scope.wishes);
            let (holds, then, otherwise) = match stmt {
                Stmt::Assign { variable: index, value, .. } => {
                    let (value, is_storable) = self.stored_value(*index, value, scope);
                    on_fault(*index, guard & !is_storable);
                    row[*index] = self.share_partial(Partial::ite(guard, value, row[*index]));
                    continue;
                }
                Stmt::If(condition, then, otherwise) => (self.shared(condition, scope).term, then, otherwise),
                Stmt::Pick(pick, then, otherwise) => {
                    let Choice { found, node } = self.pick(pick, scope);
                    if pick.binds_neighbor() { &mut scope.picked } else { &mut scope.integers }.push(node);
                    (found, then, otherwise)
                }
            };
            let then_guard = self.theory.share(guard & holds);
            let otherwise_guard = self.theory.share(guard & !holds);
            deep(|| self.execute(then, then_guard, scope, row, on_fault));
            scope.picked.truncate(outer_picks);
            scope.integers.truncate(outer_integers);
            let wishes_of_then = std::mem::replace(&mut scope.wishes, earlier_wishes);
            deep(|| self.execute(otherwise, otherwise_guard, scope, row, on_fault));
            scope.wishes = scope.wishes.max(wishes_of_then);
        }
    }

    /// Returns the value of an assignment, and whether its variable can hold that.
    fn stored_value(&mut self, index: usize, value: &Expr, scope: &mut ExprScope<'a>) -> (Partial<'a>, SmtTerm<'a>) {
        let variable = &self.about.automaton.variables[index];
        scope.precision = precision(self.numbers_in(value).chain(greatest_value(&variable.ty)));
        let value = self.shared(value, scope);
        let is_storable = match variable.ty {
            Type::Range(_) => self.is_of_type(&variable.ty, value.term),
            Type::Identifier if !variable.inner => value.is_defined,
            Type::Identifier | Type::Bool | Type::Enum(_) => self.terms.truth(true),
        };
        (value, is_storable)
    }

    /// Returns the constants that a count in this expression may be compared with.
    fn numbers_in<'e>(&'e self, expr: &'e Expr) -> impl Iterator<Item = i64> + 'e {
        expr.subexpressions().filter_map(|part| match part.kind() {
            ExprKind::Integer(value) => Some(*value),
            ExprKind::Bound(_, range) => range.0[1].integer(),
            ExprKind::Read(_, Field::Variable(index)) | ExprKind::Inner(index) => {
                greatest_value(&self.about.automaton.variables[*index].ty)
            }
            _ => None,
        })
    }

    pub(super) fn defined(&self, term: SmtTerm<'a>) -> Partial<'a> {
        Partial { term, is_defined: self.terms.truth(true) }
    }

    pub(super) fn share_partial(&mut self, value: Partial<'a>) -> Partial<'a> {
        Partial { term: self.theory.share(value.term), is_defined: self.theory.share(value.is_defined) }
    }

    /// Returns the value of an expression, in terms that are cheap to repeat.
    pub(super) fn shared(&mut self, expr: &Expr, scope: &mut ExprScope<'a>) -> Partial<'a> {
        let value = deep(|| self.value(expr, scope));
        self.share_partial(value)
    }

    pub(super) fn value(&mut self, expr: &Expr, scope: &mut ExprScope<'a>) -> Partial<'a> {
        let terms = self.terms;
        let mut operand = |part: &Expr| deep(|| self.value(part, scope)).term;
        let term = match expr.kind() {
            ExprKind::Bool(truth) => terms.truth(*truth),
            ExprKind::Integer(value) => terms.integer(*value),
            ExprKind::Fixed(number) => terms.fixed(number),
            ExprKind::Bound(depth, _) => scope.integers[*depth],
            ExprKind::Value(values, index) => {
                let Number::Value(_, place) = Number::value(values, *index) else { unreachable!("it is a value") };
                terms.integer(place as i64)
            }
            ExprKind::Read(view, field) => self.read(*view, *field, scope),
            ExprKind::Inner(index) => return scope.inner[*index],
            ExprKind::Not(inner) => !operand(inner),
            ExprKind::And(parts) => terms.all(parts.iter().map(operand)),
            ExprKind::Or(parts) => terms.any(parts.iter().map(operand)),
            ExprKind::Implies(a, b) => operand(a).implies(operand(b)),
            ExprKind::Iff(a, b) => operand(a).equals(operand(b)),
            ExprKind::Compare(comparison, a, b) => {
                let outer_precision = std::mem::replace(&mut scope.precision, precision(self.numbers_in(expr)));
                let [a, b] = [a, b].map(|side| self.shared(side, scope));
                scope.precision = outer_precision;
                // Of an undefined register, only `!=` is true.
                let are_defined = a.is_defined & b.is_defined;
                let holds = a.term.compare(*comparison, b.term);
                if *comparison == Comparison::NotEqual { are_defined.implies(holds) } else { are_defined & holds }
            }
            ExprKind::Arithmetic(operator, a, b) => {
                let [a, b] = [a, b].map(|side| self.shared(side, scope));
                return Partial { term: a.term.calculate(*operator, b.term), is_defined: a.is_defined & b.is_defined };
            }
            ExprKind::If(condition, then, otherwise) => {
                let [condition, then, otherwise] = [condition, then, otherwise].map(|part| self.shared(part, scope));
                return Partial::ite(condition.term, then, otherwise);
            }
            ExprKind::Neighbors { exists, condition } => {
                // `forall` says that no neighbor fails the test.
                let decides = self.shared(condition, scope).term.is(*exists);
                self.theory.choose(Among::Neighbors, decides, Preference::Any).found.is(*exists)
            }
            ExprKind::Count(condition, _) => match self.shared(condition, scope).term {
                test if test.as_truth() == Some(true) => self.theory.degree(scope.precision),
                test => self.theory.count(Among::Neighbors, test, scope.precision),
            },
            ExprKind::Extremum(extreme, value) => {
                let key = self.shared(value, scope).term;
                let best = self.theory.choose(Among::Neighbors, terms.truth(true), Preference::ByKey(*extreme, key));
                // The graph is connected, and has another node.
                self.theory.axiom(best.found, &[&[best.node]]);
                key.with(SmtVar::Y, best.node)
            }
            ExprKind::OverRange { form, range, body, .. } => self.over_range(*form, range, body, scope),
        };
        self.defined(term)
    }

    fn read(&mut self, view: View, field: Field, scope: &ExprScope<'a>) -> SmtTerm<'a> {
        let own = match field {
            Field::Id => self.terms.var(SmtVar::X),
            Field::Variable(index) => self.variable(index, scope.moment),
            Field::HasLabel(label) => self.has_label(label),
        };
        match view {
            View::My => own,
            View::Scanned | View::Candidate => own.at(self.terms.var(SmtVar::Y)),
            View::Picked(depth) => own.at(scope.picked[depth]),
        }
    }

    /// Returns the value of a range's body for one of its integers.
    pub(super) fn in_case(&mut self, body: &Expr, case: SmtTerm<'a>, scope: &mut ExprScope<'a>) -> SmtTerm<'a> {
        scope.integers.push(case);
        let value = self.shared(body, scope).term;
        scope.integers.pop();
        value
    }

    /// Each form looks for the first integer that decides it: one that passes the test or, for `forall`, fails it.
    pub(super) fn over_range(
        &mut self,
        form: RangeForm,
        range: &Range,
        body: &Expr,
        scope: &mut ExprScope<'a>,
    ) -> SmtTerm<'a> {
        let decisive = form != RangeForm::Forall;
        let ends = range.0[0].integer().zip(range.0[1].integer());
        let cases = ends.map_or(u64::MAX, |(low, high)| high.abs_diff(low).saturating_add(1));
        let copies = cases.saturating_mul(scope.copies);
        let (found, first) = match ends {
            Some((low, high)) if copies <= MOST_CASES => {
                let outer_copies = std::mem::replace(&mut scope.copies, copies);
                let cases: Vec<_> = (low..=high).map(|case| self.terms.integer(case)).collect();
                let tests: Vec<_> = cases.iter().map(|&case| self.in_case(body, case, scope).is(decisive)).collect();
                scope.copies = outer_copies;
                let beyond = self.terms.integer(high).plus(1);
                let first = tests.iter().zip(cases).rfold(beyond, |later, (test, case)| test.ite(case, later));
                (self.terms.any(tests), first)
            }
            _ => self.first_by_axioms(range, body, decisive, scope),
        };
        if form == RangeForm::Least { first } else { found.is(decisive) }
    }

    /// Returns whether the body has some truth value anywhere in the range, and the first integer at which it does.
    fn first_by_axioms(
        &mut self,
        range: &Range,
        body: &Expr,
        truth: bool,
        scope: &mut ExprScope<'a>,
    ) -> (SmtTerm<'a>, SmtTerm<'a>) {
        let [low, high] = range.0.each_ref().map(|end| self.terms.fixed(end));
        let variable = SmtVar::Case(scope.integers.len());
        let case = self.terms.var(variable);
        let test = self.in_case(body, case, scope).is(truth);
        let first =
            self.theory.symbol("least", SmtSort::Int, Symbol::Least { case: variable, ends: [low, high], test });
        let is_a_hit = first.within(low, high) & test.with(variable, first);
        self.theory.axiom(is_a_hit | first.equals(high.plus(1)), &[&[first]]);
        self.theory.axiom((low.at_most(case) & test).implies(first.at_most(case)), &[&[first]]);
        if let Some(blocks) = blocking(body, truth) {
            self.pigeonhole(&blocks, first, low, scope);
        }
        (first.at_most(high), first)
    }

    /// Unless some neighbor blocks two integers, the first that none blocks is at most the degree above `low`.
    fn pigeonhole(&mut self, blocks: &Expr, first: SmtTerm<'a>, low: SmtTerm<'a>, scope: &mut ExprScope<'a>) {
        let neighbor = self.theory.symbol("blocker", SmtSort::Node, Symbol::Blocker(first));
        let cases = [0, 1].map(|which| self.theory.symbol("blocked", SmtSort::Int, Symbol::Blocked(first, which)));
        let [one, other] = cases.map(|case| self.in_case(blocks, case, scope).with(SmtVar::Y, neighbor));
        let blocks_two = self.terms.all([one, other, !cases[0].equals(cases[1])]);
        let is_near = first.at_most(low.calculate(Arithmetic::Add, self.theory.degree(1)));
        self.theory.axiom(is_near | blocks_two, &[&[first]]);
    }
}

/// If the body has this truth value exactly when no neighbor passes some test, returns that test.
fn blocking(body: &Expr, truth: bool) -> Option<Expr> {
    match (body.kind(), truth) {
        (ExprKind::Not(inner), _) => blocking(inner, !truth),
        (ExprKind::Neighbors { exists: true, condition }, false) => Some(condition.clone()),
        (ExprKind::Neighbors { exists: false, condition }, true) => Some(Expr::test(ExprKind::Not(condition.clone()))),
        _ => None,
    }
}
