//! Turns a file or a pipe into a stream of checked graphs.

use super::entry::{Entry, Next};
use super::options::Request;
use super::source::Source;
use super::{
    InputFormat, ReadOptions, compression, detect, dimacs, dot, gml, graph6, json, matrix_market, nauty_text, pajek,
    table, xml,
};
use crate::graph::{Graph, Signature};
use crate::support::decoding::Lines;
use crate::support::{Error, ErrorKind, Result, pipe};
use itertools::Itertools;
use std::cell::Cell;
use std::io::Read;
use std::rc::Rc;

type Reader<'a> = Box<dyn FnMut(&Request) -> Next + 'a>;

/// The graphs of a file, one at a time. Each carries all that the signature needs.
///
/// After an invalid graph it carries on, unless the error leaves it unclear where the next one starts.
pub(crate) struct Graphs<'a> {
    request: Request,
    reader: Option<Reader<'a>>,
    packing: Option<&'static str>,
    has_guessed_encoding: Rc<Cell<bool>>,
    is_fresh: bool,
    count: u64,
    /// The least and the greatest so far.
    nodes: [usize; 2],
    edges: [usize; 2],
}

/// `file` is the path, or `-` for standard input.
pub(crate) fn read_graphs<'a>(
    file: &str,
    source: Box<dyn Read + 'a>,
    options: &ReadOptions,
    signature: &Signature,
) -> Result<Graphs<'a>> {
    open(file, source, options, signature).map_err(|error| error.of_kind(ErrorKind::GraphFile))
}

fn open<'a>(
    file: &str,
    source: Box<dyn Read + 'a>,
    options: &ReadOptions,
    signature: &Signature,
) -> Result<Graphs<'a>> {
    let request = Request::new(pipe::display_name(file), options, signature)?;
    let (bytes, packing) = compression::unpacked(&request.file, source, options.unpack_limit)?;
    let lines = Lines::new(&request.file, bytes).with_encoding(options.encoding);
    let has_guessed_encoding = lines.has_guessed.clone();
    let mut source = Source::new(&request.file, lines);
    let format = match options.format {
        Some(format) => format,
        None => detect::format(file, &mut source)?,
    };
    request.format.set(format);
    if options.columns.is_some() && !table::reads(format) {
        return Err(Error::new(format!(
            "--columns is for edge lists, and {} is {}",
            request.file,
            format.description()
        )));
    }
    let reader = Some(reader(format, source));
    let none = [usize::MAX, 0];
    Ok(Graphs { request, reader, packing, has_guessed_encoding, is_fresh: true, count: 0, nodes: none, edges: none })
}

impl Iterator for Graphs<'_> {
    type Item = Result<Graph>;

    fn next(&mut self) -> Option<Result<Graph>> {
        let request = &self.request;
        let next = self.reader.as_mut()?(request);
        let was_fresh = std::mem::take(&mut self.is_fresh);
        if !matches!(next, Ok(Some(_))) || table::reads(request.format.get()) {
            self.reader = None;
        }
        let graph = match next {
            Ok(Some(Entry { line, graph })) => {
                graph.and_then(|graph| request.complete(graph)).map_err(|error| error.on_line(&request.file, line))
            }
            Ok(None) => Err(was_fresh.then(|| Error::new(format!("there is no graph in {}", request.file)))?),
            Err(error) => Err(error),
        };
        if let Ok(graph) = &graph {
            let widened = |[least, most]: [usize; 2], new: usize| [least.min(new), most.max(new)];
            (self.nodes, self.edges) = (widened(self.nodes, graph.nodes()), widened(self.edges, graph.edge_count()));
            self.count += 1;
        }
        Some(graph.map_err(|error| error.of_kind(ErrorKind::GraphFile)))
    }
}

impl Graphs<'_> {
    /// Whether it is known to have no more.
    #[cfg(feature = "cli")]
    pub fn has_ended(&self) -> bool {
        self.reader.is_none()
    }

    /// One line on what has been read, and on what was left out. Nothing before the first graph.
    pub fn summary(&self) -> Option<String> {
        let Request { file, format, left_out, .. } = &self.request;
        let span = |[least, most]: [usize; 2], noun: &str| match most {
            1 => format!("1 {noun}"),
            _ if least == most => format!("{most} {noun}s"),
            _ => format!("{least} to {most} {noun}s"),
        };
        let mut line = format!("read {file} as {}", format.get().description());
        line.extend(self.packing.map(|packing| format!(" under {packing}")));
        line += &if self.count == 1 { ": ".into() } else { format!(": {} graphs, ", self.count) };
        line += &format!("{}, {}", span(self.nodes, "node"), span(self.edges, "edge"));
        let left_out = left_out.borrow();
        line.extend((!left_out.is_empty()).then(|| format!("; left out: {}", left_out.iter().join(", "))));
        line.extend(
            self.has_guessed_encoding.get().then_some("; taken for Windows-1252, unless --encoding names another"),
        );
        if self.request.may_have_header.get() {
            line += "; the first row is read as an edge, but if it is pandas' header, pass --header-rows 1";
        }
        (self.count > 0).then_some(line)
    }
}

fn reader<'a>(format: InputFormat, mut source: Source<'a>) -> Reader<'a> {
    use InputFormat::*;
    match format {
        Graph6 | Sparse6 => Box::new(move |_| graph6::next(&mut source)),
        Edgelist | Csv | Adjlist | Matrix | Sif | Tgf | Metis | Konect => {
            Box::new(move |request| table::next(&mut source, request))
        }
        Dimacs => Box::new(move |request| dimacs::next(&mut source, request)),
        Mtx => Box::new(move |request| matrix_market::next(&mut source, request)),
        Pajek => Box::new(move |request| pajek::next(&mut source, request)),
        Nauty => Box::new(move |_| nauty_text::next(&mut source)),
        Dot => Box::new(move |request| dot::next(&mut source, request)),
        Gml => Box::new(move |request| gml::next(&mut source, request)),
        Graphml | Gexf => {
            let mut reader = xml::Reader::new(source);
            Box::new(move |request| reader.next(request))
        }
        Json => {
            let mut reader = json::Reader::new(source);
            Box::new(move |request| reader.next(request))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{decorated, outline, read_with, signature};
    use super::*;

    #[test]
    fn a_graph_is_yielded_before_more_is_read() {
        struct Stalled;
        impl Read for Stalled {
            fn read(&mut self, _: &mut [u8]) -> std::io::Result<usize> {
                panic!("read past the graph");
            }
        }
        let graphml = Graph::new(2, [(0, 1)]).unwrap().to_graphml();
        let json = "{\"nodes\":2,\"edges\":[[0,1]]}\n";
        for text in ["A_\n", "A_\r", ":An\n", json, "graph { 0 -- 1 }\n", &graphml] {
            let padded = if text.ends_with('\r') { format!("\n{text}") } else { text.into() };
            let source = Box::new(padded.as_bytes().chain(Stalled));
            let mut graphs = read_graphs("-", source, &ReadOptions::default(), &Signature::default()).unwrap();
            assert_eq!(outline(&graphs.next().unwrap().unwrap()), "0 1: 0-1");
        }
    }

    #[test]
    fn an_input_without_a_graph_is_an_error() {
        for file in ["-", "a.g6", "a.csv", "a.col", "a.dot", "a.graphml", "a.gml", "a.json"] {
            for text in ["", "\n \n"] {
                let results = read_with(file, text, &ReadOptions::default(), &Signature::default());
                assert!(matches!(&results[..], [Err(error)] if error.message().contains("no graph")), "{file}");
            }
        }
    }

    #[test]
    fn flags_use_the_files_names_and_win_over_it() {
        let options = |labels: &str, register: &str| ReadOptions {
            labels: labels.split(',').map(Into::into).collect(),
            registers: vec![register.into()],
            ..ReadOptions::default()
        };
        let read = |options| read_with("-", "graph { z [label=b]; z -- y -- x }", &options, &signature()).remove(0);
        let graph = read(options("a, b,a", "parent=z,z, y")).unwrap();
        assert_eq!(graph.labels(), ["a", "b", "a"]);
        assert_eq!(graph.registers()["parent"], [0, 0, 1]);
        for (labels, register, cause) in [
            ("a,b", "parent=z,z,y", "2 labels for 3 nodes"),
            ("a,b,c", "parent=z,z,y", "node x has the unknown label `c`"),
            ("a,b,a", "parent=z,z", "2 values for 3 nodes"),
            ("a,b,a", "parent=0,0,1", "holds `0`, which is no node"),
            ("a,b,a", "parnet=z,z,y", "did you mean `parent`"),
            ("a,b,a", "parent", "has no `=`"),
        ] {
            let shown = read(options(labels, register)).unwrap_err().to_string();
            assert!(shown.contains(cause), "{shown}");
        }
    }

    #[test]
    fn the_summary_says_what_was_read_and_left_out() {
        let summary = |file, bytes: &[u8]| {
            let mut graphs =
                read_graphs(file, Box::new(bytes), &ReadOptions::default(), &Signature::default()).unwrap();
            assert!(graphs.by_ref().all(|graph| graph.is_ok()));
            graphs.summary().unwrap()
        };
        assert_eq!(
            summary("-", b"A_\nBg\n"),
            "read standard input as graph6 or sparse6: 2 graphs, 2 to 3 nodes, 1 to 2 edges"
        );
        assert_eq!(
            summary("r.csv", b"My roads\nfrom,to,km\n# old\nAu\xe9,Berg,3\n"),
            "read r.csv as an edge list (CSV): 2 nodes, 1 edge; left out: 1 comment, 2 rows above the edges, column `km`; \
             taken for Windows-1252, unless --encoding names another"
        );
    }

    #[test]
    fn a_named_encoding_is_used() {
        let options = ReadOptions { encoding: Some(encoding_rs::SHIFT_JIS), ..ReadOptions::default() };
        // The second byte of the first name is a `|`.
        let graph = read_with("-", b"\x83\x7c \x93\x8c\n", &options, &Signature::default()).remove(0).unwrap();
        assert_eq!(outline(&graph), "ポ 東: ポ-東");
    }

    /// From the table of formats, each under its first extension.
    fn manual_samples() -> Vec<(String, String)> {
        let sample = |line: &str| {
            let cells: Vec<&str> = line.split(" | ").collect();
            let extension = cells.get(1)?.split('`').nth(1).unwrap_or("");
            let text = cells.get(2)?.strip_prefix('`')?;
            Some((format!("sample{extension}"), text.trim_end_matches([' ', '|', '`']).replace("` ⏎ `", "\n")))
        };
        let table = include_str!("../../docs/formats.md").split("| the path on three nodes |").nth(1).unwrap();
        table.lines().skip(2).take_while(|line| line.starts_with('|')).map(|line| sample(line).unwrap()).collect()
    }

    #[test]
    fn the_samples_in_the_manual_are_all_the_same_path() {
        let samples = manual_samples();
        assert_eq!(samples.len(), 19);
        for (file, sample) in samples {
            let needs = if sample.contains("parent") { signature() } else { Signature::default() };
            let graph = read_with(&file, &sample, &ReadOptions::default(), &needs).remove(0).unwrap();
            assert_eq!(graph.edges().collect::<Vec<_>>(), [(0, 1), (1, 2)], "{sample}");
            if sample.contains("parent") {
                assert_eq!(graph.labels(), ["a", "b", "a"]);
                assert_eq!(graph.registers()["parent"], [0, 0, 1]);
            }
        }
    }

    #[test]
    fn damaged_files_end_in_graphs_or_in_errors_with_a_place() {
        let graph = decorated(&["é", "b c", "<"]);
        let mut samples = manual_samples();
        samples.extend(
            [graph.to_dot(&[]), graph.to_graphml(), graph.to_json().to_string()].map(|text| ("sample".into(), text)),
        );
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let (file, text) = random.choice(&samples).unwrap();
            let mut bytes = text.clone().into_bytes();
            for _ in 0..random.usize(1..4) {
                let at = random.usize(..bytes.len());
                let from = random.usize(..bytes.len());
                match random.u8(..4) {
                    0 => bytes[at] = random.u8(..),
                    1 => bytes.truncate(at + 1),
                    _ => bytes.insert(at, bytes[from]),
                }
            }
            for error in
                read_with(file, &bytes, &ReadOptions::default(), &signature()).into_iter().flat_map(Result::err)
            {
                assert!(error.to_string().contains("sample"), "{error}");
            }
        }
    }

    #[test]
    fn each_xml_document_has_its_own_encoding() {
        let document = |encoding: &'static encoding_rs::Encoding| {
            let graph = "<graph><node id='да'/><node id='b'/><edge source='да' target='b'/></graph>";
            let text = format!("<?xml version='1.0' encoding='{}'?>\n<graphml>{graph}</graphml>\n", encoding.name());
            encoding.encode(&text).0.into_owned()
        };
        let joined = [encoding_rs::WINDOWS_1251, encoding_rs::UTF_8, encoding_rs::KOI8_R].map(document).concat();
        let graphs = read_with("-", joined, &ReadOptions::default(), &Signature::default());
        assert_eq!(graphs.into_iter().map(|graph| outline(&graph.unwrap())).collect_vec(), ["да b: да-b"; 3]);
        let commented = [&document(encoding_rs::WINDOWS_1251), &b"<!-- \xe4\xe0 -->\n"[..]].concat().repeat(2);
        let graphs = read_with("-", commented, &ReadOptions::default(), &Signature::default());
        assert_eq!(outline(graphs[1].as_ref().unwrap()), "да b: да-b");
    }
}
