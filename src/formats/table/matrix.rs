//! Adjacency matrices, with or without names above and beside them. Each entry that is not zero is an edge.

use super::rows::{Row, Table};
use crate::formats::graph_builder::{Attributes, GraphBuilder};
use crate::formats::node_names::numeric_value;
use crate::formats::numbered::is_nonzero;
use crate::formats::options::Request;
use crate::support::Result;
use itertools::Itertools;

/// Where the square is.
#[derive(Clone, Copy)]
pub(super) struct Square {
    has_header: bool,
    has_names: bool,
}

impl Square {
    fn rows(self, table: &Table) -> impl ExactSizeIterator<Item = Row<'_>> {
        table.rows(self.has_header.into())
    }

    /// A row's entries. Zeros and ones need nothing between them.
    fn entries<'a>(self, row: &Row<'a>) -> Vec<&'a str> {
        match row.cells[usize::from(self.has_names).min(row.cells.len())..] {
            [bits] if bits.bytes().all(|bit| matches!(bit, b'0' | b'1')) => {
                (0..bits.len()).map(|at| &bits[at..=at]).collect()
            }
            ref entries => entries.to_vec(),
        }
    }

    /// The names above the columns.
    fn headings(self, table: &Table) -> Option<Vec<&str>> {
        let cells = table.row(0).cells;
        self.has_header.then(|| cells[usize::from(self.has_names && cells.len() > self.rows(table).len())..].to_vec())
    }

    fn fits(self, table: &Table) -> bool {
        let size = self.rows(table).len();
        let is_full = |row: Row| {
            let entries = self.entries(&row);
            entries.len() == size && entries.iter().all(|entry| is_nonzero(entry).is_ok())
        };
        size > 1
            && self.headings(table).is_none_or(|headings| headings.len() == size && headings.iter().all_unique())
            && self.rows(table).all(is_full)
    }

    /// Whether it is unlike an edge list: all zeros and ones, or else larger than one and symmetric with a diagonal of zeros.
    pub fn is_evident(self, table: &Table) -> bool {
        let entries = self.rows(table).map(|row| self.entries(&row)).collect_vec();
        let is_bit = |entry: &&str| matches!(numeric_value(entry), Some((0 | 1, 0)));
        let mirrors = |(u, v): (usize, usize)| entries[u][v] == entries[v][u] && is_nonzero(entries[u][u]) == Ok(false);
        let is_wide = entries.len() > 3 || self.has_names;
        entries.len() > 2
            && (entries.iter().flatten().all(is_bit)
                || (is_wide && (0..entries.len()).cartesian_product(0..entries.len()).all(mirrors)))
    }
}

/// The ways in which the table is a square of numbers.
pub(super) fn squares(table: &Table) -> impl Iterator<Item = Square> {
    let squares = [(false, false), (true, true), (true, false), (false, true)];
    squares
        .into_iter()
        .map(|(has_header, has_names)| Square { has_header, has_names })
        .filter(|square| square.fits(table))
}

pub(super) fn read(table: &Table, square: Square, request: &Request) -> Result<GraphBuilder> {
    let (mut builder, headings) = (GraphBuilder::default(), square.headings(table));
    for (node, row) in square.rows(table).enumerate() {
        let name = headings.as_ref().map(|headings| headings[node]).or(square.has_names.then(|| row.cells[0]));
        builder.declare(&name.map_or_else(|| node.to_string(), String::from), row.line, Attributes::new());
    }
    // Where rows and columns have the same names, they may come in different orders. R calls them `1` and `V1`.
    let is_by_name = square.has_names && square.rows(table).all(|row| builder.find(row.cells[0]).is_some());
    for (place, row) in square.rows(table).enumerate() {
        let node = builder.find(row.cells[0]).filter(|_| is_by_name).unwrap_or(place);
        for (other, entry) in square.entries(&row).into_iter().enumerate() {
            if is_nonzero(entry)? && node.max(other) < builder.nodes.len() {
                builder.join(node, other, row.line);
                if numeric_value(entry) != Some((1, 0)) {
                    request.leave_out("the values of the entries");
                }
            }
        }
    }
    Ok(builder)
}
