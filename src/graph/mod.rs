//! An input: a graph, its labels and its input registers.

mod input;
mod isomorphism;
mod petgraph_conversion;

pub use input::Graph;
pub(crate) use input::Signature;
pub(crate) use isomorphism::Classes;
