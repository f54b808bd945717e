//! Answers a check: walks the sizes, chooses engines, and replays and shrinks what they find.

#[cfg(feature = "z3")]
mod all_sizes;
mod counterexample;
mod domain;
mod every_size;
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
use crate::support::{Abort, Budget, Result, Stop};
use every_size::EverySize;
use std::sync::Arc;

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
    let every_size = options.all_sizes.then(|| prove_for_every_size(check, options, &budget, &mut report)).flatten();
    if every_size.is_some() && options.certify.is_none() && !options.worst {
        (report.every_size, report.engine) = (every_size, EngineName::Smt);
    } else {
        let goal = check.goal();
        sizes::settle_all(
            &Query { journal, observer, ..Query::new(&check.name, &goal, domain, options, &budget) },
            &mut report,
        );
        match (report.verdict(), every_size) {
            (Verdict::Counterexample, None) => report.failed_step = None,
            (_, None) => {}
            (Verdict::Holds, proof) => report.every_size = proof,
            // Whoever asks for certificates does not take Z3's word alone.
            (Verdict::Unknown, _) => {
                let missing = if options.certify.is_some() { "a certificate" } else { "a worst case" };
                report.notes.push(format!("Z3 proved it for every size, without {missing}"))
            }
            (Verdict::Counterexample, _) => {
                report.notes.push(Stop::bug("Z3 proved this claim for every size").to_string())
            }
        }
    }
    examine_vacuity(check, options, &budget, &mut report);
    report
}

/// If there is no proof, the report says why.
#[cfg(feature = "z3")]
fn prove_for_every_size(
    check: &Check,
    options: &Options,
    budget: &Budget,
    report: &mut Report,
) -> Option<Arc<EverySize>> {
    let saved = all_sizes::prove(check, options, budget).and_then(|proof| {
        options.certify.iter().try_for_each(|stem| proof.save(stem)).map_err(Stop::from)?;
        Ok(proof)
    });
    let noted = saved.map_err(|all_sizes::Unproved { reason, step }| {
        report.notes.push(format!("not proved for all sizes: {reason}; only the bounded check applies"));
        report.failed_step = step;
    });
    noted.ok()
}

#[cfg(not(feature = "z3"))]
fn prove_for_every_size(_: &Check, _: &Options, _: &Budget, _: &mut Report) -> Option<Arc<EverySize>> {
    None
}
