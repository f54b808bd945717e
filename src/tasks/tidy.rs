//! Evens out the spacing and the indentation of a model's file.

use crate::lang::load::read_text;
use crate::lang::syntax::{self, Source};
use crate::support::{Error, Result};
use std::path::Path;

/// A file's text as it should be.
pub struct Tidied {
    pub text: String,
    /// The file is not like this yet. It may differ only in its encoding.
    pub differs: bool,
}

/// Reads a file, or standard input for `-`, and formats it. It changes no file.
pub fn tidy(path: &Path) -> Result<Tidied> {
    let is_stdin = path == Path::new("-");
    let before = read_text(if is_stdin { Path::new("/dev/stdin") } else { path })?;
    let text = syntax::format(&Source::new(&path.display().to_string(), &before))?;
    let bytes = match is_stdin {
        true => before.into_bytes(),
        false => std::fs::read(path).map_err(|cause| Error::io("read", path, cause))?,
    };
    Ok(Tidied { differs: bytes != text.as_bytes(), text })
}
