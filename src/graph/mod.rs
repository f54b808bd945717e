//! Inputs (a graph, its labels and its input registers) and their file formats.

mod convert;
mod detect;
mod dimacs;
mod dot;
mod dot_tokens;
mod draft;
mod edge_list;
mod gml;
mod graph6;
mod graphml;
mod input;
mod isomorphism;
mod json;
mod options;
mod read;
mod rows;
mod source;
#[cfg(test)]
pub(crate) mod testing;
#[cfg(test)]
mod tool_tests;
mod write;

pub use input::Graph;
pub(crate) use input::Signature;
pub(crate) use isomorphism::Classes;
pub(crate) use options::{InputFormat, ReadOptions};
pub(crate) use read::read_graphs;
pub(crate) use write::xml_text;
