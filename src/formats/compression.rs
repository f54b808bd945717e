//! Unpacks gzip, bzip2 and xz, which it tells by a file's first bytes.

use crate::support::cancel::checkpoint;
use crate::support::{Error, Result};
use std::io::{self, BufRead, BufReader, Cursor, ErrorKind, Read};

/// A table is kept whole while it is read, so a small file could otherwise fill the memory.
const DEFAULT_LIMIT: u64 = 1 << 30;
/// What `xz -9` needs is far less. A header can ask for gigabytes.
const XZ_MEMORY: u64 = 1 << 29;

pub(super) const EXTENSIONS: [&str; 3] = [".gz", ".bz2", ".xz"];

/// Each `?` stands for any byte. An empty bzip2 stream has its end mark in place of a block.
const MARKS: [(&str, &[u8]); 4] =
    [("gzip", b"\x1f\x8b"), ("bzip2", b"BZh?1AY&SY"), ("bzip2", b"BZh?\x17rE8P\x90"), ("xz", b"\xfd7zXZ\0")];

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
    let Some(packing) = packing else { return Ok((Box::new(whole), None)) };
    let stream =
        Stream::new(packing, Box::new(BufReader::new(whole))).map_err(|cause| Error::io("read", file, cause))?;
    let plain = Unpacker { packing, stream, limit: limit.unwrap_or(DEFAULT_LIMIT), taken: 0 };
    Ok((Box::new(plain), Some(packing)))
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

type Packed<'a> = Box<dyn BufRead + 'a>;

/// One of the streams of a file. The libraries' own readers of several streams take padding for damage.
enum Stream<'a> {
    Gzip(flate2::bufread::GzDecoder<Packed<'a>>),
    Bzip2(bzip2::bufread::BzDecoder<Packed<'a>>),
    Xz(liblzma::bufread::XzDecoder<Packed<'a>>),
}

impl<'a> Stream<'a> {
    fn new(packing: &str, packed: Packed<'a>) -> io::Result<Self> {
        Ok(match packing {
            "gzip" => Stream::Gzip(flate2::bufread::GzDecoder::new(packed)),
            "bzip2" => Stream::Bzip2(bzip2::bufread::BzDecoder::new(packed)),
            _ => {
                let decoder = liblzma::stream::Stream::new_stream_decoder(XZ_MEMORY, 0)?;
                Stream::Xz(liblzma::bufread::XzDecoder::new_stream(packed, decoder))
            }
        })
    }

    /// How much it has unpacked, and the rest of the file.
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<(usize, &mut Packed<'a>)> {
        Ok(match self {
            Stream::Gzip(decoder) => (decoder.read(buffer)?, decoder.get_mut()),
            Stream::Bzip2(decoder) => (decoder.read(buffer)?, decoder.get_mut()),
            Stream::Xz(decoder) => (decoder.read(buffer)?, decoder.get_mut()),
        })
    }
}

/// Steps over the zeros with which tapes and `dd` fill a block, and tells whether more follows.
fn skip_padding(packed: &mut Packed) -> io::Result<bool> {
    loop {
        checkpoint();
        let bytes = packed.fill_buf()?;
        match bytes.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!bytes.is_empty()),
            zeros => packed.consume(zeros),
        }
    }
}

struct Unpacker<'a> {
    packing: &'static str,
    stream: Stream<'a>,
    limit: u64,
    taken: u64,
}

impl Unpacker<'_> {
    fn unpack(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let (count, rest) = self.stream.read(buffer)?;
            if count > 0 || buffer.is_empty() || !skip_padding(rest)? {
                return Ok(count);
            }
            let rest = std::mem::replace(rest, Box::new(io::empty()));
            self.stream = Stream::new(self.packing, rest)?;
        }
    }
}

impl Read for Unpacker<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let damaged =
            |cause: io::Error| io::Error::new(cause.kind(), format!("the compressed data is damaged ({cause})"));
        let count = self.unpack(buffer).map_err(damaged)?;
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
    use std::io::Read;

    /// With gzip, bzip2 or xz.
    fn packed(packing: usize, text: &str) -> Vec<u8> {
        let plain = text.as_bytes();
        let mut encoder: Box<dyn Read> = match packing {
            0 => Box::new(flate2::read::GzEncoder::new(plain, flate2::Compression::fast())),
            1 => Box::new(bzip2::read::BzEncoder::new(plain, bzip2::Compression::fast())),
            _ => Box::new(liblzma::read::XzEncoder::new(plain, 0)),
        };
        let mut bytes = Vec::new();
        encoder.read_to_end(&mut bytes).unwrap();
        bytes
    }

    fn read(bytes: &[u8]) -> String {
        let options = ReadOptions { unpack_limit: Some(1_000), ..ReadOptions::default() };
        let graph = read_with("g.sif.gz", bytes, &options, &Default::default()).remove(0);
        graph.map_or_else(|error| error.to_string(), |graph| outline(&graph))
    }

    #[test]
    fn streams_may_be_joined_empty_or_padded() {
        for (packing, zeros) in itertools::iproduct!(0..3, [0, 1, 4, 20_001]) {
            let padded = |text| [packed(packing, text), vec![0; zeros]].concat();
            let joined = ["", "a pp b\n", "", "b pp c\n"].map(padded).concat();
            assert_eq!(read(&joined), "a b c: a-b b-c", "{packing} {zeros}");
        }
    }

    #[test]
    fn damage_and_bombs_are_refused() {
        for packing in 0..3 {
            let whole = packed(packing, "a pp b\n");
            assert!(read(&whole[..whole.len() - 3]).contains("damaged"), "{packing}");
            assert!(read(&[&whole, &b"\0\0\0\0b pp c\n"[..]].concat()).contains("damaged"), "{packing}");
            assert!(read(&packed(packing, &"a pp b\n".repeat(1_000))).contains("--unpack-limit"), "{packing}");
        }
    }
}
