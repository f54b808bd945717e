//! Reads and writes inputs, with one file for each format.

mod cells;
mod compression;
mod detect;
mod dimacs;
mod dot;
mod dot_tokens;
mod entry;
mod gml;
mod graph6;
mod graph_builder;
mod json;
mod matrix_market;
mod nauty_text;
mod node_link;
mod node_names;
mod numbered;
mod options;
mod pajek;
mod read;
mod source;
mod table;
#[cfg(test)]
pub(crate) mod testing;
#[cfg(test)]
mod tool_tests;
mod write;
mod xml;

pub(crate) use options::{InputFormat, ReadOptions};
pub(crate) use read::read_graphs;
pub(crate) use write::{is_unwritable, xml_text};
