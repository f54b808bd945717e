//! Reads and writes inputs, with one file for each format.

mod detect;
mod dimacs;
mod dot;
mod dot_tokens;
mod edge_list;
mod entry;
mod gml;
mod graph6;
mod graph_builder;
mod graphml;
mod json;
mod node_names;
mod options;
mod read;
mod rows;
mod source;
#[cfg(test)]
pub(crate) mod testing;
#[cfg(test)]
mod tool_tests;
mod write;

pub(crate) use options::{InputFormat, ReadOptions};
pub(crate) use read::read_graphs;
pub(crate) use write::{is_unwritable, xml_text};
