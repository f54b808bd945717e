//! The keys and graphs of GraphML.

use super::Keys;
use super::document::{Document, Element, Item};
use crate::formats::graph_builder::{CAPTION, GraphBuilder};
use crate::formats::options::Request;
use crate::formats::source::quoted;
use crate::support::Result;

pub(super) fn key(document: &mut Document, key: Element, keys: &mut Keys, request: &Request) -> Result<()> {
    let get = |name: &str| key.attributes.get(name);
    let (children, _) = children(document, &mut GraphBuilder::default())?;
    if let Some(id) = get("id")
        && let name = get("attr.name").unwrap_or(id)
        && get("for").is_none_or(|domain| domain == "node" || domain == "all")
        && request.wants(name)
    {
        keys.names.insert(id.clone(), name.clone());
        keys.defaults.extend(
            children.into_iter().find(|(child, _)| child.name == "default").map(|(_, text)| (name.clone(), text)),
        );
    }
    Ok(())
}

type Children = Vec<(Element, String)>;

/// The open element's children, each with its text; and the first label that yEd has drawn among them.
fn children(document: &mut Document, builder: &mut GraphBuilder) -> Result<(Children, Option<String>)> {
    let (mut children, mut caption) = (Vec::new(), None);
    while let Some(child) = document.child()? {
        if ["graph", "node", "edge"].contains(&child.name.as_str()) {
            builder.reject(child.line, "nested graphs are not supported");
        }
        let (depth, mut text) = (document.depth, String::new());
        while document.depth >= depth {
            match document.item()? {
                Some(Item::Text(more)) => text += &more,
                Some(Item::Start(inner)) if matches!(inner.name.as_str(), "NodeLabel" | "Label.Text") => {
                    let label = document.text()?;
                    text += &label;
                    caption = caption.or(Some(label).filter(|label| !label.trim().is_empty()));
                }
                _ => {}
            }
        }
        children.push((child, text));
    }
    Ok((children, caption))
}

pub(super) fn graph(document: &mut Document, keys: &Keys) -> Result<GraphBuilder> {
    let mut builder = GraphBuilder::default();
    while let Some(element) = document.child()? {
        let (children, caption) = children(document, &mut builder)?;
        match element.name.as_str() {
            "node" => {
                let named = |(child, text): (Element, String)| {
                    Some((keys.names.get(child.attributes.get("key")?)?.clone(), text))
                };
                let mut values = keys.defaults.clone();
                values.extend(
                    children.into_iter().filter_map(named).chain(caption.map(|caption| (CAPTION.into(), caption))),
                );
                builder.declare_id(element.attributes.get("id").cloned(), element.line, values);
            }
            "edge" => builder.add_pending(element.attributes, element.line),
            "data" | "desc" => {}
            other => builder.reject(element.line, format!("{} is not supported within a graph", quoted(other))),
        }
    }
    Ok(builder)
}

#[cfg(test)]
mod tests {
    use crate::formats::ReadOptions;
    use crate::formats::testing::{assert_refused, outline, outlines, read_with, signature};

    #[test]
    fn keys_defaults_and_entities_are_resolved() {
        let text = r#"<graphml><key id="d0" for="node" attr.name="kind"><default>a</default></key>
            <key id="parent"/><key id="d2" for="edge" attr.name="kind"><default>c</default></key>
            <graph><edge source="2" target="1"/><!-- <node id="3"/> -->
            <node id="2"><data key="d0"> &#98; </data><data key="parent">1.0</data></node>
            <node id="1"><data key="parent"><![CDATA[2]]></data></node></graph></graphml>"#;
        let options = ReadOptions { label_attribute: Some("kind".into()), ..ReadOptions::default() };
        let graph = read_with("-", text, &options, &signature()).remove(0).unwrap();
        assert_eq!(outline(&graph), "1 2: 1-2");
        assert_eq!(graph.labels(), ["a", "b"]);
        assert_eq!(graph.registers()["parent"], [1, 0]);
        assert_eq!(outlines("-", &format!("<graphml><graph/></graphml>\n{text}")), ["line 1", "1 2: 1-2"]);
    }

    #[test]
    fn labels_from_yed_are_shown_and_ids_stay() {
        let node = |id: &str, label: &str| {
            format!(
                "<node id='{id}'><data key='g'><y:ShapeNode><y:NodeLabel>{label}</y:NodeLabel></y:ShapeNode></data></node>"
            )
        };
        let edges = "<edge source='n0' target='n1'/><edge source='n1' target='n2'/>";
        let text = format!(
            "<graphml><graph>{}{}{}{edges}</graph></graphml>",
            node("n0", "9"),
            node("n1", "b"),
            node("n2", "b")
        );
        let options = ReadOptions {
            labels: vec!["a".into(); 3],
            registers: vec!["parent=n1,9,n2".into()],
            ..ReadOptions::default()
        };
        let graph = read_with("-", text, &options, &signature()).remove(0).unwrap();
        assert_eq!(outline(&graph), "9 b (n1) b (n2): 9-b (n1) b (n1)-b (n2)");
        assert_eq!((&graph.registers()["parent"][..], &graph.to_json()["names"][0]), (&[1, 0, 2][..], &"n0".into()));
    }

    #[test]
    fn damage_is_named() {
        assert_refused(
            "-",
            &[
                ("<svg/>", 1, "expected `graphml`"),
                ("<graphml><graph>\n<node id='a'>\n</graph>", 3, "XML is invalid"),
                ("<graphml><graph>\n<node id='a'/>", 2, "ends within"),
                ("<graphml><graph>\n<node id='&x;'/>", 2, "XML is invalid"),
                ("<graphml><graph>\n<hyperedge/></graph></graphml>", 2, "`hyperedge` is not supported"),
                ("<graphml><graph><node id='a'>\n<graph/></node></graph></graphml>", 2, "nested"),
                (&format!("<graphml>{}", "<a>".repeat(100_000)), 1, "ends within"),
            ],
        );
    }
}
