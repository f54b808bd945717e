//! Shows finished checks and estimates, and sums up their status.

use super::flags::OutputArgs;
use super::status::{CommandResult, Status, undecided};
use super::terminal::{paint, print, say, shell_word, warn};
use crate::check::{Query, Report, Standing, Verdict};
use crate::report::{Archive, Destinations};
use crate::support::{Abort, Error};
use crate::tasks;
use anstyle::AnsiColor;
use std::path::{Path, PathBuf};
use std::time::Duration;

pub struct Reporter<'a> {
    output: &'a OutputArgs,
    pub archive: Archive<'a>,
    /// These commands end the report.
    replays: Vec<String>,
    /// An error that several checks run into is shown only once.
    errors: Vec<Error>,
    status: Status,
}

impl Reporter<'_> {
    /// Gathers the results of some work. No result replaces one of the inputs.
    pub fn collect(
        output: &OutputArgs,
        inputs: Vec<PathBuf>,
        work: impl FnOnce(&mut Reporter) -> Result<(), Abort>,
    ) -> CommandResult {
        let destinations = Destinations {
            junit: output.junit.as_ref(),
            page: output.report.as_ref(),
            witness_folder: output.witness.as_ref(),
            graph_formats: &output.witness_format,
        };
        let archive = Archive::begin(destinations, inputs)?;
        let mut reporter = Reporter { output, archive, replays: vec![], errors: vec![], status: Status::AsExpected };
        work(&mut reporter).inspect_err(|abort| reporter.archive.abort(abort))?;
        reporter.archive.finish()?;
        if let Some(summary) = reporter.archive.summary() {
            reporter.say(summary);
        }
        reporter.replays.iter().for_each(say);
        Ok(reporter.status)
    }

    /// Prints a line, unless the output is JSON.
    pub fn say(&self, line: String) {
        if !self.output.json {
            say(line);
        }
    }

    /// The exit status is the worst of all.
    pub fn worsen(&mut self, status: Status) {
        self.status = self.status.max(status);
    }

    /// A witness that cannot be saved is an error, but the result is still shown.
    pub fn add(&mut self, report: Report, time: Duration) {
        self.worsen(report.standing().into());
        let witness = self.archive.save_witness(&report).unwrap_or_else(|error| {
            self.fail(&error);
            None
        });
        if let Some(error) = &report.error {
            self.fail(error);
        }
        if self.output.json {
            say(report.json_line(self.output.trace, witness.as_deref()));
            if let Some(warning) = report.warning() {
                warn("warning", &format!("{}: {warning}", report.name()));
            }
        } else {
            self.show(&report, witness.as_deref());
        }
        self.archive.add(report, time);
    }

    fn fail(&mut self, error: &Error) {
        self.worsen(Status::BadInput);
        if !self.errors.contains(error) {
            warn("error", error);
            self.errors.push(error.clone());
        }
    }

    fn show(&mut self, report: &Report, witness: Option<&Path>) {
        let mark = match report.standing() {
            Standing::Passed => paint(AnsiColor::Green, "ok"),
            Standing::Undecided if report.verdict() == Verdict::Unknown => paint(AnsiColor::Yellow, "unknown"),
            Standing::Undecided => paint(AnsiColor::Yellow, "undecided"),
            Standing::Failed => paint(AnsiColor::Red, "FAILED"),
        };
        let details = report.details(self.output.trace);
        print(format!("  {mark}: {}{}\n{details}", report.finding(), report.vacuity_caveat()));
        if let Some(path) = witness {
            self.replays.push(format!("regfix replay {} --trace", shell_word(&path.display().to_string())));
        } else if !report.passed() && report.counterexample().is_some() && !self.output.trace {
            say("  add --trace for the rounds, --report FILE.html for a picture, or --witness DIR to save it");
        }
    }
}

/// Prints an estimate for each size.
pub fn show_estimates(query: &Query, json: bool) -> Status {
    for &nodes in &query.domain.sizes {
        match tasks::estimate(query, nodes) {
            Ok(estimate) if json => say(estimate.to_json(query, nodes)),
            Ok(estimate) => say(estimate.to_text(query, nodes)),
            Err(stop) => return undecided(&format!("{}, at {nodes} nodes, ", query.name), &stop),
        }
    }
    Status::AsExpected
}
