//! Pajek networks: `*Vertices` with their labels, then edges or arcs as pairs, as lists or as a matrix.

use super::cells::Splitter;
use super::entry::{Entry, Next};
use super::numbered::{Numbered, is_nonzero};
use super::options::Request;
use super::source::{Source, quoted};
use crate::graph::Graph;
use crate::support::{Error, Result};
use std::collections::BTreeMap;

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Vertices,
    Pairs,
    Lists,
    /// With the number of entries so far.
    Matrix(usize),
    /// Partitions, vectors and the like.
    Other,
}

struct Network {
    graph: Numbered,
    /// The size of the first side, if there are two. A matrix then has a row for each of its nodes.
    first_side: Option<usize>,
    labels: BTreeMap<usize, String>,
    section: Section,
}

pub(super) fn next(source: &mut Source, request: &Request) -> Next {
    let (mut splitter, mut network, mut start) = (Splitter::new(None, false), None, 0);
    while let Some(text) = source.line_ahead(0)? {
        if network.is_some() && text.trim_start().to_lowercase().starts_with("*network") {
            break;
        }
        let Some(line) = source.next_line()?.filter(|line| !line.text.trim_start().starts_with('%')) else { continue };
        let cells = splitter.split(&line.text).map_err(|fault| source.error(fault.to_string()))?.cells;
        start = if network.is_none() { line.number } else { start };
        add(&mut network, &cells, request).map_err(|error| error.on_line(&request.file, line.number))?;
    }
    Ok(network.map(|network: Network| Entry { line: start, graph: network.finish() }))
}

fn add(network: &mut Option<Network>, cells: &[String], request: &Request) -> Result<()> {
    let Some((first, rest)) = cells.split_first() else { return Ok(()) };
    let count = |place: usize| rest.get(place).and_then(|count| count.parse().ok());
    match (first.to_lowercase().as_str(), &mut *network) {
        ("*network", _) => {}
        ("*vertices", None) if let Some(nodes) = count(0) => {
            let (graph, labels) = (Numbered::new(nodes, 1), BTreeMap::new());
            *network = Some(Network {
                graph,
                first_side: count(1).filter(|&side| side < nodes),
                labels,
                section: Section::Vertices,
            });
        }
        (_, None) => return Err(Error::new(format!("expected `*Vertices NODES`, found {}", quoted(&cells.join(" "))))),
        (word, Some(network)) if word.starts_with('*') => {
            network.end_section()?;
            network.section = match word {
                "*edges" | "*arcs" => Section::Pairs,
                "*edgeslist" | "*arcslist" => Section::Lists,
                "*matrix" => Section::Matrix(0),
                "*vertices" if network.section == Section::Other => Section::Other,
                "*partition" | "*vector" | "*permutation" | "*cluster" | "*hierarchy" => Section::Other,
                _ => return Err(Error::new(format!("{} is no section that can come here", quoted(first)))),
            };
        }
        (_, Some(network)) => network.add(first, rest, request)?,
    }
    Ok(())
}

impl Network {
    fn add(&mut self, first: &String, rest: &[String], request: &Request) -> Result<()> {
        let graph = &mut self.graph;
        match (&mut self.section, rest) {
            (Section::Vertices, _) => {
                let node = graph.node(first)?;
                self.labels.extend(rest.first().map(|label| (node, label.clone())));
            }
            (Section::Pairs, []) => {
                return Err(Error::new(format!("an edge needs two nodes, but the row is {}", quoted(first))));
            }
            (Section::Pairs, [second, data @ ..]) => {
                graph.join(first, second)?;
                if !data.is_empty() {
                    request.leave_out("the edges' weights");
                }
            }
            (Section::Lists, _) => rest.iter().try_for_each(|neighbor| graph.join(first, neighbor))?,
            (Section::Matrix(entries), _) => {
                let skipped = self.first_side.unwrap_or(0);
                let width = (graph.nodes - skipped).max(1);
                for entry in [first].into_iter().chain(rest) {
                    if is_nonzero(entry)? && *entries / width < graph.nodes {
                        graph.link(*entries / width, skipped + *entries % width)?;
                    }
                    *entries += 1;
                }
            }
            (Section::Other, _) => request.leave_out("partitions and vectors"),
        }
        Ok(())
    }

    fn end_section(&self) -> Result<()> {
        let (rows, columns) =
            self.first_side.map_or((self.graph.nodes, self.graph.nodes), |side| (side, self.graph.nodes - side));
        match self.section {
            Section::Matrix(entries) if Some(entries) != rows.checked_mul(columns) => {
                Err(Error::new(format!("the matrix has {entries} entries, and should be {rows} by {columns}")))
            }
            _ => Ok(()),
        }
    }

    fn finish(mut self) -> Result<Graph> {
        self.end_section()?;
        let graph = self.graph.finish()?;
        let labels = (0..graph.nodes()).map(|node| self.labels.remove(&node)).collect();
        Ok(graph.with_captions(labels))
    }
}

#[cfg(test)]
mod tests {
    use crate::formats::testing::{assert_read, assert_refused};

    #[test]
    fn every_kind_of_section_is_read() {
        assert_read(
            "-",
            &[
                (
                    "*Network n\n*Vertices 3\n1 \"a b\" 0.1 0.2\n2 c\n3 d\n*Arcs\n2 1 0.5\n*Edgeslist\n2 3",
                    "a b c d: a b-c c-d",
                ),
                ("*vertices 3\n*Matrix\n0 1 0\n1 0 2\n0 0 0\n*Partition p\n*Vertices 3\n1\n1\n2", "1 2 3: 1-2 2-3"),
                ("*Vertices 3 1\n*Matrix\n1 1", "1 2 3: 1-2 1-3"),
            ],
        );
        assert_refused(
            "-",
            &[("*Vertices 2\n*Edges\n1 3", 3, "the nodes are 1 to 2"), ("*Vertices 2\n*Matrix\n0 1", 1, "2 by 2")],
        );
    }
}
