//! Splits an edge list or a spreadsheet's export into rows of cells.

use super::source::{Source, is_blank_or_comment};
use crate::support::Result;
use crate::support::decoding::Line;
use itertools::Itertools;

/// How many lines decide what separates the cells.
const SAMPLE_LINES: usize = 200;
const SHEET_ERRORS: [&str; 8] = ["#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#ERROR!"];

pub(super) struct Row {
    pub line: usize,
    /// Trimmed, and without empty cells at the end.
    pub cells: Vec<String>,
    /// Whether networkx's `{…}` followed the cells.
    pub had_data: bool,
}

pub(super) struct Table {
    /// White space separates the cells if there is none.
    pub delimiter: Option<char>,
    pub rows: Vec<Row>,
}

pub(super) fn read(source: &mut Source) -> Result<Table> {
    let mut lines: Vec<Line> = std::iter::from_fn(|| source.next_line().transpose()).try_collect()?;
    // Excel's way to declare the delimiter.
    let declared = lines.first().and_then(|line| line.text.strip_prefix("sep=")?.chars().exactly_one().ok());
    lines.drain(..usize::from(declared.is_some()));
    let delimiter = declared.or_else(|| likely_delimiter(&lines));
    // A failed formula starts with `#`, and would pass for a comment.
    for line in lines.iter().filter(|_| delimiter.is_some()) {
        if let Some(error) = SHEET_ERRORS.iter().find(|error| line.text.starts_with(**error)) {
            return Err(source.error_on(line.number, format!("the row starts with the spreadsheet error `{error}`")));
        }
    }
    let mut rows = Vec::new();
    let mut lines = lines.into_iter();
    while let Some(line) = lines.find(|line| !is_blank_or_comment(&line.text)) {
        let mut splitter = Splitter::new(delimiter);
        splitter.feed(&line.text);
        while splitter.in_quotes {
            let more = lines.next().ok_or_else(|| source.error_on(line.number, "a quote is never closed"))?;
            splitter.cell.push('\n');
            splitter.feed(&more.text);
        }
        if let Some(fault) = splitter.fault {
            return Err(source.error_on(line.number, fault));
        }
        rows.push(splitter.into_row(line.number));
    }
    rows.retain(|row| !row.cells.is_empty());
    // A table need not start in a sheet's first column.
    let margin = rows.iter().map(|row| row.cells.iter().take_while(|cell| cell.is_empty()).count()).min();
    for row in &mut rows {
        row.cells.drain(..margin.unwrap_or(0));
    }
    Ok(Table { delimiter, rows })
}

/// The delimiter that splits the most lines. Commas come last, since they also occur in numbers and names.
fn likely_delimiter(lines: &[Line]) -> Option<char> {
    let sample = || lines.iter().filter(|line| !is_blank_or_comment(&line.text)).take(SAMPLE_LINES);
    let split_lines = |delimiter: &Option<char>| {
        let splits = |line: &&Line| {
            let mut splitter = Splitter::new(*delimiter);
            splitter.feed(&line.text);
            splitter.into_row(line.number).cells.iter().filter(|cell| !cell.is_empty()).count() > 1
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
        self.cells.push(std::mem::take(&mut self.cell).trim().into());
        self.was_quoted = false;
    }

    fn into_row(mut self, line: usize) -> Row {
        self.end_cell();
        while self.cells.pop_if(|cell| cell.is_empty()).is_some() {}
        if self.cells.len() > 2 && ["-", "--", "->", "<->"].contains(&self.cells[1].as_str()) {
            self.cells.remove(1);
        }
        Row { line, cells: self.cells, had_data: self.had_data }
    }
}
