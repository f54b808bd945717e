//! The flags that say how to read graphs, and what they add to each graph.

use super::node_names::NodeNames;
use crate::graph::{Graph, Signature};
use crate::support::{Error, Result};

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
        Ok(Request { file: file.into(), options: options.clone(), signature: signature.clone(), given_registers })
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
