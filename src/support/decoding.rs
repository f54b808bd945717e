//! The one place where bytes become text, whatever encoding and line ends a file was saved with.

use super::{Error, Result};
use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::cell::Cell;
use std::io::{ErrorKind, Read};
use std::rc::Rc;

const CHUNK_BYTES: usize = 1 << 16;
const MAX_LINE_BYTES: usize = 1 << 29;
/// Occurs in no UTF-8, so it can stand for a broken sequence until its line is reached.
const BROKEN: u8 = 0xff;
const SAVE_AS_UTF8: &str = "save the file as UTF-8 text";

/// Decodes a whole file. Every line of the result ends in LF.
pub(crate) fn decode(file: &str, bytes: &[u8]) -> Result<String> {
    Lines::new(file, Box::new(bytes)).map(|line| Ok(line?.text + "\n")).collect()
}

/// A line without its line end.
#[derive(Clone, Debug)]
pub(crate) struct Line {
    /// Counted from 1.
    pub number: usize,
    pub text: String,
}

/// Yields each line of a stream as soon as its end is in, and stops after an error.
pub(crate) struct Lines<'a> {
    file: String,
    source: Box<dyn Read + 'a>,
    /// For UTF-16, and for an encoding that the user has named.
    transcoder: Option<Decoder>,
    /// What the file's mark or its first line beyond ASCII showed it to be.
    encoding: Option<&'static Encoding>,
    /// What text that is not UTF-8 is taken for.
    code_page: &'static Encoding,
    /// Some line was taken for Windows-1252, only because it is not UTF-8.
    pub has_guessed: Rc<Cell<bool>>,
    chunk: Vec<u8>,
    offset: usize,
    after_carriage_return: bool,
    number: usize,
    started: bool,
    drained: bool,
    failed: bool,
}

impl<'a> Lines<'a> {
    /// `file` is what errors call the source.
    pub fn new(file: &str, source: Box<dyn Read + 'a>) -> Self {
        Lines {
            file: file.into(),
            source,
            transcoder: None,
            has_guessed: Rc::default(),
            encoding: None,
            code_page: WINDOWS_1252,
            chunk: Vec::new(),
            offset: 0,
            after_carriage_return: false,
            number: 0,
            started: false,
            drained: false,
            failed: false,
        }
    }

    /// Reads this encoding, unless the file has a byte-order mark.
    pub fn with_encoding(self, encoding: Option<&'static Encoding>) -> Self {
        Lines { encoding, ..self }
    }

    fn read_more(&mut self) -> Result<()> {
        let filled = self.chunk.len();
        self.chunk.resize(filled + CHUNK_BYTES, 0);
        let count = loop {
            match self.source.read(&mut self.chunk[filled..]) {
                Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
                result => break result.map_err(|cause| Error::io("read", &self.file, cause))?,
            }
        };
        self.chunk.truncate(filled + count);
        self.drained = count == 0;
        Ok(())
    }

    fn refill(&mut self) -> Result<()> {
        self.chunk.clear();
        self.offset = 0;
        self.read_more()?;
        if !std::mem::replace(&mut self.started, true) {
            // A whole line is enough to go by; waiting for more would stall a pipe.
            while !self.drained && self.chunk.len() < 4 && !matches!(self.chunk[..], [_, .., b'\n']) {
                self.read_more()?;
            }
            self.choose_encoding()?;
        }
        if let Some(decoder) = &mut self.transcoder {
            let mut utf8 = vec![0; 4 * self.chunk.len() + 32];
            let (result, _, written) = decoder.decode_to_utf8_without_replacement(&self.chunk, &mut utf8, self.drained);
            utf8.truncate(written);
            if result != DecoderResult::InputEmpty {
                utf8.push(BROKEN);
                self.drained = true;
            }
            self.chunk = utf8;
        }
        Ok(())
    }

    fn choose_encoding(&mut self) -> Result<()> {
        let refusal = match self.chunk[..] {
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => Some(("in UTF-32", SAVE_AS_UTF8)),
            [0x1f, 0x8b, ..] => Some(("compressed with gzip", "unpack it first, or pipe it through `gzip -dc`")),
            [b'P', b'K', 3, 4, ..] => Some(("a zip archive or a workbook", "unpack it, or save the sheet as CSV")),
            _ => None,
        };
        if let Some((what, hint)) = refusal {
            return Err(Error::new(format!("the file is {what}")).hint(hint).on_line(&self.file, 1));
        }
        let marked = Encoding::for_bom(&self.chunk).map(|(encoding, _)| encoding);
        self.encoding = marked.or(self.encoding).or(unmarked_utf16(&self.chunk));
        self.transcoder = self.encoding.filter(|&known| known != UTF_8).map(Encoding::new_decoder_without_bom_handling);
        Ok(())
    }

    fn next_bytes(&mut self) -> Result<Option<Vec<u8>>> {
        let mut line = Vec::new();
        loop {
            super::cancel::checkpoint();
            let rest = &self.chunk[self.offset..];
            if rest.is_empty() {
                if self.drained {
                    return Ok(Some(line).filter(|line| !line.is_empty()));
                }
                self.refill()?;
                continue;
            }
            if std::mem::take(&mut self.after_carriage_return) && rest[0] == b'\n' {
                self.offset += 1;
                continue;
            }
            let length = rest.iter().position(|byte| matches!(byte, b'\n' | b'\r' | 0)).unwrap_or(rest.len());
            line.extend_from_slice(&rest[..length]);
            self.offset += length;
            match rest.get(length) {
                Some(0) => return Err(self.error("the file is not text: it has a zero byte")),
                Some(&end) => {
                    self.after_carriage_return = end == b'\r';
                    self.offset += 1;
                    return Ok(Some(line));
                }
                None if line.len() > MAX_LINE_BYTES => return Err(self.error("the line is longer than 512 MiB")),
                None => {}
            }
        }
    }

    fn decode_line(&mut self, bytes: Vec<u8>) -> Result<String> {
        let ascii = bytes.is_ascii();
        match (String::from_utf8(bytes), self.encoding) {
            (Ok(text), _) if ascii || self.transcoder.is_some() => Ok(text),
            (Ok(text), None) => {
                self.encoding = Some(UTF_8);
                Ok(text)
            }
            (Ok(text), Some(encoding)) if encoding == UTF_8 => Ok(text),
            (Ok(_), Some(encoding)) => Err(self.error(format!("the file mixes {} and UTF-8", encoding.name()))),
            (Err(invalid), known) => {
                let bytes = invalid.into_bytes();
                // A code page hardly ever spells a three-byte sequence of UTF-8 by chance.
                let partly_utf8 = self.code_page == WINDOWS_1252
                    && bytes.utf8_chunks().any(|chunk| chunk.valid().chars().any(|c| c.len_utf8() > 2));
                let encoding = known.unwrap_or(if partly_utf8 { UTF_8 } else { self.code_page });
                self.encoding = Some(encoding);
                self.has_guessed.set(encoding == WINDOWS_1252 && self.transcoder.is_none());
                let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes);
                let text = text.filter(|_| self.transcoder.is_none()).map(String::from);
                text.ok_or_else(|| self.error(format!("the file is in {}, but this line is not", encoding.name())))
            }
        }
    }

    fn next_line(&mut self) -> Result<Option<Line>> {
        self.number += 1;
        let Some(bytes) = self.next_bytes()? else { return Ok(None) };
        let mut text = self.decode_line(bytes)?;
        // Files joined with `cat` have byte-order marks further in, and DOS ends a file with Ctrl-Z.
        text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
        text.truncate(text.trim_end_matches('\x1a').len());
        if self.number == 1 {
            self.code_page = declared_code_page(&text).unwrap_or(self.code_page);
        }
        Ok(Some(Line { number: self.number, text }))
    }

    fn error(&self, message: impl Into<String>) -> Error {
        Error::new(message).hint(SAVE_AS_UTF8).on_line(&self.file, self.number)
    }
}

impl Iterator for Lines<'_> {
    type Item = Result<Line>;

    fn next(&mut self) -> Option<Result<Line>> {
        if self.failed {
            return None;
        }
        let line = self.next_line();
        self.failed = line.is_err();
        line.transpose()
    }
}

/// Our files are largely ASCII, which UTF-16 pads with zeros on one side.
fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    let start = &start[..start.len().min(1024)];
    let zeros = |side: usize| start.iter().skip(side).step_by(2).filter(|&&byte| byte == 0).count();
    let padded = |side: usize| zeros(side) > 4 * zeros(1 - side) && zeros(side) * 8 > start.len();
    [UTF_16BE, UTF_16LE].into_iter().enumerate().find(|&(side, _)| padded(side)).map(|(_, encoding)| encoding)
}

fn declared_code_page(first_line: &str) -> Option<&'static Encoding> {
    let (_, rest) = first_line.strip_prefix("<?xml")?.split_once("encoding")?;
    let encoding = Encoding::for_label(rest.split(['"', '\'']).nth(1)?.as_bytes())?;
    (encoding.is_ascii_compatible() && encoding != UTF_8).then_some(encoding)
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Trickle<'a>(&'a [u8]);

    impl Read for Trickle<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
            self.0.read(&mut buffer[..1])
        }
    }

    fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(bytes).collect()
    }

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let clean = "café €\n\nb\n";
        let mut saved = vec![b"caf\xe9 \x80\r\n\r\nb\r\n".to_vec()];
        for text in [clean, "café €\r\n\r\nb", "café €\r\rb\r", "\u{feff}café €\n\n\u{feff}b\x1a"] {
            saved.extend([text.into(), utf16(text, u16::to_le_bytes), utf16(text, u16::to_be_bytes)]);
        }
        for bytes in saved {
            assert_eq!(decode("f", &bytes).unwrap(), clean, "{bytes:?}");
            let trickled: Vec<_> = Lines::new("f", Box::new(Trickle(&bytes))).map(|line| line.unwrap().text).collect();
            assert_eq!(trickled, ["café €", "", "b"]);
        }
    }

    #[test]
    fn utf16_without_a_mark_may_start_beyond_ascii() {
        assert_eq!(decode("f", &utf16("∀ u: 𝔸 is b", u16::to_le_bytes)).unwrap(), "∀ u: 𝔸 is b\n");
    }

    #[test]
    fn xml_declares_its_code_page() {
        let text = decode("f", b"<?xml version='1.0' encoding='windows-1251'?>\n\xe4\xe0").unwrap();
        assert!(text.ends_with("да\n"), "{text}");
    }

    #[test]
    fn what_is_not_text_is_refused_with_line_and_cause() {
        let cases: [(&[u8], &str, usize); 7] = [
            (b"\xc3\xa9\n\xe9\n", "in UTF-8, but this line is not", 2),
            (b"\xe9\n\n\xc3\xa9\n", "mixes windows-1252 and UTF-8", 3),
            (b"\xff\xfea\0\n\0\x00\xd8a\0", "in UTF-16LE, but", 2),
            (b"\xff\xfea\0b", "in UTF-16LE, but", 1),
            (b"\xff\xfe\0\0a\0\0\0", "UTF-32", 1),
            (b"\x1f\x8b\x08\0", "gzip", 1),
            (b"some text\nand\0\0more", "zero byte", 2),
        ];
        for (bytes, cause, line) in cases {
            let shown = decode("f", bytes).unwrap_err().to_string();
            assert!(shown.contains(cause) && shown.contains(&format!("f, line {line}")), "{shown}");
        }
    }
}
