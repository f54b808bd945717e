//! Results as JUnit XML, which CI systems display.

use crate::check::{Report, Standing};
use crate::formats::is_unwritable;
use crate::support::Error;
use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};
use std::time::Duration;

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
pub(super) fn junit_error(error: &Error) -> String {
    let status = problem(NonSuccessKind::Error, error.message(), &error.to_string());
    document(vec![suite("regfix", vec![TestCase::new("load", status)])])
}

/// An undecided check is an error rather than a skip, so that no CI shows it as a success.
pub(super) fn junit(results: &[(Report, Duration)]) -> String {
    let test = |(report, time): &(Report, Duration)| {
        let mut test = TestCase::new(writable(&report.name), TestCaseStatus::success());
        let text = report.to_string();
        let message = report.headline() + report.vacuity_caveat();
        match report.standing() {
            Standing::Passed => _ = test.set_system_out(writable(&text)),
            Standing::Undecided => test.status = problem(NonSuccessKind::Error, &message, &text),
            Standing::Failed => test.status = problem(NonSuccessKind::Failure, &message, &text),
        }
        test.set_time(*time);
        test
    };
    let of_file = |results: &[(Report, Duration)]| {
        suite(results[0].0.file.as_deref().unwrap_or_default(), results.iter().map(test).collect())
    };
    document(results.chunk_by(|(a, _), (b, _)| a.file == b.file).map(of_file).collect())
}
