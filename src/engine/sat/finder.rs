//! Finds a configuration of one small size that satisfies some statements and breaks another.

use super::{Backend, Prover};
use crate::circuit::{Bit, Statements};
use crate::engine::decode;
use crate::graph::Graph;
use crate::lang::model::{Automaton, Claim, History, Snapshot, Statement};
use crate::support::{Meter, Stop};
use itertools::Itertools;
use std::sync::Arc;

/// One step from a configuration that need not be reachable.
#[derive(Clone, Debug)]
pub struct FoundStep {
    pub graph: Graph,
    pub before: Snapshot,
    /// The clocks and stamps before the step.
    pub history: History,
    /// The nodes that the scheduler chooses. They need not be enabled.
    pub chosen: Vec<usize>,
    /// The configuration after the step. It is meaningless if a node faults.
    pub after: Snapshot,
}

pub struct Finder {
    statements: Statements,
    prover: Prover,
    inputs: Vec<Bit>,
}

impl Finder {
    /// Creates a finder for one size. Only the signature and the setting of the claim are used.
    pub fn new(automaton: &Arc<Automaton>, claim: &Claim, nodes: usize, meter: Meter) -> Result<Finder, Stop> {
        let (statements, circuit) = Statements::new(automaton, &claim.signature, claim.setting, nodes, meter)?;
        let mut prover = Prover::new(circuit, statements.variables, Backend::Cadical, Vec::new());
        let inputs = prover.require_inputs(statements.space())?;
        prover.require(statements.given)?;
        prover.encode(&statements.state())?;
        Ok(Finder { statements, prover, inputs })
    }

    /// Returns a step in which all of `given` is true and some goal is false, or `None` if there is none.
    pub fn find(
        &mut self,
        from_start: bool,
        given: &[Statement],
        goals: &[Statement],
    ) -> Result<Option<FoundStep>, Stop> {
        let Finder { statements, prover, inputs } = self;
        let mut bit = |statement| statements.bit(statement, &mut prover.circuit);
        let mut assumed: Vec<Bit> = given.iter().map(&mut bit).try_collect()?;
        let goals: Vec<Bit> = goals.iter().map(&mut bit).try_collect()?;
        assumed.push(!prover.circuit.all(goals));
        if from_start {
            assumed.push(statements.is_start);
        }
        if assumed.contains(&Bit::FALSE) || !prover.solve(&assumed)? {
            return Ok(None);
        }
        let graph = decode(statements.space(), &prover.digits(statements.space(), inputs))?;
        let ([before, after], history) = statements.solution(|bit| prover.value(bit));
        let chosen = statements.chosen.iter().positions(|&is_chosen| prover.value(is_chosen)).collect();
        Ok(Some(FoundStep { graph, before, history, chosen, after }))
    }
}
