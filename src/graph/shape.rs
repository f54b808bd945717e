//! Picks out the numberings of a graph that give different inputs, each once.
//!
//! Two numberings give the same input exactly if they differ by an automorphism. The method is that of Grochow and
//! Kellis (2007): take a node that automorphisms move, demand that it have the least number in its orbit, and go on with
//! the automorphisms that fix it. Of the numberings that give one input, exactly one meets all the demands.

use super::Graph;
use super::isomorphism::{Colored, is_renumbering};
use crate::support::{Meter, Stop, cost};
use itertools::Itertools;

/// A graph whose nodes have no identifiers yet. Its given labels and registers are part of it.
#[derive(Clone, Debug)]
pub(crate) struct Shape {
    /// The nodes that have demands come first, so that a numbering is ruled out early. Journals rely on this order.
    pub graph: Graph,
    /// The first of each pair must have the smaller identifier. It is the earlier node, too.
    pub demands: Vec<(usize, usize)>,
    /// The product of these sizes is the number of automorphisms.
    orbit_sizes: Vec<usize>,
}

impl Shape {
    pub fn new(graph: &Graph, meter: &mut Meter) -> Result<Shape, Stop> {
        let nodes = graph.nodes();
        let mut colored = Colored::new(graph, meter)?;
        let mut demands = Vec::new();
        let mut orbit_sizes = Vec::new();
        for node in 0..nodes {
            let alike = (node + 1..nodes).filter(|&other| colored.are_alike(node, other)).collect_vec();
            if alike.is_empty() {
                continue;
            }
            let fixed = colored.individualized(node, meter)?;
            let before = demands.len();
            for other in alike {
                meter.spend(cost::COLORED_NODE * nodes as u64)?;
                let mut swap = (0..nodes).collect_vec();
                swap.swap(node, other);
                let fits = |image: Vec<usize>| image[node] == other && image[..node].iter().copied().eq(0..node);
                if is_renumbering(graph, graph, &swap)
                    || fixed.map_to(&colored.individualized(other, meter)?, meter)?.is_some_and(fits)
                {
                    demands.push((node, other));
                }
            }
            orbit_sizes.push(1 + demands.len() - before);
            colored = fixed;
        }
        let is_free = |node: &usize| demands.iter().all(|(a, b)| a != node && b != node);
        let mut place = vec![0; nodes];
        (0..nodes).sorted_by_key(is_free).enumerate().for_each(|(new, node)| place[node] = new);
        let demands = demands.iter().map(|&(a, b)| (place[a], place[b])).collect();
        Ok(Shape { graph: graph.renumbered(&place), demands, orbit_sizes })
    }

    /// Returns the share of all numberings that meets the demands.
    pub fn share(&self) -> f64 {
        self.orbit_sizes.iter().map(|&size| 1.0 / size as f64).product()
    }

    /// Returns how many different inputs the shape's numberings give, or `None` if that overflows.
    pub fn numberings(&self) -> Option<u128> {
        let mut factors = (1..=self.graph.nodes()).collect_vec();
        for mut size in self.orbit_sizes.iter().copied() {
            for factor in &mut factors {
                let common =
                    (1..=size).rfind(|divisor| size.is_multiple_of(*divisor) && factor.is_multiple_of(*divisor))?;
                size /= common;
                *factor /= common;
            }
        }
        factors.into_iter().try_fold(1u128, |product, factor| product.checked_mul(factor as u128))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::Budget;
    use std::collections::HashSet;

    #[test]
    fn each_input_has_exactly_one_numbering_that_meets_the_demands() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..400 {
            let nodes = rng.usize(2..=6);
            let density = rng.u8(..);
            let edges = (0..nodes).array_combinations().filter(|_| rng.u8(..) < density).map(|[a, b]| (a, b));
            let Ok(mut graph) = Graph::new(nodes, edges.collect_vec()) else { continue };
            if rng.bool() {
                graph = graph.with_labels((0..nodes).map(|_| ["a", "b"][usize::from(rng.u8(..4) == 0)])).unwrap();
            } else if rng.u8(..4) == 0 {
                graph = graph.with_register("r", (0..nodes).map(|node| (node + 1) % nodes).collect()).unwrap();
            }
            let shape = Shape::new(&graph, &mut Meter::new(&Budget::default())).unwrap();
            let numberings = || (0..nodes).permutations(nodes);
            let all: HashSet<Graph> = numberings().map(|number| graph.renumbered(&number)).collect();
            let kept = numberings().filter(|number| shape.demands.iter().all(|&(a, b)| number[a] < number[b]));
            let kept = kept.map(|number| shape.graph.renumbered(&number)).collect_vec();
            assert_eq!((kept.len(), shape.numberings()), (all.len(), Some(all.len() as u128)));
            assert_eq!(kept.into_iter().collect::<HashSet<_>>(), all);
        }
    }
}
