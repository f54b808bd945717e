//! Splits a line into cells. Quoting is that of CSV; around it come the habits of networkx and of people.

use csv_core::{ReadFieldResult, Reader, ReaderBuilder};
use std::borrow::Cow;

/// How the dictionary starts that networkx writes after an edge.
const DATA: [&str; 3] = ["{}", "{'", "{\""];

#[derive(Default)]
pub(super) struct Split {
    /// Trimmed, and without empty cells at the end.
    pub cells: Vec<String>,
    pub had_data: bool,
    pub starts_quoted: bool,
}

#[derive(PartialEq)]
pub(super) enum Fault {
    OpenQuote,
    AfterQuote,
}

impl std::fmt::Display for Fault {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(if *self == Fault::OpenQuote { "a quote is never closed" } else { "text follows a closing quote" })
    }
}

pub(super) struct Splitter {
    csv: Reader,
    /// White space separates the cells if there is none.
    delimiter: Option<u8>,
    /// Whether a `#` can start a remark after the cells.
    has_remarks: bool,
    unquoted: Vec<u8>,
}

/// Also takes off what pasting from a page leaves, and nobody sees.
fn trimmed(cell: &str) -> &str {
    cell.trim_matches(|c: char| {
        c.is_whitespace() || matches!(c, '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{feff}')
    })
}

impl Splitter {
    pub fn new(delimiter: Option<u8>, has_remarks: bool) -> Splitter {
        let csv = ReaderBuilder::new().delimiter(delimiter.unwrap_or(b' ')).build();
        Splitter { csv, delimiter, has_remarks, unquoted: Vec::new() }
    }

    pub fn split(&mut self, text: &str) -> Result<Split, Fault> {
        let is_odd_space = |c: char| c.is_whitespace() && c != ' ' && c != '\n';
        let is_spaced = self.delimiter.is_none() && text.contains(is_odd_space);
        let text: Cow<str> = if is_spaced { text.replace(is_odd_space, " ").into() } else { text.into() };
        let (mut split, mut rest, last_closing) = (Split::default(), Some(&*text), text.rfind(')'));
        while let Some(left) = rest {
            let start =
                left.trim_start_matches(|c: char| c.is_whitespace() && Some(c) != self.delimiter.map(char::from));
            let is_after_space = start.len() < left.len() || (self.delimiter.is_none() && !split.cells.is_empty());
            if self.ends_cells(start, is_after_space, &mut split.had_data) {
                break;
            }
            let may_close = last_closing.and_then(|at| at.checked_sub(text.len() - start.len()));
            let (cell, after) = match start.starts_with('"') {
                true => self.quoted(start, &mut split.had_data)?,
                false => self.plain(start, may_close, &mut split.had_data),
            };
            split.starts_quoted |= split.cells.is_empty() && start.starts_with('"');
            split.cells.push(trimmed(cell).into());
            rest = after;
        }
        while split.cells.pop_if(|cell| cell.is_empty()).is_some() {}
        Ok(split)
    }

    /// Whether all that is left is a remark or networkx's data.
    fn ends_cells(&self, rest: &str, is_after_space: bool, had_data: &mut bool) -> bool {
        *had_data |= DATA.iter().any(|start| rest.starts_with(start));
        *had_data
            || (self.has_remarks
                && is_after_space
                && rest.starts_with(if self.delimiter.is_none() { "#" } else { "# " }))
    }

    /// A cell, and what follows its delimiter.
    fn quoted<'t>(&mut self, text: &'t str, had_data: &mut bool) -> Result<(&str, Option<&'t str>), Fault> {
        self.unquoted.resize(self.unquoted.len().max(text.len()), 0);
        self.csv.reset();
        let (result, taken, written) = self.csv.read_field(text.as_bytes(), &mut self.unquoted);
        let has_ended = matches!(result, ReadFieldResult::Field { .. });
        // The reader takes whatever follows a closing quote as more of the cell.
        let (raw, mut after) = (&text[1..taken - usize::from(has_ended)], has_ended.then(|| &text[taken..]));
        let closing = raw.replace("\"\"", "  ").find('"').ok_or(Fault::OpenQuote)?;
        let tail = &raw[closing + 1..];
        if self.ends_cells(tail.trim_start(), tail.starts_with(' '), had_data) {
            after = None;
        } else if !trimmed(tail).is_empty() {
            return Err(Fault::AfterQuote);
        }
        Ok((str::from_utf8(&self.unquoted[..written.saturating_sub(tail.len())]).unwrap_or_default(), after))
    }

    /// networkx names the nodes of a grid `(0, 1)`, without quotes, so a delimiter within parentheses is none.
    fn plain<'t>(&self, text: &'t str, last_closing: Option<usize>, had_data: &mut bool) -> (&'t str, Option<&'t str>) {
        let mut open = 0_usize;
        for (at, byte) in text.bytes().enumerate() {
            match byte {
                b'(' if last_closing > Some(at) => open += 1,
                b')' => open = open.saturating_sub(1),
                _ if open == 0 && byte == self.delimiter.unwrap_or(b' ') => {
                    return (&text[..at], Some(&text[at + 1..]));
                }
                b' ' if self.ends_cells(&text[at + 1..], true, had_data) => return (&text[..at], None),
                _ => {}
            }
        }
        (text, None)
    }
}
