//! `regfix fmt`.

use crate::cli::status::{CommandResult, Status};
use crate::cli::terminal::{print, warn};
use crate::lang::load::model_files;
use crate::support::files::write_whole;
use crate::tasks;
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
        let tidied = tasks::tidy(path)?;
        if only_check && tidied.differs {
            warn("note", &format!("{} would change", path.display()));
            status = Status::Failed;
        } else if !only_check && path == Path::new("-") {
            print(tidied.text);
        } else if tidied.differs {
            write_whole(path, tidied.text.as_bytes())?;
        }
    }
    Ok(status)
}
