//! Relates counts to each other.
//!
//! Take counts of nodes, each with a factor. A node's *weight* is the sum of the factors of the counts that include it, so
//! the sum of the counts times their factors is the sum of all weights. Name two nodes of positive weight, and two of
//! negative weight, as far as there are any. If at most one node has a negative weight, the sum is at least that of the
//! named nodes, and likewise the other way round. With the factors 1 and -1, it follows that equal sets have equal counts,
//! and that a proper subset has a smaller one.
//!
//! That is true of any factors, so their choice has no bearing on soundness.

use super::arena::{SmtOperator, SmtSort, SmtVar, TermKind};
use super::symbol::Preference;
use super::term::SmtTerm;
use super::theory::{Among, Choice, Counted, Theory};
use crate::support::deep;
use itertools::Itertools;

/// Only so many counts of a query are related in pairs.
const MOST_PAIRED: usize = 6;

impl<'a> Counted<'a> {
    fn with_all(self, replacements: &[(SmtVar, SmtTerm<'a>)]) -> Counted<'a> {
        Counted { count: self.count.with_all(replacements), includes: self.includes.with_all(replacements) }
    }
}

impl<'a> Theory<'a> {
    /// Relates the counts on two sides of a comparison, as far as they are added, subtracted or multiplied by integers.
    pub fn relate_sides(&mut self, left: SmtTerm<'a>, right: SmtTerm<'a>) {
        let mut summands = Vec::new();
        self.collect_summands(left, 1, &mut summands);
        self.collect_summands(right, -1, &mut summands);
        if summands.iter().any(|(_, it)| it.count != self.terms.size()) && summands.len() > 1 {
            self.relate(&summands);
        }
    }

    fn collect_summands(&self, term: SmtTerm<'a>, factor: i64, summands: &mut Vec<(i64, Counted<'a>)>) {
        let TermKind::Apply(operator, _) = term.kind() else { return };
        let operands = term.operands();
        let mut collect = |part, by: i128| {
            if let Some(factor) = i64::try_from(by).ok().and_then(|by| factor.checked_mul(by)) {
                deep(|| self.collect_summands(part, factor, summands));
            }
        };
        match (operator, &operands[..]) {
            (SmtOperator::Add | SmtOperator::Subtract, &[a, b]) => {
                collect(a, 1);
                collect(b, if operator == SmtOperator::Add { 1 } else { -1 });
            }
            (SmtOperator::Multiply, &[a, b]) => match (a.kind(), b.kind()) {
                (TermKind::Integer(by), _) => collect(b, by),
                (_, TermKind::Integer(by)) => collect(a, by),
                _ => {}
            },
            _ if term == self.terms.size() => {
                summands.push((factor, Counted { count: term, includes: self.terms.truth(true) }))
            }
            _ => {
                let is_its_symbol =
                    |it: &&Counted| matches!(it.count.kind(), TermKind::Apply(own, _) if own == operator);
                if let Some(general) = self.counts.iter().find(is_its_symbol) {
                    let arguments = general.count.variables().into_iter().zip(operands).collect_vec();
                    summands.push((factor, general.with_all(&arguments)));
                }
            }
        }
    }

    /// Relates the counts at the same arguments: each to each other and, if there are just three, to their sum. A count that a variable
    /// stores meets a formula's count only so.
    pub fn relate_all(&mut self) {
        if self.counts.len() < 2 {
            return;
        }
        let counts =
            self.counts.iter().take(MOST_PAIRED).map(|&it| self.with_plain_parameters(it)).unique().collect_vec();
        let agree =
            |counts: &[Counted]| counts.iter().map(|it| it.count.variables()).filter(|it| !it.is_empty()).all_equal();
        for pair @ [one, other] in counts.iter().copied().array_combinations() {
            if agree(&pair) {
                self.relate(&[(1, one), (-1, other)]);
            }
        }
        if let three @ &[a, b, c] = &counts[..]
            && agree(three)
        {
            for [whole, one, other] in [[a, b, c], [b, c, a], [c, a, b]] {
                self.relate(&[(1, whole), (-1, one), (-1, other)]);
            }
        }
    }

    /// Renames the parameters of a count by their places, so that those of two counts can be the same.
    fn with_plain_parameters(&self, counted: Counted<'a>) -> Counted<'a> {
        let plain = |(place, variable): (usize, SmtVar)| {
            let renamed = if variable.sort() == SmtSort::Node { SmtVar::Bound(place) } else { SmtVar::Case(place) };
            (variable, self.terms.var(renamed))
        };
        counted.with_all(&counted.count.variables().into_iter().enumerate().map(plain).collect_vec())
    }

    fn relate(&mut self, summands: &[(i64, Counted<'a>)]) {
        let terms = self.terms;
        let zero = terms.integer(0);
        let total = terms.sum(summands.iter().map(|&(factor, it)| it.count.times(factor)));
        let weight = terms.sum(summands.iter().map(|&(factor, it)| it.includes.ite(terms.integer(factor), zero)));
        let [positive, negative] = [zero.below(weight), weight.below(zero)].map(|test| self.two_nodes(test));
        let named = positive.iter().chain(&negative);
        let of_named = terms.sum(named.map(|it| it.found.ite(weight.with(SmtVar::Z, it.node), zero)));
        let is_bounded_below = negative[1].found | of_named.at_most(total);
        let is_bounded_above = positive[1].found | total.at_most(of_named);
        let counts = summands.iter().map(|(_, it)| it.count).filter(|&count| count != terms.size()).collect_vec();
        self.axiom(is_bounded_below & is_bounded_above, &[&counts]);
    }

    /// Names two different nodes `z` that pass a test, as far as there are any.
    fn two_nodes(&mut self, test: SmtTerm<'a>) -> [Choice<'a>; 2] {
        let first = self.choose(Among::Nodes(SmtVar::Z), test, Preference::Any);
        let is_another = test & first.found & !self.terms.var(SmtVar::Z).equals(first.node);
        [first, self.choose(Among::Nodes(SmtVar::Z), is_another, Preference::Any)]
    }
}
