//! Shows finished checks, saves their witnesses, and sums them up.

use super::Status;
use super::args::OutputArgs;
use super::terminal::{Color, print, say, shell_word, warn};
use crate::check::Report;
use crate::error::Result;
use crate::files::{file_stem, write_whole};
use crate::load::Bundle;
use crate::model::fresh_name;
use crate::report::{self, Case, OutputFormat};
use crate::witness;
use serde_json::json;
use std::path::PathBuf;

pub struct Outcomes<'a> {
    output: &'a OutputArgs,
    cases: Vec<Case>,
    stems: Vec<String>,
    /// The commands that end the report.
    replays: Vec<String>,
    status: Status,
}

impl<'a> Outcomes<'a> {
    pub fn new(output: &'a OutputArgs) -> Outcomes<'a> {
        Outcomes { output, cases: Vec::new(), stems: Vec::new(), replays: Vec::new(), status: Status::AsExpected }
    }

    pub fn announce(&self, name: &str, claim: &str) {
        if !self.output.json {
            say(format!("{name}: {claim}"));
        }
    }

    pub fn worsen(&mut self, status: Status) {
        self.status = self.status.max(status);
    }

    /// A witness that cannot be saved is an error, but the result is still shown.
    pub fn add(&mut self, case: Case, model: &Bundle, reruns: &[String]) {
        let witness = self.save_witness(&case.report, model).unwrap_or_else(|error| {
            warn("error", &error);
            self.worsen(Status::BadInput);
            None
        });
        let (status, color, mark) = match case.passed {
            true => (Status::AsExpected, Color::Green, "ok"),
            false if case.is_undecided() => (Status::Undecided, Color::Yellow, "undecided"),
            false => (Status::Failed, Color::Red, "FAILED"),
        };
        self.worsen(status);
        let report = &case.report;
        if self.output.json {
            let mut object = report::json::report(report);
            object["passed"] = json!(case.passed);
            object["file"] = json!(case.file);
            object["witness"] = json!(witness.as_ref().map(|path| path.display().to_string()));
            object["rerun"] = json!((!reruns.is_empty()).then_some(reruns));
            if let Some(counterexample) = report.counterexample.as_ref().filter(|_| self.output.trace) {
                object["sides"] = report::json::sides(&counterexample.story, true);
            }
            say(report::json::without_nulls(object));
            report
                .notes
                .iter()
                .filter(|_| report.vacuous == Some(true))
                .for_each(|note| warn("warning", &format!("{}: {note}", report.name)));
        } else {
            print(format!("  {}: {}\n{}", color.paint(mark), report.headline(), report.details(self.output.trace)));
            match witness {
                Some(path) => {
                    self.replays.push(format!("regfix replay {} --trace", shell_word(&path.display().to_string())))
                }
                None if status == Status::Failed && report.counterexample.is_some() && !self.output.trace => {
                    say("  add --trace for the rounds, --report FILE.html for a picture, or --witness DIR to save it");
                }
                None => {}
            }
        }
        self.cases.push(case);
    }

    fn save_witness(&mut self, report: &Report, model: &Bundle) -> Result<Option<PathBuf>> {
        let Some((folder, counterexample)) = self.output.witness.as_ref().zip(report.counterexample.as_ref()) else {
            return Ok(None);
        };
        // Some file systems do not tell upper from lower case.
        let stem = fresh_name(&file_stem(&report.name), |stem| self.stems.contains(&stem.to_lowercase()));
        self.stems.push(stem.to_lowercase());
        let (story, path) = (&counterexample.story, folder.join(format!("{stem}.json")));
        witness::save(&path, model, &report.name, &report.claim, &story.graph)?;
        for &format in &self.output.witness_format {
            let name =
                format!("{stem}{}.{}", if format == OutputFormat::Json { ".graph" } else { "" }, format.extension());
            write_whole(&folder.join(name), report::render(&story.graph, &story.culprits, format).as_bytes())?;
        }
        Ok(Some(path))
    }

    pub fn finish(self) -> Result<Status> {
        if let Some(path) = &self.output.junit {
            write_whole(path, report::junit(&self.cases).as_bytes())?;
        }
        if let Some(path) = &self.output.report {
            let reports = || self.cases.iter().map(|case| &case.report);
            let stories: Vec<_> =
                reports().filter_map(|report| Some(report.counterexample.as_ref()?.story.clone())).collect();
            let notes: Vec<String> =
                reports().map(|report| format!("{}: {}", report.name, report.headline())).collect();
            write_whole(path, report::page(&stories, &notes).as_bytes())?;
        }
        if !self.output.json && self.cases.len() > 1 {
            let count = |test: fn(&Case) -> bool| self.cases.iter().filter(|case| test(case)).count();
            let (passed, failed, undecided) =
                (count(|case| case.passed), count(Case::has_failed), count(Case::is_undecided));
            say(format!("{} checks: {passed} ok, {failed} failed, {undecided} undecided", self.cases.len()));
        }
        self.replays.iter().for_each(say);
        Ok(self.status)
    }
}
