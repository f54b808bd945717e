//! A claim at one size as a Boolean program: hash-consed gates, with loops and quantifiers.

mod automaton;
mod expand;
mod formula;
mod gates;
mod identifiers;
mod program;
mod rewrite;
mod round;
mod space;
mod steps;

pub use gates::{Bit, Circuit, Gate, Loop, LoopKind, Search};
pub use program::Program;
pub use rewrite::Rewrite;
pub use space::{Cube, Partition, Shard, Space};
pub use steps::{Obligations, offers_steps};
