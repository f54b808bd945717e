//! The node-link JSON of networkx and d3: a list of nodes, and one of links between them.

use super::graph_builder::{Attributes, GraphBuilder};
use super::options::Request;
use super::source::quoted;
use crate::graph::Graph;
use crate::support::{Error, Result};
use itertools::Itertools;
use serde_json::Value;

fn text(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), String::from)
}

pub(super) fn graph(nodes: &[Value], links: &[Value], line: usize, request: &Request) -> Result<Graph> {
    let mut builder = GraphBuilder::default();
    let key = ["id", "name"].into_iter().find(|&key| nodes.iter().all(|node| node.get(key).is_some()));
    // Older files refer to nodes by their places.
    let is_by_place = key.is_none_or(|key| nodes.iter().all(|node| !node[key].is_number()));
    let are_distinct = |key: &str| key == "id" || nodes.iter().map(|node| text(&node[key])).all_unique();
    let key = key.filter(|key| are_distinct(key));
    if key.is_none() && nodes.iter().any(|node| node.get("id").is_some()) {
        return Err(Error::new("some nodes have an `id`, and others have none"));
    }
    for (place, node) in nodes.iter().enumerate() {
        let fields =
            node.as_object().into_iter().flatten().filter(|(name, value)| request.wants(name) && !value.is_null());
        let attributes: Attributes = fields.map(|(name, value)| (name.clone(), text(value))).collect();
        builder.declare(&key.map_or_else(|| place.to_string(), |key| text(&node[key])), line, attributes);
    }
    for link in links {
        let end = |name: &str| {
            // After a simulation, d3 has put the nodes themselves there.
            let end = link.get(name).map(|end| key.and_then(|key| end.get(key)).unwrap_or(end))?;
            match end.as_u64() {
                Some(place) if is_by_place || key != Some("id") => {
                    Some(place as usize).filter(|&place| place < builder.nodes.len())
                }
                _ => builder.find(&text(end)),
            }
        };
        let Some((u, v)) = end("source").zip(end("target")) else {
            let found = quoted(&link.to_string());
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
            ],
        );
        assert_refused("-", &[(&graph(r#"{"id": 5}, {"id": 1}"#, r#"0, "target": 1"#), 1, "declared nodes")]);
    }
}
