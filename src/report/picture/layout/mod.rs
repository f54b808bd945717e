//! The one layout behind SVG, TikZ and the HTML page. The same graph always gets the same one.

mod stress;

use crate::graph::Graph;
use itertools::Itertools;
use std::f64::consts::{FRAC_PI_2, TAU};
use std::ops::{Add, Mul, Sub};
use stress::Stress;

/// A node's radius. All lengths are in pixels.
pub(crate) const RADIUS: f64 = 16.0;
const EDGE_LENGTH: f64 = 84.0;
/// How far a node's center should be from other nodes, and from edges that do not end at it.
const NODE_CLEARANCE: f64 = 3.4 * RADIUS;
const EDGE_CLEARANCE: f64 = 1.4 * RADIUS;
/// How much a picture may grow to make room.
const MAX_GROWTH: f64 = 2.5;
/// Graphs with up to this many edges get the best of several attempts.
const MAX_POLISHED_EDGES: usize = 120;
const ATTEMPTS: u64 = 24;
/// Crowding takes quadratic time to measure, so larger graphs are just drawn at the normal scale.
const MAX_MEASURED_NODES: usize = 1_000;

/// A position or a direction; `y` grows downwards.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Point {
    pub x: f64,
    pub y: f64,
}

impl Point {
    fn at_angle(angle: f64) -> Point {
        Point { x: angle.cos(), y: angle.sin() }
    }

    fn angle(self) -> f64 {
        self.y.atan2(self.x)
    }

    fn dot(self, other: Point) -> f64 {
        self.x * other.x + self.y * other.y
    }

    pub fn length(self) -> f64 {
        self.dot(self).sqrt()
    }

    pub fn unit(self) -> Point {
        let length = self.length();
        if length > 1e-9 { self * length.recip() } else { Point { x: 1.0, y: 0.0 } }
    }

    /// Turned by a right angle.
    pub fn normal(self) -> Point {
        Point { x: self.y, y: -self.x }
    }
}

impl Add for Point {
    type Output = Point;
    fn add(self, other: Point) -> Point {
        Point { x: self.x + other.x, y: self.y + other.y }
    }
}

impl Sub for Point {
    type Output = Point;
    fn sub(self, other: Point) -> Point {
        self + other * -1.0
    }
}

impl Mul<f64> for Point {
    type Output = Point;
    fn mul(self, factor: f64) -> Point {
        Point { x: self.x * factor, y: self.y * factor }
    }
}

/// Each node's center, around the origin.
pub(crate) fn place(graph: &Graph) -> Vec<Point> {
    let (stress, edges) = (Stress::new(graph), graph.edges().collect_vec());
    let mut points = scaled(stress.minimize(0), &edges);
    if edges.len() <= MAX_POLISHED_EDGES {
        // No three points of a circle are in line, which rescues dense graphs.
        let attempts = (1..ATTEMPTS).map(|seed| stress.minimize(seed)).flat_map(|points| [on_circle(&points), points]);
        let candidates = [points].into_iter().chain(attempts.map(|points| scaled(points, &edges)));
        let rated = candidates.map(|points| {
            let crossed = crossings(&points, &edges) as f64 / edges.len() as f64;
            (stress.of(&points) + 0.15 * crossed + 0.1 * (crowding(&points, &edges) - 1.0).max(0.0), points)
        });
        // Of equally good attempts the first wins, whatever the rounding.
        points = rated.reduce(|best, next| if next.0 < best.0 - 1e-4 { next } else { best }).unwrap_or_default().1;
    }
    let growth =
        if points.len() <= MAX_MEASURED_NODES { crowding(&points, &edges).clamp(1.0, MAX_GROWTH) } else { 1.0 };
    upright(&points).into_iter().map(|point| point * growth).collect()
}

/// The direction from a node in which a caption is least in the way of its edges.
pub(crate) fn free_direction(graph: &Graph, points: &[Point], node: usize) -> Point {
    let angles = graph.neighbors(node).iter().map(|&other| (points[other] - points[node]).angle());
    let angles = angles.sorted_by(f64::total_cmp).collect_vec();
    let around = angles.iter().copied().chain(angles.first().map(|first| first + TAU));
    let widest = around.tuple_windows().max_by(|(a, b), (c, d)| (b - a).total_cmp(&(d - c)));
    Point::at_angle(widest.map_or(FRAC_PI_2, |(from, to): (f64, f64)| from.midpoint(to)))
}

/// Centered, with edges of the normal mean length.
fn scaled(points: Vec<Point>, edges: &[(usize, usize)]) -> Vec<Point> {
    let mean = edges.iter().map(|&(u, v)| (points[u] - points[v]).length()).sum::<f64>() / edges.len() as f64;
    let center = center(&points);
    points.into_iter().map(|point| (point - center) * (EDGE_LENGTH / mean.max(1e-9))).collect()
}

fn center(points: &[Point]) -> Point {
    points.iter().fold(Point::default(), |sum, &point| sum + point) * (points.len() as f64).recip()
}

/// The same nodes in the same cyclic order, evenly spaced.
fn on_circle(points: &[Point]) -> Vec<Point> {
    let center = center(points);
    let angle = |node: &usize| (points[*node] - center).angle();
    let mut circle = points.to_vec();
    for (place, node) in (0..points.len()).sorted_by(|u, v| angle(u).total_cmp(&angle(v))).enumerate() {
        circle[node] = Point::at_angle(TAU * place as f64 / points.len() as f64);
    }
    circle
}

/// The factor by which the picture would have to grow for every node to stand clear.
fn crowding(points: &[Point], edges: &[(usize, usize)]) -> f64 {
    let to_nodes = points.iter().array_combinations().map(|[&p, &q]| NODE_CLEARANCE / (p - q).length());
    let to_edges = edges.iter().take(MAX_MEASURED_NODES).flat_map(|&(u, v)| {
        let others = (0..points.len()).filter(move |&node| node != u && node != v);
        others.map(move |node| {
            let (edge, offset) = (points[v] - points[u], points[node] - points[u]);
            EDGE_CLEARANCE / (offset - edge * (offset.dot(edge) / edge.dot(edge)).clamp(0.0, 1.0)).length()
        })
    });
    to_nodes.chain(to_edges).fold(0.0, f64::max)
}

fn crossings(points: &[Point], edges: &[(usize, usize)]) -> usize {
    let separates = |(u, v): (usize, usize), (a, b): (usize, usize)| {
        let side = |node: usize| (points[v] - points[u]).normal().dot(points[node] - points[u]);
        side(a) * side(b) < -1e-6
    };
    edges.iter().array_combinations().filter(|&[&one, &other]| separates(one, other) && separates(other, one)).count()
}

/// Turns centered points so that the long axis is level and node 0 is at the upper left.
fn upright(points: &[Point]) -> Vec<Point> {
    let sum = |term: fn(&Point) -> f64| points.iter().map(term).sum::<f64>();
    let elongation = Point { x: sum(|p| p.x * p.x - p.y * p.y), y: sum(|p| 2.0 * p.x * p.y) };
    let is_round = elongation.length() < 0.05 * sum(|p| p.dot(*p));
    // A round picture has no long axis, and gets its first outer node on top.
    let reach = points.iter().map(|point| point.length()).fold(0.0, f64::max);
    let top = points.iter().find(|point| point.length() > 0.9 * reach).filter(|_| is_round);
    let axis = Point::at_angle(top.map_or(elongation.angle() / 2.0, |top| top.angle() + FRAC_PI_2));
    let turned = points.iter().map(|point| Point { x: point.dot(axis), y: -point.dot(axis.normal()) }).collect_vec();
    let flip = |coordinate: fn(&Point) -> f64| {
        turned.iter().map(coordinate).find(|value| value.abs() > RADIUS).map_or(1.0, |value| -value.signum())
    };
    let (flip_x, flip_y) = (flip(|p| p.x), flip(|p| p.y));
    turned.iter().map(|point| Point { x: point.x * flip_x, y: point.y * flip_y }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_node_hides_a_node_or_an_edge_in_graphs_of_five_nodes() {
        let pairs = (0..5).array_combinations().map(|[u, v]| (u, v)).collect_vec();
        for graph in pairs.into_iter().powerset().filter_map(|edges| Graph::new(5, edges).ok()) {
            assert!(crowding(&place(&graph), &graph.edges().collect_vec()) < 1.001, "{graph:?}");
        }
    }

    #[test]
    fn a_path_is_level_and_runs_from_the_left() {
        let graph = Graph::new(5, (0..5).tuple_windows()).unwrap();
        let points = place(&graph);
        assert!(points.is_sorted_by_key(|point| point.x) && points.iter().all(|point| point.y.abs() < RADIUS));
        assert!(free_direction(&graph, &points, 0).x < -0.9);
        assert_eq!(place(&graph), points);
    }

    #[test]
    fn grids_unfold_with_and_without_pivots() {
        for side in [4, 27] {
            let right = (0..side * side).filter(|node| node % side > 0).map(|node| (node - 1, node));
            let edges = right.chain((side..side * side).map(|node| (node - side, node))).collect_vec();
            assert_eq!(crossings(&place(&Graph::new(side * side, edges.clone()).unwrap()), &edges), 0);
        }
    }
}
