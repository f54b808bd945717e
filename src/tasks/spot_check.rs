//! Tries a claim by single runs of the concrete engine. The random tester holds proofs for every size against these.

use crate::concrete::{self, Structure};
use crate::graph::Graph;
use crate::lang::model::{Claim, Execution, Goal};
use crate::support::{Budget, Meter, SECOND, Stop};
use fastrand::Rng;

/// A run that needs more work than this is passed over, as one with a quantifier over sets does.
const RUN_WORK: u64 = SECOND / 200;
/// So many steps for each node are drawn at random. After those, the least enabled node moves.
const RANDOM_STEPS_PER_NODE: u64 = 4;

/// Returns the size of the first graph on which a random run refutes the claim.
pub fn refute_at_random(claim: &Claim, graphs: &[Graph], seed: u64) -> Result<Option<usize>, Stop> {
    let mut rng = Rng::with_seed(seed);
    for graph in graphs {
        match is_refuted(claim, graph, &mut rng) {
            Ok(true) => return Ok(Some(graph.nodes())),
            Err(stop) if !stop.allows_fallback() => return Err(stop),
            _ => {}
        }
    }
    Ok(None)
}

fn is_refuted(claim: &Claim, graph: &Graph, rng: &mut Rng) -> Result<bool, Stop> {
    let nodes = graph.nodes();
    Goal::Refute(claim.clone()).fits(nodes)?;
    let structure = Structure::new(graph, &claim.signature)?;
    let meter = &mut Meter::capped(&Budget::default(), RUN_WORK);
    let mut execution = Execution::default();
    if let Some(automaton) = claim.scheduled() {
        let drawn = Execution::random(automaton, claim, nodes, rng);
        let limit = RANDOM_STEPS_PER_NODE * nodes as u64;
        execution = concrete::as_taken(claim, automaton, &structure, &drawn, Some(limit), meter)?.execution;
    }
    Ok(concrete::refutation(claim, &structure, &execution, meter)?.is_some())
}
