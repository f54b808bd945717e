//! Opens inputs so that a silent pipe cannot keep a signal or a limit from ending the command.

use super::cancel;
use std::io::{self, Cursor, ErrorKind, Read};
use std::path::Path;
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::time::{Duration, Instant};

const CHUNK_BYTES: usize = 1 << 16;
const POLL_PERIOD: Duration = Duration::from_millis(50);

/// A regular file is read directly.
pub(crate) fn open(path: &Path) -> io::Result<Box<dyn Read>> {
    if std::fs::metadata(path)?.is_file() {
        return Ok(Box::new(std::fs::File::open(path)?));
    }
    // Opening a named pipe waits too, so the other thread does it.
    let path = path.to_owned();
    Pipe::spawn(move || std::fs::File::open(path))
}

/// For a name on the command line, where `-` is standard input.
pub(crate) fn open_argument(path: &Path) -> io::Result<Box<dyn Read>> {
    if path.as_os_str() == "-" { Pipe::spawn(|| Ok(io::stdin())) } else { open(path) }
}

/// What messages call such an input.
pub(crate) fn display_name(argument: &str) -> &str {
    if argument == "-" { "standard input" } else { argument }
}

/// What another thread reads, a few chunks ahead.
struct Pipe {
    chunks: Receiver<io::Result<Vec<u8>>>,
    current: Cursor<Vec<u8>>,
}

impl Pipe {
    fn spawn<R: Read>(open: impl FnOnce() -> io::Result<R> + Send + 'static) -> io::Result<Box<dyn Read>> {
        let (sender, chunks) = sync_channel(4);
        std::thread::Builder::new().spawn(move || {
            if let Err(cause) = open().and_then(|source| forward(source, &sender)) {
                let _ = sender.send(Err(cause));
            }
        })?;
        Ok(Box::new(Pipe { chunks, current: Cursor::default() }))
    }
}

fn forward(mut source: impl Read, sender: &SyncSender<io::Result<Vec<u8>>>) -> io::Result<()> {
    let mut buffer = vec![0; CHUNK_BYTES];
    loop {
        match source.read(&mut buffer) {
            Ok(count) if count == 0 || sender.send(Ok(buffer[..count].to_vec())).is_err() => return Ok(()),
            Err(cause) if cause.kind() != ErrorKind::Interrupted => return Err(cause),
            _ => {}
        }
    }
}

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.current.position() == self.current.get_ref().len() as u64 {
            let start = Instant::now();
            match self.chunks.recv_timeout(POLL_PERIOD) {
                Ok(chunk) => self.current = Cursor::new(chunk?),
                Err(RecvTimeoutError::Timeout) => {
                    cancel::extend_deadline(start.elapsed());
                    cancel::poll();
                    continue;
                }
                Err(RecvTimeoutError::Disconnected) => break,
            }
            cancel::extend_deadline(start.elapsed());
        }
        self.current.read(buffer)
    }
}
