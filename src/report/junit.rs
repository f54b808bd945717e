//! Results as JUnit XML, which CI systems display.

use crate::check::{Report, Verdict};
use crate::formats::is_unwritable;
use crate::support::Error;
use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};
use std::time::Duration;

/// A finished check, and whether it counts as a success.
pub(crate) struct Case {
    pub file: String,
    pub report: Report,
    pub passed: bool,
    pub time: Duration,
}

impl Case {
    pub fn new(file: &str, report: Report, deny_vacuous: bool, time: Duration) -> Case {
        let passed = report.passed() && !(deny_vacuous && report.holds() && report.vacuous != Some(false));
        Case { file: file.into(), report, passed, time }
    }

    /// The verdict, and why it is no success if that is not plain.
    pub fn headline(&self) -> String {
        let objection = match self.report.vacuous {
            _ if self.passed || !self.report.passed() => "",
            Some(_) => ", but is vacuous",
            None => ", but may be vacuous",
        };
        self.report.headline() + objection
    }

    /// Also if `--deny-vacuous` could not settle its question.
    pub fn is_undecided(&self) -> bool {
        self.report.verdict() == Verdict::Unknown
            || (!self.passed && self.report.passed() && self.report.vacuous.is_none())
    }

    /// Decided, and not as expected.
    pub fn has_failed(&self) -> bool {
        !self.passed && !self.is_undecided()
    }
}

fn writable(text: &str) -> String {
    text.replace(|c| c != '\n' && is_unwritable(c), "\u{fffd}")
}

fn problem(kind: NonSuccessKind, message: &str, description: &str) -> TestCaseStatus {
    let mut status = TestCaseStatus::non_success(kind);
    status.set_message(writable(message)).set_description(writable(description));
    status
}

fn suite(file: &str, cases: Vec<TestCase>) -> TestSuite {
    let mut suite = TestSuite::new(writable(file));
    suite.set_time(cases.iter().filter_map(|case| case.time).sum());
    for mut case in cases {
        case.set_classname(writable(file));
        suite.add_test_case(case);
    }
    suite
}

fn document(suites: Vec<TestSuite>) -> String {
    let mut report = quick_junit::Report::new("regfix");
    report.set_time(suites.iter().filter_map(|suite| suite.time).sum()).add_test_suites(suites);
    report.to_string().expect("writing text to memory cannot fail")
}

/// Stands in for the results when there are none, so that no earlier file is taken for them.
pub(crate) fn junit_error(error: &Error) -> String {
    let status = problem(NonSuccessKind::Error, error.message(), &error.to_string());
    document(vec![suite("regfix", vec![TestCase::new("load", status)])])
}

/// An undecided check is an error rather than a skip, so that no CI shows it as a success.
pub(crate) fn junit(cases: &[Case]) -> String {
    let test = |case: &Case| {
        let (mut test, text) =
            (TestCase::new(writable(&case.report.name), TestCaseStatus::success()), case.report.to_string());
        if case.passed {
            test.set_system_out(writable(&text));
        } else {
            let kind = if case.is_undecided() { NonSuccessKind::Error } else { NonSuccessKind::Failure };
            test.status = problem(kind, &case.headline(), &text);
        }
        test.set_time(case.time);
        test
    };
    let of_file = |cases: &[Case]| suite(&cases[0].file, cases.iter().map(test).collect());
    document(cases.chunk_by(|a, b| a.file == b.file).map(of_file).collect())
}
