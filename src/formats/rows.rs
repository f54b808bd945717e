//! Splits an edge list or a spreadsheet's export into rows of cells.

use super::source::{Source, is_blank_or_comment};
use crate::support::Result;
use crate::support::cancel::checkpoint;
use crate::support::decoding::Line;
use itertools::Itertools;
use std::collections::VecDeque;

/// How many lines decide what separates the cells.
const SAMPLE_LINES: usize = 200;
const SHEET_ERRORS: [&str; 8] = ["#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#ERROR!"];

/// Bytes that UTF-8 never has.
const END_OF_CELL: u8 = 0xFF;
const HAD_DATA: u8 = 0xFE;

pub(super) struct Row<'a> {
    pub line: usize,
    /// Trimmed, and without empty cells at the end.
    pub cells: Vec<&'a str>,
    /// Whether networkx's `{…}` followed the cells.
    pub had_data: bool,
}

/// All cells in one buffer, since a table may have millions of rows.
#[derive(Default)]
pub(super) struct Table {
    /// White space separates the cells if there is none.
    pub delimiter: Option<char>,
    bytes: Vec<u8>,
    /// Each row's line, and where it ends.
    rows: Vec<(usize, usize)>,
    /// A table need not start in a sheet's first column.
    margin: Option<usize>,
}

impl Table {
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn row(&self, index: usize) -> Row<'_> {
        checkpoint();
        let (start, (line, end)) = (index.checked_sub(1).map_or(0, |before| self.rows[before].1), self.rows[index]);
        let mut parts = self.bytes[start..end].split(|&byte| byte == END_OF_CELL);
        let had_data = parts.next_back() == Some(&[HAD_DATA]);
        let cells = parts.skip(self.margin.unwrap_or(0)).map(|cell| str::from_utf8(cell).unwrap_or_default());
        Row { line, cells: cells.collect(), had_data }
    }

    /// The rows from one on.
    pub fn rows(&self, first: usize) -> impl DoubleEndedIterator<Item = Row<'_>> + ExactSizeIterator + Clone {
        (first..self.len()).map(|index| self.row(index))
    }

    fn push(&mut self, line: usize, cells: &[String], had_data: bool) {
        let Some(margin) = cells.iter().position(|cell| !cell.is_empty()) else { return };
        self.margin = Some(self.margin.map_or(margin, |least| least.min(margin)));
        cells.iter().for_each(|cell| self.bytes.extend(cell.bytes().chain([END_OF_CELL])));
        self.bytes.extend(had_data.then_some(HAD_DATA));
        self.rows.push((line, self.bytes.len()));
    }
}

pub(super) fn read(source: &mut Source) -> Result<Table> {
    let (mut ahead, mut sampled) = (VecDeque::new(), 0);
    while sampled <= SAMPLE_LINES
        && let Some(line) = source.next_line()?
    {
        sampled += usize::from(!is_blank_or_comment(&line.text));
        ahead.push_back(line);
    }
    // Excel's way to declare the delimiter.
    let declared = ahead.front().and_then(|line| line.text.strip_prefix("sep=")?.chars().exactly_one().ok());
    ahead.drain(..usize::from(declared.is_some()));
    let delimiter = declared.or_else(|| likely_delimiter(ahead.make_contiguous()));
    let mut next_line = |source: &mut Source| {
        let Some(line) = ahead.pop_front().map_or_else(|| source.next_line(), |line| Ok(Some(line)))? else {
            return Ok(None);
        };
        // A failed formula starts with `#`, and would pass for a comment.
        match SHEET_ERRORS.iter().find(|error| delimiter.is_some() && line.text.starts_with(**error)) {
            Some(error) => {
                Err(source.error_on(line.number, format!("the row starts with the spreadsheet error `{error}`")))
            }
            None => Ok(Some(line)),
        }
    };
    let mut table = Table { delimiter, ..Table::default() };
    while let Some(line) = next_line(source)? {
        if is_blank_or_comment(&line.text) {
            continue;
        }
        let mut splitter = Splitter::new(delimiter);
        splitter.feed(&line.text);
        while splitter.in_quotes {
            let more = next_line(source)?.ok_or_else(|| source.error_on(line.number, "a quote is never closed"))?;
            splitter.cell.push('\n');
            splitter.feed(&more.text);
        }
        if let Some(fault) = splitter.fault {
            return Err(source.error_on(line.number, fault));
        }
        let had_data = splitter.had_data;
        table.push(line.number, &splitter.into_cells(), had_data);
    }
    Ok(table)
}

/// The delimiter that splits the most lines. Commas come last, since they also occur in numbers and names.
fn likely_delimiter(lines: &[Line]) -> Option<char> {
    let sample = || lines.iter().filter(|line| !is_blank_or_comment(&line.text)).take(SAMPLE_LINES);
    let split_lines = |delimiter: &Option<char>| {
        let splits = |line: &&Line| {
            let mut splitter = Splitter::new(*delimiter);
            splitter.feed(&line.text);
            splitter.into_cells().iter().filter(|cell| !cell.is_empty()).count() > 1
        };
        sample().filter(splits).count()
    };
    // A tie goes to the last of these.
    [None, Some('|'), Some(','), Some(';'), Some('\t')].into_iter().max_by_key(split_lines).flatten()
}

#[derive(Default)]
struct Splitter {
    delimiter: Option<char>,
    cells: Vec<String>,
    cell: String,
    in_quotes: bool,
    was_quoted: bool,
    had_data: bool,
    fault: Option<&'static str>,
}

impl Splitter {
    fn new(delimiter: Option<char>) -> Splitter {
        Splitter { delimiter, ..Splitter::default() }
    }

    fn feed(&mut self, text: &str) {
        let mut chars = text.char_indices().peekable();
        let mut open_parentheses = 0_usize;
        let last_closing = text.rfind(')');
        while let Some((at, c)) = chars.next() {
            let fresh = self.cell.is_empty() && !self.was_quoted;
            let after_space = text[..at].ends_with(char::is_whitespace);
            match c {
                '"' if self.in_quotes && chars.next_if(|&(_, next)| next == '"').is_none() => self.in_quotes = false,
                _ if self.in_quotes => self.cell.push(c),
                '"' if fresh => (self.in_quotes, self.was_quoted) = (true, true),
                '#' if after_space && (self.delimiter.is_none() || text[at + 1..].starts_with(' ')) => return,
                '#' | '%' if fresh && self.cells.len() == 1 => {
                    self.fault = Some("a name that starts with `#` or `%` needs quotes, or its rows become comments");
                }
                '{' if (fresh || after_space) && ["{}", "{'", "{\""].iter().any(|s| text[at..].starts_with(s)) => {
                    self.had_data = true;
                    return;
                }
                _ if open_parentheses == 0 && self.delimiter.map_or(c.is_whitespace(), |known| c == known) => {
                    if !fresh || self.delimiter.is_some() {
                        self.end_cell();
                    }
                }
                _ if c.is_whitespace() && (fresh || self.was_quoted) => {}
                _ if self.was_quoted => self.fault = Some("text follows a closing quote"),
                _ => {
                    // networkx names the nodes of a grid `(0, 1)`, without quotes.
                    if c == '(' && last_closing > Some(at) {
                        open_parentheses += 1;
                    } else if c == ')' {
                        open_parentheses = open_parentheses.saturating_sub(1);
                    }
                    self.cell.push(c);
                }
            }
        }
    }

    fn end_cell(&mut self) {
        let cell = std::mem::take(&mut self.cell);
        self.cells.push(if cell.trim().len() == cell.len() { cell } else { cell.trim().into() });
        self.was_quoted = false;
    }

    fn into_cells(mut self) -> Vec<String> {
        self.end_cell();
        while self.cells.pop_if(|cell| cell.is_empty()).is_some() {}
        if self.cells.len() > 2 && ["-", "--", "->", "<->"].contains(&self.cells[1].as_str()) {
            self.cells.remove(1);
        }
        self.cells
    }
}
