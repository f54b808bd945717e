//! Walks through XML element by element, and knows its line.

use crate::formats::graph_builder::Attributes;
use crate::formats::source::Source;
use crate::support::{Error, Result};
use quick_xml::XmlVersion;
use quick_xml::events::Event;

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
    xml: quick_xml::Reader<Source<'a>>,
    buffer: Vec<u8>,
    /// How many elements are open.
    pub depth: usize,
}

impl<'a> Document<'a> {
    pub fn new(source: Source<'a>) -> Self {
        let mut xml = quick_xml::Reader::from_reader(source);
        xml.config_mut().expand_empty_elements = true;
        Document { xml, buffer: Vec::new(), depth: 0 }
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        self.xml.get_ref().error(message)
    }

    pub fn item(&mut self) -> Result<Option<Item>> {
        let item = self.xml_item().map_err(|cause| {
            let undecodable = match &cause {
                quick_xml::Error::Io(io) => io.get_ref().and_then(|inner| inner.downcast_ref::<Error>()).cloned(),
                _ => None,
            };
            undecodable.unwrap_or_else(|| self.error(format!("the XML is invalid: {cause}")))
        })?;
        match item {
            Some(Item::Start(_)) => self.depth += 1,
            Some(Item::End) if self.depth > 1 => self.depth -= 1,
            Some(Item::End) => {
                self.depth = 0;
                self.xml.get_mut().end_xml_document();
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
