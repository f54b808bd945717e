//! Matrix Market: a banner, the matrix's size, and its entries. Each that is not zero is an edge.

use super::entry::{Entry, Next};
use super::numbered::{Numbered, is_nonzero};
use super::options::Request;
use super::source::{Source, is_blank, is_blank_or_comment, quoted};
use crate::support::decoding::Line;
use crate::support::{Error, Result};
use itertools::Itertools;

const BANNER: &str = "%%MatrixMarket matrix coordinate pattern symmetric";

pub(super) fn next(source: &mut Source, request: &Request) -> Next {
    let Some(banner) = source.next_line_unless(is_blank)? else { return Ok(None) };
    let lower = banner.text.trim_start().trim_start_matches('%').to_lowercase();
    let ["matrixmarket", "matrix", layout @ ("coordinate" | "array"), field, symmetry] =
        lower.split_whitespace().collect_vec()[..]
    else {
        return Err(source.error(format!("expected a banner such as `{BANNER}`, found {}", quoted(&banner.text))));
    };
    let unknown =
        |word: &str, known: &str| source.error(format!("the banner has {} in place of {known}", quoted(word)));
    let values = match field {
        "pattern" if layout == "array" => return Err(unknown(field, "the type of an array's values")),
        "pattern" => 0,
        "real" | "double" | "integer" | "unsigned-integer" => 1,
        "complex" => 2,
        _ => return Err(unknown(field, "`real`, `integer`, `complex` or `pattern`")),
    };
    if !["general", "symmetric", "skew-symmetric", "hermitian"].contains(&symmetry) {
        return Err(unknown(symmetry, "`general`, `symmetric`, `skew-symmetric` or `hermitian`"));
    }
    let size = source.next_line_unless(is_blank_or_comment)?.map(|line| line.text).unwrap_or_default();
    let (nodes, stated) =
        match size.split_whitespace().map(str::parse::<usize>).collect::<Result<Vec<_>, _>>().as_deref() {
            Ok(&[rows, columns, ..]) if rows != columns => {
                return Err(source.error(format!("the matrix is {rows} by {columns}, and that of a graph is square")));
            }
            Ok(&[nodes, _, entries]) if layout == "coordinate" => (nodes, Some(entries)),
            Ok(&[nodes, _]) if layout == "array" => (nodes, None),
            _ => return Err(source.error(format!("expected the size of the matrix, found {}", quoted(&size)))),
        };
    // An array goes column by column, and has only the lower half if it is symmetric.
    let first_row = |column: usize| match symmetry {
        "general" => 0,
        _ => column + usize::from(symmetry == "skew-symmetric"),
    };
    let mut places = (0..nodes).flat_map(|column| (first_row(column)..nodes).map(move |row| (row, column)));
    let (line, mut graph, mut entries) = (source.line(), Numbered::new(nodes, 1), 0);
    while let Some(Line { text, .. }) = source.next_line_unless(is_blank_or_comment)? {
        let mut add = || {
            let (place, entry) = match text.split_whitespace().collect_vec()[..] {
                [row, column, ref entry @ ..] if stated.is_some() => {
                    (Some((graph.node(row)?, graph.node(column)?)), entry.to_vec())
                }
                ref entry => (stated.map_or_else(|| places.next(), |_| None), entry.to_vec()),
            };
            let unexpected =
                || Error::new(format!("the banner and the size leave no room for the entry {}", quoted(&text)));
            let (row, column) = place.filter(|_| entry.len() >= values).ok_or_else(unexpected)?;
            let nonzero: Vec<bool> = entry.iter().map(|value| is_nonzero(value)).try_collect()?;
            if values == 0 || nonzero.contains(&true) { graph.link(row, column) } else { Ok(()) }
        };
        add().map_err(|error| source.locate(error))?;
        entries += 1;
    }
    if stated.map_or_else(|| places.next().is_some(), |stated| stated != entries) {
        return Err(source.error_on(line, format!("this size does not fit the {entries} entries that follow")));
    }
    if values > 0 {
        request.leave_out("the values of the entries");
    }
    Ok(Some(Entry { line, graph: graph.finish() }))
}

#[cfg(test)]
mod tests {
    use crate::formats::testing::{assert_read, assert_refused};

    #[test]
    fn zeros_are_no_edges_in_either_layout() {
        let path = "1 2 3: 1-2 2-3";
        assert_read(
            "-",
            &[
                ("%%MatrixMarket matrix coordinate real general\n3 3 3\n1 2 0.5\n1 3 0\n3 2 -1", path),
                ("%%MatrixMarket matrix array integer symmetric\n3 3\n0\n1\n0\n0\n7\n0", path),
            ],
        );
        assert_refused(
            "-",
            &[
                ("%%MatrixMarket matrix\n3 3 2", 1, "expected a banner"),
                ("%%MatrixMarket matrix coordinate banana general\n2 2 1\n1 2 1", 1, "`banana` in place of"),
                ("\n %%MatrixMarket matrix coordinate real upper\n2 2 1\n1 2 1", 2, "`upper` in place of"),
                ("%%MatrixMarket matrix array pattern skew-symmetric\n2 2\n0", 1, "`pattern` in place of"),
                ("%%MatrixMarket matrix coordinate pattern general\n2 3 1\n1 2", 2, "2 by 3"),
                ("%%MatrixMarket matrix coordinate pattern general\n2 2 2\n1 2", 2, "does not fit"),
                ("%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 1", 3, "has a loop"),
            ],
        );
    }
}
