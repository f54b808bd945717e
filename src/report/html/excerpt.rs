//! The part of a graph that the page shows: all of it, or as much around the fault as can be drawn.

use crate::graph::Graph;
use std::collections::{BTreeSet, VecDeque};

const MAX_NODES: usize = 300;
const MAX_EDGES: usize = 3_000;

pub(super) struct Excerpt {
    /// The nodes shown, in ascending order.
    pub nodes: Vec<usize>,
    /// The subgraph on them, numbered by their places in `nodes`.
    pub graph: Graph,
}

impl Excerpt {
    pub fn around(whole: &Graph, center: usize) -> Excerpt {
        let mut shown = BTreeSet::from([center]);
        let mut pending = VecDeque::from([center]);
        let mut edges = Vec::new();
        'search: while let Some(u) = pending.pop_front() {
            for &v in whole.neighbors(u) {
                if shown.contains(&v) {
                    continue;
                }
                let new: Vec<_> = shown.iter().filter(|&&w| whole.adjacent(v, w)).map(|&w| (v, w)).collect();
                if shown.len() == MAX_NODES || edges.len() + new.len() > MAX_EDGES {
                    break 'search;
                }
                edges.extend(new);
                shown.insert(v);
                pending.push_back(v);
            }
        }
        let nodes: Vec<usize> = shown.into_iter().collect();
        let place = |node: usize| nodes.partition_point(|&other| other < node);
        let graph = Graph::new(nodes.len(), edges.into_iter().map(|(u, v)| (place(u), place(v))));
        Excerpt { graph: graph.expect("a search finds a connected part with at least one edge"), nodes }
    }

    /// A node's number in the excerpt, if it is shown.
    pub fn place(&self, node: usize) -> Option<usize> {
        self.nodes.binary_search(&node).ok()
    }
}
