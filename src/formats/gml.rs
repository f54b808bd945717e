//! Reads GML, the nested key-value lists that networkx, igraph, Gephi and yEd write.

use super::entry::{Entry, Next};
use super::graph_builder::{Attributes, GraphBuilder};
use super::options::Request;
use super::source::{Source, quoted};
use crate::support::Result;
use itertools::Itertools;

/// The attributes in which tools keep a node's name, since its `id` must be a number.
const NAME_KEYS: [&str; 2] = ["label", "name"];

enum GmlValue {
    Text(String),
    /// A list whose `[` has been read.
    List,
}

pub(super) fn next(source: &mut Source, request: &Request) -> Next {
    loop {
        source.skip_blanks(&["#"])?;
        if source.peek()?.is_none() {
            return Ok(None);
        }
        let line = source.line();
        match pair(source, line)? {
            Some((key, GmlValue::List)) if key.eq_ignore_ascii_case("graph") => {
                return graph(source, request, line).map(Some);
            }
            Some((_, GmlValue::List)) => skip_list(source, line)?,
            Some(_) => {}
            None => return Err(source.error("this `]` closes no list")),
        }
    }
}

/// The next key and value of the list opened on the given line, or nothing at its `]`.
fn pair(source: &mut Source, opened: usize) -> Result<Option<(String, GmlValue)>> {
    let word = |source: &mut Source| source.take_while(|c| !c.is_whitespace() && !"[]\"".contains(c));
    source.skip_blanks(&["#"])?;
    if source.peek()?.is_none() {
        return Err(source.error_on(opened, "a `[` is never closed"));
    }
    if source.eat("]")? {
        return Ok(None);
    }
    if !source.rest()?.starts_with(|c: char| c.is_alphabetic() || c == '_') {
        let found = quoted(source.rest()?.trim_end());
        return Err(source.error(format!("expected a key in GML, found {found}")));
    }
    let key = word(source)?;
    source.skip_blanks(&["#"])?;
    if source.eat("[")? {
        return Ok(Some((key, GmlValue::List)));
    }
    let (line, mut text) = (source.line(), String::new());
    if source.eat("\"")? {
        while !source.eat("\"")? {
            text.push(source.char_within("a quote", line)?);
        }
        text = html_escape::decode_html_entities(&text).into();
    } else {
        text = word(source)?;
        if text.is_empty() {
            return Err(source.error(format!("the key {} has no value", quoted(&key))));
        }
    }
    Ok(Some((key, GmlValue::Text(text))))
}

fn skip_list(source: &mut Source, opened: usize) -> Result<()> {
    let mut depth = 1_usize;
    while depth > 0 {
        match pair(source, opened)? {
            Some((_, GmlValue::List)) => depth += 1,
            Some(_) => {}
            None => depth -= 1,
        }
    }
    Ok(())
}

/// The plain values of a node or an edge, as far as they are of use.
fn fields(source: &mut Source, request: &Request, builder: &mut GraphBuilder) -> Result<Attributes> {
    let (opened, mut fields) = (source.line(), Attributes::new());
    while let Some((key, value)) = pair(source, opened)? {
        let essential = ["id", "source", "target"].contains(&key.as_str()) || request.wants(&key);
        match value {
            GmlValue::List => skip_list(source, opened)?,
            GmlValue::Text(_) if essential && fields.contains_key(&key) => {
                builder.reject(source.line(), format!("{} is given twice", quoted(&key)));
            }
            GmlValue::Text(text) if essential || NAME_KEYS.contains(&key.as_str()) => drop(fields.insert(key, text)),
            GmlValue::Text(_) => {}
        }
    }
    Ok(fields)
}

fn graph(source: &mut Source, request: &Request, opened: usize) -> Result<Entry> {
    let mut builder = GraphBuilder::default();
    while let Some((key, value)) = pair(source, opened)? {
        let line = source.line();
        match (key.to_lowercase().as_str(), value) {
            ("node", GmlValue::List) => {
                let fields = fields(source, request, &mut builder)?;
                builder.declare_id(fields.get("id").cloned(), line, fields);
            }
            ("edge", GmlValue::List) => {
                let fields = fields(source, request, &mut builder)?;
                builder.add_pending(fields, line);
            }
            ("node" | "edge", GmlValue::Text(_)) => builder.reject(line, format!("`{key}` needs a list in `[ ]`")),
            (_, GmlValue::List) => skip_list(source, line)?,
            _ => {}
        }
    }
    builder.join_pending();
    adopt_names(&mut builder, request);
    builder.label_hint =
        Some("networkx keeps a node's name in `label`; --label-attribute NAME reads labels from another attribute");
    Ok(builder.finish(opened, request))
}

/// Renames the nodes after an attribute that tells all of them apart and has no other use.
fn adopt_names(builder: &mut GraphBuilder, request: &Request) {
    let names = NAME_KEYS.into_iter().filter(|key| !request.wants(key)).find_map(|key| {
        let names: Vec<String> =
            builder.nodes.iter().map(|node| node.attribute(key).map(Into::into)).collect::<Option<_>>()?;
        names.iter().all_unique().then_some(names)
    });
    for (node, name) in builder.nodes.iter_mut().zip(names.unwrap_or_default()) {
        node.name = name;
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{assert_read, assert_refused};

    #[test]
    fn distinct_labels_name_the_nodes() {
        let with = |first: &str, second: &str| {
            format!(
                "Creator \"x [\"\ngraph\n[ edge [ source 0 target 1 ] # note\n\
                 node [ id 1 label \"{first}\" graphics [ id 7 line [ x 1 ] ] ] node [ id 0 label \"{second}\" ] ]"
            )
        };
        assert_read(
            "-",
            &[
                (&with("&#233;", "R&D"), "é R&D: é-R&D"),
                (&with("&Auml;&x;", "R&D &eacute;"), "Ä&x; R&D é: Ä&x;-R&D é"),
                (&with("9", "3"), "3 9: 3-9"),
                (&with("a", "a"), "0 1: 0-1"),
            ],
        );
    }

    #[test]
    fn damage_is_named() {
        assert_refused(
            "-",
            &[
                ("graph [\nnode [ id 0 ]\nnode [ id 0 ] ]", 3, "declared twice"),
                ("graph [ node [ id 0 ]\nedge [ source 0 target 1 ] ]", 2, "`1`, which is not declared"),
                ("graph [\nedge [ source 0 target 1 target 2 ] ]", 2, "given twice"),
                ("graph [\nnode [ id ] ]", 2, "no value"),
                ("graph [\nnode [ id 0 ]", 1, "never closed"),
                (&"graph [ ".repeat(100_000), 1, "never closed"),
            ],
        );
    }
}
