//! Unpacks gzip, bzip2 and xz, which it tells by a file's first bytes.

use crate::support::{Error, Result};
use std::io::{self, Cursor, ErrorKind, Read};

/// A table is kept whole while it is read, so a small file could otherwise fill the memory.
const DEFAULT_LIMIT: u64 = 1 << 30;
/// What `xz -9` needs is far less. A header can ask for gigabytes.
const XZ_MEMORY: u64 = 1 << 29;

pub(super) const EXTENSIONS: [&str; 3] = [".gz", ".bz2", ".xz"];

/// Each `?` stands for any byte.
const MARKS: [(&str, &[u8]); 3] = [("gzip", b"\x1f\x8b"), ("bzip2", b"BZh?1AY&SY"), ("xz", b"\xfd7zXZ\0")];

/// The plain bytes, and how they were packed.
pub(super) fn unpacked<'a>(
    file: &str,
    mut source: Box<dyn Read + 'a>,
    limit: Option<u64>,
) -> Result<(Box<dyn Read + 'a>, Option<&'static str>)> {
    let mut start = Vec::new();
    let agrees =
        |start: &[u8], mark: &[u8]| start.iter().zip(mark).all(|(&own, &wanted)| own == wanted || wanted == b'?');
    // Reading on when no mark can match any more would stall a pipe.
    while MARKS.iter().any(|(_, mark)| start.len() < mark.len() && agrees(&start, mark)) {
        let mut byte = [0];
        match source.read(&mut byte) {
            Ok(0) => break,
            Ok(_) => start.push(byte[0]),
            Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
            Err(cause) => return Err(Error::io("read", file, cause)),
        }
    }
    let packing =
        MARKS.iter().find(|(_, mark)| start.len() == mark.len() && agrees(&start, mark)).map(|(name, _)| *name);
    let whole = Rejoined { start: Cursor::new(start), rest: source };
    let plain: Box<dyn Read + 'a> = match packing {
        None => return Ok((Box::new(whole), None)),
        Some("gzip") => Box::new(flate2::read::MultiGzDecoder::new(whole)),
        Some("bzip2") => Box::new(bzip2::read::MultiBzDecoder::new(whole)),
        Some(_) => {
            let stream = liblzma::stream::Stream::new_stream_decoder(XZ_MEMORY, liblzma::stream::CONCATENATED);
            Box::new(liblzma::read::XzDecoder::new_stream(
                whole,
                stream.map_err(|cause| Error::io("read", file, cause))?,
            ))
        }
    };
    Ok((Box::new(Limited { plain, limit: limit.unwrap_or(DEFAULT_LIMIT), taken: 0 }), packing))
}

/// As `chain`, but its first read goes on into the rest, as one of the file itself would.
struct Rejoined<'a> {
    start: Cursor<Vec<u8>>,
    rest: Box<dyn Read + 'a>,
}

impl Read for Rejoined<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let early = self.start.read(buffer)?;
        if early == buffer.len() || buffer[..early].ends_with(b"\n") {
            return Ok(early);
        }
        match self.rest.read(&mut buffer[early..]) {
            Err(_) if early > 0 => Ok(early),
            later => later.map(|later| early + later),
        }
    }
}

struct Limited<'a> {
    plain: Box<dyn Read + 'a>,
    limit: u64,
    taken: u64,
}

impl Read for Limited<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let damaged =
            |cause: io::Error| io::Error::new(cause.kind(), format!("the compressed data is damaged ({cause})"));
        let count = self.plain.read(buffer).map_err(damaged)?;
        self.taken += count as u64;
        if self.taken > self.limit {
            let limit = self.limit as f64 / f64::from(1 << 20);
            return Err(io::Error::other(format!(
                "unpacked, it is over the limit of {limit:.1} MB; --unpack-limit raises that"
            )));
        }
        Ok(count)
    }
}

#[cfg(test)]
mod tests {
    use crate::formats::ReadOptions;
    use crate::formats::testing::{outline, read_with};
    use std::io::Write;

    fn gzip(text: &str) -> Vec<u8> {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        encoder.write_all(text.as_bytes()).unwrap();
        encoder.finish().unwrap()
    }

    #[test]
    fn joined_members_are_read_and_damage_and_bombs_are_refused() {
        let read = |bytes: &[u8]| {
            let options = ReadOptions { unpack_limit: Some(1_000), ..ReadOptions::default() };
            read_with("g.sif.gz", bytes, &options, &Default::default())
                .remove(0)
                .map_or_else(|e| e.to_string(), |g| outline(&g))
        };
        let joined = [gzip("a pp b\n"), gzip("b pp c\n")].concat();
        assert_eq!(read(&joined), "a b c: a-b b-c");
        assert!(read(&joined[..joined.len() - 3]).contains("damaged"));
        assert!(read(&gzip(&"a pp b\n".repeat(1_000))).contains("--unpack-limit"));
    }
}
