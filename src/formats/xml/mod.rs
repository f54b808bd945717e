//! Reads GraphML and GEXF, with any number of graphs to a document and of documents to a stream.

mod document;
mod entities;
mod gexf;
mod graphml;

use super::entry::Next;
use super::graph_builder::Attributes;
use super::options::{InputFormat, Request};
use super::source::{Source, quoted};
use document::{Document, Item};
use rustc_hash::FxHashMap;

/// The node attributes that a document declares, as far as they are wanted.
#[derive(Default)]
struct Keys {
    /// By their ids.
    names: FxHashMap<String, String>,
    defaults: Attributes,
}

pub(super) struct Reader<'a> {
    document: Document<'a>,
    keys: Keys,
}

impl<'a> Reader<'a> {
    pub fn new(source: Source<'a>) -> Self {
        Reader { document: Document::new(source), keys: Keys::default() }
    }

    pub fn next(&mut self, request: &Request) -> Next {
        let Reader { document, keys } = self;
        while let Some(item) = document.item()? {
            let Item::Start(element) = item else { continue };
            match (document.depth, element.name.as_str()) {
                (1, root @ ("graphml" | "gexf")) => {
                    *keys = Keys::default();
                    request.format.set(if root == "gexf" { InputFormat::Gexf } else { InputFormat::Graphml });
                }
                (1, other) => {
                    return Err(document.error(format!("expected `graphml` or `gexf`, found {}", quoted(other))));
                }
                (_, "key") => graphml::key(document, element, keys, request)?,
                (_, "graph") => {
                    let mut builder = match request.format.get() {
                        InputFormat::Gexf => gexf::graph(document, &element, request)?,
                        _ => graphml::graph(document, keys)?,
                    };
                    builder.join_pending();
                    return Ok(Some(builder.finish(element.line, request)));
                }
                _ => drop(document.text()?),
            }
        }
        Ok(None)
    }
}
