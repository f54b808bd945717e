//! `--worst`: the exact greatest number of steps at one size.
//!
//! It asks for a run that takes longer than the worst so far, until an engine proves that there is none. The sweep of
//! many runs needs no asking, as it has measured them all. Each run is replayed, and its steps are counted by the concrete
//! engine. So the figure is both reached and never passed.

use super::domain::Domain;
use super::options::Options;
use super::portfolio::Portfolio;
use super::query::Query;
use super::report::Worst;
use super::workload::Workload;
use crate::concrete::{self, Structure};
use crate::lang::model::{Claim, Goal, Scenario};
use crate::support::{Meter, Stop};
use std::ops::RangeInclusive;

/// Finds the longest run of a claim that holds at this size. Returns `None` if the claim admits no input, or is not
/// about a number of steps.
pub(super) fn worst_case(query: &Query, nodes: usize, longest: Option<(u64, Scenario)>) -> Result<Option<Worst>, Stop> {
    let Goal::Refute(claim) = query.goal else { return Ok(None) };
    if let Some((steps, run)) = longest.filter(|_| claim.assertion.arrives_within(0).is_some()) {
        return timed(query, claim, run, steps..=steps).map(Some);
    }
    let domain = Domain { sizes: vec![nodes], ..query.domain.clone() };
    let options = Options { certify: None, ..query.options.clone() };
    let mut worst = None;
    loop {
        let least = worst.as_ref().map_or(0, |worst: &Worst| worst.steps + 1);
        let Some(assertion) = claim.assertion.arrives_within(least as i64 - 1) else { return Ok(None) };
        let goal = Goal::Refute(claim.with(assertion));
        let probe = Query { goal: &goal, domain: &domain, options: &options, journal: None, ..*query };
        let settlement = Portfolio::new(&probe).decide(&goal, &Workload::new(&probe, nodes)?)?;
        let run = match settlement.hit {
            None => return Ok(worst),
            // Shrinking would cut the schedule off at the bound.
            Some(hit) if claim.scheduled().is_some() => hit,
            Some(hit) => probe.confirm(hit, settlement.engine)?.scenario,
        };
        worst = Some(timed(query, claim, run, least..=u64::MAX)?);
    }
}

/// Replays a run until it arrives, which must take as long as an engine has said.
fn timed(query: &Query, claim: &Claim, mut run: Scenario, expected: RangeInclusive<u64>) -> Result<Worst, Stop> {
    let structure = Structure::new(&run.graph, &claim.signature)?;
    let meter = &mut Meter::new(query.budget);
    let is_meant = run.execution.obeys(&claim.setting) && concrete::is_admitted(query.goal, &structure, meter)?;
    let steps = concrete::steps(&claim.assertion, &structure, &run.execution, meter)?;
    let disagreement = || Stop::bug(format!("the concrete engine counts other steps for {}", run.to_json()));
    let steps = steps.filter(|steps| is_meant && expected.contains(steps)).ok_or_else(disagreement)?;
    if let Some(automaton) = claim.scheduled() {
        run.execution = concrete::as_taken(automaton, &structure, &run.execution, Some(steps), meter)?.0;
    }
    log::info!("{} nodes: some run takes {steps} steps", run.graph.nodes());
    Ok(Worst { steps, run })
}
