//! Says which part of a proof is missing, and what the user can write next.

use super::inference::Failure;
use crate::all_sizes::problem::Problem;
use crate::all_sizes::proof::{ObligationKind, Sequent};

const LEMMA: &str = "if no run reaches the configuration below, say why in an earlier `always` check";
const NO_RANKING: &str = "no ranking was found; give one with `by`, as numbers that each step lowers";
const NO_OTHER_RANKING: &str = "no ranking was found, and the one after `by` does not work; give other numbers";
const NO_BOUND: &str = "no argument was found for the bound, which may fail on larger graphs; try it without `within`";

/// What has stopped an argument. The later ones are met by arguments that have got further.
#[derive(Clone)]
pub(in crate::all_sizes) enum Obstacle {
    /// No invariant excludes a step that breaks the claim.
    Invariant(Failure),
    /// There is no reason why every run arrives. The step has broken the last one that was tried.
    Ranking(Option<Failure>),
    /// The reasons give no bound, or only this greater one.
    Bound(Option<String>),
    /// No invariant excludes a configuration that still waits when the clock has reached the bound.
    Clock(Failure),
    Solver(Sequent),
}

impl Obstacle {
    /// Returns the more telling of two obstacles.
    pub fn or_later(self, later: Obstacle) -> Obstacle {
        let depth = |obstacle: &Obstacle| match obstacle {
            Obstacle::Ranking(None) => 0,
            Obstacle::Invariant(_) => 1,
            Obstacle::Ranking(Some(_)) => 2,
            Obstacle::Bound(None) => 3,
            Obstacle::Clock(_) => 4,
            Obstacle::Bound(Some(_)) => 5,
            Obstacle::Solver(_) => 6,
        };
        if depth(&self) > depth(&later) { self } else { later }
    }

    pub fn failure(&self) -> Option<&Failure> {
        match self {
            Obstacle::Invariant(failure) | Obstacle::Clock(failure) => Some(failure),
            Obstacle::Ranking(failure) => failure.as_ref(),
            Obstacle::Bound(_) | Obstacle::Solver(_) => None,
        }
    }

    pub fn words(&self, problem: &Problem) -> String {
        match self {
            Obstacle::Invariant(Failure { goal, .. }) => {
                format!("no invariant was found that shows this: {}; {LEMMA}", goal.words)
            }
            Obstacle::Ranking(failure) => {
                let what = if problem.claim.hint.is_some() { NO_OTHER_RANKING } else { NO_RANKING };
                if failure.is_some() { format!("{what} or, {LEMMA}") } else { what.into() }
            }
            Obstacle::Bound(Some(time)) => {
                format!("{NO_BOUND}, or with `{time}`, which the likeliest argument for progress gives")
            }
            Obstacle::Bound(None) => {
                format!(
                    "{NO_BOUND}, or give one number after `by` that each step lowers and that starts within the bound"
                )
            }
            Obstacle::Clock(_) => format!("{NO_BOUND} or, {LEMMA}"),
            Obstacle::Solver(Sequent { kind: ObligationKind::Ranges, goal, .. }) => {
                let example = problem.first_misfit().map_or(String::new(), |error| format!(" ({})", error.message()));
                format!("Z3 does not prove that at every size, {}{example}", goal.words)
            }
            Obstacle::Solver(Sequent { kind, goal, .. }) => {
                let part = match kind {
                    ObligationKind::Start => "the invariant needs that at the start, ",
                    ObligationKind::Step | ObligationKind::Safety => "the invariant needs that ",
                    ObligationKind::Progress => "the ranking needs that ",
                    ObligationKind::Bound => "the bound needs that ",
                    _ => "",
                };
                let advice = match problem.has_automaton {
                    true => "; if it is true, state a step of its proof in an earlier `always` check",
                    false => "",
                };
                format!("no small graph refutes this, but Z3 does not prove it: {part}{}{advice}", goal.words)
            }
        }
    }
}
