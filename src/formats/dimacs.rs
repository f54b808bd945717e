//! DIMACS and PACE graphs: a `p KIND NODES EDGES` line, then a line for each edge, with nodes counted from 1.

use super::entry::{Entry, Next};
use super::numbered::Numbered;
use super::options::Request;
use super::source::{Source, is_blank_or_comment, quoted};
use crate::graph::Graph;
use crate::support::{Error, Result};

/// The problems whose instances are plain graphs. After the first four, those of PACE.
pub(super) const KINDS: [&str; 11] = ["edge", "edges", "col", "sp", "tw", "td", "tdp", "vc", "cep", "tww", "ds"];

struct ProblemLine {
    graph: Numbered,
    stated_edges: usize,
}

pub(super) fn next(source: &mut Source, request: &Request) -> Next {
    let Some(header) = source.next_line_unless(is_remark)? else { return Ok(None) };
    let mut problem = ProblemLine::new(&header.text);
    let mut fault_line = header.number;
    while source.line_ahead(0)?.is_some_and(|text| !text.trim_start().starts_with(['p', 'P'])) {
        if let Some(line) = source.next_line()?.filter(|line| !is_remark(&line.text))
            && let Ok(open) = &mut problem
            && let Err(error) = open.add(&line.text, request)
        {
            (fault_line, problem) = (line.number, Err(error));
        }
    }
    Ok(Some(Entry { line: fault_line, graph: problem.and_then(ProblemLine::finish) }))
}

pub(super) fn unknown_problem(line: &str) -> Error {
    let error = Error::new(format!("expected `p edge NODES EDGES`, found {}", quoted(line)));
    error.hint(format!("of DIMACS and PACE, only these problems are read as graphs: {}", KINDS.join(", ")))
}

fn is_remark(line: &str) -> bool {
    is_blank_or_comment(line) || line.trim_start().starts_with(['c', 'C'])
}

impl ProblemLine {
    fn new(line: &str) -> Result<ProblemLine> {
        if let ["p", kind, nodes, edges] = line.to_lowercase().split_whitespace().collect::<Vec<_>>()[..]
            && KINDS.contains(&kind)
            && let (Ok(nodes), Ok(stated_edges)) = (nodes.parse(), edges.parse())
        {
            return Ok(ProblemLine { graph: Numbered::new(nodes, 1), stated_edges });
        }
        Err(unknown_problem(line))
    }

    fn add(&mut self, line: &str, request: &Request) -> Result<()> {
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            ["e" | "E" | "a", u, v] | [u, v] => self.graph.join(u, v),
            ["e" | "E" | "a", u, v, _] => self.graph.join(u, v).map(|()| request.leave_out("the edges' weights")),
            ["n" | "N", _, _] => {
                request.leave_out("the nodes' weights");
                Ok(())
            }
            _ => Err(Error::new(format!("expected `e NODE NODE` or `NODE NODE`, found {}", quoted(line)))),
        }
    }

    fn finish(self) -> Result<Graph> {
        let (stated_edges, listed) = (self.stated_edges, self.graph.edges.len());
        let miscount = || Error::new(format!("the `p` line states {stated_edges} edges, but {listed} follow"));
        if listed < stated_edges {
            return Err(miscount());
        }
        let graph = self.graph.finish()?;
        // Files that list both directions count either lines or edges.
        if stated_edges == listed || stated_edges == graph.edge_count() { Ok(graph) } else { Err(miscount()) }
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{assert_read, assert_refused, outlines};

    #[test]
    fn a_stream_goes_on_at_the_next_problem_line() {
        let text = "c two\np edge 2 1\ne 1 2\ne 2 1\np edge 2 1\ne 1 1\ne 1 2\np col 3 2\nn 1 5\ne 3 1 9\ne 2 3\n";
        assert_eq!(outlines("-", text), ["1 2: 1-2", "line 6", "1 2 3: 1-3 2-3"]);
    }

    #[test]
    fn damage_is_named() {
        assert_refused(
            "-",
            &[
                ("p edge 3 3\ne 1 2\ne 2 3", 1, "states 3 edges, but 2 follow"),
                ("p edge 3 2\ne 0 1", 2, "the nodes are 1 to 3"),
                ("p edge 3 1\ne 1 2", 1, "to node 3"),
                ("p edge 99999999999 1\ne 1 2", 1, "only 1 edges"),
                ("p cnf 3 1\n1 2 0", 1, "expected `p edge"),
            ],
        );
    }

    #[test]
    fn a_problem_line_is_never_taken_for_a_title() {
        for file in ["-", "g.gr", "g.edges", "g.graph", "g.col"] {
            assert_refused(
                file,
                &[
                    ("c ocr instance\np ocr 2 3 3\n1 3\n2 3\n2 4", 2, "found `p ocr 2 3 3`"),
                    ("p hs 4 3\n1 2 3\n2 3 4\n3 4 1", 1, "only these problems"),
                    ("p max 2 1\nn 1 s\nn 2 t\na 1 2 5", 1, "only these problems"),
                    ("p xyz 3\n1 2\n2 3", 1, "only these problems"),
                    ("p ds 4 2\n1 2\n2 3", 1, "to node 4"),
                ],
            );
        }
    }

    #[test]
    fn a_node_may_be_called_p() {
        assert_read("-", &[("p q 3", "p q: p-q"), ("p q 3\nq r 1", "p q r: p-q q-r")]);
        assert_read("g.edges", &[("c p 1\np sp 3\nc d 1", "c p sp d: c-p c-d p-sp")]);
        assert_read("g.sif", &[("p pp 1 2\n1 pp 2", "p 1 2: p-1 p-2 1-2")]);
    }
}
