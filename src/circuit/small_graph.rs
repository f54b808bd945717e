//! Inputs that are cheap to make and to change: the hunter's random shapes and its moves.

use super::space::Space;
use crate::graph::{Graph, Signature};
use fastrand::Rng;

/// An input of at most 64 nodes. It may be disconnected; the circuit then does not admit it.
#[derive(Clone, Default)]
pub struct SmallGraph {
    /// Each node's neighbors, as a set of bits.
    adjacent: Vec<u64>,
    labels: Vec<usize>,
    /// The value of each input register at each node.
    registers: Vec<Vec<usize>>,
}

fn members(set: u64) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(set), |set| Some(set & set.wrapping_sub(1)))
        .take_while(|&set| set != 0)
        .map(|set| set.trailing_zeros() as usize)
}

impl SmallGraph {
    pub fn nodes(&self) -> usize {
        self.adjacent.len()
    }

    pub fn edges(&self) -> u32 {
        self.adjacent.iter().map(|set| set.count_ones()).sum::<u32>() / 2
    }

    /// Returns the greatest degree of any node.
    pub fn degree(&self) -> usize {
        self.adjacent.iter().map(|set| set.count_ones() as usize).max().unwrap_or(0)
    }

    fn link(&mut self, a: usize, b: usize) {
        if a != b {
            self.adjacent[a] |= 1 << b;
            self.adjacent[b] |= 1 << a;
        }
    }

    fn unlink(&mut self, a: usize, b: usize) {
        self.adjacent[a] &= !(1 << b);
        self.adjacent[b] &= !(1 << a);
    }

    fn some_neighbor(&self, node: usize, rng: &mut Rng) -> usize {
        let degree = self.adjacent[node].count_ones().max(1) as usize;
        members(self.adjacent[node]).nth(rng.usize(..degree)).unwrap_or(node)
    }

    /// Draws a random graph with random identifiers. It starts as a tree, and may then be closed to a ring, or get a
    /// clique or more edges.
    pub fn random(nodes: usize, stays_a_tree: bool, signature: &Signature, rng: &mut Rng) -> SmallGraph {
        let ids = identifiers(nodes, rng);
        let mut graph = SmallGraph { adjacent: vec![0; nodes], ..SmallGraph::default() };
        let mut parents: Vec<usize> = (0..nodes).collect();
        let (reach, branching) =
            [(1, 0), (2, 100), (3, 100), (3, 30), (nodes, 10), (nodes, 20), (nodes, 30), (nodes, 100)][rng.usize(..8)];
        for node in 1..nodes {
            let back = if rng.u8(..100) < branching { rng.usize(1..=reach.min(node)) } else { 1 };
            parents[ids[node]] = ids[node - back];
            graph.link(ids[node], ids[node - back]);
        }
        let extra_edges = match rng.u8(..12) {
            _ if stays_a_tree => 0,
            0 => {
                graph.link(ids[0], ids[nodes - 1]);
                rng.usize(..2)
            }
            1 => {
                let clique = &ids[..rng.usize(2..=nodes)];
                clique.iter().for_each(|&a| clique.iter().for_each(|&b| graph.link(a, b)));
                0
            }
            2 | 3 => rng.usize(1..=3),
            4 => rng.usize(..=nodes),
            5 => rng.usize(..=nodes * nodes),
            _ => 0,
        };
        (0..extra_edges).for_each(|_| graph.link(rng.usize(..nodes), rng.usize(..nodes)));
        graph.decorated(signature, &parents, ids[0], rng)
    }

    /// Draws a random numbering of a shape. The shape keeps the labels and registers that it has.
    pub fn numbering_of(shape: &Graph, signature: &Signature, rng: &mut Rng) -> SmallGraph {
        let nodes = shape.nodes();
        let ids = identifiers(shape.nodes(), rng);
        let shape = shape.renumbered(&ids);
        let mut graph = SmallGraph { adjacent: vec![0; nodes], ..SmallGraph::default() };
        shape.edges().for_each(|(a, b)| graph.link(a, b));
        let distances = shape.distances_from(ids[0]);
        let parent =
            |node: usize| shape.neighbors(node).iter().copied().find(|&next| distances[next] < distances[node]);
        let parents: Vec<usize> = (0..nodes).map(|node| parent(node).unwrap_or(node)).collect();
        let mut graph = graph.decorated(signature, &parents, ids[0], rng);
        for (own, given) in graph.labels.iter_mut().zip(shape.labels()) {
            *own = signature.labels.iter().position(|label| label == given).unwrap_or(0);
        }
        for (own, name) in graph.registers.iter_mut().zip(&signature.registers) {
            if let Some(given) = shape.registers().get(name) {
                own.clone_from(given);
            }
        }
        graph
    }

    /// Returns each node's successor on a walk that repeats no node and then goes back to `start`. This orients a ring.
    fn walk_from(&self, start: usize) -> Vec<usize> {
        let mut next = vec![start; self.nodes()];
        let mut at = start;
        let mut seen = 1 << start;
        while let Some(node) = members(self.adjacent[at] & !seen).next() {
            next[at] = node;
            seen |= 1 << node;
            at = node;
        }
        next
    }

    /// Adds random labels and registers, which often follow a spanning tree or a ring.
    fn decorated(self, signature: &Signature, parents: &[usize], root: usize, rng: &mut Rng) -> SmallGraph {
        let nodes = self.nodes();
        let mut graph = self;
        let alphabet = signature.labels.len().max(1);
        let usual = rng.usize(..alphabet);
        let exceptions = [1, 2, 4, nodes][rng.usize(..4)];
        graph.labels =
            (0..nodes).map(|_| if rng.usize(..nodes) < exceptions { rng.usize(..alphabet) } else { usual }).collect();
        for _ in &signature.registers {
            let kind = rng.u8(..7);
            let ring = graph.walk_from(root);
            let mut value = |node| {
                let neighbor = graph.some_neighbor(node, rng);
                let any = rng.usize(..nodes);
                [node, 0, root, parents[node], ring[node], neighbor, any][usize::from(kind)]
            };
            graph.registers.push((0..nodes).map(&mut value).collect());
        }
        graph
    }

    /// Renumbers the nodes. Nodes that get the same number are merged.
    fn renumbered(
        &self,
        nodes: usize,
        number: impl Fn(usize) -> usize,
        order: impl Iterator<Item = usize>,
    ) -> SmallGraph {
        let mut new = SmallGraph {
            adjacent: vec![0; nodes],
            labels: vec![0; nodes],
            registers: vec![vec![0; nodes]; self.registers.len()],
        };
        for node in order {
            members(self.adjacent[node]).for_each(|other| new.link(number(node), number(other)));
            new.labels[number(node)] = self.labels[node];
            new.registers.iter_mut().zip(&self.registers).for_each(|(new, old)| new[number(node)] = number(old[node]));
        }
        new
    }

    /// Deletes a node, or contracts one of its edges.
    pub fn smaller(&self, rng: &mut Rng) -> SmallGraph {
        let nodes = self.nodes();
        let gone = rng.usize(..self.nodes());
        let heir = Some(self.some_neighbor(gone, rng)).filter(|&heir| heir != gone).unwrap_or((gone + 1) % nodes);
        let mut cut = self.clone();
        if rng.u8(..4) == 0 {
            members(self.adjacent[gone]).for_each(|other| cut.unlink(gone, other));
        }
        let number = |node: usize| if node == gone { heir } else { node };
        cut.renumbered(
            nodes - 1,
            |node| number(node) - usize::from(number(node) > gone),
            (0..nodes).filter(|&node| node != gone),
        )
    }

    /// Moves, adds or drops an edge, swaps or shifts identifiers, or changes a label or a register.
    pub fn vary(&mut self, alphabet: usize, rng: &mut Rng) {
        let nodes = self.nodes();
        let (a, b) = (rng.usize(..nodes), rng.usize(..nodes));
        let neighbor = self.some_neighbor(a, rng);
        match rng.u8(..10) {
            0..=2 => {
                let new = if rng.bool() { b } else { self.some_neighbor(neighbor, rng) };
                self.unlink(a, neighbor);
                self.link(a, new);
            }
            3 => self.unlink(a, neighbor),
            4 if rng.u8(..4) == 0 => self.link(a, b),
            5 if alphabet > 1 => self.labels[a] = rng.usize(..alphabet),
            6 if !self.registers.is_empty() => {
                let register = rng.usize(..self.registers.len());
                self.registers[register][a] = if rng.bool() { b } else { neighbor };
            }
            7 => {
                let without_a = |node: usize| node - usize::from(node > a);
                *self = self.renumbered(
                    nodes,
                    |node| if node == a { b } else { without_a(node) + usize::from(without_a(node) >= b) },
                    0..nodes,
                );
            }
            _ => {
                *self = self.renumbered(
                    nodes,
                    |node| {
                        if node == a {
                            b
                        } else if node == b {
                            a
                        } else {
                            node
                        }
                    },
                    0..nodes,
                )
            }
        }
    }

    /// Converts this graph to an input. Returns `None` if it is disconnected.
    pub fn input(&self, signature: &Signature) -> Option<Graph> {
        let space = Space::new(self.nodes(), signature);
        let mut digits = vec![0; space.radices.len()];
        self.digits(&space, |digit, value| digits[digit] = value);
        space.graph(&digits)
    }

    /// Calls `each` with every digit that is not 0, and its value. Some digits that are 0 are reported too.
    pub fn digits(&self, space: &Space, mut each: impl FnMut(usize, usize)) {
        for node in 0..self.nodes() {
            members(self.adjacent[node])
                .take_while(|&other| other < node)
                .for_each(|other| each(space.edge_digit(node, other), 1));
            each(space.label_digit(node), self.labels[node]);
            self.registers
                .iter()
                .enumerate()
                .for_each(|(register, values)| each(space.register_digit(register, node), values[node]));
        }
    }
}

/// The identifier of each node of a shape: at random, or running along it with a few changes.
fn identifiers(nodes: usize, rng: &mut Rng) -> Vec<usize> {
    let mut ids: Vec<usize> = (0..nodes).collect();
    if rng.u8(..3) > 0 {
        rng.shuffle(&mut ids);
        return ids;
    }
    if rng.bool() {
        ids.reverse();
    }
    if rng.bool() {
        ids.rotate_left(rng.usize(..nodes));
    }
    (0..rng.usize(..4)).for_each(|_| ids.swap(rng.usize(..nodes), rng.usize(..nodes)));
    ids
}
