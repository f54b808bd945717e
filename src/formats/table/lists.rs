//! Tables with a node and any number of its neighbors in each row: adjacency lists, SIF and METIS.

use super::rows::{Row, Table};
use crate::formats::graph_builder::GraphBuilder;
use crate::formats::node_names::is_number;
use crate::formats::numbered::Numbered;
use crate::formats::options::Request;
use crate::graph::Graph;
use crate::support::Result;
use itertools::Itertools;
use rustc_hash::FxHashSet;

/// The node and then its neighbors, without the marks of `a: b, c;`
fn names<'a>(row: &Row<'a>) -> impl Iterator<Item = &'a str> + use<'a> {
    let mut cells = row.cells.clone();
    if let Some((node, first)) = cells[0].split_once(": ").or_else(|| cells[0].split_once(" :")) {
        cells.splice(..1, [node, first]);
    }
    let is_marked = has_colon(row);
    let bare = move |cell: &'a str| if is_marked { cell.trim_matches([':', ';', ',', ' ']) } else { cell };
    cells.into_iter().map(bare).filter(|name| !name.is_empty())
}

fn has_colon(row: &Row) -> bool {
    row.cells[0].ends_with(':') || row.cells[0].contains(": ") || row.cells.get(1) == Some(&":")
}

/// Whether each node has just one row.
fn has_a_row_for_each_node(table: &Table) -> bool {
    let mut heads = FxHashSet::default();
    table.rows(0).all(|row| !row.had_data && names(&row).next().is_some_and(|head| heads.insert(head)))
        && table.rows(0).all(|row| names(&row).all(|name| heads.contains(name)))
}

/// Whether each node has a row of its neighbors, so that each edge is listed at both ends. Some row has several.
pub(super) fn lists_edges_twice(table: &Table) -> bool {
    let has_several = || table.widths().any(|width| width > 2) || has_colon(&table.row(0));
    if !has_several() || !has_a_row_for_each_node(table) {
        return false;
    }
    let mut arcs = FxHashSet::default();
    for row in table.rows(0) {
        let names = names(&row).collect_vec();
        if !names[1..].iter().all(|&name| name != names[0] && arcs.insert((names[0], name))) {
            return false;
        }
    }
    arcs.iter().all(|&(u, v)| arcs.contains(&(v, u)))
}

/// Whether it can be nothing else, or at least fits if its extension says so.
pub(super) fn is_adjacency_list(table: &Table, is_suggested: bool) -> bool {
    let has_lone_node = || table.widths().skip(1).contains(&1);
    let may_be_weighted =
        || table.rows(0).all(|row| row.cells.len() == 3 && is_number(row.cells[2]) && !has_colon(&row));
    let has_no_data = || {
        table.rows(0).all(|row| !row.had_data && !row.cells.iter().any(|cell| is_number(cell) && cell.contains('.')))
    };
    let is_ragged = || !table.widths().all_equal();
    // Two cells of which the first has a colon within it are two names.
    let is_plainly_marked = |row: Row| !row.cells[0].contains(": ") || row.cells.len() == 1;
    (table.rows(0).all(|row| has_colon(&row)) && table.rows(0).any(is_plainly_marked))
        || (is_suggested && is_ragged() && has_no_data())
        || ((is_suggested || has_lone_node()) && has_a_row_for_each_node(table))
        || (lists_edges_twice(table) && !may_be_weighted())
}

pub(super) fn adjacency_list(table: &Table, request: &Request) -> Result<GraphBuilder> {
    let (mut builder, header_rows) = (GraphBuilder::default(), request.options.header_rows.unwrap_or(0));
    table.leave_out_rows(header_rows, request);
    for row in table.rows(header_rows) {
        if row.had_data {
            let error = table.error(&row, "an adjacency list has no `{…}`, and networkx's multiline form is not read");
            return Err(error.hint("write the graph with `write_adjlist` or `write_edgelist`"));
        }
        let nodes = names(&row).map(|name| builder.node(name, row.line)).collect_vec();
        nodes.iter().skip(1).for_each(|&neighbor| builder.join(nodes[0], neighbor, row.line));
    }
    Ok(builder)
}

/// The first row that has no relation between a node and its neighbors, although it has those.
pub(super) fn sif_misfit(table: &Table, allows_numbers: bool) -> Option<Row<'_>> {
    table
        .rows(0)
        .find(|row| row.cells.len() == 2 || (!allows_numbers && row.cells.get(1).is_some_and(|cell| is_number(cell))))
}

pub(super) fn sif(table: &Table, request: &Request) -> Result<GraphBuilder> {
    if let Some(row) = sif_misfit(table, true) {
        return Err(table.error(&row, format!("expected `NODE RELATION NODE…`, found {}", row.quoted())));
    }
    let mut builder = GraphBuilder::default();
    for row in table.rows(0) {
        let node = builder.node(row.cells[0], row.line);
        for neighbor in row.cells.iter().skip(2).filter(|cell| !cell.is_empty()) {
            let neighbor = builder.node(neighbor, row.line);
            builder.join(node, neighbor, row.line);
        }
    }
    request.leave_out("the relations");
    Ok(builder)
}

/// A first row `NODES EDGES [FORMAT [WEIGHTS]]`.
struct MetisHeader {
    nodes: usize,
    edges: usize,
    /// The cells before a row's first neighbor, and for each neighbor.
    skipped: usize,
    stride: usize,
}

fn metis_header(table: &Table) -> Option<MetisHeader> {
    let numbers: Vec<usize> = table.row(0).cells.iter().map(|cell| cell.parse().ok()).collect::<Option<_>>()?;
    let ([nodes, edges], code) = (*numbers.first_chunk()?, numbers.get(2).copied().unwrap_or(0));
    let [sizes, weights, edge_weights] = [code / 100, code / 10 % 10, code % 10];
    // METIS takes a count of 0 weights for the default, which is one.
    let weights_per_node = numbers.get(3).map_or(1, |&count| count.max(1));
    let skipped = sizes.checked_add(weights.checked_mul(weights_per_node)?)?;
    (numbers.len() <= 4 && sizes.max(weights).max(edge_weights) <= 1).then_some(MetisHeader {
        nodes,
        edges,
        skipped,
        stride: 1 + edge_weights,
    })
}

/// Whether its first row counts the others, and they fit it or at least its extension.
pub(super) fn is_metis(table: &Table, is_suggested: bool) -> bool {
    metis_header(table).is_some_and(|header| header.nodes == table.len() - 1)
        && ((is_suggested && !table.widths().skip(1).all_equal()) || metis(table).is_ok())
}

/// Whether it is meant as METIS although rows are blank or missing, so that its error should be that of METIS.
pub(super) fn is_short_metis(table: &Table, is_suggested: bool) -> bool {
    let Some(header) = metis_header(table) else { return false };
    let widths = || table.widths().skip(1);
    let lists_all_edges = || header.edges.checked_mul(2 * header.stride) == Some(widths().sum());
    (is_suggested && widths().contains(&1))
        || (blank_row(table, &header).is_some() && lists_all_edges() && (is_suggested || !widths().all_equal()))
}

/// The first blank line, if it takes blank lines to give each node a row.
fn blank_row(table: &Table, header: &MetisHeader) -> Option<usize> {
    let missing = header.nodes.checked_sub(table.len() - 1)?;
    (1..=table.blanks.len()).contains(&missing).then(|| table.blanks[0])
}

/// The graph, and whether the file has weights.
pub(super) fn metis(table: &Table) -> Result<(Graph, bool)> {
    let first = table.row(0);
    let header = metis_header(table)
        .ok_or_else(|| table.error(&first, format!("expected `NODES EDGES`, found {}", first.quoted())))?;
    if let Some(line) = blank_row(table, &header) {
        let node = table.rows(0).take_while(|row| row.line < line).count();
        return Err(table.error_on(line, format!("the graph is disconnected: the row of node {node} is blank")));
    }
    if header.nodes != table.len() - 1 {
        return Err(table.error(
            &first,
            format!("{} nodes are stated, but {} have a row of neighbors", header.nodes, table.len() - 1),
        ));
    }
    let mut lists = Numbered::new(header.nodes, 1);
    for (node, row) in table.rows(1).enumerate() {
        let entries = row.cells.get(header.skipped..).filter(|entries| entries.len().is_multiple_of(header.stride));
        let entries =
            entries.ok_or_else(|| table.error(&row, "the row lacks a weight that the first row announces"))?;
        for neighbor in entries.iter().step_by(header.stride) {
            lists
                .node(neighbor)
                .and_then(|neighbor| lists.link(node, neighbor))
                .map_err(|error| table.locate(&row, error))?;
        }
    }
    let (listed, graph) = (lists.edges.len(), lists.finish().map_err(|error| table.locate(&first, error))?);
    if graph.edge_count() != header.edges || listed != 2 * header.edges {
        let found = format!("the rows have {} edges in {listed} entries", graph.edge_count());
        return Err(
            table.error(&first, format!("{} edges are stated, each to be listed twice, but {found}", header.edges))
        );
    }
    Ok((graph, header.skipped + header.stride > 1))
}
