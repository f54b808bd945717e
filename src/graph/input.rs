//! One input to a device: a connected, ordered graph with its labels and input registers.

use crate::support::cancel::checkpoint;
use crate::support::{Error, Result};
use itertools::Itertools;
use std::collections::{BTreeMap, VecDeque};

/// The most nodes that a single graph may have.
pub(crate) const MAX_GRAPH_NODES: usize = 10_000_000;

/// A finite, simple, undirected, connected graph on the nodes `0..n`, with `n >= 2`.
///
/// A node's number is its identifier. The graph may carry a label for each node and, for each
/// input register, a node for each node.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Graph {
    /// All lists of neighbors, one after another.
    neighbors: Vec<usize>,
    /// Where each node's list starts, and lastly where they end.
    starts: Vec<usize>,
    labels: Vec<String>,
    registers: BTreeMap<String, Vec<usize>>,
    /// What the user's file calls each node. It is empty if the nodes go by their numbers.
    names: Vec<String>,
    /// What people see in place of those, if the file has labels for drawing.
    captions: Vec<String>,
}

/// What a device or claim needs an input to carry.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Signature {
    /// The alphabet; empty if the model declares none.
    pub labels: Vec<String>,
    /// The names of the input registers.
    pub registers: Vec<String>,
}

impl Graph {
    /// Makes a graph. An edge given twice or in both directions is one edge.
    ///
    /// # Errors
    /// If there are fewer than two nodes, or an edge is a loop or names no node, or the graph is
    /// not connected.
    pub fn new(nodes: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Result<Graph> {
        Graph::named(nodes, edges, Vec::new())
    }

    /// Works like [`Graph::new`]. `names` has a name for each node, or is empty.
    pub(crate) fn named(
        nodes: usize,
        edges: impl IntoIterator<Item = (usize, usize)>,
        names: Vec<String>,
    ) -> Result<Graph> {
        if nodes < 2 {
            let has = if nodes == 1 { "a single node" } else { "no nodes" };
            return Err(Error::new(format!("the graph has {has}, and at least 2 are needed")));
        }
        if nodes > MAX_GRAPH_NODES {
            return Err(Error::new(format!("the graph has {nodes} nodes, over the limit of {MAX_GRAPH_NODES}")));
        }
        let mut graph = Graph {
            neighbors: Vec::new(),
            starts: Vec::new(),
            labels: Vec::new(),
            registers: BTreeMap::new(),
            names,
            captions: Vec::new(),
        };
        let checked = edges.into_iter().map(|(u, v)| {
            checkpoint();
            if u.max(v) >= nodes {
                return Err(Error::new(format!("the edge {u}-{v} is out of range: the nodes are 0 to {}", nodes - 1)));
            }
            if u == v {
                return Err(Error::new(format!("node {} has a loop, and graphs must be simple", graph.name(u))));
            }
            Ok((u as u32, v as u32))
        });
        let edges: Vec<(u32, u32)> = checked.collect::<Result<_>>()?;
        graph.set_edges(nodes, &edges);
        match graph.unreached_node() {
            Some(node) => Err(Error::new(format!(
                "the graph is disconnected: no path leads from node {} to node {}",
                graph.name(0),
                graph.name(node)
            ))),
            None => Ok(graph),
        }
    }

    fn set_edges(&mut self, nodes: usize, edges: &[(u32, u32)]) {
        let arcs = || edges.iter().flat_map(|&(u, v)| [(u as usize, v as usize), (v as usize, u as usize)]);
        let mut starts = vec![0; nodes + 1];
        let mut neighbors = vec![0; 2 * edges.len()];
        arcs().for_each(|(u, _)| starts[u] += 1);
        (0..nodes).for_each(|node| starts[node + 1] += starts[node]);
        for (u, v) in arcs() {
            checkpoint();
            starts[u] -= 1;
            neighbors[starts[u]] = v;
        }
        let mut kept = 0;
        for node in 0..nodes {
            checkpoint();
            let list = std::mem::replace(&mut starts[node], kept)..starts[node + 1];
            neighbors[list.clone()].sort_unstable();
            for at in list {
                if kept == starts[node] || neighbors[kept - 1] != neighbors[at] {
                    neighbors[kept] = neighbors[at];
                    kept += 1;
                }
            }
        }
        starts[nodes] = kept;
        neighbors.truncate(kept);
        self.neighbors = neighbors;
        self.starts = starts;
    }

    fn unreached_node(&self) -> Option<usize> {
        let mut reached = vec![false; self.nodes()];
        reached[0] = true;
        let mut pending = vec![0];
        while let Some(u) = pending.pop() {
            checkpoint();
            pending.extend(self.neighbors(u).iter().filter(|&&v| !std::mem::replace(&mut reached[v], true)));
        }
        reached.iter().position(|&reached| !reached)
    }

    /// Gives each node a label.
    ///
    /// # Errors
    /// If there is not exactly one label for each node.
    pub fn with_labels(mut self, labels: impl IntoIterator<Item = impl Into<String>>) -> Result<Graph> {
        self.labels = labels.into_iter().map(Into::into).collect();
        if self.labels.len() != self.nodes() {
            return Err(Error::new(format!("there are {} labels for {} nodes", self.labels.len(), self.nodes())));
        }
        Ok(self)
    }

    /// Gives an input register its value at each node.
    ///
    /// # Errors
    /// If there is not exactly one value for each node, or a value is not a node.
    pub fn with_register(mut self, name: &str, values: Vec<usize>) -> Result<Graph> {
        let nodes = self.nodes();
        if values.len() != nodes {
            return Err(Error::new(format!("register `{name}` has {} values for {nodes} nodes", values.len())));
        }
        if let Some(value) = values.iter().find(|&&value| value >= nodes) {
            return Err(Error::new(format!("register `{name}` holds {value}, but the nodes are 0 to {}", nodes - 1)));
        }
        self.registers.insert(name.into(), values);
        Ok(self)
    }

    /// Returns the number of nodes.
    pub fn nodes(&self) -> usize {
        self.starts.len() - 1
    }

    /// Returns each edge once, as `(smaller, larger)`, in ascending order.
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        let lists = (0..self.nodes()).map(|node| (node, self.neighbors(node)));
        lists.flat_map(|(u, list)| list.iter().filter(move |&&v| u < v).map(move |&v| (u, v)))
    }

    /// Returns each node's label. The slice is empty if the graph has no labels.
    pub fn labels(&self) -> &[String] {
        &self.labels
    }

    /// Returns the input registers, by name.
    pub fn registers(&self) -> &BTreeMap<String, Vec<usize>> {
        &self.registers
    }

    /// Returns the same input without one edge, or `None` if that disconnects it.
    pub(crate) fn without_edge(&self, (u, v): (usize, usize)) -> Option<Graph> {
        let mut smaller = self.clone();
        let others = self.edges().filter(|&edge| edge != (u.min(v), u.max(v)));
        smaller.set_edges(self.nodes(), &others.map(|(u, v)| (u as u32, v as u32)).collect::<Vec<_>>());
        smaller.unreached_node().is_none().then_some(smaller)
    }

    /// Returns the same input with each node under a new number, and without names.
    pub(crate) fn renumbered(&self, number: &[usize]) -> Graph {
        let mut new = Graph { names: Vec::new(), captions: Vec::new(), ..self.clone() };
        new.set_edges(
            self.nodes(),
            &self.edges().map(|(u, v)| (number[u] as u32, number[v] as u32)).collect::<Vec<_>>(),
        );
        self.labels.iter().zip(number).for_each(|(label, &node)| new.labels[node].clone_from(label));
        for (new, old) in new.registers.values_mut().zip(self.registers.values()) {
            old.iter().zip(number).for_each(|(&value, &node)| new[node] = number[value]);
        }
        new
    }

    /// Keeps the labels only if `labels` is true, and only the registers whose names pass a test.
    pub(crate) fn restricted(mut self, labels: bool, registers: impl Fn(&String) -> bool) -> Graph {
        self.labels.retain(|_| labels);
        self.registers.retain(|name, _| registers(name));
        self
    }

    pub(crate) fn edge_count(&self) -> usize {
        self.neighbors.len() / 2
    }

    /// Returns a node's neighbors, in ascending order.
    pub(crate) fn neighbors(&self, node: usize) -> &[usize] {
        &self.neighbors[self.starts[node]..self.starts[node + 1]]
    }

    pub(crate) fn adjacent(&self, u: usize, v: usize) -> bool {
        self.neighbors(u).binary_search(&v).is_ok()
    }

    /// Returns each node's distance from `start`, in edges.
    pub(crate) fn distances_from(&self, start: usize) -> Vec<usize> {
        let mut distances = vec![usize::MAX; self.nodes()];
        let mut pending = VecDeque::from([start]);
        distances[start] = 0;
        while let Some(node) = pending.pop_front() {
            for &next in self.neighbors(node) {
                if distances[next] == usize::MAX {
                    distances[next] = distances[node] + 1;
                    pending.push_back(next);
                }
            }
        }
        distances
    }

    /// Shows each node by its label, if it has one. Labels that do not tell all nodes apart get the id added.
    pub(crate) fn with_captions(mut self, labels: Vec<Option<String>>) -> Graph {
        let plain: Vec<String> =
            labels.iter().enumerate().map(|(node, label)| label.clone().unwrap_or_else(|| self.id(node))).collect();
        let counts = plain.iter().counts();
        let caption = |(node, label): (usize, &String)| match counts[label] {
            2.. if labels[node].is_some() => format!("{label} ({})", self.id(node)),
            _ => label.clone(),
        };
        if plain.iter().enumerate().any(|(node, label)| *label != self.id(node)) {
            self.captions = plain.iter().enumerate().map(caption).collect();
        }
        self
    }

    /// Returns what files and flags call a node.
    pub(crate) fn id(&self, node: usize) -> String {
        self.names.get(node).cloned().unwrap_or_else(|| node.to_string())
    }

    /// Returns what to call a node in output for people.
    pub(crate) fn name(&self, node: usize) -> String {
        self.captions.get(node).cloned().unwrap_or_else(|| self.id(node))
    }
}

impl Signature {
    /// Returns the part of this signature that a graph carries.
    pub fn given_by(&self, graph: &Graph) -> Signature {
        Signature {
            labels: self.labels.iter().filter(|_| !graph.labels.is_empty()).cloned().collect(),
            registers: self.registers.iter().filter(|name| graph.registers.contains_key(*name)).cloned().collect(),
        }
    }

    /// Checks that the graph carries all that is needed, and gives each node's place in the alphabet.
    pub fn label_indices(&self, graph: &Graph) -> Result<Vec<usize>> {
        if let Some(name) = self.registers.iter().find(|name| !graph.registers.contains_key(*name)) {
            return Err(Error::new(format!("the graph gives no values for the input register `{name}`"))
                .hint(format!("add a node attribute `{name}`, or pass --register {name}=NODE,NODE,…")));
        }
        if self.labels.is_empty() {
            return Ok(vec![0; graph.nodes()]);
        }
        let alphabet = self.labels.join(", ");
        if graph.labels.is_empty() {
            return Err(Error::new(format!("labels are missing: the model needs one of {alphabet} at each node"))
                .hint("add a node attribute `label`, or pass --labels LABEL,LABEL,…"));
        }
        let index = |(node, label): (usize, &String)| {
            self.labels.iter().position(|known| known == label).ok_or_else(|| {
                let node = graph.name(node);
                Error::new(format!("node {node} has the unknown label `{label}`; the labels are {alphabet}"))
                    .suggest(label, self.labels.iter().map(String::as_str))
            })
        };
        graph.labels.iter().enumerate().map(index).collect()
    }
}
