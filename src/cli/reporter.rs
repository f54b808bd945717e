//! Shows finished checks, saves their witnesses, and sums them up.

use super::flags::OutputArgs;
use super::status::{CommandResult, Status};
use super::terminal::{paint, print, say, shell_word, warn};
use crate::check::Report;
use crate::explain::{Window, explain_replay};
use crate::lang::load::{Bundle, Check};
use crate::report::{self, Case, OutputFormat, witness};
use crate::support::files::{FileStems, protect, write_whole};
use crate::support::{Abort, Budget, Error, Result};
use anstyle::AnsiColor;
use serde_json::json;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::Duration;

pub const UNFINISHED: &str = "regfix did not finish";

pub struct Reporter<'a> {
    output: &'a OutputArgs,
    /// No result may replace one of these.
    inputs: Vec<PathBuf>,
    cases: Vec<Case>,
    stems: FileStems,
    /// The commands that end the report.
    replays: Vec<String>,
    status: Status,
}

impl<'a> Reporter<'a> {
    /// Gathers the results of some work. From its start, no file of an earlier run stands for this one.
    pub fn collect(
        output: &'a OutputArgs,
        inputs: &[&PathBuf],
        work: impl FnOnce(&mut Reporter) -> Result<(), Abort>,
    ) -> CommandResult {
        let (cases, stems, replays) = Default::default();
        let mut reporter = Reporter { output, inputs: Vec::new(), cases, stems, replays, status: Status::AsExpected };
        reporter.protect(inputs.iter().copied().cloned())?;
        reporter.leave_error(&Error::new(UNFINISHED), is_replaceable);
        work(&mut reporter).inspect_err(|abort| match abort {
            Abort::BadInput(error) => reporter.leave_error(error, |_| true),
            Abort::Unbuilt(stop) => reporter.leave_error(&Error::new(stop.to_string()), |_| true),
        })?;
        Ok(reporter.finish()?)
    }

    /// Refuses to go on if a result would replace one of these files.
    pub fn protect(&mut self, inputs: impl IntoIterator<Item = PathBuf>) -> Result<()> {
        self.inputs.extend(inputs);
        protect(self.output.junit.iter().chain(&self.output.report), &self.inputs)
    }

    /// If these files cannot be written, that shows at the end, or another error matters more.
    fn leave_error(&self, error: &Error, is_wanted: fn(&Path) -> bool) {
        if let Some(path) = self.output.junit.as_ref().filter(|path| is_wanted(path) && !may_be_an_input(path)) {
            let _ = write_whole(path, report::junit_error(error).as_bytes());
        }
        self.output.report.iter().for_each(|path| outdate_page(path, error.message()));
    }

    /// Comes before a check's progress and result.
    pub fn announce(&self, name: &str, claim: &str) {
        if !self.output.json {
            say(format!("{name}: {claim}"));
        }
    }

    /// The exit status is the worst of all.
    pub fn worsen(&mut self, status: Status) {
        self.status = self.status.max(status);
    }

    /// Notes open work that is no check, and that has been shown already.
    pub fn add_undecided(&mut self, file: &str, report: Report) {
        self.worsen(Status::Undecided);
        self.cases.push(Case::new(file, report, false, Duration::ZERO));
    }

    /// A witness that cannot be saved is an error, but the result is still shown.
    pub fn add(&mut self, mut case: Case, source: Option<(&Bundle, &Check)>, reruns: &[String]) {
        case.report.notes.extend(source.and_then(|(model, _)| model.constants_note()));
        if let (true, Some((_, check)), Some(found)) =
            (self.output.all_variables, source, &mut case.report.counterexample)
            && let window = Window::PAGE.with_all_variables(true)
            && let Ok((_, fuller)) =
                explain_replay(&Check { on: None, ..check.clone() }, &found.scenario, window, &Budget::default())
        {
            found.explanation = fuller;
        }
        let witness = source
            .map_or(Ok(None), |(model, check)| self.save_witness(&case.report, model, check))
            .unwrap_or_else(|error| {
                warn("error", &error);
                self.worsen(Status::BadInput);
                None
            });
        let (status, color, mark) = match case.passed {
            true => (Status::AsExpected, AnsiColor::Green, "ok"),
            false if case.is_undecided() => (Status::Undecided, AnsiColor::Yellow, "undecided"),
            false => (Status::Failed, AnsiColor::Red, "FAILED"),
        };
        self.worsen(status);
        let report = &case.report;
        if let Some(error) = &report.error {
            warn("error", error);
            self.worsen(Status::BadInput);
        }
        if self.output.json {
            let mut object = report::json::report(report);
            object["passed"] = json!(case.passed);
            object["file"] = json!(case.file);
            object["constants"] = json!(source.map(|(model, _)| &model.constants).filter(|given| !given.is_empty()));
            object["witness"] = json!(witness.as_ref().map(|path| path.display().to_string()));
            object["rerun"] = json!((!reruns.is_empty()).then_some(reruns));
            if let Some(counterexample) = report.counterexample.as_ref().filter(|_| self.output.trace) {
                object["sides"] = report::json::sides(&counterexample.explanation, true);
            }
            say(report::json::without_nulls(object));
            report
                .notes
                .iter()
                .filter(|note| report.is_warning(note))
                .for_each(|note| warn("warning", &format!("{}: {note}", report.name)));
        } else {
            // The headline of an unknown verdict starts with a mark of its own.
            let headline = case.headline();
            let (mark, headline) =
                headline.strip_prefix("unknown: ").map_or((mark, &*headline), |reason| ("unknown", reason));
            print(format!("  {}: {headline}\n{}", paint(color, mark), report.details(self.output.trace)));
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

    fn save_witness(&mut self, report: &Report, model: &Bundle, check: &Check) -> Result<Option<PathBuf>> {
        let Some((folder, counterexample)) = self.output.witness.as_ref().zip(report.counterexample.as_ref()) else {
            return Ok(None);
        };
        let stem = self.stems.fresh(&report.name);
        let (explanation, path) = (&counterexample.explanation, folder.join(format!("{stem}.json")));
        protect([&path], &self.inputs)?;
        witness::save(&path, model, check, report.domain.family.as_deref(), &counterexample.scenario)?;
        for &format in &self.output.witness_format {
            let name =
                format!("{stem}{}.{}", if format == OutputFormat::Json { ".graph" } else { "" }, format.extension());
            protect([&folder.join(&name)], &self.inputs)?;
            write_whole(
                &folder.join(name),
                report::render(&explanation.graph, &explanation.culprits, format).as_bytes(),
            )?;
        }
        Ok(Some(path))
    }

    fn finish(self) -> Result<Status> {
        if let Some(path) = &self.output.junit {
            write_whole(path, report::junit(&self.cases).as_bytes())?;
        }
        if let Some(path) = &self.output.report {
            let reports = || self.cases.iter().map(|case| &case.report);
            let explanations: Vec<_> = reports().filter_map(|report| report.explanation().cloned()).collect();
            let line = |report: &Report| {
                let notes: String = report.notes.iter().map(|note| format!("; {note}")).collect();
                let invariant = report.invariant().map_or(String::new(), |text| format!("; invariant: {text}"));
                format!("{}: {}{invariant}{notes}", report.name, report.headline())
            };
            let notes: Vec<String> = reports().map(line).collect();
            write_whole(path, report::page(&explanations, &notes).as_bytes())?;
        }
        if !self.output.json && self.cases.len() > 1 && self.cases.iter().all(|case| !case.report.claim.is_empty()) {
            let count = |test: fn(&Case) -> bool| self.cases.iter().filter(|case| test(case)).count();
            let (passed, failed, undecided) =
                (count(|case| case.passed), count(Case::has_failed), count(Case::is_undecided));
            say(format!("{} checks: {passed} ok, {failed} failed, {undecided} undecided", self.cases.len()));
        }
        self.replays.iter().for_each(say);
        Ok(self.status)
    }
}

/// Whether what is written there can be taken back later, as it cannot from a pipe or from `/dev/stdout`.
fn is_replaceable(path: &Path) -> bool {
    !["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"].iter().any(|special| path.starts_with(special))
        && (path.is_file() || !path.exists())
}

/// Until the models are loaded, it is not known which files they read. So only an earlier result is replaced by then.
fn may_be_an_input(path: &Path) -> bool {
    let mut start = Vec::new();
    let was_read =
        is_replaceable(path) && File::open(path).and_then(|file| file.take(100).read_to_end(&mut start)).is_ok();
    let start = String::from_utf8_lossy(&start).to_lowercase();
    was_read && !start.is_empty() && !["<testsuite", "<!doctype html"].iter().any(|mark| start.contains(mark))
}

/// Replaces an earlier run's page by one that says why this run has none.
pub fn outdate_page(path: &Path, reason: &str) {
    if path.exists() && is_replaceable(path) && !may_be_an_input(path) {
        let _ = write_whole(path, report::page(&[], &[reason.into()]).as_bytes());
    }
}
