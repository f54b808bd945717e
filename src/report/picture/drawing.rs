//! What a picture of an input shows, as shapes that SVG and TikZ only have to spell out.

use super::layout::{self, Point, RADIUS};
use crate::graph::Graph;
use itertools::Itertools;

/// Light enough for black text, and after Okabe and Ito's palette, which suits color-blind readers.
pub(crate) const FILLS: [&str; 8] = ["E4E7EB", "F5C35E", "8FCDF2", "6FD0B0", "F5EE8A", "E3AECB", "F0A070", "B3B0E8"];
const PENS: [&str; 4] = ["0072B2", "B35900", "007A5A", "9C3F78"];
pub(super) const MARK_COLOR: &str = "D1242F";
pub(super) const EDGE_COLOR: &str = "6E7781";
pub(super) const MARK_RADIUS: f64 = RADIUS + 4.0;
/// Generous for the fonts of both formats.
const CHARACTER_WIDTH: f64 = 8.0;
const LINE_HEIGHT: f64 = 22.0;
/// How far an arrow may bend, as a share of its length, the best first.
const BENDS: [f64; 5] = [0.22, -0.3, 0.45, -0.5, 0.7];
const MAX_AVOIDED_NODES: usize = 60;
const MAX_INNER_CHARACTERS: usize = 3;
const MAX_CAPTION_CHARACTERS: usize = 24;

pub(super) enum Figure {
    Edge(Point, Point),
    /// A quadratic curve.
    Arrow {
        start: Point,
        control: Point,
        end: Point,
        color: &'static str,
    },
    Node {
        center: Point,
        name: String,
        fill: &'static str,
        marked: bool,
    },
    Text {
        center: Point,
        text: String,
    },
}

pub(super) struct Drawing {
    /// From back to front.
    pub shapes: Vec<Figure>,
    pub top_left: Point,
    pub bottom_right: Point,
}

impl Drawing {
    pub fn new(graph: &Graph, marked: &[usize]) -> Drawing {
        let points = layout::place(graph);
        let shapes = graph.edges().map(|(u, v)| Figure::Edge(points[u], points[v])).collect();
        let mut drawing = Drawing { shapes, top_left: Point::default(), bottom_right: Point::default() };
        for (index, targets) in graph.registers().values().enumerate() {
            for (node, &target) in targets.iter().enumerate().filter(|(node, target)| node != *target) {
                drawing.arrow(points[node], points[target], index, &points);
            }
        }
        let alphabet = graph.labels().iter().sorted().dedup().collect_vec();
        for (node, &center) in points.iter().enumerate() {
            let (name, label) = (graph.name(node), graph.labels().get(node));
            let fill = FILLS[label.and_then(|label| alphabet.binary_search(&label).ok()).unwrap_or(0) % FILLS.len()];
            drawing.cover(center, Point { x: MARK_RADIUS, y: MARK_RADIUS });
            drawing.shapes.push(Figure::Node { center, name: name.clone(), fill, marked: marked.contains(&node) });
            let fits = name.chars().count() <= MAX_INNER_CHARACTERS;
            if fits {
                drawing.text(center, Point::default(), name.clone());
            }
            let caption = (!fits).then_some(&name).into_iter().chain(label).map(|text| shortened(text)).join(": ");
            if !caption.is_empty() {
                let direction = layout::free_direction(graph, &points, node);
                drawing.text(center + direction * (MARK_RADIUS + 3.0), direction, caption);
            }
        }
        drawing.legend(graph);
        drawing
    }

    fn cover(&mut self, center: Point, half_size: Point) {
        let (low, high) = (center - half_size, center + half_size);
        self.top_left = Point { x: self.top_left.x.min(low.x), y: self.top_left.y.min(low.y) };
        self.bottom_right = Point { x: self.bottom_right.x.max(high.x), y: self.bottom_right.y.max(high.y) };
    }

    /// Bends to one side, clear of the edge, the opposite arrow, other registers' arrows and, if it can, other nodes.
    fn arrow(&mut self, from: Point, to: Point, register: usize, nodes: &[Point]) {
        let bends = BENDS.map(|share| (to - from).normal() * (share + share.signum() * 0.16 * register as f64));
        let is_clear = |bend: &Point| {
            let on_curve = |t: f64| from + (to - from) * t + *bend * (2.0 * t * (1.0 - t));
            let touches =
                |&node: &Point| (1..20).any(|i| (on_curve(f64::from(i) / 20.0) - node).length() < MARK_RADIUS);
            nodes.len() <= MAX_AVOIDED_NODES && !nodes.iter().filter(|&&node| node != from && node != to).any(touches)
        };
        let bend = bends.into_iter().find(is_clear).unwrap_or(bends[0]);
        let control = (from + to) * 0.5 + bend;
        let rim = |center: Point| center + (control - center).unit() * (RADIUS + 2.0);
        self.cover(control - bend * 0.4, Point::default());
        self.shapes.push(Figure::Arrow { start: rim(from), control, end: rim(to), color: PENS[register % PENS.len()] });
    }

    /// Puts text next to a point, on the side that `direction` points to.
    fn text(&mut self, anchor: Point, direction: Point, text: String) {
        let half_size = Point { x: CHARACTER_WIDTH * text.chars().count() as f64 / 2.0, y: 8.0 };
        let side = |component: f64| (2.0 * component).clamp(-1.0, 1.0);
        let center = anchor + Point { x: side(direction.x) * half_size.x, y: side(direction.y) * half_size.y };
        self.cover(center, half_size);
        self.shapes.push(Figure::Text { center, text });
    }

    fn legend(&mut self, graph: &Graph) {
        let right = Point { x: 1.0, y: 0.0 };
        let mut start = Point { x: self.top_left.x, y: self.bottom_right.y };
        for (name, &color) in graph.registers().keys().zip(PENS.iter().cycle()) {
            start.y += LINE_HEIGHT;
            self.shapes.push(Figure::Arrow { start, control: start + right * 14.0, end: start + right * 28.0, color });
            self.text(start + right * 32.0, right, shortened(name));
        }
    }
}

fn shortened(text: &str) -> String {
    if text.chars().count() <= MAX_CAPTION_CHARACTERS {
        return text.into();
    }
    text.chars().take(MAX_CAPTION_CHARACTERS - 1).chain(['…']).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_arrow_goes_around_a_node_in_its_way() {
        let graph = Graph::new(3, [(0, 1), (1, 2)]).unwrap().with_register("far", vec![2, 1, 2]).unwrap();
        let middle = layout::place(&graph)[1];
        let Figure::Arrow { start, control, end, .. } = Drawing::new(&graph, &[]).shapes[2] else { panic!("no arrow") };
        assert!(((start + end) * 0.25 + control * 0.5 - middle).length() > MARK_RADIUS);
    }
}
