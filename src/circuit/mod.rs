//! A claim at one size as a Boolean program: hash-consed gates, with loops and quantifiers.

mod automaton;
mod builder;
mod condition;
mod descent;
mod formula;
mod gates;
mod history;
mod identifiers;
mod induction;
mod inputs;
mod integers;
mod membership;
mod numbers;
mod partial;
mod partition;
mod program;
mod ranks;
mod rewrite;
mod round;
mod runs;
mod scan_order;
mod scheduling;
mod small_graph;
mod space;
mod statements;
mod steps;
#[cfg(test)]
pub mod testing;
mod ties;
mod transitions;

pub use descent::{Descent, Endpoint, Hinted, StepCase};
pub use gates::{Bit, Circuit, Gate, Loop, LoopKind, Search};
pub use induction::Induction;
pub use partition::{Partition, Shard};
pub use program::Program;
pub use rewrite::{Rewrite, without_searches};
pub use scan_order::ScanSwap;
pub use scheduling::Stepped;
pub use small_graph::SmallGraph;
pub use space::{Cube, Space};
pub use statements::Statements;
pub use steps::Obligations;
pub use ties::Ties;
pub use transitions::{Cell, Liveness, StateFacts, Transitions};
