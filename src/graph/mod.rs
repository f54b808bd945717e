//! An input: a graph, its labels and its input registers. Also families of inputs, and their symmetries.

mod family;
mod input;
mod isomorphism;
mod petgraph_conversion;
mod shape;
mod trees;

pub(crate) use family::{Family, Members, NamedFamily};
pub use input::Graph;
pub(crate) use input::Signature;
pub(crate) use isomorphism::Classes;
pub(crate) use shape::Shape;
