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
    print(building(&limits.options().budget(), || subject.open()?.translate(&subject.device, &name))?);
    Ok(Status::AsExpected)
}
