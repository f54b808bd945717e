//! What a model means on one input. Shares no evaluation code with the circuits, so each checks the other.

mod automaton;
mod claim;
mod condition;
mod formula;
mod goal;
mod number;
mod reasons;
mod replay;
mod round;
mod search;
mod temporal;

pub use automaton::{Configuration, Ending, Run};
pub use claim::{arrival, device_arguments, outcome};
pub use condition::{argument, arguments};
pub use formula::Evaluator;
pub use goal::{hit, is_admitted};
pub use reasons::Finding;
pub use replay::{Refutation, as_taken, is_about, is_start, refutation};
pub use round::Chosen;

use crate::graph::{Graph, Signature};
use crate::support::Result;

/// A graph that is known to carry what a model needs.
pub struct Structure<'a> {
    pub graph: &'a Graph,
    /// Each node's place in the alphabet.
    labels: Vec<usize>,
    metrics: number::Metrics,
}

impl<'a> Structure<'a> {
    /// Fails if the graph lacks a label or an input register.
    pub fn new(graph: &'a Graph, signature: &Signature) -> Result<Structure<'a>> {
        Ok(Structure { graph, labels: signature.label_indices(graph)?, metrics: Default::default() })
    }
}

/// How an input refutes a claim.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Violation {
    /// The outcomes of the claim's devices, in order, are not allowed.
    Outcomes(Vec<Outcome>),
    /// Both automata halt, with different outputs at these nodes.
    Outputs(Vec<usize>),
    /// The automaton halts, and the formula after `ensures` is false.
    Postcondition,
    /// The run takes longer than the bound to halt, or to make the formula hold. That is certain after this step.
    Bound { bound: i128, step: u64 },
    /// The formula is false after this round, although it should always hold.
    Broken(u64),
    /// The formula is false after this round, although it held before.
    Relapse(u64),
    /// The formula holds at no point of the run.
    NeverHolds,
    /// The formula is false after this step, and again and again from then on.
    KeepsFailing(u64),
    /// The formula holds after this step, and never again.
    LastHolds(u64),
    /// The formula before `leads to` holds after this step, and the one after it neither then nor later.
    Unanswered(u64),
}

impl Violation {
    /// Returns the round or step after which the violation shows, or `None` if that takes the whole run.
    pub fn step(&self) -> Option<u64> {
        match *self {
            Violation::Broken(step) | Violation::Relapse(step) | Violation::Bound { step, .. } => Some(step),
            _ => None,
        }
    }
}

/// How a device ends on one input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Outcome {
    /// The formula holds, or every node of a decider says yes.
    Accept,
    /// The formula does not hold, or some node of a decider says no.
    Reject,
    /// An automaton that is not a decider has halted.
    Halt,
    /// The run goes on for ever.
    Diverge,
    /// A node stored an undefined identifier, or an integer out of range.
    Fault,
}

impl std::fmt::Display for Outcome {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Outcome::Accept => "accept",
            Outcome::Reject => "reject",
            Outcome::Halt => "halt",
            Outcome::Diverge => "diverge",
            Outcome::Fault => "fault",
        })
    }
}

/// Brent's cycle detection keeps the state of each step whose number is a power of two.
fn is_checkpoint(step: u64) -> bool {
    step.is_power_of_two()
}
