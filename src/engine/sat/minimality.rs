//! SAT Modulo Symmetries (Kirchweger and Szeider, 2021): breaks symmetries during the solver's search.
//!
//! Write a graph as the string of its edges, row by row. Every graph has a numbering whose string is least, and only
//! that one need be looked at. Now and then this looks for a renumbering that makes the partly chosen graph smaller, and
//! gives the solver a clause against it. The renumbering is built row by row, over ordered cells of nodes that the
//! earlier rows cannot tell apart.
//!
//! Soundness rests on `clause` alone. For any permutation, its clause says "if no earlier edge grows, this one does not
//! shrink", which is true of a least string. The search only proposes permutations, and may give up at any time.

use crate::support::MAX_NODES;
use cadical_sys::ExternalPropagator;
use itertools::Itertools;
use std::cell::RefCell;
use std::rc::Rc;

/// A search costs about as much as this many rounds of the solver's propagation.
const CALLS_PER_SEARCH: u32 = 20;
/// Very symmetric graphs have too many renumberings to try.
const MAX_TRIES: u32 = 1_000;

/// What is known of an edge. The variants are in the order in which a least row would have them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Edge {
    Absent,
    Open,
    Present,
}

/// The node that goes to each place, and the set of places at which a cell starts.
#[derive(Clone, Copy)]
struct Arrangement {
    nodes: [u8; MAX_NODES],
    cell_starts: u128,
}

impl Arrangement {
    fn cell_end(&self, place: usize) -> usize {
        place + 1 + (self.cell_starts >> (place + 1)).trailing_zeros() as usize
    }
}

enum RowOrder {
    MaybeSmaller,
    Equal,
    NotSmaller,
}

struct PartialGraph {
    nodes: usize,
    edges: Vec<[Edge; MAX_NODES]>,
}

impl PartialGraph {
    fn set(&mut self, (a, b): (usize, usize), edge: Edge) {
        (self.edges[a][b], self.edges[b][a]) = (edge, edge);
    }

    fn smaller_arrangement(&self) -> Option<Arrangement> {
        let start = Arrangement { nodes: std::array::from_fn(|node| node as u8), cell_starts: 1 | 1 << self.nodes };
        self.search(&start, 0, &mut { MAX_TRIES })
    }

    fn search(&self, from: &Arrangement, row: usize, tries: &mut u32) -> Option<Arrangement> {
        for place in row..if row + 1 < self.nodes { from.cell_end(row) } else { row } {
            *tries = tries.checked_sub(1)?;
            let mut next = *from;
            next.nodes.swap(row, place);
            next.cell_starts |= 1 << (row + 1);
            let found = match self.arrange_row(&mut next, row) {
                RowOrder::MaybeSmaller => Some(next),
                RowOrder::Equal => self.search(&next, row + 1, tries),
                RowOrder::NotSmaller => None,
            };
            if found.is_some() {
                return found;
            }
        }
        None
    }

    /// Sorts and splits the later cells so that a row is as small as it gets, and compares it with the present one.
    fn arrange_row(&self, arrangement: &mut Arrangement, row: usize) -> RowOrder {
        let node = usize::from(arrangement.nodes[row]);
        let mut start = row + 1;
        let new_row = &self.edges[node];
        while start < self.nodes {
            let end = arrangement.cell_end(start);
            arrangement.nodes[start..end].sort_unstable_by_key(|&other| (new_row[usize::from(other)], other));
            for place in start..end {
                let other = usize::from(arrangement.nodes[place]);
                match (self.edges[row][place], new_row[other]) {
                    (old, new) if new < old => return RowOrder::MaybeSmaller,
                    (old, new) if new > old => return RowOrder::NotSmaller,
                    (Edge::Open, _) if (node.min(other), node.max(other)) != (row, place) => {
                        return RowOrder::NotSmaller;
                    }
                    (Edge::Open, _) => arrangement.cell_starts |= 3 << place,
                    (old, _) if old != self.edges[row][place - 1] => arrangement.cell_starts |= 1 << place,
                    _ => {}
                }
            }
            start = end;
        }
        RowOrder::Equal
    }
}

pub(super) struct Minimality {
    graph: PartialGraph,
    variables: Vec<[i32; MAX_NODES]>,
    /// The pair of nodes behind each variable.
    pairs: Vec<(usize, usize)>,
    trail: Vec<usize>,
    level_starts: Vec<usize>,
    calls: u32,
    /// The literals of a clause that the solver has yet to fetch.
    pending: Vec<i32>,
    added: Rc<RefCell<Vec<i32>>>,
}

impl Minimality {
    /// The edges' variables come row by row. Each clause is also appended to `added`.
    pub fn new(nodes: usize, edges: &[i32], added: Rc<RefCell<Vec<i32>>>) -> Minimality {
        let mut variables = vec![[0; MAX_NODES]; nodes];
        let mut pairs = vec![(0, 0); edges.iter().max().map_or(0, |&last| last as usize + 1)];
        for ([a, b], &variable) in (0..nodes).array_combinations().zip(edges) {
            variables[a][b] = variable;
            variables[b][a] = variable;
            pairs[variable as usize] = (a, b);
        }
        let graph = PartialGraph { nodes, edges: vec![[Edge::Open; MAX_NODES]; nodes] };
        Minimality {
            graph,
            variables,
            pairs,
            trail: Vec::new(),
            level_starts: Vec::new(),
            calls: 0,
            pending: Vec::new(),
            added,
        }
    }

    fn clause(&self, graph: &PartialGraph, nodes: &[u8]) -> Option<Vec<i32>> {
        debug_assert!(nodes[..graph.nodes].iter().sorted().map(|&node| usize::from(node)).eq(0..graph.nodes));
        let mut clause = Vec::new();
        for [a, b] in (0..graph.nodes).array_combinations() {
            let (from, to) = (usize::from(nodes[a]), usize::from(nodes[b]));
            let (old, new) = (self.variables[a][b], self.variables[from][to]);
            match (graph.edges[a][b], graph.edges[from][to]) {
                _ if old == new => {}
                (Edge::Present, Edge::Present) => clause.push(-old),
                (Edge::Absent, Edge::Absent) => clause.push(new),
                (before, after) => {
                    return (after < before).then(|| clause.into_iter().chain([-old, new]).unique().collect());
                }
            }
        }
        None
    }

    fn blocking_clause(&self, graph: &PartialGraph) -> Vec<i32> {
        let clause = graph.smaller_arrangement().and_then(|arrangement| self.clause(graph, &arrangement.nodes));
        clause.inspect(|clause| self.added.borrow_mut().extend(clause.iter().chain(&[0]))).unwrap_or_default()
    }

    fn edge(&self, literal: i32) -> ((usize, usize), Edge) {
        (self.pairs[literal.unsigned_abs() as usize], if literal > 0 { Edge::Present } else { Edge::Absent })
    }
}

impl ExternalPropagator for Minimality {
    fn notify_assignment(&mut self, literals: &[i32]) {
        for &literal in literals {
            let (pair, edge) = self.edge(literal);
            self.graph.set(pair, edge);
            self.trail.push(literal.unsigned_abs() as usize);
        }
    }

    fn notify_new_decision_level(&mut self) {
        self.level_starts.push(self.trail.len());
    }

    fn notify_backtrack(&mut self, level: usize) {
        let kept = self.level_starts.get(level).copied().unwrap_or(self.trail.len());
        self.trail.drain(kept..).for_each(|variable| self.graph.set(self.pairs[variable], Edge::Open));
        self.level_starts.truncate(level);
    }

    fn cb_check_found_model(&mut self, model: &[i32]) -> bool {
        let mut graph = PartialGraph { nodes: self.graph.nodes, edges: self.graph.edges.clone() };
        model.iter().map(|&literal| self.edge(literal)).for_each(|(pair, edge)| graph.set(pair, edge));
        self.pending = self.blocking_clause(&graph);
        self.pending.is_empty()
    }

    fn cb_has_external_clause(&mut self, is_forgettable: &mut bool) -> bool {
        self.calls = (self.calls + 1) % CALLS_PER_SEARCH;
        if self.pending.is_empty() && self.calls == 0 {
            self.pending = self.blocking_clause(&self.graph);
        }
        *is_forgettable = false;
        !self.pending.is_empty()
    }

    fn cb_add_external_clause_lit(&mut self) -> i32 {
        self.pending.pop().unwrap_or(0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_least_numberings_satisfy_all_clauses() {
        let checker = Minimality::new(5, &(1..=10).collect_vec(), Rc::default());
        let mut clauses = Vec::new();
        for edges in (0..10).map(|_| [Edge::Absent, Edge::Open, Edge::Present]).multi_cartesian_product() {
            let mut graph = PartialGraph { nodes: 5, edges: checker.graph.edges.clone() };
            checker.pairs[1..].iter().zip(edges).for_each(|(&pair, edge)| graph.set(pair, edge));
            clauses.extend(Some(checker.blocking_clause(&graph)).filter(|clause| !clause.is_empty()));
        }
        let satisfies = |graph: u32, literal: &i32| (graph >> (literal.abs() - 1) & 1 == 1) == (*literal > 0);
        let kept =
            (0..1 << 10).filter(|&graph| clauses.iter().all(|clause| clause.iter().any(|l| satisfies(graph, l))));
        // The graphs of 5 nodes up to isomorphism.
        assert_eq!(kept.count(), 34);
    }
}
