//! Encodes an obligation as a query that is unsatisfiable only if the obligation holds on every input.
//!
//! Nodes are an uninterpreted sort, and a variable at a moment is a function on it. The query is sound because every
//! real input, with any configuration and step, makes all its axioms true, once each [`symbol`] gets its meaning. So what
//! first-order logic cannot say is a symbol with weaker axioms, or with none; that can only lose a proof.
//!
//! That includes the sizes at which the model is ill-formed, and the configurations after a fault, because those are what
//! some obligations rule out. So a range may be empty, and a variable has a value of its type or still its first value.
//! Where an axiom rests on that, a round that would store any other value keeps the old one.

mod arena;
mod choice;
mod configuration;
mod expr;
mod formula;
mod history;
mod query;
mod scan;
mod sums;
mod symbol;
mod term;
mod theory;

pub(super) use arena::{Arena, EDGE, ID, SmtOperator, SmtSort, SmtVar, TermId, TermKind};
pub(super) use query::{Axiom, AxiomInstance, SmtQuery};
pub(super) use scan::{Fold, FoldFact, MOST_CHANGES, scan_groups};

use super::fact::Fact;
use crate::graph::Signature;
use crate::lang::model::{Automaton, Moment, Probe, Setting};
use crate::support::Stop;
use configuration::Round;
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::rc::Rc;
use term::{SmtTerm, Terms};
use theory::Theory;

/// A count is exact up to this, and beyond it only known to be large.
const MOST_COUNTED: usize = 12;
/// The most terms in a query, and the most operators once it is written out.
const MAX_QUERY_SIZE: usize = 4_000_000;

/// What the statements of a query are about.
#[derive(Clone, Copy)]
pub(super) struct Encoding<'a> {
    pub automaton: &'a Automaton,
    pub signature: &'a Signature,
    pub setting: Setting,
    /// What has been proved of the automaton's `scan`.
    pub folds: &'a [Fold],
    /// Whether the present configuration is a start. Otherwise it is any configuration.
    pub is_start: bool,
    /// Whether counts are related that no comparison has side by side. That takes many axioms.
    pub relates_all_counts: bool,
}

/// What a query asks to be shown.
#[derive(Clone, Copy)]
pub(super) enum Conclusion<'a> {
    Statement(&'a Fact),
    /// A fact about the scan of a group of variables.
    Fold(&'a [usize], &'a FoldFact),
}

struct Encoder<'a> {
    about: Encoding<'a>,
    terms: Terms<'a>,
    theory: Theory<'a>,
    /// What each probe reads at the node `x`.
    probed: FxHashMap<(Probe, Moment), SmtTerm<'a>>,
    rounds: FxHashMap<Moment, Rc<Round<'a>>>,
}

impl Encoding<'_> {
    /// Returns the query that asks for a case in which the given facts hold and the conclusion does not.
    pub fn query(self, given: &[&Fact], conclusion: Conclusion) -> Result<SmtQuery, Stop> {
        let arena = RefCell::new(Arena::new());
        let terms = Terms(&arena);
        let theory = Theory::new(terms);
        let mut encoder =
            Encoder { about: self, terms, theory, probed: Default::default(), rounds: Default::default() };
        let mut assertions = vec![terms.integer(2).at_most(terms.size()).id];
        for fact in given {
            assertions.push(encoder.statement(&fact.statement, true)?.id);
        }
        let counterexample = match conclusion {
            Conclusion::Statement(goal) => !encoder.statement(&goal.statement, false)?,
            Conclusion::Fold(group, fact) => encoder.fold_failure(group, fact),
        };
        assertions.push(counterexample.id);
        if self.relates_all_counts {
            encoder.theory.relate_all();
        }
        let axioms: Vec<Axiom> = encoder.theory.axioms.into_iter().collect();
        let formulas = axioms.iter().map(|axiom| &axiom.body).chain(&assertions);
        within_limit(formulas.map(|&formula| arena.borrow().size(formula) as usize).sum())?;
        Ok(SmtQuery { arena: arena.replace(Arena::new()), axioms, assertions })
    }

    /// Returns a comment for each assertion of that query.
    pub fn captions(self, given: &[&Fact], conclusion: Conclusion) -> Vec<String> {
        let labels = &self.signature.labels;
        let mut captions = vec!["Given: the graph has at least two nodes".to_string()];
        captions.extend(given.iter().map(|fact| format!("Given: {}", fact.caption(labels))));
        captions.push(match conclusion {
            Conclusion::Statement(goal) => format!("To show: {}", goal.caption(labels)),
            Conclusion::Fold(group, fact) => format!("To show: in the scan, {}", fact.words(group, self.automaton)),
        });
        captions
    }
}

fn within_limit(size: usize) -> Result<(), Stop> {
    if size > MAX_QUERY_SIZE { Err(Stop::TooLarge("the query would be too large".into())) } else { Ok(()) }
}
