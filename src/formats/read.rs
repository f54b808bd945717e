//! Turns a file or a pipe into a stream of checked graphs.

use super::entry::{Entry, Next};
use super::options::Request;
use super::source::Source;
use super::{InputFormat, ReadOptions, detect, dimacs, dot, edge_list, gml, graph6, graphml, json};
use crate::graph::{Graph, Signature};
use crate::support::{Error, Result, pipe};
use std::io::Read;

type Reader<'a> = Box<dyn FnMut(&Request) -> Next + 'a>;

/// Reads graphs one at a time. `file` is the path, or `-` for standard input.
///
/// Each graph carries all that `signature` needs. After an invalid graph the stream carries on,
/// unless the error leaves it unclear where the next one starts.
pub(crate) fn read_graphs<'a>(
    file: &str,
    source: Box<dyn Read + 'a>,
    options: &ReadOptions,
    signature: &Signature,
) -> Result<impl Iterator<Item = Result<Graph>> + use<'a>> {
    let request = Request::new(pipe::display_name(file), options, signature)?;
    let mut source = Source::new(&request.file, source);
    let format = match options.format {
        Some(format) => format,
        None => detect::format(file, &mut source)?,
    };
    let mut reader = Some(reader(format, source));
    let mut first = true;
    Ok(std::iter::from_fn(move || {
        let next = reader.as_mut()?(&request);
        let was_first = std::mem::take(&mut first);
        if !matches!(next, Ok(Some(_))) {
            reader = None;
        }
        match next {
            Ok(Some(Entry { line, graph })) => {
                let graph = graph.and_then(|graph| request.complete(graph));
                Some(graph.map_err(|error| error.on_line(&request.file, line)))
            }
            Ok(None) => was_first.then(|| Err(Error::new(format!("there is no graph in {}", request.file)))),
            Err(error) => Some(Err(error)),
        }
    }))
}

fn reader<'a>(format: InputFormat, mut source: Source<'a>) -> Reader<'a> {
    match format {
        InputFormat::Graph6 | InputFormat::Sparse6 => Box::new(move |_| graph6::next(&mut source)),
        InputFormat::Edgelist | InputFormat::Csv => Box::new(move |request| edge_list::next(&mut source, request)),
        InputFormat::Dimacs => Box::new(move |_| dimacs::next(&mut source)),
        InputFormat::Dot => Box::new(move |request| dot::next(&mut source, request)),
        InputFormat::Gml => Box::new(move |request| gml::next(&mut source, request)),
        InputFormat::Graphml => {
            let mut reader = graphml::Reader::new(source);
            Box::new(move |request| reader.next(request))
        }
        InputFormat::Json => {
            let mut reader = json::Reader::new(source);
            Box::new(move |_| reader.next())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{assert_refused, decorated, outline, read_with, signature};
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
    fn formats_that_would_be_misread_are_named() {
        assert_refused("g.adjlist", &[("0 1 2\n1 2 0\n", 1, "an adjacency list")]);
        assert_refused("-", &[("%%MatrixMarket matrix\n3 3 2\n", 1, "Matrix Market"), ("*Vertices 2\n", 1, "Pajek")]);
    }

    #[test]
    fn the_samples_in_the_manual_are_all_the_same_path() {
        let manual = include_str!("../../docs/formats.md");
        let samples: Vec<_> = manual.split("```text\n").skip(1).filter_map(|rest| rest.split("```").next()).collect();
        assert_eq!(samples.len(), 9);
        for sample in samples {
            let needs = if sample.contains("parent") { signature() } else { Signature::default() };
            let graph = read_with("-", sample, &ReadOptions::default(), &needs).remove(0).unwrap();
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
        let mut samples = vec![graph.to_dot(&[]), graph.to_graphml(), graph.to_json().to_string()];
        samples.extend(include_str!("../../docs/formats.md").split("```").skip(1).step_by(2).map(|s| s[5..].into()));
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..5_000 {
            let mut bytes = random.choice(&samples).unwrap().clone().into_bytes();
            for _ in 0..random.usize(1..4) {
                let (at, from) = (random.usize(..bytes.len()), random.usize(..bytes.len()));
                match random.u8(..4) {
                    0 => bytes[at] = random.u8(..),
                    1 => bytes.truncate(at + 1),
                    _ => bytes.insert(at, bytes[from]),
                }
            }
            for error in read_with("-", &bytes, &ReadOptions::default(), &signature()).into_iter().flat_map(Result::err)
            {
                assert!(error.to_string().contains("standard input"), "{error}");
            }
        }
    }
}
