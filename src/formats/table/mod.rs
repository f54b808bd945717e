//! The formats that are just rows of cells, and that only their whole content tells apart.
//!
//! A file is read in the one way that accounts for every row and column. An extension can choose between readings that
//! fit, and cannot force one that does not. Where doubt is left, the error names it and the flag that settles it.

mod columns;
mod edge_list;
mod headings;
mod konect;
mod lists;
mod matrix;
mod preamble;
mod rows;
mod tgf;

use super::dimacs;
use super::entry::{Entry, Next};
use super::node_names::is_number;
use super::options::{InputFormat, Request};
use super::source::Source;
use crate::support::{Error, Result, counted};
pub(super) use konect::WEIGHTS as KONECT_WEIGHTS;
use rows::{MAX_PREAMBLE, Row, Table};
use std::cell::LazyCell;

/// Whether a format is one of these. Each has one graph in a file.
pub(super) fn reads(format: InputFormat) -> bool {
    use InputFormat::*;
    matches!(format, Edgelist | Csv | Adjlist | Matrix | Sif | Tgf | Metis | Konect)
}

pub(super) fn next(source: &mut Source, request: &Request) -> Next {
    let table = rows::read(source, request)?;
    let Some(line) = table.rows(0).next().map(|row| row.line) else { return Ok(None) };
    let columns = request.options.columns.as_ref();
    let squares: Squares = LazyCell::new(Box::new(|| matrix::squares(&table)));
    let format = match request.options.format {
        // As an edge list, a file with two sides would have them merged.
        None if request.format.get() == InputFormat::Konect && columns.is_some_and(|ends| *ends == ["1", "2"]) => {
            InputFormat::Konect
        }
        _ if columns.is_some() => InputFormat::Edgelist,
        None | Some(InputFormat::Csv) if request.options.header_rows.is_none() => {
            reading(&table, &squares, request.format.get())?
        }
        None if request.format.get() != InputFormat::Konect => InputFormat::Edgelist,
        _ => request.format.get(),
    };
    let is_list = matches!(format, InputFormat::Edgelist | InputFormat::Csv);
    request.format.set(if is_list {
        table.delimiter.map_or(InputFormat::Edgelist, |_| InputFormat::Csv)
    } else {
        format
    });
    if table.comments > 0 {
        request.leave_out(&counted(table.comments, "comment"));
    }
    let mut builder = match format {
        InputFormat::Metis => {
            let (graph, has_weights) = lists::metis(&table)?;
            if has_weights {
                request.leave_out("the weights");
            }
            return Ok(Some(Entry { line, graph: Ok(graph) }));
        }
        InputFormat::Matrix => {
            let square = squares.iter().find(|square| square.is_evident(&table)).or(squares.first());
            let no_square = || table.error(&table.row(0), "the rows are no square of numbers, with or without names");
            matrix::read(&table, square.ok_or_else(no_square)?, request)?
        }
        InputFormat::Adjlist => lists::adjacency_list(&table, request)?,
        InputFormat::Sif => lists::sif(&table, request)?,
        InputFormat::Tgf => tgf::read(&table, request)?,
        InputFormat::Konect => konect::read(&table, request)?,
        _ => edge_list::read(&table, request)?,
    };
    if is_list && columns.is_none() && edge_list::has_unnamed_columns(&table) {
        builder.shape_hint = Some(
            "if other columns hold the edges, name them with --columns; for lists of neighbors, pass --format adjlist",
        );
    }
    drop(squares);
    drop(table);
    Ok(Some(builder.finish(line, request)))
}

/// The ways in which a table is a matrix. They are worked out at most once, and only if they are needed.
type Squares<'a> = LazyCell<Vec<matrix::Square>, Box<dyn FnOnce() -> Vec<matrix::Square> + 'a>>;

/// What the rows are, given what the file's name and first line suggest.
fn reading(table: &Table, squares: &Squares, suggested: InputFormat) -> Result<InputFormat> {
    if let Some(row) = table.rows(0).take(MAX_PREAMBLE).find(|row| matches!(row.cells[..], ["s", "td", _, _, _])) {
        return Err(table.error(&row, "this is a PACE tree decomposition, not a graph").hint("give its `.gr` file"));
    }
    Ok(match suggested {
        InputFormat::Konect => suggested,
        InputFormat::Sif if lists::sif_misfit(table, false).is_none() => suggested,
        _ if tgf::fits(table, suggested == InputFormat::Tgf)? => InputFormat::Tgf,
        _ if squares.iter().any(|square| square.is_evident(table)) => InputFormat::Matrix,
        _ if lists::is_metis(table, suggested == InputFormat::Metis) => InputFormat::Metis,
        _ if lists::is_adjacency_list(table, suggested == InputFormat::Adjlist) => InputFormat::Adjlist,
        _ if lists::is_short_metis(table, suggested == InputFormat::Metis) => InputFormat::Metis,
        _ => return unknown_problem(table).or_else(|| matrix::flaw(table)).map_or(Ok(InputFormat::Edgelist), Err),
    })
}

/// Refuses the `p` line of DIMACS or PACE, which would pass for a title. A weighted edge at a node `p` has neighbors.
fn unknown_problem(table: &Table) -> Option<Error> {
    let row = table.rows(0).find(|row| !row.cells[0].eq_ignore_ascii_case("c"))?;
    let ["p", kind, ref sizes @ ..] = row.cells[..] else { return None };
    let is_header = table.delimiter.is_none() && !is_number(kind) && sizes.iter().any(|size| is_number(size));
    let is_neighbor = |other: Row| {
        let meets = other.cells.iter().take(2).any(|end| row.cells[..2].contains(end));
        other.line != row.line && other.cells.len() == row.cells.len() && meets
    };
    let is_edge = table.len() == 1 || table.rows(0).any(is_neighbor);
    (is_header && !is_edge).then(|| table.locate(&row, dimacs::unknown_problem(&row.cells.join(" "))))
}

#[cfg(test)]
mod tests {
    use crate::formats::testing::{assert_read, assert_refused, outline, read_with};
    use crate::formats::{InputFormat, ReadOptions};
    use crate::graph::Signature;

    const PATH: &str = "1 2 3: 1-2 2-3";
    const LETTERS: &str = "a b c: a-b b-c";

    #[test]
    fn the_content_tells_the_format() {
        assert_read(
            "-",
            &[
                ("3 2\n2\n1 3\n2", PATH),
                ("3 2 011\n5 2 7\n5 1 7 3 1\n5 2 1", PATH),
                ("a b\nb c\nc", LETTERS),
                ("a: b\nb: a, c\nc: b", LETTERS),
                ("1 : 2;\n2 : 1 3;", PATH),
                ("010\n101\n010", "0 1 2: 0-1 1-2"),
                ("a b c\n0 1 0\n1 0 1\n0 1 0", LETTERS),
                (",a,b,c\nc,0,1,0\na,0,1,0\nb,1,0,1", LETTERS),
                (",a,b,c\na,0,2.5,0\nb,2.5,0,7\nc,0,7,0", LETTERS),
                ("1 a\n2 b\n3 c\n#\n1 2 near by\n3 2", LETTERS),
                ("1 2\n#\n2 3", PATH),
                ("ash\nelm\n#\nelm ash", "ash elm: ash-elm"),
                ("1 2\n2 1 3\n3 2", PATH),
                ("a: b, c\nb: a, c\nc: a, b", "a b c: a-b a-c b-c"),
                ("1 2 3\n2 3 1\n3 1 2", "1 2 3: 1-2 1-3 2-3"),
                ("3\n0 1 0\n1 0 1\n0 1 0", "0 1 2: 0-1 1-2"),
                ("Roads,,,\n,a,b,c\na,0,2,0\nb,2.0,0,7\nc,0,7,0", LETTERS),
                ("Name,a,b,c\na,,x,\nb,x,,x\nc,,x,", LETTERS),
                (",a,b,c\na,,1,\nb,,,1\nc,,,", LETTERS),
                (",a,b,c\na,False,True,False\nb,True,False,True\nc,False,True,False", LETTERS),
                (",a,b,c\na,,,\nb,1,,\nc,,1,", LETTERS),
                (",a,b,c\na,0,5,0\nb,0,0,7\nc,0,0,0", LETTERS),
                ("My graph\n0 1 5\n1 2 3", "0 1 2: 0-1 1-2"),
                ("0,1,2,3\n1\n2\n3", "0 1 2 3: 0-1 0-2 0-3"),
                ("% sym posweighted\n1 2 5 1999\n2 3 1 2001", PATH),
                ("% bip unweighted\n2 1\n1 1", "left 1 left 2 right 1: left 1-right 1 left 2-right 1"),
            ],
        );
        assert_refused(
            "-",
            &[
                ("1 2\n2 3\n3 1\n#\n1 2", 1, "--format tgf"),
                ("1 2 4\n2 1 3\n3 2 4\n4 3 1", 1, "--format adjlist"),
                (",x,y,z\na,0,1,1\nb,1,0,0\nc,1,1,0", 1, "--format matrix"),
                (",a,b,c\na,0,1,0\nb,1,NA,1\nc,0,1,0", 3, "expected a number, found `NA`"),
                (",a,b,c\na,0,1,2\nb,1,0\nc,2,1,0", 3, "2 entries for 3 columns"),
                ("c bags\ns td 2 2 3\nb 1 1 2\nb 2 2 3\n1 2", 2, "tree decomposition"),
                ("0,0,1\n1,1,2", 1, "--columns"),
            ],
        );
    }

    #[test]
    fn naming_the_first_columns_keeps_two_sides_apart() {
        let options = ReadOptions { columns: Some(["1", "2"].map(String::from)), ..ReadOptions::default() };
        let graph = read_with("-", "% bip unweighted\n1 2", &options, &Signature::default()).remove(0).unwrap();
        assert_eq!(outline(&graph), "left 1 right 2: left 1-right 2");
    }

    #[test]
    fn an_adjacency_list_may_have_a_header_but_no_data() {
        let options =
            ReadOptions { header_rows: Some(1), format: Some(InputFormat::Adjlist), ..ReadOptions::default() };
        let read = |text| read_with("-", text, &options, &Signature::default()).remove(0);
        assert_eq!(outline(&read("node neighbors\n2 1 3").unwrap()), PATH);
        assert!(read("0 1\n1 {}").unwrap_err().message().contains("multiline"));
    }

    #[test]
    fn an_extension_decides_only_if_the_content_fits_it() {
        for file in ["g.adj", "g.sif", "g.tgf", "g.graph", "g.gr", "g.net", "g.mtx", "g.gexf"] {
            assert_read(file, &[("1 2 7\n2 3 9", PATH), ("1 2\n2 3", PATH), ("1 2 0.5\n2 3 1", PATH)]);
        }
        assert_read("g.sif", &[("b pp a c\nc", "b a c: b-a b-c")]);
        assert_read("g.adjlist", &[("1 2 3\n2 3", "1 2 3: 1-2 1-3 2-3")]);
        assert_refused("g.graph", &[("3 2\n2\n1 3\n1", 1, "2 edges are stated")]);
    }

    #[test]
    fn metis_has_one_weight_by_default_and_a_blank_row_for_a_lone_node() {
        assert_read("-", &[("3 2 10 0\n5 2\n5 1 3\n5 2", PATH), ("3 2 0 0\n2\n\n1 3\n2\n\n", PATH)]);
        assert_refused("-", &[("4 2\n3\n% lone\n\n1 4\n3", 4, "the row of node 2 is blank")]);
        assert_refused(
            "g.graph",
            &[
                ("4 3\n2 3\n1 3\n1 2\n\n", 5, "the row of node 4 is blank"),
                ("5 4\n2 3 4\n1 3\n1 2\n1", 1, "5 nodes are stated, but 4 have a row"),
            ],
        );
    }
}
