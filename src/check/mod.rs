//! Answers a check: walks the sizes, chooses engines, and replays and shrinks what they find.

mod all_sizes;
mod counterexample;
mod domain;
mod hint;
mod hunter;
mod observer;
mod options;
mod portfolio;
mod progress;
mod query;
mod relay;
mod report;
mod shrink;
mod sizes;
mod steps;
mod symmetry;
mod vacuity;
mod workload;
mod worst;

pub use counterexample::Counterexample;
pub use domain::Domain;
pub use hint::{HintResult, try_hint};
pub use observer::{Observer, interpreted_note};
#[cfg(feature = "cli")]
pub use options::Sizes;
pub use options::{EngineChoice, Options, Solver};
pub use portfolio::Portfolio;
pub use progress::Progress;
pub use query::Query;
pub use relay::Relay;
pub use report::{Proof, Report, Standing, Verdict};
pub use vacuity::examine_vacuity;
pub use workload::Workload;

use crate::journal::Journal;
use crate::lang::load::{Bundle, Check};
use crate::support::{Abort, Result};

/// Answers a check within the options' limits, on the graphs that it and the options name.
pub fn check(model: &Bundle, check: &Check, options: &Options) -> Result<Report> {
    options.validate()?;
    match Domain::of_check(check, options) {
        Ok(domain) => {
            let report = check_on(model, check, &domain, options, None, &Relay::new(options));
            report.error.clone().map_or(Ok(report), Err)
        }
        Err(Abort::BadInput(error)) => Err(error),
        Err(Abort::Unbuilt(stop)) => Ok(Report::unbuilt(&model.main, &check.outline(), options, &stop)),
    }
}

/// Answers a check on a domain. The options must be valid. With a journal, it resumes and records.
pub fn check_on(
    model: &Bundle,
    check: &Check,
    domain: &Domain,
    options: &Options,
    journal: Option<&Journal>,
    observer: &dyn Observer,
) -> Report {
    let budget = options.budget();
    let mut report = Report::new(check, domain.clone());
    if check.on.is_some() && options.on.is_some() {
        report.notes.push("the claim's own `on` is replaced".into());
    }
    if options.worst && check.claim.assertion.is_timed() {
        report.worst_unit = Some(options.worst_unit.unwrap_or(check.claim.unit()));
    } else if options.worst {
        report.notes.push("only `halts`, `stabilizes` and a plain `eventually` have a worst case".into());
    }
    let goal = check.goal();
    let query = Query { journal, observer, ..Query::new(&check.name, &goal, domain, options, &budget) };
    if options.all_sizes {
        all_sizes::settle(check, &query, &mut report);
    } else {
        sizes::settle_all(&query, &mut report);
    }
    examine_vacuity(check, options, &budget, &mut report);
    if options.requires_all_sizes {
        report.require_all_sizes("a proof for every size is required, and none was found");
    }
    report.attribute(model, check, options);
    report
}
