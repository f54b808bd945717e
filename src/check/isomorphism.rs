//! Tells whether an input is a renumbering of one seen before. Labels and input registers count.

use crate::graph::Graph;
use itertools::Itertools;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxBuildHasher;
use std::collections::HashMap;
use std::hash::BuildHasher;

/// One input of each class, filed under an invariant.
#[derive(Default)]
pub(super) struct Classes(HashMap<u64, Vec<Graph>>);

/// Rounds of color refinement: enough to make most invariants unique.
const ROUNDS: usize = 3;

fn colors(graph: &Graph) -> Vec<u64> {
    let nodes = || 0..graph.nodes();
    let triangles =
        |node| graph.neighbors(node).iter().array_combinations().filter(|[a, b]| graph.adjacent(**a, **b)).count();
    let mut colors: Vec<u64> =
        nodes().map(|node| FxBuildHasher.hash_one((graph.labels().get(node), triangles(node)))).collect();
    for _ in 0..ROUNDS {
        let refined = |node: usize| {
            let around: Vec<u64> = graph.neighbors(node).iter().map(|&other| colors[other]).sorted_unstable().collect();
            let pointed: Vec<u64> = graph.registers().values().map(|values| colors[values[node]]).collect();
            FxBuildHasher.hash_one((colors[node], around, pointed))
        };
        colors = nodes().map(refined).collect();
    }
    colors
}

/// Each arc carries its relations: 0 for an edge, and a number for each register. A node carries those to itself.
type Relations<'a> = DiGraph<(u64, Option<&'a String>, Vec<usize>), Vec<usize>>;

fn relations(graph: &Graph) -> Relations<'_> {
    let between = |a: usize, b: usize| -> Vec<usize> {
        std::iter::once(graph.adjacent(a, b))
            .chain(graph.registers().values().map(|values| values[a] == b))
            .positions(|holds| holds)
            .collect()
    };
    let mut relations = Relations::new();
    for (node, color) in colors(graph).into_iter().enumerate() {
        relations.add_node((color, graph.labels().get(node), between(node, node)));
    }
    for (a, b) in
        (0..graph.nodes()).cartesian_product(0..graph.nodes()).filter(|&(a, b)| a != b && !between(a, b).is_empty())
    {
        relations.add_edge(NodeIndex::new(a), NodeIndex::new(b), between(a, b));
    }
    relations
}

impl Classes {
    /// Whether the input's class is new.
    pub fn insert(&mut self, graph: &Graph) -> bool {
        let invariant = FxBuildHasher.hash_one(colors(graph).into_iter().sorted_unstable().collect::<Vec<_>>());
        let (alike, own) = (self.0.entry(invariant).or_default(), relations(graph));
        let is_new = !alike
            .iter()
            .any(|other| petgraph::algo::is_isomorphic_matching(&own, &relations(other), PartialEq::eq, PartialEq::eq));
        alike.extend(is_new.then(|| graph.clone()));
        is_new
    }
}
