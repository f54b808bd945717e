//! The variables of the diagrams, and their order.
//!
//! At the top is the node of `for each`. Then come the nodes, each at a *place*. A place has a bit that says whether its
//! node moves, one that says whether the round still waits for it, and its cells in binary. Each bit of a configuration
//! is followed by its twin in the next configuration.

use super::manager::{Bdd, Manager, Renaming, least_solution, not};
use crate::circuit::Transitions;
use crate::graph::Graph;
use crate::lang::bit_vector::width;
use crate::lang::model::Unit;
use crate::support::{Meter, Stop};
use itertools::Itertools;
use std::cmp::Reverse;

/// The configuration before a step, or the one after it.
#[derive(Clone, Copy)]
pub enum Side {
    Now,
    Next,
}

/// The variables of a number, the least significant first.
pub type Digits = Vec<usize>;

pub struct Place {
    pub moves: usize,
    /// This is there only if rounds are counted.
    pub is_owed: Option<usize>,
    pub cells: Vec<Digits>,
}

/// A value for each variable. It names one configuration, or a step from it.
#[derive(Clone)]
pub struct Point(Vec<bool>);

impl Point {
    /// Returns the least member of a set, which must have one.
    pub fn least_of(set: &Bdd) -> Result<Point, Stop> {
        least_solution(set).map(Point).ok_or_else(|| Stop::bug("a run that diagrams have found cannot be retraced"))
    }

    pub fn has(&self, variable: usize) -> bool {
        self.0[variable]
    }

    pub fn number(&self, digits: &Digits) -> u64 {
        digits.iter().positions(|&variable| self.has(variable)).map(|place| 1 << place).sum()
    }
}

/// These are the same for all inputs of one size.
pub struct Variables {
    pub manager: Manager,
    pub focus: Digits,
    pub places: Vec<Place>,
    functions: Vec<Bdd>,
    /// The bits of a configuration on [`Side::Now`].
    state: Vec<usize>,
    /// The conjunctions of the variables of each side, and of those for the movers.
    sides: [Bdd; 2],
    pub movers: Bdd,
    swap: Renaming,
}

impl Variables {
    pub fn new(system: &Transitions, meter: &Meter) -> Result<Variables, Stop> {
        let focus_width = width(0, system.focus_bits() as u64);
        let mut count = focus_width;
        let mut fresh = |variables: usize| {
            count += variables;
            count - variables
        };
        let mut places = Vec::new();
        for _ in 0..system.nodes {
            let moves = fresh(1);
            let is_owed = (system.unit() == Unit::Rounds).then(|| fresh(2));
            let widths = system.row_cells(0).iter().map(|cell| width(*cell.values.start(), *cell.values.end()));
            let digits = |width: usize| {
                let first = fresh(2 * width);
                (0..width).rev().map(|place| first + 2 * place).collect()
            };
            places.push(Place { moves, is_owed, cells: widths.map(digits).collect() });
        }
        let manager = Manager::new(count, meter)?;
        let functions: Vec<Bdd> = (0..count).map(|variable| manager.variable(variable)).try_collect()?;
        let bits = places.iter().flat_map(|place| place.is_owed.iter().chain(place.cells.iter().flatten()));
        let state = bits.copied().sorted().collect_vec();
        let side =
            |side: Side| manager.all(&state.iter().map(|bit| functions[bit + side as usize].clone()).collect_vec());
        let twins = state.iter().flat_map(|&bit| [(bit, bit + 1), (bit + 1, bit)]);
        Ok(Variables {
            sides: [side(Side::Now)?, side(Side::Next)?],
            movers: manager.all(&places.iter().map(|place| functions[place.moves].clone()).collect_vec())?,
            swap: Renaming(twins.map(|(old, new)| (old, functions[new].clone())).collect()),
            focus: (0..focus_width).rev().collect(),
            manager,
            places,
            functions,
            state,
        })
    }

    pub fn count(&self) -> usize {
        self.functions.len()
    }

    /// Returns a variable as a function. One that has no twin is on [`Side::Now`].
    pub fn bit(&self, variable: usize, side: Side) -> Bdd {
        self.functions[variable + side as usize].clone()
    }

    pub fn bits(&self, digits: &Digits, side: Side) -> Vec<Bdd> {
        digits.iter().map(|&variable| self.bit(variable, side)).collect()
    }

    pub fn is_above(&self, digits: &Digits, side: Side, value: u64) -> Result<Bdd, Stop> {
        let manager = &self.manager;
        self.bits(digits, side).iter().enumerate().try_fold(manager.constant(false), |below, (place, bit)| {
            if value >> place & 1 == 1 { manager.and(bit, &below) } else { manager.or(bit, &below) }
        })
    }

    /// Returns the conjunction of one side's variables, by which they are quantified.
    pub fn of_side(&self, side: Side) -> &Bdd {
        &self.sides[side as usize]
    }

    /// Moves a set of configurations to the other side.
    pub fn swapped(&self, set: &Bdd) -> Result<Bdd, Stop> {
        self.manager.renamed(set, &self.swap)
    }

    /// Returns the set of just a point's configuration, with its focus.
    pub fn singleton(&self, point: &Point) -> Result<Bdd, Stop> {
        let literal =
            |&bit: &usize| if point.has(bit) { self.functions[bit].clone() } else { not(&self.functions[bit]) };
        self.manager.all(&self.focus.iter().rev().chain(&self.state).map(literal).collect_vec())
    }
}

/// Returns the place of each node.
///
/// A diagram must remember what crosses from the nodes above a level to those below, so its width grows with the edges
/// between them. Each order that is tried begins at some node, and goes on to a neighbor that leaves the fewest such edges.
///
/// Among equally narrow orders, it is best to follow the way that values spread: from a node with a rare label, and from
/// the node that a register names to the node that has the register. On Dijkstra's ring that saves a factor of seven.
pub fn places(graph: &Graph) -> Vec<usize> {
    let rank = |(first, (places, width)): &(usize, (Vec<usize>, u128))| {
        let alike = graph.labels().iter().filter(|&label| *label == graph.labels()[*first]).count();
        let pointers = graph.registers().values().flat_map(|values| values.iter().enumerate());
        (*width, alike, pointers.filter(|&(node, &named)| places[named] > places[node]).count())
    };
    let orders = (0..graph.nodes()).map(|first| greedy_places(graph, first)).enumerate();
    orders.min_by_key(rank).map_or_else(Vec::new, |(_, (places, _))| places)
}

/// Returns the places, and a measure of the diagrams' width.
fn greedy_places(graph: &Graph, first: usize) -> (Vec<usize>, u128) {
    let mut places: Vec<Option<usize>> = vec![None; graph.nodes()];
    let mut crossing = 0;
    let mut width = 0;
    let mut next = Some((graph.neighbors(first).len() as isize, first));
    for place in 0.. {
        let Some((more, node)) = next else { break };
        places[node] = Some(place);
        crossing += more;
        width += 1 << crossing.min(100);
        let offer = |node: usize| {
            let placed = || graph.neighbors(node).iter().filter_map(|&other| places[other]);
            let more = graph.neighbors(node).len() as isize - 2 * placed().count() as isize;
            let names_later = graph.registers().values().filter(|values| places[values[node]].is_none()).count();
            Some((more, Reverse(placed().max()?), names_later, node))
        };
        let offers = (0..graph.nodes()).filter(|&node| places[node].is_none()).filter_map(offer);
        next = offers.min().map(|(more, .., node)| (more, node));
    }
    (places.into_iter().flatten().collect(), width)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ring_and_a_line_are_laid_out_along_their_edges() {
        let nodes = [3, 0, 5, 1, 6, 2, 4];
        for edges in [6, 7] {
            let graph = Graph::new(7, (0..edges).map(|place| (nodes[place], nodes[(place + 1) % 7]))).unwrap();
            let places = places(&graph);
            assert_eq!(graph.edges().filter(|&(a, b)| places[a].abs_diff(places[b]) == 1).count(), 6);
        }
    }

    #[test]
    fn a_directed_ring_begins_at_its_marked_node_and_goes_the_way_of_the_values() {
        let ring = Graph::new(5, (0..5).map(|node| (node, (node + 1) % 5))).unwrap();
        let ring = ring.with_labels(["a", "a", "b", "a", "a"]).unwrap();
        assert_eq!(places(&ring.clone().with_register("left", vec![4, 0, 1, 2, 3]).unwrap()), [3, 4, 0, 1, 2]);
        assert_eq!(places(&ring.with_register("left", vec![1, 2, 3, 4, 0]).unwrap()), [2, 1, 0, 4, 3]);
    }
}
