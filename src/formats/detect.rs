//! Recognizes a graph format by a file's extension or by its first lines.

use super::source::{Source, is_blank, is_blank_or_comment};
use super::{InputFormat, compression, dimacs, graph6, nauty_text, table};
use crate::support::Result;
use std::path::Path;

/// Bounds the memory that leading comments can take.
const MAX_LINES_AHEAD: usize = 100_000;

/// For a table, this is only what the extension suggests. Its rows have the last word.
pub(super) fn format(file: &str, source: &mut Source) -> Result<InputFormat> {
    let file = file.to_lowercase();
    let unpacked = compression::EXTENSIONS.iter().find_map(|packed| file.strip_suffix(packed)).unwrap_or(&file);
    let extension = Path::new(unpacked).extension().unwrap_or_default().to_string_lossy();
    let suggested = match &*extension {
        "g6" | "graph6" => return Ok(InputFormat::Graph6),
        "s6" | "sparse6" => return Ok(InputFormat::Sparse6),
        "col" | "clq" | "dimacs" => return Ok(InputFormat::Dimacs),
        "dot" | "gv" => return Ok(InputFormat::Dot),
        "graphml" => return Ok(InputFormat::Graphml),
        "gml" => return Ok(InputFormat::Gml),
        "json" | "jsonl" | "ndjson" => return Ok(InputFormat::Json),
        "rfx" => return Err(source.error("this is a model, not a graph").hint("the file of graphs comes last")),
        "edgelist" | "edges" | "csv" | "tsv" => return Ok(by_header(source)?.unwrap_or(InputFormat::Edgelist)),
        "adjlist" | "adj" => InputFormat::Adjlist,
        "sif" => InputFormat::Sif,
        "tgf" => InputFormat::Tgf,
        "graph" | "metis" => InputFormat::Metis,
        _ => InputFormat::Edgelist,
    };
    Ok(match by_banner(source)? {
        Some(format) => format,
        None => by_content(source).map(|format| if format == InputFormat::Edgelist { suggested } else { format })?,
    })
}

/// The formats that say what they are, and whose other lines would pass for an edge list.
fn by_header(source: &mut Source) -> Result<Option<InputFormat>> {
    Ok(by_banner(source)?.or(has_problem_line(source)?.then_some(InputFormat::Dimacs)))
}

/// The formats whose first line would pass for a comment.
fn by_banner(source: &mut Source) -> Result<Option<InputFormat>> {
    let Some((first, _)) = line_unless(source, 0, is_blank)? else { return Ok(None) };
    let Some(banner) = first.strip_prefix('%') else { return Ok(None) };
    Ok(match banner.trim_start_matches('%').to_lowercase().split_whitespace().collect::<Vec<_>>()[..] {
        ["matrixmarket", ..] => Some(InputFormat::Mtx),
        ["bip" | "sym" | "asym", _] | ["bip"] => Some(InputFormat::Konect),
        ["bip" | "sym" | "asym", weights, ..] if table::KONECT_WEIGHTS.contains(&weights) => Some(InputFormat::Konect),
        _ => None,
    })
}

fn content_line(source: &mut Source, start: usize) -> Result<Option<(String, usize)>> {
    line_unless(source, start, is_blank_or_comment)
}

/// The first line from `start` on that is not to be skipped, and the index after it.
fn line_unless(source: &mut Source, start: usize, is_skipped: fn(&str) -> bool) -> Result<Option<(String, usize)>> {
    for index in start..MAX_LINES_AHEAD {
        match source.line_ahead(index)? {
            Some(line) if is_skipped(line) => {}
            line => return Ok(line.map(|line| (line.trim().into(), index + 1))),
        }
    }
    Ok(None)
}

fn by_content(source: &mut Source) -> Result<InputFormat> {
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
        ("", _) if rest.starts_with("*vertices") || rest.starts_with("*network") => return Ok(InputFormat::Pajek),
        ("graph", _) if nauty_text::order(&first).is_some() => return Ok(InputFormat::Nauty),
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
    let has_cells = |line: &str| line.contains([' ', '\t', ',', ';']) || line.bytes().all(|byte| byte.is_ascii_digit());
    let table = has_cells(&first) || content_line(source, after_first)?.is_some_and(|(line, _)| has_cells(&line));
    Ok(if table || has_divider(source)? { InputFormat::Edgelist } else { InputFormat::Graph6 })
}

/// Whether a line is just TGF's `#`, above which each line may be a single name.
fn has_divider(source: &mut Source) -> Result<bool> {
    for index in 1..MAX_LINES_AHEAD {
        match source.line_ahead(index)?.map(str::trim) {
            Some("#") => {
                return Ok(source.line_ahead(index + 1)?.is_some_and(|edge| edge.trim().contains([' ', '\t'])));
            }
            Some(_) => {}
            None => break,
        }
    }
    Ok(false)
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
            ["p", kind, _, _, ..] if dimacs::KINDS.contains(&kind) => return Ok(true),
            _ => break,
        }
    }
    Ok(false)
}
