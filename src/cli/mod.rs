//! The `regfix` command: arguments in, output and an exit status out.

mod commands;
mod flags;
mod monitor;
mod reporter;
mod signals;
mod status;
mod terminal;
mod values;

use crate::engine::{Instructions, Tuning, sweep};
use crate::support::Abort;
use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{CommandFactory, FromArgMatches, Parser};
use commands::Command;
use log::LevelFilter;
use status::{Status, undecided};
use std::io::Write;
use std::process::ExitCode;
use std::time::Instant;
use terminal::warn;

/// Checks distributed graph algorithms against logic, on every connected, ordered graph up to n nodes.
#[derive(Parser)]
#[command(
    name = "regfix",
    version,
    after_help = "Examples:
  regfix check std/spanning_tree
  regfix check std/bipartite --claim 'bipartite equiv two_colorable' --up-to 7
  nauty-geng -c 7 | regfix run std/hamiltonian hamiltonian -

FILE is a path to a .rfx file, or std/NAME from the built-in library (see `regfix list`).

Exit status: 0 as expected, 1 a check failed, 2 bad usage or input, 3 undecided."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Say on standard error what was chosen and why; -vv says more
    #[arg(short, long, global = true, action = clap::ArgAction::Count, help_heading = "Diagnostics")]
    verbose: u8,
}

fn version() -> String {
    let sweep = match sweep::instructions(Tuning::default()) {
        Ok(Instructions::Avx2) => "generates AVX2 code".into(),
        Ok(Instructions::Avx512) => "generates AVX-512 code".into(),
        Err(reason) => format!("runs without generated code, because {reason}"),
    };
    format!("{}\nthe sweep {sweep}", env!("CARGO_PKG_VERSION"))
}

fn grammar() -> clap::Command {
    Cli::command().version(version()).mut_subcommands(flags::adjust_help)
}

fn start_log(verbosity: u8) {
    let level = [LevelFilter::Off, LevelFilter::Info, LevelFilter::Debug].get(usize::from(verbosity));
    let start = Instant::now();
    // A program that embeds the command may have a logger already.
    let _ = env_logger::Builder::new()
        .filter_module("regfix", level.copied().unwrap_or(LevelFilter::Trace))
        .format(move |out, record| writeln!(out, "[{:8.3}] {}", start.elapsed().as_secs_f64(), record.args()))
        .try_init();
}

/// Only `run` takes the start and the scheduler as flags.
fn with_claim_tip(mut error: clap::Error) -> clap::Error {
    let is_setting = |flag: &ContextValue| ["--under", "--any-start"].contains(&flag.to_string().as_str());
    if error.kind() == ErrorKind::UnknownArgument && error.get(ContextKind::InvalidArg).is_some_and(is_setting) {
        let tip = "say it in the claim, as in --claim 'A halts from any start under central'";
        error.remove(ContextKind::SuggestedArg);
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    }
    error
}

/// Runs the command with the process's arguments.
pub fn main() -> ExitCode {
    let parsed = grammar().try_get_matches().and_then(|matches| Cli::from_arg_matches(&matches));
    let cli = parsed.unwrap_or_else(|error| with_claim_tip(error).exit());
    start_log(cli.verbose);
    if cli.command.stops_in_good_order() {
        signals::stop_on_signals();
    }
    let status = cli.command.run(grammar()).unwrap_or_else(|abort| match abort {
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
