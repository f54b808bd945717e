//! Saves results as files: witnesses, a page, and JUnit. No result replaces an input, and no file of an earlier run is
//! left to stand for this one.

use super::html::{page, page_of_reports};
use super::junit::{junit, junit_error};
use super::picture::OutputFormat;
use crate::check::{Report, Standing};
use crate::explain::{Explanation, Window};
use crate::support::files::{FileStems, protect, write_whole};
use crate::support::{Abort, Error, Result, Stop};
use crate::tasks::Trial;
use itertools::Itertools;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::Duration;

const UNFINISHED: &str = "regfix did not finish";
/// A page shows at most this many graphs of a stream.
const MAX_RUNS_ON_PAGE: usize = 50;

/// These are the places for results. What has no place is not saved.
pub(crate) struct Destinations<'a> {
    pub junit: Option<&'a PathBuf>,
    pub page: Option<&'a PathBuf>,
    pub witness_folder: Option<&'a PathBuf>,
    /// Each counterexample's graph is saved beside its witness in these formats.
    pub graph_formats: &'a [OutputFormat],
}

/// An archive gathers the reports of one command.
pub(crate) struct Archive<'a> {
    destinations: Destinations<'a>,
    /// No result may replace one of these.
    inputs: Vec<PathBuf>,
    results: Vec<(Report, Duration)>,
    stems: FileStems,
}

impl<'a> Archive<'a> {
    /// Marks the files of an earlier run as out of date.
    pub fn begin(destinations: Destinations<'a>, inputs: Vec<PathBuf>) -> Result<Archive<'a>> {
        let mut archive =
            Archive { destinations, inputs: Vec::new(), results: Vec::new(), stems: FileStems::default() };
        archive.protect(inputs)?;
        archive.leave_error(&Error::new(UNFINISHED), is_replaceable);
        Ok(archive)
    }

    /// Refuses to go on if a result would replace one of these files.
    pub fn protect(&mut self, inputs: impl IntoIterator<Item = PathBuf>) -> Result<()> {
        self.inputs.extend(inputs);
        protect(self.destinations.junit.into_iter().chain(self.destinations.page), &self.inputs)
    }

    /// Saves why there are no results.
    pub fn abort(&self, abort: &Abort) {
        match abort {
            Abort::BadInput(error) => self.leave_error(error, |_| true),
            Abort::Unbuilt(stop) => self.leave_error(&Error::new(stop.to_string()), |_| true),
        }
    }

    /// If these files cannot be written, that shows at the end, or another error matters more.
    fn leave_error(&self, error: &Error, is_wanted: fn(&Path) -> bool) {
        if let Some(path) = self.destinations.junit.filter(|path| is_wanted(path) && !may_be_an_input(path)) {
            let _ = write_whole(path, junit_error(error).as_bytes());
        }
        if let Some(path) = self.destinations.page {
            outdate_page(path, error.message());
        }
    }

    /// Returns the path of the witness, or `None` if there is no counterexample or no folder for it.
    pub fn save_witness(&mut self, report: &Report) -> Result<Option<PathBuf>> {
        let Some(folder) = self.destinations.witness_folder else { return Ok(None) };
        let Some((witness, explanation)) = report.witness().zip(report.explanation()) else { return Ok(None) };
        let stem = self.stems.fresh(report.name());
        let path = folder.join(format!("{stem}.json"));
        self.write(&path, &witness)?;
        for &format in self.destinations.graph_formats {
            let infix = if format == OutputFormat::Json { ".graph" } else { "" };
            self.write(&folder.join(format!("{stem}{infix}.{}", format.extension())), &explanation.render(format))?;
        }
        Ok(Some(path))
    }

    fn write(&self, path: &PathBuf, text: &str) -> Result<()> {
        protect([path], &self.inputs)?;
        write_whole(path, text.as_bytes())
    }

    /// Keeps a report, with the time that it took, for the files that [`Archive::finish`] writes.
    pub fn add(&mut self, report: Report, time: Duration) {
        self.results.push((report, time));
    }

    /// Writes the JUnit file and the page.
    pub fn finish(&self) -> Result<()> {
        if let Some(path) = self.destinations.junit {
            write_whole(path, junit(&self.results).as_bytes())?;
        }
        if let Some(path) = self.destinations.page {
            write_whole(path, page_of_reports(&self.reports().collect_vec()).as_bytes())?;
        }
        Ok(())
    }

    fn reports(&self) -> impl Iterator<Item = &Report> {
        self.results.iter().map(|(report, _)| report)
    }

    /// Sums up several checks in one line. Returns `None` for a single one, or if some result is a count.
    pub fn summary(&self) -> Option<String> {
        if self.results.len() < 2 || self.reports().any(|report| report.claim().is_empty()) {
            return None;
        }
        let count = |standing| self.reports().filter(|report| report.standing() == standing).count();
        let [passed, failed, undecided] = [Standing::Passed, Standing::Failed, Standing::Undecided].map(count);
        Some(format!("{} checks: {passed} ok, {failed} failed, {undecided} undecided", self.results.len()))
    }
}

/// This is the page for runs or for a replay. Without a path, it does nothing.
pub(crate) struct PageFile<'a> {
    path: Option<&'a PathBuf>,
    explanations: Vec<Explanation>,
}

impl<'a> PageFile<'a> {
    /// Refuses a path that is one of the inputs, and marks an earlier page as out of date.
    pub fn begin(path: Option<&'a PathBuf>, inputs: &[&PathBuf]) -> Result<PageFile<'a>> {
        protect(path, inputs)?;
        if let Some(path) = path {
            outdate_page(path, UNFINISHED);
        }
        Ok(PageFile { path, explanations: Vec::new() })
    }

    pub fn add(&mut self, explanation: Explanation) {
        self.explanations.push(explanation);
    }

    /// Adds the run on the graph with this number, if there is room for it.
    pub fn add_run(&mut self, trial: &Trial, number: u64) -> Result<(), Stop> {
        if self.path.is_some() && self.explanations.len() < MAX_RUNS_ON_PAGE {
            let explanation = trial.explain(Window::PAGE)?;
            self.add(Explanation { title: format!("{} on graph {number}", explanation.title), ..explanation });
        }
        Ok(())
    }

    /// Writes the page. It says so if it shows fewer than all the graphs.
    pub fn finish(self, graphs: u64) -> Result<()> {
        let Some(path) = self.path else { return Ok(()) };
        let shown = self.explanations.len() as u64;
        let note = (graphs > shown).then(|| format!("The first {shown} of {graphs} graphs."));
        write_whole(path, page(&self.explanations, note.as_slice()).as_bytes())
    }
}

/// Whether what is written there can be taken back later, as it cannot from a pipe or from `/dev/stdout`.
fn is_replaceable(path: &Path) -> bool {
    !["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"].iter().any(|special| path.starts_with(special))
        && (path.is_file() || !path.exists())
}

/// Whether a file holds anything but an earlier result. [`protect`] knows only the inputs that have been named so far,
/// and until the models are loaded, it is not known which further files they read.
fn may_be_an_input(path: &Path) -> bool {
    let mut start = Vec::new();
    let was_read =
        is_replaceable(path) && File::open(path).and_then(|file| file.take(100).read_to_end(&mut start)).is_ok();
    let start = String::from_utf8_lossy(&start).to_lowercase();
    was_read && !start.is_empty() && !["<testsuite", "<!doctype html"].iter().any(|mark| start.contains(mark))
}

/// Replaces an earlier run's page by one that says why this run has none.
fn outdate_page(path: &Path, reason: &str) {
    if path.exists() && is_replaceable(path) && !may_be_an_input(path) {
        let _ = write_whole(path, page(&[], &[reason.into()]).as_bytes());
    }
}
