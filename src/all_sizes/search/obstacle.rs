//! Says which part of a proof is missing, and what the user can write next.

use super::inference::Failure;
use crate::all_sizes::problem::Problem;
use crate::all_sizes::proof::{ObligationKind, Sequent};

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
        let is_repeated = matches!((&self, &later), (Obstacle::Bound(_), Obstacle::Bound(_)));
        if depth(&self) > depth(&later) || (is_repeated && depth(&self) == depth(&later)) { self } else { later }
    }

    pub fn failure(&self) -> Option<&Failure> {
        match self {
            Obstacle::Invariant(failure) | Obstacle::Clock(failure) => Some(failure),
            Obstacle::Ranking(failure) => failure.as_ref(),
            Obstacle::Bound(_) | Obstacle::Solver(_) => None,
        }
    }

    pub fn words(&self, problem: &Problem) -> String {
        const LEMMA: &str = "if no run reaches the configuration below, say why in an earlier `always` check";
        match self {
            Obstacle::Invariant(failure) => format!("no invariant was found that shows this: {}; {LEMMA}", failure.goal.words),
            Obstacle::Ranking(failure) => {
                let what = match problem.claim.hint {
                    Some(_) => "a step breaks the ranking after `by`, and no other was found; give other numbers",
                    None => "no ranking was found that shows that every run arrives; give one with `by`, as numbers that each step lowers",
                };
                failure.iter().fold(what.into(), |what, _| format!("{what} or, {LEMMA}"))
            }
            Obstacle::Bound(Some(time)) => format!(
                "no argument was found for the bound; try it without `within`, or with `{time}`, which the likeliest argument for progress gives"
            ),
            Obstacle::Bound(None) => "no argument was found for the bound; try it without `within`, or give one number after `by` that each step lowers and that starts within the bound".into(),
            Obstacle::Clock(_) => format!("no argument was found for the bound; try it without `within` or, {LEMMA}"),
            Obstacle::Solver(Sequent { kind: ObligationKind::Ranges, goal, .. }) => {
                let example = problem.first_misfit().map_or(String::new(), |error| format!(" ({})", error.message()));
                format!("Z3 does not prove that at every size, {}{example}", goal.words)
            }
            Obstacle::Solver(Sequent { kind, goal, .. }) => {
                let part = match kind {
                    ObligationKind::Start => "for the invariant: at the start, ",
                    ObligationKind::Step | ObligationKind::Safety => "for the invariant: ",
                    ObligationKind::Progress => "for the ranking: ",
                    ObligationKind::Bound => "for the bound: ",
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
