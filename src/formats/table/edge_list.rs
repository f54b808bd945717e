//! Edge lists and CSV: one edge in each row.

use super::columns::{Layout, QUOTE_NAMES, layout};
use super::headings::end_columns;
use super::rows::{MAX_PREAMBLE, Row, Table};
use crate::formats::graph_builder::GraphBuilder;
use crate::formats::node_names::is_number;
use crate::formats::options::Request;
use crate::formats::source::quoted;
use crate::support::Result;
use itertools::Itertools;

pub(super) fn read(table: &Table, request: &Request) -> Result<GraphBuilder> {
    let layout @ Layout { preamble, ends, unheaded, is_named } = layout(table, request)?;
    if preamble >= table.len() {
        return Err(table.error(&table.row(0), "there are no edges below the header"));
    }
    let header = preamble.checked_sub(1).map(|index| table.row(index)).filter(|_| is_named);
    let (mut builder, mut width) = (GraphBuilder::default(), 0);
    for row in table.rows(preamble) {
        let [Some(u), Some(v)] = ends.map(|column| row.cells.get(column).filter(|cell| !cell.is_empty())) else {
            let error = table.no_edge(&row);
            return Err(error.hint("see --header-rows, --format adjlist and --comments no; a remark starts with `#`"));
        };
        if let Some(header) = &header {
            // Joined exports repeat their header.
            if row.cells == header.cells {
                request.leave_out("a repeated header");
                continue;
            }
            if table.delimiter.is_none() && row.cells.len() > header.cells.len() + unheaded {
                return Err(table.error(&row, "the row has more cells than the header").hint(QUOTE_NAMES));
            }
        }
        let several_numbers = |name: &&&str| name.contains(is_separator) && is_number_list(name);
        if let Some(name) = [u, v].into_iter().find(several_numbers) {
            let error = table.error(&row, format!("{} is several numbers, not one node", quoted(name)));
            return Err(error.hint("use one separator throughout, and write numbers without commas or spaces"));
        }
        width = width.max(row.cells.len() + usize::from(row.had_data));
        let (u, v) = (builder.node(u, row.line), builder.node(v, row.line));
        builder.join(u, v, row.line);
    }
    note_what_is_left_out(table, &layout, width, request);
    if request.options.header_rows.is_none() && preamble == 0 && may_start_with_pandas_header(table, ends) {
        request.may_have_header.set(true);
    }
    check_thousands(&mut builder);
    check_missing_values(&mut builder);
    Ok(builder)
}

/// Whether the first row of a CSV numbers the columns, and gives an edge that no other row does.
fn may_start_with_pandas_header(table: &Table, ends: [usize; 2]) -> bool {
    let first = table.row(0);
    let [u, v] = ends.map(|column| first.cells[column]);
    let repeats_it = |row: Row| [[u, v], [v, u]].contains(&ends.map(|column| row.cells[column]));
    table.delimiter.is_some() && first.numbers_columns() && !table.rows(1).any(repeats_it)
}

/// Whether it has more than two columns, and no header that names the ends.
pub(super) fn has_unnamed_columns(table: &Table) -> bool {
    table.rows(0).take(MAX_PREAMBLE).all(|row| end_columns(&row.cells).is_none())
        && table.widths().take(MAX_PREAMBLE).any(|width| width > 2)
}

/// Refuses what R, numpy and databases write for a missing number, which would become a node that joins others.
fn check_missing_values(builder: &mut GraphBuilder) {
    let only_word = builder.nodes.iter().filter(|node| !is_number(&node.name)).exactly_one().ok();
    if let Some(node) = only_word
        && ["NA", "N/A", "#N/A", "NaN", "nan", "NULL", "null", "\\N"].contains(&node.name.as_str())
    {
        let message = format!("{} among numbers is a missing value, not a node; remove its rows", quoted(&node.name));
        builder.reject(node.line, message);
    }
}

fn note_what_is_left_out(table: &Table, layout: &Layout, width: usize, request: &Request) {
    /// More columns than this are only counted.
    const MOST_NAMED: usize = 6;
    match layout.preamble {
        rows @ (0 | 1) => table.leave_out_rows(rows, request),
        rows => request.leave_out(&format!("{rows} rows above the edges")),
    }
    let header = layout
        .preamble
        .checked_sub(1)
        .map(|index| table.row(index).cells)
        .filter(|cells| cells.len() + layout.unheaded >= width);
    let name = |column: usize| {
        let heading = header.as_ref().and_then(|cells| cells.get(column.checked_sub(layout.unheaded)?));
        heading
            .filter(|heading| !heading.is_empty())
            .map_or_else(|| (column + 1 + table.margin()).to_string(), |heading| quoted(heading))
    };
    let others = (0..width).filter(|column| !layout.ends.contains(column)).collect_vec();
    match others[..] {
        [] => {}
        [column] => request.leave_out(&format!("column {}", name(column))),
        _ if others.len() > MOST_NAMED => request.leave_out(&format!("{} columns", others.len())),
        _ => request.leave_out(&format!("columns {}", others.into_iter().map(name).join(" and "))),
    }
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

#[cfg(test)]
mod tests {
    use crate::formats::testing::{assert_read, assert_refused, outline, read_with};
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
                ("c,a,friend\n#c,b,friend\n# b,c\na,b,foe", letters),
                ("weight,left,right\n1,10,2\n5,1,10", numbers),
                ("\"from\",\"to\"\n\"1\",10,2\n\"2\",1,10", numbers),
                (",0,1,2\n0,c,a,0.5\n1,a,b,0.5", letters),
                ("Roads,,\n,0,1\n0,c,a\n1,a,b", letters),
                ("day,sender,receiver\n1,10,2\n1,1,10", numbers),
                ("# from to weight\n10 2 1\n1 10 1", numbers),
                ("1 2\n2 10", "1 2 10: 1-2 2-10"),
                ("a,#1\n#1,b", "a #1 b: a-#1 #1-b"),
                ("e\u{301},b\u{200b}\nb,c\nc,é", "é b c: é-b é-c b-c"),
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
                ("3 4\n0 1\n0 2\n0 3", 1, "numbers of nodes and edges"),
                ("0,1\n5,6\n6,7", 1, "--header-rows 1"),
                ("0,1\na,b\nb,c", 1, "--header-rows 1"),
                ("# weight source target\n5 1 2\n5 2 3", 2, "--columns 2,3"),
                ("layer,gene1,gene2\n1,2,3\n1,3,4", 1, "--columns"),
                ("  source target\n0 7 8\n1 8 9", 1, "numbers the rows"),
                ("1 knows 2\n1 likes 3\n2 knows 3", 1, "--columns"),
                ("from,to\n1,2\n2,NA\n3,NA", 3, "missing value"),
                ("5\n0 1", 1, "numbers of nodes and edges"),
                ("3 2\n0 1\n1 0\n1 2\n2 1", 1, "numbers of nodes and edges"),
                ("3 2\n1 2 0.5\n2 3 0.5", 1, "numbers of nodes and edges"),
                ("a,likes,b\nb,hates,c", 1, "--columns"),
                ("\"\",\"V1\",\"V2\"", 1, "no edges"),
                ("\"\",\"V1\"\n\"1\",2\n\"2\",3", 2, "needs two nodes"),
                ("\"\",\"V1\",\"V2\"\n\"1\",2,\n\"2\",3,", 2, "needs two nodes"),
                ("hub,knows,a\nhub,knows,b", 1, "--columns"),
                ("1,knows,2\n1,knows,3", 1, "--columns"),
                ("1,a,b\n1,b,c", 1, "--columns"),
                ("0.5 1 2\n0.5 2 3", 1, "looks like weights"),
                ("from,to\n1,7,8\n2,8,9", 1, "numbers the rows"),
                ("Bad Old Berg b\na b\nb c", 1, "a title or an edge"),
                ("a b\n#c b", 2, "--comments no"),
                ("0 1 2\n1 2", 1, "list of neighbors"),
                ("id,a,b\n1,2,3\n2,3,1", 1, "which two columns"),
                ("e 1 2\ne 2 3", 1, "DIMACS"),
                ("New York Boston\nNew Haven Boston", 1, "more than two names"),
                ("0 1 0,5\n1 2 0,5", 1, "several numbers"),
                ("0,1\n1,\n1,2", 2, "needs two nodes"),
                ("0,1\n1,1", 2, "node 1 has a loop"),
                ("0,1\n1,2\n2,1.0", 3, "same number"),
                ("a,b\nb,\"c\nc,d", 2, "never closed"),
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
    fn columns_are_chosen_by_heading_or_number() {
        for (text, columns, expected) in [
            ("A title\nid,Left,right\n1,a,b", ["right", "left"], "b a: b-a"),
            ("a knows b\nb knows c", ["1", "3"], "a b c: a-b b-c"),
            ("id,a,b\n1,7,8\n2,8,9", ["2", "3"], "7 8 9: 7-8 8-9"),
            ("id,a,b\n1,7,8", ["a", "bb"], "did you mean `b`"),
            ("1,7,8", ["0", "1"], "count from 1"),
            ("1,7,8", ["1", "4"], "needs two nodes"),
        ] {
            let options = ReadOptions { columns: Some(columns.map(String::from)), ..ReadOptions::default() };
            let found = read_with("-", text, &options, &Signature::default()).remove(0);
            let found = found.map_or_else(|error| error.to_string(), |graph| outline(&graph));
            assert!(found.contains(expected), "{text}: {found}");
        }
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
