//! Our own JSON for an input, and streams of objects in that form or in node-link form.

use super::entry::{Entry, Next};
use super::graph_builder::check_stated_size;
use super::node_link;
use super::node_names::unless_plain;
use super::options::Request;
use super::source::{Source, quoted};
use crate::graph::Graph;
use crate::support::cancel::checkpoint;
use crate::support::{Error, Result};
use itertools::Itertools;
use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Number, Value, json};
use std::collections::BTreeMap;

const SHAPE: &str = r#"a graph looks like {"nodes": 3, "edges": [[0,1],[1,2]]}"#;

/// The keys that we read. Deriving the parser makes a repeated key an error.
///
/// They stay text and are parsed item by item, since a tree of values takes twenty times the memory.
#[derive(Deserialize)]
struct Fields<'t> {
    #[serde(borrow)]
    nodes: Option<&'t RawValue>,
    edges: Option<&'t RawValue>,
    links: Option<&'t RawValue>,
    labels: Option<&'t RawValue>,
    registers: Option<&'t RawValue>,
    names: Option<&'t RawValue>,
}

impl Graph {
    /// The graph as a JSON object, with `labels`, `registers` and `names` where it has them.
    pub(crate) fn to_json(&self) -> Value {
        let mut object = json!({ "nodes": self.nodes(), "edges": self.edges().collect_vec() });
        if !self.labels().is_empty() {
            object["labels"] = json!(self.labels());
        }
        if !self.registers().is_empty() {
            object["registers"] = json!(self.registers());
        }
        let names = unless_plain((0..self.nodes()).map(|node| self.id(node)));
        if !names.is_empty() {
            object["names"] = json!(names);
        }
        object
    }

    /// The inverse of [`Graph::to_json`]. Unknown keys are ignored.
    pub(crate) fn from_json(value: &Value) -> Result<Graph> {
        let text = value.to_string();
        let fields = serde_json::from_str::<Fields>(&text).ok().filter(|_| value.is_object());
        fields.ok_or_else(|| mismatch("a graph", "an object", &text))?.into_graph()
    }
}

fn mismatch(what: &str, expected: &str, found: &str) -> Error {
    Error::new(format!("{what} must be {expected}, not {}", quoted(found))).hint(SHAPE)
}

fn parsed<'t, T: Deserialize<'t>>(text: &'t RawValue) -> Option<T> {
    checkpoint();
    serde_json::from_str(text.get()).ok()
}

fn whole_number(value: Number) -> Option<usize> {
    // Some writers spell every number as a float.
    let float = || value.as_f64().filter(|float| float.fract() == 0.0 && (0.0..1e15).contains(float));
    value.as_u64().or_else(|| Some(float()? as u64))?.try_into().ok()
}

fn list<'t, Item: Deserialize<'t>, T>(
    value: &'t RawValue,
    key: &str,
    expected: &str,
    read: impl Fn(Item) -> Option<T>,
) -> Result<Vec<T>> {
    let items: Vec<&RawValue> = parsed(value).ok_or_else(|| mismatch(&quoted(key), "a list", value.get()))?;
    let wrong = |item: &RawValue| mismatch(&format!("each item of {}", quoted(key)), expected, item.get());
    items.into_iter().map(|item| parsed(item).and_then(&read).ok_or_else(|| wrong(item))).collect()
}

impl<'t> Fields<'t> {
    fn into_graph(self) -> Result<Graph> {
        let missing = |key: &str| Error::new(format!("the object has no `{key}`")).hint(SHAPE);
        let strings = |value: Option<&'t RawValue>, key: &str| match value {
            Some(value) => list(value, key, "a string", Some::<String>),
            None => Ok(Vec::new()),
        };
        let nodes = self.nodes.ok_or_else(|| missing("nodes"))?;
        let nodes = parsed(nodes)
            .and_then(whole_number)
            .ok_or_else(|| mismatch("`nodes`", "the number of nodes", nodes.get()))?;
        let edge = |(u, v)| whole_number(u).zip(whole_number(v));
        let edges = list(self.edges.ok_or_else(|| missing("edges"))?, "edges", "two node numbers", edge)?;
        check_stated_size(nodes, edges.len())?;
        let names = strings(self.names, "names")?;
        if !names.is_empty() && (names.len() != nodes || !names.iter().all_unique()) {
            return Err(Error::new(format!("`names` must list {nodes} different names")));
        }
        let mut graph = Graph::named(nodes, edges, unless_plain(names.iter()))?;
        let labels = strings(self.labels, "labels")?;
        if !labels.is_empty() {
            graph = graph.with_labels(labels)?;
        }
        if let Some(text) = self.registers {
            let registers: BTreeMap<String, &RawValue> =
                parsed(text).ok_or_else(|| mismatch("`registers`", "an object", text.get()))?;
            for (name, values) in &registers {
                graph = graph.with_register(name, list(values, name, "a node number", whole_number)?)?;
            }
        }
        Ok(graph)
    }
}

/// Whether a text ends within a list, so that an object may follow without starting a new graph.
fn awaits_item(text: &str) -> bool {
    let text = text.trim_end();
    text.ends_with('[') || text.ends_with("},")
}

/// Cuts a stream into objects, so that one bad object does not spoil the next.
pub(super) struct Reader<'a> {
    source: Source<'a>,
    /// The line of the `[`, while within a list of graphs.
    open_list: Option<usize>,
}

impl<'a> Reader<'a> {
    pub fn new(source: Source<'a>) -> Self {
        Reader { source, open_list: None }
    }

    pub fn next(&mut self, request: &Request) -> Next {
        loop {
            self.source.skip_blanks(&["#", "//"])?;
            let line = self.source.line();
            match (self.source.peek()?, self.open_list) {
                (None, None) => return Ok(None),
                (None, Some(opened)) => return Err(self.source.error_on(opened, "a `[` is never closed")),
                (Some('{'), _) => return self.object(line, request).map(Some),
                (Some('['), None) => self.open_list = Some(line),
                (Some(']'), Some(_)) => self.open_list = None,
                (Some(','), _) => {}
                _ => {
                    let found = quoted(self.source.rest()?.trim_end());
                    let error = Error::new(format!("expected a JSON object, found {found}")).hint(SHAPE);
                    self.source.skip_line();
                    self.open_list = None;
                    return Ok(Some(Entry { line, graph: Err(error) }));
                }
            }
            self.source.next_char()?;
        }
    }

    fn object(&mut self, line: usize, request: &Request) -> Result<Entry> {
        Ok(match serde_json::from_str::<Fields>(self.object_text()?.trim_end()) {
            Ok(Fields { nodes: Some(nodes), links, edges, .. }) if nodes.get().starts_with('[') => {
                let graph = match parsed(nodes).zip(links.or(edges).and_then(parsed)) {
                    Some((nodes, links)) => node_link::graph(nodes, links, line, request),
                    _ => Err(Error::new("with a list of `nodes`, the object needs a list of `links` or `edges`")),
                };
                Entry { line, graph }
            }
            Ok(fields) => Entry { line, graph: fields.into_graph() },
            Err(cause) => {
                let text = cause.to_string();
                let text = text.rsplit_once(" at line ").map_or(text.as_str(), |(text, _)| text);
                let line = line + if cause.is_eof() { 0 } else { cause.line().saturating_sub(1) };
                Entry { line, graph: Err(Error::new(format!("the JSON is invalid: {text}"))) }
            }
        })
    }

    /// The text up to the matching `}` or, if the object is cut short, up to the line that starts the next.
    fn object_text(&mut self) -> Result<String> {
        let (mut text, mut depth) = (String::new(), 0_usize);
        loop {
            let rest = self.source.rest()?;
            let (mut in_string, mut is_escaped) = (false, false);
            let closing = rest.bytes().position(|byte| {
                checkpoint();
                match byte {
                    _ if is_escaped => is_escaped = false,
                    b'\\' => is_escaped = in_string,
                    b'"' => in_string = !in_string,
                    b'{' if !in_string => depth += 1,
                    b'}' if !in_string => depth -= 1,
                    _ => {}
                }
                depth == 0
            });
            let length = closing.map_or(rest.len(), |at| at + 1);
            let part = self.source.take_bytes(length);
            text = if text.is_empty() { part } else { text + &part };
            if depth == 0 || length == 0 || (self.source.rest()?.starts_with("{\"") && !awaits_item(&text)) {
                break;
            }
        }
        Ok(text)
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{assert_refused, decorated, outlines};
    use super::*;

    #[test]
    fn the_shape_is_the_documented_one() {
        let text = r#"{"nodes":3,"edges":[[0,1],[1,2]],"labels":["a","b","a"],"registers":{"parent":[0,0,1]}}"#;
        let graph = decorated(&[]);
        assert_eq!(graph.to_json().to_string(), text);
        assert_eq!(Graph::from_json(&graph.to_json()).unwrap(), graph);
        assert!(Graph::from_json(&json!([2, [[0, 1]], null, null, null, null])).is_err());
    }

    #[test]
    fn a_stream_goes_on_after_a_broken_line() {
        let (good, edge) = (r#"{"nodes": 2, "x": {"y": "}\""}, "edges": [[1, 0.0]]}"#, "0 1: 0-1");
        let pretty = serde_json::to_string_pretty(&serde_json::from_str::<Value>(good).unwrap()).unwrap();
        let text = format!("{{\"nodes\": 2, \"ed\n{good}\noops\n{pretty}\n[{good},\n{good}]");
        assert_eq!(outlines("-", &text), ["line 1", edge, "line 3", edge, edge, edge]);
    }

    #[test]
    fn objects_of_any_length_may_share_a_line() {
        let (short, long) = (
            r#"{"nodes":2,"edges":[[0,1]]}"#,
            r#"{"nodes":3,"é":"\\","edges":[[0,1],[1,2]],"x":"a longer text, to fill most of a line"}"#,
        );
        let (edge, path) = ("0 1: 0-1", "0 1 2: 0-1 1-2");
        assert_eq!(outlines("-", &format!("{long}{short}\n [{short}, {long}]")), [path, edge, edge, path]);
    }

    #[test]
    fn damage_is_named() {
        assert_refused(
            "-",
            &[
                ("{\n\"nodes\": 2,\n\"edges\" []}", 3, "expected `:`"),
                (r#"{"nodes": 2, "edges": [], "edges": [[0,1]]}"#, 1, "duplicate field"),
                (r#"{"nodes": "two", "edges": []}"#, 1, "must be the number of nodes"),
                (r#"{"nodes": 2, "edges": [[0,1,2]]}"#, 1, "two node numbers"),
                (r#"{"nodes": 2, "edges": [[0,2]]}"#, 1, "out of range"),
                (r#"{"nodes": 9999999, "edges": []}"#, 1, "only 0 edges"),
                (&format!("{{\"edges\": {}", "[".repeat(100_000)), 1, "EOF while parsing a list"),
                (
                    &format!("{{\"nodes\": [{}{}], \"links\": []}}", "[".repeat(100_000), "]".repeat(100_000)),
                    1,
                    "recursion limit",
                ),
            ],
        );
    }
}
