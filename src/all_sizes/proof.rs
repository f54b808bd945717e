//! What comes of an attempt to prove a claim for every size.

use super::fact::Fact;
use crate::explain::Explanation;
use crate::lang::model::{Claim, Scenario};
use crate::support::files::{with_suffix, write_whole};
use crate::support::{Result, Stop};
use itertools::Itertools;
use std::fmt;

/// A proof for graphs of every size.
#[derive(Clone, Debug, Default)]
pub struct AllSizesProof {
    /// The clauses of the invariant, written as in a `.rfx` file. It is `None` unless the proof is by induction.
    pub invariant: Option<Vec<String>>,
    /// The further clauses of the invariant, which read clocks or stamps. No user can write those.
    pub history: Vec<String>,
    /// The claim that the clauses of `invariant` always hold.
    pub invariant_claim: Option<Claim>,
    /// Says why every run arrives, if the claim needs that.
    pub progress: Option<String>,
    /// The numbers that each step lowers, as a user would write them after `by`.
    pub ranking: Option<String>,
    /// A step that breaks the user's own ranking, which the proof has done without.
    pub against_hint: Option<FailedStep>,
    /// The names of the earlier checks that the proof rests on.
    pub lemmas: Vec<String>,
    pub(super) obligations: Vec<Obligation>,
}

/// An obligation that is still to be proved: a goal follows from some facts.
#[derive(Clone)]
pub(super) struct Sequent {
    pub kind: ObligationKind,
    pub given: Vec<Fact>,
    pub goal: Fact,
}

/// An SMT-LIB script that Z3 has found unsatisfiable.
#[derive(Clone, Debug)]
pub(super) struct Obligation {
    pub kind: ObligationKind,
    /// Whether it is part of the proof of an earlier check, or shows that such a check applies.
    pub is_of_lemma: bool,
    pub script: String,
}

/// What an obligation contributes to a proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ObligationKind {
    /// The model makes sense at every size.
    Ranges,
    /// A fact about `scan` is true.
    Scan,
    /// A claim between formulas holds.
    Claim,
    /// A clause of the invariant holds at each start.
    Start,
    /// A step keeps such a clause true.
    Step,
    /// The invariant implies a goal.
    Safety,
    /// The invariant implies a part of the reason why every run arrives.
    Progress,
    /// No start has anything to wait for.
    Arrival,
    /// A goal holds some rounds after each start.
    Rounds,
    /// The time that the argument allows is within the claim's bound.
    Bound,
    /// The claim's assumption and starts satisfy those of a lemma.
    Assumption,
}

impl ObligationKind {
    /// Whether the obligation's present configuration is a start. Otherwise it is any configuration.
    pub fn is_about_starts(self) -> bool {
        use ObligationKind::*;
        match self {
            Ranges | Claim | Start | Arrival | Rounds | Bound | Assumption => true,
            Scan | Step | Safety | Progress => false,
        }
    }

    /// Returns the word that stands for this kind in file names.
    fn word(self) -> &'static str {
        match self {
            ObligationKind::Ranges => "ranges",
            ObligationKind::Scan => "scan",
            ObligationKind::Claim => "claim",
            ObligationKind::Start => "start",
            ObligationKind::Step => "step",
            ObligationKind::Safety => "safety",
            ObligationKind::Progress | ObligationKind::Arrival => "progress",
            ObligationKind::Rounds => "rounds",
            ObligationKind::Bound => "bound",
            ObligationKind::Assumption => "assumption",
        }
    }
}

impl AllSizesProof {
    /// Returns the invariant's clauses as one formula, with `separator` before each `and`.
    pub fn conjunction(&self, separator: &str) -> Option<String> {
        Some(conjunction(self.invariant.as_ref()?, separator))
    }

    /// Does the same for the clauses that read clocks or stamps, if there are any.
    pub fn conjunction_of_history(&self, separator: &str) -> Option<String> {
        (!self.history.is_empty()).then(|| conjunction(&self.history, separator))
    }

    /// Writes each obligation to a file whose name starts with `stem`.
    pub fn save(&self, stem: &std::path::Path) -> Result<()> {
        for (Obligation { kind, is_of_lemma, script }, number) in self.obligations.iter().zip(1..) {
            let origin = if *is_of_lemma { "lemma-" } else { "" };
            let path = with_suffix(stem, &format!("-all-{number:02}-{origin}{}.smt2", kind.word()));
            write_whole(&path, script.as_bytes())?;
        }
        Ok(())
    }
}

fn conjunction(clauses: &[String], separator: &str) -> String {
    match clauses {
        [] => "true".into(),
        [only] => only.clone(),
        clauses => clauses.iter().map(|clause| format!("({clause})")).join(&format!("{separator}and ")),
    }
}

/// A step at which induction fails. Its configuration may be unreachable.
#[derive(Clone, Debug)]
pub struct FailedStep {
    pub scenario: Scenario,
    pub explanation: Explanation,
}

/// Why an attempt has found no proof.
#[derive(Default)]
pub struct Unproved {
    /// What stood in the way of the most promising argument.
    pub obstacle: Option<String>,
    pub step: Option<Box<FailedStep>>,
    /// What ended the search. It is `None` if every argument was tried.
    pub stop: Option<Stop>,
}

impl Unproved {
    /// Whether more time or work might have found a proof.
    pub fn was_cut_short(&self) -> bool {
        matches!(self.stop, Some(Stop::Timeout | Stop::WorkLimit))
    }
}

impl From<Stop> for Unproved {
    fn from(stop: Stop) -> Unproved {
        Unproved { stop: Some(stop), ..Unproved::default() }
    }
}

impl fmt::Display for Unproved {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.obstacle, &self.stop) {
            (Some(obstacle), _) => f.write_str(obstacle),
            (None, Some(Stop::Timeout)) => f.write_str("no proof was found in time"),
            (None, None | Some(Stop::WorkLimit)) => {
                f.write_str("no proof was found with the work that an attempt gets")
            }
            (None, Some(stop)) => stop.fmt(f),
        }
    }
}
