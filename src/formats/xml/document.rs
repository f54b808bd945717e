//! Walks through XML element by element, and knows its line.

use super::entities::{Entities, Expanded, MAX_DEPTH};
use crate::formats::graph_builder::Attributes;
use crate::formats::source::Source;
use crate::support::{Error, Result};
use quick_xml::XmlVersion;
use quick_xml::escape::{resolve_predefined_entity, unescape};
use quick_xml::events::Event;
use quick_xml::events::attributes::Attribute;
use std::io;

pub(super) struct Element {
    /// Without its namespace.
    pub name: String,
    pub line: usize,
    pub attributes: Attributes,
}

pub(super) enum Item {
    Start(Element),
    Text(String),
    End,
}

pub(super) struct Document<'a> {
    xml: quick_xml::Reader<Expanded<'a>>,
    entities: Entities,
    buffer: Vec<u8>,
    /// How many elements are open.
    pub depth: usize,
}

impl<'a> Document<'a> {
    pub fn new(source: Source<'a>) -> Self {
        let mut xml = quick_xml::Reader::from_reader(Expanded::new(source));
        xml.config_mut().expand_empty_elements = true;
        Document { xml, entities: Entities::default(), buffer: Vec::new(), depth: 0 }
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        self.xml.get_ref().source.error(message)
    }

    pub fn item(&mut self) -> Result<Option<Item>> {
        let item = self.xml_item().map_err(|cause| {
            let own = match &cause {
                quick_xml::Error::Io(io) => io.get_ref().and_then(|inner| inner.downcast_ref::<Error>()).cloned(),
                _ => None,
            };
            let error = own.unwrap_or_else(|| Error::new(format!("the XML is invalid: {cause}")));
            self.xml.get_ref().source.locate(error)
        })?;
        match item {
            Some(Item::Start(_)) => self.depth += 1,
            Some(Item::End) if self.depth > 1 => self.depth -= 1,
            Some(Item::End) => {
                self.depth = 0;
                self.entities = Entities::default();
                self.xml.get_mut().source.end_xml_document();
            }
            None if self.depth > 0 => return Err(self.error("the file ends within an XML element")),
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
                    let value = value(&attribute, &self.entities)?;
                    attributes.insert(attribute.key.into_inner().into(), value);
                }
                let name = start.local_name().into_inner().into();
                Item::Start(Element { name, line: self.xml.get_ref().source.line(), attributes })
            }
            Event::End(_) => Item::End,
            Event::Text(text) => Item::Text(text.into_inner().into()),
            Event::CData(text) => Item::Text(text.into_inner().into()),
            Event::GeneralRef(name) => {
                let name = name.into_inner();
                let Some(text) = self.entities.expand(&name).map_err(io::Error::other)? else {
                    return Ok(Some(Item::Text(unescape(&format!("&{name};"))?.into())));
                };
                self.xml.get_mut().insert(text).map_err(io::Error::other)?;
                Item::Text(String::new())
            }
            Event::DocType(doctype) => {
                self.entities.declare(&doctype.into_inner())?;
                Item::Text(String::new())
            }
            Event::Eof => return Ok(None),
            _ => Item::Text(String::new()),
        }))
    }

    /// The open element's next child, or nothing at its end.
    pub fn child(&mut self) -> Result<Option<Element>> {
        loop {
            match self.item()? {
                Some(Item::Start(element)) => return Ok(Some(element)),
                Some(Item::Text(_)) => {}
                _ => return Ok(None),
            }
        }
    }

    /// Reads to the end of the open element, and gives all the text in it.
    pub fn text(&mut self) -> Result<String> {
        let (depth, mut text) = (self.depth, String::new());
        while self.depth >= depth {
            if let Some(Item::Text(more)) = self.item()? {
                text += &more;
            }
        }
        Ok(text)
    }
}

/// An attribute's value, with its entities expanded.
fn value(attribute: &Attribute, entities: &Entities) -> quick_xml::Result<String> {
    let mut refusal = None;
    let value =
        attribute.normalized_value_with(XmlVersion::Implicit1_0, MAX_DEPTH, |name| match entities.expand(name) {
            Ok(text) => text.or(resolve_predefined_entity(name)),
            Err(error) => {
                refusal = Some(error);
                None
            }
        });
    match refusal {
        Some(error) => Err(io::Error::other(error).into()),
        None => Ok(value?.into()),
    }
}
