//! The Trivial Graph Format: a row for each node, a line with `#`, and a row for each edge. Rows may end in a label.

use super::rows::{Row, Table};
use crate::formats::graph_builder::{Attributes, CAPTION, GraphBuilder};
use crate::formats::options::Request;
use crate::support::Result;
use itertools::Itertools;
use rustc_hash::FxHashSet;

fn halves(table: &Table) -> Option<(impl Iterator<Item = Row<'_>> + Clone, impl Iterator<Item = Row<'_>> + Clone)> {
    let [divider] = table.dividers[..] else { return None };
    Some((
        table.rows(0).take_while(move |row| row.line < divider),
        table.rows(0).skip_while(move |row| row.line < divider),
    ))
}

/// Whether the rows above the `#` declare just the nodes of those below. It fails if they could be edges too.
pub(super) fn fits(table: &Table, is_suggested: bool) -> Result<bool> {
    let Some((nodes, edges)) = halves(table) else { return Ok(false) };
    let declared: FxHashSet<&str> = nodes.clone().map(|row| row.cells[0]).collect();
    let used: FxHashSet<&str> = edges.flat_map(|row| row.cells.into_iter().take(2)).collect();
    if declared.is_empty() || declared.len() != nodes.clone().count() || !used.is_subset(&declared) || used.is_empty() {
        return Ok(is_suggested && nodes.clone().any(|row| row.cells.len() == 1));
    }
    let is_edge = |row: Row| row.cells.len() > 1 && row.cells[0] != row.cells[1] && declared.contains(row.cells[1]);
    if !is_suggested && nodes.clone().any(is_edge) {
        let error = table.error(&table.row(0), "cannot tell whether the rows above the `#` are nodes or edges");
        return Err(error.hint("pass --format tgf or --format edgelist"));
    }
    Ok(true)
}

pub(super) fn read(table: &Table, request: &Request) -> Result<GraphBuilder> {
    let (nodes, edges) = halves(table)
        .ok_or_else(|| table.error(&table.row(0), "TGF needs one line with just a `#`, below its nodes"))?;
    let mut builder = GraphBuilder::default();
    for row in nodes {
        let key = request.label_attribute().unwrap_or(CAPTION);
        builder.declare(row.cells[0], row.line, Attributes::from([(key.into(), row.cells[1..].iter().join(" "))]));
    }
    for row in edges {
        let [u, v, ref label @ ..] = row.cells[..] else {
            return Err(table.no_edge(&row));
        };
        builder.join_declared(&[u.into(), v.into()], row.line);
        if !label.is_empty() {
            request.leave_out("the edges' labels");
        }
    }
    Ok(builder)
}
