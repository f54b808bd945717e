//! Recognizes a graph format by a file's extension or by its first lines.

use super::source::{Source, is_blank_or_comment};
use super::{InputFormat, graph6};
use crate::support::Result;
use std::path::Path;

/// Bounds the memory that leading comments can take.
const MAX_LINES_AHEAD: usize = 100_000;

pub(super) fn format(file: &str, source: &mut Source) -> Result<InputFormat> {
    let extension = Path::new(file).extension().unwrap_or_default().to_string_lossy().to_lowercase();
    Ok(match extension.as_str() {
        "g6" | "graph6" => InputFormat::Graph6,
        "s6" | "sparse6" => InputFormat::Sparse6,
        "edgelist" | "edges" => InputFormat::Edgelist,
        "csv" | "tsv" => InputFormat::Csv,
        "col" | "clq" | "dimacs" => InputFormat::Dimacs,
        "dot" | "gv" => InputFormat::Dot,
        "graphml" => InputFormat::Graphml,
        "gml" => InputFormat::Gml,
        "json" | "jsonl" | "ndjson" => InputFormat::Json,
        "adjlist" => return unsupported(source, "an adjacency list"),
        "rfx" => return unsupported(source, "a model"),
        _ => return by_content(source),
    })
}

fn unsupported(source: &Source, what: &str) -> Result<InputFormat> {
    let error = source.error(format!("this is {what}, which regfix does not read as a graph"));
    Err(error.hint("give graph6, sparse6, an edge list, DIMACS, DOT, GraphML, GML or JSON"))
}

/// The first line from `start` on that is not blank or a comment, and the index after it.
fn content_line(source: &mut Source, start: usize) -> Result<Option<(String, usize)>> {
    for index in start..MAX_LINES_AHEAD {
        match source.line_ahead(index)? {
            Some(line) if is_blank_or_comment(line) => {}
            line => return Ok(line.map(|line| (line.trim().into(), index + 1))),
        }
    }
    Ok(None)
}

fn by_content(source: &mut Source) -> Result<InputFormat> {
    if source.line_ahead(0)?.is_some_and(|line| line.starts_with("%%MatrixMarket")) {
        return unsupported(source, "a Matrix Market file");
    }
    let Some((first, after_first)) = content_line(source, 0)? else { return Ok(InputFormat::Edgelist) };
    // This comes first because graph6 for 60 nodes starts with `{`, and for 28 nodes with `[`.
    if graph6::is_evident(&first) {
        return Ok(InputFormat::Graph6);
    }
    let lower = first.to_lowercase();
    let (word, rest) = lower.split_at(lower.find(|c: char| !c.is_alphanumeric()).unwrap_or(lower.len()));
    match (word, rest.trim_start().chars().next()) {
        ("", Some('{' | '[')) => return Ok(InputFormat::Json),
        ("", Some('<')) => return Ok(InputFormat::Graphml),
        ("", _) if rest.starts_with("/*") => return Ok(InputFormat::Dot),
        ("", _) if rest.starts_with("*vertices") => return unsupported(source, "a Pajek file"),
        ("graph" | "digraph" | "strict" | "creator" | "version", _) => {
            if let Some(format) = by_first_bracket(source)? {
                return Ok(format);
            }
        }
        _ => {}
    }
    if has_problem_line(source)? {
        return Ok(InputFormat::Dimacs);
    }
    let has_cells = |line: &str| line.contains([' ', '\t', ',', ';']);
    let table = has_cells(&first) || content_line(source, after_first)?.is_some_and(|(line, _)| has_cells(&line));
    Ok(if table { InputFormat::Edgelist } else { InputFormat::Graph6 })
}

/// Tells `graph {` from `graph [`, and both from a table whose title starts with "Graph".
fn by_first_bracket(source: &mut Source) -> Result<Option<InputFormat>> {
    let mut start = 0;
    for _ in 0..5 {
        let Some((line, next)) = content_line(source, start)? else { break };
        let unquoted: String = line.split('"').step_by(2).collect();
        let is_edge_data = |rest: &str| start > 0 && (rest.starts_with("{}") || rest.starts_with("{'"));
        match unquoted.find(['{', '[']).map(|at| unquoted.split_at(at)) {
            Some((before, rest)) if rest.starts_with('[') => {
                let after_graph = before.trim().is_empty() || before.trim().to_lowercase().ends_with("graph");
                return Ok(after_graph.then_some(InputFormat::Gml));
            }
            Some((_, rest)) => return Ok((!is_edge_data(rest)).then_some(InputFormat::Dot)),
            None => start = next,
        }
    }
    Ok(None)
}

fn has_problem_line(source: &mut Source) -> Result<bool> {
    let mut start = 0;
    while let Some((line, next)) = content_line(source, start)? {
        match line.to_lowercase().split_whitespace().collect::<Vec<_>>()[..] {
            ["c", ..] => start = next,
            ["p", "edge" | "edges" | "col" | "cnf" | "sp" | "tw", _, ..] => return Ok(true),
            _ => break,
        }
    }
    Ok(false)
}
