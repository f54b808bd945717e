//! Replays an engine's hit on the concrete engine, and takes out every edge that it does not need.

use super::explain::{self, Window};
use crate::concrete::{self, Breach, World};
use crate::graph::Graph;
use crate::limits::{Budget, Meter, Stop};
use crate::model::Claim;
use crate::story::Story;

/// An input on which the concrete engine has seen a claim fail.
#[derive(Clone, Debug)]
pub struct Counterexample {
    pub story: Story,
    pub engine: &'static str,
}

impl Counterexample {
    pub fn confirm(
        name: &str,
        claim: &Claim,
        mut graph: Graph,
        engine: &'static str,
        budget: &Budget,
    ) -> Result<Counterexample, Stop> {
        let meter = &mut Meter::new(budget);
        let mut replay = |graph: &Graph| concrete::breach(claim, &World::new(graph, &claim.signature)?, meter);
        let disagreement = || {
            Stop::bug(format!(
                "the concrete engine sees nothing wrong with {}, which `{engine}` found",
                graph.to_json()
            ))
        };
        let mut breach = replay(&graph)?.ok_or_else(disagreement)?;
        // If time runs out while shrinking, the last graph that replayed is still a counterexample.
        let _ = shrink(&mut graph, &mut breach, &mut replay);
        let story = explain::breach_story(name, claim, &graph, &breach, Window::PAGE, budget);
        Ok(Counterexample { story, engine })
    }
}

fn shrink(
    graph: &mut Graph,
    breach: &mut Breach,
    replay: &mut dyn FnMut(&Graph) -> Result<Option<Breach>, Stop>,
) -> Result<(), Stop> {
    loop {
        let edges: Vec<(usize, usize)> = graph.edges().collect();
        for &edge in edges.iter().rev() {
            if let Some(smaller) = graph.without_edge(edge)
                && let Some(found) = replay(&smaller)?
            {
                (*graph, *breach) = (smaller, found);
            }
        }
        if graph.edges().count() == edges.len() {
            return Ok(());
        }
    }
}
