//! `--worst`: the exact greatest time at one size.
//!
//! It asks for a run that takes longer than the worst so far, until an engine proves that there is none. The sweep of
//! many runs needs no asking if it has measured them all in the right unit. Each run is replayed, and timed by the
//! concrete engine. So the figure is both reached and never passed.

use super::domain::Domain;
use super::options::Options;
use super::portfolio::Portfolio;
use super::query::Query;
use super::workload::Workload;
use crate::concrete::{self, Structure};
use crate::engine::LongestRun;
use crate::lang::model::{Bound, Claim, Goal, Scenario, Setting, Unit};
use crate::support::{Meter, Stop};
use std::ops::RangeInclusive;

pub(super) enum Worst {
    Longest(Box<LongestRun>),
    /// The fair runs take any number of steps.
    Unbounded,
    /// No input is admitted, or none has a start.
    NoRun,
}

/// Finds the longest run of a timed claim that holds at this size.
pub(super) fn worst_case(query: &Query, nodes: usize, unit: Unit, longest: Option<LongestRun>) -> Result<Worst, Stop> {
    let Goal::Refute(claim) = query.goal else { return Ok(Worst::NoRun) };
    if let Some(LongestRun { time, run, .. }) = longest.filter(|it| it.unit == claim.setting.scheduler.plainest(unit)) {
        return timed(query, claim, unit, run, time..=time).map(|longest| Worst::Longest(longest.into()));
    }
    // A loop that does not arrive can be gone round at will, and a fair run can still follow.
    let unfair = Claim { setting: Setting { is_fair: false, ..claim.setting }, ..claim.clone() };
    if claim.needs_fair_loop() && unit != Unit::Rounds && late_run(query, &unfair, nodes, None)?.is_some() {
        return Ok(Worst::Unbounded);
    }
    let mut worst: Option<LongestRun> = None;
    loop {
        let least = worst.as_ref().map_or(0, |worst| worst.time + 1);
        match late_run(query, claim, nodes, Some(Bound::constant(least as i64 - 1, unit)))? {
            Some(run) => worst = Some(timed(query, claim, unit, run, least..=u64::MAX)?),
            None => return Ok(worst.map_or(Worst::NoRun, |worst| Worst::Longest(worst.into()))),
        }
    }
}

/// Looks for a run of a claim that does not arrive within a bound.
fn late_run(query: &Query, claim: &Claim, nodes: usize, bound: Option<Bound>) -> Result<Option<Scenario>, Stop> {
    let Some(assertion) = claim.assertion.arrives_within(bound) else { return Ok(None) };
    let goal = Goal::Refute(claim.with(assertion));
    let domain = Domain { sizes: vec![nodes], ..query.domain.clone() };
    let options = Options { certify: None, ..query.options.clone() };
    let probe = Query { goal: &goal, domain: &domain, options: &options, journal: None, ..*query };
    let settlement = Portfolio::new(&probe).decide(&goal, &Workload::new(&probe, nodes)?)?;
    Ok(match settlement.hit {
        // Shrinking would cut a schedule off at the bound.
        Some(hit) if claim.scheduled().is_none() => Some(probe.confirm(hit, settlement.engine)?.scenario),
        hit => hit,
    })
}

/// Replays a run until it arrives, which must take as long as an engine has said.
fn timed(
    query: &Query,
    claim: &Claim,
    unit: Unit,
    mut run: Scenario,
    expected: RangeInclusive<u64>,
) -> Result<LongestRun, Stop> {
    let structure = Structure::new(&run.graph, &claim.signature)?;
    let meter = &mut Meter::new(query.budget);
    run.execution.focus = None;
    let is_meant = concrete::is_about(claim, &structure, &run.execution, meter)?;
    let arrival = concrete::arrival(claim, unit, &structure, &run.execution, meter)?;
    let disagreement = || Stop::bug(format!("the concrete engine counts other {unit} for {}", run.to_json()));
    let arrival = arrival.filter(|arrival| is_meant && expected.contains(&arrival.time)).ok_or_else(disagreement)?;
    if let Some(automaton) = claim.scheduled() {
        let taken = concrete::as_taken(claim, automaton, &structure, &run.execution, Some(arrival.step), meter)?;
        run.execution = taken.execution;
    }
    log::info!("{} nodes: some run takes {} {unit}", run.graph.nodes(), arrival.time);
    Ok(LongestRun { time: arrival.time, unit, run })
}
