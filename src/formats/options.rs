//! The flags that say how to read graphs, and what they add to each graph.

use super::node_names::NodeNames;
use crate::graph::{Graph, Signature};
use crate::support::{Error, Result};
use encoding_rs::Encoding;
use indexmap::IndexSet;
use std::cell::{Cell, RefCell};

/// A file format for graphs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum InputFormat {
    Graph6,
    Sparse6,
    Edgelist,
    Csv,
    Dimacs,
    Dot,
    Graphml,
    Gml,
    Json,
    Adjlist,
    Matrix,
    Sif,
    Tgf,
    Metis,
    Konect,
    Mtx,
    Pajek,
    Nauty,
    Gexf,
}

impl InputFormat {
    pub fn description(self) -> &'static str {
        match self {
            InputFormat::Graph6 | InputFormat::Sparse6 => "graph6 or sparse6",
            InputFormat::Edgelist => "an edge list",
            InputFormat::Csv => "an edge list (CSV)",
            InputFormat::Dimacs => "DIMACS or PACE",
            InputFormat::Dot => "DOT",
            InputFormat::Graphml => "GraphML",
            InputFormat::Gml => "GML",
            InputFormat::Json => "JSON",
            InputFormat::Adjlist => "an adjacency list",
            InputFormat::Matrix => "an adjacency matrix",
            InputFormat::Sif => "SIF",
            InputFormat::Tgf => "TGF",
            InputFormat::Metis => "METIS",
            InputFormat::Konect => "KONECT",
            InputFormat::Mtx => "Matrix Market",
            InputFormat::Pajek => "Pajek",
            InputFormat::Nauty => "nauty's lists",
            InputFormat::Gexf => "GEXF",
        }
    }
}

/// What the user says about a file of graphs.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct ReadOptions {
    pub format: Option<InputFormat>,
    /// One for each node.
    pub labels: Vec<String>,
    /// Each as `NAME=NODE,NODE,…`.
    pub registers: Vec<String>,
    pub label_attribute: Option<String>,
    pub header_rows: Option<usize>,
    /// The two ends of an edge, each by its heading or its number.
    pub columns: Option<[String; 2]>,
    /// Whether a row that starts with `#` or `%` is a comment. If this is absent, the rest of the file tells.
    pub comments: Option<bool>,
    pub encoding: Option<&'static Encoding>,
    /// In bytes.
    pub unpack_limit: Option<u64>,
    /// A graph need not give labels and input registers.
    pub may_omit: bool,
}

/// The user's flags together with what the model needs of each graph.
pub(super) struct Request {
    pub file: String,
    pub options: ReadOptions,
    pub signature: Signature,
    /// The registers given by flag, with a node's name for each node.
    given_registers: Vec<(String, Vec<String>)>,
    /// What the file turned out to be, and what was in it besides the graph.
    pub format: Cell<InputFormat>,
    pub left_out: RefCell<IndexSet<String>>,
    /// The first row was read as an edge, but pandas writes the same as a header.
    pub may_have_header: Cell<bool>,
}

impl Request {
    /// Fails on a flag that does not fit the model.
    pub fn new(file: &str, options: &ReadOptions, signature: &Signature) -> Result<Request> {
        if !options.labels.is_empty() && signature.labels.is_empty() {
            return Err(Error::new("--labels is given, but the model declares no labels"));
        }
        let mut given_registers: Vec<(String, Vec<String>)> = Vec::new();
        for flag in &options.registers {
            let Some((name, values)) = flag.split_once('=').map(|(name, values)| (name.trim(), values)) else {
                return Err(Error::new(format!("--register {flag} has no `=`")).hint("write NAME=NODE,NODE,…"));
            };
            if !signature.registers.iter().any(|known| known == name) {
                let error = Error::new(format!("--register names `{name}`, which is no input register of the device"));
                return Err(error.suggest(name, signature.registers.iter().map(String::as_str)));
            }
            if given_registers.iter().any(|(given, _)| given == name) {
                return Err(Error::new(format!("--register gives `{name}` twice")));
            }
            given_registers.push((name.into(), values.split(',').map(|value| value.trim().into()).collect()));
        }
        Ok(Request {
            file: file.into(),
            options: options.clone(),
            signature: signature.clone(),
            given_registers,
            format: Cell::new(InputFormat::Edgelist),
            left_out: RefCell::default(),
            may_have_header: Cell::new(false),
        })
    }

    /// Notes a part of the file that is no part of the graph.
    pub fn leave_out(&self, what: &str) {
        if !self.left_out.borrow().contains(what) {
            self.left_out.borrow_mut().insert(what.into());
        }
    }

    /// The node attribute to take labels from, if the file has to supply them.
    pub fn label_attribute(&self) -> Option<&str> {
        let needed = !self.signature.labels.is_empty() && self.options.labels.is_empty();
        needed.then(|| self.options.label_attribute.as_deref().unwrap_or("label"))
    }

    /// The input registers that the file has to supply.
    pub fn file_registers(&self) -> impl Iterator<Item = &str> {
        let names = self.signature.registers.iter().map(String::as_str);
        names.filter(|name| self.given_registers.iter().all(|(given, _)| given != name))
    }

    /// Whether a node attribute is worth keeping.
    pub fn wants(&self, attribute: &str) -> bool {
        let unprefixed = attribute.strip_prefix(REGISTER_PREFIX);
        self.label_attribute() == Some(attribute)
            || self.file_registers().any(|name| name == attribute || Some(name) == unprefixed)
    }

    /// Applies the flags, which win over the file, and checks that nothing is missing.
    pub fn complete(&self, mut graph: Graph) -> Result<Graph> {
        if !self.options.labels.is_empty() {
            graph = graph.with_labels(self.options.labels.iter().map(|label| label.trim()))?;
        }
        for (register, values) in &self.given_registers {
            let names = NodeNames::of(&graph);
            let nodes = values.iter().map(|value| names.register_value(register, value)).collect::<Result<_>>()?;
            graph = graph.with_register(register, nodes)?;
        }
        let needed = if self.options.may_omit { &self.signature.given_by(&graph) } else { &self.signature };
        needed.label_indices(&graph)?;
        Ok(graph)
    }
}

/// Sets a register's attribute apart where its bare name, such as `label`, means something else.
pub(super) const REGISTER_PREFIX: &str = "register_";
