//! Answers a check: walks the sizes, chooses engines, and replays and shrinks what they find.

#[cfg(feature = "z3")]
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

use crate::engine::EngineName;
use crate::journal::Journal;
use crate::lang::load::Check;
use crate::support::{Abort, Result, Stop};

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
    #[cfg(feature = "z3")]
    let for_all_sizes = options.all_sizes
        && all_sizes::prove(&check.claim, &budget)
            .inspect_err(|reason| {
                report.notes.push(format!("not proved for all sizes: {reason}; only the bounded check applies"))
            })
            .is_ok();
    #[cfg(not(feature = "z3"))]
    let for_all_sizes = false;
    if for_all_sizes && options.certify.is_none() {
        (report.all_sizes, report.engine) = (true, EngineName::Smt);
    } else {
        let goal = check.goal();
        sizes::settle_all(
            &Query { journal, observer, ..Query::new(&check.name, &goal, domain, options, &budget) },
            &mut report,
        );
        // Whoever asks for certificates does not take Z3's word alone.
        report.all_sizes = for_all_sizes && report.certified;
        match report.verdict() {
            Verdict::Unknown if for_all_sizes => {
                report.notes.push("Z3 proved it for every size, without a certificate".into())
            }
            Verdict::Counterexample if for_all_sizes => {
                report.notes.push(Stop::bug("Z3 proved this claim for every size").to_string())
            }
            _ => {}
        }
    }
    examine_vacuity(check, options, &budget, &mut report);
    report
}
