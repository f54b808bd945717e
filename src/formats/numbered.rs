//! A graph whose file states how many nodes it has, and refers to them by number.

use super::graph_builder::{check_stated_size, loop_error};
use super::node_names::unless_plain;
use super::source::quoted;
use crate::graph::Graph;
use crate::support::cancel::checkpoint;
use crate::support::{Error, Result};

pub(super) struct Numbered {
    pub nodes: usize,
    /// The number of the first node.
    first: usize,
    pub edges: Vec<(usize, usize)>,
}

impl Numbered {
    pub fn new(nodes: usize, first: usize) -> Numbered {
        Numbered { nodes, first, edges: Vec::new() }
    }

    /// The place of the node with this number.
    pub fn node(&self, word: &str) -> Result<usize> {
        checkpoint();
        let place = word.parse::<usize>().ok().and_then(|number| number.checked_sub(self.first));
        place.filter(|&place| place < self.nodes).ok_or_else(|| {
            let last = self.nodes.saturating_add(self.first).saturating_sub(1);
            Error::new(format!("{} is no node: the nodes are {} to {last}", quoted(word), self.first))
        })
    }

    /// By their places.
    pub fn link(&mut self, u: usize, v: usize) -> Result<()> {
        if u == v {
            return Err(loop_error(u + self.first));
        }
        self.edges.push((u, v));
        Ok(())
    }

    pub fn join(&mut self, u: &str, v: &str) -> Result<()> {
        self.link(self.node(u)?, self.node(v)?)
    }

    pub fn finish(self) -> Result<Graph> {
        check_stated_size(self.nodes, self.edges.len())?;
        let names = unless_plain((0..self.nodes).map(|place| (place + self.first).to_string()));
        Graph::named(self.nodes, self.edges, names)
    }
}

/// Whether an entry of a matrix is an edge.
pub(super) fn is_nonzero(entry: &str) -> Result<bool> {
    let value = entry.replace(',', ".").parse::<f64>().ok().filter(|value| !value.is_nan());
    value.map(|value| value != 0.0).ok_or_else(|| Error::new(format!("expected a number, found {}", quoted(entry))))
}
