//! Finds a configuration of one small size that satisfies some statements and breaks another.

use super::{Backend, Prover};
use crate::circuit::{Bit, Statements};
use crate::engine::decode;
use crate::graph::Graph;
use crate::lang::model::{Automaton, Claim, Start, Statement};
use crate::support::{Meter, Stop};
use itertools::Itertools;
use std::sync::Arc;

/// One step from a configuration that need not be reachable.
#[derive(Clone, Debug)]
pub struct FoundStep {
    pub graph: Graph,
    pub before: Start,
    /// Empty in lockstep.
    pub movers: Vec<usize>,
    /// It means nothing if a node faults.
    pub after: Start,
}

pub struct Finder {
    statements: Statements,
    prover: Prover,
    inputs: Vec<Bit>,
}

impl Finder {
    /// Of the claim, it takes the signature and the setting.
    pub fn new(automaton: &Arc<Automaton>, claim: &Claim, nodes: usize, meter: Meter) -> Result<Finder, Stop> {
        let (statements, circuit) = Statements::new(automaton, &claim.signature, claim.setting, nodes, meter)?;
        let mut prover = Prover::new(circuit, statements.variables, Backend::Cadical, Vec::new());
        let inputs = prover.require_inputs(statements.space())?;
        prover.require(statements.given)?;
        prover.encode(&statements.state())?;
        Ok(Finder { statements, prover, inputs })
    }

    /// A step in which all that is given is true, and some goal is false.
    pub fn find(
        &mut self,
        from_start: bool,
        given: &[Statement],
        goals: &[Statement],
    ) -> Result<Option<FoundStep>, Stop> {
        let Finder { statements, prover, inputs } = self;
        let mut bit = |statement| statements.bit(statement, &mut prover.circuit);
        let (mut assumed, goals): (Vec<Bit>, Vec<Bit>) =
            (given.iter().map(&mut bit).try_collect()?, goals.iter().map(&mut bit).try_collect()?);
        assumed.push(!prover.circuit.all(goals));
        assumed.extend(from_start.then_some(statements.is_start));
        if assumed.contains(&Bit::FALSE) || !prover.solve(&assumed)? {
            return Ok(None);
        }
        let graph = decode(statements.space(), &prover.digits(statements.space(), inputs))?;
        let [before, after] = statements.configurations(|bit| prover.value(bit));
        let movers = statements.movers.iter().positions(|&moves| prover.value(moves)).collect();
        Ok(Some(FoundStep { graph, before, movers, after }))
    }
}
