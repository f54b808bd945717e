//! KONECT's `out.` files: edges with weights and times, below a line that says what they mean and one that counts them.

use super::rows::{Row, Table};
use crate::formats::graph_builder::GraphBuilder;
use crate::formats::node_names::numeric_value;
use crate::formats::options::Request;
use crate::formats::source::quoted;
use crate::support::Result;
use itertools::Itertools;
use rustc_hash::FxHashSet;
use std::collections::{BTreeMap, BTreeSet};

/// What the second word of the banner may be.
pub(in crate::formats) const WEIGHTS: [&str; 9] = [
    "unweighted",
    "positive",
    "posweighted",
    "signed",
    "multisigned",
    "weighted",
    "multiweighted",
    "multiposweighted",
    "dynamic",
];

pub(super) fn read(table: &Table, request: &Request) -> Result<GraphBuilder> {
    let banner = table.legend.first().map(|line| line.text.to_lowercase()).unwrap_or_default();
    let banner = words(&banner).collect_vec();
    if let ["bip" | "sym" | "asym", weights, ..] = banner[..]
        && !WEIGHTS.contains(&weights)
    {
        let error =
            table.error_on(table.legend[0].number, format!("{} is no kind of weights in KONECT", quoted(weights)));
        return Err(error.hint(format!("the kinds are {}", WEIGHTS.join(", "))));
    }
    let has_sides = banner.iter().any(|word| word.contains("bip"));
    let is_dynamic = banner.get(1) == Some(&"dynamic");
    let mut builder = GraphBuilder::default();
    // Each of two sides is numbered from 1.
    let sides = if has_sides { ["left ", "right "] } else { ["", ""] };
    for (column, side) in sides.into_iter().enumerate().filter(|_| has_sides) {
        let numbers: BTreeSet<u64> = table.rows(0).filter_map(|row| row.cells.get(column)?.parse().ok()).collect();
        numbers.into_iter().for_each(|number| _ = builder.node(&format!("{side}{number}"), 1));
    }
    let mut last_changes = BTreeMap::new();
    for row in table.rows(0) {
        let [u, v, ref data @ ..] = row.cells[..] else { return Err(table.no_edge(&row)) };
        let [u, v] =
            [(sides[0], u), (sides[1], v)].map(|(side, name)| builder.node(&format!("{side}{name}"), row.line));
        if is_dynamic {
            // Removing an arc leaves the one in the other direction.
            let edge = if banner[0] == "asym" { (u, v) } else { (u.min(v), u.max(v)) };
            let change = EdgeEvent::of(table, &row)?;
            last_changes.entry(edge).and_modify(|last| *last = change.max(*last)).or_insert(change);
        } else {
            builder.join(u, v, row.line);
            if !data.is_empty() {
                request.leave_out("the edges' weights and times");
            }
        }
    }
    for ((u, v), change) in last_changes {
        match change.adds {
            true => builder.join(u, v, change.line),
            false => request.leave_out("the edges that are removed"),
        }
    }
    check_counts(table, (!has_sides).then_some(builder.nodes.len()))?;
    Ok(builder)
}

fn words(comment: &str) -> impl Iterator<Item = &str> {
    comment.trim_start().trim_start_matches('%').split_whitespace()
}

/// A row of a dynamic file. Later changes are greater, since the rows need not be in the order of time.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct EdgeEvent {
    time: Option<(i128, i128)>,
    line: usize,
    adds: bool,
}

impl EdgeEvent {
    fn of(table: &Table, row: &Row) -> Result<EdgeEvent> {
        let unexpected =
            |shape: &str| table.error(row, format!("expected {shape} in a dynamic file, found {}", row.quoted()));
        let Some((sign @ (1 | -1), 0)) = row.cells.get(2).and_then(|weight| numeric_value(weight)) else {
            return Err(unexpected("the weight +1 or -1"));
        };
        let time = row.cells.get(3).and_then(|time| numeric_value(time));
        if time.is_none() && row.cells.len() > 3 {
            return Err(unexpected("a number as the time"));
        }
        if time.is_some() != (table.row(0).cells.len() > 3) {
            return Err(unexpected("a time in every row or in none"));
        }
        Ok(EdgeEvent { time, line: row.line, adds: sign == 1 })
    }
}

/// Checks the line `% ROWS NODES NODES`, if there is one. `nodes` is absent if each column has its own.
fn check_counts(table: &Table, nodes: Option<usize>) -> Result<()> {
    let Some(line) = table.legend.get(1) else { return Ok(()) };
    let counts: Vec<usize> = words(&line.text).map(str::parse).try_collect().unwrap_or_default();
    let Some((&rows, stated_nodes)) = counts.split_first() else { return Ok(()) };
    if rows != table.len() {
        return Err(table.error_on(line.number, format!("{rows} edges are stated, but {} follow", table.len())));
    }
    for (column, &stated) in stated_nodes.iter().enumerate().take(2).filter(|&(_, &stated)| Some(stated) != nodes) {
        let in_column = table.rows(0).map(|row| row.cells[column]).collect::<FxHashSet<_>>().len();
        // Without sides, a count may still be that of one column, but then the two counts differ.
        if stated != in_column || (nodes.is_some() && stated_nodes.iter().all_equal()) {
            let found = nodes.unwrap_or(in_column);
            return Err(table.error_on(line.number, format!("{stated} nodes are stated, but the edges have {found}")));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use crate::formats::testing::{assert_read, assert_refused};

    const PATH: &str = "1 2 3: 1-2 2-3";
    const TRIANGLE: &str = "1 2 3: 1-2 1-3 2-3";

    #[test]
    fn a_dynamic_file_gives_its_last_graph() {
        assert_read(
            "-",
            &[
                ("% sym dynamic\n1 2 1\n2 3 1\n1 3 1\n3 1 -1", PATH),
                ("\n% sym dynamic network\n1 3 -1 10\n1 2 +1 1\n2 3 +1 2\n1 3 +1 9", PATH),
                ("% sym dynamic\n1 2 1 1\n2 3 1 1\n1 3 1 1\n1 3 -1 2\n1 3 1 2", TRIANGLE),
                ("% asym dynamic\n1 2 1\n2 3 1\n1 3 1\n3 1 1\n3 1 -1", TRIANGLE),
                ("% sym signed\n1 2 1\n2 3 1\n1 3 -1", TRIANGLE),
            ],
        );
        assert_refused(
            "-",
            &[
                ("% sym dynamic\n1 2 1\n2 3 1\n2 3 -1", 2, "disconnected"),
                ("% sym dynamic\n1 2 1\n2 3 2", 3, "+1 or -1"),
                ("% sym dynamic\n1 2 1 5\n2 3 1", 3, "every row or in none"),
                ("% sym dynamic\n1 2 1 May", 2, "a number as the time"),
            ],
        );
    }

    #[test]
    fn the_header_is_checked() {
        assert_read(
            "-",
            &[
                ("% sym unweighted\n% 2 3 3\n1 2\n2 3", PATH),
                ("% asym unweighted\n% 2 1 2\n2 1\n2 3", PATH),
                ("% sym unweighted\n% 2 roads\n1 2\n2 3", PATH),
            ],
        );
        assert_refused(
            "-",
            &[
                ("% sym banana\n1 2", 1, "`banana` is no kind of weights"),
                ("% sym unweighted\n% 1\n1 2\n2 3", 2, "1 edges are stated, but 2 follow"),
                ("% sym unweighted\n% 2 4 4\n1 2\n2 3", 2, "4 nodes are stated, but the edges have 3"),
                ("% sym unweighted\n% 2 2 2\n1 2\n2 3", 2, "2 nodes are stated, but the edges have 3"),
                ("% bip unweighted\n% 2 1 3\n1 1\n1 2", 2, "3 nodes are stated, but the edges have 2"),
            ],
        );
    }
}
