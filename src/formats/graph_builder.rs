//! A graph as a file gives it, by names and attributes, and the rule that puts its nodes in order.

use super::entry::Entry;
use super::node_names::{NodeNames, composed, node_order, unless_plain};
use super::options::{REGISTER_PREFIX, Request};
use super::source::quoted;
use crate::graph::{Graph, Signature};
use crate::support::cancel::checkpoint;
use crate::support::{Error, Result};
use hashbrown::HashTable;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;
use std::collections::BTreeMap;
use std::hash::BuildHasher;

pub(super) type Attributes = BTreeMap<String, String>;

/// The key of the text that a drawing shows in a node. No model can ask for an attribute of this name.
pub(super) const CAPTION: &str = "<caption>";

pub(super) struct NodeDraft {
    pub name: String,
    pub line: usize,
    pub attributes: Attributes,
}

impl NodeDraft {
    /// An attribute's value; an empty one counts as absent.
    pub fn attribute(&self, key: &str) -> Option<&str> {
        self.attributes.get(key).map(|value| value.trim()).filter(|value| !value.is_empty())
    }
}

#[derive(Default)]
pub(super) struct GraphBuilder {
    /// In order of first appearance.
    pub nodes: Vec<NodeDraft>,
    edges: Vec<(u32, u32)>,
    /// Edges by the names of their ends, and their lines. They may come before their nodes.
    pending_edges: Vec<([String; 2], usize)>,
    /// The first node that has a loop, and the line.
    first_loop: Option<(usize, usize)>,
    /// Into `nodes`, by their names.
    indices: HashTable<u32>,
    /// The first fault and its line. Readers go on to the graph's end, so that the next can be read.
    fault: Option<(usize, Error)>,
    /// What to try if the graph has a loop or is disconnected.
    pub shape_hint: Option<&'static str>,
    /// What to try if a label is unknown.
    pub label_hint: Option<&'static str>,
}

impl GraphBuilder {
    pub fn find(&self, name: &str) -> Option<usize> {
        let name = &*composed(name);
        let found = self.indices.find(FxBuildHasher.hash_one(name), |&index| self.nodes[index as usize].name == name);
        found.map(|&index| index as usize)
    }

    pub fn join(&mut self, u: usize, v: usize, line: usize) {
        self.first_loop = self.first_loop.or((u == v).then_some((u, line)));
        self.edges.push((u as u32, v as u32));
    }

    /// Finds a node, or adds it.
    pub fn node(&mut self, name: &str, line: usize) -> usize {
        checkpoint();
        if let Some(index) = self.find(name) {
            return index;
        }
        let name = &*composed(name);
        let rehash = |&index: &u32| FxBuildHasher.hash_one(self.nodes[index as usize].name.as_str());
        self.indices.insert_unique(FxBuildHasher.hash_one(name), self.nodes.len() as u32, rehash);
        self.nodes.push(NodeDraft { name: name.into(), line, attributes: Attributes::new() });
        self.nodes.len() - 1
    }

    /// Adds a node that must be new.
    pub fn declare(&mut self, name: &str, line: usize, attributes: Attributes) {
        if self.find(name).is_some() {
            self.reject(line, format!("node {} is declared twice", quoted(name)));
        }
        let index = self.node(name, line);
        self.nodes[index].attributes = attributes;
    }

    /// Declares a node of a format in which each needs an `id`.
    pub fn declare_id(&mut self, id: Option<String>, line: usize, attributes: Attributes) {
        match id {
            Some(id) => self.declare(&id, line, attributes),
            None => self.reject(line, "the node has no `id`"),
        }
    }

    /// Keeps an edge from a `source` to a `target` for [`Self::join_pending`].
    pub fn add_pending(&mut self, mut edge: Attributes, line: usize) {
        match edge.remove("source").zip(edge.remove("target")) {
            Some(ends) => self.pending_edges.push((ends.into(), line)),
            None => self.reject(line, "the edge needs a `source` and a `target`"),
        }
    }

    pub fn join_pending(&mut self) {
        for (ends, line) in std::mem::take(&mut self.pending_edges) {
            self.join_declared(&ends, line);
        }
    }

    /// Adds an edge between nodes that must have been declared.
    pub fn join_declared(&mut self, ends: &[String; 2], line: usize) {
        match ends.each_ref().map(|name| self.find(name).ok_or(name)) {
            [Ok(u), Ok(v)] => self.join(u, v, line),
            [Err(name), _] | [_, Err(name)] => {
                self.reject(line, format!("the edge ends at {}, which is not declared as a node", quoted(name)));
            }
        }
    }

    /// Makes the graph invalid, while reading goes on to its end. The first reason is kept.
    pub fn reject(&mut self, line: usize, message: impl Into<String>) {
        self.fault.get_or_insert_with(|| (line, Error::new(message)));
    }

    /// Orders the nodes, and checks the graph.
    pub fn finish(self, line: usize, request: &Request) -> Entry {
        Entry { line, graph: self.build(request) }
    }

    fn build(self, request: &Request) -> Result<Graph> {
        let file = &request.file;
        if let Some((line, error)) = self.fault {
            return Err(error.on_line(file, line));
        }
        if let Some((node, line)) = self.first_loop {
            return Err(hinted(loop_error(&self.nodes[node].name), self.shape_hint).on_line(file, line));
        }
        let order = node_order(self.nodes.iter().map(|node| node.name.as_str())).map_err(|(first, second)| {
            let [one, other] = [first, second].map(|index| quoted(&self.nodes[index].name));
            let error = Error::new(format!("the nodes {one} and {other} are the same number"));
            error.hint("spell each node in one way").on_line(file, self.nodes[second].line)
        })?;
        let mut position = vec![0; order.len()];
        for (place, &index) in order.iter().enumerate() {
            position[index] = place;
        }
        let nodes: Vec<&NodeDraft> = order.iter().map(|&index| &self.nodes[index]).collect();
        let names = unless_plain(nodes.iter().map(|node| &node.name));
        let edges = self.edges.into_iter().map(|(u, v)| (position[u as usize], position[v as usize]));
        let mut graph = Graph::named(nodes.len(), edges, names).map_err(|error| hinted(error, self.shape_hint))?;
        let captions = nodes.iter().map(|node| node.attribute(CAPTION).map(|text| text.split_whitespace().join(" ")));
        if captions.clone().any(|caption| caption.is_some()) {
            graph = graph.with_captions(captions.collect());
        }
        with_attributes(graph, &nodes, request, self.label_hint)
    }
}

fn hinted(error: Error, hint: Option<&str>) -> Error {
    error.hint_if_any(hint)
}

fn with_attributes(
    mut graph: Graph,
    nodes: &[&NodeDraft],
    request: &Request,
    label_hint: Option<&str>,
) -> Result<Graph> {
    let file = &request.file;
    if let Some(key) = request.label_attribute() {
        match attribute_values(nodes, key, file)? {
            Some(labels) => {
                let alphabet = Signature { labels: request.signature.labels.clone(), registers: Vec::new() };
                let unknown = labels.iter().position(|label| !alphabet.labels.iter().any(|known| known == label));
                graph = graph.with_labels(labels)?;
                alphabet
                    .label_indices(&graph)
                    .map_err(|error| hinted(error, label_hint).on_line(file, nodes[unknown.unwrap_or(0)].line))?;
            }
            None if request.options.label_attribute.is_some() => {
                return Err(Error::new(format!("labels are missing: no node has the attribute `{key}`")));
            }
            None => {}
        }
    }
    for register in request.file_registers() {
        let values = match attribute_values(nodes, &format!("{REGISTER_PREFIX}{register}"), file)? {
            None => attribute_values(nodes, register, file)?,
            prefixed => prefixed,
        };
        let Some(values) = values else { continue };
        let names = NodeNames::of(&graph);
        let target = |(value, node): (&str, &&NodeDraft)| {
            names.register_value(register, value).map_err(|error| error.on_line(file, node.line))
        };
        graph = graph.with_register(register, values.into_iter().zip(nodes).map(target).try_collect()?)?;
    }
    Ok(graph)
}

/// An attribute's value at every node, or nothing if no node has it.
fn attribute_values<'n>(nodes: &[&'n NodeDraft], key: &str, file: &str) -> Result<Option<Vec<&'n str>>> {
    if nodes.iter().all(|node| node.attribute(key).is_none()) {
        return Ok(None);
    }
    let hint = "give every node that attribute, or use --labels, --label-attribute or --register";
    let missing =
        |node: &NodeDraft| Error::new(format!("node {} has no `{key}`", node.name)).hint(hint).on_line(file, node.line);
    nodes.iter().map(|node| node.attribute(key).ok_or_else(|| missing(node))).try_collect().map(Some)
}

pub(super) fn loop_error(node: impl std::fmt::Display) -> Error {
    Error::new(format!("node {node} has a loop, and graphs must be simple"))
}

/// Refuses an absurd node count that a file merely states, before memory is set aside for it.
pub(super) fn check_stated_size(nodes: usize, edges: usize) -> Result<()> {
    // Below this size, `Graph` gives the better message: it names a node that is cut off.
    if nodes > 10_000 && nodes - 1 > edges {
        return Err(Error::new(format!("the graph is disconnected: it has {nodes} nodes and only {edges} edges")));
    }
    Ok(())
}
