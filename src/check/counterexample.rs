//! Replays an engine's hit on the concrete engine, and takes out every edge that it and its family do not need.

use super::domain::Domain;
use crate::concrete::{self, Structure, Violation};
use crate::engine::EngineName;
use crate::explain::{self, Explanation, Window};
use crate::graph::Graph;
use crate::lang::model::{Claim, Goal};
use crate::support::{Budget, MAX_NODES, Meter, Stop};

/// An input on which the concrete engine has seen a claim fail.
#[derive(Clone, Debug)]
pub struct Counterexample {
    pub explanation: Explanation,
    pub engine: EngineName,
}

impl Counterexample {
    /// Fails, as a bug, if the concrete engine sees nothing wrong.
    pub fn confirm(
        name: &str,
        claim: &Claim,
        domain: &Domain,
        mut graph: Graph,
        engine: EngineName,
        budget: &Budget,
    ) -> Result<Counterexample, Stop> {
        let meter = &mut Meter::new(budget);
        Goal::Refute(claim.clone()).fits(graph.nodes())?;
        let mut replay = |graph: &Graph| match &domain.family {
            Some(family) if !family.contains(graph, meter)? => Ok(None),
            _ => concrete::violation(claim, &Structure::new(graph, &claim.signature)?, meter),
        };
        let disagreement = || {
            Stop::bug(format!(
                "the concrete engine sees nothing wrong with {}, which `{engine}` found",
                graph.to_json()
            ))
        };
        let mut violation = replay(&graph)?.ok_or_else(disagreement)?;
        // If time runs out while shrinking, the last graph that replayed is still a counterexample.
        let _ = (graph.nodes() <= MAX_NODES).then(|| shrink(&mut graph, &mut violation, &mut replay));
        let explanation = explain::explain_violation(name, claim, &graph, &violation, Window::PAGE, budget);
        Ok(Counterexample { explanation, engine })
    }
}

fn shrink(
    graph: &mut Graph,
    violation: &mut Violation,
    replay: &mut dyn FnMut(&Graph) -> Result<Option<Violation>, Stop>,
) -> Result<(), Stop> {
    loop {
        let edges: Vec<(usize, usize)> = graph.edges().collect();
        for &edge in edges.iter().rev() {
            if let Some(smaller) = graph.without_edge(edge)
                && let Some(found) = replay(&smaller)?
            {
                (*graph, *violation) = (smaller, found);
            }
        }
        if graph.edge_count() == edges.len() {
            return Ok(());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::circuit::testing::goal;
    use itertools::Itertools;

    #[test]
    fn a_hit_is_replayed_and_shrunk() {
        let Goal::Refute(claim) = goal("formula free = not exists x, y, z: x ~ y and y ~ z and z ~ x", "free valid")
        else {
            unreachable!()
        };
        let confirm = |graph| {
            Counterexample::confirm(
                "",
                &claim,
                &Domain::within(None, 2..=5),
                graph,
                EngineName::Sweep,
                &Budget::default(),
            )
        };
        let clique = Graph::new(5, (0..5).array_combinations().map(|[a, b]| (a, b))).unwrap();
        assert_eq!(confirm(clique).unwrap().explanation.graph.edge_count(), 5);
        assert!(confirm(Graph::new(2, [(0, 1)]).unwrap()).unwrap_err().to_string().contains("a bug in regfix"));
    }
}
