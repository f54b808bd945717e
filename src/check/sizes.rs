//! Settles one size after another, smallest first, which is what makes a counterexample a smallest one.

use super::observer::interpreted_note;
use super::portfolio::Portfolio;
use super::query::Query;
use super::report::{Proof, Report};
use super::steps::{self, StepProof};
use super::workload::{Settlement, Workload};
use super::worst::{Worst, worst_case};
use crate::engine::{EngineName, Searched};
use crate::support::Stop;
use std::time::Instant;

/// Fills in a report's proofs, counterexample and reason.
pub(super) fn settle_all(query: &Query, report: &mut Report) {
    settle_below_best(query, Portfolio::new(query), report);
}

/// Works like [`settle_all`], but only on the sizes below any counterexample that the portfolio has already.
pub(super) fn settle_below_best(query: &Query, mut portfolio: Portfolio, report: &mut Report) {
    report.shard = query.options.shard;
    report.engine = query.options.engine_name();
    let mut stopped = None;
    for &nodes in &query.domain.sizes {
        if portfolio.best.as_ref().is_none_or(|best| best.explanation.graph.nodes() > nodes)
            && let Err(stop) = settle(query, nodes, &mut portfolio, report)
        {
            stopped = Some((nodes, stop));
            break;
        }
    }
    if let Some((nodes, stop)) = &stopped {
        let last_hunt = if stop.allows_fallback() { portfolio.last_hunt(*nodes) } else { Ok(()) };
        let stop = last_hunt.err().filter(|late| matches!(late, Stop::Failed(_))).unwrap_or(stop.clone());
        report.reason = Some(format!("at {nodes} nodes, {stop}"));
        if let Stop::Invalid(error) = stop {
            report.reason = Some(error.message().into());
            report.error = Some(error);
        }
    }
    report.counterexample = portfolio.best;
    if let Some(counterexample) = &report.counterexample {
        report.engine = counterexample.engine;
    } else if let (Some(shard), None) = (report.shard, &stopped) {
        report.reason =
            Some(format!("shard {shard} has no counterexample; only `regfix merge` can say that the claim holds"));
    }
    report.certified =
        query.options.certify.is_some() && !report.proofs.is_empty() && stopped.is_none() && report.holds();
}

fn settle(query: &Query, nodes: usize, portfolio: &mut Portfolio, report: &mut Report) -> Result<(), Stop> {
    let start = Instant::now();
    query.observer.started(nodes, query.options.engine_name(), 0, 0.0);
    let mut workload = Workload::new(query, nodes)?;
    let recorded_hit = query.journal.and_then(|journal| journal.known.hit(nodes)).cloned();
    let settlement = if recorded_hit.is_some() || workload.share() == 0.0 {
        Settlement::without_cubes(EngineName::Journal, recorded_hit)
    } else {
        let is_proved = portfolio.proves_by_hint(&workload, &mut report.notes)?;
        let steps = if is_proved { StepProof::Whole } else { steps::prove(query, nodes)? };
        workload.by_steps = !matches!(steps, StepProof::None);
        match steps {
            StepProof::None => portfolio.decide(query.goal, &workload)?,
            StepProof::Whole => {
                workload.settled_at_once(query.options.backend().engine(), Searched::Clear { admitted: None })?
            }
            StepProof::Leaving(goal, open) => portfolio
                .decide(&goal, &workload)
                .inspect_err(|_| report.notes.push(format!("at {nodes} nodes {open}")))?,
        }
    };
    report.engine = settlement.engine;
    report.notes.extend(settlement.why_interpreted.map(interpreted_note).filter(|note| !report.notes.contains(note)));
    if let Some(hit) = settlement.hit {
        return portfolio.adopt(hit, settlement.engine);
    }
    workload.recorded += settlement.covered;
    let worst = report.worst_unit.map(|unit| worst_case(query, nodes, unit, settlement.longest_run)).transpose();
    let open = format!("at {nodes} nodes only the worst case is open; the claim can be proved there without --worst");
    let worst = worst.inspect_err(|stop| report.notes.extend((!matches!(stop, Stop::Failed(_))).then_some(open)))?;
    if let Some((Worst::Unbounded, unit)) = worst.as_ref().zip(report.worst_unit) {
        let reason = "a fair run may go round an unfair loop any number of times before it leaves";
        report.notes.push(format!("at {nodes} nodes the {unit} are unbounded: {reason}"));
    }
    let proof = Proof {
        worst: if let Some(Worst::Longest(longest)) = worst { Some(*longest) } else { None },
        time: start.elapsed(),
        ..Proof::new(query.goal, query.domain, &workload.space, settlement.engine, workload.recorded, query.budget)
    };
    debug_assert_eq!(query.domain.sizes[report.proofs.len()], nodes, "no size may be passed over");
    query.observer.proved(&proof);
    report.proofs.push(proof);
    Ok(())
}
