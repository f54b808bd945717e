//! A claim at one size as a Boolean program: hash-consed gates, with loops and quantifiers.

mod automaton;
mod builder;
mod formula;
mod gates;
mod identifiers;
mod inputs;
mod membership;
mod partial;
mod partition;
mod program;
mod ranks;
mod rewrite;
mod round;
mod scan_order;
mod space;
mod steps;
#[cfg(test)]
pub mod testing;

pub use gates::{Bit, Circuit, Gate, Loop, LoopKind, Search};
pub use partition::{Partition, Shard};
pub use program::Program;
pub use rewrite::Rewrite;
pub use scan_order::ScanSwap;
pub use space::{Cube, Space};
pub use steps::{Obligations, offers_steps};
