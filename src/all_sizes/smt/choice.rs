//! `pick`, and the free choice of `pick any`.
//!
//! Each `pick any` has a variable, its *wish*. It binds the wish if that is a candidate, and else the least candidate. So
//! each value of the wishes gives a result of the round, and each result is given by some value. Picks that cannot both
//! run in one round may share a wish.

use super::Encoder;
use super::arena::SmtVar;
use super::expr::{ExprScope, Partial};
use super::symbol::{Preference, Symbol};
use super::term::SmtTerm;
use super::theory::{Among, Choice};
use crate::lang::model::{Expr, Extreme, Moment, Pick, PickKind, Range, RangeForm};
use itertools::Itertools;

/// The values of a variable that pass a test and are best by some keys.
struct Candidates<'a> {
    /// The least of them.
    first: Choice<'a>,
    is_among_them: SmtTerm<'a>,
}

fn wishes_in(term: SmtTerm) -> Vec<SmtVar> {
    term.variables().into_iter().filter(|variable| matches!(variable, SmtVar::Wish(..))).collect()
}

impl<'a> Encoder<'a> {
    /// Returns whether a pick has a candidate, and the one that it binds.
    pub(super) fn pick(&mut self, pick: &Pick, scope: &mut ExprScope<'a>) -> Choice<'a> {
        let (variable, Candidates { first, is_among_them }) = match &pick.kind {
            PickKind::SmallestNeighbor => return self.neighbors(pick, scope).first,
            PickKind::AnyNeighbor(_) => (SmtVar::Y, self.neighbors(pick, scope)),
            PickKind::AnyInteger(_, range) => (SmtVar::Case(scope.integers.len()), self.integers(pick, range, scope)),
        };
        let wish = self.terms.var(SmtVar::Wish(variable.sort(), scope.wishes));
        scope.wishes += 1;
        let bound = is_among_them.with(variable, wish).ite(wish, first.node);
        Choice { found: first.found, node: self.theory.define("picked", bound) }
    }

    fn neighbors(&mut self, pick: &Pick, scope: &mut ExprScope<'a>) -> Candidates<'a> {
        let test = self.shared(&pick.condition, scope).term;
        let best = self.best(Among::Neighbors, test, &pick.keys, scope);
        Candidates { is_among_them: self.theory.is_neighbor() & best.is_among_them, ..best }
    }

    fn integers(&mut self, pick: &Pick, range: &Range, scope: &mut ExprScope<'a>) -> Candidates<'a> {
        let [low, high] = range.0.each_ref().map(|end| self.terms.fixed(end));
        let variable = SmtVar::Case(scope.integers.len());
        let case = self.terms.var(variable);
        let test = case.within(low, high) & self.in_case(&pick.condition, case, scope);
        let least = self.over_range(RangeForm::Least, range, &pick.condition, scope);
        let least = self.theory.define("least", least);
        let found = least.at_most(high);
        if pick.keys.is_empty() {
            return Candidates { first: Choice { found, node: least }, is_among_them: test };
        }
        scope.integers.push(case);
        let best = self.best(Among::Nodes(variable), test, &pick.keys, scope);
        scope.integers.pop();
        Candidates { first: Choice { found, ..best.first }, ..best }
    }

    /// A later key decides only among those that are best by the one before.
    fn best(
        &mut self,
        among: Among,
        mut test: SmtTerm<'a>,
        keys: &[(Extreme, Expr)],
        scope: &mut ExprScope<'a>,
    ) -> Candidates<'a> {
        let mut first = None;
        for (extreme, key) in keys {
            let Partial { term: key, .. } = self.shared(key, scope);
            let best = self.theory.choose(among, test, Preference::ByKey(*extreme, key));
            test = test & key.equals(key.with(among.variable(), best.node));
            first = Some(best);
        }
        let first = first.unwrap_or_else(|| self.theory.choose(among, test, Preference::LeastIdentifier));
        Candidates { first, is_among_them: test }
    }

    /// Returns a term's value for the result that `x` takes, if it moves at this moment.
    pub(super) fn as_taken(&mut self, term: SmtTerm<'a>, moment: Moment) -> SmtTerm<'a> {
        term.with_all(&self.wishes(term, "taken", |wish| Symbol::Taken(wish, moment)))
    }

    /// Returns a term's value for one result, which depends on nothing but the configuration.
    pub(super) fn as_proposed(&self, term: SmtTerm<'a>) -> SmtTerm<'a> {
        let fixed = |wish: SmtVar| match wish.sort() == SmtVar::X.sort() {
            true => (wish, self.terms.var(SmtVar::X)),
            false => (wish, self.terms.integer(0)),
        };
        term.with_all(&wishes_in(term).into_iter().map(fixed).collect_vec())
    }

    /// Says that a test is true of some result of the round of `x` at this moment.
    pub(super) fn is_possible(&mut self, test: SmtTerm<'a>, moment: Moment) -> SmtTerm<'a> {
        let telling = self.wishes(test, "telling", |wish| Symbol::Telling(wish, test));
        if telling.is_empty() {
            return test;
        }
        let is_possible = self.theory.define("possible", test.with_all(&telling));
        self.theory.axiom(test.implies(is_possible), &[&[is_possible]]);
        // The result that is taken matters most, so its instance need not be guessed.
        let taken = self.wishes(test, "taken", |wish| Symbol::Taken(wish, moment));
        let triggers = taken.iter().map(|&(_, wish)| [is_possible, wish]).collect_vec();
        let triggers = triggers.iter().map(|trigger| &trigger[..]).collect_vec();
        self.theory.axiom(test.with_all(&taken).implies(is_possible), &triggers);
        is_possible
    }

    /// Gives each wish in a term a symbol.
    fn wishes(
        &mut self,
        term: SmtTerm<'a>,
        name: &str,
        symbol: impl Fn(SmtVar) -> Symbol<'a>,
    ) -> Vec<(SmtVar, SmtTerm<'a>)> {
        wishes_in(term).into_iter().map(|wish| (wish, self.theory.symbol(name, wish.sort(), symbol(wish)))).collect()
    }
}
