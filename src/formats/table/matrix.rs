//! Adjacency matrices, with or without names above and beside them. Each entry that is not zero is an edge.

use super::headings::heading;
use super::rows::{Row, Table};
use crate::formats::graph_builder::{Attributes, GraphBuilder};
use crate::formats::node_names::{composed, is_number, numeric_value};
use crate::formats::numbered::is_nonzero;
use crate::formats::options::{InputFormat, Request};
use crate::support::{Error, Result};
use itertools::Itertools;
use rustc_hash::FxHashSet;
use std::cell::OnceCell;

/// Where the square is.
pub(super) struct Square {
    /// The rows above it and its header.
    titles: usize,
    has_header: bool,
    has_names: bool,
    /// Whether it is filled in as in a sheet: with blanks for zeros, or with marks.
    is_ticked: bool,
    size: usize,
    /// [`Square::is_by_name`] keeps its answer here.
    by_name: OnceCell<bool>,
}

impl Square {
    fn rows<'a>(&self, table: &'a Table) -> impl ExactSizeIterator<Item = Row<'a>> {
        table.rows(self.titles + usize::from(self.has_header))
    }

    /// A row's entries. Zeros and ones need nothing between them.
    fn entries<'a>(&self, row: &Row<'a>) -> Vec<&'a str> {
        match row.cells[usize::from(self.has_names).min(row.cells.len())..] {
            ref entries if self.is_ticked => {
                entries.iter().map(|entry| as_number(entry)).pad_using(self.size, |_| "0").collect()
            }
            [bits] if bits.bytes().all(|bit| matches!(bit, b'0' | b'1')) => {
                (0..bits.len()).map(|at| &bits[at..=at]).collect()
            }
            ref entries => entries.to_vec(),
        }
    }

    /// The names above the columns.
    fn headings<'a>(&self, table: &'a Table) -> Option<Vec<&'a str>> {
        let cells = table.row(self.titles).cells;
        self.has_header.then(|| cells[usize::from(self.has_names && cells.len() > self.size)..].to_vec())
    }

    fn fits(&self, table: &Table) -> bool {
        let size = self.size;
        let is_full = |row: Row| {
            let entries = self.entries(&row);
            entries.len() == size && entries.iter().all(|entry| is_nonzero(entry).is_ok())
        };
        size > 1
            && self.headings(table).is_none_or(|headings| headings.len() == size && headings.iter().all_unique())
            && (!self.is_ticked
                || (as_number(self.first_entry(table)) != self.first_entry(table) && self.is_by_name(table)))
            && self.rows(table).all(is_full)
    }

    fn first_entry<'a>(&self, table: &'a Table) -> &'a str {
        // A lone name under a full corner is rather the start of an adjacency list.
        let missing = if table.row(self.titles).cells[0].is_empty() { "" } else { "0" };
        self.rows(table).next().and_then(|row| row.cells.get(1).copied()).unwrap_or(missing)
    }

    /// Whether the names beside it are those above it.
    fn is_by_name(&self, table: &Table) -> bool {
        *self.by_name.get_or_init(|| {
            let headings: FxHashSet<_> = self.headings(table).into_iter().flatten().map(composed).collect();
            self.has_names && self.rows(table).all(|row| headings.contains(&composed(row.cells[0])))
        })
    }

    /// Numbers on both sides may be just those that pandas gives to rows and columns.
    fn has_words_on_both_sides(&self, table: &Table) -> bool {
        self.has_header && self.rows(table).all(|row| !is_number(row.cells[0])) && self.is_by_name(table)
    }

    /// Whether it is symmetric, with a diagonal of zeros.
    fn is_symmetric(&self, table: &Table) -> bool {
        let entries = self.rows(table).map(|row| self.entries(&row)).collect_vec();
        let are_equal = |a: &str, b: &str| a == b || (is_number(a) && numeric_value(a) == numeric_value(b));
        let mirrors =
            |(u, v): (usize, usize)| are_equal(entries[u][v], entries[v][u]) && is_nonzero(entries[u][u]) == Ok(false);
        (0..self.size).cartesian_product(0..self.size).all(mirrors)
    }

    /// Whether its rows may be other things than its columns, as with people and events. R calls a node `1` and `V1`.
    fn may_have_two_sides(&self, table: &Table) -> bool {
        let Some(headings) = self.headings(table).filter(|_| self.has_names) else { return false };
        let differs = |(row, above): (Row, &str)| {
            !is_number(row.cells[0]) && !is_number(above) && !heading(above).ends_with(&heading(row.cells[0]))
        };
        !self.is_by_name(table) && self.rows(table).zip(headings).any(differs) && !self.is_symmetric(table)
    }

    /// Whether it is unlike an edge list: named alike on both sides, all zeros and ones, or wider and symmetric.
    pub fn is_evident(&self, table: &Table) -> bool {
        let is_bit = |entry: &str| matches!(numeric_value(entry), Some((0 | 1, 0)));
        self.size > 2
            && (self.is_ticked
                || self.has_words_on_both_sides(table)
                || self.rows(table).flat_map(|row| self.entries(&row)).all(is_bit)
                || ((self.size > 3 || self.has_names) && self.is_symmetric(table)))
    }
}

fn as_number(entry: &str) -> &str {
    match entry {
        "" | "false" | "False" | "FALSE" => "0",
        "x" | "X" | "true" | "True" | "TRUE" => "1",
        _ => entry,
    }
}

/// The ways in which the table is a square of numbers.
pub(super) fn squares(table: &Table) -> Vec<Square> {
    let forms =
        [(false, false, false), (true, true, false), (true, false, false), (false, true, false), (true, true, true)];
    let square = |(titles, (has_header, has_names, is_ticked)): (usize, (bool, bool, bool))| Square {
        titles,
        has_header,
        has_names,
        is_ticked,
        size: table.len() - titles - usize::from(has_header),
        by_name: OnceCell::new(),
    };
    // A title that is a number has to be the size.
    let agrees = |square: &Square| {
        table
            .rows(0)
            .take(square.titles)
            .all(|row| row.cells[0].parse().ok().is_none_or(|size: usize| size == square.size))
    };
    [0, table.titles()]
        .into_iter()
        .dedup()
        .cartesian_product(forms)
        .map(square)
        .filter(agrees)
        .filter(|square| square.fits(table))
        .collect()
}

/// What keeps the table from being a matrix, if the names above and beside it show that it is meant as one.
pub(super) fn flaw(table: &Table) -> Option<Error> {
    let titles = table.titles();
    let square = Square {
        titles,
        has_header: true,
        has_names: true,
        is_ticked: false,
        size: table.len() - titles - 1,
        by_name: OnceCell::new(),
    };
    let is_meant = square.size > 2
        && square.headings(table)?.len() == square.size
        && square.has_words_on_both_sides(table)
        && square.rows(table).any(|row| row.cells.iter().any(|cell| is_number(cell)));
    square.rows(table).take_while(|_| is_meant).find_map(|row| {
        let (entries, size) = (square.entries(&row), square.size);
        let uneven = || {
            (entries.len() != size)
                .then(|| Error::new(format!("the row has {} entries for {size} columns", entries.len())))
        };
        let error = entries.iter().find_map(|entry| is_nonzero(entry).err()).or_else(uneven)?;
        Some(table.locate(&row, error.hint("in an adjacency matrix, write 0 where there is no edge")))
    })
}

pub(super) fn read(table: &Table, square: &Square, request: &Request) -> Result<GraphBuilder> {
    if request.options.format != Some(InputFormat::Matrix) && square.may_have_two_sides(table) {
        let error =
            table.error(&table.row(square.titles), "cannot tell whether the rows and the columns are the same nodes");
        return Err(
            error.hint("pass --format matrix if they are; a graph with two sides is read from a list of its edges")
        );
    }
    table.leave_out_rows(square.titles, request);
    let (mut builder, headings) = (GraphBuilder::default(), square.headings(table));
    for (node, row) in square.rows(table).enumerate() {
        let name = headings.as_ref().map(|headings| headings[node]).or(square.has_names.then(|| row.cells[0]));
        builder.declare(&name.map_or_else(|| node.to_string(), String::from), row.line, Attributes::new());
    }
    // Where rows and columns have the same names, they may come in different orders.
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
