//! The hypotheses and goals of obligations.

use crate::lang::model::{Moment, Statement};
use crate::lang::syntax::print_subformula;

/// A statement, with words that describe it to a reader. Nothing is decided by the words.
#[derive(Clone)]
pub(super) struct Fact {
    pub words: String,
    pub statement: Statement,
}

/// A goal that must be true of each reachable configuration in which a premise is.
#[derive(Clone)]
pub(super) struct Demand {
    pub premise: Option<Fact>,
    pub goal: Fact,
}

impl From<Fact> for Demand {
    fn from(goal: Fact) -> Demand {
        Demand { premise: None, goal }
    }
}

impl Fact {
    /// Says the same of the configuration after one step of the scheduler.
    pub fn stepped(&self) -> Fact {
        Fact { words: format!("after the step, {}", self.words), statement: self.statement.at(Moment::Stepped) }
    }

    /// Says the same of the configuration after some rounds in lockstep.
    pub fn after(&self, rounds: usize) -> Fact {
        let words = format!("after round {rounds}, {}", self.words);
        Fact { words, statement: self.statement.at(Moment::After(rounds)) }
    }

    /// Returns the words, and the formula with a prime for each step that it looks ahead.
    pub fn caption(&self, labels: &[String]) -> String {
        let mut definition = (*self.statement.definition).clone();
        for (binder, (_, moment)) in definition.binders.iter_mut().zip(&self.statement.probes) {
            binder.name += &"'".repeat(moment.steps());
        }
        let formula = print_subformula(&definition, labels, &definition.body);
        if formula == self.words { formula } else { format!("{}. That is, {formula}", self.words) }
    }
}
