//! The graphs that a claim is restricted to by `on`.

use super::isomorphism::are_isomorphic;
use super::{Classes, Graph, Shape, trees};
use crate::support::{MAX_NODES, Meter, Result, Stop};
use itertools::{Itertools, iproduct};
use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

/// There are 823,065 trees of this size, and 2.6 times as many of the next.
const MAX_TREE_NODES: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NamedFamily {
    Paths,
    Cycles,
    Stars,
    Trees,
    Cliques,
    Grids,
}

impl NamedFamily {
    /// The families' names, in the order of the variants.
    pub const NAMES: [&str; 6] = ["paths", "cycles", "stars", "trees", "cliques", "grids"];

    pub fn parse(name: &str) -> Option<NamedFamily> {
        use NamedFamily::*;
        [Paths, Cycles, Stars, Trees, Cliques, Grids].into_iter().find(|&family| Self::NAMES[family as usize] == name)
    }

    /// Returns whether a connected graph with these numbers of nodes and edges and this greatest degree is a member.
    /// Returns `None` if they do not tell.
    pub fn has(self, nodes: usize, edges: usize, degree: usize) -> Option<bool> {
        Some(match self {
            NamedFamily::Paths => edges + 1 == nodes && degree <= 2,
            NamedFamily::Cycles => edges == nodes && degree == 2,
            NamedFamily::Stars => edges + 1 == nodes && degree == edges,
            NamedFamily::Trees => edges + 1 == nodes,
            NamedFamily::Cliques => 2 * edges == nodes * (nodes - 1),
            NamedFamily::Grids => return None,
        })
    }

    fn graphs(self, nodes: usize, meter: &mut Meter) -> Result<Vec<Graph>, Stop> {
        let grid = |width: usize| {
            let across = (1..nodes).filter(|node| node % width > 0).map(|node| (node - 1, node));
            across.chain((width..nodes).map(|node| (node - width, node))).collect_vec()
        };
        let edge_lists = match self {
            NamedFamily::Paths => vec![grid(1)],
            NamedFamily::Cycles => vec![[grid(1), vec![(0, nodes - 1)]].concat()],
            NamedFamily::Stars => vec![(1..nodes).map(|leaf| (0, leaf)).collect()],
            NamedFamily::Cliques => vec![iproduct!(0..nodes, 0..nodes).filter(|(a, b)| a < b).collect()],
            NamedFamily::Grids => grid_widths(nodes).map(grid).collect(),
            NamedFamily::Trees if nodes <= MAX_TREE_NODES => return trees::all(nodes, meter),
            NamedFamily::Trees => {
                return Err(Stop::TooLarge(format!("trees are listed only up to {MAX_TREE_NODES} nodes")));
            }
        };
        Ok(edge_lists.into_iter().map(|edges| Graph::new(nodes, edges)).collect::<Result<_>>()?)
    }
}

fn grid_widths(nodes: usize) -> impl Iterator<Item = usize> {
    (2..=nodes.isqrt()).filter(move |&width| nodes.is_multiple_of(width))
}

/// Graphs in every numbering, or only as they are numbered.
#[derive(Debug)]
pub(crate) struct Family {
    /// What reports call it.
    pub name: String,
    pub members: Members,
}

#[derive(Debug, PartialEq)]
pub(crate) enum Members {
    Named(NamedFamily),
    /// The graphs are listed by size, and the sparsest first. No input comes from two of them, and all give the same
    /// labels and registers.
    Listed {
        graphs: BTreeMap<usize, Arc<[Graph]>>,
        as_numbered: bool,
    },
}

impl Family {
    pub fn named(family: NamedFamily) -> Family {
        Family { name: NamedFamily::NAMES[family as usize].into(), members: Members::Named(family) }
    }

    /// Drops each graph that gives the same inputs as an earlier one. All must give the same labels and registers.
    pub fn listed(name: &str, graphs: Vec<Graph>, as_numbered: bool, meter: &mut Meter) -> Result<Family, Stop> {
        let mut classes = Classes::default();
        let mut seen = HashSet::new();
        let mut kept = Vec::new();
        let sizes = graphs.iter().map(Graph::nodes).counts();
        for graph in graphs {
            let unnamed = || graph.renumbered(&(0..graph.nodes()).collect_vec());
            let is_alone = sizes[&graph.nodes()] == 1;
            if as_numbered || graph.nodes() > MAX_NODES {
                if is_alone || seen.insert(unnamed()) {
                    kept.push(graph);
                }
            } else if is_alone || classes.insert(&graph, meter)? {
                kept.push(unnamed());
            }
        }
        Ok(Family::of_distinct(name, kept, as_numbered))
    }

    /// Makes a family of graphs that [`Family::listed`] has kept.
    pub fn of_distinct(name: &str, graphs: Vec<Graph>, as_numbered: bool) -> Family {
        let by_size = graphs.into_iter().sorted_by_key(Graph::edge_count).into_group_map_by(Graph::nodes);
        let graphs = by_size.into_iter().map(|(nodes, graphs)| (nodes, graphs.into())).collect();
        Family { name: name.into(), members: Members::Listed { graphs, as_numbered } }
    }

    pub fn is_as_numbered(&self) -> bool {
        matches!(self.members, Members::Listed { as_numbered: true, .. })
    }

    /// Returns the words that follow "on" in a result.
    pub fn description(name: &str, as_numbered: bool) -> String {
        format!("{name}{}", if as_numbered { ", as numbered" } else { "" })
    }

    /// Returns the sizes at which the family has graphs, in ascending order.
    pub fn sizes(&self) -> Vec<usize> {
        match &self.members {
            Members::Named(NamedFamily::Cycles) => (3..=MAX_NODES).collect(),
            Members::Named(NamedFamily::Grids) => (4..=MAX_NODES).filter(|&n| grid_widths(n).count() > 0).collect(),
            Members::Named(_) => (2..=MAX_NODES).collect(),
            Members::Listed { graphs, .. } => graphs.keys().copied().collect(),
        }
    }

    /// Returns the family's graphs of one of its sizes, each in one numbering.
    pub fn graphs(&self, nodes: usize, meter: &mut Meter) -> Result<Arc<[Graph]>, Stop> {
        match &self.members {
            Members::Named(family) => family.graphs(nodes, meter).map(Into::into),
            Members::Listed { graphs, .. } => {
                graphs.get(&nodes).cloned().ok_or_else(|| Stop::bug("a size has no graphs"))
            }
        }
    }

    /// Returns how many different ordered graphs the family has of one of its sizes, or `None` if that overflows or a
    /// limit is reached.
    pub fn ordered_graphs(&self, nodes: usize, meter: &mut Meter) -> Option<u128> {
        if self.members == Members::Named(NamedFamily::Trees) {
            return (nodes as u128).checked_pow(nodes as u32 - 2);
        }
        let graphs = self.graphs(nodes, meter).ok()?;
        let mut count =
            |graph| if self.is_as_numbered() { Some(1) } else { Shape::new(graph, meter).ok()?.numberings() };
        graphs.iter().try_fold(0u128, |sum, graph| sum.checked_add(count(graph)?))
    }

    /// Whether an input is of this family, whatever it has for the labels and registers that the family leaves open.
    pub fn contains(&self, input: &Graph, meter: &mut Meter) -> Result<bool, Stop> {
        let degrees = |graph: &Graph| (0..graph.nodes()).map(|node| graph.neighbors(node).len()).sorted().collect_vec();
        let nodes = input.nodes();
        let own = degrees(input);
        if let Members::Named(family) = self.members
            && let Some(answer) = family.has(nodes, input.edge_count(), own[nodes - 1])
        {
            return Ok(answer);
        }
        if !self.sizes().contains(&nodes) {
            return Ok(false);
        }
        let graphs = self.graphs(nodes, meter)?;
        let input =
            input.clone().restricted(!graphs[0].labels().is_empty(), |name| graphs[0].registers().contains_key(name));
        for graph in graphs.iter().filter(|graph| graph.edge_count() == input.edge_count() && degrees(graph) == own) {
            if *graph == input || (!self.is_as_numbered() && are_isomorphic(graph, &input, meter)?) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::Budget;

    #[test]
    fn families_have_the_sizes_of_their_closed_forms() {
        let meter = &mut Meter::new(&Budget::default());
        let mut count =
            |name, nodes| Family::named(NamedFamily::parse(name).unwrap()).ordered_graphs(nodes, meter).unwrap();
        for nodes in 3..=20 {
            let orders: u128 = (1..=nodes as u128).product();
            let expected = [orders / 2, orders / 2 / nodes as u128, nodes as u128, 1];
            assert_eq!(["paths", "cycles", "stars", "cliques"].map(|name| count(name, nodes)), expected);
        }
        assert_eq!([4, 9, 12].map(|nodes| count("grids", nodes)), [3, 362_880 / 8, 2 * 479_001_600 / 4]);
        assert_eq!([count("cliques", 64), count("stars", 64)], [1, 64]);
    }

    #[test]
    fn the_trees_add_up_to_cayleys_formula() {
        let meter = &mut Meter::new(&Budget::default());
        // The numbers of unlabelled trees are sequence A000055 of the OEIS.
        for (nodes, classes) in (2..).zip([1, 1, 2, 3, 6, 11, 23, 47, 106, 235, 551]) {
            let listed = Family::listed("", trees::all(nodes, meter).unwrap(), false, meter).unwrap();
            assert_eq!(
                [trees::all(nodes, meter).unwrap().len(), listed.graphs(nodes, meter).unwrap().len()],
                [classes; 2]
            );
            assert_eq!(listed.ordered_graphs(nodes, meter), Some((nodes as u128).pow(nodes as u32 - 2)));
        }
    }
}
