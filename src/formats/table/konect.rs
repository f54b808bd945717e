//! KONECT's `out.` files: edges with weights and times, below a first line that says whether the graph has two sides.

use super::rows::Table;
use crate::formats::graph_builder::GraphBuilder;
use crate::formats::options::Request;
use crate::support::Result;
use std::collections::BTreeSet;

pub(super) fn read(table: &Table, request: &Request) -> Result<GraphBuilder> {
    let mut builder = GraphBuilder::default();
    // Each of two sides is numbered from 1.
    let sides = if table.banner.to_lowercase().contains("bip") { ["left ", "right "] } else { ["", ""] };
    for (column, side) in sides.into_iter().enumerate().filter(|(_, side)| !side.is_empty()) {
        let numbers: BTreeSet<u64> = table.rows(0).filter_map(|row| row.cells.get(column)?.parse().ok()).collect();
        numbers.into_iter().for_each(|number| _ = builder.node(&format!("{side}{number}"), 1));
    }
    for row in table.rows(0) {
        let [u, v, ref data @ ..] = row.cells[..] else {
            return Err(table.no_edge(&row));
        };
        let [u, v] =
            [(sides[0], u), (sides[1], v)].map(|(side, name)| builder.node(&format!("{side}{name}"), row.line));
        builder.join(u, v, row.line);
        data.first().into_iter().for_each(|_| request.leave_out("the edges' weights and times"));
    }
    Ok(builder)
}
