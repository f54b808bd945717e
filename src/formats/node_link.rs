//! The node-link JSON of networkx and d3: a list of nodes, and one of links between them.

use super::graph_builder::{Attributes, GraphBuilder};
use super::options::Request;
use super::source::quoted;
use crate::graph::Graph;
use crate::support::cancel::checkpoint;
use crate::support::{Error, Result};
use itertools::Itertools;
use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Value, json};

#[derive(Deserialize)]
struct Link {
    source: Value,
    target: Value,
}

fn text(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), String::from)
}

/// Anything but an object is just an id.
fn node(item: &RawValue) -> Result<Value> {
    checkpoint();
    let node: Value = serde_json::from_str(item.get())
        .map_err(|cause| Error::new(format!("the node {} is invalid: {cause} of its text", quoted(item.get()))))?;
    Ok(if node.is_object() { node } else { json!({ "id": node }) })
}

/// The items are parsed anew in each pass, so that only one at a time is in memory as a tree.
pub(super) fn graph(items: Vec<&RawValue>, links: Vec<&RawValue>, line: usize, request: &Request) -> Result<Graph> {
    let (mut builder, nodes) = (GraphBuilder::default(), || items.iter().flat_map(|item| node(item)));
    let key = ["id", "name", "key"].into_iter().find(|&key| nodes().all(|node| node.get(key).is_some()));
    // Older files refer to nodes by their places.
    let is_by_place = key.is_none_or(|key| nodes().all(|node| !node[key].is_number()));
    let are_distinct = |key: &str| key == "id" || nodes().map(|node| text(&node[key])).all_unique();
    let key = key.filter(|key| are_distinct(key));
    if key.is_none() && nodes().any(|node| node.get("id").is_some()) {
        return Err(Error::new("some nodes have an `id`, and others have none"));
    }
    for (place, item) in items.into_iter().enumerate() {
        let node = node(item)?;
        let fields =
            node.as_object().into_iter().flatten().filter(|(name, value)| request.wants(name) && !value.is_null());
        let attributes: Attributes = fields.map(|(name, value)| (name.clone(), text(value))).collect();
        builder.declare(&key.map_or_else(|| place.to_string(), |key| text(&node[key])), line, attributes);
    }
    for item in links {
        checkpoint();
        let end = |end: &Value| {
            // After a simulation, d3 has put the nodes themselves there.
            let end = key.and_then(|key| end.get(key)).unwrap_or(end);
            match end.as_u64() {
                Some(place) if is_by_place || key.is_none_or(|key| key == "name") => {
                    Some(place as usize).filter(|&place| place < builder.nodes.len())
                }
                _ => builder.find(&text(end)),
            }
        };
        let link = serde_json::from_str::<Link>(item.get()).ok().filter(|_| item.get().starts_with('{'));
        let Some((u, v)) = link.and_then(|link| end(&link.source).zip(end(&link.target))) else {
            let found = quoted(&item.get().split_whitespace().join(" "));
            return Err(Error::new(format!(
                "the `source` and `target` of a link must be declared nodes, unlike those of {found}"
            )));
        };
        builder.join(u, v, line);
    }
    builder.finish(line, request).graph
}

#[cfg(test)]
mod tests {
    use crate::formats::testing::{assert_read, assert_refused};

    #[test]
    fn links_go_by_id_or_by_place() {
        let graph = |nodes: &str, ends: &str| format!(r#"{{"nodes": [{nodes}], "links": [{{"source": {ends}}}]}}"#);
        assert_read(
            "-",
            &[
                (&graph(r#"{"id": 5}, {"id": 1}"#, r#"1, "target": 5"#), "1 5: 1-5"),
                (&graph(r#"{"name": "b"}, {"name": "a"}"#, r#"1, "target": 0"#), "b a: b-a"),
                (&graph(r#"{"id": [0, 1]}, {"id": "a"}"#, r#"[0, 1], "target": {"id": "a"}"#), "[0,1] a: [0,1]-a"),
                (&graph("5, 1", r#"1, "target": 5"#), "1 5: 1-5"),
                (&graph(r#"{"key": "b"}, {"key": "a"}"#, r#""a", "target": "b""#), "b a: b-a"),
            ],
        );
        assert_refused("-", &[(&graph(r#"{"id": 5}, {"id": 1}"#, r#"0, "target": 1"#), 1, "declared nodes")]);
    }
}
