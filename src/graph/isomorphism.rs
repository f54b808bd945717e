//! Tells whether one input is a renumbering of another. Labels and input registers count.
//!
//! The method is individualization and refinement, as in nauty. Nodes are colored by what no renumbering changes.
//! Where that leaves several nodes alike, one of them gets a color of its own, and each of its possible images is
//! tried. Colors are hashes, which only guide the search: a renumbering counts once it has been checked.

use super::Graph;
use crate::support::{Meter, Stop, cost, deep};
use itertools::Itertools;
use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// Spreads a color's bits, so that a sum stands for a multiset.
fn mix(color: u64, salt: u64) -> u64 {
    let product = u128::from(color ^ salt.rotate_left(32)) * 0x9E37_79B9_7F4A_7C15;
    (product >> 64) as u64 ^ product as u64
}

/// A graph with a color for each node, refined until no class splits any more.
#[derive(Clone)]
pub(super) struct Colored<'a> {
    graph: &'a Graph,
    colors: Vec<u64>,
}

impl<'a> Colored<'a> {
    pub fn new(graph: &'a Graph, meter: &mut Meter) -> Result<Colored<'a>, Stop> {
        // Refinement alone cannot tell regular graphs apart, and distances mostly do.
        let color = |node: usize| {
            let triangles = graph.neighbors(node).iter().array_combinations().filter(|[a, b]| graph.adjacent(**a, **b));
            hash((
                graph.labels().get(node),
                triangles.count(),
                graph.distances_from(node).into_iter().sorted().collect_vec(),
            ))
        };
        Colored { graph, colors: (0..graph.nodes()).map(color).collect() }.refined(meter)
    }

    fn refined(mut self, meter: &mut Meter) -> Result<Colored<'a>, Stop> {
        let mut classes = 0;
        loop {
            let found = self.invariant().into_iter().dedup().count();
            if found <= classes {
                return Ok(self);
            }
            classes = found;
            meter.spend(cost::COLORED_NODE * self.colors.len() as u64)?;
            let mut next: Vec<u64> = self.colors.iter().map(|&color| mix(color, 0)).collect();
            let edges = self.graph.edges().map(|(a, b)| (a, b, 1, 1));
            let pointers = self.graph.registers().values().zip(1..).flat_map(|(values, register)| {
                values.iter().enumerate().map(move |(a, &b)| (a, b, 2 * register, 2 * register + 1))
            });
            for (a, b, forward, backward) in edges.chain(pointers) {
                next[a] = next[a].wrapping_add(mix(self.colors[b], forward));
                next[b] = next[b].wrapping_add(mix(self.colors[a], backward));
            }
            self.colors = next;
        }
    }

    pub fn individualized(&self, node: usize, meter: &mut Meter) -> Result<Colored<'a>, Stop> {
        let mut new = self.clone();
        new.colors[node] = hash(new.colors[node]);
        new.refined(meter)
    }

    fn invariant(&self) -> Vec<u64> {
        self.colors.iter().copied().sorted_unstable().collect()
    }

    /// Whether two nodes have the same color. If not, no automorphism that keeps the colors takes one to the other.
    pub fn are_alike(&self, a: usize, b: usize) -> bool {
        self.colors[a] == self.colors[b]
    }

    /// Returns a renumbering that keeps the colors and turns this graph into the other, or `None` if there is none.
    pub fn map_to(&self, other: &Colored, meter: &mut Meter) -> Result<Option<Vec<usize>>, Stop> {
        let invariant = self.invariant();
        if invariant != other.invariant() {
            return Ok(None);
        }
        let with_color =
            |colored: &Colored, color: u64| colored.colors.iter().positions(|&own| own == color).collect_vec();
        let Some(class) = invariant.chunk_by(u64::eq).filter(|class| class.len() > 1).min_by_key(|class| class.len())
        else {
            let image: Vec<usize> = self.colors.iter().map(|&color| with_color(other, color)[0]).collect();
            return Ok(is_renumbering(self.graph, other.graph, &image).then_some(image));
        };
        let own = self.individualized(with_color(self, class[0])[0], meter)?;
        for image in with_color(other, class[0]) {
            if let Some(found) = deep(|| own.map_to(&other.individualized(image, meter)?, meter))? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }
}

pub(super) fn is_renumbering(from: &Graph, to: &Graph, image: &[usize]) -> bool {
    let keeps_register = |(own, other): (&Vec<usize>, &Vec<usize>)| {
        own.iter().enumerate().all(|(node, &value)| other[image[node]] == image[value])
    };
    from.edge_count() == to.edge_count()
        && from.edges().all(|(a, b)| to.adjacent(image[a], image[b]))
        && (0..from.nodes()).all(|node| from.labels().get(node) == to.labels().get(image[node]))
        && from.registers().keys().eq(to.registers().keys())
        && from.registers().values().zip(to.registers().values()).all(keeps_register)
}

pub(super) fn are_isomorphic(a: &Graph, b: &Graph, meter: &mut Meter) -> Result<bool, Stop> {
    Ok(Colored::new(a, meter)?.map_to(&Colored::new(b, meter)?, meter)?.is_some())
}

/// One input of each isomorphism class, with its colors, filed under an invariant.
#[derive(Default)]
pub(crate) struct Classes {
    known: Vec<(Graph, Vec<u64>)>,
    by_invariant: HashMap<u64, Vec<usize>>,
}

impl Classes {
    /// Records the input's class, and returns whether it is new.
    pub fn insert(&mut self, graph: &Graph, meter: &mut Meter) -> Result<bool, Stop> {
        Ok(self.known.len() == self.number(graph, meter)?)
    }

    /// Returns the number of the input's class. Classes count from 0, in the order in which they are met.
    pub fn number(&mut self, graph: &Graph, meter: &mut Meter) -> Result<usize, Stop> {
        let own = Colored::new(graph, meter)?;
        let alike = self.by_invariant.entry(hash(own.invariant())).or_default();
        for &number in alike.iter() {
            let (graph, colors) = &self.known[number];
            if own.map_to(&Colored { graph, colors: colors.clone() }, meter)?.is_some() {
                return Ok(number);
            }
        }
        alike.push(self.known.len());
        self.known.push((graph.clone(), own.colors));
        Ok(self.known.len() - 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::Budget;

    /// A hub joined to every node of some rings. Refinement alone tells no two of these apart.
    fn wheels(rings: &[usize], rng: &mut fastrand::Rng) -> Graph {
        let mut ids = (0..=rings.iter().sum()).collect_vec();
        rng.shuffle(&mut ids);
        let mut edges = Vec::new();
        let mut start = 1;
        for &ring in rings {
            edges.extend((0..ring).flat_map(|at| [0, start + (at + 1) % ring].map(|to| (ids[start + at], ids[to]))));
            start += ring;
        }
        Graph::new(ids.len(), edges).unwrap()
    }

    #[test]
    fn very_symmetric_graphs_are_told_apart_with_little_work() {
        let mut classes = Classes::default();
        let mut rng = fastrand::Rng::with_seed(1);
        let meter = &mut Meter::capped(&Budget::default(), crate::support::SECOND);
        for is_new in [true, false, false] {
            for rings in [&[5, 5, 5, 5, 5][..], &[5, 5, 5, 4, 6], &[5, 5, 5, 10], &[25], &[12, 13]] {
                assert_eq!(classes.insert(&wheels(rings, &mut rng), meter), Ok(is_new), "{rings:?}");
            }
        }
    }

    #[test]
    fn the_search_stops_at_a_limit() {
        let graph = wheels(&[5, 5], &mut fastrand::Rng::with_seed(1));
        let spent = Budget::new(Some(Default::default()), None);
        assert_eq!(Classes::default().insert(&graph, &mut Meter::new(&spent)), Err(Stop::Timeout));
    }
}
