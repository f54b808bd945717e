//! Results as JUnit XML, which CI systems display.

use crate::check::{Report, Verdict};
use crate::error::Error;
use crate::graph::xml_text;
use itertools::Itertools;

const PROLOG: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";

/// A finished check, and whether it counts as a success.
pub(crate) struct Case {
    pub file: String,
    pub report: Report,
    pub passed: bool,
    pub seconds: f64,
}

impl Case {
    pub fn is_undecided(&self) -> bool {
        self.report.verdict() == Verdict::Unknown
            || (!self.passed && self.report.passed() && self.report.vacuous.is_none())
    }

    pub fn has_failed(&self) -> bool {
        !self.passed && !self.is_undecided()
    }
}

fn lines(text: &str) -> String {
    text.lines().map(xml_text).join("\n")
}

/// Stands in for the results when the checks could not even start, so that no earlier file is taken for them.
pub(crate) fn junit_error(error: &Error) -> String {
    let (message, text) = (xml_text(error.message()), lines(&error.to_string()));
    let case =
        format!("<testcase name=\"load\" classname=\"regfix\"><error message=\"{message}\">{text}</error></testcase>");
    let totals = "name=\"regfix\" tests=\"1\" failures=\"0\" errors=\"1\"";
    format!("{PROLOG}<testsuites {totals}>\n  <testsuite {totals}>\n    {case}\n  </testsuite>\n</testsuites>\n")
}

fn totals(cases: &[Case]) -> String {
    let (failures, errors) = (
        cases.iter().filter(|case| case.has_failed()).count(),
        cases.iter().filter(|case| case.is_undecided()).count(),
    );
    let seconds: f64 = cases.iter().map(|case| case.seconds).sum();
    format!("tests=\"{}\" failures=\"{failures}\" errors=\"{errors}\" time=\"{seconds:.3}\"", cases.len())
}

/// An undecided check is an error rather than a skip, so that no CI shows it as a success.
pub(crate) fn junit(cases: &[Case]) -> String {
    let case = |case: &Case| {
        let element = if case.passed {
            "system-out"
        } else if case.is_undecided() {
            "error"
        } else {
            "failure"
        };
        let message =
            if case.passed { String::new() } else { format!(" message=\"{}\"", xml_text(&case.report.headline())) };
        let (name, file, text) = (xml_text(&case.report.name), xml_text(&case.file), lines(&case.report.to_string()));
        format!(
            "    <testcase name=\"{name}\" classname=\"{file}\" time=\"{:.3}\">\n      <{element}{message}>{text}</{element}>\n    </testcase>\n",
            case.seconds
        )
    };
    let suite = |cases: &[Case]| {
        format!(
            "  <testsuite name=\"{}\" {}>\n{}  </testsuite>\n",
            xml_text(&cases[0].file),
            totals(cases),
            cases.iter().map(case).join("")
        )
    };
    let suites = cases.chunk_by(|a, b| a.file == b.file).map(suite).join("");
    format!("{PROLOG}<testsuites name=\"regfix\" {}>\n{suites}</testsuites>\n", totals(cases))
}
