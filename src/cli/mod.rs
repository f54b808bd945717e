//! The `regfix` command: arguments in, output and an exit status out.

mod args;
mod census;
mod check;
mod mutate;
mod outcomes;
mod run;
mod selection;
mod signals;
mod source;
mod terminal;

use crate::engine::sweep;
use crate::error::{Error, Result};
use crate::limits::{Budget, Stop};
use args::{Cli, Command};
use clap::{CommandFactory, FromArgMatches};
use std::process::ExitCode;
use terminal::{print, warn};

/// Ordered so that the worst of several results is the greatest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    AsExpected,
    Undecided,
    Failed,
    BadInput,
}

/// Why a command ended early.
enum Abort {
    BadInput(Error),
    /// A limit struck before the work proper began.
    Unbuilt(Stop),
}

impl From<Error> for Abort {
    fn from(error: Error) -> Abort {
        Abort::BadInput(error)
    }
}

type Ending = Result<Status, Abort>;

/// Loads or derives something within a budget.
fn building<T>(budget: &Budget, build: impl FnOnce() -> Result<T>) -> Result<T, Abort> {
    Ok(budget.enforce(build).map_err(Abort::Unbuilt)??)
}

fn version() -> String {
    let sweep = match sweep::why_interpreted() {
        Some(reason) => format!("runs without generated code, because {reason}"),
        None => "generates AVX2 code".into(),
    };
    format!("{}\nthe sweep {sweep}", env!("CARGO_PKG_VERSION"))
}

/// Runs the command with the process's arguments.
pub fn main() -> ExitCode {
    let cli =
        Cli::from_arg_matches(&Cli::command().version(version()).get_matches()).unwrap_or_else(|error| error.exit());
    let status = dispatch(cli.command).unwrap_or_else(|abort| match abort {
        Abort::BadInput(error) => {
            warn("error", &error);
            Status::BadInput
        }
        Abort::Unbuilt(stop) => undecided("while building the model, ", &stop),
    });
    ExitCode::from(match status {
        Status::AsExpected => 0,
        Status::Failed => 1,
        Status::BadInput => 2,
        Status::Undecided => 3,
    })
}

fn dispatch(command: Command) -> Ending {
    // These have no verdict to give, so a signal may as well kill them.
    if !matches!(command, Command::List { .. } | Command::Fmt { .. } | Command::Completions { .. }) {
        signals::stop_on_signals();
    }
    match command {
        Command::Check(args) => check::check(args),
        Command::Merge(args) => check::merge(args),
        Command::Run(args) => run::run(args),
        Command::Replay(args) => run::replay(args),
        Command::Count(args) => census::count(args),
        Command::Find(args) => census::find(args),
        Command::Mutate(args) => mutate::mutate(args),
        Command::Translate { subject, name, limits } => source::translate(&subject, &name, &limits),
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
fn undecided(context: &str, stop: &dyn std::fmt::Display) -> Status {
    warn("unknown", &format!("{context}{stop}"));
    Status::Undecided
}
