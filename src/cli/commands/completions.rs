//! `regfix completions`.

use crate::cli::status::{CommandResult, Status};
use crate::cli::terminal::print;

#[derive(clap::Args)]
pub struct Args {
    shell: clap_complete::Shell,
}

pub fn run(args: Args, mut grammar: clap::Command) -> CommandResult {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut grammar, "regfix", &mut script);
    print(script);
    Ok(Status::AsExpected)
}
