//! Writes an obligation as SMT-LIB: a query that is unsatisfiable only if the obligation holds on every input.
//!
//! Nodes are an uninterpreted sort, and a variable at a moment is a function on it. The query is sound because every
//! real input, with any configuration and step, makes all its axioms true, once each symbol gets its intended meaning.
//! So what first-order logic cannot say is a symbol with weaker axioms, or with none; that can only lose a proof.
//!
//! That includes the sizes at which the model is ill-formed, and the configurations after a fault, because those are what
//! some obligations rule out. So a range may be empty, and a variable has a value of its type or still its first value.
//! Where an axiom rests on that, a round that would store any other value keeps the old one.

mod configuration;
mod expr;
mod formula;
mod scan;
mod script;

pub(super) use scan::{Fold, FoldFact, MOST_CHANGES, scan_groups};

use crate::lang::model::{Automaton, Claim, Moment, Probe, Statement};
use crate::lang::syntax::print_subformula;
use crate::support::{MAX_FILE_BYTES, Stop};
use configuration::Round;
use rustc_hash::FxHashMap;
use script::{Axiom, Script, not};
use std::rc::Rc;

/// A count is exact up to this, and beyond it only known to be large.
const MOST_COUNTED: usize = 12;

/// A statement, with words for it.
#[derive(Clone)]
pub(super) struct Fact {
    pub words: String,
    pub statement: Statement,
}

impl Fact {
    pub fn stepped(&self) -> Fact {
        Fact { words: format!("after the step, {}", self.words), statement: self.statement.at(Moment::Stepped) }
    }

    pub fn after(&self, rounds: usize) -> Fact {
        Fact {
            words: format!("after round {rounds}, {}", self.words),
            statement: self.statement.at(Moment::After(rounds)),
        }
    }
}

/// Declarations, axioms and assertions, without any instance of an axiom.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Query {
    pub text: String,
    pub axioms: Vec<Axiom>,
}

pub(super) struct Encoder<'a> {
    script: Script,
    claim: &'a Claim,
    automaton: &'a Automaton,
    folds: &'a [Fold],
    /// The present configuration is a start.
    is_start: bool,
    /// Terms in `x`.
    probed: FxHashMap<(Probe, Moment), String>,
    rounds: FxHashMap<Moment, Rc<Round>>,
}

impl<'a> Encoder<'a> {
    pub fn new(claim: &'a Claim, automaton: &'a Automaton, folds: &'a [Fold], is_start: bool) -> Encoder<'a> {
        let (probed, rounds) = Default::default();
        Encoder { script: Script::new(), claim, automaton, folds, is_start, probed, rounds }
    }

    pub fn assume(&mut self, fact: &Fact) -> Result<(), Stop> {
        let term = self.statement(&fact.statement, true)?;
        self.assert(&format!("Given: {}", self.comment(fact)), &term);
        Ok(())
    }

    /// The query that asks for a counterexample to a goal.
    pub fn refuting(mut self, goal: &Fact) -> Result<Query, Stop> {
        let term = self.statement(&goal.statement, false)?;
        let comment = self.comment(goal);
        Ok(self.finish(&comment, &not(&term)))
    }

    /// The words, and the formula with a prime for each step that it looks ahead.
    fn comment(&self, Fact { words, statement }: &Fact) -> String {
        let mut definition = (*statement.definition).clone();
        for (binder, (_, moment)) in definition.binders.iter_mut().zip(&statement.probes) {
            binder.name += &"'".repeat(moment.steps());
        }
        let text = print_subformula(&definition, &self.claim.signature.labels, &definition.body);
        if text == *words { text } else { format!("{words}. That is, {text}") }
    }

    fn finish(mut self, goal: &str, negation: &str) -> Query {
        self.assert(&format!("To show: {goal}"), negation);
        Query { text: self.script.text, axioms: self.script.axioms.into_iter().collect() }
    }

    fn assert(&mut self, comment: &str, term: &str) {
        let comment = comment.replace(|c: char| c.is_control(), " ");
        self.script.text += &format!("; {comment}\n(assert {term})\n");
    }

    fn within_limit(&self, term: &str) -> Result<(), Stop> {
        match (self.script.text.len() + term.len()) as u64 {
            ..=MAX_FILE_BYTES => Ok(()),
            _ => Err(Stop::TooLarge("the query would be too large".into())),
        }
    }

    fn under<T>(&mut self, variable: &str, sort: &'static str, build: impl FnOnce(&mut Self) -> T) -> T {
        self.script.scope.push((variable.into(), sort));
        let built = build(self);
        self.script.scope.pop();
        built
    }

    /// Builds something about the node `x`, away from the variables that are in scope.
    fn at_a_node<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::take(&mut self.script.scope);
        let built = self.under("x", script::NODE, build);
        self.script.scope = outer;
        built
    }
}
