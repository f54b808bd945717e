//! Writing to the terminal or a pipe: colors, and a quiet end when the reader leaves.

use crate::report::human::printable;
use anstream::stream::RawStream;
use anstream::{AutoStream, ColorChoice};
use anstyle::AnsiColor;
use std::fmt::Display;
use std::io::{ErrorKind, Write};

/// What a shell reports for a program that a closed pipe has ended.
const CLOSED_PIPE: i32 = 141;

/// Writes to standard output at once, and ends the process if that fails.
pub fn print(bytes: impl AsRef<[u8]>) {
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(bytes.as_ref()).and_then(|()| stdout.flush()) {
        Ok(()) => {}
        // The signal has ended the reader too. The files and the exit status are still owed.
        Err(_) if super::signals::INTERRUPT.is_cancelled() => {}
        Err(cause) if cause.kind() == ErrorKind::BrokenPipe => std::process::exit(CLOSED_PIPE),
        Err(cause) => {
            warn("error", &format!("cannot write the output: {cause}"));
            std::process::exit(2);
        }
    }
}

/// Prints one line.
pub fn say(line: impl Display) {
    print(format!("{line}\n"));
}

/// Writes to standard error. If that fails, there is nowhere left to say so.
pub fn warn(kind: &str, message: &dyn Display) {
    let color = if kind == "error" { AnsiColor::Red } else { AnsiColor::Yellow };
    let message = printable(&message.to_string());
    let _ = writeln!(std::io::stderr(), "{}: {message}", paint_for(&std::io::stderr(), color, kind));
}

/// A text in color, if standard output shows colors.
pub fn paint(color: AnsiColor, text: &str) -> String {
    paint_for(&std::io::stdout(), color, text)
}

// The streams themselves are left alone, since standard output also carries binary files.
fn paint_for(stream: &impl RawStream, color: AnsiColor, text: &str) -> String {
    let style = color.on_default().bold();
    if AutoStream::choice(stream) == ColorChoice::Never { text.into() } else { format!("{style}{text}{style:#}") }
}

/// A word as a POSIX shell needs it.
pub fn shell_word(word: &str) -> String {
    let is_plain = !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "_-./".contains(c));
    if is_plain { word.into() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}
