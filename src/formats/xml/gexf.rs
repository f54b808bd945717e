//! The graphs of GEXF, as Gephi and networkx write them.

use super::Keys;
use super::document::{Document, Element};
use crate::formats::graph_builder::{Attributes, CAPTION, GraphBuilder};
use crate::formats::options::Request;
use crate::support::Result;

pub(super) fn graph(document: &mut Document, request: &Request) -> Result<GraphBuilder> {
    let (mut builder, mut keys) = (GraphBuilder::default(), Keys::default());
    while let Some(list) = document.child()? {
        let is_about_nodes = list.attributes.get("class").is_none_or(|class| class == "node");
        while let Some(element) = document.child()? {
            match element.name.as_str() {
                "attribute" if is_about_nodes => attribute(document, &element, &mut keys, request)?,
                "node" => {
                    let values = node(document, &element, &keys, &mut builder, request)?;
                    builder.declare_id(element.attributes.get("id").cloned(), element.line, values);
                }
                "edge" => document.text().map(|_| builder.add_pending(element.attributes, element.line))?,
                _ => drop(document.text()?),
            }
        }
    }
    Ok(builder)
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
        while let Some(Element { mut attributes, .. }) = document.child()? {
            let name = attributes.get("for").or(attributes.get("id")).and_then(|id| keys.names.get(id)).cloned();
            values.extend(name.zip(attributes.remove("value")));
            document.text()?;
        }
    }
    Ok(values)
}
