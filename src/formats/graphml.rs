//! Reads GraphML, with any number of graphs to a document and of documents to a stream.

use super::entry::{Entry, Next};
use super::graph_builder::{Attributes, GraphBuilder};
use super::options::Request;
use super::source::{Source, quoted};
use crate::support::{Error, Result};
use quick_xml::XmlVersion;
use quick_xml::events::Event;
use rustc_hash::FxHashMap;

struct Element {
    name: String,
    line: usize,
    attributes: Attributes,
}

enum Item {
    Start(Element),
    Text(String),
    End,
}

pub(super) struct Reader<'a> {
    xml: quick_xml::Reader<Source<'a>>,
    buffer: Vec<u8>,
    depth: usize,
    /// The attribute that each node key stands for.
    keys: FxHashMap<String, String>,
    defaults: Attributes,
}

impl<'a> Reader<'a> {
    pub fn new(source: Source<'a>) -> Self {
        let mut xml = quick_xml::Reader::from_reader(source);
        xml.config_mut().expand_empty_elements = true;
        Reader { xml, buffer: Vec::new(), depth: 0, keys: FxHashMap::default(), defaults: Attributes::new() }
    }

    pub fn next(&mut self, request: &Request) -> Next {
        while let Some(item) = self.item()? {
            let Item::Start(element) = item else { continue };
            match (self.depth, element.name.as_str()) {
                (1, "graphml") => (self.keys, self.defaults) = Default::default(),
                (1, other) => {
                    return Err(self.xml.get_ref().error(format!("expected `graphml`, found {}", quoted(other))));
                }
                (_, "key") => self.key(element, request)?,
                (_, "graph") => return self.graph(element.line, request).map(Some),
                _ => drop(self.text()?),
            }
        }
        Ok(None)
    }

    fn item(&mut self) -> Result<Option<Item>> {
        let item = self.xml_item().map_err(|cause| {
            let undecodable = match &cause {
                quick_xml::Error::Io(io) => io.get_ref().and_then(|inner| inner.downcast_ref::<Error>()).cloned(),
                _ => None,
            };
            undecodable.unwrap_or_else(|| self.xml.get_ref().error(format!("the XML is invalid: {cause}")))
        })?;
        match item {
            Some(Item::Start(_)) => self.depth += 1,
            Some(Item::End) => self.depth = self.depth.saturating_sub(1),
            None if self.depth > 0 => return Err(self.xml.get_ref().error("the file ends within an XML element")),
            _ => {}
        }
        Ok(item)
    }

    fn xml_item(&mut self) -> quick_xml::Result<Option<Item>> {
        self.buffer.clear();
        Ok(Some(match self.xml.read_event_into(&mut self.buffer)? {
            Event::Start(start) => {
                let mut attributes = Attributes::new();
                for attribute in start.attributes() {
                    let attribute = attribute?;
                    let value = attribute.normalized_value(XmlVersion::Implicit1_0)?;
                    attributes.insert(attribute.key.into_inner().into(), value.into());
                }
                let name = start.local_name().into_inner().into();
                Item::Start(Element { name, line: self.xml.get_ref().line(), attributes })
            }
            Event::End(_) => Item::End,
            Event::Text(text) => Item::Text(text.into_inner().into()),
            Event::CData(text) => Item::Text(text.into_inner().into()),
            Event::GeneralRef(name) => {
                Item::Text(quick_xml::escape::unescape(&format!("&{};", name.into_inner()))?.into())
            }
            Event::Eof => return Ok(None),
            _ => Item::Text(String::new()),
        }))
    }

    /// The open element's next child, or nothing at its end.
    fn child(&mut self) -> Result<Option<Element>> {
        loop {
            match self.item()? {
                Some(Item::Start(element)) => return Ok(Some(element)),
                Some(Item::Text(_)) => {}
                _ => return Ok(None),
            }
        }
    }

    /// Reads to the end of the open element, and gives all the text in it.
    fn text(&mut self) -> Result<String> {
        let (depth, mut text) = (self.depth, String::new());
        while self.depth >= depth {
            if let Some(Item::Text(more)) = self.item()? {
                text += &more;
            }
        }
        Ok(text)
    }

    fn key(&mut self, key: Element, request: &Request) -> Result<()> {
        let get = |name: &str| key.attributes.get(name);
        let default =
            self.child_texts(&mut GraphBuilder::default())?.into_iter().find(|(child, _)| child.name == "default");
        if let Some(id) = get("id")
            && let name = get("attr.name").unwrap_or(id)
            && get("for").is_none_or(|domain| domain == "node" || domain == "all")
            && request.wants(name)
        {
            self.keys.insert(id.clone(), name.clone());
            self.defaults.extend(default.map(|(_, text)| (name.clone(), text)));
        }
        Ok(())
    }

    /// The open element's children, each with its text.
    fn child_texts(&mut self, builder: &mut GraphBuilder) -> Result<Vec<(Element, String)>> {
        let mut children = Vec::new();
        while let Some(child) = self.child()? {
            if ["graph", "node", "edge"].contains(&child.name.as_str()) {
                builder.reject(child.line, "nested graphs are not supported");
            }
            children.push((child, self.text()?));
        }
        Ok(children)
    }

    fn graph(&mut self, opened: usize, request: &Request) -> Result<Entry> {
        let (mut builder, mut edges) = (GraphBuilder::default(), Vec::new());
        while let Some(Element { name, line, mut attributes }) = self.child()? {
            let children = self.child_texts(&mut builder)?;
            match name.as_str() {
                "node" => {
                    let mut values = self.defaults.clone();
                    values.extend(children.into_iter().filter_map(|(child, text)| {
                        Some((self.keys.get(child.attributes.get("key")?)?.clone(), text))
                    }));
                    match attributes.get("id") {
                        Some(id) => builder.declare(id, line, values),
                        None => builder.reject(line, "the node has no `id`"),
                    }
                }
                "edge" => match attributes.remove("source").zip(attributes.remove("target")) {
                    Some(ends) => edges.push((ends.into(), line)),
                    None => builder.reject(line, "the edge needs a `source` and a `target`"),
                },
                "data" | "desc" => {}
                other => builder.reject(line, format!("{} is not supported within a graph", quoted(other))),
            }
        }
        for (ends, line) in &edges {
            builder.join_declared(ends, *line);
        }
        Ok(builder.finish(opened, request))
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{assert_refused, outline, outlines, read_with, signature};
    use crate::formats::ReadOptions;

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
    fn damage_is_named() {
        assert_refused(
            "-",
            &[
                ("<gexf/>", 1, "expected `graphml`"),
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
