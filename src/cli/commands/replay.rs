//! `regfix replay`.

use crate::cli::flags::LimitArgs;
use crate::cli::reporter::{UNFINISHED, outdate_page};
use crate::cli::status::{CommandResult, Status, undecided};
use crate::cli::terminal::{paint, print, say, warn};
use crate::explain::{Window, explain_replay};
use crate::report::{self, OutputFormat, human, witness};
use crate::support::files::{protect, write_whole};
use crate::support::{Stop, building};
use anstyle::AnsiColor;
use serde_json::json;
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
    protect(&args.report, &[&args.witness])?;
    args.report.iter().for_each(|path| outdate_page(path, UNFINISHED));
    let budget = args.limits.options().budget();
    let witness::Opened { model, on, checks } = building(&budget, || witness::open(&args.witness))?;
    model.constants_note().iter().for_each(|note| warn("note", note));
    let window = if args.trace && args.report.is_none() { Window::TERMINAL } else { Window::PAGE };
    let window = window.with_all_variables(args.all_variables);
    let replays = checks.iter().map(|saved @ (check, run)| Ok((explain_replay(check, run, window, &budget)?, saved)));
    // A witness that fits two checks was saved for one that it refutes.
    let ((refutes, explanation), (check, run)) = match replays.collect::<Result<Vec<_>, Stop>>() {
        Ok(mut replays) => replays.swap_remove(replays.iter().position(|((refutes, _), _)| *refutes).unwrap_or(0)),
        Err(stop) => return Ok(undecided("", &stop)),
    };
    if let Some(format) = args.format {
        print(report::render(&run.graph, &explanation.culprits, format));
    } else if args.json {
        say(json!({
            "check": check.name, "claim": check.claim.text, "refutes": refutes, "summary": explanation.summary,
            "input": run.to_json(), "sides": report::json::sides(&explanation, args.trace),
        }));
    } else {
        let verdict = if refutes {
            paint(AnsiColor::Green, "counterexample confirmed")
        } else {
            paint(AnsiColor::Red, "not a counterexample")
        };
        let lines =
            human::printable(&format!("{}\n  {}\n", explanation.summary, human::graph_lines(&run.graph).join("\n  ")));
        let on = on.map_or(String::new(), |on| format!("on {}, ", human::printable(&on)));
        print(format!(
            "{} ({on}with the model saved in the witness)\n  {verdict}: {lines}{}",
            explanation.title,
            human::sides(&explanation, "  ", args.trace)
        ));
    }
    if let Some(path) = &args.report {
        write_whole(path, report::page(&[explanation], &[]).as_bytes())?;
    }
    Ok(if refutes { Status::AsExpected } else { Status::Failed })
}
