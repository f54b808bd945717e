//! Reads a whole file as rows of cells, and tells comments from rows whose first name starts like one.

use super::headings::end_columns;
use crate::formats::cells::{Fault, Split, Splitter};
use crate::formats::node_names::is_number;
use crate::formats::options::Request;
use crate::formats::source::{Source, is_blank, is_blank_or_comment, quoted};
use crate::support::cancel::checkpoint;
use crate::support::decoding::Line;
use crate::support::{Error, Result};
use itertools::Itertools;
use rustc_hash::FxHashSet;
use std::collections::VecDeque;

/// How many rows of titles and headers are looked for.
pub(super) const MAX_PREAMBLE: usize = 10;
/// How many lines decide what separates the cells.
const SAMPLE_LINES: usize = 200;
const SHEET_ERRORS: [&str; 8] = ["#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#ERROR!"];

/// A byte that no line has, since it is refused as not being text.
const END_OF_CELL: u8 = 0;
/// The bits of the byte that ends a row.
const END_OF_ROW: u8 = 4;
const HAD_DATA: u8 = 1;
const STARTS_QUOTED: u8 = 2;

pub(super) struct Row<'a> {
    pub line: usize,
    /// Trimmed, and without empty cells at the end.
    pub cells: Vec<&'a str>,
    /// Whether networkx's `{…}` followed the cells.
    pub had_data: bool,
    pub starts_quoted: bool,
}

impl Row<'_> {
    /// Whether it is `0,1,…`, as pandas heads columns that have no names.
    pub fn numbers_columns(&self) -> bool {
        self.cells.iter().enumerate().all(|(column, cell)| cell.parse() == Ok(column))
    }

    pub fn quoted(&self) -> String {
        quoted(&self.cells.join(" "))
    }
}

/// All cells in one buffer, since a table may have millions of rows.
#[derive(Default)]
pub(super) struct Table {
    file: String,
    /// White space separates the cells if there is none.
    pub delimiter: Option<u8>,
    text: String,
    /// Each row's line, and where it ends.
    rows: Vec<(usize, usize)>,
    /// A table need not start in a sheet's first column.
    margin: Option<usize>,
    /// The lines that hold just a `#`.
    pub dividers: Vec<usize>,
    /// The blank lines below the first row.
    pub blanks: Vec<usize>,
    /// The comments above the rows, where KONECT, numpy and SNAP put their headers.
    pub legend: Vec<Line>,
    pub comments: usize,
}

impl Table {
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn row(&self, index: usize) -> Row<'_> {
        checkpoint();
        let (start, (line, end)) = (index.checked_sub(1).map_or(0, |before| self.rows[before].1), self.rows[index]);
        let flags = self.text.as_bytes()[end - 1];
        let cells = self.text[start..end - 2].split([char::from(END_OF_CELL)]).skip(self.margin());
        Row { line, cells: cells.collect(), had_data: flags & HAD_DATA != 0, starts_quoted: flags & STARTS_QUOTED != 0 }
    }

    /// The rows from one on.
    pub fn rows(&self, first: usize) -> impl DoubleEndedIterator<Item = Row<'_>> + ExactSizeIterator + Clone {
        (first.min(self.len())..self.len()).map(|index| self.row(index))
    }

    /// How many cells each row has, which is quicker than to fetch them.
    pub fn widths(&self) -> impl Iterator<Item = usize> {
        let starts = [0].into_iter().chain(self.rows.iter().map(|&(_, end)| end));
        starts.zip(&self.rows).map(|(start, &(_, end))| {
            self.text[start..end].bytes().filter(|&byte| byte == END_OF_CELL).count() - self.margin()
        })
    }

    /// How many rows of a single cell stand above the first wider one.
    pub fn titles(&self) -> usize {
        self.widths().take(MAX_PREAMBLE).position(|width| width > 1).unwrap_or(0)
    }

    pub fn margin(&self) -> usize {
        self.margin.unwrap_or(0)
    }

    pub fn error(&self, row: &Row, message: impl Into<String>) -> Error {
        self.error_on(row.line, message)
    }

    pub fn no_edge(&self, row: &Row) -> Error {
        self.error(row, format!("an edge needs two nodes, but the row is {}", row.quoted()))
    }

    /// Notes that the first rows are no part of the graph.
    pub fn leave_out_rows(&self, count: usize, request: &Request) {
        self.rows(0).take(count).for_each(|row| request.leave_out(&format!("the row {}", row.quoted())));
    }

    pub fn locate(&self, row: &Row, error: Error) -> Error {
        error.on_line(&self.file, row.line)
    }

    pub fn error_on(&self, line: usize, message: impl Into<String>) -> Error {
        Error::new(message).on_line(&self.file, line)
    }

    /// Whether it has added a row.
    fn push(&mut self, line: usize, Split { mut cells, had_data, starts_quoted }: Split) -> bool {
        let Some(margin) = cells.iter().position(|cell| !cell.is_empty()) else { return false };
        if cells.len() > 2 && ["-", "--", "->", "<->"].contains(&cells[1].as_str()) {
            cells.remove(1);
        }
        self.margin = Some(self.margin.map_or(margin, |least| least.min(margin)));
        for cell in &cells {
            self.text += cell;
            self.text.push(END_OF_CELL.into());
        }
        self.text
            .push((END_OF_ROW | (u8::from(had_data) * HAD_DATA) | (u8::from(starts_quoted) * STARTS_QUOTED)).into());
        self.rows.push((line, self.text.len()));
        true
    }

    /// Takes out some rows, given in ascending order.
    fn remove(&mut self, gone: &[usize]) {
        let (mut start, mut kept, mut rows) = (0, String::new(), Vec::new());
        for (index, &(line, end)) in self.rows.iter().enumerate() {
            if gone.binary_search(&index).is_err() {
                kept += &self.text[start..end];
                rows.push((line, kept.len()));
            }
            start = end;
        }
        (self.text, self.rows, self.comments, self.margin) = (kept, rows, self.comments + gone.len(), None);
        self.margin = self.rows(0).filter_map(|row| row.cells.iter().position(|cell| !cell.is_empty())).min();
    }

    /// Of the rows whose first cell is like `#word`, keeps those that are edges.
    fn sort_out_comments(&mut self, marked: &[usize]) -> Result<()> {
        let plain =
            || (0..self.len()).filter(|index| marked.binary_search(index).is_err()).map(|index| self.row(index));
        let (width, first_line) =
            plain().next_back().zip(plain().next()).map_or((0, 0), |(last, first)| (last.cells.len(), first.line));
        let ends =
            || plain().skip(usize::from(self.len() > marked.len() + 1)).flat_map(|row| row.cells.into_iter().take(2));
        let may_be_edges = marked.iter().any(|&index| self.row(index).cells.len() == width) && !ends().all(is_number);
        let known: FxHashSet<&str> = plain().take_while(|_| may_be_edges).flat_map(|row| row.cells).collect();
        let is_headed = plain().next().is_some_and(|first| end_columns(&first.cells).is_some());
        let mut comments = Vec::new();
        for &index in marked {
            let row = self.row(index);
            let (is_known, is_below) = (|cell: &&str| known.contains(cell), row.line > first_line);
            match row.cells.split_first().filter(|_| row.cells.len() == width) {
                Some((first, _)) if is_known(first) => {}
                // An edge that has been commented out.
                Some((first, _)) if first.get(1..).is_some_and(|name| known.contains(name)) => comments.push(index),
                Some((_, rest)) if is_headed && is_below && self.delimiter.is_some() && rest.iter().any(is_known) => {}
                Some((_, rest)) if rest.iter().any(|cell| is_known(cell) && !is_number(cell)) => {
                    let error =
                        self.error(&row, format!("cannot tell whether {} is a comment or an edge", row.quoted()));
                    return Err(error.hint("pass --comments yes to skip such rows, or --comments no to read them"));
                }
                _ => comments.push(index),
            }
        }
        self.remove(&comments);
        Ok(())
    }
}

/// Whether a line that starts like a comment could as well start with a name.
fn may_start_with_a_name(line: &str) -> bool {
    let mut chars = line.trim_start().chars();
    matches!(chars.next(), Some('#' | '%')) && chars.next().is_some_and(|next| next.is_alphanumeric() || next == '_')
}

pub(super) fn read(source: &mut Source, request: &Request) -> Result<Table> {
    let comments = request.options.comments;
    let is_skipped = if comments == Some(false) { is_blank } else { is_blank_or_comment };
    let (mut ahead, mut sampled) = (VecDeque::new(), 0);
    while sampled <= SAMPLE_LINES
        && let Some(line) = source.next_line()?
    {
        sampled += usize::from(!is_skipped(&line.text));
        ahead.push_back(line);
    }
    // Excel's way to declare the delimiter.
    let declared = ahead.front().and_then(|line| line.text.strip_prefix("sep=")?.bytes().exactly_one().ok());
    ahead.drain(..usize::from(declared.is_some()));
    let sample = ahead.iter().filter(|line| !is_skipped(&line.text)).take(SAMPLE_LINES).collect_vec();
    let delimiter =
        declared.filter(|&byte| byte != b'"').or_else(|| likely_delimiter(&sample, comments != Some(false)));
    let mut next_line =
        |source: &mut Source| ahead.pop_front().map_or_else(|| source.next_line(), |line| Ok(Some(line)));
    let mut table = Table { file: request.file.clone(), delimiter, ..Table::default() };
    let (mut splitter, mut marked) = (Splitter::new(delimiter, comments != Some(false)), Vec::new());
    while let Some(Line { number, mut text }) = next_line(source)? {
        // A failed formula starts with `#`, and would pass for a comment.
        if let Some(error) = SHEET_ERRORS.iter().find(|error| delimiter.is_some() && text.starts_with(**error)) {
            return Err(source.error_on(number, format!("the row starts with the spreadsheet error `{error}`")));
        }
        if is_skipped(&text) {
            if table.len() == marked.len() && text.trim().len() > 1 {
                table.legend.push(Line { number, text: text.clone() });
            }
            let split =
                (comments.is_none() && may_start_with_a_name(&text)).then(|| splitter.split(&text).ok()).flatten();
            let is_kept = split.is_some_and(|split| split.cells.len() > 1 && table.push(number, split));
            marked.extend(is_kept.then(|| table.len() - 1));
            table.dividers.extend((text.trim() == "#").then_some(number));
            table.blanks.extend((is_blank(&text) && table.len() > marked.len()).then_some(number));
            table.comments += usize::from(!is_kept && text.trim().len() > 1);
            continue;
        }
        let mut split = splitter.split(&text);
        while split.as_ref().is_err_and(|fault| *fault == Fault::OpenQuote)
            && let Some(more) = next_line(source)?
        {
            text += &format!("\n{}", more.text);
            if more.text.replace("\"\"", "").contains('"') {
                split = splitter.split(&text);
            }
        }
        table.push(number, split.map_err(|fault| source.error_on(number, fault.to_string()))?);
    }
    if !marked.is_empty() {
        table.sort_out_comments(&marked)?;
    }
    Ok(table)
}

/// The delimiter that splits the most lines. Commas come last, since they also occur in numbers and names.
fn likely_delimiter(lines: &[&Line], has_remarks: bool) -> Option<u8> {
    let split_lines = |delimiter: &Option<u8>| {
        let mut splitter = Splitter::new(*delimiter, has_remarks);
        let mut cells =
            |text: &str| splitter.split(text).map(|split| split.cells.iter().filter(|cell| !cell.is_empty()).count());
        // A cell in quotes may go on in the next line.
        lines
            .iter()
            .filter(|line| {
                cells(&line.text).or_else(|_| cells(&format!("{}\"", line.text))).is_ok_and(|cells| cells > 1)
            })
            .count()
    };
    // A tie goes to the last of these.
    [None, Some(b'|'), Some(b','), Some(b';'), Some(b'\t')].into_iter().max_by_key(split_lines).flatten()
}
