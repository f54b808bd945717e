//! Places nodes so that their distances in the plane are close to those in the graph.
//!
//! The method is stochastic gradient descent on the stress, one pair of nodes at a time.

use super::Point;
use crate::graph::Graph;

/// Above this many pairs, only edges and the distances to a few pivots count.
const MAX_PAIRS: usize = 200_000;
const PASSES: i32 = 40;
/// How far an edge's ends move in the last pass, as a share of the error in its length.
const LAST_STEP: f64 = 0.02;
const MAX_SETTLED_PAIRS: usize = 2_000;
const SETTLING_PASSES: usize = 120;
const MOMENTUM: f64 = 0.9;

/// Two nodes and how many edges apart they are.
#[derive(Clone, Copy)]
struct Pair {
    u: usize,
    v: usize,
    distance: f64,
}

pub(super) struct Stress {
    nodes: usize,
    pairs: Vec<Pair>,
}

impl Stress {
    pub fn new(graph: &Graph) -> Stress {
        let nodes = graph.nodes();
        let mut pairs = Vec::new();
        let mut add = |u: usize, distances: &[usize], others: std::ops::Range<usize>| {
            pairs.extend(others.filter(|&v| v != u).map(|v| Pair { u, v, distance: distances[v] as f64 }));
        };
        if nodes.saturating_mul(nodes) / 2 <= MAX_PAIRS {
            (0..nodes).for_each(|u| add(u, &graph.distances_from(u), 0..u));
            return Stress { nodes, pairs };
        }
        let mut to_nearest_pivot = vec![usize::MAX; nodes];
        for _ in 0..(MAX_PAIRS / nodes).max(3) {
            let pivot = (0..nodes).max_by_key(|&node| to_nearest_pivot[node]).unwrap_or(0);
            let distances = graph.distances_from(pivot);
            add(pivot, &distances, 0..nodes);
            to_nearest_pivot.iter_mut().zip(distances).for_each(|(nearest, new)| *nearest = new.min(*nearest));
        }
        pairs.extend(graph.edges().map(|(u, v)| Pair { u, v, distance: 1.0 }));
        Stress { nodes, pairs }
    }

    /// A local minimum, in which edges are about 1 long. The same seed gives the same one.
    pub fn minimize(&self, seed: u64) -> Vec<Point> {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut points: Vec<Point> = (0..self.nodes).map(|_| Point { x: random.f64(), y: random.f64() }).collect();
        let mut pairs = self.pairs.clone();
        let first_step = pairs.iter().map(|pair| pair.distance.powi(2)).fold(1.0, f64::max);
        for pass in 0..PASSES {
            let step = first_step * (LAST_STEP / first_step).powf(f64::from(pass) / f64::from(PASSES - 1));
            random.shuffle(&mut pairs);
            for &Pair { u, v, distance } in &pairs {
                let between = points[v] - points[u];
                let share = (step / distance.powi(2)).min(1.0) / 2.0;
                let shift = between.unit() * (share * (between.length() - distance));
                (points[u], points[v]) = (points[u] + shift, points[v] - shift);
            }
        }
        if pairs.len() <= MAX_SETTLED_PAIRS {
            self.settle(&mut points);
        }
        points
    }

    /// Descends with momentum, which straightens paths and brings out symmetry.
    fn settle(&self, points: &mut [Point]) {
        let mut weights = vec![0.0; self.nodes];
        for pair in &self.pairs {
            [pair.u, pair.v].into_iter().for_each(|node| weights[node] += pair.distance.powi(-2));
        }
        let mut velocities = vec![Point::default(); self.nodes];
        for _ in 0..SETTLING_PASSES {
            for &Pair { u, v, distance } in &self.pairs {
                let between = points[v] - points[u];
                let pull = between.unit() * ((between.length() - distance) / distance.powi(2));
                velocities[u] = velocities[u] + pull * weights[u].recip();
                velocities[v] = velocities[v] - pull * weights[v].recip();
            }
            for (point, velocity) in points.iter_mut().zip(&mut velocities) {
                (*point, *velocity) = (*point + *velocity, *velocity * MOMENTUM);
            }
        }
    }

    /// The mean squared relative error of the distances, at the scale that suits the points best.
    pub fn of(&self, points: &[Point]) -> f64 {
        let ratios = self.pairs.iter().map(|pair| (points[pair.u] - points[pair.v]).length() / pair.distance);
        let (sum, squares) = ratios.fold((0.0, 0.0), |(sum, squares), ratio| (sum + ratio, squares + ratio * ratio));
        1.0 - sum * sum / (squares * self.pairs.len() as f64)
    }
}
