//! DIMACS graphs: a `p edge NODES EDGES` line, then `e U V` lines that count nodes from 1.

use super::entry::{Entry, Next};
use super::graph_builder::{check_stated_size, loop_error};
use super::source::{Source, is_blank_or_comment, quoted};
use crate::graph::Graph;
use crate::support::{Error, Result};

struct Problem {
    nodes: usize,
    stated_edges: usize,
    edges: Vec<(usize, usize)>,
}

pub(super) fn next(source: &mut Source) -> Next {
    let (start, mut problem) = loop {
        let Some(line) = source.next_line()? else { return Ok(None) };
        if !is_remark(&line.text) {
            break (line.number, Problem::new(&line.text));
        }
    };
    let mut fault_line = start;
    while source.line_ahead(0)?.is_some_and(|text| !text.trim_start().starts_with(['p', 'P'])) {
        if let Some(line) = source.next_line()?.filter(|line| !is_remark(&line.text))
            && let Ok(open) = &mut problem
            && let Err(error) = open.add(&line.text)
        {
            (fault_line, problem) = (line.number, Err(error));
        }
    }
    Ok(Some(Entry { line: fault_line, graph: problem.and_then(Problem::finish) }))
}

fn is_remark(line: &str) -> bool {
    is_blank_or_comment(line) || line.trim_start().starts_with(['c', 'C'])
}

impl Problem {
    fn new(line: &str) -> Result<Problem> {
        if let ["p", "edge" | "edges" | "col", nodes, edges] =
            line.to_lowercase().split_whitespace().collect::<Vec<_>>()[..]
            && let (Ok(nodes), Ok(stated_edges)) = (nodes.parse(), edges.parse())
        {
            return Ok(Problem { nodes, stated_edges, edges: Vec::new() });
        }
        Err(Error::new(format!("expected `p edge NODES EDGES`, found {}", quoted(line))))
    }

    fn add(&mut self, line: &str) -> Result<()> {
        let node = |word: &str| match word.parse::<usize>() {
            Ok(number) if (1..=self.nodes).contains(&number) => Ok(number - 1),
            _ => Err(Error::new(format!("{} is no node: the nodes are 1 to {}", quoted(word), self.nodes))),
        };
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            ["e" | "E", u, v] | ["e" | "E", u, v, _] => match (node(u)?, node(v)?) {
                (u, v) if u == v => return Err(loop_error(u + 1)),
                edge => self.edges.push(edge),
            },
            // A node's weight or color.
            ["n" | "N", _, _] => {}
            _ => return Err(Error::new(format!("expected `e NODE NODE`, found {}", quoted(line)))),
        }
        Ok(())
    }

    fn finish(self) -> Result<Graph> {
        let Problem { nodes, stated_edges, edges } = self;
        let listed = edges.len();
        let miscount = || Error::new(format!("the `p` line states {stated_edges} edges, but {listed} follow"));
        if listed < stated_edges {
            return Err(miscount());
        }
        check_stated_size(nodes, listed)?;
        let graph = Graph::named(nodes, edges, (1..=nodes).map(|number| number.to_string()).collect())?;
        // Files that list both directions count either lines or edges.
        if stated_edges == listed || stated_edges == graph.edge_count() { Ok(graph) } else { Err(miscount()) }
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{assert_refused, outlines};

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
}
