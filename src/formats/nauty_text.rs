//! What nauty's `listg` and `showg` print: a title for each graph, and then its adjacency lists or its matrix.

use super::entry::{Entry, Next};
use super::numbered::Numbered;
use super::source::{Source, quoted};
use crate::graph::Graph;
use crate::support::{Error, Result};
use itertools::Itertools;

/// The number of nodes, if the line is a title such as `Graph 1, order 5.`
pub(super) fn order(line: &str) -> Option<usize> {
    line.trim().strip_prefix("Graph ")?.split_once(", order ")?.1.strip_suffix('.')?.parse().ok()
}

pub(super) fn next(source: &mut Source) -> Next {
    let title = loop {
        match source.next_line()? {
            Some(line) if line.text.trim().is_empty() => {}
            Some(line) => break line,
            None => return Ok(None),
        }
    };
    let expected =
        || source.error(format!("expected a title such as `Graph 1, order 5.`, found {}", quoted(&title.text)));
    let (nodes, mut text) = (order(&title.text).ok_or_else(expected)?, String::new());
    // It does not look past a graph's last list, which would stall a pipe.
    let mut lists = 0;
    while lists < nodes && source.line_ahead(0)?.is_some_and(|line| order(line).is_none()) {
        let line = source.next_line()?.map(|line| line.text).unwrap_or_default();
        lists += line.matches(';').count();
        text += &(line + "\n");
    }
    Ok(Some(Entry {
        line: title.number,
        graph: if text.contains(':') { from_lists(nodes, &text) } else { from_matrix(nodes, &text) },
    }))
}

fn from_lists(nodes: usize, text: &str) -> Result<Graph> {
    let lists = text
        .split(';')
        .filter(|list| !list.trim().is_empty())
        .map(|list| list.split_once(':'))
        .collect::<Option<Vec<_>>>();
    let malformed = || Error::new(format!("expected {nodes} lists such as `0 : 1 2;`"));
    let lists = lists.filter(|lists| lists.len() == nodes && text.trim_end().ends_with(';')).ok_or_else(malformed)?;
    let first = lists.first().and_then(|(node, _)| node.trim().parse::<u32>().ok()).unwrap_or(0);
    let mut graph = Numbered::new(nodes, first as usize);
    for (node, neighbors) in lists {
        neighbors.split_whitespace().try_for_each(|neighbor| graph.join(node.trim(), neighbor))?;
    }
    graph.finish()
}

fn from_matrix(nodes: usize, text: &str) -> Result<Graph> {
    let bits = text.chars().filter(|c| !c.is_whitespace()).collect_vec();
    if Some(bits.len()) != nodes.checked_mul(nodes) || !bits.iter().all(|bit| matches!(bit, '0' | '1')) {
        return Err(Error::new("expected adjacency lists or a matrix").hint("have nauty write graph6, as `copyg` does"));
    }
    let mut graph = Numbered::new(nodes, 0);
    bits.iter().positions(|&bit| bit == '1').try_for_each(|place| graph.link(place / nodes, place % nodes))?;
    graph.finish()
}
