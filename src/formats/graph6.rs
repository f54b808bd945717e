//! nauty's graph6 and sparse6: one graph a line, six bits a character.

use super::entry::{Entry, Next};
use super::graph_builder::check_stated_size;
use super::source::{Source, is_blank_or_comment};
use crate::graph::Graph;
use crate::support::{Error, Result};

/// The character for six zero bits.
const ZERO: u8 = b'?';
/// The character for six one bits, which also announces a longer node count.
const ONES: u8 = b'~';
const HEADERS: [&str; 3] = [">>graph6<<", ">>sparse6<<", ">>digraph6<<"];
/// graph6 grows with the square of the node count, so larger graphs are written as sparse6.
const MAX_DENSE_NODES: usize = 10_000;

pub(super) fn next(source: &mut Source) -> Next {
    while let Some(line) = source.next_line()? {
        let text = line.text.trim();
        let text = HEADERS.iter().find_map(|header| text.strip_prefix(header)).unwrap_or(text);
        if !is_blank_or_comment(text) && !is_nauty_log(text) {
            return Ok(Some(Entry { line: line.number, graph: parse(text) }));
        }
    }
    Ok(None)
}

/// What nauty's generators print on standard error, which `2>&1` mixes in.
fn is_nauty_log(text: &str) -> bool {
    text.starts_with(">A ") || text.starts_with(">Z ")
}

/// Whether a line can hardly be anything but graph6 or sparse6.
pub(super) fn is_evident(text: &str) -> bool {
    let sparse = text.strip_prefix(':');
    let fits = |(nodes, body): (usize, &[u8])| sparse.is_some() || dense_length(nodes) == body.len() as u128;
    HEADERS.iter().any(|header| text.starts_with(header))
        || is_nauty_log(text)
        || split_size(sparse.unwrap_or(text)).is_ok_and(fits)
}

fn parse(text: &str) -> Result<Graph> {
    if text.starts_with('&') {
        let error = Error::new("the line is in digraph6, and graphs must be undirected");
        return Err(error.hint("convert it with nauty's `underlyingg`"));
    }
    if text.starts_with(';') {
        return Err(Error::new("the line is in incremental sparse6").hint("convert it with nauty's `copyg -s`"));
    }
    let sparse = text.strip_prefix(':');
    let (nodes, body) = split_size(sparse.unwrap_or(text))?;
    let edges = if sparse.is_some() { sparse_edges(nodes, body)? } else { dense_edges(nodes, body)? };
    check_stated_size(nodes, edges.len())?;
    Graph::new(nodes, edges)
}

fn split_size(text: &str) -> Result<(usize, &[u8])> {
    if let Some(c) = text.chars().find(|c| !('?'..='~').contains(c)) {
        let code = u32::from(c);
        return Err(Error::new(format!("{c:?} (code {code}) is out of range: graph6 and sparse6 use codes 63 to 126")));
    }
    let (marks, digits) = match text.as_bytes() {
        [ONES, ONES, ..] => (2, 6),
        [ONES, ..] => (1, 3),
        _ => (0, 1),
    };
    let (size, body) = text.as_bytes()[marks..]
        .split_at_checked(digits)
        .ok_or_else(|| Error::new("the line ends within the node count"))?;
    Ok((number(size, 0..6 * digits), body))
}

fn bit(body: &[u8], index: usize) -> bool {
    (body[index / 6] - ZERO) >> (5 - index % 6) & 1 == 1
}

fn number(body: &[u8], bits: std::ops::Range<usize>) -> usize {
    bits.fold(0, |value: usize, index| value.saturating_mul(2) | usize::from(bit(body, index)))
}

fn dense_length(nodes: usize) -> u128 {
    (nodes as u128 * nodes.saturating_sub(1) as u128 / 2).div_ceil(6)
}

/// The upper triangle of the adjacency matrix, column by column.
fn pairs(nodes: usize) -> impl Iterator<Item = (usize, usize)> {
    (1..nodes).flat_map(|v| (0..v).map(move |u| (u, v)))
}

fn dense_edges(nodes: usize, body: &[u8]) -> Result<Vec<(usize, usize)>> {
    let (needed, found) = (dense_length(nodes), body.len());
    if needed != found as u128 {
        let message = format!("graph6 for {nodes} nodes needs {needed} characters after the node count, not {found}");
        return Err(Error::new(message).hint("if the file is not graph6, name its format with --format"));
    }
    if number(body, nodes * nodes.saturating_sub(1) / 2..6 * found) != 0 {
        return Err(Error::new("the graph6 line is damaged: its padding bits are not zero"));
    }
    Ok(pairs(nodes).enumerate().filter(|&(index, _)| bit(body, index)).map(|(_, pair)| pair).collect())
}

/// How many bits sparse6 takes for a node.
fn node_width(nodes: usize) -> usize {
    (usize::BITS - nodes.saturating_sub(1).leading_zeros()) as usize
}

fn sparse_edges(nodes: usize, body: &[u8]) -> Result<Vec<(usize, usize)>> {
    let (step, bits) = (1 + node_width(nodes), 6 * body.len());
    let mut edges = Vec::new();
    let (mut current, mut start) = (0, 0);
    while start + step <= bits {
        current += usize::from(bit(body, start));
        let other = number(body, start + 1..start + step);
        if current.max(other) >= nodes {
            break;
        }
        if other <= current {
            edges.push((other, current));
        }
        current = current.max(other);
        start += step;
    }
    // Padding is a part of the last character only.
    if bits - start >= 6 && nodes >= 2 {
        return Err(Error::new(format!("the sparse6 line is damaged: it is cut short or goes beyond {nodes} nodes")));
    }
    Ok(edges)
}

fn bits_of(value: usize, width: usize) -> impl Iterator<Item = bool> {
    (0..width).rev().map(move |place| (value as u64) >> place & 1 == 1)
}

fn pack(bits: impl Iterator<Item = bool>, padding: bool) -> String {
    let mut bits = bits.fuse().peekable();
    let character = || {
        bits.peek()?;
        Some(char::from(ZERO + (0..6).fold(0, |value, _| 2 * value + u8::from(bits.next().unwrap_or(padding)))))
    };
    std::iter::from_fn(character).collect()
}

impl Graph {
    /// One line of graph6, or of sparse6 if the graph is very large.
    pub(crate) fn to_graph6(&self) -> String {
        let nodes = self.nodes();
        let (marks, width) = match nodes {
            ..=62 => ("", 6),
            63..=258_047 => ("~", 18),
            _ => ("~~", 36),
        };
        let size = marks.to_owned() + &pack(bits_of(nodes, width), false);
        if nodes <= MAX_DENSE_NODES {
            return format!("{size}{}\n", pack(pairs(nodes).map(|(u, v)| self.adjacent(u, v)), false));
        }
        let mut bits = Vec::new();
        let mut push = |advance: bool, node| bits.extend([advance].into_iter().chain(bits_of(node, node_width(nodes))));
        let mut current = 0;
        for v in 0..nodes {
            for &u in self.neighbors(v).iter().filter(|&&u| u < v) {
                if v > current + 1 {
                    push(true, v);
                }
                push(v == current + 1, u);
                current = v;
            }
        }
        // The last node has an edge, so padding with ones cannot be taken for a loop at it.
        format!(":{size}{}\n", pack(bits.into_iter(), true))
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{assert_read, assert_refused, outlines};

    #[test]
    fn headers_and_both_encodings_may_share_a_stream() {
        let path = "0 1 2: 0-1 1-2";
        assert_read("-", &[(">>graph6<<Bg", path), (">>sparse6<<:Bd\n", path), (">A geng\n# note\n Bg \n", path)]);
        assert_eq!(outlines("-", "B!\nBg\nB?\n\n:Bd"), ["line 1", path, "line 3", path]);
    }

    #[test]
    fn damage_is_named() {
        assert_refused(
            "-",
            &[
                ("B!", 1, "'!' (code 33) is out of range"),
                ("\nBgg", 2, "needs 1 characters after the node count, not 2"),
                ("Bh", 1, "padding"),
                ("@", 1, "single node"),
                (":@", 1, "single node"),
                ("B_", 1, "disconnected"),
                (":AF", 1, "loop"),
                (":Bd~~", 1, "damaged"),
                ("~~~~~~~~", 1, "68719476735 nodes"),
                (":~~~~~~~~", 1, "only 0 edges"),
                ("~?", 1, "within the node count"),
                ("&BP_", 1, "digraph6"),
            ],
        );
    }
}
