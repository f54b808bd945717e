//! Finds the titles and the header above an edge list. A row is dropped only if it cannot be a part of the graph.

use super::headings::{end_columns, heading};
use super::rows::{MAX_PREAMBLE, Row, Table};
use crate::formats::node_names::is_number;
use crate::support::Result;
use itertools::Itertools;
use std::cmp::Ordering;

/// How many rows are titles or a header, if the edges are in these columns unless a header names others.
pub(super) fn length(table: &Table, ends: [usize; 2]) -> Result<usize> {
    let unclear = |index: usize, what: &str| {
        let row = table.row(index);
        let error = table.error(&row, format!("cannot tell whether {} is {what}", row.quoted()));
        let columns = if row.cells.len() > 2 { "; --columns names the two ends" } else { "" };
        error.hint(format!("pass --header-rows {} to skip it, or --header-rows {index} to read it{columns}", index + 1))
    };
    // Whether one of some words is a node in a row that differs from this one.
    let is_node = |own: &Row, words: &[&str], columns: [usize; 2]| {
        table
            .rows(0)
            .filter(|row| row.cells != own.cells)
            .any(|row| cells_at(&row, columns).any(|cell| words.contains(&cell)))
    };
    let recurs = |row: &Row, columns: [usize; 2]| is_node(row, &cells_at(row, columns).collect_vec(), columns);
    let top = table.rows(0).take(MAX_PREAMBLE).collect_vec();
    for (index, row) in top.iter().enumerate() {
        match end_columns(&row.cells).filter(|_| !row.had_data) {
            Some(columns) if !recurs(row, columns) => return Ok(index + 1),
            // Short words such as `u` and `node1` are as likely to be nodes, and these ones occur again.
            Some(columns) if heading(row.cells[columns[0]]) == "source" => {
                return Err(unclear(index, "a header or an edge"));
            }
            _ if is_edge_like(row, table) && recurs(row, ends) => break,
            _ => {}
        }
    }
    for (index, row) in top.iter().enumerate().take(table.len() - 1) {
        let below = || table.rows(index + 1);
        if states_counts(row, table, index + 1) {
            return Err(unclear(index, "an edge or the numbers of nodes and edges"));
        }
        if row.had_data || recurs(row, ends) || below().any(|other| other.cells == row.cells) {
            return Ok(index);
        }
        // The row shares no node with those below, so as a part of the graph it would disconnect it.
        let numeric = |row: &Row| cells_at(row, ends).all(is_number);
        let words = row
            .cells
            .iter()
            .flat_map(|cell| cell.split([' ', ',', ';', '\t']))
            .filter(|word| !is_number(word))
            .collect_vec();
        let is_sentence = match &row.cells[..] {
            [only] => only.contains(' '),
            [_, _, third, ..] => table.delimiter.is_none() && !is_number(third) && !is_edge_like(row, table),
            _ => false,
        };
        let is_text_above_numbers = !cells_at(row, ends).any(is_number)
            && below().skip_while(|row| !numeric(row)).all(|row| numeric(&row))
            && top[index + 1..].iter().any(numeric);
        if row.numbers_columns() && (table.delimiter.is_some() || !below().any(|row| numeric(&row))) {
            return Err(unclear(index, "a header or a disconnected part of the graph"));
        }
        if numeric(row) && row.cells.len() > ends[0].max(ends[1]) {
            return Ok(index);
        }
        if !is_text_above_numbers && is_sentence && is_node(row, &words, ends) {
            return Err(unclear(index, "a title or an edge"));
        }
        // It belongs with the rows below through its third cell, so it is the columns that are in doubt.
        if ends == [0, 1] && row.cells.len() > 2 && is_edge_like(row, table) && is_node(row, &words, [0, 2]) {
            return Ok(index);
        }
        if !is_text_above_numbers && (!is_sentence || (row.cells.len() > ends[0].min(ends[1]) && numeric(row))) {
            return Err(unclear(index, "a header or a disconnected part of the graph"));
        }
    }
    Ok(top.len().min(table.len() - 1))
}

fn cells_at<'r, 'a>(row: &'r Row<'a>, columns: [usize; 2]) -> impl Iterator<Item = &'a str> + use<'r, 'a> {
    columns.into_iter().filter_map(|column| row.cells.get(column).copied())
}

/// Whether a row has as many cells as the last, which is no title.
fn is_edge_like(row: &Row, table: &Table) -> bool {
    table.rows(0).next_back().is_some_and(|last| last.cells.len() == row.cells.len())
}

/// Whether a row may count the nodes or the edges of the rows from `first` on.
fn states_counts(row: &Row, table: &Table, first: usize) -> bool {
    let Ok(numbers) = row.cells.iter().map(|cell| cell.parse()).collect::<Result<Vec<usize>, _>>() else {
        return false;
    };
    let ends = || table.rows(first).map(|row| (row.cells[0], row.cells.get(1).copied().unwrap_or("")));
    let rows = table.len() - first;
    // Each edge may be listed in both directions.
    let counts_edges = |count: usize| {
        count == rows
            || ((rows.div_ceil(2)..rows).contains(&count)
                && count == ends().map(|(u, v)| (u.min(v), u.max(v))).unique().count())
    };
    let nodes = || ends().flat_map(|(u, v)| [u, v]);
    let counts_nodes = |count: usize| match count.cmp(&nodes().unique().count()) {
        Ordering::Less => false,
        Ordering::Equal => true,
        // Isolated nodes are counted and not listed.
        Ordering::Greater => !nodes().contains(count.to_string().as_str()),
    };
    // With the edges counted first, it takes more to tell: `1 2` above `2 3` is a path.
    let counts_in_reverse = |edges: usize, count: usize| {
        edges == rows
            && rows > 2
            && nodes().unique().count() == count
            && (0..=1)
                .any(|first| nodes().all(|node| node.parse().is_ok_and(|node| (first..first + count).contains(&node))))
            && [edges, count].iter().any(|number| !nodes().contains(number.to_string().as_str()))
    };
    match numbers[..] {
        _ if row.had_data => false,
        [_] => true,
        [a, b] => (counts_edges(b) && (counts_nodes(a) || !is_edge_like(row, table))) || counts_in_reverse(a, b),
        [a, b, entries] => (a == b || !is_edge_like(row, table)) && counts_edges(entries),
        _ => false,
    }
}
