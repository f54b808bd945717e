//! `regfix translate`.

use crate::cli::flags::{LimitArgs, Subject};
use crate::cli::status::{CommandResult, Status};
use crate::cli::terminal::print;
use crate::support::building;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    subject: Subject,
    /// The name to declare it under
    #[arg(long, default_value = "result")]
    name: String,
    #[command(flatten)]
    limits: LimitArgs,
}

pub fn run(Args { subject, name, limits }: Args) -> CommandResult {
    let budget = limits.options().budget();
    let module = subject.open(&budget)?;
    print(building(&budget, || module.translate(&subject.device, &name))?);
    Ok(Status::AsExpected)
}
