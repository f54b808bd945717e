//! A claim at one size as a Boolean program: hash-consed gates, with loops and quantifiers.

mod automaton;
mod builder;
mod formula;
mod gates;
mod identifiers;
mod inputs;
mod partition;
mod program;
mod rewrite;
mod round;
mod space;
mod steps;
#[cfg(test)]
pub mod testing;

pub use gates::{Bit, Circuit, Gate, Loop, LoopKind, Search};
pub use partition::{Partition, Shard};
pub use program::Program;
pub use rewrite::Rewrite;
pub use space::{Cube, Space};
pub use steps::{Obligations, offers_steps};
