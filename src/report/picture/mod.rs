//! Writes one input as a graph file or as a picture.

mod drawing;
pub(super) mod layout;
mod svg;
mod tikz;

pub(super) use drawing::FILLS;

use crate::explain::Explanation;
use crate::graph::Graph;
use drawing::Drawing;

/// A file format for an input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
pub(crate) enum OutputFormat {
    Graph6,
    Dot,
    Graphml,
    Json,
    Svg,
    Tikz,
}

impl OutputFormat {
    /// The usual file extension, without its dot.
    pub(crate) fn extension(self) -> &'static str {
        match self {
            OutputFormat::Graph6 => "g6",
            OutputFormat::Dot => "dot",
            OutputFormat::Graphml => "graphml",
            OutputFormat::Json => "json",
            OutputFormat::Svg => "svg",
            OutputFormat::Tikz => "tex",
        }
    }
}

impl Graph {
    /// Draws the graph as SVG, with its labels and registers.
    pub fn to_svg(&self) -> String {
        render(self, &[], OutputFormat::Svg)
    }
}

impl Explanation {
    /// Draws the input as SVG, and highlights the nodes at which something goes wrong.
    pub fn to_svg(&self) -> String {
        self.render(OutputFormat::Svg)
    }

    /// Writes the input in any format.
    pub(crate) fn render(&self, format: OutputFormat) -> String {
        render(&self.graph, &self.culprits, format)
    }
}

/// Writes the input in the given format, ending in a newline. Pictures highlight the marked nodes.
pub(crate) fn render(graph: &Graph, marked: &[usize], format: OutputFormat) -> String {
    match format {
        OutputFormat::Graph6 => graph.to_graph6(),
        OutputFormat::Dot => graph.to_dot(marked),
        OutputFormat::Graphml => graph.to_graphml(),
        OutputFormat::Json => format!("{}\n", graph.to_json()),
        OutputFormat::Svg => svg::write(&Drawing::new(graph, marked)),
        OutputFormat::Tikz => tikz::write(&Drawing::new(graph, marked)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::ReadOptions;
    use crate::formats::testing::{HOSTILE_NAMES, decorated, read_with, run_tool, signature};
    use quick_xml::events::Event;

    #[test]
    fn graph_files_read_back_under_their_extension() {
        let graph = decorated(&HOSTILE_NAMES);
        use OutputFormat::*;
        for format in [Graph6, Dot, Graphml, Json, Svg, Tikz] {
            let text = render(&graph, &[1], format);
            assert!(text.ends_with('\n'));
            let read = |needs| read_with(&format!("g.{}", format.extension()), &text, &ReadOptions::default(), &needs);
            match format {
                OutputFormat::Graph6 => assert_eq!(read(Default::default()), [Graph::new(3, graph.edges())]),
                OutputFormat::Svg | OutputFormat::Tikz => assert_ne!(text, render(&graph, &[], format)),
                _ => assert_eq!(read(signature()), [Ok(graph.clone())]),
            }
        }
    }

    #[test]
    fn names_stay_text_in_svg() {
        let svg = render(&decorated(&HOSTILE_NAMES), &[0], OutputFormat::Svg);
        let mut reader = quick_xml::Reader::from_str(&svg);
        let mut titles = Vec::new();
        loop {
            match reader.read_event().unwrap() {
                Event::Start(tag) if tag.name().into_inner() == "title" => {
                    let text = reader.read_text(tag.name()).unwrap().into_inner();
                    titles.push(quick_xml::escape::unescape(&text).unwrap().into_owned());
                }
                Event::Eof => break,
                _ => {}
            }
        }
        assert_eq!(titles, HOSTILE_NAMES);
        assert!(!svg.contains("<img") && !svg.contains("<!--"));
    }

    #[test]
    fn latex_typesets_our_tikz() {
        let folder = tempfile::tempdir().unwrap();
        let picture =
            render(&decorated(&["\\end{document}", "a\n\n]|<>\"", HOSTILE_NAMES[2]]), &[0], OutputFormat::Tikz);
        let preamble = "\\documentclass{article}\\usepackage{tikz}\\begin{document}";
        let file = folder.path().join("picture.tex");
        std::fs::write(&file, format!("{preamble}\n{picture}\\typeout{{all read}}\\end{{document}}\n")).unwrap();
        let arguments =
            ["-halt-on-error", "-output-directory", folder.path().to_str().unwrap(), file.to_str().unwrap()];
        let Some(log) = run_tool("pdflatex", &arguments, "") else { return };
        assert!(log.contains("all read") && log.contains("(1 page"), "{log}");
    }
}
