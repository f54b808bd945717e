//! Edge lists and CSV: finds the rows and columns that hold the edges, and refuses to guess.

use super::entry::Next;
use super::graph_builder::GraphBuilder;
use super::node_names::numeric_value;
use super::options::Request;
use super::rows::{self, Row, Table};
use super::source::{Source, quoted};
use crate::support::{Error, Result};
use itertools::Itertools;

/// How many rows of titles and headers are looked for.
const MAX_PREAMBLE: usize = 10;

/// What headers call the two ends of an edge, in lower case and without punctuation.
const END_HEADINGS: [(&str, &str); 16] = [
    ("source", "target"),
    ("source", "destination"),
    ("sourceid", "targetid"),
    ("sourcenode", "targetnode"),
    ("src", "dst"),
    ("src", "dest"),
    ("from", "to"),
    ("fromnode", "tonode"),
    ("fromid", "toid"),
    ("node1", "node2"),
    ("nodea", "nodeb"),
    ("vertex1", "vertex2"),
    ("id1", "id2"),
    ("start", "end"),
    ("tail", "head"),
    ("u", "v"),
];

/// Headings of a first column that numbers the rows.
const INDEX_HEADINGS: [&str; 7] = ["", "id", "index", "edge", "edgeid", "no", "nr"];

/// Reads the whole input as one graph.
pub(super) fn next(source: &mut Source, request: &Request) -> Next {
    let table = rows::read(source)?;
    let (delimiter, Some(first)) = (table.delimiter, table.rows(0).next()) else { return Ok(None) };
    let preamble = match request.options.header_rows {
        Some(count) => count.min(table.len()),
        None => preamble_length(&table, source)?,
    };
    let header = preamble.checked_sub(1).map(|index| table.row(index));
    let (header, Some(first_line)) = (header.as_ref(), table.rows(preamble).next().map(|row| row.line)) else {
        return Err(source.error_on(first.line, "there are no edges below the header"));
    };
    let named_columns = header.and_then(end_columns);
    if named_columns.is_none() {
        check_first_columns(header, &table, preamble, request)
            .map_err(|(line, error)| error.on_line(&request.file, line))?;
    }
    let mut builder = GraphBuilder::default();
    for row in table.rows(preamble) {
        let [u, v] = named_columns.unwrap_or([0, 1]).map(|column| row.cells.get(column).filter(|c| !c.is_empty()));
        let (Some(u), Some(v)) = (u, v) else {
            let found = quoted(&row.cells.join(" "));
            let error = source.error_on(row.line, format!("an edge needs two nodes, but the row is {found}"));
            return Err(error.hint("start a remark with `#`; adjacency lists are not read"));
        };
        if let Some(header) = header.filter(|_| named_columns.is_some()) {
            // Joined exports repeat their header.
            if row.cells == header.cells {
                continue;
            }
            if delimiter.is_none() && row.cells.len() > header.cells.len() {
                return Err(source.error_on(row.line, "the row has more cells than the header").hint(QUOTE_NAMES));
            }
        }
        let several_numbers = |name: &&&str| name.contains(is_separator) && is_number_list(name);
        if let Some(name) = [u, v].into_iter().find(several_numbers) {
            let error = source.error_on(row.line, format!("{} is several numbers, not one node", quoted(name)));
            return Err(error.hint("use one separator throughout, and write numbers without commas or spaces"));
        }
        let (u, v) = (builder.node(u, row.line), builder.node(v, row.line));
        builder.join(u, v, row.line);
    }
    drop(table);
    check_thousands(&mut builder);
    Ok(Some(builder.finish(first_line, request)))
}

const QUOTE_NAMES: &str = "put names with spaces in quotes, or separate the cells by commas";

fn is_number(cell: &str) -> bool {
    numeric_value(cell).is_some()
}

fn is_separator(c: char) -> bool {
    c.is_whitespace() || matches!(c, ',' | ';' | '\'' | '’')
}

/// Refuses `1.000` among whole numbers, where a thousand and one would be ordered differently.
fn check_thousands(builder: &mut GraphBuilder) {
    let (pointed, whole): (Vec<_>, Vec<_>) = builder.nodes.iter().partition(|node| node.name.contains('.'));
    let is_grouped = |name: &str| name.split('.').skip(1).all(|group| group.len() == 3 && is_number(group));
    if let Some(node) = pointed.first().filter(|_| !whole.is_empty())
        && pointed.iter().all(|node| is_grouped(&node.name))
        && builder.nodes.iter().all(|node| is_number(&node.name.replace('.', "")))
    {
        let message = format!("cannot tell whether the point in {} separates thousands; remove it", quoted(&node.name));
        builder.reject(node.line, message);
    }
}

fn is_number_list(cell: &str) -> bool {
    cell.split(is_separator).filter(|part| !part.is_empty()).all(is_number)
}

fn heading(cell: &str) -> String {
    cell.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The columns of an edge's two ends, the source first, if the row names them.
fn end_columns(row: &Row) -> Option<[usize; 2]> {
    let headings = row.cells.iter().map(|cell| heading(cell)).collect_vec();
    let column = |name: &str| headings.iter().position(|heading| heading == name);
    END_HEADINGS.iter().find_map(|(u, v)| Some([column(u)?, column(v)?]))
}

/// How many rows are titles or a header. Fails where a row could as well be a part of the graph.
fn preamble_length(table: &Table, source: &Source) -> Result<usize> {
    let unclear = |index: usize, what: &str| {
        let row = table.row(index);
        let error =
            source.error_on(row.line, format!("cannot tell whether {} is {what}", quoted(&row.cells.join(" "))));
        error.hint(format!("pass --header-rows {} to skip it, or --header-rows {index} to read it", index + 1))
    };
    let recurs = |index: usize, [u, v]: [usize; 2]| {
        let own = table.row(index);
        let is_own = |cell: &&str| [u, v].iter().any(|&column| own.cells.get(column) == Some(cell));
        let mut others = table.rows(0).filter(|row| row.cells != own.cells);
        others.any(|row| [u, v].iter().filter_map(|&column| row.cells.get(column)).any(is_own))
    };
    let top = table.rows(0).take(MAX_PREAMBLE).collect_vec();
    for (index, row) in top.iter().enumerate() {
        match end_columns(row).filter(|_| !row.had_data) {
            Some(columns) if !recurs(index, columns) => return Ok(index + 1),
            // Short words such as `u` and `node1` are as likely to be nodes, and these ones occur again.
            Some(columns) if heading(row.cells[columns[0]]) == "source" => {
                return Err(unclear(index, "a header or an edge"));
            }
            _ if is_edge_like(row, table) && recurs(index, [0, 1]) => break,
            _ => {}
        }
    }
    for (index, row) in top.iter().enumerate().take(table.len() - 1) {
        let below = || table.rows(index + 1);
        if states_counts(row, below()) {
            return Err(unclear(index, "an edge or the numbers of nodes and edges"));
        }
        if row.had_data || recurs(index, [0, 1]) || below().any(|other| other.cells == row.cells) {
            return Ok(index);
        }
        // The row shares no node with those below, so as a part of the graph it would disconnect it.
        let numeric = |row: &Row| row.cells.iter().take(2).all(|cell| is_number(cell));
        let is_sentence = match &row.cells[..] {
            [only] => only.contains(' '),
            [_, _, third, ..] => table.delimiter.is_none() && !is_number(third) && !is_edge_like(row, table),
            _ => false,
        };
        let is_text_above_numbers = !row.cells.iter().take(2).any(|cell| is_number(cell))
            && below().skip_while(|row| !numeric(row)).all(|row| numeric(&row))
            && top[index + 1..].iter().any(numeric);
        if numeric(row) && row.cells.len() > 1 {
            return Ok(index);
        }
        if !is_text_above_numbers && (!is_sentence || numeric(row)) {
            return Err(unclear(index, "a header or a disconnected part of the graph"));
        }
    }
    Ok(top.len().min(table.len() - 1))
}

/// Whether a row has as many cells as the last, which is no title.
fn is_edge_like(row: &Row, table: &Table) -> bool {
    table.rows(0).next_back().is_some_and(|last| last.cells.len() == row.cells.len())
}

/// Whether a row is the `NODES EDGES` line that some edge lists start with.
fn states_counts<'a>(row: &Row, below: impl ExactSizeIterator<Item = Row<'a>> + Clone) -> bool {
    let nodes = || below.clone().flat_map(|row| row.cells.into_iter().take(2)).unique().count();
    matches!(&row.cells[..], [n, m] if !row.had_data && m.parse() == Ok(below.len()) && n.parse() == Ok(nodes()))
}

/// Whether the rows are a square of zeros and ones, with or without a name in front of each.
fn is_matrix(table: &Table, first: usize) -> bool {
    let rows = table.rows(first);
    let is_bit = |cell: &&str| matches!(numeric_value(cell), Some((0 | 1, 0)));
    let fits = |row: &Row, names: usize| row.cells.len() == names + rows.len() && row.cells[names..].iter().all(is_bit);
    rows.len() > 2 && [0, 1].into_iter().any(|names| rows.clone().all(|row| fits(&row, names)))
}

/// Refuses tables whose first two columns are probably not the edges.
fn check_first_columns(
    header: Option<&Row>,
    table: &Table,
    preamble: usize,
    request: &Request,
) -> Result<(), (usize, Error)> {
    let refuse = |row: &Row, message: &str, hint: &str| Err((row.line, Error::new(message).hint(hint)));
    let name_columns = "if it is an edge list, add a header that calls two columns `source` and `target`";
    let (first, edges) = (&table.row(preamble), || table.rows(preamble));
    let width = first.cells.len();
    if let Some(start) = [preamble, preamble + 1].into_iter().find(|&start| is_matrix(table, start)) {
        return refuse(
            &table.row(start),
            "this looks like an adjacency matrix, which regfix does not read",
            name_columns,
        );
    }
    if let Some(header) = header.filter(|header| header.cells.len() > 2 && header.cells.len() == width)
        && INDEX_HEADINGS.contains(&heading(header.cells[0]).as_str())
    {
        return refuse(header, "cannot tell which two columns hold the edges", name_columns);
    }
    if width == 3 && edges().all(|row| row.cells[0] == "e" && row.cells[1..].iter().all(|c| is_number(c))) {
        return refuse(first, "this looks like DIMACS without its `p edge` line", "add `p edge NODES EDGES` above");
    }
    let has_heading = |column: usize| header.is_some_and(|header| column < header.cells.len());
    let shorter = edges().take(MAX_PREAMBLE).chain(edges().next_back()).any(|other| other.cells.len() < 3);
    for row in edges().filter(|row| row.cells.len() > 2) {
        let row = &row;
        if row.had_data || (table.delimiter.is_none() && row.cells[2].parse::<f64>().is_err()) {
            return refuse(row, "the row has more than two names", QUOTE_NAMES);
        }
        if request.options.format.is_none() && !has_heading(row.cells.len() - 1) && (row.cells.len() > 3 || shorter) {
            let hint = "pass --format edgelist if each row is one edge and its data";
            return refuse(row, "cannot tell whether the row is one edge or a list of neighbors", hint);
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::super::testing::{assert_read, assert_refused, outline, read_with};
    use crate::formats::{InputFormat, ReadOptions};
    use crate::graph::Signature;

    #[test]
    fn tables_as_people_write_them() {
        let (numbers, letters) = ("1 2 10: 1-10 2-10", "c a b: c-a a-b");
        assert_read(
            "-",
            &[
                ("10 2\n1 10\n2 10", numbers),
                ("10 2 {}\n1 10 {'w': 1, 'c': 'a;b'}", numbers),
                ("# note\n10\t2\t0.5\n\n1 10 2e3 # heavy\n", numbers),
                ("10 -- 2\n1 -- 10", numbers),
                ("My graph\n10 2\n1 10", numbers),
                ("Configuration\nlinks;rechts;w\n10;2;0,5\n;;\n1;10;1,5", numbers),
                (",source,target\n0,10,2\n1,1,10", numbers),
                ("sep=;\n10;2\n1;10", numbers),
                ("Graph of roads, 2024\n\nWeight,From,To\n1,c,a\n2, a , b", letters),
                ("A small network\nc,a\n\"a\",\"b\"", letters),
                ("source,target,note\nc,a,\"two\nlines\"\nsource,target,note\na,b,", letters),
                (",c,a\n,a,b", letters),
                ("c a\na b", letters),
                ("A very small network\nc a\na b", letters),
                ("to,from\na,c\nb,a", letters),
                ("a,start,5\nstart,end,1\na,b,x", "a start end b: a-start a-b start-end"),
                ("u v\nv w", "u v w: u-v v-w"),
                ("a b\nb u\nu v", "a b u v: a-b b-u u-v"),
                ("New York,\"a \"\"b\"\", c\"", "New York a \"b\", c: New York-a \"b\", c"),
                ("(0, 0) (0, 1) {}", "(0, 0) (0, 1): (0, 0)-(0, 1)"),
            ],
        );
    }

    #[test]
    fn doubt_and_damage_are_named() {
        assert_refused(
            "g.csv",
            &[
                ("left,right\na,b\nb,c", 1, "--header-rows 1"),
                ("source,target\nsource,a", 1, "a header or an edge"),
                ("4 3\n0 1\n1 2\n2 3", 1, "numbers of nodes and edges"),
                ("7 8\n0 1\n1 2", 1, "disconnected"),
                ("0 1 0\n1 0 1\n0 1 0", 1, "adjacency matrix"),
                (",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0", 2, "adjacency matrix"),
                ("0 1 2\n1 2", 1, "list of neighbors"),
                ("id,a,b\n1,2,3\n2,3,1", 1, "which two columns"),
                ("e 1 2\ne 2 3", 1, "DIMACS"),
                ("New York Boston\nNew Haven Boston", 1, "more than two names"),
                ("0 1 0,5\n1 2 0,5", 1, "several numbers"),
                ("0,1\n1,\n1,2", 2, "needs two nodes"),
                ("0,1\n1,1", 2, "node 1 has a loop"),
                ("0,1\n1,2\n2,1.0", 3, "same number"),
                ("a,b\nb,\"c\nc,d", 2, "never closed"),
                ("a,#1\n#1,b", 1, "needs quotes"),
                ("#N/A,1\n1,2", 1, "spreadsheet error"),
                ("2,3\n3,1.000", 2, "separates thousands"),
                ("2;3\n3;1\u{a0}000", 2, "several numbers"),
                ("x,y,1\na,b\nb,c", 1, "disconnected"),
                ("a,1 b,2 {}", 1, "more than two names"),
                ("source,target", 1, "no edges"),
            ],
        );
    }

    #[test]
    fn flags_settle_doubt() {
        for (text, header_rows, expected) in [
            ("left,right\na,b", Some(1), "a b: a-b"),
            ("3 2\n0 1\n1 2", Some(0), "0 1 2 3: 0-1 1-2 2-3"),
            ("0 1 2 3\n1 2", None, "0 1 2: 0-1 1-2"),
        ] {
            let options = ReadOptions { header_rows, format: Some(InputFormat::Edgelist), ..ReadOptions::default() };
            assert_eq!(outline(&read_with("-", text, &options, &Signature::default()).remove(0).unwrap()), expected);
        }
    }
}
