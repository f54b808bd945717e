//! The symbols and axioms of one query.
//!
//! No term has a quantifier. "Some node satisfies this" is a symbol, and another symbol names such a node. Their meaning
//! is given by axioms, each of which holds for all values of its variables.

use super::arena::{NODE, SmtSort, SmtVar};
use super::query::Axiom;
use super::symbol::{Preference, Symbol, Wanted};
use super::term::{SmtTerm, Terms};
use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxHashMap;

/// A larger term gets a name before it is repeated.
const REPEATABLE_SIZE: u32 = 200;

pub(super) struct Theory<'a> {
    pub terms: Terms<'a>,
    /// The symbols for counts, each applied to its parameters.
    pub counts: Vec<Counted<'a>>,
    /// Each symbol, applied to its parameters.
    symbols: FxHashMap<Symbol<'a>, SmtTerm<'a>>,
    pub axioms: IndexSet<Axiom>,
}

/// The nodes that a choice or a count is about.
#[derive(Clone, Copy)]
pub(super) enum Among {
    /// The neighbors `y` of `x`.
    Neighbors,
    /// All values of a variable. If it is an integer, the test must admit only finitely many.
    Nodes(SmtVar),
}

/// A node that satisfies a condition, if any does.
#[derive(Clone, Copy)]
pub(super) struct Choice<'a> {
    pub found: SmtTerm<'a>,
    pub node: SmtTerm<'a>,
}

/// A count, and what it asks of the node `z`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Counted<'a> {
    pub count: SmtTerm<'a>,
    pub includes: SmtTerm<'a>,
}

impl Among {
    pub fn variable(self) -> SmtVar {
        match self {
            Among::Neighbors => SmtVar::Y,
            Among::Nodes(variable) => variable,
        }
    }
}

impl<'a> Theory<'a> {
    /// Starts with what is true of every graph: identifiers differ, and edges are symmetric and no loops.
    pub fn new(terms: Terms<'a>) -> Theory<'a> {
        let mut theory = Theory { terms, counts: Vec::new(), symbols: FxHashMap::default(), axioms: IndexSet::new() };
        let [x, y] = [SmtVar::X, SmtVar::Y].map(|variable| terms.var(variable));
        theory.axiom(terms.call(NODE, &[x.identifier()]).equals(x), &[&[x.identifier()]]);
        let is_edge = x.is_adjacent_to(y);
        theory.axiom(is_edge.implies(y.is_adjacent_to(x) & !x.equals(y)), &[&[is_edge]]);
        theory
    }

    /// Says that `y` is a neighbor of `x`.
    pub fn is_neighbor(&self) -> SmtTerm<'a> {
        self.terms.var(SmtVar::X).is_adjacent_to(self.terms.var(SmtVar::Y))
    }

    /// Returns a symbol, applied to its parameters. The name only helps a reader of the script.
    pub fn symbol(&mut self, name: &str, sort: SmtSort, symbol: Symbol<'a>) -> SmtTerm<'a> {
        let terms = self.terms;
        *self.symbols.entry(symbol).or_insert_with_key(|symbol| {
            let parameters = symbol.parameters();
            let function = terms.0.borrow_mut().declare(name, parameters.iter().map(|it| it.sort()).collect(), sort);
            terms.call(function, &parameters.into_iter().map(|variable| terms.var(variable)).collect_vec())
        })
    }

    /// Returns a new function of some variables, of which nothing is known.
    pub fn unknown(&mut self, name: &str, sort: SmtSort, parameters: Vec<SmtVar>) -> SmtTerm<'a> {
        self.symbol(name, sort, Symbol::Unknown(self.symbols.len(), parameters))
    }

    /// Returns a term with the same value that is cheap to repeat.
    pub fn share(&mut self, term: SmtTerm<'a>) -> SmtTerm<'a> {
        if term.size() <= REPEATABLE_SIZE { term } else { self.define("value", term) }
    }

    /// Returns a symbol that equals a term. It is unfolded only where it is applied.
    pub fn define(&mut self, name: &str, term: SmtTerm<'a>) -> SmtTerm<'a> {
        let applied = self.symbol(name, term.sort(), Symbol::Equal(term));
        self.axiom(applied.equals(term), &[&[applied]]);
        applied
    }

    /// States a formula for all values of its variables. [`Axiom::triggers`] says what the triggers are for.
    pub fn axiom(&mut self, body: SmtTerm<'a>, triggers: &[&[SmtTerm<'a>]]) {
        self.add_axiom(body, triggers, false);
    }

    /// States an axiom whose instances trigger further ones without end.
    pub fn endless_axiom(&mut self, body: SmtTerm<'a>, triggers: &[&[SmtTerm<'a>]]) {
        self.add_axiom(body, triggers, true);
    }

    fn add_axiom(&mut self, body: SmtTerm<'a>, triggers: &[&[SmtTerm<'a>]], is_endless: bool) {
        if body.as_truth() == Some(true) {
            return;
        }
        let terms = triggers.iter().copied().flatten().chain([&body]);
        self.axioms.insert(Axiom {
            variables: terms.flat_map(|term| term.variables()).sorted().dedup().collect(),
            body: body.id,
            triggers: triggers.iter().map(|trigger| trigger.iter().map(|term| term.id).collect()).collect(),
            is_endless,
        });
    }

    /// Adds to a test that the node is among those in question.
    fn restricted(&self, among: Among, test: SmtTerm<'a>) -> SmtTerm<'a> {
        match among {
            Among::Neighbors => self.is_neighbor() & test,
            Among::Nodes(_) => test,
        }
    }

    /// Chooses the best node that passes a test. If any passes, a best one exists, because the graph is finite.
    pub fn choose(&mut self, among: Among, test: SmtTerm<'a>, preference: Preference<'a>) -> Choice<'a> {
        let variable = among.variable();
        let condition = self.restricted(among, test);
        let wanted = Wanted { variable, condition, preference };
        let found = self.symbol("found", SmtSort::Bool, Symbol::Found(wanted));
        let node = self.symbol("chosen", variable.sort(), Symbol::Chosen(wanted));
        self.axiom(found.implies(condition.with(variable, node)), &[&[found], &[node]]);

        let rival = self.terms.var(variable);
        let rival_is_better = match preference {
            Preference::Any => self.terms.truth(false),
            Preference::LeastIdentifier => rival.below(node),
            Preference::ByKey(extreme, key) => {
                let best_key = key.with(variable, node);
                key.compare(extreme.comparison(), best_key) | (key.equals(best_key) & rival.below(node))
            }
        };
        let is_best = condition.implies(found & !rival_is_better);
        match among {
            Among::Neighbors => self.axiom(is_best, &[&[found, self.is_neighbor()], &[node, self.is_neighbor()]]),
            Among::Nodes(_) => self.axiom(is_best, &[&[found], &[node]]),
        }
        Choice { found, node }
    }

    /// Returns how many nodes pass a test. The count is exact below `precision`, and else only known to have reached it.
    pub fn count(&mut self, among: Among, test: SmtTerm<'a>, precision: usize) -> SmtTerm<'a> {
        let terms = self.terms;
        let condition = self.restricted(among, test);
        let count = self.symbol("count", SmtSort::Int, Symbol::Count(among.variable(), condition));
        let counted = Counted { count, includes: condition.with(among.variable(), terms.var(SmtVar::Z)) };
        if !self.counts.contains(&counted) {
            self.counts.push(counted);
        }
        let most = match among {
            Among::Neighbors => terms.size().plus(-1),
            Among::Nodes(_) => terms.size(),
        };
        self.axiom(count.within(terms.integer(0), most), &[&[count]]);
        let mut is_uncounted = test;
        for reached in 1..=precision {
            let Choice { found, node } = self.choose(among, is_uncounted, Preference::LeastIdentifier);
            self.axiom(found.equals(terms.integer(reached as i64).at_most(count)), &[&[count]]);
            is_uncounted = terms.all([test, found, node.below(terms.var(among.variable()))]);
        }
        count
    }

    /// Returns the degree of `x`. It is at least 1, because the graph is connected and has another node.
    pub fn degree(&mut self, precision: usize) -> SmtTerm<'a> {
        let degree = self.count(Among::Neighbors, self.terms.truth(true), precision);
        self.axiom(self.terms.integer(1).at_most(degree), &[&[degree]]);
        degree
    }
}
