//! The entities that a document type declares. Internal ones are expanded under a limit, and no other file is opened.

use crate::formats::source::{Source, quoted};
use crate::support::cancel::checkpoint;
use crate::support::{Error, Result};
use itertools::Itertools;
use quick_xml::escape::{resolve_predefined_entity, unescape};
use rustc_hash::FxHashMap;
use std::cell::Cell;
use std::io::{self, BufRead, Cursor, Read};

/// Entities that refer to each other could otherwise make gigabytes of a few lines.
const MAX_EXPANSION_MIB: usize = 16;
pub(super) const MAX_DEPTH: usize = 32;

#[derive(Default)]
pub(super) struct Entities {
    /// An external entity has no text.
    texts: FxHashMap<String, Option<String>>,
    expanded_bytes: Cell<usize>,
}

impl Entities {
    pub fn declare(&mut self, doctype: &str) -> quick_xml::Result<()> {
        // A parameter entity is not read, and it may overrule the declarations after it.
        let tokens = tokens(doctype).take_while(|token| !token.starts_with('%') || *token == "%");
        for (keyword, name, definition) in tokens.tuple_windows() {
            if keyword == "<!ENTITY" && resolve_predefined_entity(name).is_none() {
                let literal = definition.strip_prefix(['"', '\'']).and_then(|rest| rest.strip_suffix(['"', '\'']));
                let text = literal.map(replacement_text).transpose()?;
                self.texts.entry(name.into()).or_insert(text);
            }
        }
        Ok(())
    }

    /// The text of an entity, if the document declares it.
    pub fn expand(&self, name: &str) -> Result<Option<&str>> {
        checkpoint();
        let Some(text) = self.texts.get(name) else { return Ok(None) };
        let Some(text) = text else {
            let error = Error::new(format!("the entity {} is external, and no other file is opened", quoted(name)));
            return Err(error.hint("put its text in its place"));
        };
        self.expanded_bytes.update(|bytes| bytes + text.len());
        if self.expanded_bytes.get() > MAX_EXPANSION_MIB << 20 {
            return Err(Error::new(format!("the XML entities expand to over the limit of {MAX_EXPANSION_MIB} MiB")));
        }
        Ok(Some(text))
    }
}

/// The words of a document type. A literal, a comment or a processing instruction is one word.
fn tokens(mut rest: &str) -> impl Iterator<Item = &str> {
    const BRACKETS: [(&str, &str); 4] = [("<!--", "-->"), ("<?", "?>"), ("\"", "\""), ("'", "'")];
    std::iter::from_fn(move || {
        checkpoint();
        let text = rest.trim_start();
        let length = match BRACKETS.iter().find(|(open, _)| text.starts_with(open)) {
            Some((open, close)) => open.len() + text[open.len()..].find(close)? + close.len(),
            None => text.char_indices().skip(1).find(|&(_, c)| c.is_whitespace() || "<>\"'%".contains(c))?.0,
        };
        rest = &text[length..];
        Some(&text[..length])
    })
}

/// Character references are resolved where an entity is declared, and other references where it is used.
fn replacement_text(literal: &str) -> quick_xml::Result<String> {
    let mut text = String::new();
    for part in literal.split_inclusive(';') {
        let (plain, reference) = part.split_at(part.find("&#").unwrap_or(part.len()));
        text += plain;
        text += &unescape(reference)?;
    }
    Ok(text)
}

/// A source with the texts of entities put in, so that the parser sees the elements that they hold.
pub(super) struct Expanded<'a> {
    pub source: Source<'a>,
    /// The innermost comes last.
    open: Vec<Cursor<String>>,
}

impl<'a> Expanded<'a> {
    pub fn new(source: Source<'a>) -> Self {
        Expanded { source, open: Vec::new() }
    }

    pub fn insert(&mut self, text: &str) -> Result<()> {
        if self.open.len() == MAX_DEPTH {
            return Err(Error::new(format!("the XML entities form a circle, or are nested over {MAX_DEPTH} deep")));
        }
        self.open.push(Cursor::new(text.into()));
        Ok(())
    }

    fn innermost(&mut self) -> &mut dyn BufRead {
        while self.open.pop_if(|text| text.position() == text.get_ref().len() as u64).is_some() {}
        match self.open.last_mut() {
            Some(text) => text,
            None => &mut self.source,
        }
    }
}

impl Read for Expanded<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.innermost().read(buffer)
    }
}

impl BufRead for Expanded<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.innermost().fill_buf()
    }

    fn consume(&mut self, count: usize) {
        self.innermost().consume(count);
    }
}

#[cfg(test)]
mod tests {
    use crate::formats::testing::{assert_read, assert_refused, outlines};

    /// The content stands on line 2, and has to declare the node `x`.
    fn document(subset: &str, content: &str) -> String {
        let rest = "<node id='y'/><edge source='x' target='y'/></graph></graphml>";
        format!("<!DOCTYPE graphml SYSTEM 'graphml.dtd' [{subset}]>\n<graphml><graph>{content}{rest}\n")
    }

    #[test]
    fn internal_entities_are_expanded() {
        for (subset, content) in [
            ("<!ENTITY a 'x'><!ENTITY a 'z'>", "<node id='&a;'/>"),
            ("<!ENTITY a '&b;&none;'> <!ENTITY b \"&#120;\"> <!ENTITY none ''>", "<node id='&a;'/>&none;"),
            ("<!-- <!ENTITY a 'z'> it's --><!ENTITY % a 'z'><!ENTITY a 'x'>", "<node id='&a;'/>"),
            ("<!ENTITY a 'x'><!ENTITY n '&#60;node id=\"&a;\"/>'><!ENTITY m '&n;'>", "&m;"),
            ("<!ENTITY unused SYSTEM 'other.xml'><!ENTITY lt '<'>", "<node id='x'>&lt;</node>"),
        ] {
            assert_read("-", &[(&document(subset, content), "x y: x-y")]);
        }
    }

    #[test]
    fn entities_end_with_their_document() {
        let documents = ["<!ENTITY a 'x'>", ""].map(|subset| document(subset, "<node id='&a;'/>"));
        assert_eq!(outlines("-", &documents.concat()), ["x y: x-y", "line 4"]);
    }

    #[test]
    fn external_circular_and_huge_entities_are_refused() {
        let hundredfold = |name: &str, text: &str| format!("<!ENTITY {name} '{}'>", text.repeat(100));
        let huge =
            [("a", "&b;"), ("b", "&c;"), ("c", "&d;"), ("d", "some words")].map(|(name, text)| hundredfold(name, text));
        for (subset, cause) in [
            ("<!ENTITY a SYSTEM 'Cargo.toml'>", "`a` is external"),
            ("<!ENTITY % p SYSTEM 'other.dtd'>%p;<!ENTITY a 'x'>", "XML is invalid"),
            ("<!ENTITY a '&b;'><!ENTITY b '&a;'>", "nested"),
            (&huge.concat(), "limit of 16 MiB"),
        ] {
            for content in ["<node id='&a;'/>", "<node id='x'>&a;</node>"] {
                assert_refused("-", &[(&document(subset, content), 2, cause)]);
            }
        }
    }
}
