//! Checks distributed register automata against functional fixpoint logic.

mod error;
mod graph;
mod report;
mod story;
mod text;

pub use error::{Error, Result};
pub use graph::Graph;
