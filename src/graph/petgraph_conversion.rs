//! Conversions to and from petgraph's graphs.

use super::Graph;
use crate::support::{Error, Result};
use petgraph::EdgeType;
use petgraph::graph::{IndexType, UnGraph};

/// Node `i` gets the index `i`. Labels and registers are left behind.
///
/// ```
/// let path = regfix::Graph::new(3, [(0, 1), (1, 2)])?;
/// let converted = petgraph::graph::UnGraph::from(&path);
/// assert!(!petgraph::algo::is_cyclic_undirected(&converted));
/// # Ok::<(), regfix::Error>(())
/// ```
impl From<&Graph> for UnGraph<(), ()> {
    fn from(graph: &Graph) -> Self {
        // Every node has an edge, and a graph has far fewer than 2^32 nodes.
        UnGraph::from_edges(graph.edges().map(|(u, v)| (u as u32, v as u32)))
    }
}

/// The node with the index `i` becomes node `i`. Weights and directions are dropped, and parallel
/// edges are one edge.
///
/// # Errors
/// If the graph has a loop or fewer than two nodes, or is not connected.
impl<N, E, Ty: EdgeType, Ix: IndexType> TryFrom<&petgraph::Graph<N, E, Ty, Ix>> for Graph {
    type Error = Error;

    fn try_from(graph: &petgraph::Graph<N, E, Ty, Ix>) -> Result<Graph> {
        let edges = graph.raw_edges().iter().map(|edge| (edge.source().index(), edge.target().index()));
        Graph::new(graph.node_count(), edges)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn indices_are_node_numbers() {
        let mut directed = petgraph::Graph::<&str, f64>::from_edges([(2, 0), (0, 2), (1, 2)]);
        let graph = Graph::try_from(&directed).unwrap();
        assert_eq!(graph.edges().collect::<Vec<_>>(), [(0, 2), (1, 2)]);
        assert_eq!(Graph::try_from(&UnGraph::from(&graph)).unwrap(), graph);
        directed.add_node("alone");
        assert!(Graph::try_from(&directed).unwrap_err().message().contains("disconnected"));
    }
}
