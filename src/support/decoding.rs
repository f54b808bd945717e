//! The one place where bytes become text, whatever encoding and line ends a file was saved with.

use super::{Error, Result};
use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::cell::Cell;
use std::io::{ErrorKind, Read};
use std::rc::Rc;

const CHUNK_BYTES: usize = 1 << 16;
const MAX_LINE_BYTES: usize = 1 << 29;
/// How far the end of an XML declaration is looked for.
const MAX_DECLARATION_BYTES: usize = 1 << 10;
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

/// What an XML declaration says about the encoding.
enum Declaration {
    /// One may still come or is not yet closed. This is its text so far.
    Awaited(String),
    Absent,
    /// A byte-order mark, UTF-16 or the user has settled the encoding.
    Overruled,
    Known(&'static Encoding),
    Unknown(String),
}

impl Declaration {
    /// From the text at a document's start.
    fn parse(start: &str) -> Declaration {
        let start = start.trim_start();
        let Some(rest) = start.strip_prefix("<?xml") else {
            return if start.is_empty() { Declaration::Awaited(String::new()) } else { Declaration::Absent };
        };
        match rest.split_once("?>") {
            Some((fields, _)) => {
                let label = fields.split_once("encoding").and_then(|(_, value)| value.split(['"', '\'']).nth(1));
                label.map_or(Declaration::Absent, Declaration::naming)
            }
            None if start.len() < MAX_DECLARATION_BYTES => Declaration::Awaited(start.into()),
            None => Declaration::Absent,
        }
    }

    fn naming(label: &str) -> Declaration {
        // Python writes its own spellings, such as `latin-1` and `euc_kr`.
        let spellings = [label.into(), label.replace('_', "-"), label.replace(['-', '_'], "")];
        match spellings.iter().find_map(|spelling| Encoding::for_label_no_replacement(spelling.as_bytes())) {
            // The declaration was legible byte by byte, so the text is not UTF-16.
            Some(encoding) if encoding == UTF_16LE || encoding == UTF_16BE => Declaration::Absent,
            // ASCII says nothing about other bytes, though the web takes it for Windows-1252.
            Some(_) if label.to_lowercase().ends_with("ascii") => Declaration::Absent,
            Some(encoding) => Declaration::Known(encoding),
            None => Declaration::Unknown(label.escape_debug().to_string()),
        }
    }
}

/// Yields each line of a stream as soon as its end is in, and stops after an error.
pub(crate) struct Lines<'a> {
    file: String,
    source: Box<dyn Read + 'a>,
    /// For UTF-16, and for an encoding that the user has named.
    transcoder: Option<Decoder>,
    /// What the file's mark or its first line beyond ASCII showed it to be.
    encoding: Option<&'static Encoding>,
    declaration: Declaration,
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
            declaration: Declaration::Awaited(String::new()),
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

    /// Lets the next lines declare an encoding of their own.
    pub fn start_xml_document(&mut self) {
        // Without a new declaration, the lines may be comments that still belong to the last document.
        if let Declaration::Known(encoding) = self.declaration {
            self.encoding = Some(encoding);
        }
        if !matches!(self.declaration, Declaration::Overruled) {
            self.declaration = Declaration::Awaited(String::new());
        }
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
        if self.encoding.is_some() {
            self.declaration = Declaration::Overruled;
        }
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
        if let Declaration::Awaited(before) = &self.declaration {
            let start = String::from_utf8_lossy(&bytes[..bytes.len().min(MAX_DECLARATION_BYTES)]);
            self.declaration = Declaration::parse(&format!("{before} {start}"));
            // Editors save in a code page and leave this default standing, so it counts as no declaration.
            if matches!(self.declaration, Declaration::Known(encoding) if encoding == UTF_8) {
                self.declaration = Declaration::Absent;
                self.encoding = None;
            }
        }
        let cause = match &self.declaration {
            Declaration::Known(encoding) => {
                match encoding.decode_without_bom_handling_and_without_replacement(&bytes) {
                    Some(text) => return Ok(text.into()),
                    None => format!("the file declares {}, but this line is not in it", encoding.name()),
                }
            }
            Declaration::Unknown(label) if !bytes.is_ascii() => {
                format!("the file declares the unknown encoding `{label}`")
            }
            _ => return self.decode_undeclared(bytes),
        };
        Err(self.error(cause).hint("correct the XML declaration, or name the encoding with --encoding"))
    }

    fn decode_undeclared(&mut self, bytes: Vec<u8>) -> Result<String> {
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
                let partly_utf8 = bytes.utf8_chunks().any(|chunk| chunk.valid().chars().any(|c| c.len_utf8() > 2));
                let encoding = known.unwrap_or(if partly_utf8 { UTF_8 } else { WINDOWS_1252 });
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
    fn an_xml_declaration_governs_every_line() {
        let cases: [(&[u8], &str); 10] = [
            (b"<?xml version='1.0' encoding='UTF-8'?>\n\xe9", "é"),
            (b"<?xml version='1.0' encoding='windows-1251'?>\n\xe4\xe0", "да"),
            (b"<?xml version='1.0' encoding='windows-1251'?>\xe4\xe0", "да"),
            (b"\n<?xml version='1.0'\n  encoding = \"windows-1251\"\n?>\xe4\xe0", "да"),
            (b"<?xml version='1.0' encoding='GBK'?>\n\xc3\xa9\xcc\xa8", "茅台"),
            (b"<?xml version='1.0' encoding='latin-1'?>\n\xc3\xa9", "Ã©"),
            (b"<?xml version='1.0' encoding='ISO-2022-JP'?>\n\x1b$BEl\x1b(B", "東"),
            (b"<?xml version='1.0'?><a encoding='GBK'>\n\xc3\xa9", "é"),
            (b"<?xml version='1.0' encoding='utf-16'?>\n\xc3\xa9", "é"),
            (b"\xef\xbb\xbf<?xml version='1.0' encoding='GBK'?>\n\xc3\xa9", "é"),
        ];
        for (bytes, end) in cases {
            let text = decode("f", bytes).unwrap();
            assert!(text.trim_end().ends_with(end), "{text}");
        }
    }

    #[test]
    fn what_is_not_text_is_refused_with_line_and_cause() {
        let cases: [(&[u8], &str, usize); 9] = [
            (b"<?xml version='1.0' encoding='GBK'?>\n\xe9", "declares GBK, but", 2),
            (b"<?xml version='1.0' encoding='IBM437'?>\na\n\x82", "unknown encoding `IBM437`", 3),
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
