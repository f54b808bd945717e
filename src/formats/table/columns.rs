//! Decides which two columns of a table hold the edges, or says what is in doubt.

use super::headings::{are_twins, end_columns, is_data, is_index};
use super::lists::lists_edges_twice;
use super::preamble;
use super::rows::{MAX_PREAMBLE, Row, Table};
use crate::formats::node_names::{is_number, numeric_value};
use crate::formats::options::{InputFormat, Request};
use crate::formats::source::quoted;
use crate::support::{Error, Result};
use itertools::Itertools;
use rustc_hash::FxHashSet;

/// So many rows show what kind of thing each column holds.
const SAMPLE_ROWS: usize = 100_000;

pub(super) const QUOTE_NAMES: &str =
    "put names with spaces in quotes, or name the two ends with --columns, as in --columns 1,2";
const NAME_COLUMNS: &str = "name the two ends by heading or by number, as in --columns 2,3";

/// Where the edges are.
pub(super) struct Layout {
    /// The rows above them, of which the last is the header.
    pub preamble: usize,
    pub ends: [usize; 2],
    /// How many columns at the start of each row the header lacks.
    pub unheaded: usize,
    /// Whether the header names the ends.
    pub is_named: bool,
}

pub(super) fn layout(table: &Table, request: &Request) -> Result<Layout> {
    let stated = request.options.header_rows.map(|count| count.min(table.len()));
    let preamble = |ends| stated.map_or_else(|| preamble::length(table, ends), Ok);
    let row_names = row_names(table, stated);
    if let Some(wanted) = &request.options.columns {
        return chosen(table, wanted, row_names, stated, &preamble);
    }
    if let Some((header, unheaded)) = row_names {
        return after_row_names(table, header, unheaded);
    }
    let mut layout = Layout { preamble: preamble([0, 1])?, ends: [0, 1], unheaded: 0, is_named: false };
    let Some(first) = table.rows(layout.preamble).next() else { return Ok(layout) };
    let header = layout.preamble.checked_sub(1).map(|index| table.row(index));
    let counts_from =
        |start: usize| table.rows(layout.preamble).zip(start..).all(|(row, number)| row.cells[0].parse() == Ok(number));
    if let Some(header) =
        header.as_ref().filter(|header| header.cells.len() > 1 && header.cells.len() + 1 == first.cells.len())
        && table.len() > layout.preamble + 1
        // pandas prints its rows from 0 on, but so may weighted edges start below a title.
        && (counts_from(1) || (table.delimiter.is_none() && end_columns(&header.cells).is_some() && counts_from(0)))
    {
        return Err(table.error(header, "cannot tell whether the first column numbers the rows").hint(NAME_COLUMNS));
    }
    match header.as_ref().map(|header| by_headings(table, header, &first)).transpose()?.flatten() {
        Some(ends) => (layout.ends, layout.is_named) = (ends, true),
        None => check_first_columns(table, layout.preamble, header.as_ref(), request)?,
    }
    Ok(layout)
}

/// The header's row and the columns that it lacks, if each row starts with its own number as R and pandas write it.
fn row_names(table: &Table, stated: Option<usize>) -> Option<(usize, usize)> {
    let index = stated.map_or(Some(table.titles()), |count| count.checked_sub(1))?;
    let (header, below) = (table.rows(index).next()?, || table.rows(index + 1));
    // R's `""` heads the row names, even if the rows or their last column have been lost.
    if header.starts_quoted && (header.cells[0].is_empty() || (table.margin() > 0 && table.len() == 1)) {
        return below().all(|row| !row.cells[0].is_empty()).then_some((index, 0));
    }
    let unheaded = below().next()?.cells.len().checked_sub(header.cells.len())?;
    let fits = match unheaded {
        0 => header.cells.len() > 2 && header.cells[0].is_empty(),
        1 => header.cells.len() > 1 && header.starts_quoted && !header.cells.iter().any(|cell| is_number(cell)),
        _ => false,
    };
    let is_named =
        |row: Row| !row.cells[0].is_empty() && (unheaded == 0 || (row.starts_quoted && is_number(row.cells[0])));
    (fits && below().all(is_named) && (unheaded == 0 || below().map(|row| row.cells[0]).all_unique()))
        .then_some((index, unheaded))
}

fn after_row_names(table: &Table, index: usize, unheaded: usize) -> Result<Layout> {
    let header = table.row(index);
    let first =
        table.rows(index + 1).next().ok_or_else(|| table.error(&header, "there are no edges below the header"))?;
    let named = end_columns(&header.cells).map(|ends| ends.map(|column| column + unheaded));
    let says_data = |column: usize| header.cells.get(column - unheaded).is_some_and(|cell| is_data(cell));
    let is_plain = first.cells[3.min(first.cells.len())..].iter().all(|cell| is_number(cell)) && first.cells.len() <= 4;
    if named.is_none() && (!is_plain || says_data(1) || says_data(2) || doubt(table, index + 1, 1).is_some()) {
        return Err(table.error(&header, "cannot tell which two columns hold the edges").hint(NAME_COLUMNS));
    }
    Ok(Layout { preamble: index + 1, ends: named.unwrap_or([1, 2]), unheaded, is_named: true })
}

fn chosen(
    table: &Table,
    wanted: &[String; 2],
    row_names: Option<(usize, usize)>,
    stated: Option<usize>,
    preamble: &dyn Fn([usize; 2]) -> Result<usize>,
) -> Result<Layout> {
    let unheaded = row_names.map_or(0, |(_, unheaded)| unheaded);
    if let [Ok(u), Ok(v)] = wanted.each_ref().map(|word| word.parse::<usize>()) {
        let place = |number: usize| {
            number.checked_sub(1 + table.margin()).ok_or_else(|| {
                Error::new(format!("column {number} is empty, or there is none")).hint("columns count from 1")
            })
        };
        let ends = [place(u)?, place(v)?];
        let preamble = row_names.map_or_else(|| preamble(ends), |(index, _)| Ok(index + 1))?;
        return Ok(Layout { preamble, ends, unheaded, is_named: false });
    }
    let headers = || table.rows(0).enumerate().take(stated.unwrap_or(MAX_PREAMBLE));
    for (index, row) in headers() {
        let place = |word: &String| {
            row.cells
                .iter()
                .position(|cell| cell == word)
                .or_else(|| row.cells.iter().position(|cell| cell.eq_ignore_ascii_case(word)))
        };
        if let [Some(u), Some(v)] = wanted.each_ref().map(place) {
            return Ok(Layout {
                preamble: stated.unwrap_or(index + 1),
                ends: [u + unheaded, v + unheaded],
                unheaded,
                is_named: true,
            });
        }
    }
    let (first, [u, v]) = (table.row(0), wanted.each_ref().map(|word| quoted(word)));
    let error = table
        .error(&first, format!("no header has the columns {u} and {v}"))
        .hint(format!("the first row is {}", first.quoted()));
    Err(wanted.iter().fold(error, |error, word| error.suggest(word, headers().flat_map(|(_, row)| row.cells))))
}

/// The ends, if the header names them, or calls all other columns something else.
fn by_headings(table: &Table, header: &Row, first: &Row) -> Result<Option<[usize; 2]>> {
    let (named, cells) = (end_columns(&header.cells), &header.cells);
    if named.is_some() || cells.len() < 3 || cells.len() != first.cells.len() {
        return Ok(named);
    }
    let others = cells.iter().positions(|cell| !is_data(cell)).collect_array();
    let has_later_pair = are_twins(cells[1], cells[2]) && !are_twins(cells[0], cells[1]);
    match others.filter(|_| !is_index(cells[0])) {
        _ if !is_index(cells[0]) && !is_data(cells[0]) && !is_data(cells[1]) && !has_later_pair => Ok(None),
        Some(ends) => Ok(Some(ends)),
        None => Err(table.error(header, "cannot tell which two columns hold the edges").hint(NAME_COLUMNS)),
    }
}

/// Refuses a table whose first two columns may not be the edges.
fn check_first_columns(table: &Table, preamble: usize, header: Option<&Row>, request: &Request) -> Result<()> {
    let (first, edges) = (&table.row(preamble), || table.rows(preamble));
    if first.cells.len() == 3
        && edges().all(|row| row.cells[0] == "e" && row.cells[1..].iter().all(|cell| is_number(cell)))
    {
        return Err(table
            .error(first, "this looks like DIMACS without its `p edge` line")
            .hint("add `p edge NODES EDGES` above"));
    }
    let comment = table.legend.last().map_or("", |line| &line.text);
    let legend = comment.split([' ', '\t', ',', ';', '#', '%']).filter(|word| !word.is_empty()).collect_vec();
    if let Some([u, v]) = end_columns(&legend).filter(|ends| legend.len() == first.cells.len() && ends[0] + ends[1] > 1)
    {
        let error = table.error(first, format!("cannot tell whether the comment {} is a header", quoted(comment)));
        return Err(error.hint(format!("pass --columns {},{} if it is, or else --columns 1,2", u + 1, v + 1)));
    }
    if let Some(doubt) =
        doubt(table, preamble, 0).filter(|_| !header.and_then(|it| it.cells.get(2)).is_some_and(|cell| is_data(cell)))
    {
        let error = table.error(first, format!("cannot tell which two columns hold the edges: {doubt}"));
        return Err(error.hint("name them, as in --columns 1,3; or pass --format adjlist or --format sif"));
    }
    let has_heading = |column: usize| header.is_some_and(|header| column < header.cells.len());
    let shorter = edges().take(MAX_PREAMBLE).chain(edges().next_back()).any(|other| other.cells.len() < 3);
    let is_sure = matches!(request.options.format, Some(InputFormat::Edgelist | InputFormat::Csv));
    // A ring's lists of neighbors look like weighted edges, which are the same ring only if none is given twice.
    let mut pairs = edges().map(|row| row.cells.into_iter().take(2).sorted().collect_vec());
    let may_be_lists = lists_edges_twice(table) && !pairs.all_unique();
    let wide = table.widths().enumerate().skip(preamble).filter(|&(_, width)| width > 2);
    for row in wide.map(|(index, _)| table.row(index)) {
        if row.had_data || (table.delimiter.is_none() && row.cells[2].parse::<f64>().is_err()) {
            return Err(table.error(&row, "the row has more than two names").hint(QUOTE_NAMES));
        }
        if !is_sure && !has_heading(row.cells.len() - 1) && (row.cells.len() > 3 || shorter || may_be_lists) {
            let error = table.error(&row, "cannot tell whether the row is one edge or a list of neighbors");
            return Err(
                error.hint("pass --format edgelist if each row is one edge and its data, or else --format adjlist")
            );
        }
    }
    Ok(())
}

/// Why the third of three columns may be an end rather than data. The two ends of edges mostly share names.
fn doubt(table: &Table, preamble: usize, offset: usize) -> Option<&'static str> {
    let mut columns: [FxHashSet<&str>; 3] = Default::default();
    for row in table.rows(preamble).take(SAMPLE_ROWS) {
        columns.iter_mut().zip(row.cells.iter().skip(offset)).for_each(|(column, cell)| _ = column.insert(cell));
    }
    let [first, second, third] = &columns;
    let is_numeric = |cell: &&str| cell.replace(',', ".").parse::<f64>().is_ok();
    let has_fractions =
        |column: &FxHashSet<&str>| column.iter().any(|cell| numeric_value(cell).is_some_and(|(_, part)| part != 0));
    let (are_linked, shared) = (
        !first.is_disjoint(second),
        third.iter().filter(|cell| first.contains(*cell) || second.contains(*cell)).count(),
    );
    match columns.each_ref().map(|column| column.iter().all(is_numeric)) {
        _ if third.is_empty() => None,
        [true, true, true] => (has_fractions(first) && !has_fractions(second) && !has_fractions(third))
            .then_some("the first looks like weights"),
        [_, _, false] if 2 * shared > third.len() || (shared > 0 && !are_linked) => {
            Some("the third has names of nodes too")
        }
        [_, _, false] | [true, false, true] if !are_linked && second.len() < third.len() => {
            Some("the second has fewer values than the third")
        }
        [true, false, true] if !are_linked && shared > 0 && second.len() == third.len() => {
            Some("the second may be a relation")
        }
        _ => None,
    }
}
