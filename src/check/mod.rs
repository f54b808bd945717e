//! Answers a check: walks the sizes, chooses engines, and replays and shrinks what they find.

mod all_sizes;
mod counterexample;
mod domain;
mod hunter;
mod observer;
mod options;
mod portfolio;
mod query;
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
pub use observer::{Observer, interpreted_note};
pub use options::{EngineChoice, Options, Sizes, Solver};
pub use portfolio::Portfolio;
pub use query::Query;
pub use report::{Proof, Report, Verdict};
pub use vacuity::examine_vacuity;
pub use workload::Workload;

use crate::journal::Journal;
use crate::lang::load::Check;
use crate::support::{Abort, Result};

/// Answers a check within the options' limits, on the graphs that it and the options name.
pub fn check(check: &Check, options: &Options) -> Result<Report> {
    options.validate()?;
    match Domain::new(check.on.as_ref(), check.bound, &check.claim.signature, options, &options.budget()) {
        Ok(domain) => {
            let report = check_on(check, &domain, options, None, &());
            report.error.clone().map_or(Ok(report), Err)
        }
        Err(Abort::BadInput(error)) => Err(error),
        Err(Abort::Unbuilt(stop)) => Ok(Report::unbuilt(&check.outline(), options, &stop)),
    }
}

/// The options must be valid. With a journal, it resumes and records.
pub fn check_on(
    check: &Check,
    domain: &Domain,
    options: &Options,
    journal: Option<&Journal>,
    observer: &dyn Observer,
) -> Report {
    let (budget, mut report) = (options.budget(), Report::new(check, domain.clone()));
    report.notes.extend(check.on.as_ref().and(options.on.as_ref()).map(|_| "the claim's own `on` is replaced".into()));
    if options.worst && check.claim.assertion.arrives_within(0).is_none() {
        report.notes.push("only `halts` and `stabilizes` have a worst case".into());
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
    report
}
