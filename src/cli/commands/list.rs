//! `regfix list`.

use crate::cli::flags::ModelArgs;
use crate::cli::status::{CommandResult, Status};
use crate::cli::terminal::say;
use crate::support::Budget;
use crate::tasks;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Args {
    /// A .rfx file or std/NAME
    file: Option<PathBuf>,
    /// Print one JSON object a line
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    model: ModelArgs,
}

pub fn run(Args { file, json, model }: Args) -> CommandResult {
    let entries = match file.filter(|path| path.is_file() || path != Path::new("std")) {
        Some(path) => tasks::declarations(&model.open(&path, &Budget::default())?),
        None => tasks::library(),
    };
    let width = entries.iter().map(|entry| entry.name.chars().count()).max().unwrap_or(0);
    for entry in entries {
        say(if json { entry.to_json() } else { entry.to_text(width) });
    }
    Ok(Status::AsExpected)
}
