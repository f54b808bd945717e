//! A cursor over decoded text, by line, by character or by byte, that knows its line.

use crate::support::decoding::{Line, Lines};
use crate::support::{Error, Result};
use std::collections::VecDeque;
use std::io::{self, BufRead, Read};

pub(super) struct Source<'a> {
    file: String,
    lines: Lines<'a>,
    ahead: VecDeque<Line>,
    /// The line that is being read by character or by byte, with its LF.
    current: String,
    offset: usize,
    line: usize,
}

impl<'a> Source<'a> {
    pub fn new(file: &str, lines: Lines<'a>) -> Self {
        Source { file: file.into(), lines, ahead: VecDeque::new(), current: String::new(), offset: 0, line: 1 }
    }

    /// The number of the line last read from.
    pub fn line(&self) -> usize {
        self.line
    }

    /// An error on the line last read from.
    pub fn error(&self, message: impl Into<String>) -> Error {
        self.error_on(self.line, message)
    }

    /// Puts an error on the line last read from, unless it has a place.
    pub fn locate(&self, error: Error) -> Error {
        error.on_line(&self.file, self.line)
    }

    pub fn error_on(&self, line: usize, message: impl Into<String>) -> Error {
        Error::new(message).on_line(&self.file, line)
    }

    /// Passes over what is left of the current line.
    pub fn next_line(&mut self) -> Result<Option<Line>> {
        let line = self.ahead.pop_front().map(Ok).or_else(|| self.lines.next()).transpose()?;
        self.line = line.as_ref().map_or(self.line, |line| line.number);
        Ok(line)
    }

    /// The next line that is not to be skipped.
    pub fn next_line_unless(&mut self, is_skipped: impl Fn(&str) -> bool) -> Result<Option<Line>> {
        while let Some(line) = self.next_line()? {
            if !is_skipped(&line.text) {
                return Ok(Some(line));
            }
        }
        Ok(None)
    }

    /// Looks at a line that is still to come, 0 being the next.
    pub fn line_ahead(&mut self, index: usize) -> Result<Option<&str>> {
        while self.ahead.len() <= index {
            let Some(line) = self.lines.next() else { return Ok(None) };
            self.ahead.push_back(line?);
        }
        Ok(Some(&self.ahead[index].text))
    }

    fn advance_if_spent(&mut self) -> Result<()> {
        crate::support::cancel::checkpoint();
        if self.offset == self.current.len()
            && let Some(line) = self.next_line()?
        {
            self.current = line.text + "\n";
            self.offset = 0;
        }
        Ok(())
    }

    /// What is left of the current line, with its LF; empty only at the end of the input.
    pub fn rest(&mut self) -> Result<&str> {
        self.advance_if_spent()?;
        Ok(&self.current[self.offset..])
    }

    /// Lets a document that follows declare its own encoding, unless it starts on the current line.
    pub fn end_xml_document(&mut self) {
        if self.current[self.offset..].trim_start().is_empty() {
            self.lines.start_xml_document();
        }
    }

    pub fn skip_line(&mut self) {
        self.offset = self.current.len();
    }

    /// Nothing at the end of the input.
    pub fn peek(&mut self) -> Result<Option<char>> {
        Ok(self.rest()?.chars().next())
    }

    pub fn next_char(&mut self) -> Result<Option<char>> {
        let next = self.peek()?;
        self.offset += next.map_or(0, char::len_utf8);
        Ok(next)
    }

    /// The next character of something that was opened on an earlier line and must be closed.
    pub fn char_within(&mut self, what: &str, opened: usize) -> Result<char> {
        self.next_char()?.ok_or_else(|| self.error_on(opened, format!("{what} is never closed")))
    }

    /// Steps over the prefix if it comes next.
    pub fn eat(&mut self, prefix: &str) -> Result<bool> {
        let found = self.rest()?.starts_with(prefix);
        self.offset += if found { prefix.len() } else { 0 };
        Ok(found)
    }

    /// Takes characters from the current line for as long as they pass the test.
    pub fn take_while(&mut self, test: impl Fn(char) -> bool) -> Result<String> {
        let taken: String = self.rest()?.chars().take_while(|&c| test(c)).collect();
        self.offset += taken.len();
        Ok(taken)
    }

    /// Takes so many bytes of the current line, which may be a whole large file and is then not copied.
    pub fn take_bytes(&mut self, count: usize) -> String {
        let end = self.offset + count;
        if count <= self.current.len() / 2 {
            return self.current[std::mem::replace(&mut self.offset, end)..end].into();
        }
        let rest = self.current.split_off(end);
        let mut taken = std::mem::replace(&mut self.current, rest);
        taken.drain(..std::mem::take(&mut self.offset));
        taken
    }

    /// Steps over white space and over comments that run from one of the marks to the end of the line.
    pub fn skip_blanks(&mut self, comment_marks: &[&str]) -> Result<()> {
        loop {
            let rest = self.rest()?;
            if rest.starts_with(char::is_whitespace) {
                self.next_char()?;
            } else if comment_marks.iter().any(|mark| rest.starts_with(mark)) {
                self.skip_line();
            } else {
                return Ok(());
            }
        }
    }
}

impl Read for Source<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl BufRead for Source<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.advance_if_spent().map_err(io::Error::other)?;
        Ok(&self.current.as_bytes()[self.offset..])
    }

    fn consume(&mut self, count: usize) {
        self.offset += count;
    }
}

pub(super) fn is_blank(line: &str) -> bool {
    line.trim().is_empty()
}

/// Whether a line of a line-based format holds nothing to read.
pub(super) fn is_blank_or_comment(line: &str) -> bool {
    let line = line.trim_start();
    line.is_empty() || line.starts_with(['#', '%']) || line.starts_with("//")
}

/// The user's text in backticks, cut short and safe to print on a terminal.
pub(super) fn quoted(text: &str) -> String {
    const SHOWN: usize = 40;
    let start: String = text.chars().take(SHOWN).map(|c| if c.is_control() { ' ' } else { c }).collect();
    format!("`{start}{}`", if text.chars().nth(SHOWN).is_some() { "…" } else { "" })
}
