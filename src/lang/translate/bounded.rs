//! Brings an automaton into the forms that `core` and `to_formula` know, or says where it leaves the paper's model.
//!
//! Ranges are written out, and `min` and `max` become choices. An extreme over the neighbors is folded by the scan. So is
//! a count, which stops just above the greatest value that it is compared with: from there on, the comparison gives the
//! same. None of this can fault, and the variables that are not inner stay as they are.

use super::automaton_builder::when;
use super::too_large;
use crate::lang::model::{
    ANY_SIZE, Arithmetic, Automaton, Block, Comparison, Expr, ExprKind, ExprSort, Output, Range, RangeForm, Stmt, Type,
    View,
};
use crate::support::{Error, MAX_EXPANSION, Result, deep};
use rustc_hash::FxHashMap;

pub(super) fn bounded_form(source: &Automaton) -> Result<Automaton> {
    let in_variables = source.variables.iter().filter_map(|variable| variable.sized_number());
    if let Some(sized) = in_variables.chain(source.expressions().filter_map(Expr::sized_number)).next() {
        let error = Error::new(format!("`{}` reads `n`, so it cannot be translated", source.name));
        return Err(sized
            .site
            .locate(error.hint("in the paper's model a node has finitely many states, and does not know the size")));
    }
    source.expressions().try_for_each(|expr| source.interval(expr, ANY_SIZE).map(drop)).map_err(too_large)?;
    source.within_cases(ANY_SIZE, MAX_EXPANSION, "").map_err(too_large)?;
    let mut lowering =
        Lowering { target: source.clone(), folds: Vec::new(), done: FxHashMap::default(), failure: None };
    let mut lower = |expr: &Expr| lowering.expr(expr);
    let initial: Vec<_> = source.variables.iter().map(|variable| variable.initial.as_ref().map(&mut lower)).collect();
    let output = if let Output::Accept(condition) = &source.output {
        Output::Accept(lower(condition))
    } else {
        source.output.clone()
    };
    let [mut scan, round] = [&source.scan, &source.round].map(|block| Stmt::map(block, &|same| same, &mut lower));
    let halt = lower(&source.halt);
    let Lowering { mut target, folds, failure, .. } = lowering;
    target.variables.iter_mut().zip(initial).for_each(|(variable, initial)| variable.initial = initial);
    if !folds.is_empty() {
        scan.push(when(!Expr::id(View::Scanned).equals(Expr::id(View::My)), folds));
    }
    failure.map_or(Ok(Automaton { halt, output, scan, round, ..target }), Err)
}

struct Lowering {
    target: Automaton,
    /// What the scan does at each neighbor.
    folds: Block,
    done: FxHashMap<Expr, Expr>,
    /// The first part that cannot be translated. Once there is one, the result means nothing.
    failure: Option<Error>,
}

impl Lowering {
    fn expr(&mut self, expr: &Expr) -> Expr {
        if let Some(known) = self.done.get(expr) {
            return known.clone();
        }
        let new = deep(|| self.operator(expr)).unwrap_or_else(|error| {
            self.failure.get_or_insert(error);
            expr.clone()
        });
        self.done.entry(expr.clone()).or_insert(new).clone()
    }

    fn operator(&mut self, expr: &Expr) -> Result<Expr> {
        Ok(match expr.kind() {
            ExprKind::Compare(comparison, a, b) if let ExprKind::Count(condition, _) = a.kind() => {
                let b = self.expr(b);
                self.count(condition, &b)?.compare(*comparison, b)
            }
            ExprKind::Compare(comparison, a, b) if let ExprKind::Count(condition, _) = b.kind() => {
                let a = self.expr(a);
                a.clone().compare(*comparison, self.count(condition, &a)?)
            }
            ExprKind::Count(_, site) => {
                let error =
                    Error::new(format!("`{}` counts without a bound, so it cannot be translated", self.target.name));
                let hint = "a node has finitely many states: compare the count directly with a bounded value, as in `degree < 3`";
                return Err(site.locate(error.hint(hint)));
            }
            ExprKind::Arithmetic(Arithmetic::Extreme(extreme), a, b) => {
                let (a, b) = (self.expr(a), self.expr(b));
                let mut wins = a.clone().compare(extreme.comparison(), b.clone());
                if a.sort() == ExprSort::Identifier {
                    // Only an undefined register differs from itself.
                    wins = wins | a.clone().compare(Comparison::NotEqual, a.clone());
                }
                wins.choose(a, b)
            }
            ExprKind::Extremum(extreme, value) => {
                let value = self.expr(value).about(View::Scanned);
                let (best, seen) = (
                    self.target.add_inner(extreme.word(), self.target.type_for(&value)?),
                    self.target.add_inner("seen", Type::Bool),
                );
                let improves =
                    !self.target.my(seen) | value.clone().compare(extreme.comparison(), self.target.my(best));
                self.folds.push(when(improves, vec![Stmt::assign(best, value), Stmt::assign(seen, Expr::bool(true))]));
                self.target.my(best)
            }
            ExprKind::OverRange { form, depth, range, body } => {
                let (low, high) = range.at(ANY_SIZE);
                let case = |value| {
                    let is_it = |part: &Expr| matches!(part.kind(), ExprKind::Bound(own, _) if own == depth);
                    self.expr(&body.rewrite(&mut |part| is_it(part).then(|| Expr::integer(value))))
                };
                let cases: Vec<Expr> = (low..=high).map(case).collect();
                match form {
                    RangeForm::Exists => Expr::any(cases),
                    RangeForm::Forall => Expr::all(cases),
                    RangeForm::Least => least(&cases, low),
                }
            }
            _ => expr.map_children(&mut |child| self.expr(child)),
        })
    }

    fn count(&mut self, condition: &Expr, compared: &Expr) -> Result<Expr> {
        let high = self.target.interval(compared, ANY_SIZE).map_err(too_large)?.high;
        let most =
            i64::try_from(high.max(0) + 1).map_err(|_| too_large(format!("it would count beyond {}", i64::MAX)))?;
        let (counts, counter) = (
            self.expr(condition).about(View::Scanned),
            self.target.add_inner("counted", Type::Range(Range::new(0, most))),
        );
        let so_far = self.target.my(counter);
        let raise = Stmt::assign(counter, so_far.clone().apply(Arithmetic::Add, Expr::integer(1)));
        self.folds.push(when(counts & so_far.clone().less(Expr::integer(most)), vec![raise]));
        Ok(so_far)
    }
}

/// `low` plus the place of the first case that holds. It halves the cases, so that the nesting stays shallow.
fn least(cases: &[Expr], low: i64) -> Expr {
    let (first, second) = cases.split_at(cases.len() / 2);
    match cases {
        [only] => only.clone().choose(Expr::integer(low), Expr::integer(low).apply(Arithmetic::Add, Expr::integer(1))),
        _ => Expr::any(first.to_vec()).choose(least(first, low), least(second, low + first.len() as i64)),
    }
}
