//! Inputs (a graph, its labels and its input registers) and their file formats.

mod input;

pub use input::Graph;
pub(crate) use input::Signature;
