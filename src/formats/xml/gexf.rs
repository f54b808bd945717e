//! The graphs of GEXF, as Gephi and networkx write them.

use super::Keys;
use super::document::{Document, Element};
use crate::formats::graph_builder::{Attributes, CAPTION, GraphBuilder};
use crate::formats::options::Request;
use crate::formats::source::quoted;
use crate::support::Result;

/// The attributes and elements that say when something exists, in all versions of the format.
const TIMES: [&str; 11] = [
    "start",
    "end",
    "startopen",
    "endopen",
    "timestamp",
    "timestamps",
    "intervals",
    "datefrom",
    "dateto",
    "spells",
    "slices",
];
const EXPORT_ONE_MOMENT: &str = "export one moment as a static graph";

pub(super) fn graph(document: &mut Document, graph: &Element, request: &Request) -> Result<GraphBuilder> {
    let mut builder = GraphBuilder::default();
    let mut keys = Keys::default();
    // The first version calls the mode `type`.
    let mode = graph.attributes.get("mode").or(graph.attributes.get("type"));
    if let Some(mode) = mode.filter(|mode| !["static", "slice", ""].contains(&mode.to_lowercase().as_str())) {
        builder.reject(graph.line, format!("the graph's mode is {}, not `static`; {EXPORT_ONE_MOMENT}", quoted(mode)));
    }
    while let Some(list) = document.child()? {
        let is_about_nodes = list.attributes.get("class").is_none_or(|class| class == "node");
        while let Some(element) = document.child()? {
            reject_times(&element, &mut builder);
            match element.name.as_str() {
                "attribute" if is_about_nodes => attribute(document, &element, &mut keys, request)?,
                "node" => {
                    let values = node(document, &element, &keys, &mut builder, request)?;
                    builder.declare_id(element.attributes.get("id").cloned(), element.line, values);
                }
                "edge" => {
                    while let Some(child) = document.child()? {
                        reject_times(&child, &mut builder);
                        document.text()?;
                    }
                    builder.add_pending(element.attributes, element.line);
                }
                _ => drop(document.text()?),
            }
        }
    }
    Ok(builder)
}

/// Parts that exist at different times are not one graph, whatever the mode says.
fn reject_times(element: &Element, builder: &mut GraphBuilder) {
    if let Some(time) = element.attributes.keys().chain([&element.name]).find(|name| TIMES.contains(&name.as_str())) {
        builder.reject(element.line, format!("`{time}` makes the graph dynamic; {EXPORT_ONE_MOMENT}"));
    }
}

fn attribute(document: &mut Document, element: &Element, keys: &mut Keys, request: &Request) -> Result<()> {
    let id = element.attributes.get("id");
    let wanted = id.zip(element.attributes.get("title").or(id)).filter(|(_, title)| request.wants(title));
    keys.names.extend(wanted.map(|(id, title)| (id.clone(), title.clone())));
    while let Some(child) = document.child()? {
        let text = document.text()?;
        keys.defaults.extend(wanted.filter(|_| child.name == "default").map(|(_, title)| (title.clone(), text)));
    }
    Ok(())
}

/// The attributes of the open node.
fn node(
    document: &mut Document,
    element: &Element,
    keys: &Keys,
    builder: &mut GraphBuilder,
    request: &Request,
) -> Result<Attributes> {
    let key = if request.wants("label") { "label" } else { CAPTION };
    let mut values = Attributes::from_iter(element.attributes.get("label").map(|label| (key.into(), label.clone())));
    values.extend(keys.defaults.clone());
    while let Some(child) = document.child()? {
        if ["nodes", "edges"].contains(&child.name.as_str()) {
            builder.reject(child.line, "nested graphs are not supported");
        }
        reject_times(&child, builder);
        while let Some(mut value) = document.child()? {
            let id = value.attributes.get("for").or(value.attributes.get("id"));
            if let Some(name) = id.and_then(|id| keys.names.get(id)) {
                reject_times(&value, builder);
                values.extend(value.attributes.remove("value").map(|text| (name.clone(), text)));
            }
            document.text()?;
        }
    }
    Ok(values)
}

#[cfg(test)]
mod tests {
    use crate::formats::testing::{assert_read, assert_refused};

    fn document(graph: &str, node: &str, edge: &str) -> String {
        let nodes = format!("<nodes><node id='a'/><node id='b' {node}</node></nodes>");
        format!(
            "<gexf><graph {graph}>\n{nodes}\n<edges><edge source='a' target='b' {edge}</edge></edges></graph></gexf>"
        )
    }

    #[test]
    fn one_moment_is_read_and_a_dynamic_graph_is_refused() {
        assert_read("-", &[(&document("mode='slice' timestamp='1'", ">", ">"), "a b: a-b")]);
        assert_refused(
            "-",
            &[
                (&document("mode='dynamic'", ">", ">"), 1, "mode is `dynamic`"),
                (&document("mode='banana'", ">", ">"), 1, "mode is `banana`"),
                (&document("", "start='1'>", ">"), 2, "`start` makes the graph dynamic"),
                (&document("", "><spells><spell end='1'/></spells>", ">"), 2, "`spells`"),
                (&document("mode='static'", ">", "end='1'>"), 3, "`end`"),
                (&document("", ">", "><spells><spell end='1'/></spells>"), 3, "`spells`"),
            ],
        );
    }
}
