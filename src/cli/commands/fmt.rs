//! `regfix fmt`.

use crate::cli::status::{CommandResult, Status};
use crate::cli::terminal::{print, warn};
use crate::lang::load::{model_files, read_text};
use crate::lang::syntax::{self, Source};
use crate::support::Error;
use crate::support::files::write_whole;
use itertools::Itertools;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Args {
    /// Files or folders to rewrite, or - to format standard input
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// Change nothing, and exit with 1 if a file would change
    #[arg(long)]
    check: bool,
}

pub fn run(Args { files, check: only_check }: Args) -> CommandResult {
    let mut status = Status::AsExpected;
    let files: Vec<PathBuf> = files.iter().map(|path| model_files(path)).flatten_ok().try_collect()?;
    for path in &files {
        let is_stdin = path == Path::new("-");
        let text = read_text(if is_stdin { Path::new("/dev/stdin") } else { path })?;
        let formatted = syntax::format(&Source::new(&path.display().to_string(), &text))?;
        let is_tidy = if is_stdin {
            text == formatted
        } else {
            std::fs::read(path).map_err(|cause| Error::io("read", path, cause))? == formatted.as_bytes()
        };
        match (only_check, is_stdin) {
            (true, _) if !is_tidy => {
                warn("note", &format!("{} would change", path.display()));
                status = Status::Failed;
            }
            (false, true) => print(formatted),
            (false, false) if !is_tidy => write_whole(path, formatted.as_bytes())?,
            _ => {}
        }
    }
    Ok(status)
}
