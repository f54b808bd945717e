//! Replays an engine's hit on the concrete engine, and explains it once it is shrunk.

use super::domain::Domain;
use super::shrink::Shrinker;
use crate::engine::EngineName;
use crate::explain::{self, Explanation, Window};
use crate::lang::model::{Claim, Goal, Scenario};
use crate::support::{Budget, MAX_NODES, Stop};

/// A run on which the concrete engine has seen a claim fail.
#[derive(Clone, Debug)]
pub struct Counterexample {
    pub scenario: Scenario,
    pub explanation: Explanation,
    pub engine: EngineName,
}

impl Counterexample {
    /// Replays a hit, shrinks it and explains it. It fails, as a bug, if the concrete engine sees nothing wrong.
    pub fn confirm(
        name: &str,
        claim: &Claim,
        domain: &Domain,
        hit: Scenario,
        engine: EngineName,
        budget: &Budget,
    ) -> Result<Counterexample, Stop> {
        let nodes = hit.graph.nodes();
        Goal::Refute(claim.clone()).fits(nodes)?;
        let disagreement = || {
            Stop::bug(format!("the concrete engine sees nothing wrong with {}, which `{engine}` found", hit.to_json()))
        };
        let mut shrinker = Shrinker::new(claim, domain, &hit, budget)?.ok_or_else(disagreement)?;
        // If time runs out while shrinking, the last run that replayed is still a counterexample.
        if nodes <= MAX_NODES {
            let _ = shrinker.shrink();
        }
        let (scenario, violation) = shrinker.finish();
        let explanation = explain::explain_violation(name, claim, &scenario, &violation, Window::PAGE, budget);
        Ok(Counterexample { scenario, explanation, engine })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::circuit::testing::goal;
    use crate::graph::Graph;
    use itertools::Itertools;

    #[test]
    fn a_hit_is_replayed_and_shrunk() {
        let Goal::Refute(claim) = goal("formula free = not exists x, y, z: x ~ y and y ~ z and z ~ x", "free valid")
        else {
            unreachable!()
        };
        let confirm = |graph: Graph| {
            Counterexample::confirm(
                "",
                &claim,
                &Domain::within(None, 2..=5),
                graph.into(),
                EngineName::Sweep,
                &Budget::default(),
            )
        };
        let clique = Graph::new(5, (0..5).array_combinations().map(|[a, b]| (a, b))).unwrap();
        assert_eq!(confirm(clique).unwrap().explanation.graph.edge_count(), 5);
        assert!(confirm(Graph::new(2, [(0, 1)]).unwrap()).unwrap_err().to_string().contains("a bug in regfix"));
    }
}
