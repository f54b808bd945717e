//! What nauty's `listg` and `showg` print: a title for each graph, and then its adjacency lists, edges or matrix.

use super::entry::{Entry, Next};
use super::numbered::Numbered;
use super::source::{Source, is_blank, quoted};
use crate::graph::Graph;
use crate::support::{Error, Result};
use itertools::Itertools;

/// The number of nodes, if the line is a title such as `Graph 1, order 5.`
pub(super) fn order(line: &str) -> Option<usize> {
    line.trim().strip_prefix("Graph ")?.split_once(", order ")?.1.strip_suffix('.')?.parse().ok()
}

pub(super) fn next(source: &mut Source) -> Next {
    let Some(title) = source.next_line_unless(is_blank)? else { return Ok(None) };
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
        graph: match text.split_whitespace().next() {
            _ if text.contains(':') => from_lists(nodes, &text),
            Some(first) if first == nodes.to_string() => from_edges(nodes, &text),
            _ => from_matrix(nodes, &text),
        },
    }))
}

/// The numbers of nodes and edges, and then the ends of each edge.
fn from_edges(nodes: usize, text: &str) -> Result<Graph> {
    let words = text.split_whitespace().skip(1).collect_vec();
    let is_counted = |(count, ends): &(&&str, &[&str])| ends.len() % 2 == 0 && count.parse() == Ok(ends.len() / 2);
    let (_, ends) =
        words.split_first().filter(is_counted).ok_or_else(|| Error::new("the edges are not as many as stated"))?;
    let first = ends.iter().filter_map(|end| end.parse::<u32>().ok()).min().unwrap_or(0);
    let mut graph = Numbered::new(nodes, first as usize);
    ends.iter().tuples().try_for_each(|(u, v)| graph.join(u, v))?;
    graph.finish()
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
        return Err(
            Error::new("expected adjacency lists, edges or a matrix").hint("have nauty write graph6, as `copyg` does")
        );
    }
    let mut graph = Numbered::new(nodes, 0);
    bits.iter().positions(|&bit| bit == '1').try_for_each(|place| graph.link(place / nodes, place % nodes))?;
    graph.finish()
}

#[cfg(test)]
mod tests {
    use crate::formats::testing::outlines;

    #[test]
    fn lists_edges_and_matrices_give_one_graph() {
        let bodies = ["0 : 1;\n1 : 0 2;\n2 : 1;", "3 2\n0 1  1 2", "010\n101\n010", "3 2\n1 2\n2 3", "3 2\n0 1"];
        let text = bodies.map(|body| format!("Graph 1, order 3.\n{body}\n")).concat();
        let path = "0 1 2: 0-1 1-2";
        assert_eq!(outlines("-", &text), [path, path, path, "1 2 3: 1-2 2-3", "line 16"]);
    }
}
