//! Writes an input as DOT or GraphML, such that it reads back with the same node order.

use super::node_names::node_order;
use super::options::REGISTER_PREFIX;
use crate::graph::Graph;
use itertools::Itertools;

/// Attributes that we write ourselves or that would change Graphviz's drawing.
const TAKEN_ATTRIBUTES: [&str; 16] = [
    "label",
    "xlabel",
    "color",
    "fillcolor",
    "style",
    "shape",
    "penwidth",
    "pos",
    "width",
    "height",
    "root",
    "group",
    "image",
    "id",
    "href",
    "URL",
];

/// Text for an XML element or attribute. What XML cannot hold becomes U+FFFD.
pub(crate) fn xml_text(text: &str) -> String {
    quick_xml::escape::escape(text.replace(is_unwritable, "\u{fffd}")).into()
}

/// Whether XML or DOT has no way to hold a character.
pub(crate) fn is_unwritable(c: char) -> bool {
    c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}')
}

/// For drawing, where a backslash would start an escape.
fn dot_caption(text: &str) -> String {
    format!("\"{}\"", text.replace('&', "&amp;").replace('\\', "\\\\").replace('"', "\\\"").replace(is_unwritable, " "))
}

/// Within quotes, DOT keeps every backslash, except that an odd one swallows a quote after it.
fn fits_in_quotes(name: &str) -> bool {
    name.split('"').all(|part| (part.len() - part.trim_end_matches('\\').len()).is_multiple_of(2))
}

/// A name that reads back as it is. It must fit in quotes, or have no angle brackets.
fn dot_string(name: &str) -> String {
    if fits_in_quotes(name) { format!("\"{}\"", name.replace('"', "\\\"")) } else { format!("<{name}>") }
}

impl Graph {
    /// The user's names if a file would keep them and their order, and else the nodes' numbers.
    fn portable_names(&self, is_lost: impl Fn(&str) -> bool) -> Vec<String> {
        let names = (0..self.nodes()).map(|node| self.id(node)).collect_vec();
        let kept =
            |name: &String| !name.is_empty() && name.trim() == name && !name.contains(is_unwritable) && !is_lost(name);
        if names.iter().all(kept) && node_order(names.iter().map(String::as_str)).is_ok_and(|order| order.is_sorted()) {
            return names;
        }
        (0..self.nodes()).map(|node| node.to_string()).collect()
    }

    /// Each node attribute, with its value at each node.
    fn node_attributes<'g>(&'g self, names: &'g [String]) -> Vec<(String, Vec<&'g str>)> {
        let labels = ("label".to_owned(), self.labels().iter().map(String::as_str).collect_vec());
        let registers = self.registers().iter().map(|(name, targets)| {
            let taken = TAKEN_ATTRIBUTES.contains(&name.as_str()) || name.starts_with(REGISTER_PREFIX);
            let key = format!("{}{name}", if taken { REGISTER_PREFIX } else { "" });
            (key, targets.iter().map(|&target| names[target].as_str()).collect())
        });
        [labels].into_iter().filter(|(_, values)| !values.is_empty()).chain(registers).collect()
    }

    /// Draws the marked nodes in red.
    pub(crate) fn to_dot(&self, marked: &[usize]) -> String {
        let names = self.portable_names(|name| !fits_in_quotes(name) && name.contains(['<', '>']));
        let attributes = self.node_attributes(&names);
        let mut dot = String::from("graph {\n  node [shape=circle];\n");
        for (node, name) in names.iter().enumerate() {
            let setting =
                |(key, values): &(String, Vec<&str>)| format!("{}={}", dot_string(key), dot_string(values[node]));
            let mut settings = attributes.iter().map(setting).collect_vec();
            // Graphviz draws the label in the name's place, and an arrow would read back as an edge.
            let pointers = self.registers().iter().map(|(key, targets)| format!("{key}: {}", names[targets[node]]));
            let caption = self.labels().first().map(|_| name.clone()).into_iter().chain(pointers).join(", ");
            if !caption.is_empty() {
                settings.push(format!("xlabel={}", dot_caption(&caption)));
            }
            if self.labels().is_empty() && name.contains('\\') {
                settings.push(format!("label={}", dot_caption(name)));
            }
            if marked.contains(&node) {
                settings.push("color=red, penwidth=3".into());
            }
            let list = if settings.is_empty() { String::new() } else { format!(" [{}]", settings.join(", ")) };
            dot += &format!("  {}{list};\n", dot_string(name));
        }
        dot.extend(self.edges().map(|(u, v)| format!("  {} -- {};\n", dot_string(&names[u]), dot_string(&names[v]))));
        dot + "}\n"
    }

    pub(crate) fn to_graphml(&self) -> String {
        let names = self.portable_names(|_| false);
        let attributes = self.node_attributes(&names);
        let ids = names.iter().map(|name| xml_text(name)).collect_vec();
        let mut xml = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
        xml += "<graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n";
        for (index, (key, _)) in attributes.iter().enumerate() {
            xml += &format!(
                "  <key id=\"d{index}\" for=\"node\" attr.name=\"{}\" attr.type=\"string\"/>\n",
                xml_text(key)
            );
        }
        xml += "  <graph edgedefault=\"undirected\">\n";
        for (node, id) in ids.iter().enumerate() {
            let values = attributes.iter().map(|(_, values)| xml_text(values[node])).enumerate();
            let data = values.map(|(index, value)| format!("<data key=\"d{index}\">{value}</data>")).join("");
            xml += &format!("    <node id=\"{id}\">{data}</node>\n");
        }
        xml.extend(self.edges().map(|(u, v)| format!("    <edge source=\"{}\" target=\"{}\"/>\n", ids[u], ids[v])));
        xml + "  </graph>\n</graphml>\n"
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{HOSTILE_NAMES, decorated, read_with, signature};
    use crate::formats::ReadOptions;
    use crate::graph::Graph;

    fn read_back(graph: &Graph) -> Vec<Graph> {
        let mut needs = signature();
        needs.registers = graph.registers().keys().cloned().collect();
        let texts = [graph.to_dot(&[1]), graph.to_graphml()];
        texts
            .iter()
            .flat_map(|text| read_with("-", text, &ReadOptions::default(), &needs))
            .map(Result::unwrap)
            .collect()
    }

    #[test]
    fn names_labels_and_registers_read_back() {
        for names in [&[][..], &["z", "node", "1"], &["2", "5", "10"], &["a\\", "C:\\new\\\\", "\\\"x"], &HOSTILE_NAMES]
        {
            let graph = decorated(names).with_register("label", vec![2, 1, 0]).unwrap();
            assert_eq!(read_back(&graph), [graph.clone(), graph]);
        }
    }

    #[test]
    fn names_that_would_change_the_input_give_way_to_numbers() {
        for names in [["3", "2", "1"], ["a", "b\n", "c"], ["1", "01", "2"]] {
            assert_eq!(read_back(&decorated(&names)), [decorated(&[]), decorated(&[])]);
        }
    }
}
