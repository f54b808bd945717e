//! `regfix replay`.

use crate::cli::flags::LimitArgs;
use crate::cli::status::{CommandResult, Status, undecided};
use crate::cli::terminal::{paint, print, say, warn};
use crate::explain::Window;
use crate::lang::load::read_text;
use crate::report::{OutputFormat, PageFile, Replay, human, witness};
use crate::support::building;
use anstyle::AnsiColor;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// A file saved by `regfix check --witness`
    witness: PathBuf,
    /// Show the rounds and stages as tables
    #[arg(long)]
    trace: bool,
    /// In traces and on the page, also show inner variables, and those that a translation has generated
    #[arg(long)]
    all_variables: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Print only the graph, in this format
    #[arg(long, value_enum, conflicts_with_all = ["json", "trace"])]
    format: Option<OutputFormat>,
    /// Write a page that draws the graph and steps through both sides
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    #[command(flatten)]
    limits: LimitArgs,
}

pub fn run(args: Args) -> CommandResult {
    let mut page = PageFile::begin(args.report.as_ref(), &[&args.witness])?;
    let budget = args.limits.options().budget();
    let witness = building(&budget, || witness::open(&args.witness, &read_text(&args.witness)?))?;
    if let Some(note) = witness.model.constants_note() {
        warn("note", &note);
    }
    let window = if args.trace && args.report.is_none() { Window::TERMINAL } else { Window::PAGE };
    let replay = match Replay::of(&witness, window.with_all_variables(args.all_variables), &budget) {
        Ok(replay) => replay,
        Err(stop) => return Ok(undecided("", &stop)),
    };
    let explanation = replay.explanation();
    if let Some(format) = args.format {
        print(explanation.render(format));
    } else if args.json {
        say(replay.json_line(args.trace));
    } else {
        let verdict = match replay.refutes() {
            true => paint(AnsiColor::Green, "counterexample confirmed"),
            false => paint(AnsiColor::Red, "not a counterexample"),
        };
        let on = witness.on.map_or(String::new(), |on| format!("on {}, ", human::printable(&on)));
        say(format!("{} ({on}with the model saved in the witness)", explanation.title));
        say(format!("  {verdict}: {}", human::printable(&explanation.summary)));
        print(human::input_and_sides(explanation, "  ", args.trace));
    }
    page.add(explanation.clone());
    page.finish(1)?;
    Ok(if replay.refutes() { Status::AsExpected } else { Status::Failed })
}
