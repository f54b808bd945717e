//! The `regfix` command: arguments in, output and an exit status out.

mod args;
mod census;
mod check;
mod mutate;
mod outcomes;
mod run;
mod source;
mod terminal;

use crate::error::Result;
use crate::limits::{INTERRUPTED, Stop};
use args::{Cli, Command};
use clap::{CommandFactory, Parser};
use std::process::ExitCode;
use std::sync::atomic::Ordering;
use terminal::{print, warn};

/// Ordered so that the worst of several results is the greatest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    AsExpected,
    Undecided,
    Failed,
    BadInput,
}

/// Runs the command with the process's arguments.
pub fn main() -> ExitCode {
    let status = dispatch(Cli::parse().command).unwrap_or_else(|error| {
        warn("error", &error);
        Status::BadInput
    });
    ExitCode::from(match status {
        Status::AsExpected => 0,
        Status::Failed => 1,
        Status::BadInput => 2,
        Status::Undecided => 3,
    })
}

fn dispatch(command: Command) -> Result<Status> {
    if matches!(
        command,
        Command::Check(_) | Command::Count(_) | Command::Find(_) | Command::Mutate(_) | Command::Export(_)
    ) {
        // The first Ctrl-C ends the search in good order; a second does not wait. Without a handler, the first one kills.
        let _ = ctrlc::set_handler(|| {
            if INTERRUPTED.swap(true, Ordering::Relaxed) {
                std::process::exit(130);
            }
        });
    }
    match command {
        Command::Check(args) => check::check(args),
        Command::Merge(args) => check::merge(args),
        Command::Run(args) => run::run(args),
        Command::Replay(args) => run::replay(args),
        Command::Count(args) => census::count(args),
        Command::Find(args) => census::find(args),
        Command::Mutate(args) => mutate::mutate(args),
        Command::Translate { subject, name } => source::translate(&subject, &name),
        Command::Export(args) => source::export(args),
        Command::List { file, json } => source::list(file.as_deref(), json),
        Command::Fmt { files, check } => source::fmt(&files, check),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "regfix", &mut script);
            print(script);
            Ok(Status::AsExpected)
        }
    }
}

/// Says why there is no answer.
fn undecided(context: &str, stop: &Stop) -> Status {
    warn("unknown", &format!("{context}{stop}"));
    Status::Undecided
}
