//! `--all-sizes`: makes a verdict of an attempt at every size, and of the bounded check where that is still needed.

mod attempts;

pub(super) use attempts::{AllSizesResult, prove};

use super::sizes::{settle_all, settle_below_best};
use super::{Domain, Portfolio, Query, Report, Verdict};
use crate::all_sizes::{AllSizesProof, Unproved};
use crate::engine::EngineName;
use crate::lang::load::Check;
use crate::support::Stop;
use attempts::EarlyHit;
use std::sync::Arc;

/// Fills in a report. If there is neither a proof for every size nor a counterexample, a note says why.
pub(super) fn settle(check: &Check, query: &Query, report: &mut Report) {
    match prove(check, query.options, query.budget) {
        AllSizesResult::Proved(proof) => settle_proved(proof, query, report),
        // For graphs from a file, the attempt is about all graphs, so its counterexample need not be among them.
        AllSizesResult::Refuted(early) if query.domain.is_listed() => {
            let obstacle = format!("it is false on some graph of {} nodes", early.hit.graph.nodes());
            settle_unproved(Unproved { obstacle: Some(obstacle), ..Unproved::default() }, query, report);
        }
        AllSizesResult::Refuted(early) => settle_refuted(*early, query, report),
        AllSizesResult::Unproved(unproved) => settle_unproved(unproved, query, report),
    }
}

fn settle_proved(proof: Arc<AllSizesProof>, query: &Query, report: &mut Report) {
    if let Some(Err(error)) = query.options.certify.as_ref().map(|stem| proof.save(stem)) {
        return settle_unproved(Stop::from(error).into(), query, report);
    }
    if let Some(step) = &proof.against_hint {
        report.notes.push("the hint is not used: a step breaks it".into());
        report.failed_step = Some(step.clone().into());
    }
    let certifies = query.options.certify.is_some();
    if !certifies && !query.options.worst {
        report.all_sizes_proof = Some(proof);
        report.engine = EngineName::Smt;
        return;
    }
    settle_all(query, report);
    match report.verdict() {
        Verdict::Holds => report.all_sizes_proof = Some(proof),
        // Whoever asks for certificates does not take Z3's word alone.
        Verdict::Unknown => {
            let missing = if certifies { "a certificate" } else { "a worst case" };
            report.notes.push(format!("Z3 proved it for every size, without {missing}"))
        }
        Verdict::Counterexample => report.notes.push(Stop::bug("Z3 proved this claim for every size").to_string()),
    }
}

/// The counterexample is the verdict, whatever its size. The sizes that were asked for may still hold a smaller one.
fn settle_refuted(EarlyHit { hit, engine, cheap_nodes }: EarlyHit, query: &Query, report: &mut Report) {
    let (first_asked, last_asked) = query.domain.range().into_inner();
    // If no small size was proved, the model may make no sense below the sizes that were asked for.
    let first = if cheap_nodes.is_some() { 2 } else { first_asked.min(hit.graph.nodes()) };
    let up_to = |nodes: usize| Domain::within(query.domain.family.clone(), first..=nodes.max(last_asked));
    let whole = up_to(hit.graph.nodes());
    let searched = up_to(cheap_nodes.unwrap_or(first));
    let bounded = Query { domain: &searched, ..*query };
    let mut portfolio = Portfolio::new(&bounded);
    if let Err(stop) = portfolio.adopt(hit, engine) {
        return settle_unproved(stop.into(), query, report);
    }
    report.domain = whole;
    settle_below_best(&bounded, portfolio, report);
    if let Some(last_open) = report.open_sizes().last().copied() {
        report.reason.get_or_insert(format!("--up-to {last_open} would check them"));
    }
}

fn settle_unproved(unproved: Unproved, query: &Query, report: &mut Report) {
    if let Some(Stop::SolverFailed(cause)) = &unproved.stop {
        // The attempt that was asked for has not been made, which is not the same as finding no proof.
        settle_all(query, report);
        return report.require_all_sizes(cause);
    }
    report.notes.push(format!("not proved for all sizes: {unproved}; only the bounded check applies"));
    settle_all(query, report);
    if report.counterexample.is_none() {
        report.failed_step = unproved.step;
    }
}
